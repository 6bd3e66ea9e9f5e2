"""Passages that the chapters on AlDurgam's machines share."""

from collections.abc import Mapping, Sequence

import numpy as np

from maintlib.display.text import say, show_table
from maintlib.pomdp import FiniteSolution


def accuracy(*solutions: FiniteSolution) -> str:
    """A sentence of warning if a solution is rough enough to matter, and otherwise nothing."""
    rough = [each.error_bound for each in solutions if each.error_bound > 1e-5 * _size(each)]
    if not rough:
        return ""
    return (
        "These parameters need too many alpha vectors for a quick exact answer. "
        f"An optimal value may be up to {max(rough):.2g} higher than shown."
    )


def _size(solution: FiniteSolution) -> float:
    return float(np.abs(solution.policy.vectors).max())


def tidy(values: float | np.ndarray, scale: float = 1.0) -> np.ndarray:
    """`values`, with zero for whatever is mere round-off beside `scale`."""
    return np.where(np.abs(values) > 1e-7 * abs(scale), values, 0.0)


def show_matrix(matrix: np.ndarray, columns: Sequence[str], caption: str) -> None:
    """Display a matrix that has a row for each state."""
    rows = ([state, *row] for state, row in enumerate(matrix.round(5), start=1))
    show_table(["State", *columns], rows, caption, digits=5)


def show_agreement(checks: Mapping[str, tuple[float, np.ndarray]], slack: float) -> None:
    """Set each computed number beside the mean of its simulated runs, and fail if they differ.

    They may differ by five standard errors, and by `slack` for events too rare to be drawn.
    """
    rows, worst = [], 0.0
    for name, (computed, runs) in checks.items():
        mean, error = runs.mean(), runs.std(ddof=1) / np.sqrt(len(runs))
        if abs(mean - computed) > 5 * error + slack:
            raise AssertionError(f"{name}: computed {computed:.6g}, but simulated {mean:.6g}")
        error = float(tidy(error, mean))
        worst = max(worst, abs(mean - computed) / error if error else 0.0)
        rows.append([name, computed, mean, f"± {1.96 * error:.2g}"])
    header = ["Quantity", "Computed", "Simulated", "95% margin"]
    show_table(header, rows, f"The computation beside {len(runs):,} simulated runs.", digits=5)
    gap = "The gap is" if len(rows) == 1 else "The largest gap is"
    verdict = ", which chance explains." if worst < 3 else "."
    say(f"{gap} {worst:.1f} standard errors{verdict}")
