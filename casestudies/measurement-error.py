# %% [markdown]
# # When the gauge makes mistakes
#
# A lathe turns out parts that are good, flawed or scrap, and the worse its condition, the worse
# the parts. Its owner never sees the condition. She does not quite see the parts either: she sees
# what a gauge says about them, and the gauge is sometimes wrong.
#
# She has two questions. Should she run the lathe differently because of that? And should she buy a
# better gauge? {cite:t}`aldurgam2009` answers the first by adding a third layer to the POMDP. We
# reproduce that, and answer the second. In this chapter you will learn
#
# - why a faulty gauge needs no new theory, only a product of two matrices;
# - how the policy moves as the error grows, and when it cannot move at all;
# - how to separate the cost of *having* an error from the cost of *ignoring* it.
#
# The {doc}`primer </casestudies/primer>` introduces beliefs and alpha vectors.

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
from maintlib.models.multistate import GaugedMachine, follow, gauge_scenario, require_small, solve
from maintlib.pomdp import simulate, update_belief
from maintlib.pomdp.regions import action_shares, disagreement

# %% [markdown]
# ## The model
#
# After action $a$ the state moves from $i$ to $j$ with chance $P_a(i, j)$. The part's true quality
# is then $s$ with chance $Z(j, s)$, and the gauge reads $o$ with chance $G(s, o)$.

# %% tags=["hide-input"]
fig, ax = figure(height=1.3)
draw_steps(ax, "State i", "$P_a$", "State j", "$Z$", "Quality s", "$G$", "Reading o")
show(
    fig,
    caption="The three layers. Only the reading is seen.",
    alt="Four boxes in a row: the state, the next state, the part's quality, the gauge's reading.",
)

# %% [markdown]
# The true quality affects nothing but the reading, so we can sum it out. The chance of reading $o$
# in state $j$ is an entry of the product $ZG$, and the belief after that reading is
#
# $$
# b_o(j) \propto (ZG)(j, o) \sum_i b(i) P_a(i, j), \qquad (ZG)(j, o) = \sum_s Z(j, s) G(s, o) .
# $$ (gauge-update)
#
# This is the ordinary update with $ZG$ in place of $Z$. So the belief still sums up the whole
# history, the value is still the upper edge of alpha vectors, and any POMDP solver will do. For a
# gauge with error rate $\varepsilon$ that picks evenly among $m - 1$ wrong readings,
#
# $$
# G(s, o) = \begin{cases} 1 - \varepsilon & o = s, \\ \varepsilon / (m - 1) & o \ne s. \end{cases}
# $$ (gauge-matrix)
#
# Our copy of the dissertation has lost its symbols, so these equations are rebuilt from its words
# and numbers. The defaults are its Example 7.1, which states no discount.

# %% tags=["parameters"]
# a matrix for each action, from doing nothing to replacing; array in [0, 1]
transitions = [
    [[0.7, 0.2, 0.1], [0, 0.6, 0.4], [0, 0.4, 0.6]],
    [[0.8, 0.2, 0], [0.1, 0.6, 0.3], [0.1, 0.6, 0.3]],
    [[1, 0, 0], [1, 0, 0], [1, 0, 0]],
]
rewards = [[4, 2, 0], [3, 2, 0], [2, 2, 2]]  # by action and state; matrix in [-1e9, 1e9]
# chance of each true quality, by state; matrix in [0, 1]
signal = [[0.7, 0.3, 0], [0.2, 0.5, 0.3], [0.1, 0.1, 0.8]]
error_rate = 0.05  # chance of a wrong reading; number in [0, 1]
error_matrix = None  # readings by true quality, instead of a rate; optional matrix in [0, 1]
horizon = 10  # decisions left; integer in [1, 104]
discount = 1.0  # weight of the next period; number in (0, 1]

# %% tags=["preflight"]
check_parameters("measurement-error", globals())
machine = GaugedMachine(transitions, rewards, signal, discount, error_rate, error_matrix)
require_small(machine.pomdp())

# %%
readings = machine.signal @ machine.gauge
model = machine.pomdp(readings)
solution = solve(model, horizon)

# %% tags=["hide-input"]
n_actions, n_states, n_signals = model.observation.shape
columns = [f"Reading {o + 1}" for o in range(n_signals)]
show_matrix(readings, columns, "ZG: the chance of each reading in each state.")
certain = ((machine.signal == 0) & (readings > 0)).any()
say(
    f"With this gauge a new machine is worth **{solution.value:.6g}** at n = {horizon}. "
    + "Where Z has a zero, ZG has none: a reading that ruled out a state no longer does. "
    * bool(certain)
    + accuracy(solution)
)

# %% [markdown]
# ## How the policy moves
#
# Solve the machine with a perfect gauge, and with the three error rates of the dissertation.


# %%
def with_error(rate):
    return replace(machine, error_rate=rate, error_matrix=None).pomdp()


by_error = {rate: solve(with_error(rate), 52) for rate in (0, 0.05, 0.1, 0.2)}

# %% tags=["hide-input"]
stages = (2, 10, 26, 52)
panels = {f"n = {n}, error {e:.0%}": each.stage(n) for n in stages for e, each in by_error.items()}
show(
    region_panels(panels, machine.actions, columns=4),
    caption="The best action with n decisions left, as in Figures 7.1 to 7.16.",
    alt="Sixteen belief triangles coloured by action: a row per horizon, a column per error rate.",
)
replacing = {
    n: [action_shares(each.stage(n), n_actions)[-1] for each in by_error.values()] for n in stages
}
show_table(
    ["Decisions left", *(f"Error {rate:.0%}" for rate in by_error)],
    [[n, *(f"{share:.2%}" for share in row)] for n, row in replacing.items()],
    "The share of all beliefs that call for replacement.",
)
moved = max(disagreement(by_error[0].stage(n), by_error[0.2].stage(n)) for n in stages)
say(
    f"An error of 20% changes the action on at most {moved:.1%} of all beliefs. "
    + "The replace region grows with the error: the less you will learn by waiting, the less "
    "reason there is to wait. "
    * bool((np.diff(list(replacing.values())) > 1e-9).all())
    + accuracy(*by_error.values())
)

# %% [markdown]
# ## A gauge can only spoil what there is to know
#
# Example 7.2 puts one very bad gauge on two machines. The parts of the first say little about its
# state, and those of the second say a lot.

# %%
scenarios = [solve(gauge_scenario(number).pomdp(), 3).policy for number in (1, 2, 3, 4)]

# %% tags=["hide-input"]
titles = ["1: weak signal", "2: and bad gauge", "3: strong signal", "4: and bad gauge"]
show(
    region_panels(dict(zip(titles, scenarios, strict=True)), gauge_scenario(1).actions),
    caption="The four scenarios with three decisions left, as in Figures 7.17 to 7.20.",
    alt="Four belief triangles. The first two look the same, and the last two differ.",
)
say(f"""
    The gauge changes the action on {disagreement(*scenarios[:2]):.1%} of beliefs for the weak
    signal, and on {disagreement(*scenarios[2:]):.1%} for the strong one.
""")

# %% [markdown]
# The dissertation's Result 1 is the end of that line. If the parts say nothing, all rows of $Z$ are
# the same. Then so are all rows of $ZG$, the factor $(ZG)(j, o)$ cancels from {eq}`gauge-update`,
# and no gauge can change a belief or a decision.
#
# ## Does it reproduce?
#
# Every claim holds. The three printed products differ from ours in their first rows, and one slip
# explains all of it.

# %% tags=["hide-input"]
show_ledger("measurement-error")

# %% [markdown]
# ## Is it right?
#
# Simulate all three layers: a state, then a part, then a reading of that part. The product $ZG$
# is used only by the owner, to update her belief.

# %%
rng, runs = np.random.default_rng(0), 10_000
state, belief, earned = np.zeros(runs, int), np.tile(model.start, (runs, 1)), np.zeros(runs)
for period in range(horizon):
    action = solution.stage(horizon - period).action(belief)
    earned += discount**period * machine.rewards[action, state]
    state = rng.multinomial(1, machine.transitions[action, state]).argmax(axis=1)
    quality = rng.multinomial(1, machine.signal[state]).argmax(axis=1)
    reading = rng.multinomial(1, machine.gauge[quality]).argmax(axis=1)
    belief = update_belief(model, belief, action, reading)

scale = np.abs(machine.rewards).max() * horizon
show_agreement(
    {"Value of a new machine": (solution.value, earned)}, solution.error_bound + scale / 1e3
)

# %% [markdown]
# ## Going further: what is a better gauge worth?
#
# A map that hardly moves does not mean that the error is harmless. The error also changes *where on
# the map you stand*. So compare values, for three owners:
#
# - one has a perfect gauge;
# - one has the faulty gauge and knows it, so she solves the model above;
# - one has the faulty gauge and trusts it. She uses the first owner's update and policy, and throws
#   away any reading that she thinks impossible.
#
# The gap between the first two is the most that a perfect gauge is worth. The gap between the last
# two is what a study of the gauge is worth, with no new hardware. `follow` computes the third
# owner's value by carrying her belief and the true chances forward together.

# %%
trusting = machine.pomdp(machine.signal)
perfect = solve(trusting, horizon)
naive = follow(trusting, perfect, world=model).value

useless = (n_signals - 1) / n_signals  # at this rate a reading says nothing
error_rates = np.linspace(0, useless, 11)
informed_curve = [solve(with_error(rate), horizon).value for rate in error_rates]
naive_curve = [follow(trusting, perfect, world=with_error(rate)).value for rate in error_rates]

# %% tags=["hide-input"]
fig, ax = figure()
ax.axhline(perfect.value, color=GREY, ls=":", label="A perfect gauge")
ax.plot(100 * error_rates, informed_curve, "o-", color=BLUE, label="Allows for the error")
ax.plot(100 * error_rates, naive_curve, "s--", color=VERMILION, label="Trusts the gauge")
ax.set(xlabel="Error rate (%)", ylabel="Value of a new machine")
ax.legend()
show(
    fig,
    caption="The value against the error rate, up to the rate at which a reading says nothing.",
    alt="Two curves that start together at a perfect gauge; the trusting one is never higher.",
)
gauge_worth, ignoring_cost, all_information = tidy(
    np.array([perfect.value - solution.value, solution.value - naive, np.ptp(informed_curve)]),
    scale,
).clip(0)
say(f"""
    At n = {horizon}, replacing this gauge by a perfect one is worth **{gauge_worth:.3g}**.
    Trusting it blindly costs a further **{ignoring_cost:.3g}**. For scale, all the information in
    the parts is worth {all_information:.3g}: that is the fall from a perfect gauge to a useless
    one, and no gauge can be worth more.
""")

# %% [markdown]
# ## Explore
#
# Raise the error rate, and set the policy beside the one for a perfect gauge.


# %% tags=["hide-input"]
def draw(rate, n):
    faulty = solve(with_error(rate), n)
    policies = {
        f"Perfect gauge: value {by_error[0].stage(n).value(model.start):.4g}": by_error[0].stage(n),
        f"Faulty gauge: value {faulty.value:.4g}": faulty.policy,
    }
    return region_panels(policies, machine.actions)


explore(
    draw,
    caption="The best action, and the value of a new machine.",
    alt="Belief space coloured by the best action, for a perfect gauge and a faulty one",
    rate=Slider("Error rate", [0.05, 0.2, 0.4, 0.6], 0.0, 1.0, value=error_rate),
    n=Slider("Decisions left", [2, 10], 1, 20, 1, value=10),
)

# %% [markdown]
# ## Takeaways
#
# - A faulty gauge multiplies the signal matrix. Everything else stays as it was.
# - The more a signal says, the more a gauge can spoil.
# - Judge an error by the value that it destroys, and not by how far the policy's regions move.
# - Knowing your gauge's error rate and removing the error are two purchases. Price them apart.

# %% tags=["hide-input"]
record_results(
    value_new=solution.value,
    value_new_perfect_gauge=perfect.value,
    value_new_ignoring_error=naive,
    error_bound=float(tidy(solution.error_bound, 100 * scale)),
)

# %% [markdown]
# ## Exercises
#
# ### Exercise 1: one bad reading
#
# In Example 7.1, which is `GaugedMachine()`, a new lathe runs for a period and the gauge says
# "scrap". Use {eq}`gauge-update` to find the chance that the lathe is still in state 1, for a
# perfect gauge and for one with 20% error.

# %% [markdown] tags=["solution"]
# Before the reading the belief is $(0.7, 0.2, 0.1)$. A perfect gauge has likelihoods
# $(0, 0.3, 0.8)$, so state 1 is ruled out. With 20% error they are $(0.1, 0.31, 0.66)$. The
# products are $(0.07, 0.062, 0.066)$, and state 1 has chance $0.07 / 0.198 = 0.354$. It is still
# the likeliest state.

# %% tags=["solution"]
for rate, expected in (0, 0), (0.2, 0.07 / 0.198):
    lathe = GaugedMachine(error_rate=rate).pomdp()
    assert np.isclose(update_belief(lathe, lathe.start, "nothing", 2)[0], expected)

# %% [markdown]
# ### Exercise 2: which mistake is worse?
#
# One gauge calls 20% of good parts scrap. Another calls 20% of scrap parts good. Neither makes any
# other mistake. Over ten periods of Example 7.1, which would you rather have?

# %% tags=["solution"]
gauges = {
    "Calls good parts scrap": [[0.8, 0, 0.2], [0, 1, 0], [0, 0, 1]],
    "Calls scrap good": [[1, 0, 0], [0, 1, 0], [0.2, 0, 0.8]],
}
worth = {name: solve(GaugedMachine(error_matrix=G).pomdp(), 10).value for name, G in gauges.items()}
assert worth["Calls good parts scrap"] > worth["Calls scrap good"]
show_table(["Gauge", "Value of a new machine"], worth.items(), digits=5)
say("""
    The first, by a little. A false alarm leads to a replacement, which costs 2 here and at least
    renews the lathe. A missed warning leaves a worn lathe running.
""")

# %% [markdown]
# ### Exercise 3: measure twice
#
# Put each part of Example 7.1 through the 20% gauge twice, with independent errors. The signal is
# now a pair of readings. Build its matrix, and find how much of the loss from the error it wins
# back over ten periods. Check your value with `simulate`.

# %% tags=["solution"]
lathe = GaugedMachine(error_rate=0.2)
pairs = np.einsum("js,so,sp->jop", lathe.signal, lathe.gauge, lathe.gauge).reshape(3, 9)
once, twice, exact = (solve(lathe.pomdp(Z), 10) for Z in (lathe.readings, pairs, lathe.signal))
assert once.value < twice.value < exact.value
runs = simulate(lathe.pomdp(pairs), twice, 10, 10_000)
assert abs(runs.mean - twice.value) < 4 * runs.standard_error
say(f"""
    It wins back {(twice.value - once.value) / (exact.value - once.value):.0%} of the loss. Both
    readings are of the *same* part, so no number of them can beat a perfect gauge.
""")
