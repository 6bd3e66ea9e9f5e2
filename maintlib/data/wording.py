"""A fit and its advice as plain sentences and tables, for the terminal, the report and the book."""

from typing import Any

import numpy as np

from maintlib.data.advice import INTERVAL, OPTIMAL, PRACTICE, WALL, Advice, Saving
from maintlib.data.fit import WearFit
from maintlib.data.log import InspectionLog

TextTable = tuple[list[str], list[list[Any]]]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def unit(log: InspectionLog) -> str:
    """What one row of the log is."""
    return "part" if log.by_part else "sample"


def rounded(number: float, digits: int = 3) -> str:
    """To `digits` significant digits, with no exponent."""
    return np.format_float_positional(round(number, 9) + 0.0, digits, fractional=False, trim="-")


def log_summary(log: InspectionLog) -> str:
    return (
        f"The log has {counted(len(log), 'row')} from {counted(len(log.machines), 'machine')}, in "
        f"{counted(len(log.cycle_lengths()), 'cycle')}. Of {log.inspected.sum():,} parts "
        f"inspected, {log.defective.sum():,} ({log.defect_rate:.2%}) were defective."
    )


def estimates(fit: WearFit) -> TextTable:
    def cell(estimate: float, interval: np.ndarray) -> str:
        best, low, high = (rounded(round(100 * float(p), 6)) for p in (estimate, *interval))
        return f"{best}% ({low} to {high})"

    wear_intervals, rate_intervals = fit.intervals()
    rates = map(cell, fit.model.defect_rates, rate_intervals)
    wear = [*map(cell, fit.model.wear, wear_intervals), "stays until maintained"]
    names = fit.model.state_names if fit.model.wear else ("all",)
    header = ["State", "Defect rate (95% interval)", f"Wears further, per {unit(fit.log)}"]
    columns = slice(None if fit.model.wear else 2)
    return header[columns], [list(row)[columns] for row in zip(names, rates, wear, strict=True)]


def scores(fit: WearFit) -> TextTable:
    rows = [
        [str(n), f"{log_likelihood:.2f}", f"{bic:.1f}", "chosen" * (n == fit.model.n_states)]
        for n, (log_likelihood, bic) in fit.scores.items()
    ]
    return ["States", "Log-likelihood", "BIC (lower is better)", "Choice"], rows


def wall_rule(advice: Advice, log: InspectionLog) -> str:
    rule, row = advice.wall_rule, unit(log)
    if rule is None:
        return "No counting rule that we tried beats never maintaining."
    defects = counted(rule.defects, "defect")
    if rule.window == 1:
        return (
            "Stop at the first defect."
            if rule.defects == 1
            else f"Stop at {defects} in one sample."
        )
    when = f", counting after every {rule.block:,}" * (rule.block > 1)
    return f"Stop at {defects} in the last {counted(rule.window, row)}{when}."


def comparison(advice: Advice, log: InspectionLog) -> TextTable:
    every, mean = advice.interval.rows, rounded(float(log.cycle_lengths().mean()), 4)
    rules = {
        PRACTICE: f"As in the log, whose cycles average {mean} {unit(log)}s.",
        INTERVAL: f"Stop after every {counted(every, unit(log))}." if every else "Never stop.",
        WALL: wall_rule(advice, log),
        OPTIMAL: "Follow the belief." if advice.policy.controller else "Never stop.",
    }
    rows = [
        [name.capitalize(), rule, rounded(advice.gains[name], 4)]
        + [saving(advice.savings[name]) if name != OPTIMAL else ""]
        for name, rule in rules.items()
    ]
    return ["Policy", "Rule", "Profit per part", "The optimal policy adds (95% interval)"], rows


def saving(amount: Saving) -> str:
    return f"{rounded(amount.value)} ({rounded(amount.low)} to {rounded(amount.high)})"


def findings(advice: Advice, log: InspectionLog) -> list[str]:
    """The conclusions, most important first."""
    over_practice, over_interval, over_wall = map(advice.savings.get, (PRACTICE, INTERVAL, WALL))
    assert over_practice and over_interval and over_wall
    never = advice.policy.controller is None
    lines = ["At these costs, maintenance never pays for itself: keep running."] * never
    lines.append(
        f"Against present practice, {'that' if never else 'the optimal policy'} saves "
        f"{saving(over_practice)} per part."
    )
    if over_practice.low <= 0:
        lines[-1] += " The interval reaches zero or below, so the log does not prove a saving."
    if not never:
        lines.append(f"Against the best fixed interval it saves {saving(over_interval)} per part.")
        cost = (
            f"That gives up {saving(over_wall)} per part."
            if over_wall.value > 0
            else "That does as well as the best policy we found."
        )
        lines.append(f"For a wall chart: {wall_rule(advice, log)} {cost}")
        if advice.gains[INTERVAL] > advice.gains[WALL]:
            lines[-1] += " The fixed interval is simpler still, and here it earns more."
    if advice.gains[OPTIMAL] < 0:
        lines.append("Even the best policy loses money at these costs. Check them.")
    return lines


def machines(advice: Advice, log: InspectionLog) -> TextTable:
    states = [f"Chance {name}" for name in advice.line.model.state_names]
    rows = [
        [now.name or "The machine", "Maintain now" if now.stop else "Keep running", f"{now.age:,}"]
        + [f"{chance:.0%}" for chance in now.belief]
        for now in advice.machines
    ]
    return ["Machine", "Advice", f"Age in {unit(log)}s", *states], rows
