# %% [markdown]
# # From your own log to a policy
#
# Every chapter so far was handed its probabilities. An engineer is handed a spreadsheet: a few
# thousand parts marked pass or fail, and a note of when the machine was serviced. Does the machine
# wear at all? If so, when should it be stopped, and is that worth the trouble?
#
# {cite:t}`ivy2005` propose control charts as the bridge from such records to a decision model. Here
# we build the whole bridge. In this chapter you will learn
#
# - how to estimate a hidden wear chain from results alone, with honest intervals;
# - how to tell that a log shows no wear, or too little to act on;
# - what the best policy saves, and how sure that saving is;
# - what a rule on the wall gives up.
#
# To run it on your own file, give the file and your costs. A
# {doc}`reference page </book/logs>` describes the file,
# and the `maintlib advise` command that writes the same advice as a report.
#
# ```text
# maintlib run your-data -p log=plant.csv -p maintenance_cost=400 --out my-plant
# ```

# %% tags=["preflight", "hide-input"]
from dataclasses import replace

import numpy as np

from maintlib.data import (
    Costs,
    InspectionLog,
    WearModel,
    advise,
    example,
    fit_wear,
    read_log,
    wording,
)
from maintlib.data.line import Line
from maintlib.data.rules import FixedInterval, WallRule, best_interval
from maintlib.data.simulation import simulate_gain
from maintlib.display import (
    Slider,
    check_parameters,
    explore,
    figure,
    record_results,
    say,
    show,
    show_table,
)
from maintlib.display.advice import show_card
from maintlib.display.checks import show_estimates
from maintlib.display.diagram import draw_matrix
from maintlib.display.logs import draw_log, draw_policy
from maintlib.display.style import BLUE, GREY, ORANGE, TRUTH

# %% [markdown]
# ## The model
#
# After maintenance the machine is in state 1. Each row of the log is a sample of $m$ parts, often
# just one. In state $i$ each part is defective with chance $d_i$, and $d_1 \le \dots \le d_N$.
# After the row the machine wears by one state with chance $p_i$. Those chances fill the matrix $P$.
#
# We never see the states, so the chance of a cycle's results is a sum over every path of states.
# Let $D_t$ be the diagonal matrix that holds, for each state, the binomial chance of row $t$'s
# defects. With $e_1$ the belief in a new machine, the sum is a product of matrices:
#
# $$
# L = e_1 \, D_1 P \, D_2 P \cdots D_T \, \mathbf{1} .
# $$ (data-likelihood)
#
# The fit chooses the $p_i$ and $d_i$ that make the product over all cycles largest. It climbs from
# several seeded starts, since there can be more than one peak. More states always fit better, so we
# charge for each parameter, and choose the $N$ with the lowest *Bayesian information criterion*:
#
# $$
# \text{BIC} = -2 \ln L + (2N - 1) \ln (\text{parts inspected}) .
# $$ (data-bic)
#
# One state means a constant defect rate, and no wear.

# %% tags=["parameters"]
log = None  # your CSV, TSV or xlsx file, or none for the simulated log; optional file
good_profit = 4.0  # what a good part earns; number in [0, 1e12]
bad_cost = 10.0  # what a bad part loses; number in [0, 1e12]
maintenance_cost = 60.0  # what one maintenance costs; number in [0, 1e12]
maintenance_duration = 10.0  # the parts that could be made while it lasts; number in [0, 1e12]
parts_per_sample = None  # parts made from one sample to the next; optional number in [1, 1e9]
states = None  # number of states, or none to choose by BIC; optional integer in [1, 6]
fail = None  # the result that means a failed part, if it is not plain; optional text
dates = None  # what 01/02 means; optional one of day-first, month-first
order = (
    None  # the order of the rows, to ignore their times; optional one of oldest-first, newest-first
)
sheet = None  # the sheet of a workbook; optional text
encoding = None  # the code page of a text file; optional text
result_column = None  # heading or number, if it is not called result; optional text
inspected_column = None  # likewise for inspected; optional text
defective_column = None  # likewise for defective; optional text
maintenance_column = None  # likewise for maintenance; optional text
machine_column = None  # likewise for machine; optional text
time_column = None  # likewise for time; optional text

# %% tags=["preflight"]
check_parameters("your-data", globals())
costs = Costs(good_profit, bad_cost, maintenance_cost, maintenance_duration)
roles = "result", "inspected", "defective", "maintenance", "machine", "time"
columns = {role: name for role in roles if (name := globals()[f"{role}_column"])}
options = {"dates": dates, "order": order, "sheet": sheet, "encoding": encoding}
data = read_log(log, columns=columns, fail=fail or (), **options) if log else example.load()

# %% [markdown]
# ## The log

# %% tags=["hide-input"]
if log is None:
    say(f"""
        This log is **simulated**: no real plant is behind it. That lets us compare the fit with the
        truth. It has two presses, each serviced after every {example.PRACTICE} parts, and
        `maintlib example` writes it out as a file.
    """)
    header, *rows = (line.split(",") for line in example.log_text().splitlines()[1:6])
    show_table(header, rows, "The first rows of the file.")
say(wording.log_summary(data))
if data.notes:
    show_table(["What the reader assumed or left out"], ([note] for note in data.notes))

# %% [markdown]
# ## The fit

# %%
fit = fit_wear(data, states)

# %% tags=["hide-input"]
show_table(*wording.scores(fit), "The best fit for each number of states.")
say("\n\n".join([f"**{fit.verdict}**", *fit.warnings]))
show_table(*wording.estimates(fit), "The estimates.")
if fit.model.wear:
    fig, ax = figure(height=1.6)
    draw_matrix(ax, fit.model.transition)
    show(
        fig,
        caption="The fitted chain. Maintenance returns the machine to state 1.",
        alt=f"A chain of {fit.model.n_states} states, with the chance of each move on its arrow.",
    )

# %% [markdown]
# A *p-chart* plots the fraction defective, with limits three standard deviations from the mean. It
# judges each point alone. The fitted model instead adds up the evidence since the last maintenance,
# and knows which way a machine can change.

# %% tags=["hide-input"]
show(
    draw_log(fit, data.machines[0][0], None if log else example.true_states()),
    caption="A p-chart of the first machine's latest rows"
    + ", above the chance of each state given the rows so far" * bool(fit.model.wear)
    + ".",
    alt="The fraction defective over time with control limits, and any inferred condition below.",
)

# %% [markdown]
# ## The advice
#
# Maintenance starts the machine afresh, so the long-run profit of any rule is that of one cycle
# over its length:
#
# $$
# g = \frac{E[\text{good parts}] \, r - E[\text{bad parts}] \, c - C_m}{E[\text{parts}] + \tau} .
# $$ (data-gain)
#
# Here $r$ and $c$ are the profit of a good part and the loss on a bad one, and $\tau$ is the length
# of a stop, counted in parts. `advise` searches for the policy on beliefs with the highest $g$. It
# also finds the best fixed interval, and the best rule of the form "$k$ defects in the last $W$".
#
# The fit is uncertain, so the saving is too. To measure that, we draw 200 machines that are
# plausible given the log, and run the same rules on each.

# %%
advice = advise(fit, costs, parts_per_sample=parts_per_sample)

# %% tags=["hide-input"]
if advice is None:
    say("**There is no advice for this log**, for the reason given with the fit.")
else:
    show_table(*wording.comparison(advice, data), "The policies, on the fitted machine.")
    say("\n".join(f"- {finding}" for finding in wording.findings(advice, data)))
    show(
        draw_policy(advice),
        caption="The policy, by the belief after the latest row. The rest of the probability "
        "belongs to the last state." + " A dot is a machine now." * (fit.model.n_states < 4),
        alt="The beliefs at which the policy keeps running, and those at which it maintains.",
    )
    show_table(*wording.machines(advice, data), "What to do now, at the end of the log.")
    say(
        "The operator needs none of the theory. This card starts where the first machine's log "
        "ends."
    )
    show_card(fit, advice)

# %% [markdown]
# ## Is it right?
#
# There are two things to check. The first is the fit. We can only compare it with the truth where
# we made the truth, so for your own log we simulate a second one from the fitted machine, with the
# same cycles, and see whether a fit finds that machine again.

# %%
if log is None:
    truth, found = example.TRUE_MODEL, fit
else:
    truth, size = fit.model, int(np.median(data.inspected[data.inspected > 0]))
    second_log, _ = truth.simulate(data.cycle_lengths().tolist(), sample_size=size)
    found = fit_wear(second_log, truth.n_states)

# %% tags=["hide-input"]
if found.model.n_states != truth.n_states:
    say(f"The truth has {truth.n_states} states, and this fit {found.model.n_states}.")
else:
    names = [f"Chance of leaving state {i + 1}" for i in range(len(truth.wear))]
    names += [f"Defect rate in state {i + 1}" for i in range(truth.n_states)]
    true, (low, high) = truth.wear + truth.defect_rates, np.vstack(found.intervals()).T
    estimate, covered = found.model.wear + found.model.defect_rates, (low <= true) & (true <= high)
    show_table(
        ["Parameter", "Truth", "Estimate", "95% interval from", "to", "Holds the truth"],
        zip(names, *np.round([true, estimate, low, high], 6), covered, strict=True),
        digits=3,
    )
    say(f"{covered.sum()} of {len(true)} intervals hold the truth. Each should, 19 times in 20.")

# %% [markdown]
# The second is the arithmetic of {eq}`data-gain`. Run each rule on a simulated machine, row by row,
# with the same belief update that the card uses.

# %%
rules = {}
if advice is not None:
    rules = {
        "fixed interval": advice.interval.rows and advice.interval,
        "wall chart": advice.wall_rule,
        "optimal": advice.policy.controller and advice.policy,
    }
    quick = advice.line.life() < 2000 and (advice.interval.rows or np.inf) < 5000
    rules = {name: rule for name, rule in rules.items() if rule and quick}
checks = {
    name: (advice.gains[name], *simulate_gain(advice.line, rule)) for name, rule in rules.items()
}

# %% tags=["hide-input"]
if checks:
    # The card follows the belief exactly, and the computed gain is for a finite memory of it.
    show_estimates(checks, "4,000 cycles", slack=1e-3 * (good_profit + bad_cost))
else:
    say("For this log there is no rule that stops the machine soon enough to simulate.")

# %% [markdown]
# ## Going further: how much data is enough?
#
# What a log can teach depends less on its rows than on its *cycles*, because each cycle shows the
# machine wearing out at most once. Here we simulate logs of growing length from the example's true
# machine, and fit each.

# %%
cycles = [2, 5, 10, 20, 40, 80]
fits = [fit_wear(example.TRUE_MODEL.simulate([example.PRACTICE] * n, seed=n)[0]) for n in cycles]

# %% tags=["hide-input"]
true_line = Line(example.TRUE_MODEL, example.COSTS)
chosen = [best_interval(replace(true_line, model=each.model)) for each in fits]
show_table(
    ["Cycles", "States chosen", "Enough to advise", "Best interval by the fit", "Its true profit"],
    [
        [n, each.model.n_states, each.can_advise]
        + ([rule.rows, rule.gain(true_line)] if each.can_advise else ["", ""])
        for n, each, rule in zip(cycles, fits, chosen, strict=True)
    ],
    f"The true machine has 3 states. Its best interval is {best_interval(true_line).rows} parts, "
    f"for a profit of {best_interval(true_line).gain(true_line):.4g} a part.",
)

# %% [markdown]
# A short log gets the number of states wrong, and can still give a good decision: the profit is
# flat near its peak. A log that is too short gets no advice.
#
# So does a log without wear. The SECOM data {cite:p}`secom2008` are a real record of a
# semiconductor line, in which failures become *rarer* over time. A wear chain cannot explain that
# any better than a constant rate can, and `maintlib fit` says so.
#
# ## Explore
#
# Move the price of maintenance and of a bad part, and watch the best fixed interval move.

# %% tags=["hide-input"]
line = advice.line if advice else true_line


def draw(service, scrap):
    priced = replace(line, costs=replace(line.costs, maintenance_cost=service, bad_cost=scrap))
    lengths = np.unique(np.geomspace(1, 10 * min(line.life(), 1e7), 60).astype(int))
    gains = np.array([FixedInterval(int(rows)).gain(priced) for rows in lengths])
    best, never = best_interval(priced), priced.never_gain()
    fig, ax = figure(height=3.2)
    ax.semilogx(lengths, gains, color=BLUE, label="Fixed interval")
    ax.axhline(never, color=GREY, ls=":", label="Never maintain")
    if best.rows:
        ax.plot(
            best.rows, best.gain(priced), "o", color=ORANGE, mec=TRUTH, label=f"Best: {best.rows}"
        )
    reach = abs(best.gain(priced) - never) or abs(never) or 1
    ax.set(ylim=(never - 0.3 * reach, best.gain(priced) + 0.2 * reach))
    ax.set(xlabel="Rows between maintenances", ylabel="Profit per part")
    ax.legend(loc="upper right")
    return fig


price, loss = line.costs.maintenance_cost or 1.0, line.costs.bad_cost or 1.0
explore(
    draw,
    caption=f"Profit by fixed interval, on the {'fitted' if advice else 'example'} machine.",
    alt="Profit per part against the interval between maintenances",
    service=Slider(
        "Cost of maintenance", [price / 4, price, 4 * price], 0.0, 8 * price, value=price
    ),
    scrap=Slider("Loss on a bad part", [loss / 4, loss, 4 * loss], 0.0, 8 * loss, value=loss),
)

# %% [markdown]
# ## Takeaways
#
# - Record every maintenance. Without that, the log is one long cycle and shows wear at most once.
# - First ask whether a constant defect rate explains the log. If so, stopping the machine is no
#   cure.
# - Quote a saving with its interval, and against the best fixed interval as well as against habit.
# - The model assumes that wear goes with use and that maintenance cures it. Look at the p-chart for
#   anything else, such as a bad batch of material.

# %% tags=["hide-input"]
record_results(
    defect_rates=np.round(fit.model.defect_rates, 6),
    wear=np.round(fit.model.wear, 9),
    wear_detected=fit.wear_detected,
    saving_per_part=advice and advice.savings["present practice"].value,
    saving_over_interval=advice and advice.savings["fixed interval"].value,
)

# %% [markdown]
# ## Exercises
#
# ### Exercise 1: a likelihood by hand
#
# A machine has defect rates $(0.1, 0.5)$, and wears with chance $0.2$ after each part. Its first
# part passes and its second fails. Use {eq}`data-likelihood` to find the chance of that, and the
# chance that the second part came from the worn state.

# %% [markdown] tags=["solution"]
# The first part is made in state 1, and passes with chance $0.9$. The two paths then have chances
# $0.9 \times 0.8 \times 0.1 = 0.072$ and $0.9 \times 0.2 \times 0.5 = 0.09$. So $L = 0.162$, and
# the worn state has chance $0.09 / 0.162 = 5/9$.

# %% tags=["solution"]
two_parts = InspectionLog(inspected=[1, 1], defective=[0, 1], maintained=[True, False])
assert np.isclose(WearModel((0.2,), (0.1, 0.5)).condition(two_parts)[-1, 1], 5 / 9)

# %% [markdown]
# ### Exercise 2: shuffle the log
#
# Shuffle the results of the example log, so that the number of defects is the same but their order
# is lost. What should the fit say now?

# %% tags=["solution"]
ordered = example.load()
shuffled = replace(ordered, defective=np.random.default_rng(0).permutation(ordered.defective))
verdict = fit_wear(shuffled)
assert not verdict.wear_detected
say(f"{verdict.verdict} All the evidence of wear was in the order.")

# %% [markdown]
# ### Exercise 3: inspect less
#
# Inspection is not free. On the example's true machine, inspect only a random half of the parts, or
# a tenth. Find the best rule "$k$ defects in the last 10 parts made" for each. How much may an
# inspection cost before inspecting every part is no longer the best of the three?

# %% tags=["solution"]
profits = {}
for share in (1, 0.5, 0.1):
    sampled = replace(true_line, inspected_share=share)
    profits[share] = max(WallRule(k, 10).gain(sampled) for k in (1, 2, 3, 4))
assert profits[1] > profits[0.5] > profits[0.1]
show_table(["Share inspected", "Profit per part"], profits.items())
limit = min((profits[1] - profits[share]) / (1 - share) for share in (0.5, 0.1))
say(
    f"About {limit:.2g} an inspection: the profit gained, over the extra inspections for each part."
)
