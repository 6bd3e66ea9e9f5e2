# %% [markdown]
# # Deciding from the last few parts
#
# A drill wears as it cuts, and every hole is checked. The operator has no computer, and nobody
# wants her to track a probability. She has a chart on the wall that says: *stop if three of the
# last five parts are bad*. Where should such a rule come from?
#
# The window thesis {cite:p}`windowthesis` derives it. A belief based on the whole history can take
# endlessly many values, but a belief based on a *window* of the last $W$ parts takes at most
# $W + 1$. That turns a POMDP into a very small MDP. In this chapter you will learn
#
# - how a window becomes a belief, and how the belief moves;
# - why the rule and the prior depend on each other, and why iterating them can go round in circles;
# - how the rule changes with the window, the number of states and errors of inspection;
# - why the cost that the recursion reports is not what its rule really costs.
#
# The {doc}`primer </casestudies/primer>` introduces beliefs. An
# {doc}`earlier chapter </casestudies/perfect-information>` treats
# the same machine when its state can be seen.

# %% tags=["preflight", "hide-input"]
from dataclasses import fields, replace

import numpy as np

from maintlib import mdp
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
from maintlib.display.style import BLUE, GREY, MEASURED, ORANGE
from maintlib.display.window import draw_stops, show_simulated_costs
from maintlib.models.window import (
    WindowModel,
    count_rule,
    model_yields,
    solve_static,
    static_example,
    static_mdp,
    true_cost,
    window_classes,
)

# %% [markdown]
# ## Three ways to make bad parts
#
# A bad part need not mean a bad machine. *Bernoulli* failures strike each part independently, as a
# flaw in the raw material does, and no maintenance can help. *Persistent* failures begin when
# something breaks, and then every part is bad, so one bad part says it all. In between are
# *multiple-yield* failures: every state makes some bad parts, and worn states make more. Only
# this last kind makes the decision hard.

# %% tags=["hide-input"]
rng, parts = np.random.default_rng(3), np.arange(150)
worn = (parts >= 60) & (parts < 105)
kinds = {
    "Bernoulli": np.full(len(parts), 0.1),
    "Persistent": worn * 1.0,
    "Multiple-yield": np.where(worn, 0.5, 0.06),
}
fig, axes = figure(3, height=3.2, sharex=True)
for ax, (kind, chance) in zip(axes, kinds.items(), strict=True):
    is_bad = rng.random(len(parts)) < chance
    ax.scatter(parts, ~is_bad, s=8, c=np.where(is_bad, MEASURED, BLUE))
    ax.fill_between(parts, -0.5, 1.5, where=chance > chance.min(), color="#EEEEEE", zorder=0)
    ax.set(title=kind, yticks=[0, 1], yticklabels=["Bad", "Good"], ylim=(-0.5, 1.5))
ax.set(xlabel="Part number")
show(
    fig,
    caption="Simulated parts, as in the thesis's Figure 1.1. Grey marks a worn machine.",
    alt="Three rows of dots. Bad parts are scattered in the first, form one solid run in the "
    "second, and are scattered but denser for a while in the third.",
)

# %% [markdown]
# ## The model
#
# The machine has $N$ states. In each period it wears by one state with chance $p = N\lambda$, so
# its mean life is $1/\lambda$. It then makes a part, which is good with chance $y_j$ in state $j$.
# Inspection fails a good part with chance $\varepsilon_+$, and passes a bad one with chance
# $\varepsilon_-$. So a part is *reported* defective with chance
#
# $$
# d_j = y_j \, \varepsilon_+ + (1 - y_j)(1 - \varepsilon_-) .
# $$ (static-defect)
#
# Each of the four outcomes, good or bad and passed or failed, has its cost. Let $c_j$ be their mean
# in state $j$. A period of running that begins in state $i$ has the *occupancy cost*
#
# $$
# A_i = (1 - p) \, c_i + p \, c_{i+1},
# $$ (static-occupancy)
#
# which is negative where the machine makes a profit. The last state keeps its own cost. A stop
# costs $C_m$. It takes a period, and then a repair that ends in each period with chance $\rho$.
# The defaults are the thesis's Table 4.1, with the window of its Table 4.8.

# %% tags=["parameters"]
n_states = 3  # states of wear; integer in [2, 20]
yields = None  # chance of a good part by state, or none for an even fall; optional list in [0, 1]
window = 5  # parts remembered; integer in [1, 1000]
failure_rate = 0.01  # one over the mean life in parts; number in [0, 0.5]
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
max_age = 1000  # parts after which the checks stop any rule; integer in [12, 5000]
stages = 100  # decisions in the recursion; integer in [1, 2000]

# %% tags=["preflight"]
check_parameters("window-static", globals())
yields = model_yields(n_states, yields)
model = WindowModel(**{field.name: globals()[field.name] for field in fields(WindowModel)})
model.require_memory(500)
machine = model.machine

# %% tags=["hide-input"]
if n_states <= 6:
    fig, ax = figure(height=1.8)
    draw_matrix(ax, machine.wear)
    show(
        fig,
        caption="How the hidden state moves in one period of running.",
        alt=f"A chain of {n_states} states, with the chance of each move on its arrow.",
    )
columns = yields, 1 - machine.pass_probability, machine.running_cost
show_table(
    ["State", "Yield", "Reported defective", "Occupancy cost"],
    zip(range(1, n_states + 1), *columns, strict=True),
)

# %% [markdown]
# ## From a window to a belief
#
# Now the thesis makes its first simplification: the state does not change within a window. The
# order of the parts then says nothing, and only the number $k$ of defects counts. From a prior
# $\pi$, Bayes' rule gives
#
# $$
# b_k(i) \propto \pi_i \, d_i^{\,k} (1 - d_i)^{W - k} .
# $$ (static-posterior)
#
# Windows with the same posterior form a *class*. When the next part arrives, the oldest leaves. The
# leaver is a defect with chance $k / W$, and the newcomer with chance $\sum_i b_k(i) d_i$. That
# gives a transition matrix $T$ between classes. We start, as the thesis does, from even odds.

# %%
classes = window_classes(model, prior=np.full(n_states, 1 / n_states))


# %% tags=["hide-input"]
def names(classes):
    return [", ".join(map(str, counts)) for counts in classes.defects]


states = [f"P(state {i + 1})" for i in range(n_states)]
show_table(
    ["Defects", *states, *(f"To {name}" for name in names(classes))],
    zip(names(classes), *classes.posterior.T.round(3), *classes.transition.T.round(3), strict=True),
    "Each class's posterior under an even prior, and the chances of the next class.",
)

# %% [markdown]
# ## The recursion
#
# The second simplification is to treat the class as if it were the whole state. With $n$ decisions
# left,
#
# $$
# V_n(k) = \min \Big[ b_k \cdot A + \sum_{l} T(k, l) V_{n-1}(l), \;\; C_m + V_{n-1}(\text{down})
# \Big],
# $$ (static-bellman)
#
# where $V_n(\text{down}) = \rho V_{n-1}(0) + (1 - \rho) V_{n-1}(\text{down})$, since a repaired
# machine starts with a clean window. Far from the end of the horizon the choice stops depending on
# $n$, and that settled choice is the rule for the wall.
#
# ## The prior depends on the rule
#
# Even odds are a poor prior. A machine that is stopped early spends most of its time nearly new. If
# the rule stops state $i$ with chance $\alpha_i$ a period, a small Markov chain gives the share of
# running time in each state. That is a better prior, which gives a new rule, and so on until a rule
# comes back.

# %%
solution = solve_static(model)
solution

# %% tags=["hide-input"]
final = solution.final


def describe(each):
    return "never" if each.min_defects is None else str(each.min_defects)


show_table(
    ["Pass", *states, "Defects that stop it"],
    [[n, *each.prior.round(5), describe(each)] for n, each in enumerate(solution.passes, 1)],
    "The prior of each pass, and the best rule for that prior.",
)
if not solution.converged:
    outcome = (
        f"The iteration **does not converge**. It cycles through {len(solution.cycle)} rules, and "
        "the figures below use the last."
    )
elif final.min_defects is None:
    outcome = "The iteration converges, to a rule that **never stops** the machine."
elif final.stops == tuple(range(final.min_defects, window + 1)):
    outcome = f"It converges: **stop at {final.min_defects} or more defects in {window}**."
else:
    outcome = f"It converges: **stop when the number of defects is one of {list(final.stops)}**."
say(outcome)

# %% [markdown]
# With the last prior in hand, run {eq}`static-bellman` stage by stage.

# %%
by_stage = mdp.solve_finite(static_mdp(model, final.classes), stages)
stops = by_stage.policy[:, :-1]  # the last state is "down"

# %% tags=["hide-input"]
fig, ax = figure(height=3)
draw_stops(ax, stops, names(final.classes), first=1)
ax.set(xlabel="Defects in the window", ylabel="Decisions left")
show(
    fig,
    caption="The best action at each stage, as in the thesis's Figure 4.5.",
    alt="A map of run or stop, by the number of defects and the decisions left.",
)
if stops.any() and (first := stops.any(axis=1).argmax()):
    say(f"""
        With {first} or fewer decisions left, no window stops the machine. A repair would come too
        late to pay for itself. This *end-of-horizon effect* is why the rule is read far from the
        end.
    """)

# %% [markdown]
# ### When the iteration goes round in circles
#
# Nothing says that the iteration must settle. A strict rule keeps the machine young. Under so
# hopeful a prior, defects look like errors of inspection, and the best rule is a lax one. A lax
# rule lets the machine grow old, and under that prior the best rule is strict again. Here is the
# thesis's own machine with a window of 3.

# %%
circling = solve_static(static_example(n_states=3, window=3, error=0.01))
circling

# %% tags=["hide-input"]
passes = [*circling.passes, *circling.cycle * 3]
fig, (top, bottom) = figure(2, height=3.2, sharex=True)
numbers = np.arange(1, len(passes) + 1)
top.plot(numbers[1:], [1 - each.prior[0] for each in passes[1:]], "o-", color=BLUE)
bottom.plot(numbers, [each.min_defects for each in passes], "s-", color=ORANGE)
top.set(ylabel="Prior chance\nof a worn state")
bottom.set(xlabel="Pass", ylabel="Defects that\nstop it", yticks=[1, 2, 3], xticks=numbers)
show(
    fig,
    caption="Each rule leads to the prior for which the other rule is best.",
    alt="Two zigzag lines, of the prior and of the rule, that never settle.",
)

# %% [markdown]
# The solver notices when a rule repeats, and reports the cycle. It shows up wherever the window is
# too short for what it has to tell apart.

# %% tags=["hide-input"]
widths = range(2, 9)


def rule_text(n, width, error):
    return " ↔ ".join(map(describe, solve_static(static_example(n, width, error)).cycle))


show_table(
    ["States", "Inspection", *(f"W = {width}" for width in widths)],
    [
        [n, kind, *(rule_text(n, width, error) for width in widths)]
        for n in (3, 4, 5)
        for kind, error in [("perfect", 0), ("1% errors", 0.01)]
    ],
    "The fewest defects that stop the thesis's machine. An arrow marks a cycle.",
)

# %% [markdown]
# ## Does it reproduce?
#
# Nearly every entry of Tables 4.2 to 4.11 does, down to probabilities of $10^{-18}$, and so does
# every rule. The few that differ contradict other numbers in their own tables. The thesis notes
# that small windows do not converge, but not that they cycle.

# %% tags=["hide-input"]
show_ledger("window-static")

# %% [markdown]
# ## Is it right?
#
# The real machine has a hidden state that changes within windows and never improves by itself. What
# does a rule cost *there*? Every stop renews the machine, so the long-run cost per period is
#
# $$
# g = \frac{E[\text{cost of a cycle}]}{E[\text{length of a cycle}]} .
# $$ (static-renewal)
#
# Both means follow exactly from the Markov chain on the pair (hidden state, window), and
# `true_cost` computes them. A part-by-part simulation of the machine checks it.

# %%
rule = solution.rule(max_age)
real = true_cost(machine, rule)
show_simulated_costs(model, {"The static rule": rule})

# %% [markdown]
# ## Going further: the best rule of this kind
#
# With true costs at hand we need no prior and no iteration. There are only $W$ rules of the form
# "$k$ defects in the last $W$", so cost them all.

# %%
counts = np.arange(1, window + 1)
costs = [true_cost(machine, count_rule(int(k), window, max_age)).cost_rate for k in counts]
best = int(np.argmin(np.round(costs, 9)))

# %% tags=["hide-input"]
fig, ax = figure(height=3)
ax.plot(counts, costs, "o-", color=BLUE, label="True cost")
ax.axhline(real.cost_rate, color=ORANGE, ls="--", label="True cost of the static rule")
ax.axhline(final.gain, color=GREY, ls=":", label="What the recursion believes")
ax.set(xlabel=f"Defects in {window} that stop the machine", ylabel="Cost per period", xticks=counts)
ax.legend()
show(
    fig,
    caption="Every counting rule for this window, at its true cost. Lower is better.",
    alt="The true cost against the number of defects that stop the machine, with two level lines.",
)
can_save = real.cost_rate - costs[best] > 1e-6 * abs(real.cost_rate)
say(
    f"The recursion believes that its rule costs {final.gain:.4g} a period. It really costs "
    f"**{real.cost_rate:.4g}**. "
    + (
        f"Stopping at {counts[best]} in {window} would cost **{costs[best]:.4g}**. "
        if can_save
        else "No counting rule for this window does better. "
    )
    + "The recursion waits too long here, because its chain lets a worn machine become new again "
    "after a few good parts." * bool(can_save and counts[best] < (final.min_defects or window + 1))
)

# %% [markdown]
# ## Explore
#
# Widen the window, or make inspection worse, and see what the operator would conclude from it.


# %% tags=["hide-input"]
def draw(width, error):
    varied = replace(model, window=width, false_positive=error, false_negative=error)
    solved = solve_static(varied)
    last = solved.final
    fig, ax = figure(height=3.2)
    labels, below = names(last.classes), 0
    for state, chances in enumerate(last.classes.posterior.T):
        shade = str(0.9 - 0.7 * state / (n_states - 1))
        named = f"State {state + 1}" if state in (0, 1, n_states - 1) else None
        ax.bar(labels, chances, bottom=below, color=shade, label=named)
        below = below + chances
    verb = "Stops at" if solved.converged else "Cycles between"
    ax.set(title=f"{verb}: {' and '.join(map(describe, solved.cycle))}", ylabel="Posterior")
    ax.set(xlabel="Defects in the window")
    fig.legend(loc="outside right center", frameon=False)
    return fig


explore(
    draw,
    caption="The posterior of each class under the last prior, and the rule that results.",
    alt="Stacked bars of the chance of each state, by the number of defects",
    width=Slider("Window", [2, 3, 5, 8], 1, 12, 1, value=min(window, 12)),
    error=Slider("Chance of each error", [0.0, 0.01, 0.1], 0.0, 0.3, 0.005, value=0.01),
)

# %% [markdown]
# ## Takeaways
#
# - A window makes the beliefs finite, and the result fits on a wall.
# - The price is a prior that depends on the rule. Iterating the two can cycle, so check for that.
# - Errors of inspection make a single defect weak evidence, and the rule laxer.
# - A simplified model reports its own cost, not the real one. Cost the rule on the real machine.
#
# The {doc}`next chapter </casestudies/window-dynamic>` removes the need for a prior by adding the
# machine's age.

# %% tags=["hide-input"]
record_results(
    min_defects=final.min_defects,
    prior=final.prior,
    converged=solution.converged,
    cost_rate_believed=final.gain,
    cost_rate_true=real.cost_rate,
    best_min_defects=counts[best],
)

# %% [markdown]
# ## Exercises
#
# ### Exercise 1: a window of two
#
# Three states have yields $(1, 0.5, 0)$ and even odds, and inspection is perfect. Use
# {eq}`static-posterior` to find the posterior after two good parts. What is the chance that the
# next window holds a defect?

# %% [markdown] tags=["solution"]
# The likelihoods are $(1, 0.25, 0)$, so the posterior is $(0.8, 0.2, 0)$. The next part is bad with
# chance $0.2 \times 0.5 = 0.1$. This is the worked example of the thesis's section 4.3.2.1.

# %% tags=["solution"]
pair = window_classes(static_example(3, 2), [1 / 3] * 3)
assert np.allclose(pair.posterior[-1], [0.8, 0.2, 0]) and np.isclose(pair.transition[-1, 1], 0.1)

# %% [markdown]
# ### Exercise 2: dearer maintenance
#
# Take `static_example(3, 6, 0.01)`, the machine of Table 4.9. Raise the cost of maintenance from 75
# to 750 and to 2000. How do the static rule and the best counting rule move?

# %% tags=["solution"]
rows = []
for price in (75, 750, 2000):
    dearer = replace(static_example(3, 6, 0.01), maintenance_cost=price)
    priced = [true_cost(dearer.machine, count_rule(k, 6)).cost_rate for k in range(1, 7)]
    cycle = " ↔ ".join(map(describe, solve_static(dearer).cycle))
    rows.append([price, cycle, 1 + int(np.argmin(priced))])
assert rows[0][2] < rows[-1][2]
show_table(["Cost of maintenance", "Static rule", "Best counting rule"], rows)
say("The dearer a stop, the more evidence it takes.")

# %% [markdown]
# ### Exercise 3: a drill that can snap
#
# In the machine of Exercise 2, let a new drill also jump straight to state 3 with chance 0.02 a
# period. Give the model that `wear` matrix. What is the best counting rule now, and what does the
# new risk cost?

# %% tags=["solution"]
steady = static_example(3, 6, 0.01)
brittle = replace(steady, wear=[[0.95, 0.03, 0.02], [0, 0.97, 0.03], [0, 0, 1]])
rows = []
for name, each in {"Wears": steady, "Wears or snaps": brittle}.items():
    priced = [true_cost(each.machine, count_rule(k, 6)).cost_rate for k in range(1, 7)]
    rows.append([name, 1 + int(np.argmin(priced)), min(priced)])
assert rows[0][2] < rows[1][2]
show_table(["Drill", "Defects in 6 that should stop it", "Cost per period"], rows)
