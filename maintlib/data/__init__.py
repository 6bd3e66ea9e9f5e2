"""From a plant's inspection log to a maintenance policy: read, fit, advise."""

from maintlib.data.advice import Advice, advise
from maintlib.data.fit import WearFit, fit_wear
from maintlib.data.line import Costs
from maintlib.data.log import InspectionLog
from maintlib.data.reading import read_log
from maintlib.data.wear import WearModel

__all__ = [
    "Advice",
    "Costs",
    "InspectionLog",
    "WearFit",
    "WearModel",
    "advise",
    "fit_wear",
    "read_log",
]
