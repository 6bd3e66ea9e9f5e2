"""AlDurgam (2009), chapter 6."""

import numpy as np

from maintlib.ledger import claim, lost, table, value
from maintlib.models.multistate import SpeedMachine, solve

TRIED = (
    "With the printed data, replace-low beats replace-high at once and later, so replace-high "
    "cannot be optimal. We tried the dissertation's grid, discounts from 0.3 to 1, the forced "
    "replacement of chapter 5, every order of the six availabilities, and every order of the "
    "maintenance matrices, speed matrices and rates. None gave the three regions. Some orders of "
    "the availabilities give boundaries near 0.48 and 0.7, but between other actions."
)


def records():
    machine = SpeedMachine()
    model = machine.pomdp()
    policy = solve(model, 10).policy
    # The text speaks of state 1 alone, so split the rest evenly between states 2 and 3.
    new = np.linspace(0, 1, 1001)
    beliefs = np.column_stack([new, (1 - new) / 2, (1 - new) / 2])
    chosen = np.array(model.actions)[policy.action(beliefs)]
    changes = new[1:][chosen[1:] != chosen[:-1]]

    def region(words, low, high, action):
        found = list(dict.fromkeys(chosen[(new > low) & (new < high)].tolist()))
        what = f"At t = 10, {action} when the chance of state 1 is {words}"
        return claim("Section 6.4", what, found == [action], ", then ".join(found), tried=TRIED)

    reward = "action | state 1 | state 2 | state 3\nnothing-low | 0.6675 | 0.3627 | 0"
    return [
        *table("Section 6.4", "Reward", reward, model.reward[:1]),
        value("Section 6.4", "Lowest boundary at t = 10", "0.48", changes[0], tried=TRIED),
        region("below 0.48", 0, 0.48, "replace-high"),
        region("from 0.48 to 0.7", 0.48, 0.7, "nothing-high"),
        region("above 0.7", 0.7, 1, "repair-low"),
        lost(
            "Figures 6.2 to 6.10",
            "Policy regions at t = 2, 3, 4, 5, 10, 26, 50, 51, 52",
            "Our copy lacks the figures. The chapter draws the exact regions.",
        ),
    ]
