"""Maps of a joint policy over stock and age."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from maintlib.display.figures import figure
from maintlib.display.style import action_colour
from maintlib.models.joint import Plan

_MOST_LABELS = 900


def oldest_shown(*plans: Plan) -> int:
    """An age a little past the last at which any of the plans changes its action."""
    changes = [np.flatnonzero(np.diff(plan.action).any(axis=0)).max(initial=8) for plan in plans]
    return int(min(max(changes) * 1.15 + 2, plans[0].action.shape[1] - 1))


def draw_map(ax: Axes, plan: Plan, table: np.ndarray, **options: object) -> object:
    """Draw a table by stock and age, with age across."""
    stocks = plan.plant.stocks
    extent = (-0.5, table.shape[1] - 0.5, stocks[0] - 0.5, stocks[-1] + 0.5)
    ax.set(xlabel="Age (periods)", ylabel="Stock (units)")
    ax.locator_params(integer=True)
    look: dict = {"origin": "lower", "aspect": "auto", "interpolation": "nearest"} | options
    return ax.imshow(table, extent=extent, **look)


def policy_maps(
    plans: dict[str, Plan], within: int | None = None, height: float = 3.8, stacked: bool = False
) -> Figure:
    """A map of each plan. `within` keeps only the stocks that near zero, and labels part loads."""
    plant = next(iter(plans.values())).plant
    shape = (len(plans), 1) if stacked else (1, len(plans))
    fig, axes = figure(*shape, height=height, sharex=True, sharey=True, squeeze=False)
    loads = LinearSegmentedColormap.from_list("", ["#FFFFFF", action_colour("produce")])
    colours: list[Any] = [
        action_colour("idle"),
        *(loads(rate / plant.max_rate) for rate in range(1, plant.max_rate + 1)),
        action_colour("PM"),
    ]
    oldest = oldest_shown(*plans.values())
    for ax, (title, plan) in zip(axes.flat, plans.items(), strict=True):
        draw_map(ax, plan, plan.action, cmap=ListedColormap(colours), vmin=0, vmax=plant.pm_action)
        ax.set(title=title, xlim=(-0.5, oldest + 0.5))
        ax.label_outer()
        if within is not None:
            ax.set_ylim(max(-within, plant.min_stock) - 0.5, min(within, plant.max_stock) + 0.5)
            if (2 * within + 1) * oldest * shape[1] ** 2 <= _MOST_LABELS:
                _label_part_loads(ax, plan, within, oldest)
    names = {0: "Idle", 1: "Make 1", plant.max_rate - 1: f"Make {plant.max_rate - 1}"}
    names |= {plant.max_rate: f"Make {plant.max_rate}", plant.pm_action: "Start PM"}
    handles = [Patch(color=colours[action], label=name) for action, name in names.items()]
    fig.legend(handles=handles, loc="outside lower center", ncols=len(handles), frameon=False)
    return fig


def _label_part_loads(ax: Axes, plan: Plan, within: int, oldest: int) -> None:
    action, stocks = plan.action[:, : oldest + 1], plan.plant.stocks
    part_load = (action > 0) & (action < plan.plant.max_rate) & (np.abs(stocks) <= within)[:, None]
    for row, age in np.argwhere(part_load):
        ax.text(age, stocks[row], str(action[row, age]), ha="center", va="center", fontsize=7)
