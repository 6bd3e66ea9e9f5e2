# %% [markdown]
# # When parts are partly good
#
# A loom's cloth is graded from 1 to 5, but the report that reaches the maintenance planner has only
# two columns: good and bad. Is grade 3 good? An expert would say "somewhat". And the loom's
# temperature is logged as low, medium or high, though 4.99 and 5.01 on either side of a boundary
# are surely the same news.
#
# *Fuzzy sets* let a thing belong to a class by degree. {cite:t}`aldurgam2009` uses them twice: to
# shrink a signal of many grades to two, and to soften the boundaries of a continuous reading. In
# this chapter you will learn
#
# - how a matrix of grades is fuzzified, and what that does to the policy;
# - how to test whether a simpler signal could really be made from the original;
# - what it costs to plan with the fuzzified matrix if the grades are the truth;
# - two ways to update a belief from a reading that is partly one thing and partly another.
#
# It follows on from {doc}`/casestudies/measurement-error`.

# %% tags=["preflight", "hide-input"]
from dataclasses import replace

import numpy as np

from maintlib.display import (
    Slider,
    check_parameters,
    explore,
    figure,
    record_results,
    say,
    show,
    show_ledger,
    show_table,
)
from maintlib.display.beliefs import region_panels
from maintlib.display.checks import show_agreement, tidy
from maintlib.display.diagram import draw_steps
from maintlib.display.multistate import accuracy, show_matrix
from maintlib.display.style import BLUE, GREY, VERMILION
from maintlib.models.multistate import (
    GradedMachine,
    follow,
    fuzzy_update,
    garbling_gap,
    reading_memberships,
    require_small,
    solve,
)
from maintlib.pomdp import simulate
from maintlib.pomdp.regions import disagreement

# %% [markdown]
# ## The model
#
# The machine is the usual one: action $a$ earns $r_a(i)$ and moves the state by $P_a$. In the new
# state $j$ the cloth has grade $k = 1, \dots, m$ with chance $Z(j, k)$, and grade 1 is the best.
# The dissertation gives each entry of $Z$ a membership of "good" and of "bad":
#
# $$
# \text{good}(j, k) = \Big( \frac{Z(j, k)}{k} \Big)^e, \qquad
# \text{bad}(j, k) = \Big( \frac{Z(j, k)}{m - k + 1} \Big)^e .
# $$ (fuzzy-membership)
#
# So an entry counts for less, the further its grade is from the end in question. Each state's
# memberships are then summed and scaled to make the *fuzzified* matrix $F$:
#
# $$
# F(j, \text{good}) = \frac{\sum_k \text{good}(j, k)}{\sum_k \text{good}(j, k)
#   + \sum_k \text{bad}(j, k)} = 1 - F(j, \text{bad}) .
# $$ (fuzzy-matrix)
#
# Example 7.3 takes for $e$ the divisor itself, $k$ or $m - k + 1$. Example 7.4 takes $e = 1$. Our
# copy has lost the formulas, and these are the ones that give its printed numbers.

# %% tags=["hide-input"]
fig, ax = figure(height=1.3)
draw_steps(ax, "Z: m grades", "memberships", "good, bad\nby grade", "sum, scale", "F: 2 verdicts")
show(
    fig,
    caption="Fuzzifying works on the matrix of chances, and not on the grade of any one piece.",
    alt="Three boxes in a row: the matrix of grades, the memberships, and the fuzzified matrix.",
)

# %% tags=["parameters"]
# a matrix for each action, from doing nothing to replacing; array in [0, 1]
transitions = [
    [[0.9, 0.1, 0], [0, 0.6, 0.4], [0, 0.3, 0.7]],
    [[0.8, 0.2, 0], [0.1, 0.6, 0.3], [0.1, 0.3, 0.6]],
    [[1, 0, 0], [1, 0, 0], [1, 0, 0]],
]
rewards = [[8, 4, 0], [5, 3, 1], [1, 1, 1]]  # by action and state; matrix in [-1e9, 1e9]
# chance of each grade by state, best grade first; matrix in [0, 1]
signal = [[0.9, 0.1, 0, 0, 0], [0.7, 0.1, 0.1, 0.1, 0], [0.1, 0.1, 0.2, 0.3, 0.3]]
exponent = None  # e, or none to use each divisor as Example 7.3 does; optional number in (0, 20]
overlap = 0.5  # width of the band between two sets, as a share of one set; number in [0, 1]
horizon = 10  # decisions left; integer in [1, 52]
discount = 1.0  # weight of the next period; number in (0, 1]

# %% tags=["preflight"]
check_parameters("fuzzy-observations", globals())
machine = GradedMachine(transitions, rewards, signal, discount, exponent)
require_small(machine.pomdp())

# %% [markdown]
# ## From many grades to two

# %%
k = np.arange(1, machine.signal.shape[1] + 1)
good = (machine.signal / k) ** (exponent or k)
bad = (machine.signal / k[::-1]) ** (exponent or k[::-1])
totals = np.column_stack([good.sum(axis=1), bad.sum(axis=1)])
fuzzified = totals / totals.sum(axis=1, keepdims=True)
assert np.allclose(fuzzified, machine.fuzzified)

# %% tags=["hide-input"]
other_exponent = None if exponent == 1 else 1
signals = {
    "Grades": machine.signal,
    f"e = {exponent:g}" if exponent else "e = divisor": fuzzified,
    "e = 1" if other_exponent else "e = divisor": replace(
        machine, exponent=other_exponent
    ).fuzzified,
}
_, chosen, other = signals
show_matrix(
    np.hstack([fuzzified, signals[other]]),
    [f"{verdict}, {name}" for name in (chosen, other) for verdict in ("Good", "Bad")],
    "The fuzzified matrix for this chapter's exponent, and for another.",
)

# %% [markdown]
# Example 7.5 solves the same machine with each of the three signals.

# %%
solutions = {name: solve(machine.pomdp(matrix), horizon) for name, matrix in signals.items()}

# %% tags=["hide-input"]
stages = [n for n in (2, 3, 5) if n < horizon] + [horizon]
panels = {f"{name}, n = {n}": each.stage(n) for name, each in solutions.items() for n in stages}
show(
    region_panels(panels, machine.actions, columns=len(stages) if horizon > 2 else 3),
    caption="The best action with n decisions left, as in Figures 7.21 to 7.32.",
    alt="Belief triangles coloured by the best action, for each signal and several horizons.",
)
graded, solution = solutions["Grades"], solutions[chosen]
say(f"""
    With the fuzzified matrix ({chosen}) a new machine seems to be worth **{solution.value:.6g}**,
    and with the grades {graded.value:.6g}. At n = {horizon} the two policies differ on
    {disagreement(graded.policy, solution.policy):.1%} of all beliefs.
    {accuracy(*solutions.values())}
""")

# %% [markdown]
# ## Readings between two sets
#
# Now let the signal be a reading $x$ on a continuous scale, with one fuzzy set for each of the $m$
# signals. Crisp sets cut the scale into bins, and the belief jumps at each cut. Overlapping sets
# give the reading a membership $u_o(x)$ of each. The dissertation then averages the ordinary
# posteriors $b_o$:
#
# $$
# b_x = \frac{\sum_o u_o(x) \, b_o}{\sum_o u_o(x)} .
# $$ (fuzzy-posteriors)
#
# There is another way. Suppose that signal $o$ scatters its readings with a density shaped like
# $u_o$. Then Bayes' rule weighs the *likelihoods*, which is to weigh each posterior also by its
# signal's chance $\sigma_o$:
#
# $$
# b_x = \frac{\sum_o u_o(x) \, \sigma_o \, b_o}{\sum_o u_o(x) \, \sigma_o} .
# $$ (fuzzy-likelihoods)
#
# Only the second remembers that a reading between a common signal and a rare one most likely came
# from the common one.

# %%
model, n_grades = machine.pomdp(), len(k)
before = np.full(len(model.states), 1 / len(model.states))
possible = before @ model.transition[0] @ machine.signal > 0
scale = np.linspace(0, n_grades, 100 * n_grades + 1)[:-1] + 0.005
scale = scale[possible[scale.astype(int)]]
belongs = reading_memberships(scale, n_grades, overlap)

crisp = fuzzy_update(model, before, "nothing", reading_memberships(scale, n_grades, 0))
averaged = fuzzy_update(model, before, "nothing", belongs, weigh="posteriors")
bayes = fuzzy_update(model, before, "nothing", belongs, weigh="likelihoods")

# %% tags=["hide-input"]
fig, (top, bottom) = figure(2, height=4.4, sharex=True, height_ratios=[1, 2])
top.plot(scale, belongs)
top.set(ylabel="Membership")
bottom.plot(scale, crisp[:, 0], color=GREY, lw=3, alpha=0.6, label="Crisp bins")
bottom.plot(scale, averaged[:, 0], "--", color=VERMILION, label="Weigh the posteriors")
bottom.plot(scale, bayes[:, 0], color=BLUE, label="Weigh the likelihoods")
bottom.set(xlabel="Reading (in widths of one set)", ylabel="P(state 1) afterwards")
bottom.legend()
show(
    fig,
    caption="The fuzzy sets, and the belief after one reading, from even odds on every state.",
    alt="Overlapping membership functions, above three curves of the updated belief.",
)
apart = float(tidy(np.abs(averaged - bayes).max()))
say(
    "Both rules agree wherever a reading is in one set. Elsewhere they differ by up to "
    f"{apart:.2g}."
)

# %% [markdown]
# ## Does it reproduce?
#
# Both fuzzified matrices do, to every digit. Two of the memberships on the way are misprinted in
# our copy, and in each case the printed total of the row uses the right value.

# %% tags=["hide-input"]
show_ledger("fuzzy-observations")

# %% [markdown]
# ## Is it right?
#
# First simulate the machine under each signal, as if that signal were the truth.

# %%
size = np.abs(machine.rewards).max() * horizon
checks = {
    name: (each.value, simulate(machine.pomdp(signals[name]), each, horizon, 10_000).returns)
    for name, each in solutions.items()
}
show_agreement(checks, slack=max(each.error_bound for each in solutions.values()) + size / 1e3)

# %% [markdown]
# Then test the two updates. Draw a state, a grade and a reading that scatters about that grade's
# bin. A correct update is *calibrated*: on average it gives state 1 the chance that state 1 has.

# %%
rng, draws = np.random.default_rng(0), 200_000
state = rng.choice(len(before), draws, p=before @ model.transition[0])
grade = rng.multinomial(1, machine.signal[state]).argmax(axis=1)
reading = grade + rng.random(draws) + overlap * (rng.random(draws) - 0.5)
belongs = reading_memberships(reading, n_grades, overlap)
errors = {
    weigh: fuzzy_update(model, before, "nothing", belongs, weigh)[:, 0] - (state == 0)
    for weigh in ("likelihoods", "posteriors")
}
show_agreement({"Bias from weighing the likelihoods": (0.0, errors["likelihoods"])}, slack=1e-4)
say(f"On the same draws, weighing the posteriors is off by {errors['posteriors'].mean():.4f}.")

# %% [markdown]
# ## Going further: the price of the simpler matrix
#
# An inspector who sees a grade and says "good" or "bad", even at random, follows some matrix $G$
# from grades to verdicts. Her verdicts have the matrix $ZG$, which is called a *garbling* of $Z$.
# A garbling can never be worth more than the original, since the owner could have garbled it
# himself. But {eq}`fuzzy-membership` is not of that form, so $F$ may describe an inspector who
# cannot exist. A linear program finds the nearest $ZG$ to $F$.
#
# Suppose then that the grades are the truth. A real inspector passes the best few grades and fails
# the rest, and the planner treats her verdicts as if they followed $F$. We give him the benefit of
# the best cut, and compare with a planner who knows the true chances at that same cut.

# %%
cuts = {cut: machine.pomdp(machine.pass_fail(cut)) for cut in range(1, n_grades)}
prices = {}
for name in (chosen, other):
    believed = machine.pomdp(signals[name])
    real = {cut: follow(believed, solutions[name], world).value for cut, world in cuts.items()}
    cut = max(real, key=lambda cut: round(real[cut] / (size or 1), 9))
    gap = garbling_gap(machine.signal, signals[name])
    prices[name] = [gap, solutions[name].value, cut, real[cut], solve(cuts[cut], horizon).value]

# %% tags=["hide-input"]
show_table(
    ["Matrix", "Gap to a garbling", "Promises", "Grades passed", "Earns", "With the true chances"],
    [[name, f"{gap:.2g}", *rest] for name, (gap, *rest) in prices.items()],
    f"The value of a new machine. With all the grades it is {graded.value:.5g}.",
    digits=5,
)
gap, _, _, earns, knowing = prices[chosen]
loss, avoidable = tidy(np.array([graded.value - earns, knowing - earns]), size).clip(0)
if gap == 0:
    finding = f"For {chosen}, some inspector could produce F."
else:
    finding = f"For {chosen}, no inspector could produce F."
    beliefs, n = rng.dirichlet(np.ones(len(before)), 2000), min(horizon, 2)
    flatters = tidy(solution.stage(n).value(beliefs) - graded.stage(n).value(beliefs), size) > 0
    finding += (
        f" At n = {n} it even promises more than the grades that it came from, at "
        f"{flatters.mean():.0%} of beliefs: it has invented information."
    ) * bool(flatters.mean() > 0.01)
say(f"""
    {finding} Planning with it loses **{loss:.3g}** against using the grades. Of that,
    {avoidable:.3g} comes from the wrong matrix, and the rest from having only two verdicts.
""")

# %% [markdown]
# ## Explore
#
# A small exponent flattens the memberships, and a large one lets the largest entry decide.


# %% tags=["hide-input"]
def draw(e, n):
    matrix = replace(machine, exponent=e).fuzzified
    title = "P(good) = " + ", ".join(f"{chance:.2f}" for chance in matrix[:, 0])
    policies = {"Grades": solve(model, n).policy, title: solve(machine.pomdp(matrix), n).policy}
    return region_panels(policies, machine.actions)


explore(
    draw,
    caption="The best action with all the grades, and with the fuzzified matrix.",
    alt="Belief space coloured by the best action, for the grades and for the fuzzified matrix",
    e=Slider("Exponent", [0.25, 1.0, 2.0, 4.0], 0.1, 6.0, 0.1, value=exponent or 1.0),
    n=Slider("Decisions left", [3, 5], 1, 8, 1, value=5),
)

# %% [markdown]
# ## Takeaways
#
# - Fuzzifying turns an expert's judgement into a small signal matrix, and the policy depends on the
#   exponent chosen.
# - The result is a new assumption, and not a summary of the old one. Test it for being a garbling.
# - If you have the grades, use them. If you must merge them, add up their chances.
# - Overlapping sets remove the jump at a boundary. Weighing likelihoods keeps the belief
#   calibrated.

# %% tags=["hide-input"]
record_results(
    fuzzified=fuzzified,
    value_new=solution.value,
    value_new_with_grades=graded.value,
    value_new_earned=earns,
    garbling_gap=round(gap, 6),
)

# %% [markdown]
# ## Exercises
#
# ### Exercise 1: fuzzify a row
#
# A state gives three grades with chances $(0.6, 0.3, 0.1)$. Fuzzify it by hand with $e = 1$. Show
# that, with $e = 1$, a state that always gives grade 1 is still called bad a quarter of the time.

# %% [markdown] tags=["solution"]
# The good memberships sum to $0.6 + 0.15 + 0.0333 = 0.7833$, and the bad ones to
# $0.2 + 0.15 + 0.1 = 0.45$. So the row is $(0.635, 0.365)$. For $(1, 0, 0)$ the sums are $1$ and
# $1/3$, which scale to $(0.75, 0.25)$.

# %% tags=["solution"]
rows = GradedMachine(signal=[[0.6, 0.3, 0.1], [1, 0, 0], [0, 0, 1]], exponent=1).fuzzified
assert np.allclose(rows[:2], [[0.635, 0.365], [0.75, 0.25]], atol=1e-3)

# %% [markdown]
# ### Exercise 2: the exponent as a dial
#
# For the dissertation's machine, which is `GradedMachine()`, tabulate the promised value over five
# periods for $e = 0.5, 1, 2, 4$. The loom is the same throughout. What does the table tell you?

# %% tags=["solution"]
loom = GradedMachine()
promises = {
    e: solve(loom.pomdp(replace(loom, exponent=e).fuzzified), 5).value for e in (0.5, 1, 2, 4)
}
assert np.ptp(list(promises.values())) > 0.1
show_table(["Exponent", "Promised value"], promises.items(), digits=5)
say("The promise moves with a number that no measurement of the loom can fix.")

# %% [markdown]
# ### Exercise 3: a fuzzy inspector who can exist
#
# Keep the idea of partial membership, but apply it to the grade. Let the inspector call grade $k$
# good with chance $(m - k) / (m - 1)$. Show that her matrix is a garbling. Over ten periods, does
# she beat the best inspector with a sharp cut?

# %% tags=["solution"]
passes = np.linspace(1, 0, 5)
hesitant = loom.signal @ np.column_stack([passes, 1 - passes])
assert garbling_gap(loom.signal, hesitant) == 0
soft = solve(loom.pomdp(hesitant), 10).value
sharp = max(solve(loom.pomdp(loom.pass_fail(cut)), 10).value for cut in range(1, 5))
assert soft < sharp
say(f"No: {soft:.5g} against {sharp:.5g}. She is a sharp inspector who picks her cut at random.")
