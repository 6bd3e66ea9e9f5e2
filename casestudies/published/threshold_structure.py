"""AlDurgam (2009), chapters 4 and 5 and the appendix."""

import numpy as np

from maintlib.ledger import claim, lost, table, value
from maintlib.models.multistate import AlarmedMachine, Machine, solve, solve_forced
from maintlib.pomdp import update_belief
from maintlib.pomdp.grid import grid_points
from maintlib.pomdp.orders import ORDERS, component_wise, first_order, likelihood_ratio
from maintlib.pomdp.structure import check_structure

HORIZONS = (1, 5, 10, 26, 52)
ROUNDED = (
    "The belief is printed to four decimals, and this rare signal magnifies its rounding "
    "twelvefold. A first entry of 0.00251, which also prints as 0.0025, gives the printed digits."
)
RENEW = [[1, 0], [1, 0]]
LINE = np.column_stack([np.linspace(0, 1, 101), np.linspace(1, 0, 101)])


def records():
    return [*_orders(), *_two_states(), *_example_5_1(), *_example_5_2()]


def _relations(n_states, steps):
    points = grid_points(n_states, steps)
    return {name: order(points[:, None], points) for name, order in ORDERS.items()}


def _orders():
    holds, two = _relations(4, 6), _relations(2, 20)
    tried_on = f"no exception in {holds['marginal'].size:,} pairs of beliefs"

    def implies(stronger, weaker):
        return holds[weaker][holds[stronger]].all()

    def is_partial_order(order):
        mutual = np.array_equal(order & order.T, np.eye(len(order), dtype=bool))
        return mutual and not (order @ order & ~order).any()

    across, up = np.array([[1, 0, 0], [0, 0, 1]])
    first, second = [(0.5, 0.2, 0.3), (0.2, 0.4, 0.4)], [(0.3, 0.3, 0.4), (0.2, 0.1, 0.7)]
    return [
        claim(
            "Example 2.2",
            "(1, 0, 0) and (0, 0, 1) differ but have one length, so length is no order",
            np.linalg.norm(across) == np.linalg.norm(up) and (across != up).any(),
        ),
        claim(
            "Definitions 1 to 5",
            "Each is reflexive, antisymmetric and transitive",
            all(is_partial_order(holds[name]) for name in ORDERS if name != "marginal"),
        ),
        *(
            claim("Section 4.3", f"Of the orders, {a} implies {b}", implies(a, b), tried_on)
            for a, b in [
                *((name, "first-order") for name in ORDERS if name != "first-order"),
                ("likelihood ratio", "probability ratio"),
                ("probability ratio", "reverse hazard"),
            ]
        ),
        claim(
            "Chapter 4, Proposition 1",
            "Component-wise dominance, second form, implies the reverse hazard order",
            implies("component-wise 2", "reverse hazard"),
            tried_on,
        ),
        claim(
            "Chapter 4, Proposition 1",
            "(0.5, 0.2, 0.3) dominates (0.2, 0.4, 0.4) in the second form, not by likelihood ratio",
            component_wise(*first, form=2) and not likelihood_ratio(*first),
        ),
        claim(
            "Chapter 4, Proposition 2",
            "(0.3, 0.3, 0.4) dominates (0.2, 0.1, 0.7) in the first form, not by reverse hazard",
            component_wise(*second, form=1) and not ORDERS["reverse hazard"](*second),
        ),
        claim(
            "Section 4.5",
            "With two states all the orders are the same",
            all(np.array_equal(two["first-order"], each) for each in two.values()),
        ),
        lost("Figure 4.2", "The arrows between the orders", "Our copy lacks the figure."),
    ]


def _advantage_of_running(machine, n):
    """At each belief on the line: doing nothing less replacing, with `n` decisions left."""
    model = machine.pomdp()
    later = solve(model, n - 1).policy
    worth = LINE @ model.reward.T
    for action in (0, 1):
        for likelihood in machine.signal.T:
            ahead = LINE @ model.transition[action] * likelihood
            worth[:, action] += (ahead @ later.vectors.T).max(axis=1)
    return worth[:, 0] - worth[:, 1]


def _two_states():
    random = np.random.default_rng(0)
    machines = []
    for _ in range(30):
        stay, passes, gap, salvage = -np.sort(-random.random((4, 2)))
        rewards = [salvage + 4 * gap - 1, salvage]
        wear, signal = np.column_stack([stay, 1 - stay]), np.column_stack([passes, 1 - passes])
        machines.append(Machine([wear, RENEW], rewards, signal))
    policies = [solve(machine.pomdp(), 5).policy for machine in machines]
    # Indexed by machine, signal and belief.
    after = np.array([update_belief(m.pomdp(), LINE, 0, [[0], [1]])[..., 0] for m in machines])
    passing = np.array([LINE @ m.transitions[0] @ m.signal[:, 0] for m in machines])
    gaps = np.array([_advantage_of_running(machine, 5) for machine in machines])
    salvaged = Machine([np.eye(2), RENEW], [[3, 0], [4, -3]], np.full((2, 2), 0.5))
    dip = _advantage_of_running(salvaged, 2)

    def rises(rows):
        return (np.diff(rows) >= -1e-6).all()

    checks = {
        ("Lemmas 3 and 4", "A better belief stays better after a signal"): rises(after),
        ("Lemmas 5 and 6", "A better signal gives a better belief"): rises(
            after[:, ::-1].swapaxes(1, 2)
        ),
        ("Lemma 7", "A better belief makes the good signal likelier"): rises(passing),
        ("Proposition 3", "The value rises with the chance of the good state"): rises(
            [policy.value(LINE) for policy in policies]
        ),
        ("Proposition 4", "If the gap in rewards rises with the belief, so does that in values"): (
            rises(gaps)
        ),
        ("Proposition 4", "The optimal policy then has one threshold"): rises(
            [-policy.action(LINE) for policy in policies]
        ),
    }
    return [
        *(
            claim(f"Chapter 4, {where}", what, holds, f"checked on {len(machines)} random machines")
            for (where, what), holds in checks.items()
        ),
        claim(
            "Chapter 4, Proposition 4",
            "If the gap in rewards falls with the belief, the gap in values is still monotone",
            rises(dip) or rises(-dip),
            f"{dip[0]:g}, {dip[75]:g} and {dip[-1]:g} at beliefs 0, 0.75 and 1",
            tried="Take a machine that never wears and gives no signal, with rewards (3, 0) for "
            "doing nothing and (4, -3) for replacing. It meets the premises of Proposition 3 as "
            "we read them. With two decisions left the gap in values falls and then rises. Our "
            "copy has lost the symbols, so a premise that excludes this may be missing.",
        ),
    ]


def _example_5_1():
    signal = [[0.001, 0.7, 0.299], [0.1, 0.8, 0.1], [0.299, 0.7, 0.001]]
    machine = AlarmedMachine([np.eye(3)] * 2, [[1, 1, 1], [2, 0, 0]], signal)
    beliefs = np.array([[0.0143, 0.9857, 0], [0.0025, 0.2406, 0.7569]])
    model, values = machine.pomdp(), solve_forced(machine, 2).policy.value(beliefs)
    printed = {
        "first": """
            signal | chance | state 1 | state 2 | state 3
            1      | 0.0986 | 0.0001  | 0.9999  | 0
            2      | 0.7986 | 0.0125  | 0.9875  | 0
            3      | 0.1028 | 0.0416  | 0.9584  | 0""",
        "second": """
            signal | chance | state 1 | state 2 | state 3
            1      | 0.2504 | 0.0000  | 0.0961  | 0.9039
            2      | 0.7241 | 0.0024  | 0.2658  | 0.7317
            3      | 0.0256 | 0.0294  | 0.9410  | 0.0296""",
    }
    for (name, text), belief in zip(printed.items(), beliefs, strict=True):
        rows = np.column_stack([belief @ signal, update_belief(model, belief, 0, np.arange(3))])
        tried = ROUNDED if name == "second" else ""
        yield from table("Example 5.1", f"Update of the {name} belief", text, rows, tried=tried)
    yield value("Example 5.1", "Value of the first belief", "1.9057", values[0])
    yield value("Example 5.1", "Value of the second belief", "1.9759", values[1])
    yield claim(
        "Example 5.1",
        "The first belief dominates the second, yet is worth less",
        first_order(*beliefs) and values[0] < values[1],
    )
    yield claim(
        "Example 5.1",
        "The signals are ordered by likelihood ratio, as Lovejoy's conditions ask",
        likelihood_ratio(machine.signal[:-1, ::-1], machine.signal[1:, ::-1]).all(),
        "holds, with the last signal as the best",
    )


def _example_5_2():
    machine = AlarmedMachine()
    solution = solve_forced(machine, max(HORIZONS))
    findings = [check_structure(machine.pomdp(), solution.stage(n)) for n in HORIZONS]
    for where, what, key in [
        ("Chapter 5, Proposition 3", "A better belief is never worth less", "monotone_value"),
        ("Chapter 5, Proposition 4", "A worse belief gets no lighter action", "monotone_policy"),
        ("Chapter 5, Proposition 5", "The one-period policy is a lower bound", "myopic_bound"),
        ("Example 5.2", "Replacement has at most one region", "convex_last_action"),
    ]:
        holds = all(stage[key].holds for stage in findings)
        yield claim(where, what, holds, "checked on Example 5.2 at t = 1, 5, 10, 26, 52")
    yield lost(
        "Figures 5.1 to 5.5",
        "Policy regions at t = 1, 5, 10, 26, 52",
        "Our copy lacks the figures. The chapter draws the exact regions.",
    )
    yield lost(
        "Appendix A",
        "The policy that the listing plots",
        "The listing prints no result, and our copy ends before the routine that values the "
        "future.",
    )
