"""What Shiveley (2013) prints, beside what the library computes by the published method."""

from dataclasses import replace

import numpy as np
from scipy import stats

from maintlib.ledger import REPRODUCED, claim, lost, table, value
from maintlib.mdp import evaluate_average, solve_average
from maintlib.models.inspections import (
    MACHINES,
    decision_process,
    exact_cycle,
    published_cycle,
    simulate_lives,
    solve,
)

GENERATOR, TAXI, SOLAR = MACHINES.values()
FIGURES = dict(enumerate([(m, scheme) for m in MACHINES.values() for scheme in (0, 1)], start=7))

MATRICES = {
    7: """
        row | repair a | repair b | repair c | replace a | replace b | replace c
        TPM a | 0.3252427 | 0.6504854 | 0.024272 | 0.325243 | 0.650485 | 0.024272
        TPM b | 0.3252427 | 0.6504854 | 0.024272 | 0.325243 | 0.650485 | 0.024272
        TPM c |  |  |  |  |  |
        TRM a | -0.831458 | -0.8314576 | -0.83146 | -1.67666 | -1.67666 | -1.67666
        TRM b | -1.393558 | -1.3935581 | -1.39356 | -1.67666 | -1.67666 | -1.67666
        TRM c | -4.34333 | -4.3433298 | -4.34333 | -1.67666 | -1.67666 | -1.67666
        TTM a | 1.8578228 | 1.8578228 | 1.857823 | 1.857823 | 1.857823 | 1.857823
        TTM b | 1.8906995 | 1.8906995 | 1.890699 | 1.890699 | 1.890699 | 1.890699
        TTM c | 2.01901 | 2.01901 | 2.01901 | 2.01901 | 2.01901 | 2.01901
    """,
    8: """
        row | repair a | repair b | repair c
        TPM a | 0.3253731 | 0.6507463 | 0.023881
        TPM b | 0.3253731 | 0.6507463 | 0.023881
        TPM c | 0.3253731 | 0.6507463 | 0.023881
        TRM a | -1.611756 | -1.611756 | -1.61176
        TRM b | -2.173856 | -2.1738561 | -2.17386
        TRM c | -5.123628 | -5.1236278 | -5.12363
        TTM a | 1.6107708 | 1.6107708 | 1.610771
        TTM b | 1.6436475 | 1.6436475 | 1.643647
        TTM c | 1.771958 | 1.771958 | 1.771958
    """,
    9: """
        row | repair a | repair b | repair c | replace a | replace b | replace c
        TPM a | 0.4247788 | 0.3982301 | 0.176991 | 0.424779 | 0.39823 | 0.176991
        TPM b | 0.4247788 | 0.3982301 | 0.176991 | 0.424779 | 0.39823 | 0.176991
        TPM c | 0.4247788 | 0.3982301 | 0.176991 | 0.424779 | 0.39823 | 0.176991
        TRM a | -0.048341 | -0.0483413 | -0.04834 | -0.94115 | -0.94115 | -0.94115
        TRM b | -0.574711 | -0.5747111 | -0.57471 | -0.94115 | -0.94115 | -0.94115
        TRM c | -3.607816 | -3.6078162 | -3.60782 | -0.94115 | -0.94115 | -0.94115
        TTM a | 0.395072 | 0.395072 | 0.395072 | 0.395072 | 0.395072 | 0.395072
        TTM b | 0.425209 | 0.425209 | 0.425209 | 0.425209 | 0.425209 | 0.425209
        TTM c | 0.5535195 | 0.5535195 | 0.553519 | 0.553519 | 0.553519 | 0.553519
    """,
    10: """
        row | repair a | repair b | repair c | replace a | replace b | replace c
        TPM a | 0.4359229 | 0.3900559 | 0.174021 | 0.435923 | 0.390056 | 0.174021
        TPM b | 0.4359229 | 0.3900559 | 0.174021 | 0.435923 | 0.390056 | 0.174021
        TPM c | 0.4359229 | 0.3900559 | 0.174021 | 0.435923 | 0.390056 | 0.174021
        TRM a | -0.750163 | -0.7501628 | -0.75016 | -1.64297 | -1.64297 | -1.64297
        TRM b | -1.276533 | -1.2765327 | -1.27653 | -1.64297 | -1.64297 | -1.64297
        TRM c | -4.309638 | -4.3096377 | -4.30964 | -1.64297 | -1.64297 | -1.64297
        TTM a | 0.739168 | 0.739168 | 0.739168 | 0.739168 | 0.739168 | 0.739168
        TTM b | 0.769305 | 0.769305 | 0.769305 | 0.769305 | 0.769305 | 0.769305
        TTM c | 0.8976155 | 0.8976155 | 0.897615 | 0.897615 | 0.897615 | 0.897615
    """,
    12: """
        row | repair a | repair b | repair c | replace a | replace b | replace c
        TPM a | 0.4295249 | 0.5260144 | 0.044461 | 0.429525 | 0.526014 | 0.044461
        TPM b | 0.4295249 | 0.5260144 | 0.044461 | 0.429525 | 0.526014 | 0.044461
        TPM c | 0.4295249 | 0.5260144 | 0.044461 | 0.429525 | 0.526014 | 0.044461
        TRM a | -0.727811 | -0.7278108 | -0.72781 | -1.62713 | -1.62713 | -1.62713
        TRM b | -0.830551 | -0.8305506 | -0.83055 | -1.62713 | -1.62713 | -1.62713
        TRM c | -2.668793 | -2.6687926 | -2.66879 | -1.62713 | -1.62713 | -1.62713
        TTM a | 1.1567747 | 1.1567747 | 1.156775 | 1.156775 | 1.156775 | 1.156775
        TTM b | 1.1677336 | 1.1677336 | 1.167734 | 1.167734 | 1.167734 | 1.167734
        TTM c | 1.3207017 | 1.3207017 | 1.320702 | 1.320702 | 1.320702 | 1.320702
    """,
}
BLENDS = {
    7: """
        mode | operation | inspection | check | share
        a | 0.2 | 0.2 | 0.8 | 0.325242718
        b | 0.2 | 0.2 | 0.8 | 0.650485437
        c | 1 | 0 | 0 | 0.024271845
    """,
    8: """
        mode | operation | inspection | check | share | original share
        a | 0.64 | 0.36 | 1 | 0.325373134 | 0.325243
        b | 0.64 | 0.36 | 1 | 0.650746269 | 0.650485
        c | 1 | 0 | 1 | 0.023880597 | 0.024272
    """,
    9: """
        mode | operation | inspection | check | share
        a | 0.4098361 | 0.5901639 | 1 | 0.424778761
        b | 0.64 | 0.36 | 1 | 0.398230088
        c | 1 | 0 | 1 | 0.176991115
    """,
    10: """
        mode | operation | inspection | check | share | original share
        a | 0.8 | 0.2 | 1 | 0.435922933 | 0.424779
        b | 0.9 | 0.1 | 1 | 0.390055935 | 0.39823
        c | 1 | 0 | 1 | 0.174021131 | 0.176991
    """,
    11: """
        mode | operation | inspection | check | share
        a | 0.0384615 | 0.9615385 | 1 | 0.436170213
        b | 0.137931 | 0.862069 | 1 | 0.521276596
        c | 1 | 0 | 1 | 0.042553191
    """,
    12: """
        mode | operation | inspection | check | share | original share
        a | 0.676 | 0.324 | 1 | 0.429524863 | 0.43617
        b | 0.5369863 | 0.4630137 | 1 | 0.526014445 | 0.521277
        c | 1 | 0 | 1 | 0.044460692 | 0.042553
    """,
}
BLEND_SLIPS = {
    7: "These cells are garbled in our copy. The check should add the two cells before it, and "
    "the rewards in the same figure need 0.8 under inspection.",
    9: "Our copy doubles a digit of 0.17699115.",
}
DERIVED = """
Figure | breakdowns | finds | inspection downtime | failure a | failure b | failure c
7 | 0.16 | 0.3 | -0.83333 | -0.15479 | -0.71689 | -3.66667
8 | 0.0625 | 0.045 | -0.20833 | -0.15479 | -0.71689 | -3.66667
9 | 0.833333 | 0.65 | -0.38356 | -0.10719 | -0.63356 | -3.66667
10 | 0.0775 | 0.025 | -0.1 | -0.10719 | -0.63356 | -3.66667
11 | 0.175 | 0.5 | -0.00137 | -0.100685 | -0.203425 | -2.041667
12 | 0.02925 | 0.022 | -0.00068 | -0.10068 | -0.20342 | -2.04167
"""
POLICY_HEADER = "machine | iterations | value of A | value of B | value of C | A | B | C"
ROUNDED = (
    "The printed value follows if the matrices are rounded to four significant digits before "
    "policy iteration, which the ledger checks. The policy is the same."
)
TRIED = (
    "We tried the exact method, equations without the sojourn time, and matrices rounded or cut "
    "to two, three or four digits. None gives both printed values. The policy is the same."
)
STARTED = "We started from always repairing, with the long scheme, which gives the other counts."


def records():
    return [*formulas(), *figures(), *consistency(), *policies(), *discussion(), *lives(), *gaps()]


def formulas():
    exact, published = exact_cycle(GENERATOR, 0), published_cycle(GENERATOR, 0)
    breakdown, discovery = GENERATOR.breakdown[0], GENERATOR.discovery[0]
    p_oi, p_io = 1 - breakdown.sum(), 1 - discovery.sum()
    survival = [np.linalg.matrix_power([[0, p_oi], [p_io, 0]], n)[0].sum() for n in range(5)]
    yield claim(
        "Table 3",
        "the chance of surviving each of the first four steps",
        np.allclose(survival, np.cumprod([1, p_oi, p_io, p_oi, p_io])),
    )
    yield claim(
        "Equations 3.8 to 3.11",
        "the chance of each failure mode",
        np.allclose(exact.blend, (breakdown + p_oi * discovery) / (1 - p_oi * p_io)),
    )
    for where, what, theirs, ours, why in [
        (
            "Equation 3.3",
            "the formula gives the mean time to a failure",
            published.time,
            exact.time,
            "It finds where survival falls to one half, which is the median. The Bellman "
            "equations need the mean.",
        ),
        (
            "Equation 3.15",
            "the matrices charge for the mean number of inspections",
            published.inspections,
            exact.inspections,
            "They charge for the inspections completed before the median time.",
        ),
        (
            "Section 3.1.7",
            "the formula gives the chance that a failure was found by inspection",
            published.found[0],
            exact.found[0],
            "It weighs each route by its own chance twice. Bayes' rule weighs it once, and "
            "counts the chance of reaching the inspection.",
        ),
        (
            "Equation 3.4",
            "the formula gives the breakdown rate",
            -np.log(1 - p_oi) / GENERATOR.intervals[0],
            -np.log(p_oi) / GENERATOR.intervals[0],
            "Our copy takes the logarithm of the chance of failing, where the chance of "
            "surviving belongs. The matrices and the Java listing use the right rate.",
        ),
        (
            "Equation 3.14",
            "the formula gives the chance of surviving a round of the short scheme",
            p_oi * p_io / 4,
            1 - round_risks(GENERATOR)[1],
            "The chance of failing is what scales with the length of a round, not the chance of "
            "surviving. The thesis's own schemes scale it so.",
        ),
    ]:
        found = f"generator: {theirs:.4f} for {ours:.4f}"
        yield claim(where, what, np.isclose(theirs, ours, rtol=0.02), found, erratum=why)


def stacked_matrices(process, action):
    """Chances, rewards and times, with each row's mean repeated as the thesis prints it."""
    means = np.concatenate([process.reward[action], process.duration[action]])
    return np.vstack([process.transition[action], np.outer(means, np.ones(3))])


def figures():
    derived = []
    for number, (machine, scheme) in FIGURES.items():
        where, process = f"Figure {number}", decision_process(machine, "published")
        if number in MATRICES:
            actions = [2 * scheme] if number == 8 else [2 * scheme, 2 * scheme + 1]
            matrices = np.hstack([stacked_matrices(process, action) for action in actions])
            yield from table(where, "matrices", MATRICES[number], matrices)
        cycle = published_cycle(machine, scheme)
        columns = [1 - cycle.found, cycle.found, np.ones(3), cycle.blend]
        columns += [published_cycle(machine, 0).blend] * scheme
        yield from table(
            where,
            "failure blend",
            BLENDS[number],
            np.transpose(columns),
            erratum=BLEND_SLIPS.get(number, ""),
        )
        idle = machine.production_rate * machine.inspection_times[scheme]
        totals = [machine.breakdown[scheme].sum(), machine.discovery[scheme].sum()]
        derived.append([*totals, -idle, *-machine.full_repair_costs])
    yield from table("Figures 7 to 12", "totals and costs", DERIVED, derived)


def round_risks(machine):
    return 1 - (1 - machine.breakdown.sum(axis=1)) * (1 - machine.discovery.sum(axis=1))


def consistency():
    for (name, machine), printed in zip(MACHINES.items(), ["4", "12", "12"], strict=True):
        rounds = machine.intervals + machine.inspection_times
        why = "Figures 9 and 10 give rounds of 1.038 and 0.11 years." if name == "taxi" else ""
        what = f"{name}: short rounds to a long one"
        yield value("Section 4.1", what, printed, rounds[0] / rounds[1], erratum=why)
        rates = round_risks(machine) / rounds
        gap = np.abs(exact_cycle(machine, 0).blend - exact_cycle(machine, 1).blend).max()
        yield claim(
            "Section 3.1.7",
            f"{name}: the schemes agree in risk over length (to 5%) and in blend (to 0.02)",
            np.isclose(*rates, rtol=0.05) and gap < 0.02,
            f"{rates[0]:.3f} and {rates[1]:.3f}; blends differ by {gap:.4f}",
        )
    annual = 1 - 0.97**12
    yield claim("Section 5.3", "3% a month is not 36% a year", annual < 0.36, f"{annual:.1%}")


def gains_by_iteration(machine):
    """Policy iteration from the thesis's first policy: always repair, with the long scheme."""
    process, policy, gains = decision_process(machine, "published"), np.zeros(3, int), []
    while True:
        current = evaluate_average(process, policy)
        gains.append(current.gain)
        ahead = np.array(process.transition) @ current.values
        better = (process.reward - current.gain * process.duration + ahead).argmax(axis=0)
        if np.array_equal(better, policy):
            return gains
        policy = better


def values_from_rounded_matrices(machine):
    process, plan = decision_process(machine, "published"), solve(machine, "published")
    rounded = np.vectorize(lambda entry: float(f"{entry:.4g}"))
    chosen = (2 * plan.scheme + plan.replaces, np.arange(3))
    equations = np.eye(3) - rounded(np.array(process.transition)[chosen])
    equations[:, 0] = rounded(process.duration[chosen])  # the gain takes the place of h(A) = 0
    return np.linalg.solve(equations, rounded(process.reward[chosen]))[1:]


def policies():
    busy, free = replace(GENERATOR, production_rate=25), replace(SOLAR, inspection_fees=[0.05, 0])
    usual = "repair, long | repair, long | replace, long"
    for where, machine, printed, notes in [
        ("Table 5", GENERATOR, f"1 | 2 | 0 | -0.5412 | -0.7413 | {usual}", {"erratum": ROUNDED}),
        ("Table 5", TAXI, f"2 | 3 | 0 | -0.4976 | -0.7414 | {usual}", {}),
        ("Table 5", SOLAR, f"3 | 2 | 0 | -0.09921 | -0.8576 | {usual}", {"tried": TRIED}),
        (
            "Table 6",
            busy,
            "1 | 2 | 0 | -0.7189 | -0.5478 | repair, long | replace, long | replace, long",
            {"erratum": ROUNDED},
        ),
        (
            "Table 8",
            free,
            "3 | 3 | 0 | -0.1012 | -0.875947 | repair, short | repair, short | replace, short",
            {"tried": {("3", "value of C"): TRIED, ("3", "iterations"): STARTED}},
        ),
    ]:
        plan = solve(machine, "published")
        computed = [[len(gains_by_iteration(machine)), *plan.values, *plan.actions]]
        yield from table(where, "policy", f"{POLICY_HEADER}\n{printed}", computed, **notes)
        if "erratum" in notes:
            pairs = zip(
                printed.split(" | ")[3:5], values_from_rounded_matrices(machine), strict=True
            )
            assert all(value("", "", *pair).verdict == REPRODUCED for pair in pairs)
    yield from table(
        "Table 7",
        "reward of a cycle's inspections",
        "machine | long | short\n1 | -0.6767 | -1.457\n2 | .05885 | -0.642\n3 | .01545 | -0.6271",
        [[published_cycle(m, scheme).reward for scheme in (0, 1)] for m in MACHINES.values()],
    )
    yield value(
        "Section 4.4",
        "altered solar: reward of the short scheme's inspections",
        ".02354",
        published_cycle(free, 1).reward,
        tried="We set the fee to zero. Waiving the lost output too gives 0.03178, and counting "
        "one inspection fewer gives 0.02356. Each still favours the short scheme.",
    )


def discussion():
    machines = list(MACHINES.values())
    plans = [solve(machine, "published") for machine in machines]
    yield claim(
        "Section 4.2",
        "the reward rate improves at every iteration",
        all(np.all(np.diff(gains_by_iteration(machine)) > 0) for machine in machines),
    )
    yield claim(
        "Section 4.2",
        "failure C has the lowest relative value",
        all(plan.values.argmin() == 2 for plan in plans),
    )
    varied = [replace(m, production_rate=rate) for m in machines for rate in (0, 5, 25, 200)]
    chosen = [solve_average(decision_process(m, "published")).policy for m in varied]
    yield claim(
        "Section 4.4",
        "replace exactly when the repair and its downtime cost more",
        all(
            np.all(p % 2 == (m.full_repair_costs > 1)) for m, p in zip(varied, chosen, strict=True)
        ),
    )
    yield claim(
        "Section 4.4",
        "the scheme chosen does not depend on the failure just seen",
        all(np.ptp(policy // 2) == 0 for policy in chosen),
    )
    cheap = replace(SOLAR, inspection_fees=[0.05, 0.001])
    rewards, plan = [published_cycle(cheap, s).reward for s in (0, 1)], solve(cheap, "published")
    yield claim(
        "Sections 4.4 and 5.2",
        "the best scheme is the one whose inspections cost least per cycle",
        plan.scheme == np.argmax(rewards),
        f"solar with a short fee of 0.001: long earns {rewards[0]:.4f} and short "
        f"{rewards[1]:.4f}, yet {cheap.schemes[plan.scheme]} is best",
        erratum="This is so for the thesis's machines, but not in general. A scheme also changes "
        "the length of a cycle, and it is the cost per year that counts.",
    )
    timeless = solve_average(replace(decision_process(GENERATOR, "published"), duration=None))
    yield claim(
        "Appendix A",
        "these equations are the ones that give Table 5",
        abs(timeless.values[1] + 0.5412) < 0.001,
        f"they give {timeless.values[1]:.4f} for the generator's -0.5412",
        erratum="They leave out the sojourn time, which equation 3.1 has and the results use.",
    )


def lives():
    runs = {name: simulate_lives(m, 0, solve(m).replaces) for name, m in MACHINES.items()}
    for name, run in runs.items():
        distance = stats.kstest(run.age / run.age.mean(), "expon").statistic
        yield claim(
            "Section 4.3",
            f"{name}: the lifetime looks exponential (no gap between the CDFs reaches 0.02)",
            distance < 0.02,
            f"the largest gap is {distance:.3f}",
        )
        peaks = [
            np.histogram(series, 20, np.quantile(series, [0.001, 0.9]))[0].argmax()
            for series in (run.expense_rate, 1 - run.availability[run.downtime > 0])
        ]
        yield claim(
            "Section 4.4",
            f"{name}: expense rate and availability each have a mound, not a peak at one end",
            all(0 < peak < 19 for peak in peaks),
        )
        quick = (run.repairs.sum(axis=1) == 0) & (run.inspections == 0)
        yield claim(
            "Section 4.4",
            f"{name}: a first failure C before any inspection gives availability 1, and the ten "
            "highest expense rates",
            np.array_equal(quick, run.availability == 1)
            and quick[np.argsort(run.expense_rate)[-10:]].all(),
            f"{quick.mean():.1%} of lives end so",
        )
        young, old = np.array_split(run.availability[np.argsort(run.age)], 2)
        yield claim("Figure 19", f"{name}: availability tightens with age", old.std() < young.std())
    yield claim(
        "Section 4.4",
        "every life's reward is negative",
        all(np.all(run.reward < 0) for run in runs.values()),
    )
    generator, taxi = runs["generator"], runs["taxi"]
    round_length = GENERATOR.intervals[0] + GENERATOR.inspection_times[0]
    cheaper = generator.expense_rate < GENERATOR.full_inspection_costs[0] / round_length
    yield claim(
        "Section 4.4",
        "no life costs less per year than its inspections would with no failures",
        not cheaper.any(),
        f"{cheaper.sum()} of 10,000 generators do",
        erratum="A breakdown restarts the clock, and so saves an inspection. For the generator a "
        "breakdown of mode A costs 0.15, and an inspection 0.88.",
    )
    sound = replace(GENERATOR, breakdown=[[0, 0, 1e-6]] * 2, discovery=np.zeros((2, 3)))
    available = np.median(simulate_lives(sound, 0, [False, False, True], 100).availability)
    yield claim(
        "Section 4.4",
        "a machine that never fails has availability T_I / (T_O + T_I)",
        np.isclose(available, GENERATOR.inspection_times[0] / round_length, atol=1e-3),
        f"generator: {available:.3f}",
        erratum="That is the share of time under inspection. The numerator should be T_O.",
    )
    paths = np.column_stack([taxi.repairs, taxi.inspections])[taxi.downtime > 0]
    paths, counts = np.unique(paths, axis=0, return_counts=True)
    yield claim(
        "Figures 20 and 21",
        "the strongest series are the lives with one failure A and with one failure B",
        sorted(paths[np.argsort(counts)[-2:]].tolist()) == [[0, 1, 0, 0], [1, 0, 0, 0]],
        " and ".join(map(str, np.sort(counts)[:-3:-1]))
        + f" lives; the next has {np.sort(counts)[-3]}",
    )
    worn = taxi.downtime > 0
    correlation = stats.spearmanr(taxi.expense_rate[worn], taxi.availability[worn]).statistic
    yield claim(
        "Figure 21",
        "higher expense goes with lower availability",
        correlation < 0,
        f"rank correlation {correlation:.2f}",
    )
    cycle = exact_cycle(GENERATOR, 0)
    listing = cycle.gain - 2 * cycle.credit / (cycle.time + cycle.blend @ GENERATOR.repair_times)
    yield claim(
        "Appendix B",
        "the listing rewards a discovery as the matrices do",
        np.isclose(listing, cycle.gain),
        f"its sign turns the generator's reward rate from {cycle.gain:.3f} to {listing:.3f}",
        erratum="It adds half the failure's cost, which is negative, so a discovery is charged "
        "and not credited. It also makes a replacement instant, where the matrices give it time.",
    )


def gaps():
    fourth = (
        "The fourth machine's parameters stand only in Figures 13 and 14, which our copy lacks."
    )
    yield lost("Table 5", "machine 4: 2 iterations, values -0.1652 and -0.8616, policy", fourth)
    yield lost("Table 7", "machine 4: .04387 and -0.579", fourth)
    yield lost("Figures 13, 14 and 18", "machine 4: matrices and distributions", fourth)
    yield lost("Figure 8", "the matrices for replacement", "Our copy lacks these cells.")
    yield lost("Figure 11", "the six matrices", "Our copy lacks these cells.")
    yield lost(
        "Figures 15 to 17 and 19 to 21",
        "the plotted values",
        "Our copy has only the captions. The chapter redraws the plots, and the ledger checks "
        "what the text says of them.",
    )
