# %% [markdown]
# # When is a wall chart good enough?
#
# A machining centre makes parts for a customer who charges heavily for each bad one that reaches
# him. A service is dear and takes the machine out for a long time. Even a worn tool makes many good
# parts, so no single result says much. Its manager wants a chart for the wall, and two assurances:
# that the chart will not be upset by small errors in her cost figures, and that it does not leave
# much money on the table.
#
# This is the case study of the window thesis {cite:p}`windowthesis`, which answers the first
# question. We reproduce that and answer the second. In this chapter you will learn
#
# - which parameters move the policy, which way, and how they interact;
# - that a parameter can matter little to the policy and a lot to the profit;
# - how the simple rules rank against the best possible, and on which machines they are enough.
#
# The model is the {doc}`dynamic window </casestudies/window-dynamic>` of the last chapter.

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
from maintlib.display.diagram import draw_matrix
from maintlib.display.window import (
    PARAMETER_LABELS,
    decision_diagram,
    draw_sensitivity,
    interaction_figure,
    preposterior_figure,
    ranking_figure,
    show_simulated_costs,
)
from maintlib.models.window import (
    CASE_STUDY,
    WindowModel,
    compare_rules,
    count_rule,
    earliest_stops,
    expected_costs,
    over_ranges,
    solve_dynamic,
    solve_stages,
    study_ranges,
    true_cost,
)

# %% [markdown]
# ## The machine
#
# The decision uses the age $t$ and the window $w$ of the last $W$ results. The whole policy is one
# number for each window, its *earliest stop*:
#
# $$
# t^*(w) = \min \{\, t : \text{stopping is best at } (t, w) \,\} .
# $$ (case-earliest)
#
# A later $t^*$ is a bolder policy. The defaults are the thesis's Tables 6.1 and 6.2.

# %% tags=["parameters"]
yields = [0.99, 0.666, 0.333, 0.2]  # chance of a good part, by state; list in [0, 1]
window = 4  # parts remembered; integer in [1, 1000]
max_age = 250  # parts after which the machine must stop; integer in [1, 1000]
failure_rate = 0.01  # one over the mean life in parts; number in [0, 0.5]
repair_probability = 0.04  # chance that a repair ends in a period; number in [1e-4, 1]
false_positive = 0.01  # chance that inspection fails a good part; number in [0, 1]
false_negative = 0.001  # chance that it passes a bad part; number in [0, 1]
maintenance_cost = 1500.0  # cost of one stop; number in [0, 1e9]
good_benefit = 100.0  # earned by a good part that passes; number in [0, 1e9]
bad_cost = 25.0  # cost of a bad part that fails; number in [0, 1e9]
false_positive_cost = 15.0  # cost of a good part that fails; number in [0, 1e9]
false_negative_cost = 10000.0  # cost of a bad part that passes; number in [0, 1e9]
entry_penalty = 0.0  # cost of entering the last state; number in [0, 1e9]
wear = None  # any upper-triangular wear matrix, instead of a rate; optional matrix in [0, 1]
stages = 800  # decisions in the recursion; integer in [1, 2000]

# %% tags=["preflight"]
check_parameters("window-case-study", globals())
model = WindowModel(**{field.name: globals()[field.name] for field in fields(WindowModel)})
model.require_memory(1000)
model.require_work(6e7)  # the chapter runs the recursion a hundred times

# %%
policy = solve_dynamic(model)

# %% tags=["hide-input"]
if model.n_states <= 6:
    fig, ax = figure(height=1.6)
    draw_matrix(ax, model.machine.wear)
    earnings = ", ".join(f"{-cost:.3g}" for cost in model.machine.running_cost)
    show(
        fig,
        caption=f"The hidden states. A period of running earns {earnings} in them, in order.",
        alt=f"A chain of {model.n_states} states, with the chance of each move on its arrow.",
    )
show(
    decision_diagram(policy.rule, window),
    caption="The policy, as in the thesis's Figure 6.1. The earliest stop is where a column turns.",
    alt="A column for each window, coloured run at young ages and stop at older ones.",
)
say(f"""
    A window of failures stops the machine from age **{policy.first_stop[0]}**, and a window of
    passes from age **{policy.first_stop[-1]}**.
""")

# %% [markdown]
# ## One parameter at a time
#
# The thesis varies seven parameters. Its ranges are lost with its figures, so we choose our own.
# Each cost runs from zero to twice its value, and the failure rate from a half to one and a half
# times its value. The other probabilities cover the values that its text mentions.

# %%
ranges = study_ranges(model)
varied = list(PARAMETER_LABELS)[:7]
sensitivity = {name: over_ranges(earliest_stops, model, name) for name in varied}

# %% tags=["hide-input"]
fig, axes = figure(3, 3, height=6.2, sharey=True)
for ax, (name, stops) in zip(axes.flat, sensitivity.items(), strict=False):
    draw_sensitivity(ax, name, ranges[name], stops)
for ax in axes.flat[7:]:
    ax.set_axis_off()
axes[2, 1].legend(*axes[0, 0].get_legend_handles_labels(), loc="center", title="Window")
for ax in axes[:, 0]:
    ax.set(ylabel="Earliest stop (parts)")
show(
    fig,
    caption="The earliest stop of every window against each parameter (Figures 6.2 to 6.8).",
    alt="Seven panels, each with one line for each window.",
)
shifts = {name: (stops[-1] - stops[0]).mean() for name, stops in sensitivity.items()}
show_table(
    ["Parameter", "From", "To", "Mean shift of the earliest stop"],
    [
        [PARAMETER_LABELS[name], *ranges[name][[0, -1]], f"{shifts[name]:+.0f} parts"]
        for name in sorted(shifts, key=lambda name: -abs(shifts[name]))
    ],
    "The parameters, from the one that moves the policy most.",
)
if shifts["good_benefit"] < 0:
    say("""
        One direction may surprise you: more valuable parts call for *earlier* stops, although a
        stop then forgoes more. A worn machine forgoes more too, with every bad part that it makes.
    """)

# %% [markdown]
# ## Two parameters at a time
#
# Parameters interact when the effect of one depends on the other. Lines that are not parallel show
# it. The cost and the chance of an error are the clearest case, since they enter the occupancy cost
# as a product. As the thesis does, we follow the window of failures only.

# %%
pairs = [
    ("failure_rate", "repair_probability"),
    ("maintenance_cost", "repair_probability"),
    ("false_negative_cost", "false_negative"),
    ("false_positive_cost", "false_positive"),
]
stop_grids = {pair: over_ranges(earliest_stops, model, *pair)[..., 0] for pair in pairs}

# %% tags=["hide-input"]
show(
    interaction_figure(stop_grids, ranges, "Earliest stop (parts)"),
    caption="The four interactions (Figures 6.9 to 6.15). On the left is a line for each value of "
    "the second parameter, which the panel on the right names. On the right are the contours.",
    alt="Four rows, each with lines of the earliest stop and a contour plot of the same numbers.",
)

# %% [markdown]
# ## What the parameters do to the cost
#
# The policy tells the operator what to do. The cost tells the manager what to improve. We use the
# thesis's pre-posterior score, the recursion's cost per period averaged over ages and windows.

# %%
to_go = solve_stages(model).cost_to_go
widths = range(1, min(9, max_age) + 1)
scores = expected_costs(model, window=widths)
cost_grids = {pair: over_ranges(expected_costs, model, *pair) for pair in pairs[::-1]}

# %% tags=["hide-input"]
show(
    preposterior_figure(to_go, stages, widths, scores),
    caption="The cost to go by age, and the score of each window (Figures 6.16 and 6.17).",
    alt="Two curves: the cost to go against age, and the average cost against the window.",
)
show(
    interaction_figure(cost_grids, ranges, "Cost per period"),
    caption="The cost under the same four pairs (Figures 6.18 to 6.25).",
    alt="Four rows, each with lines of the average cost and a contour plot of the same numbers.",
)
low, high = expected_costs(model, false_positive=ranges["false_positive"][[0, -1]])
say(f"""
    Compare the two sets of figures. Over its range, the chance of failing a good part shifts the
    earliest stop by {abs(shifts["false_positive"]):.0f} parts on average, and takes the cost from
    {low:.3g} to {high:.3g} a period. How far a parameter moves the policy is a poor guide to what
    it does to the profit.
""")

# %% [markdown]
# ## Does it reproduce?
#
# The thesis prints no result of this study as a number, so the ledger checks each direction that
# its text claims. All seven sensitivities hold, for every window. A few remarks on the shapes of
# curves do not, over our ranges. One interaction comes out the other way round: we find that the
# cost of maintenance matters *less* when repairs are slow.

# %% tags=["hide-input"]
show_ledger("window-case-study")

# %% [markdown]
# ## Is it right?
#
# All the costs so far are the recursion's own, and the last chapter showed that
# they are not the true ones. From here on we use true costs, and first check them against a
# simulation of the hidden machine.

# %%
comparison = compare_rules(model, sorted({1, window, *widths[1::2]}))
rules = comparison.rules
checked = ("age", "first defect", "count", window, "optimum")
show_simulated_costs(model, {rules[key].name: rules[key].rule for key in checked})

# %% [markdown]
# ## Going further: the ranking
#
# Here is every kind of rule on one machine, each within the age limit. Besides the thesis's two
# designs there is a *count rule*: the cheapest "$k$ defects in the last $W$", for $W$ up to 8,
# found by computing the true cost of each. It ignores the age, and needs no recursion at all.

# %% tags=["hide-input"]
show(
    ranking_figure(comparison),
    caption="The true cost of each rule. No rule can pass the dotted line.",
    alt="A dot for each rule, from the dearest at the top to the full history at the bottom.",
)
optimal, age_only = rules["optimum"].cost_rate, rules["age"].cost_rate


def captured(rules, key):
    """The share that a rule wins of what inspection can save over age alone."""
    possible = rules["age"].cost_rate - rules["optimum"].cost_rate
    saved = rules["age"].cost_rate - rules[key].cost_rate
    if possible <= 1e-6 * abs(rules["age"].cost_rate):
        return "nothing to win"
    return f"{abs(saved) / possible:.0%}" if saved > -1e-6 * possible else "worse than age"


show_table(
    ["Rule", "Cost per period", "Parts per cycle", "Share of the saving"],
    [
        [each.name, f"{each.cost_rate:.5g}", f"{each.parts:.1f}", captured(rules, key)]
        for each in comparison.ranked()
        for key in rules
        if rules[key] is each
    ],
    "The share is of what the full history saves over the best rule on age alone. "
    f"No rule can cost less than {comparison.optimum.lower:.5g}.",
)
lost, lost_by_count = (rules[key].cost_rate - optimal for key in (window, "count"))
say(
    f"The dynamic window of {window} gives up **{max(lost, 0):.3g}** a period"
    + (
        f", which is {max(lost, 0) / -optimal:.0%} of the attainable profit. "
        if optimal < 0
        else ". "
    )
    + f"The {rules['count'].name} gives up **{max(lost_by_count, 0):.3g}**. "
    + "So a simpler chart does better, because it was chosen by its true cost."
    * bool(lost_by_count < lost - 1e-9)
)

# %% [markdown]
# ### So when is a chart enough?
#
# One machine is an anecdote. The next table ranks the rules on three, built from the thesis's two
# examples whatever this chapter's parameters are.

# %%
machines = {
    "Clear signal (nominal model)": WindowModel(),
    "Case study": CASE_STUDY,
    "Faint signal": replace(CASE_STUDY, yields=(0.99, 0.95, 0.9, 0.8), bad_cost=1000),
}
rankings = {name: compare_rules(each, [4, 8]).rules for name, each in machines.items()}

# %% tags=["hide-input"]
show_table(
    ["Machine", "First defect", "Dynamic, W = 4", "Dynamic, W = 8", "Best count rule"],
    [
        [name, *(captured(ranking, key) for key in ("first defect", 4, 8, "count"))]
        for name, ranking in rankings.items()
    ],
    "The share that each rule wins of what inspection can save. The faint signal has yields "
    "from 0.99 down to 0.8, and dearer scrap.",
)

# %% [markdown]
# A window is enough when it holds the evidence that the decision needs. If one defect all but
# proves wear, stop at the first. If a worn machine shows several defects within a few parts, a
# count rule chosen by its true cost wins nearly everything. If wear shows only as a slow drift in a
# low defect rate, the evidence is spread over more parts than a short window holds, and it pays to
# track the belief.
# The {doc}`next chapter </casestudies/your-data>` makes this comparison for your own machine.
#
# ## Explore
#
# The two parameters that a manager can most easily change are the price and the speed of a service.


# %% tags=["hide-input"]
def draw(price, speed):
    changed = replace(model, maintenance_cost=price, repair_probability=speed)
    return decision_diagram(solve_dynamic(changed).rule, window)


usual = maintenance_cost or 500.0
speeds = sorted({repair_probability / 4, repair_probability, min(5 * repair_probability, 1.0)})
explore(
    draw,
    caption="The decision diagram.",
    alt="A column for each window, coloured by run or stop against age",
    price=Slider("Cost of maintenance", [0.0, usual, 2 * usual], 0.0, 4 * usual, value=usual),
    speed=Slider("Chance that a repair ends", speeds, speeds[0], 1.0, value=repair_probability),
)

# %% [markdown]
# ## Takeaways
#
# - Whatever makes a stop dearer delays it, and whatever makes a worn machine dearer hastens it.
# - Ask separately what a parameter does to the policy and what it does to the profit.
# - Rank rules by their true cost, between two yardsticks: age alone and the full history.
# - A plain count of defects, well chosen, can beat a more elaborate chart.

# %% tags=["hide-input"]
record_results(
    cost_rate_true=rules[window].cost_rate,
    cost_rate_optimal=optimal,
    cost_rate_age_only=age_only,
    cost_rate_lower_bound=comparison.optimum.lower,
    cost_rate_believed=policy.gain,
    cost_rate_best_count=rules["count"].cost_rate,
)

# %% [markdown]
# ## Exercises
#
# ### Exercise 1: what a bad part costs
#
# In the case study, which is `CASE_STUDY`, find by hand the mean cost of a good part and of a bad
# one, allowing for errors of inspection. What does a period in the last state cost?

# %% [markdown] tags=["solution"]
# A good part costs $0.01 \times 15 - 0.99 \times 100 = -98.85$. A bad one costs
# $0.999 \times 25 + 0.001 \times 10000 = 34.975$, so the rare escapes are over a quarter of it.
# With a yield of 0.2 the last state costs $0.2 \times -98.85 + 0.8 \times 34.975 = 8.21$.

# %% tags=["solution"]
assert np.isclose(CASE_STUDY.machine.running_cost[-1], 8.21)

# %% [markdown]
# ### Exercise 2: a wrong cost figure
#
# The manager of the case study believes that a service costs 750, or 3000. It really costs 1500.
# She hangs up the dynamic chart for her belief. What does each mistake do to the true cost?

# %% tags=["solution"]
misled = {
    price: true_cost(
        CASE_STUDY.machine, solve_dynamic(replace(CASE_STUDY, maintenance_cost=price)).rule
    ).cost_rate
    for price in (750, 1500, 3000)
}
assert misled[3000] > misled[1500] > misled[750]
show_table(["Believed cost of a service", "True cost per period"], misled.items())
say("""
    Guessing high is dear. Guessing low even helps: the recursion's chart is not the best of its
    kind, and on this machine it stops too late.
""")

# %% [markdown]
# ### Exercise 3: defects in a row
#
# "Stop after $k$ defects in a row" is easier still, since it needs one counter. It is `count_rule`
# with a window of $k$. Find the best $k$ for the case study, and compare it with the ranking.

# %% tags=["solution"]
in_a_row = {k: true_cost(CASE_STUDY.machine, count_rule(k, k, 250)).cost_rate for k in range(1, 9)}
k, study = min(in_a_row, key=in_a_row.get), rankings["Case study"]
assert study["count"].cost_rate <= in_a_row[k] < study[4].cost_rate
say(f"""
    The best is {k} in a row, at {in_a_row[k]:.4g} a period. That beats the dynamic window of 4, at
    {study[4].cost_rate:.4g}, without looking at the age.
""")
