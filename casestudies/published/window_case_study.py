"""The directions that chapter 6 of the window thesis claims. It prints no result as a number.

Its ranges are lost with its figures, so each claim is checked over `study_ranges`.
"""

import numpy as np

from maintlib.ledger import claim, lost
from maintlib.models.window import (
    CASE_STUDY,
    earliest_stops,
    expected_costs,
    over_ranges,
    solve_dynamic,
    solve_stages,
)

LATER, EARLIER = 1, -1
SENSITIVITIES = [
    ("6.2", "maintenance_cost", "Dearer maintenance postpones the stop", LATER),
    ("6.3", "bad_cost", "Dearer scrap brings the stop forward", EARLIER),
    ("6.4", "good_benefit", "A larger benefit brings the stop forward", EARLIER),
    ("6.5", "failure_rate", "Faster wear brings the stop forward", EARLIER),
    ("6.6", "false_negative_cost", "Dearer escapes bring the stop forward", EARLIER),
    ("6.7", "false_positive", "More false positives postpone the stop", LATER),
    ("6.8", "repair_probability", "Quicker repairs bring the stop forward", EARLIER),
]


def records():
    return [
        *nominal(),
        *sensitivities(),
        *repair_interactions(),
        *inspection_interactions(),
        *pre_posterior(),
        *cost_contours(),
        lost(
            "Figures 6.1 to 6.25",
            "The plotted values, and the ranges of the parameters",
            "Our copy keeps only the captions. The chapter draws them over ranges of our choosing.",
        ),
    ]


def direction(where, what, grid, sign, axis=0, **note):
    """A claim that `grid` moves one way along `axis`, and does move."""
    steps = sign * np.diff(grid, axis=axis)
    ends = np.moveaxis(grid, axis, 0).reshape(grid.shape[axis], -1).mean(axis=1)[[0, -1]]
    found = f"from {ends[0]:.1f} to {ends[1]:.1f} on average"
    return claim(f"Section {where}", what, (steps >= -1e-9).all() and steps.any(), found, **note)


def larger(where, what, first, second, **note):
    """A claim that the first of two effects is the larger."""
    return claim(
        f"Section {where}", what, first > second, f"{first:.3g} against {second:.3g}", **note
    )


def stops(*names):
    """The earliest stop after a window of defects only, as in section 6.9."""
    return over_ranges(earliest_stops, CASE_STUDY, *names)[..., 0]


def nominal():
    first = solve_dynamic(CASE_STUDY).first_stop
    windows = np.arange(len(first))
    return [
        claim(
            "Figure 6.1",
            "One more defect in the window never postpones the stop",
            all((first[windows & ~(1 << part)] <= first).all() for part in range(4)),
        ),
        claim(
            "Figure 6.1",
            "Good, bad, bad stops earlier than bad, bad, good",
            first[0b0100] < first[0b0001] and first[0b1100] < first[0b1001],
            f"ages {first[0b1100]} and {first[0b1001]} after a good part",
        ),
    ]


def sensitivities():
    grids = {name: over_ranges(earliest_stops, CASE_STUDY, name) for _, name, _, _ in SENSITIVITIES}
    for where, name, what, sign in SENSITIVITIES:
        yield direction(where, f"{what}, for every window", grids[name], sign)
    effects = {name: np.ptp(grid, axis=0).mean() for name, grid in grids.items()}
    for where, name in ("6.6", "false_negative_cost"), ("6.7", "false_positive"):
        yield claim(
            f"Section {where}",
            "The policy is not very sensitive to it (we ask for one of the two least effects)",
            effects[name] <= sorted(effects.values())[1],
            f"{effects[name]:.0f} parts over its range",
        )
    yield claim(
        "Section 6.4",
        "Even with no benefit, maintenance pays before the age limit",
        (grids["good_benefit"][0] < CASE_STUDY.max_age).all(),
    )


def repair_interactions():
    for where, name, words, sign in [
        ("6.9.1", "failure_rate", "Faster wear brings the stop forward", EARLIER),
        ("6.9.2", "maintenance_cost", "Dearer maintenance postpones the stop", LATER),
    ]:
        grid = stops(name, "repair_probability")
        yield direction(where, f"{words} at every speed of repair", grid, sign)
        yield direction(where, "Quicker repairs lower every line", grid, EARLIER, axis=1)
        gaps = -np.diff(grid, axis=1).mean(axis=0)
        yield claim(
            f"Section {where}",
            "The lines draw closer as repairs quicken",
            (np.diff(gaps) <= 0).all(),
            "mean gaps " + ", ".join(f"{gap:.1f}" for gap in gaps),
        )
        what = f"The {name.replace('_', ' ')} matters more when repairs are slow"
        reverse = (
            "We find the reverse. When repairs are slow, lost output is most of what a stop costs, "
            "so the fixed cost has less say."
        ) * (name == "maintenance_cost")
        yield larger(where, what, *np.ptp(grid, axis=0)[[0, -1]], tried=reverse)
    change = np.ptp(stops("failure_rate", "repair_probability")[:, 2:], axis=1).max()
    yield claim(
        "Section 6.9.1",
        "For repair probabilities from 0.11 to 0.21 the policy does not change",
        change == 0,
        f"it moves by up to {change} parts",
        tried="We read the claim literally. The change is small, and contour lines a few parts "
        "apart would not show it.",
    )


def inspection_interactions():
    grid = stops("false_negative_cost", "false_negative")
    yield direction("6.9.3", "Dearer escapes bring the stop forward", grid, EARLIER)
    yield direction("6.9.3", "More escapes lower every line", grid[1:], EARLIER, axis=1)
    what = "The chance of an escape matters more when escapes are dear"
    yield larger("6.9.3", what, *np.ptp(grid, axis=1)[[-1, 0]])
    what = "The cost of an escape matters more when escapes are common"
    yield larger("6.9.3", what, *np.ptp(grid, axis=0)[[-1, 0]])
    straight = np.linspace(grid[0], grid[-1], len(grid))
    bends = np.abs(grid - straight).max(axis=0)[1:] / np.ptp(grid, axis=0)[1:]
    yield claim(
        "Section 6.9.3",
        "Each line is almost straight (we ask for within 10% of its fall)",
        (bends < 0.1).all(),
        "bends of " + ", ".join(f"{bend:.0%}" for bend in bends),
        tried="Over our range, which goes to ten times the nominal chance of an escape, the lines "
        "flatten as they fall. The thesis's range is lost, and may be narrower.",
    )
    grid = stops("false_positive_cost", "false_positive")
    yield direction("6.9.4", "Dearer false positives postpone the stop", grid, LATER)
    yield direction("6.9.4", "More false positives postpone the stop", grid, LATER, axis=1)
    what = "Their cost matters more when they are common"
    yield larger("6.9.4", what, *np.ptp(grid, axis=0)[[-1, 0]])


def pre_posterior():
    to_go = solve_stages(CASE_STUDY).cost_to_go[1:]
    settled = (to_go[99] - to_go[0]) / np.ptp(to_go)
    costs = expected_costs(CASE_STUDY, window=range(2, 10))
    steps = -np.diff(costs)
    return [
        direction("6.10", "The cost to go rises with age", to_go, LATER),
        claim(
            "Section 6.10",
            "It is about level after age 100 (we ask for 90% of its rise by then)",
            settled > 0.9,
            f"{settled:.1%}",
        ),
        direction("6.10.1", "The average cost falls as the window grows from 2 to 9", costs, -1),
        claim(
            "Figure 6.17",
            "The costs lie within the figure's axis, from -30 to 0",
            costs.min() > -30 and costs.max() < 0,
            f"{costs.min():.1f} to {costs.max():.1f}",
        ),
        claim(
            "Section 6.10.1",
            "The cost levels off by a window of 9 (we ask for a last step under half the largest)",
            steps[-1] < steps.max() / 2,
            "steps of " + ", ".join(f"{step:.2f}" for step in steps),
            tried="The recursion's cost is still falling steadily at 9, although on an axis from "
            "-30 to 0 the steps look small. The policy's true cost does begin to level off.",
        ),
    ]


def cost_contours():
    for where, kind in ("6.10.2", "positive"), ("6.10.3", "negative"):
        grid = over_ranges(expected_costs, CASE_STUDY, f"false_{kind}_cost", f"false_{kind}")
        yield direction(where, f"Dearer false {kind}s raise the cost", grid, 1)
        yield direction(where, f"More false {kind}s raise the cost", grid[1:], 1, axis=1)
        what = "Their cost matters less when they are rare"
        yield larger(where, what, *np.ptp(grid, axis=0)[[-1, 1]])
        cheap, dear = np.ptp(grid, axis=1)[[0, -1]]
        yield claim(
            f"Section {where}",
            "If they are cheap, their chance hardly matters (we ask for under half the effect)",
            cheap < dear / 2,
            f"{cheap:.3g} against {dear:.3g}",
            tried="Under (4.2) a good part that is failed also forfeits its benefit, so false "
            "positives matter even if they cost nothing more." * (kind == "positive"),
        )
    grid = over_ranges(expected_costs, CASE_STUDY, "maintenance_cost", "repair_probability")
    yield direction("6.10.4", "Quicker repairs lower the cost", grid, -1, axis=1)
    gains = -np.diff(grid, axis=1)
    yield larger("6.10.4", "That effect fades as repairs quicken", *gains.mean(axis=0)[[0, -1]])
    yield larger("6.10.4", "It fades as maintenance grows dearer", *gains.sum(axis=1)[[0, -1]])
    what = "Cheaper maintenance helps more when repairs are quick"
    yield larger("6.10.4", what, *np.ptp(grid, axis=0)[[-1, 0]])
    grid = over_ranges(expected_costs, CASE_STUDY, "failure_rate", "repair_probability")
    yield direction("6.10.5", "Faster wear raises the cost", grid, 1)
    yield direction("6.10.5", "Quicker repairs lower the cost at every rate", grid, -1, axis=1)
    what = "Quicker repairs help more when the life is long"
    yield larger("6.10.5", what, *np.ptp(grid, axis=1)[[0, -1]])
