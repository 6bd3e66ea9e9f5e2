"""What chapter 4 of the window thesis prints. Decimal commas are written as points."""

import numpy as np

from maintlib import mdp
from maintlib.ledger import claim, lost, table, value
from maintlib.models.window import solve_static, static_example, static_mdp, window_classes

IMPERFECT = 0.01
CLASSES = "from | 1 | 2 | 3"
# By window: where, then the prior and posteriors by state, the rule, the transitions and alpha.
PERFECT = {
    2: (
        ("Table 4.2", "Table 4.3"),
        """1 | 0.89882   | 0        | 0 | 0.97
           2 | 0.098953  | 0.91743  | 1 | 0.03
           3 | 0.0022264 | 0.082567 | 0 | 0""",
        "D R R",
        """1 | 0.51 | 0.49 | 0
           2 | 0.25 | 0.5  | 0.25
           3 | 0    | 0    | 1""",
        "0 | 0.25 | 1",
    ),
    3: (
        ("Table 4.4", "Table 4.5"),
        """1 | 0.96687  | 0    | 0 | 0.9957
           2 | 0.033088 | 0.97 | 1 | 0.0042
           3 | 0        | 0.03 | 0 | 0""",
        "D D R",
        """1 | 0.51456 | 0.48544  | 0
           2 | 0.08333 | 0.83333  | 0.08333
           3 | 0       | 0.002125 | 0.99788""",
        "0 | 0.875 | 1",
    ),
    4: (
        ("Table 4.6", "Table 4.6"),
        """1 | 0.969    | 0        | 0 | 0.99801
           2 | 0.030946 | 0.97087  | 1 | 0.001992
           3 | 0        | 0.029126 | 0 | 0""",
        "D D R",
        """1 | 0.51456  | 0.48544  | 0
           2 | 0.035714 | 0.92857  | 0.035714
           3 | 0        | 0.000996 | 0.999""",
        "0 | 0.9375 | 1",
    ),
    5: (
        ("Table 4.7", "Table 4.7"),
        """1 | 0.969    | 0        | 0 | 0.99903
           2 | 0.030946 | 0.97087  | 1 | 0.00966
           3 | 0        | 0.029126 | 0 | 0""",
        "D D R",
        """1 | 0.51456  | 0.48544  | 0
           2 | 0.016667 | 0.96667  | 0.016667
           3 | 0        | 0.000483 | 0.99952""",
        "0 | 0.96875 | 1",
    ),
}
WITH_ERRORS = {
    5: (
        "Table 4.8",
        """1 | 0.94418 | 0       | 0.00001 | 0.00054 | 0.05061 | 0.84069 | 0.99809
           2 | 0.055   | 0.68659 | 0.99540 | 0.99942 | 0.94939 | 0.15931 | 0.00191
           3 | 0       | 0.31341 | 0.00459 | 0.00005 | 0       | 0       | 0""",
        "D D D R R R",
        "9.85E-06 | 0.5 | 0.9999",
    ),
    6: (
        "Table 4.9",
        """1|0.95651   |8.77E-10|1.40E-07|1.39E-05|0       |0.12    |0.93    |1
           2|0.043049  |0.62    |0.99    |1       |1       |0.88    |0.07    |0
           3|0.00044394|0.38    |0.01    |6.34E-05|6.40E-07|5.69E-09|4.50E-12|4.93E-16""",
        "D D D D R R R",
        "1.96E-05 | 0.66 | 1",
    ),
    7: (
        "Table 4.10",
        """1|0.96|1.84E-11|3.27E-09|3.26E-07|3.23E-05|0       |0.24    |0.97    |1
           2|0.04|0.55    |0.99    |1       |1       |1       |0.76    |0.03    |0
           3|0   |0.45    |0.01    |8.27E-05|8.36E-07|8.41E-09|6.48E-11|2.66E-14|2.80E-18""",
        "D D D D D R R R",
        "3.40E-05 | 0.77 | 1",
    ),
}
POSTERIOR_SLIPS = {
    2: {
        ("3", "π1"): "The print follows from the table's rounded prior: 0.0022264 / (0.0022264 + "
        "0.098953 / 4) = 0.082567. The unrounded prior gives 0.082569."
    },
    3: {
        ("2", "prior"): "With 0.033088 the printed prior would leave 0.00004 for state 3, and the "
        "posterior of three defects would be (0.99, 0.01), not the printed (0.97, 0.03). One digit "
        "of 0.033008 has changed."
    },
    5: {
        ("2", "prior"): "The prior repeats that of Table 4.6. The posteriors beside it follow from "
        "ours, (0.96996, 0.030009, 0.00003).",
        ("2", "π3"): "The column must sum to 1, so 0.00966 has lost a zero: it is 0.000966.",
    },
}
TRANSITION_SLIP = (
    "Table 4.2's own posterior after two defects gives the next part a chance of "
    "0.91743 × 0.5 = 0.4587 of passing. The printed 0.51 and 0.49 are those of the wider windows."
)


def records():
    return [*worked_example(), *perfect(), *with_errors(), *recursion(), *more_states()]


def worked_example():
    where, model = "Section 4.3.2.1", static_example(3, 2)
    classes = window_classes(model, np.full(3, 1 / 3))
    order = [2, 0, 1]  # the example lists no defect, two defects, one defect
    per_window = classes.likelihood / [[1], [2], [1]]
    likelihoods = """state | 00 | 01 or 10 | 11
        1 | 0 | 0 | 1
        2 | 0.25 | 0.25 | 0.25
        3 | 1 | 0 | 0"""
    yield from table("(4.20) to (4.31)", "Likelihood", likelihoods, per_window.T)
    printed = """class | state 1 | state 2 | state 3 | next good | next bad | chance of a window
        1 | 0.8 | 0.2 | 0   | 0.9 | 0.1 | 0.41667
        2 | 0   | 0.2 | 0.8 | 0.1 | 0.9 | 0.41667
        3 | 0   | 1   | 0   | 0.5 | 0.5 | 0.08333"""
    ahead = classes.posterior @ model.machine.signal[:, ::-1]
    computed = np.column_stack([classes.posterior, ahead, per_window.mean(axis=1)])
    yield from table(where, "Posterior and chances", printed, computed[order])
    printed = f"{CLASSES}\n1 | 0.9 | 0 | 0.1\n2 | 0 | 0.9 | 0.1\n3 | 0.25 | 0.25 | 0.5"
    yield from table(where, "Transition", printed, classes.transition[np.ix_(order, order)])


def posteriors(where, printed, rule, final, slips=""):
    classes = final.classes
    header = "state | prior | " + " | ".join(f"π{k + 1}" for k in range(len(classes.defects)))
    computed = np.column_stack([final.prior, classes.posterior.T])
    yield from table(where, "Probability", f"{header}\n{printed}", computed, erratum=slips)
    ours = " ".join("D" if counts[0] in final.stops else "R" for counts in classes.defects)
    yield value(where, "Rule, from the most defects to none", rule, ours)


def alphas(where, window, printed, final):
    header = "W | state 1 | state 2 | state 3"
    return table(where, "α", f"{header}\n{window} | {printed}", [final.stop_chance])


def perfect():
    for window, ((first, second), printed, rule, moves, alpha) in PERFECT.items():
        final = solve_static(static_example(3, window)).final
        yield from posteriors(first, printed, rule, final, POSTERIOR_SLIPS.get(window, ""))
        slip = TRANSITION_SLIP if window == 2 else ""
        printed = f"{CLASSES}\n{moves}"
        yield from table(second, "Transition", printed, final.classes.transition, erratum=slip)
        yield from alphas(second, window, alpha, final)
    yield rule_claim("W = 6, 7, 8 also stop at one defect", 3, 0, (6, 7, 8), 1)


def with_errors():
    for window, (where, printed, rule, alpha) in WITH_ERRORS.items():
        final = solve_static(static_example(3, window, IMPERFECT)).final
        yield from posteriors(where, printed, rule, final)
        yield from alphas("Table 4.11", window, alpha, final)
    yield rule_claim("Wider windows also stop at three defects", 3, IMPERFECT, (8, 9, 10), 3)


def recursion():
    model = static_example(3, 2)
    classes = solve_static(model).final.classes
    stops = mdp.solve_finite(static_mdp(model, classes), 99).policy[:, :-1]  # row 0 is n = 99
    idle = int(stops.any(axis=1).argmax())
    return [
        claim(
            "Figure 4.5",
            "From n = 90 to 100 even two defects do not stop the machine",
            not stops[:10].any(),
            f"it runs on for the last {idle} decisions",
        ),
        claim(
            "Figure 4.5",
            "Far from the end the rule is static: stop at two defects only",
            (stops[-40:] == [1, 0, 0]).all(),
        ),
        lost("Figures 1.1 and 4.5", "The plotted values", "Our copy keeps only the captions."),
    ]


def rule_claim(what, n_states, error, windows, defects):
    solutions = [solve_static(static_example(n_states, window, error)) for window in windows]
    holds = all(each.converged and each.final.min_defects == defects for each in solutions)
    found = ", ".join(f"{each.final.min_defects} of {each.window}" for each in solutions)
    kind = "imperfect" if error else "perfect"
    return claim("Section 4.4", f"{n_states} states, {kind} inspection: {what}", holds, found)


def more_states():
    def first_converged(n_states, error):
        windows = range(2, 10)
        return next(
            w for w in windows if solve_static(static_example(n_states, w, error)).converged
        )

    needed = np.array([[first_converged(n, error) for error in (0, IMPERFECT)] for n in (3, 4, 5)])
    where, what = "Section 4.4", "Smallest window that converges: 4 states"
    return [
        value(where, f"{what}, perfect", "3", needed[1, 0]),
        value(where, f"{what}, imperfect", "4", needed[1, 1]),
        rule_claim("W = 3 stops at three defects", 4, 0, (3,), 3),
        rule_claim("W = 4, 5, 6 stop at two defects", 4, 0, (4, 5, 6), 2),
        rule_claim("W = 4 and up stop at three defects", 4, IMPERFECT, range(4, 11), 3),
        claim(
            where,
            "Inspection errors raise the window that convergence needs",
            (needed[:, 1] > needed[:, 0]).all(),
            f"{needed[:, 0]} against {needed[:, 1]}, for 3, 4 and 5 states",
        ),
        claim(
            where,
            "More states raise the window that convergence needs",
            (np.diff(needed, axis=0) >= 0).all(),
            f"{needed[:, 0]} if perfect, {needed[:, 1]} if imperfect, for 3, 4 and 5 states",
            tried="It holds under perfect inspection. With errors, three states need a window of "
            "5 and four states only 4. The thesis's own results agree: its three-state tables "
            "begin at 5, and it reports 4 for four states.",
        ),
        lost(
            "Figures 4.6 and 4.7",
            "The rules for four and five states, beyond those that the text quotes",
            "Our copy lacks the figures. The chapter tabulates the rules.",
        ),
    ]
