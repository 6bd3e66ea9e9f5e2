"""A wearing machine with its costs and its inspection: what a run of rows shows, and earns."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import bdtrc

from maintlib.data.wear import TINY, WearModel
from maintlib.errors import require_integer, require_number


@dataclass(frozen=True)
class Costs:
    """What parts and maintenance are worth, in any one currency.

    A good part earns `good_profit` and a bad one loses `bad_cost`, whether or not it is
    inspected. Maintenance costs `maintenance_cost`, and takes as long as making
    `maintenance_duration` parts.
    """

    good_profit: float
    bad_cost: float
    maintenance_cost: float
    maintenance_duration: float = 0.0

    def __post_init__(self) -> None:
        for name, amount in vars(self).items():
            require_number(name, amount, "[0, 1e12]")

    @property
    def round_off(self) -> float:
        """Profits per part that differ by less than this count as equal."""
        return 1e-9 * (self.good_profit + self.bad_cost)


@dataclass(frozen=True)
class Line:
    """A wearing machine with its costs and its inspection.

    A row stands for `parts_per_row` parts made. With probability `inspected_share`, a sample of
    `sample_size` of them is inspected.
    """

    model: WearModel
    costs: Costs
    sample_size: int = 1
    parts_per_row: float = 1.0
    inspected_share: float = 1.0

    def __post_init__(self) -> None:
        require_integer("sample_size", self.sample_size, "[1, inf)")
        require_number("parts_per_row", self.parts_per_row, "[1, 1e9]")
        require_number("inspected_share", self.inspected_share, "(0, 1]")

    def cycle(self, rows: ArrayLike, spoilt: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """The profit and the time of running `rows` rows, of which `spoilt` rows' worth is bad."""
        good, bad = np.subtract(rows, spoilt), np.asarray(spoilt)
        profit = good * self.costs.good_profit - bad * self.costs.bad_cost
        return self.parts_per_row * profit, self.parts_per_row * np.asarray(rows)

    def gain(self, rows: ArrayLike, spoilt: ArrayLike, stops: float = 1) -> float:
        """The profit in the time it takes to make one part, over a run and its `stops`."""
        profit, time = self.cycle(rows, spoilt)
        cost, duration = self.costs.maintenance_cost, self.costs.maintenance_duration
        return float((profit - stops * cost) / (time + stops * duration))

    def never_gain(self) -> float:
        """The gain of a machine left to sit in its last state."""
        reached = np.argmin(np.append(self.model.wear, 0) > 0)
        return self.gain(1, self.model.defect_rates[reached], stops=0)

    def life(self) -> float:
        """The mean number of rows before the last state."""
        return float(np.sum(1 / np.maximum(self.model.wear, TINY)))

    def most_defects(self, rows: int) -> int:
        """A number of defects that even the last state rarely exceeds in `rows` rows."""
        samples = rows * self.inspected_share
        samples += 2 * (samples * (1 - self.inspected_share)) ** 0.5
        mean = min(np.ceil(samples), rows) * self.sample_size * self.model.defect_rates[-1]
        return min(int(mean + 4 * mean**0.5 + 2), rows * self.sample_size)

    def kernels(self, rows: int, edges: np.ndarray) -> np.ndarray:
        """``[o, i, j]``: the chance that `rows` rows lead from state i to j, and that the defects
        found number from ``edges[o]`` to just under the next edge. The last class has no end."""
        move = self.model.transition
        # One row needs only the classes. Several need every count, so as to add them up.
        counts = edges if rows == 1 else np.arange(edges[-1] + 1)
        found = self.inspected_share * class_chances(
            counts, self.sample_size, self.model.defect_rates
        )
        found[0] += 1 - self.inspected_share
        if rows == 1:
            return found[:, :, None] * move
        one = total = found[:-1, :, None] * move
        for digit in f"{rows:b}"[1:]:
            total = _convolve(total, total)
            total = _convolve(total, one) if digit == "1" else total
        rest = np.linalg.matrix_power(move, rows) - total.sum(axis=0)
        return np.add.reduceat(np.concatenate([total, [np.maximum(rest, 0)]]), edges)

    def spoilt(self, rows: int) -> np.ndarray:
        """The sum of the defect rates over the next `rows` rows, from each state."""
        n = self.model.n_states
        step = np.eye(n + 1)
        step[:n, :n], step[:n, n] = self.model.transition, self.model.defect_rates
        return np.linalg.matrix_power(step, rows)[:n, n]

    def step_totals(self, rows: int) -> np.ndarray:
        """``[state]``: the rows in a step of `rows` rows, and the rows' worth spoilt."""
        return np.column_stack([np.full(self.model.n_states, rows), self.spoilt(rows)])


def class_chances(edges: np.ndarray, size: int, rates: ArrayLike) -> np.ndarray:
    """``[o, i]``: the chance that a sample at rate i has from ``edges[o]`` defects to the next."""
    at_least = bdtrc(np.minimum(edges - 1, size)[:, None], size, rates)
    return np.maximum(-np.diff(at_least, axis=0, append=0), 0)


def _convolve(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    total = np.zeros_like(first)
    for count, matrix in enumerate(first):
        total[count:] += matrix @ second[: len(first) - count]
    return total
