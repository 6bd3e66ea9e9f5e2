"""What a chapter uses to show its work: figures, tables, prose, explorers and the ledger."""

from maintlib.display.explorer import Slider, explore
from maintlib.display.figures import figure, show
from maintlib.display.reruns import check_parameters, record_results
from maintlib.display.text import say, show_table
from maintlib.display.verdicts import show_ledger

__all__ = [
    "Slider",
    "check_parameters",
    "explore",
    "figure",
    "record_results",
    "say",
    "show",
    "show_ledger",
    "show_table",
]
