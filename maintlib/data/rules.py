"""What a stopping rule earns on a wear chain, exactly, and the best of the simple rules.

Maintenance starts the machine afresh, so the long-run profit is that of one cycle over its
length. A rule with finite memory and the hidden state form an absorbing chain, which gives both.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from maintlib.data.line import Line
from maintlib.errors import InputError, require_integer
from maintlib.models.window.controllers import STOP, count_successors, cycle_totals

_MOST_WINDOWS = 1500
_LONGEST_INTERVAL = 2**36
_WIDTHS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30, 40, 50)
_BLOCKS = tuple(lead * 10**power for power in range(6) for lead in (5, 10, 20))


@dataclass(frozen=True, eq=False)
class Controller:
    """A rule with finite memory. It starts at node 0, and every `block` rows it sorts the defects
    found into a class o by `edges`. It then moves to ``successors[node, o]``, or stops."""

    successors: np.ndarray
    edges: np.ndarray
    block: int

    def totals(self, line: Line) -> np.ndarray:
        """``[node, state]``: the rows still to run before the stop, and the rows' worth spoilt."""
        kernels = line.kernels(self.block, self.edges)
        return cycle_totals(kernels, self.successors, line.step_totals(self.block))

    def gain(self, line: Line) -> float:
        return line.gain(*self.totals(line)[0, 0])


@dataclass(frozen=True)
class FixedInterval:
    """Maintain after every `rows` rows, whatever they show. None means never."""

    rows: int | None

    def controller(self, line: Line) -> Controller | None:
        """The rule as a controller of one node, or None if it never stops."""
        return Controller(np.array([[STOP]]), np.array([0]), self.rows) if self.rows else None

    def gain(self, line: Line) -> float:
        """The long-run profit in the time it takes to make one part."""
        if self.rows is None:
            return line.never_gain()
        return line.gain(self.rows, line.spoilt(self.rows)[0])


@dataclass(frozen=True)
class WallRule:
    """Stop at `defects` defects in the last `window` rows, counting after every `block` rows.

    Rows from before the last maintenance do not count.
    """

    defects: int
    window: int
    block: int = 1

    def __post_init__(self) -> None:
        for name, number in vars(self).items():
            require_integer(name, number, "[1, inf)")
        if self.window % self.block:
            raise InputError("window must be a whole number of blocks")

    def controller(self, line: Line) -> Controller | None:
        """The rule as a controller whose nodes are windows, or None if they are too many."""
        if self.window == self.block:  # only the limit matters, however large the sample
            return Controller(np.array([[0, STOP]]), np.array([0, self.defects]), self.block)
        most = min(self.defects, self.block * line.sample_size)
        successors = count_successors(self.defects, self.window // self.block, most, _MOST_WINDOWS)
        return (
            None if successors is None else Controller(successors, np.arange(most + 1), self.block)
        )

    def gain(self, line: Line) -> float:
        """The long-run profit in the time it takes to make one part."""
        if (controller := self.controller(line)) is None:
            raise InputError(f"{self} has too many windows to list. Count in larger blocks")
        return controller.gain(line)


def best_interval(line: Line) -> FixedInterval:
    """The shortest of the best intervals: stop once one more row would not raise the average."""

    def long_enough(rows: int) -> bool:
        rate = np.linalg.matrix_power(line.model.transition, rows)[0] @ line.model.defect_rates
        return line.gain(1, rate, stops=0) <= FixedInterval(rows).gain(line)

    low, high = 0, _LONGEST_INTERVAL
    while high - low > 1:
        middle = min((low + high) // 2, 2 * low + 1)
        low, high = (low, middle) if long_enough(middle) else (middle, high)
    pays = high < _LONGEST_INTERVAL and FixedInterval(high).gain(line) > line.never_gain()
    return FixedInterval(high if pays else None)


def best_wall_rule(line: Line) -> WallRule | None:
    """The best rule tried, or None if never stopping is as good. A tie goes to the simpler."""
    best, to_beat = None, line.never_gain()
    for rule, gain in wall_rules(line).items():
        if gain > to_beat + line.costs.round_off:
            best, to_beat = rule, gain
    return best


def wall_rules(line: Line) -> dict[WallRule, float]:
    """The gain of each rule tried. For each window, the limit rises until the gain falls."""
    gains: dict[WallRule, float] = {}
    for window, block in _windows(line):
        usual = window * line.sample_size * line.inspected_share * line.model.defect_rates[0]
        limits = np.geomspace(int(usual) + 1, line.most_defects(window), 120).round().astype(int)
        previous = -np.inf
        for defects in np.unique(limits):
            rule = WallRule(int(defects), window, block)
            if defects == 1 and window > 1:  # the first defect stops it, whatever the window
                continue
            if (controller := rule.controller(line)) is None:
                break
            gains[rule] = controller.gain(line)
            if gains[rule] < previous - line.costs.round_off:
                break
            previous = gains[rule]
    return gains


def _windows(line: Line) -> Iterator[tuple[int, int]]:
    """Short windows are counted after every row. Long ones are too many, and go by blocks."""
    life = line.life()
    defects_per_row = line.sample_size * line.inspected_share * line.model.defect_rates[-1]
    for width in _WIDTHS:
        if width == 1 or (width * defects_per_row <= 60 and width <= 2 * life):
            yield width, 1
    for block in _BLOCKS:
        for width in (1, 2, 3, 4, 5):
            if 0.5 <= block * width * defects_per_row <= 40 and block * width <= life:
                yield block * width, block
