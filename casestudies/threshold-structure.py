# %% [markdown]
# # When is the best policy a threshold?
#
# A pump is new, worn or failing, and nobody can see which. Once a week a vibration sensor gives a
# hint. Its owner can do nothing, repair the pump or replace it. The site also has a rule: when
# the sensor gives its worst signal, the pump is replaced, whatever the owner thinks.
#
# The owner would like a policy that fits on a card: *the worse it looks, the more you do*. With
# two states, "worse" has one meaning and the card holds one number. With three, it is not even
# clear which of two beliefs is the worse. {cite:t}`aldurgam2009` asks when the simple policy is
# still the best. In this chapter you will learn
#
# - why two states give a threshold;
# - six ways to rank beliefs, and which of them imply which;
# - how a better belief can be worth less;
# - what solving on a grid gets wrong;
# - how to check the structure of a model of your own.
#
# The {doc}`primer </casestudies/primer>` introduces beliefs and alpha vectors.

# %% tags=["preflight", "hide-input"]
import math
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
from maintlib.display.beliefs import draw_alpha_vectors, region_panels
from maintlib.display.checks import show_agreement, tidy
from maintlib.display.diagram import draw_matrix
from maintlib.display.multistate import accuracy, stages_up_to
from maintlib.display.style import BLUE, TRUTH, action_colour
from maintlib.models.multistate import AlarmedMachine, Machine, require_small, solve, solve_forced
from maintlib.pomdp import POMDP, solve_grid, update_belief
from maintlib.pomdp.grid import grid_points
from maintlib.pomdp.orders import ORDERS, first_order, likelihood_ratio
from maintlib.pomdp.regions import action_shares, policy_cells
from maintlib.pomdp.structure import check_structure

# %% [markdown]
# ## The model
#
# The states run from 1, which is new, to $N$. Each period you choose an action $a$ and earn
# $r_a(i)$. The state moves from $i$ to $j$ with probability $P_a(i, j)$. Then the sensor gives
# signal $o$ with probability $Z(j, o)$. From a belief $b$, that signal has chance $\sigma_o$ and
# leads to the belief $b_o$:
#
# $$
# \sigma_o = \sum_{i, j} b(i) P_a(i, j) Z(j, o), \qquad
# b_o(j) = \frac{Z(j, o) \sum_i b(i) P_a(i, j)}{\sigma_o} .
# $$ (structure-update)
#
# The last signal, $m$, is the *alarm*. It takes the next decision out of your hands. So with $n$
# decisions left, any action but replacement is worth
#
# $$
# Q_n(b, a) = b \cdot r_a + \beta \sum_{o < m} \sigma_o V_{n-1}(b_o)
#   + \beta \sigma_m Q_{n-1}(b_m, \text{replace}),
# $$ (structure-bellman)
#
# and $V_n(b) = \max_a Q_n(b, a)$, from $V_0 = Q_0 = 0$. An alarm straight after a replacement
# forces nothing.
#
# The dissertation writes $\pi$ for $b$, $t$ for $n$, $g$ for $r$ and $R$ for $Z$. Our copy has
# lost most of its other symbols, so the equations and orders here are rebuilt from its words and
# numbers. The defaults are its Example 5.2, which states no discount.

# %% tags=["parameters"]
# a matrix for each action, from doing nothing to replacing; array in [0, 1]
transitions = [
    [[0.7, 0.2, 0.1], [0, 0.6, 0.4], [0, 0.6, 0.4]],
    [[0.8, 0.2, 0], [0.1, 0.6, 0.3], [0.1, 0.6, 0.3]],
    [[1, 0, 0], [1, 0, 0], [1, 0, 0]],
]
rewards = [[4, 2, 0], [3, 2, 0], [2, 2, 2]]  # by action and state; matrix in [-1e9, 1e9]
signal = [[0.7, 0.3], [0.5, 0.5], [0.3, 0.7]]  # by state, with the alarm last; matrix in [0, 1]
horizon = 52  # decisions left; integer in [1, 104]
discount = 1.0  # weight of the next period; number in (0, 1]

# %% tags=["preflight"]
check_parameters("threshold-structure", globals())
machine = AlarmedMachine(transitions, rewards, signal, discount)
model = machine.pomdp()  # the same machine, without the alarm rule
require_small(model)

# %% tags=["hide-input"]
n_actions, n_states, n_signals = model.observation.shape
wear = machine.transitions[0]
fig, ax = figure(height=2.4)
draw_matrix(ax, wear)
show(
    fig,
    caption="How the hidden state moves in one period if you do nothing. State 1 is new.",
    alt=f"A diagram of {n_states} states, with the chance of each move written on its arrow.",
)

# %% [markdown]
# ## Two states give a threshold
#
# Strip the machine down first. Keep only its first and last states, its first and last actions,
# and no alarm rule. A failed machine stays failed until it is replaced. The belief is now one
# number, the chance that the machine is good.
#
# Replacing wipes out the past, so its value is a straight line in the belief. The value of doing
# nothing is the upper edge of many lines, so it is convex. A line can lie above a convex curve
# on one interval at most. **The beliefs that call for replacement therefore form an interval.**
#
# Now suppose that a good machine earns at least as much as a failed one, and that the gain from
# running over replacing is larger for the good one too. Then doing nothing looks better and
# better as the belief rises. The interval starts at 0, and its upper end is the *threshold*.

# %%
stay, ends = wear[0, 0], [0, -1]
pair = Machine(
    transitions=[[[stay, 1 - stay], [0, 1]], [[1, 0], [1, 0]]],
    rewards=machine.rewards[ends][:, ends],
    signal=machine.signal[ends],
    discount=discount,
)
two_states = solve(pair.pomdp(), horizon)


def replace_interval(policy):
    cells = [cell[:, 0] for k, cell in policy_cells(policy) if policy.actions[k] == 1]
    return (np.min(cells), np.max(cells)) if cells else (0.0, 0.0)


lows, highs = np.transpose([replace_interval(policy) for policy in two_states.stages])

# %% tags=["hide-input"]
fig, (left, right) = figure(cols=2, height=3.1)
draw_alpha_vectors(left, two_states.policy, pair.actions, ["good", "failed"])
decisions = np.arange(1, horizon + 1)
right.bar(decisions, highs - lows, 1, lows, color=action_colour("replace"))
right.set(xlim=(0.5, horizon + 0.5), ylim=(0, 1), facecolor=action_colour("nothing"))
right.set(xlabel="Decisions left", ylabel="P(good)")
right.locator_params(axis="x", integer=True, min_n_ticks=1)
show(
    fig,
    caption=f"The two-state machine. Left: its alpha vectors at n = {horizon}, thick where they "
    "are best. Right: the best action at every stage, in the same colours.",
    alt="Straight lines whose upper edge is the value, beside a map of the best action against "
    "the decisions left and the chance that the machine is good.",
)
if highs[-1] == lows[-1]:
    rule = "never replaces"
elif highs[-1] - lows[-1] > 1 - 1e-9:
    rule = "always replaces"
elif lows[-1] < 1e-9:
    rule = f"replaces when the chance of a good machine is below **{highs[-1]:.4f}**"
else:
    rule = f"replaces when the chance of a good machine is from {lows[-1]:.4f} to {highs[-1]:.4f}"
steps = np.diff(highs)
wobbles = bool(steps.min(initial=0) < -1e-3 and steps.max(initial=0) > 1e-3)
say(
    f"At n = {horizon} the best policy {rule}. "
    + wobbles * "The boundary does not move one way as the horizon grows. A replacement is worth "
    + wobbles * "more when its useful life happens to fit the time that is left."
)

# %% [markdown]
# ## Six ways to rank beliefs
#
# Is "certainly worn" better than "new or failing, at even odds"? It depends on the rewards. So
# with three states we can only hope for a *partial* order, which ranks some pairs and leaves the
# rest alone. Write $X_i = x_1 + \dots + x_i$ for the chance of state $i$ or better. Belief $x$
# *dominates* belief $y$ in each order as follows.
#
# | Order | $x$ dominates $y$ if |
# |---|---|
# | First-order | $X_i \ge Y_i$ for every $i$ |
# | Likelihood ratio | $x_i / y_i$ never rises with $i$ |
# | Probability ratio | $X_i / Y_i$ never rises with $i$ |
# | Reverse hazard | $x_i / X_i \le y_i / Y_i$ for every $i$ |
# | Component-wise | Form 1: $x_i \ge y_i$ for $i < N$. Form 2: $x_i \le y_i$ for $i > 1$ |
# | Marginal | $x$ is $y$ with some chance moved from state $N$ to one other state |
#
# First-order dominance is the one we care about. It holds exactly when $x$ has the higher
# expected reward for *every* reward that falls with wear. Its weakness is that Bayes' rule can
# destroy it (Exercise 1). The other orders rank fewer pairs, and serve as tools for proofs.

# %% tags=["hide-input"]
centre, points = np.array([0.4, 0.25, 0.35]), grid_points(3, 40)
fig, axes = figure(2, 3, height=5.4, sharex=True, sharey=True)
drawn = [name for name in ORDERS if name != "probability ratio"]
for ax, name in zip(axes.flat, drawn, strict=True):
    colours = np.where(ORDERS[name](centre, points), BLUE, "#DDDDDD")
    ax.scatter(*points[:, :2].T, s=7, c=colours, linewidths=0)
    ax.plot(*centre[:2], "o", color=TRUTH)
    ax.set(title=name.capitalize(), xlabel="P(state 1)", ylabel="P(state 2)", aspect="equal")
    ax.label_outer()
show(
    fig,
    caption="The beliefs (blue) that the black one dominates. The corner at the origin is "
    "state 3. The probability ratio order gives the same picture as the reverse hazard order.",
    alt="Six belief triangles. First-order dominance shades the largest area, the other orders "
    "shade wedges inside it, and marginal monotonicity shades two line segments.",
)

# %% [markdown]
# One order implies another if every pair that it ranks is ranked by the other too. One
# counterexample refutes that, so search all pairs on a lattice of beliefs over four states.

# %%
lattice = grid_points(4, 8)
ranked = {name: order(lattice[:, None], lattice) for name, order in ORDERS.items()}
implied = {a: [b for b in ORDERS if b != a and ranked[b][ranked[a]].all()] for a in ORDERS}

# %% tags=["hide-input"]
comparable = {
    name: (pairs | pairs.T)[np.triu_indices(len(lattice), 1)] for name, pairs in ranked.items()
}
show_table(
    ["Order", "Pairs ranked", "Implies"],
    [[a, f"{comparable[a].mean():.0%}", ", ".join(b) or "no other"] for a, b in implied.items()],
    f"The orders on {len(comparable['marginal']):,} pairs of beliefs. Every implication that is "
    "not listed has a counterexample among them.",
)
dissertation = [((0.5, 0.2, 0.3), (0.2, 0.4, 0.4)), ((0.3, 0.3, 0.4), (0.2, 0.1, 0.7))]
show_table(
    ["Order", *(f"{x} over {y}" for x, y in dissertation)],
    [[name, *(order(x, y) for x, y in dissertation)] for name, order in ORDERS.items()],
    "The counterexamples of the dissertation's Propositions 1 and 2.",
)

# %% [markdown]
# The probability ratio and reverse hazard orders imply each other, so they are one order under
# two names. The first counterexample shows that the second component-wise form does not give the
# likelihood ratio order. The second shows that the first form does not even give reverse hazard.
# Marginal monotonicity is a partial order only once its "one other state" is fixed, since two
# moves to different states do not make one move.
#
# ## The policy on the triangle
#
# Return to the full machine. The alarm changes which plan follows one signal, but each plan's
# value is still linear in the belief. So {eq}`structure-bellman` can be solved exactly with alpha
# vectors, and each action's region is a union of polygons.

# %%
solution = solve_forced(machine, horizon)
free = solve(model, horizon)

# %% tags=["hide-input"]
show(
    region_panels(stages_up_to(solution, 1, 5, 10, 26, 52), machine.actions),
    caption="The best action at each belief, with n decisions left and no alarm pending.",
    alt="Belief space at several stages, coloured by the best action.",
)
first, last = (action_shares(solution.stage(n), n_actions) for n in (1, horizon))
unused = [name for name, share in zip(machine.actions, last, strict=True) if share == 0]
alarm_cost = float(tidy(free.value - solution.value, np.abs(machine.rewards).max() * horizon))
say(f"""
    A new machine is worth **{solution.value:.6g}**. With one decision left, replacement takes
    {first[-1]:.0%} of all
    beliefs{f", and with {horizon} left it takes {last[-1]:.0%}" * (horizon > 1)}.
    {f"At n = {horizon} no belief calls for: {', '.join(unused)}." * bool(unused)}

    A rule that takes away a choice can never help. Without the alarm rule the machine is worth
    {free.value:.6g}, so the rule costs
    {f"{alarm_cost:.3g}" if alarm_cost > 0 else "nothing measurable"}.
    {accuracy(solution, free)}
""")

# %% [markdown]
# ## A better belief can be worth less
#
# The dissertation's Example 5.1 is a warning. Nothing wears. One action pays 1 in every state.
# The other is a bet that pays 2 in state 1 and nothing elsewhere, and the last signal forces it.

# %%
gamble = AlarmedMachine(
    transitions=[np.eye(3), np.eye(3)],
    rewards=[[1, 1, 1], [2, 0, 0]],
    signal=[[0.001, 0.7, 0.299], [0.1, 0.8, 0.1], [0.299, 0.7, 0.001]],
)
better, worse = [0.0143, 0.9857, 0], [0.0025, 0.2406, 0.7569]
assert first_order(better, worse) and likelihood_ratio(better, worse)
with_rule, without_rule = solve_forced(gamble, 2).policy, solve(gamble.pomdp(), 2).policy

# %% tags=["hide-input"]
show_table(
    ["Belief", "Chance of the last signal", "Value if it forces the bet", "Value if not"],
    [
        [b, (b @ gamble.signal)[-1], with_rule.value(b), without_rule.value(b)]
        for b in (better, worse)
    ],
    "Example 5.1, with two decisions left. The first belief dominates the second.",
    digits=5,
)
odd = without_rule.vectors[np.diff(without_rule.vectors).max(axis=1).argmax()]
say(f"""
    The better belief meets the last signal more often, and is then forced into a bet that it
    will almost surely lose. This pair is ranked even by likelihood ratio, so here it is the
    forcing that does the damage.

    The dissertation's warning stands without it, at other beliefs. The unforced solution has the
    alpha vector ({", ".join(f"{entry:.4g}" for entry in odd)}), which prefers state 3 to state 2.
    State 3 seldom gives the misleading signal that tempts you to bet. This is a general test:
    **the value respects first-order dominance exactly when no useful alpha vector rises with the
    state.**
""")

# %% [markdown]
# ## Does it reproduce?
#
# The implications, both counterexamples and both values of Example 5.1 do. Two entries of one
# updated belief differ in the fourth decimal, which the rounding of the printed belief explains.
#
# Proposition 4 of the dissertation's chapter 4 covers a gap in rewards that either rises or falls
# with the belief. We confirm the rising case. For the falling case the ledger gives a small
# machine on which the gap in values is not monotone.
#
# The premises of the propositions in its chapter 5 cannot be read in our copy. We check their
# conclusions on Example 5.2, which is said to meet the premises of the first two.

# %% tags=["hide-input"]
show_ledger("threshold-structure")

# %% [markdown]
# ## Is it right?
#
# Run many pumps with real hidden states, a real sensor and the site's rule. Their mean reward
# should match $V_T$ for a new machine.

# %%
rng, runs = np.random.default_rng(0), 10_000
state, belief = np.zeros(runs, int), np.tile(model.start, (runs, 1))
alarmed, earned = np.zeros(runs, bool), np.zeros(runs)
for period in range(horizon):
    action = np.where(alarmed, n_actions - 1, solution.stage(horizon - period).action(belief))
    earned += discount**period * machine.rewards[action, state]
    state = rng.multinomial(1, machine.transitions[action, state]).argmax(axis=1)
    seen = rng.multinomial(1, machine.signal[state]).argmax(axis=1)
    belief = update_belief(model, belief, action, seen)
    alarmed = (seen == n_signals - 1) & (action != n_actions - 1)

slack = solution.error_bound + 1e-3 * np.abs(machine.rewards).max() * horizon
show_agreement({"Value of a new machine": (solution.value, earned)}, slack)

# %% [markdown]
# ## Going further: what a grid gets wrong
#
# The dissertation does not use alpha vectors. It stores the value on a grid of beliefs, 0.01
# apart, and interpolates between them. The value is convex, so every interpolation lies above it.
# In effect the grid slips the owner a little free information each period, and the errors add up
# instead of cancelling. We compare the two methods on the machine without its alarm rule.

# %%
beliefs = rng.dirichlet(np.ones(n_states), 4000)
scheme = "bilinear" if n_states == 3 else "simplex"
sizes = [k for k in (2, 5, 10, 20, 100) if math.comb(k + n_states - 1, k) < 6000]
grids = [solve_grid(model, horizon, k, scheme) for k in sizes]
overstated = [(grid.value(beliefs) - free.policy.value(beliefs)).max() for grid in grids]
mistaken = [np.mean(grid.action(beliefs) != free.policy.action(beliefs)) for grid in grids]

# %% tags=["hide-input"]
overstated = tidy(np.array(overstated), np.abs(machine.rewards).max() * horizon)
show_table(
    ["Spacing", "Points", "Value of a new machine", "Largest excess", "Other action"],
    [
        [1 / k, len(grid.points), f"{grid.value(model.start):.6g}", f"{high:.2g}", f"{share:.2%}"]
        for k, grid, high, share in zip(sizes, grids, overstated, mistaken, strict=True)
    ],
    f"Grids against the alpha vectors, which give {free.value:.6g}. The last two columns are "
    f"over {len(beliefs):,} random beliefs.",
)
say(f"""
    The finest grid here overstates the value by up to {overstated[-1]:.2g}, and changes the
    action at {mistaken[-1]:.2%} of these beliefs.
    {"It can be trusted for a picture of the regions." * bool(mistaken[-1] < 0.005)}
    It stores {len(grids[-1].points):,} numbers a stage, where the alpha vectors need
    {free.policy.vectors.size:,}. A spacing of 0.01 over six states would need
    {math.comb(105, 5):,}.
""")

# %% [markdown]
# ## Going further: check your own model
#
# Threshold theorems give conditions that are sufficient, and real machines often miss them. With
# an exact solution you need no theorem, because you can test the conclusions directly.
# `check_structure` takes any POMDP with its solved policy, and tests both the usual premises and
# the conclusions. List states and signals from best to worst, and actions from lightest to
# heaviest. To try your own, rerun this chapter with your matrices, or load a file with
# `maintlib.pomdp.read_pomdp`.

# %%
findings = check_structure(model, solution.policy)
show_table(
    ["Property", "Holds", "Evidence"],
    [[each.statement, each.holds, each.evidence] for each in findings.values()],
    f"Five premises, then four conclusions, for this chapter's machine at n = {horizon}.",
)

# %% tags=["hide-input"]
if findings["monotone_policy"].holds:
    say("The search found no exception to the card: the worse it looks, the more you do.")
else:
    say("The card would be wrong for this machine: a worse belief can call for a lighter action.")

# %% [markdown]
# ## Explore
#
# Make replacement dearer and watch its region shrink. The alarm rule then forces a costly action,
# so the two panels can part company.

# %% tags=["hide-input"]
spread = float(f"{np.ptp(machine.rewards) or 1:.2g}")


def draw(surcharge, n):
    charges = surcharge * np.eye(n_actions)[-1][:, None]
    dearer = replace(machine, rewards=machine.rewards - charges)
    policies = {
        "With the alarm rule": solve_forced(dearer, n).policy,
        "Without it": solve(dearer.pomdp(), n).policy,
    }
    return region_panels(policies, machine.actions)


explore(
    draw,
    caption="The best action when replacement costs more.",
    alt="Belief space coloured by the best action, with and without the alarm rule",
    surcharge=Slider("Extra cost of replacing", [0.0, spread / 4, spread / 2], 0.0, 2 * spread),
    n=Slider("Decisions left", [1, 3, 10], 1, 20, 1, value=10),
)

# %% [markdown]
# ## Takeaways
#
# - If replacement renews the machine, its region is convex. With two states that is an interval,
#   and under mild conditions a threshold.
# - With more states, beliefs are only partly ordered. First-order dominance is the natural order,
#   but Bayes' rule need not preserve it.
# - The alpha vectors settle whether a better belief is always worth more.
# - A grid errs on the hopeful side. Check it before you quote its value as a saving.

# %% tags=["hide-input"]
record_results(
    value_new=solution.value,
    value_new_without_alarm=free.value,
    error_bound=float(tidy(solution.error_bound, 100 * spread * horizon)),
    replace_share=last[-1],
    monotone_value=findings["monotone_value"].holds,
    monotone_policy=findings["monotone_policy"].holds,
)

# %% [markdown]
# ## Exercises
#
# ### Exercise 1: Bayes' rule breaks an order
#
# Take $x = (0.5, 0, 0.5)$ and $y = (0, 0.5, 0.5)$. Show by hand that $x$ dominates $y$ in the
# first-order sense. Both now see a signal whose likelihoods are $(0.1, 0.5, 0.9)$. Does the
# dominance survive? Why would the likelihood ratio order survive any signal?

# %% [markdown] tags=["solution"]
# The running sums are $(0.5, 0.5, 1)$ and $(0, 0.5, 1)$, so $x$ dominates. After the signal the
# beliefs are $(0.1, 0, 0.9)$ and $(0, 5/14, 9/14)$, and $x$ is now the likelier to be in the
# worst state. Bayes' rule multiplies $x_i$ and $y_i$ by the same likelihood, so it leaves the
# order of the ratios $x_i / y_i$ alone.

# %% tags=["solution"]
before = np.array([[0.5, 0, 0.5], [0, 0.5, 0.5]])
after = before * [0.1, 0.5, 0.9]
after /= after.sum(axis=1, keepdims=True)
assert np.allclose(after, [[0.1, 0, 0.9], [0, 5 / 14, 9 / 14]])
assert first_order(*before) and not first_order(*after)

# %% [markdown]
# ### Exercise 2: make repair worth having
#
# In Example 5.2, which is `AlarmedMachine()`, a repair earns $(3, 2, 0)$. Raise all three numbers
# by the same bonus, in steps of 0.1. With 10 decisions left, when does repair first get a region?

# %% tags=["solution"]
example = AlarmedMachine()
for bonus in np.arange(21) / 10:
    cheaper = replace(example, rewards=example.rewards + [[0], [bonus], [0]])
    repair_share = action_shares(solve_forced(cheaper, 10).policy, 3)[1]
    if repair_share > 0:
        break
assert 0 < bonus < 2
say(f"Repair appears at a bonus of {bonus:g}, where it takes {repair_share:.1%} of all beliefs.")

# %% [markdown]
# ### Exercise 3: add an inspection
#
# Drop the alarm rule from Example 5.2, and swap its repair for an inspection. An inspection is
# like doing nothing, but it costs 0.1 and its signal is the true state. Draw the regions with 10
# decisions left. Is the inspection worth having?

# %% tags=["solution"]
idle, _, renew = example.transitions
sensor = np.pad(example.signal, [(0, 0), (0, 1)])  # every action needs the same three signals
inspected = POMDP(
    transition=[idle, idle, renew],
    observation=[sensor, np.eye(3), sensor],
    reward=[example.rewards[0], example.rewards[0] - 0.1, example.rewards[2]],
    start=[1, 0, 0],
    actions=["nothing", "inspect", "replace"],
)
informed = solve(inspected, 10)
gain = informed.value - solve(example.pomdp(), 10).value
assert gain > 0 and check_structure(inspected, informed.policy)["convex_last_action"].holds
show(
    region_panels({"n = 10": informed.policy}, inspected.actions),
    caption=f"The inspection adds {gain:.3g} to the value of a new machine. The replace region "
    "is still convex.",
    alt="A belief triangle with a region for inspection near the corner of the new machine.",
)
