# %% [markdown]
# # Maintenance and speed together
#
# A compressor in an ammonia plant can run gently or flat out. Flat out it makes more, and it wears
# faster. A worn compressor makes more product that is off specification, but stopping to work on
# it loses hours. Each week its owner sees one sample, good or bad, and chooses both how much
# maintenance to do and how fast to run.
#
# Factories score such trade-offs with one number: *availability* times *process rate* times
# *quality rate*. It is the good output as a share of what a perfect machine would make.
# {cite:t}`aldurgam2009` calls it overall system effectiveness (OSE), and makes it the reward of a
# POMDP. In this chapter you will learn
#
# - how two decisions become one action, and three ratios one reward;
# - how to read a policy with six actions off the belief triangle;
# - where the best policy loses its output, and why it accepts each loss;
# - how one table can show that an action is never best.
#
# The {doc}`primer </casestudies/primer>` introduces beliefs and alpha vectors.

# %% tags=["preflight", "hide-input"]
from dataclasses import astuple, replace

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
from maintlib.display.multistate import accuracy, region_shares, stages_up_to
from maintlib.models.multistate import SpeedMachine, effectiveness, require_small, solve
from maintlib.pomdp import update_belief
from maintlib.pomdp.regions import action_shares

# %% [markdown]
# ## The model
#
# The hidden state runs from 1, which is new, to $N$, which is failed. An action $a = (m, s)$ is a
# level of maintenance and a speed. Maintenance moves the state by a matrix $M_m$. Then the week's
# work moves it again, by a matrix $S_s$. A part made in the final state $j$ is good with chance
# $y_j$, and that part is also the week's only signal.

# %% tags=["hide-input"]
fig, ax = figure(height=1.3)
draw_steps(ax, "State i", "maintain, $M_m$", "Serviced", "run, $S_s$", "State j", "$y_j$", "Good?")
show(
    fig,
    caption="One period. The owner chooses the first two arrows, and sees only the last box.",
    alt="Four boxes in a row: the state, the state after maintenance, the next state, the part.",
)

# %% [markdown]
# Let $A_a(i)$ be the share of the week that the machine works, and $v_s$ its speed as a share of
# the ideal. The transition matrix and the reward are then
#
# $$
# P_a = M_m S_s, \qquad
# r_a(i) = \underbrace{A_a(i)}_\text{availability} \; \underbrace{v_s}_\text{rate} \;
#   \underbrace{\textstyle\sum_j P_a(i, j) \, y_j}_\text{quality} .
# $$ (ose-reward)
#
# Nothing else is new. With $\sigma_o$ the chance of signal $o$ and $b_o$ the belief that follows,
#
# $$
# V_n(b) = \max_a \Big[ b \cdot r_a + \beta \sum_o \sigma_o V_{n-1}(b_o) \Big], \qquad V_0 = 0 .
# $$ (ose-bellman)
#
# Our copy of the dissertation has lost its symbols, so {eq}`ose-reward` is rebuilt from its words
# and from its one worked reward. The defaults are its section 6.4, which states no discount. In
# them a "repair" restores nothing: it only spares the machine the wear of doing nothing.

# %% tags=["parameters"]
# a matrix for each level of maintenance, from nothing to replacement; array in [0, 1]
maintenance = [
    [[0.7, 0.2, 0.1], [0, 0.6, 0.4], [0, 0.4, 0.6]],
    [[1, 0, 0], [0, 1, 0], [0, 0, 1]],
    [[1, 0, 0], [1, 0, 0], [1, 0, 0]],
]
# a matrix for each speed, slowest first; array in [0, 1]
speed_wear = [
    [[0.99, 0.01, 0], [0, 0.98, 0.02], [0, 0, 1]],
    [[0.9, 0.1, 0], [0, 0.9, 0.1], [0, 0, 1]],
]
rates = ["5/6", 1]  # each speed as a share of the ideal; list in [0, 1]
# by action (maintenance first, then speed) and by state; matrix in [0, 1]
availability = [
    [1, 1, 0],
    [1, 1, 0],
    [0.7, 0.7, 0],
    [0.55, 0.55, 0],
    [0.6, 0.6, 0],
    [0.45, 0.45, 0],
]
yields = [0.95, 0.6, 0.2]  # chance of a good part, by state; list in [0, 1]
horizon = 10  # decisions left; integer in [1, 104]
discount = 1.0  # weight of the next period; number in (0, 1]

# %% tags=["preflight"]
check_parameters("ose", globals())
machine = SpeedMachine(maintenance, speed_wear, rates, availability, yields, discount)
model = machine.pomdp()
require_small(model)

# %% [markdown]
# ## The rewards
#
# In {eq}`ose-reward`, maintenance and speed each raise one factor at the price of another.

# %%
transition = np.array([M @ S for M in machine.maintenance for S in machine.speed_wear])
rate = np.tile(machine.rates, len(machine.maintenance))[:, None]
reward = machine.availability * rate * (transition @ machine.yields)
assert np.allclose(reward, model.reward)

# %% tags=["hide-input"]
n_actions, n_states = reward.shape
show_table(
    ["Action", *(f"State {i + 1}" for i in range(n_states))],
    [[name, *row] for name, row in zip(model.actions, reward, strict=True)],
    "The expected OSE of one period.",
)

# %% [markdown]
# ## The policy
#
# The action with the best reward today is not always the best, because it also sets tomorrow's
# state. We solve {eq}`ose-bellman` exactly. The same solution holds every shorter horizon, so we
# go on to the 52 weeks that the dissertation draws.

# %%
solution, year = solve(model, horizon), solve(model, 52)

# %% tags=["hide-input"]
show(
    region_panels(stages_up_to(year, 2, 3, 4, 5, 10, 26, 50, 51), model.actions),
    caption="The best action at each belief with n weeks left, as in Figures 6.2 to 6.10.",
    alt="Nine belief triangles, coloured by the best pair of maintenance and speed.",
)
used = sum(action_shares(stage, n_actions) for stage in solution.stages) > 1e-9
unused = [name for name, is_used in zip(model.actions, used, strict=True) if not is_used]
say(f"""
    At n = {horizon}, a new machine is worth **{solution.value:.6g}**, and its best action is
    {model.actions[solution.policy.action(model.start)]}. The shares of all beliefs are:
    {region_shares(solution.policy, model.actions)}.
    {f"Up to that horizon no belief calls for: {', '.join(unused)}." * bool(unused)}
    {accuracy(solution, year)}
""")

# %% [markdown]
# ## Does it reproduce?
#
# The worked reward does. The three regions that the text describes for ten weeks do not, and one
# of them cannot follow from the printed data. The text has replacement at *high* speed for the
# worst beliefs. But with the printed numbers, replacement at low speed earns more this week in
# every working state, and also leaves the machine less worn. The ledger lists the other readings
# that we tried.

# %% tags=["hide-input"]
show_ledger("ose")

# %% [markdown]
# ## Is it right?
#
# Run many compressors. Each week the maintenance moves the state, the work moves it again, and a
# part is drawn. We count the hours, the output and the good output as a plant would.

# %%
rng, runs = np.random.default_rng(0), 10_000
state, belief = np.zeros(runs, int), np.tile(model.start, (runs, 1))
worked, made, made_good = np.zeros((3, runs))
for week in range(horizon):
    action = solution.stage(horizon - week).action(belief)
    level, speed = np.divmod(action, len(rates))
    hours = discount**week * machine.availability[action, state]
    state = rng.multinomial(1, machine.maintenance[level, state]).argmax(axis=1)
    state = rng.multinomial(1, machine.speed_wear[speed, state]).argmax(axis=1)
    good = rng.random(runs) < machine.yields[state]
    worked += hours
    made += hours * machine.rates[speed]
    made_good += hours * machine.rates[speed] * good
    belief = update_belief(model, belief, action, np.where(good, 0, 1))

# %% tags=["hide-input"]
score, weeks = effectiveness(machine, solution), (discount ** np.arange(horizon)).sum()
show_agreement(
    {
        "Value of a new machine": (solution.value, made_good),
        "Availability": (score.availability, worked / weeks),
        "Availability times rate": (np.nan_to_num(score.availability * score.rate), made / weeks),
    },
    slack=solution.error_bound + 1e-3 * horizon,
)

# %% [markdown]
# ## Going further: where the output goes
#
# A manager who is told only the product cannot tell what to fix. So we follow the policy forward
# and compute the three factors separately. Each is a ratio of totals: hours worked over all hours,
# output over what those hours could have made, and good output over output. Defined so, they
# multiply to the OSE exactly. For comparison we also hold the speed fixed, and forbid maintenance.


# %%
def only(levels, speeds):
    table = machine.availability.reshape(len(maintenance), len(rates), n_states)
    return replace(
        machine,
        maintenance=machine.maintenance[levels],
        speed_wear=machine.speed_wear[speeds],
        rates=machine.rates[speeds],
        availability=table[levels, speeds].reshape(-1, n_states),
    )


every, first, last = slice(None), slice(1), slice(-1, None)
restricted = {
    "Always slowest": only(every, first),
    "Always fastest": only(every, last),
    "Never maintain": only(first, every),
}
scores = {"Best policy": score}
for name, variant in restricted.items():
    scores[name] = effectiveness(variant, solve(variant.pomdp(), horizon))

# %% tags=["hide-input"]
show_table(
    ["Policy", "OSE", "Availability", "Rate", "Quality"],
    [
        [name, *("none" if np.isnan(x) else f"{x:.1%}" for x in astuple(each))]
        for name, each in scores.items()
    ],
    f"What a new machine achieves up to n = {horizon}, under the best policy of each kind.",
)
factors = {"availability": score.availability, "rate": score.rate, "quality": score.quality}
gain = float(tidy(score.ose - max(scores["Always slowest"].ose, scores["Always fastest"].ose)))
say(
    f"The best policy's weakest factor is {min(factors, key=factors.get)}. " * bool(score.ose > 0)
    + (
        f"The freedom to change speed adds {100 * gain:.2g} points of OSE to the better fixed "
        "speed."
        if gain > 0
        else "A fixed speed does as well as a changing one."
    )
    + " No factor is a goal in itself: the policy gives up one wherever that buys more of another."
)

# %% [markdown]
# ## Explore
#
# Change how much the slowest speed makes, and how much of the week a replacement leaves for work.


# %% tags=["hide-input"]
def draw(slowest, uptime):
    shares = machine.availability.copy()
    shares[-len(rates) :] = (uptime * shares[-len(rates) :]).clip(0, 1)
    varied = replace(machine, rates=[slowest, *rates[1:]], availability=shares)
    return region_panels(stages_up_to(solve(varied.pomdp(), min(horizon, 6)), 1), model.actions)


explore(
    draw,
    caption="The best action with one week left, and with several.",
    alt="Belief space coloured by the best pair of maintenance and speed",
    slowest=Slider("Rate at the slowest speed", [0.6, 0.85, 1.0], 0.0, 1.0, value=rates[0]),
    uptime=Slider("Availability when replacing, times", [0.25, 1.0, 1.5], 0.0, 2.0, value=1.0),
)

# %% [markdown]
# ## Takeaways
#
# - Two decisions taken together are one action. Their matrices multiply, in the order of events.
# - OSE needs no prices. That is convenient, but it makes a replacement cost only its downtime.
# - Report the three factors as ratios of totals, and they multiply to the whole.
# - Before you solve, look for an action that another beats both now and later.

# %% tags=["hide-input"]
record_results(
    value_new=solution.value,
    ose=score.ose,
    availability=score.availability,
    rate=score.rate,
    quality=score.quality,
    error_bound=float(tidy(solution.error_bound, 100 * horizon)),
)

# %% [markdown]
# ## Exercises
#
# ### Exercise 1: two rewards by hand
#
# In the dissertation's example, which is `SpeedMachine()`, use {eq}`ose-reward` to find the reward
# in state 1 of replacing at low speed, and at high speed. How available would the second have to
# be to earn as much this week as the first?

# %% [markdown] tags=["solution"]
# At low speed the quality is $0.99 \times 0.95 + 0.01 \times 0.6 = 0.9465$, so the reward is
# $0.6 \times \frac56 \times 0.9465 = 0.47325$. At high speed the quality is $0.915$ and the reward
# is $0.45 \times 0.915 = 0.41175$. It would need an availability of $0.47325 / 0.915 = 0.517$, and
# would still leave the machine more worn.

# %% tags=["solution"]
example = SpeedMachine()
assert np.allclose(example.pomdp().reward[-2:, 0], [0.47325, 0.41175])

# %% [markdown]
# ### Exercise 2: a slower replacement
#
# Halve the availability of both kinds of replacement in the example. With ten weeks left, which
# actions now have a region, and what happens to the three factors?

# %% tags=["solution"]
slower = replace(example, availability=example.availability * np.c_[[1, 1, 1, 1, 0.5, 0.5]])
plans = {"As printed": example, "Slower replacement": slower}
solved = {name: solve(each.pomdp(), 10) for name, each in plans.items()}
before, after = (effectiveness(plans[name], solved[name]) for name in plans)
assert after.ose < before.ose
show(
    region_panels({name: each.policy for name, each in solved.items()}, example.actions),
    caption=f"OSE goes from {before.ose:.1%} to {after.ose:.1%}: availability from "
    f"{before.availability:.1%} to {after.availability:.1%}, rate from {before.rate:.1%} to "
    f"{after.rate:.1%}, and quality from {before.quality:.1%} to {after.quality:.1%}.",
    alt="Two belief triangles. The region of replacement is smaller in the second.",
)
shares = region_shares(solved["Slower replacement"].policy, example.actions, places=2)
say(f"The shares of all beliefs are now: {shares}.")

# %% [markdown]
# ### Exercise 3: put a price on parts
#
# OSE treats a new compressor as free. Subtract a price from the rewards of replacement, in weeks of
# perfect output. Over ten weeks, how does the value of a new machine fall as the price rises?

# %% tags=["solution"]
unpriced, prices = example.pomdp(), [0, 0.25, 0.5, 1, 2, 5]
is_replacement = np.c_[[name.startswith("replace") for name in example.actions]]
worth = [
    solve(replace(unpriced, reward=unpriced.reward - price * is_replacement), 10).value
    for price in prices
]
assert (np.diff(np.diff(worth) / np.diff(prices)) > -1e-6).all()
show_table(["Price", "Value of a new machine"], zip(prices, worth, strict=True))
say("It falls ever more slowly. The slope is the expected number of replacements, which dwindles.")
