"""Whether a log shows wear, and whether it shows enough of it to act on."""

from dataclasses import dataclass

import numpy as np

from maintlib.data.log import InspectionLog
from maintlib.data.wear import WearModel

_FEWEST_OF_EACH = 10  # defective parts, and good ones
_FEWEST_WEAR_OUTS = 3


def overdispersion(model: WearModel, log: InspectionLog) -> float:
    """How many times more the latest samples vary than `model` predicts; 1 unless clearly more."""
    if log.by_part:
        return 1.0
    rows = range(max(len(log) - 5000, 0), len(log))
    belief = model.condition(log, rows)[:-1] @ model.transition
    size, found, age = (a[rows.start + 1 :] for a in (log.inspected, log.defective, log.ages()))
    belief[age == 0] = np.eye(model.n_states)[0]
    rates = np.array(model.defect_rates)
    mean = belief @ rates
    variance = size * (belief @ (rates * (1 - rates))) + size**2 * (belief @ rates**2 - mean**2)
    squares = ((found - size * mean) ** 2 / np.maximum(variance, 0.5))[size > 0]
    if len(squares) < 10:
        return 1.0
    clearly = squares.mean() > max(1.3, 1 + 2.5 * squares.std() / np.sqrt(len(squares)))
    return float(squares.mean()) if clearly else 1.0


@dataclass(frozen=True)
class Verdict:
    """Whether the log shows wear, whether it supports advice, and both in words."""

    wear_detected: bool
    can_advise: bool
    text: str


def judge(log: InspectionLog, model: WearModel, wear_preferred: bool | None) -> Verdict:
    """`wear_preferred` says whether BIC put a chain of several states above a constant rate.

    It is None if no such chain was tried.
    """
    parts, defects = int(log.inspected.sum()), int(log.defective.sum())
    detected = False
    if min(defects, parts - defects) < _FEWEST_OF_EACH:
        reason = (
            f"The data are too few to tell whether the machine wears: {defects:,} defective in "
            f"{parts:,} inspected. A fit needs at least {_FEWEST_OF_EACH} defective parts and "
            "as many good ones."
        )
    elif wear_preferred is None:
        reason = "A model with one state has no wear."
    elif not wear_preferred:
        reason = (
            f"The log shows no wear: a constant defect rate of {log.defect_rate:.2%} explains it "
            f"about as well as a rising one.{_falling(log)}"
        )
    elif detected := _wear_outs(log, model) < _FEWEST_WEAR_OUTS - 0.5:
        reason = (
            f"The defect rate rises, but in fewer than {_FEWEST_WEAR_OUTS} cycles. The data are "
            "too few to tell how fast the machine wears, or that maintenance cures it."
        )
    else:
        finding = (
            f"The log shows wear: the defect rate rises from {model.defect_rates[0]:.1%} after "
            f"maintenance to {model.defect_rates[-1]:.1%} in the last of {model.n_states} states."
        )
        return Verdict(True, True, finding)
    return Verdict(detected, False, f"{reason} We recommend nothing.")


def _wear_outs(log: InspectionLog, model: WearModel) -> float:
    """The expected number of cycles that ended worn, judged by the latest 200."""
    starts = log.cycle_starts()
    latest = starts[-200:]
    last_rows = np.append(latest[1:], len(log)) - 1 - latest[0]
    worn = 1 - model.condition(log, range(latest[0], len(log)))[last_rows, 0]
    return float(worn.mean() * len(starts))


def _falling(log: InspectionLog) -> str:
    early = log.ages() < np.repeat(log.cycle_lengths(), log.cycle_lengths()) / 2
    sizes = np.array([log.inspected[half].sum() for half in (early, ~early)])
    if sizes.min() == 0:
        return ""
    first, second = np.array([log.defective[half].sum() for half in (early, ~early)]) / sizes
    error = np.sqrt(log.defect_rate * (1 - log.defect_rate) * np.sum(1 / sizes))
    if first - second < 3 * error:
        return ""
    return (
        f" In fact it falls with age: {first:.1%} in the earlier half, {second:.1%} in the later."
    )
