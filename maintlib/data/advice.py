"""From a fit and the costs to a policy, what it saves, and what to do now."""

from dataclasses import dataclass, replace

import numpy as np

from maintlib.data.fit import WearFit
from maintlib.data.line import Costs, Line
from maintlib.data.log import InspectionLog
from maintlib.data.policy import StoppingPolicy, solve_policy
from maintlib.data.rules import Controller, FixedInterval, WallRule, best_interval, best_wall_rule
from maintlib.errors import InputError, require_integer, require_number

PRACTICE, INTERVAL, WALL, OPTIMAL = "present practice", "fixed interval", "wall chart", "optimal"


@dataclass(frozen=True)
class Saving:
    """What the optimal policy gains over another, per part, with a 95% interval."""

    value: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class MachineNow:
    """A machine at the end of the log.

    `belief` is about the state that made its last row, and `age` counts its rows since
    maintenance.
    """

    name: str
    age: int
    belief: np.ndarray
    stop: bool


@dataclass(frozen=True, eq=False, repr=False)
class Advice:
    """What to do. All amounts are *per part*: in the time it takes to make one, stops included.

    Attributes
    ----------
    line
        The fitted machine with its costs and inspection.
    policy
        The best policy found.
    interval
        The best fixed interval.
    wall_rule
        The best rule for a wall chart, or None if no rule tried beats never maintaining.
    gains
        The long-run profit of ``"present practice"``, ``"fixed interval"``, ``"wall chart"`` and
        ``"optimal"``.
    savings
        What the last gains over each of the others.
    machines
        Each machine's ``name``, ``age``, ``belief`` and whether to ``stop`` it now.
    """

    line: Line
    policy: StoppingPolicy
    interval: FixedInterval
    wall_rule: WallRule | None
    gains: dict[str, float]
    savings: dict[str, Saving]
    machines: list[MachineNow]

    def __repr__(self) -> str:
        saving = self.savings[PRACTICE]
        return (
            f"Advice(saving_per_part={saving.value:.4g} ({saving.low:.3g} to {saving.high:.3g}), "
            f"{self.interval}, {self.wall_rule})"
        )


def advise(
    fit: WearFit,
    costs: Costs,
    *,
    parts_per_sample: float | None = None,
    draws: int = 200,
    seed: int = 0,
) -> Advice | None:
    """The advice, or None if the fit supports none; ``fit.verdict`` then says why.

    `parts_per_sample` is the number of parts made for each row of a log of samples. By default
    every part made is in a sample. The intervals come from running the chosen rules, unchanged,
    on `draws` plausible machines.
    """
    require_integer("draws", draws, "[20, 100000]")
    line = line_behind(fit, costs, parts_per_sample)
    if not fit.can_advise:
        return None
    policy, interval = solve_policy(line, seed=seed), best_interval(line)
    wall_rule = best_wall_rule(line) if policy.controller else None
    wall = (wall_rule and wall_rule.controller(line)) or FixedInterval(None)
    if isinstance(wall, Controller) and wall.gain(line) > policy.gain(line):
        policy = solve_policy(line, wall, seed=seed)

    lines = [line] + [replace(line, model=model) for model in fit.plausible_models(draws, seed)]
    gains = {PRACTICE: _practice_gains(fit.log, lines)}
    for name, chosen in ((INTERVAL, interval), (WALL, wall), (OPTIMAL, policy)):
        gains[name] = np.array([chosen.gain(plausible) for plausible in lines])
    savings = {}
    for name in (PRACTICE, INTERVAL, WALL):
        saved = gains[OPTIMAL] - gains[name]
        saved[np.abs(saved) < costs.round_off] = 0
        savings[name] = Saving(float(saved[0]), *np.quantile(saved[1:], [0.025, 0.975]).tolist())

    machines, starts = [], fit.log.cycle_starts()
    for name, rows in fit.log.machine_rows().items():
        age = rows.stop - int(starts[np.searchsorted(starts, rows.stop) - 1])
        belief = fit.model.condition(fit.log, rows[-1:])[0]
        stop = bool(policy.stops(belief @ fit.model.transition))
        machines.append(MachineNow(name, age, belief, stop))
    best = {name: float(values[0]) for name, values in gains.items()}
    return Advice(line, policy, interval, wall_rule, best, savings, machines)


def line_behind(fit: WearFit, costs: Costs, parts_per_sample: float | None = None) -> Line:
    """The fitted machine, inspected in future as it was in the log."""
    sizes = fit.log.inspected[fit.log.inspected > 0]
    if parts_per_sample is None:
        parts_per_sample = float(sizes.mean())
    elif require_number("parts_per_sample", parts_per_sample, "[1, 1e9]") < np.median(sizes):
        raise InputError(
            f"parts_per_sample is {parts_per_sample:g}, but a typical sample has "
            f"{np.median(sizes):g}. Give the parts made from one sample to the next"
        )
    return Line(
        fit.model, costs, int(np.median(sizes)), parts_per_sample, len(sizes) / len(fit.log)
    )


def _practice_gains(log: InspectionLog, lines: list[Line]) -> np.ndarray:
    """What the log itself earned, then the same on each plausible machine.

    The first needs no model, so it gives due credit to operators who react to defects. For the
    others, the defect rate moves by as much as it would over cycles as long as the log's.
    """
    lengths = log.cycle_lengths()
    ends = [rows.stop for rows in log.machine_rows().values()]
    unfinished = np.isin(np.cumsum(lengths), ends)
    stops = float(np.sum(~unfinished))
    if stops:  # a cycle still running has used up part of a maintenance
        stops += np.minimum(lengths[unfinished] / lengths[~unfinished].mean(), 1).sum()
    groups = np.array_split(np.sort(lengths), min(len(lengths), 12))
    typical = [(round(group.mean()), len(group)) for group in groups]
    spoilt = np.array([sum(n * line.spoilt(rows)[0] for rows, n in typical) for line in lines])
    spoilt += log.defect_rate * len(log) - spoilt[0]
    return np.array([lines[0].gain(len(log), amount, stops) for amount in spoilt])
