"""Figures of an inspection log, of the condition inferred from it, and of a stopping policy."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from maintlib.data import Advice, InspectionLog, WearFit
from maintlib.data.wording import unit
from maintlib.display.beliefs import draw_regions
from maintlib.display.figures import figure
from maintlib.display.style import GREY, MEASURED, TRUTH, action_colour
from maintlib.models.control_chart import p_chart_limits
from maintlib.pomdp import AlphaPolicy

_WORN_COLOURS = ("#DCECF7", "#A9D3EE", "#56B4E9", "#2B93CE", "#0072B2", "#003B5C")
_LEGEND: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "frameon": False}
_LEGEND |= {"fontsize": 8, "ncols": 7, "borderaxespad": 0, "columnspacing": 1.2}


def draw_log(fit: WearFit, machine: str, true_states: np.ndarray | None = None) -> Figure:
    """A p-chart of one machine's latest six cycles, above the belief about its state."""
    log, model = fit.log, fit.model
    own, starts = log.machine_rows()[machine], log.cycle_starts()
    starts = starts[(starts >= own.start) & (starts < own.stop)]
    first = starts[-6:][0] if model.wear else own.start
    rows = range(max(own.start, min(first, own.stop - 60)), own.stop)
    fig, axes = figure(2 if model.wear else 1, height=4.6 if model.wear else 3, sharex=True)
    axes = np.atleast_1d(axes)
    _p_chart(axes[0], log, rows, own.start)
    if model.wear:
        shown = slice(None, None, max(1, len(rows) // 3000))
        x = np.array(rows[shown]) - own.start + 1
        shades = np.linspace(0, 5 if model.n_states > 3 else 4, model.n_states).astype(int)
        axes[1].stackplot(
            x,
            model.condition(log, rows)[shown].T[::-1],
            labels=model.state_names[::-1],
            colors=[_WORN_COLOURS[shade] for shade in shades[::-1]],
            step="mid",
        )
        if true_states is not None:
            level = true_states[rows.start : rows.stop][shown] / true_states.max()
            axes[1].step(x, level, TRUTH, where="mid", lw=1, label="true state (new at the foot)")
        axes[1].set(ylabel="Probability of each state", ylim=(-0.02, 1.02))
        axes[1].legend(**_LEGEND)
    renewals = starts[(starts > rows.start)][-60:] - own.start + 0.5
    for ax in axes if len(renewals) else ():
        style = {"colors": action_colour("maintain"), "lw": 1.2, "label": "maintenance"}
        ax.vlines(renewals, 0, 1, transform=ax.get_xaxis_transform(), **style)
    axes[0].legend(**_LEGEND)
    axes[-1].set_xlabel(f"{unit(log).capitalize()} number on this machine")
    return fig


def _p_chart(ax: Any, log: InspectionLog, rows: range, origin: int) -> None:
    """Single parts are pooled until about four defects are expected, within one cycle."""
    expected = max(log.defective.mean(), 1e-9)
    wanted = min(int(np.ceil(4 / expected)), len(rows) // 8) if log.by_part else 1
    size = max(1, wanted, len(rows) // 300)
    ages = log.ages()[rows.start : rows.stop]
    firsts = np.union1d([0], np.flatnonzero(ages % size == 0))
    inspected, defective = (
        np.add.reduceat(counts[rows.start : rows.stop], firsts)
        for counts in (log.inspected, log.defective)
    )
    x = (np.append(firsts[1:], len(rows)) + rows.start - origin)[inspected > 0]
    fractions = defective[inspected > 0] / inspected[inspected > 0]
    lower, upper = p_chart_limits(log.defect_rate, inspected[inspected > 0])
    outside = (fractions > upper) | (fractions < lower)
    label = f"{size:,} {unit(log)}s" if size > 1 else f"one {unit(log)}"
    ax.plot(x, fractions, ".-", color=GREY, lw=0.7, label=label)
    ax.plot(x[outside], fractions[outside], "D", color=MEASURED, ms=4, label="outside the limits")
    ax.axhline(log.defect_rate, color=TRUTH, lw=0.8, label="mean of the log")
    ax.step(x, upper, "--", color=TRUTH, where="mid", lw=0.8, label="3σ limits")
    ax.step(x, lower, "--", color=TRUTH, where="mid", lw=0.8)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.set_ylabel("Fraction defective")


def draw_policy(advice: Advice) -> Figure:
    """Where the policy runs and where it stops, with each machine's place."""
    model = advice.line.model
    running = advice.policy.vectors @ model.transition.T  # by the state that made the last row
    vectors = np.vstack([running, np.zeros(model.n_states)])
    policy = AlphaPolicy(vectors, np.append(np.zeros(len(running), int), 1))
    fig, ax = figure(height=1.9 if model.n_states == 2 else 3.6)
    draw_regions(ax, policy, ["keep running", "maintain"], model.state_names)
    if model.n_states <= 3:  # with more states a machine need not lie in the slice drawn
        now = np.array([machine.belief for machine in advice.machines])
        height = now[:, 1] if model.n_states == 3 else np.full(len(now), 0.5)
        ax.plot(now[:, 0], height, "o", color=TRUTH, mec="w", clip_on=False, zorder=3)
    return fig
