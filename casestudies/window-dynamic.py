# %% [markdown]
# # The last few parts, and the machine's age
#
# One bad part from a drill that was changed this morning is probably bad luck. The same part from a
# drill that has run all week is probably the drill. The
# {doc}`static rule </casestudies/window-static>`
# cannot tell the two apart, and it needs a prior that is awkward to find.
#
# The window thesis {cite:p}`windowthesis` mends both with one counter: the number of parts since
# the last maintenance. The age gives the prior, and the window updates it. The rule is still a
# chart for the wall, now with a row for each age. In this chapter you will learn
#
# - how age and evidence combine, and why the order of the results now matters;
# - how to read a decision diagram;
# - how to value a policy before seeing any data, and choose a window by that value;
# - what the policy really costs, and how far that is from the best possible.

# %% tags=["preflight", "hide-input"]
from dataclasses import fields, replace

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
from maintlib.display.diagram import draw_steps
from maintlib.display.style import BLUE, GREY, ORANGE, TRUTH
from maintlib.display.window import decision_diagram, preposterior_figure, show_simulated_costs
from maintlib.models.window import (
    WindowModel,
    age_costs,
    compare_rules,
    expected_costs,
    solve_dynamic,
    solve_stages,
    true_cost,
    window_beliefs,
    window_labels,
)
from maintlib.models.window.rules import window_rule

# %% [markdown]
# ## The model
#
# The machine, its inspection and its occupancy costs $A$ are those of
# the {doc}`last chapter </casestudies/window-static>`. Its wear matrix is $P$, and $Z(j, o)$ is the
# chance of result
# $o$ in state $j$. We write a window oldest part first, with 1 for a pass and 0 for a failure.
#
# The age $t$ counts the parts made since maintenance. Of the first $t - W$ we remember nothing, so
# they only age the machine. Each of the last $W$ both ages it and gives a result:
#
# $$
# b_{t, w} \propto e_1 P^{\,t - W} \, (P D_{w_1}) (P D_{w_2}) \cdots (P D_{w_W}) .
# $$ (dynamic-posterior)
#
# Here $e_1$ is the belief in a new machine, and $D_o$ is the diagonal matrix of $Z(\cdot, o)$. The
# state may now change inside the window, so a failure and then a pass is not the same news as a
# pass and then a failure.

# %% tags=["hide-input"]
fig, ax = figure(height=1.3)
draw_steps(ax, "New", "t − W parts, forgotten", "Prior", "W parts, remembered", "Posterior")
show(
    fig,
    caption="How the belief at age t is built.",
    alt="Three boxes: a new machine, the prior from its age, the posterior from the window.",
)

# %% [markdown]
# With $\sigma_o$ the chance that the next result is $o$, and $wo$ the window that it leaves,
#
# $$
# V_n(t, w) = \min \Big[ b_{t,w} \cdot A + \sum_o \sigma_o V_{n-1}(t + 1, wo), \;\;
#   C_m + V_{n-1}(\text{down}) \Big] .
# $$ (dynamic-bellman)
#
# The machine must run until its window is full, and must stop at the age limit $H$. A repair ends
# with chance $\rho$ in each period, at age 0. The defaults are the thesis's Tables 5.1 and 5.2.

# %% tags=["parameters"]
yields = [1.0, 0.5, 0.0]  # chance of a good part, by state; list in [0, 1]
window = 2  # parts remembered; integer in [1, 1000]
max_age = 50  # parts after which the machine must stop; integer in [1, 1000]
failure_rate = 0.05  # one over the mean life in parts; number in [0, 0.5]
repair_probability = 0.4  # chance that a repair ends in a period; number in [1e-4, 1]
false_positive = 0.01  # chance that inspection fails a good part; number in [0, 1]
false_negative = 0.01  # chance that it passes a bad part; number in [0, 1]
maintenance_cost = 75.0  # cost of one stop; number in [0, 1e9]
good_benefit = 100.0  # earned by a good part that passes; number in [0, 1e9]
bad_cost = 10.0  # cost of a bad part that fails; number in [0, 1e9]
false_positive_cost = 10.0  # cost of a good part that fails; number in [0, 1e9]
false_negative_cost = 200.0  # cost of a bad part that passes; number in [0, 1e9]
entry_penalty = 0.0  # cost of entering the last state; number in [0, 1e9]
wear = None  # any upper-triangular wear matrix, instead of a rate; optional matrix in [0, 1]
stages = 200  # decisions in the recursion; integer in [1, 2000]

# %% tags=["preflight"]
check_parameters("window-dynamic", globals())
model = WindowModel(**{field.name: globals()[field.name] for field in fields(WindowModel)})
model.require_memory(1000)
model.require_work(1e9)
machine = model.machine

# %% [markdown]
# ## Beliefs against age

# %%
priors = machine.priors(max_age)
posteriors, chances = window_beliefs(model)  # by age and window

# %% tags=["hide-input"]
labels, ages = window_labels(window), np.arange(max_age + 1)
shown = sorted({0, 1, len(labels) - 2, len(labels) - 1})
curves = {"Age alone": priors} | {
    f"After {labels[w]}": np.where(
        (ages >= window) & (chances[:, w] > 0), posteriors[:, w].T, np.nan
    ).T
    for w in shown
}
fig, axes = figure(2, 3, height=4, sharey=True)
for ax, (title, curve) in zip(axes.flat, curves.items(), strict=False):
    lines = ax.plot(ages, curve, marker="." * (max_age < 10))
    ax.set(title=title, xlabel="Age (parts)", ylim=(-0.02, 1.02))
for ax in axes.flat[len(curves) :]:
    ax.set_axis_off()
ax.legend(lines[:8], [f"State {i + 1}" for i in range(min(len(lines), 8))], loc="center")
for ax in axes[:, 0]:
    ax.set(ylabel="Probability")
show(
    fig,
    caption="The chance of each state, from the age alone and after a window (Figures 5.2 to 5.6).",
    alt="Panels of curves against age, one curve for each state.",
)

# %% [markdown]
# ## The decision diagram
#
# Far from the end of the horizon, the choice in {eq}`dynamic-bellman` no longer depends on $n$. We
# need not run the stages to find it. Charge each period a trial cost $g$, and sweep once backwards
# over the ages to find the best policy. That policy's own cost per period is the next $g$. A few
# sweeps settle it.

# %%
policy = solve_dynamic(model)
staged = solve_stages(model)  # the recursion itself, for comparison

# %% tags=["hide-input"]
show(
    decision_diagram(policy.rule, window),
    caption="The policy, as in the thesis's Figure 5.7. Find your window, and go up to your age.",
    alt="A column for each window, coloured run at young ages and stop at older ones.",
)
left = sorted({n for n in (1, 3, 5, 10, 20, 50) if n < stages} | {stages})
show_table(
    ["Decisions left", *(labels[w] for w in shown)],
    [[n, *staged.first_stop[n - 1, shown]] for n in left] + [["No end", *policy.first_stop[shown]]],
    "The earliest age at which a window stops the machine, in place of Tables 5.3 and 5.4.",
)
newest_fails, oldest_fails = policy.first_stop[[-2, len(labels) // 2 - 1]]
say(
    f"A window of failures stops the machine from age {policy.first_stop[0]}, and a window of "
    f"passes from age {policy.first_stop[-1]}. "
    + f"One failure stops it from age {newest_fails} if it is the newest part, but only from age "
    f"{oldest_fails} if it is the oldest: the passes since then speak for the machine."
    * bool(newest_fails < oldest_fails)
)

# %% [markdown]
# ## The value of a policy, before any data
#
# The cost to go depends on a window that we have not seen yet. *Pre-posterior analysis* averages
# over the windows that we might see:
#
# $$
# \bar V(t) = \sum_w \Pr(w \mid t) \, V_T(t, w) .
# $$ (dynamic-preposterior)
#
# The thesis averages this once more over the ages, and divides by the number of stages $T$. That
# gives one score for each size of window, and it picks the size with the lowest.

# %%
widths = range(1, min(9, max_age) + 1)
scores = expected_costs(model, window=widths)

# %% tags=["hide-input"]
show(
    preposterior_figure(staged.cost_to_go, stages, widths, scores),
    caption="The pre-posterior cost by age, and the score of each window (Figures 5.8 and 5.9).",
    alt="Two curves: the cost to go against age, and the average cost against the window.",
)
chosen = widths[scores.round(9).argmin()]
say(
    f"By this score the best window is **{chosen}**. "
    + "A longer window has more data, but the machine is made to run until that window is full."
    * (chosen < widths[-1] and bool(np.ptp(scores) > 1e-9))
)

# %% [markdown]
# ## Does it reproduce?
#
# The shapes of the curves do, but the few numbers do not. The thesis has its policy change at ages
# 5 and 17, and its best window at 5 or 6. The tables that would show where our readings part are
# missing from our copy. The ledger lists what we tried.

# %% tags=["hide-input"]
show_ledger("window-dynamic")

# %% [markdown]
# ## Is it right?
#
# As in the {doc}`last chapter </casestudies/window-static>`,
# the true cost of a rule is the cost of a cycle over its
# length, and both follow from a chain, now on (hidden state, window, age). We check it against a
# simulation of the machine, for this policy and for two rules that the next section needs.

# %%
comparison = compare_rules(model, sorted({*widths, window}))
ours, age_only, optimal = (comparison.rules[key] for key in (window, "age", "optimum"))
show_simulated_costs(model, {each.name: each.rule for each in (ours, age_only, optimal)})

# %% [markdown]
# ## Going further: what the window really costs
#
# Equation {eq}`dynamic-posterior` assumes that we know nothing of the parts before the window. But
# we do know something: they did not stop the machine. A machine that has survived the rule is
# healthier than its age suggests. So the recursion is wrong about its own cost.
#
# To see how much a window gives away, we also need the best policy on the *full* history. That is a
# POMDP, and `solve_full_history` brackets it. A grid of beliefs gives a cost that no rule can beat,
# and point-based backups give a plan whose true cost can be computed.

# %%
believed = [solve_dynamic(replace(model, window=width)).gain for width in widths]
real = np.array([comparison.rules[width].cost_rate for width in widths])
comparison.optimum

# %% tags=["hide-input"]
fig, ax = figure()
ax.axhline(age_only.cost_rate, color=ORANGE, ls="--", label="Best rule on age alone")
ax.plot(widths, believed, "s:", color=GREY, label="What the recursion believes")
ax.plot(widths, real, "o-", color=BLUE, label="What its policy really costs")
ax.axhline(optimal.cost_rate, color=TRUTH, lw=1, label="Full history")
ax.set(xlabel="Window (parts)", ylabel="Cost per period", xticks=widths)
fig.legend(loc="outside lower center", ncols=2, frameon=False)
show(
    fig,
    caption="The cost of the dynamic policy against its window. Lower is better.",
    alt="Believed and true cost by window, with level lines for age alone and full history.",
)
first_defect = comparison.rules["first defect"].cost_rate
say(
    f"With a window of {window} the recursion believes in {policy.gain:.5g} a period. Its policy "
    f"really costs **{ours.cost_rate:.5g}**. Age alone gives {age_only.cost_rate:.5g}, and the "
    f"full history **{optimal.cost_rate:.5g}**. By true cost the best of these windows is "
    f"{widths[real.round(9).argmin()]}. "
    + f"Yet simply stopping at the first defect costs {first_defect:.5g}, which beats them all. "
    "Where one result says so much, waiting for a window to fill is a handicap."
    * bool(first_defect < real.min() - 1e-6)
)

# %% [markdown]
# ## Explore
#
# A dearer stop moves every boundary up. A longer window splits each column in two.


# %% tags=["hide-input"]
def draw(price, width):
    varied = replace(model, maintenance_cost=price, window=min(width, max_age))
    return decision_diagram(solve_dynamic(varied).rule, varied.window)


usual = maintenance_cost or 50.0
explore(
    draw,
    caption="The decision diagram.",
    alt="A column for each window, coloured by run or stop against age",
    price=Slider("Cost of maintenance", [0.0, usual, 3 * usual], 0.0, 6 * usual, value=usual),
    width=Slider("Window", [1, 2, 3, 4], 1, 5, 1, value=min(window, 5)),
)

# %% [markdown]
# ## Takeaways
#
# - Age is a prior that costs nothing to keep, and it needs no iteration.
# - Once the state may change within a window, recent results count for more than old ones.
# - Surviving a rule is evidence too. A recursion that forgets it misjudges its own cost.
# - Choose a window by true cost, and compare it with rules that are simpler still.

# %% tags=["hide-input"]
record_results(
    cost_rate_true=ours.cost_rate,
    cost_rate_optimal=optimal.cost_rate,
    cost_rate_age_only=age_only.cost_rate,
    cost_rate_lower_bound=comparison.optimum.lower,
    cost_rate_believed=policy.gain,
    best_window=chosen,
)

# %% [markdown]
# ## Exercises
#
# ### Exercise 1: order matters
#
# Take the nominal machine with perfect inspection: yields $(1, 0.5, 0)$ and $p = 0.15$. Use
# {eq}`dynamic-posterior` to find the belief at age 2 after the window 01, and after 10.

# %% [markdown] tags=["solution"]
# A first failure proves state 2, since state 3 is two moves away. A pass after that rules out state
# 3, so 01 gives $(0, 1, 0)$. A first pass leaves weights $(0.85, 0.075, 0)$. A move makes them
# $(0.7225, 0.19125, 0.01125)$, and the failure $(0, 0.095625, 0.01125)$. So 10 gives
# $(0, 17/19, 2/19)$.

# %% tags=["solution"]
exact = window_beliefs(WindowModel(false_positive=0, false_negative=0))[0][2]
assert np.allclose(exact[[0b01, 0b10]], [[0, 1, 0], [0, 17 / 19, 2 / 19]])

# %% [markdown]
# ### Exercise 2: a worse inspector
#
# In the nominal model, which is `WindowModel()`, raise the chance of failing a good part from 1% to
# 10% and to 30%. How much does a window of 3 still save over the best rule on age alone?

# %% tags=["solution"]
savings = {}
for error in (0.01, 0.1, 0.3):
    noisy = WindowModel(false_positive=error, window=3)
    with_window = true_cost(noisy.machine, solve_dynamic(noisy).rule).cost_rate
    savings[error] = age_costs(noisy.machine, noisy.max_age).min() - with_window
assert savings[0.01] > savings[0.1] > savings[0.3] > 0
show_table(["Chance of failing a good part", "Saving per period"], savings.items(), digits=3)

# %% [markdown]
# ### Exercise 3: improve the chart
#
# The recursion's diagram need not be the best one for its window. For the nominal model, move the
# earliest stop of one window at a time, and keep any move that lowers the true cost. How near to
# the full history can a window of 2 come?

# %% tags=["solution"]
nominal = WindowModel()


def cost_of(first_stop):
    table = np.arange(nominal.max_age + 1)[:, None] >= first_stop
    return round(true_cost(nominal.machine, window_rule(table)).cost_rate, 6)


start = tuned = solve_dynamic(nominal).first_stop
for w in range(4):
    tuned = min((np.where(np.arange(4) == w, age, tuned) for age in range(1, 51)), key=cost_of)
bound = compare_rules(nominal, []).optimum.lower
assert bound - 1e-6 <= cost_of(tuned) < cost_of(start)
say(f"""
    The earliest stops move from {start.tolist()} to {tuned.tolist()}, and the cost from
    {cost_of(start):.5g} to {cost_of(tuned):.5g}. No rule can do better than {bound:.5g}.
""")
