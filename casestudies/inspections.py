# %% [markdown]
# # Repair, replace and inspect
#
# A generator powers a remote site. It can fail in three ways: a routine fault, a serious one and
# a catastrophe. Some faults stop it without warning. Others turn up when a crew shuts it down to
# inspect it, and those are cheaper to put right. After each failure the owner has two choices to
# make. Should he repair the machine or replace it? And should the crew come once a year for a
# long inspection, or every quarter for a short one?
#
# {cite:t}`shiveley2013` poses this as a *semi-Markov* decision process: one whose steps take
# unequal times. You will learn
#
# - how to fold a stretch with no decisions into a single step, with an absorbing chain;
# - how policy iteration finds the best reward per year;
# - why that needs mean times, and how far off a median can leave you;
# - how to tell whether two inspection schemes describe the same machine;
# - when an inspection is worth its cost at all.
#
# The {doc}`primer </casestudies/primer>` introduces decision processes.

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
from maintlib.display.diagram import draw_chain
from maintlib.display.style import BLUE, GREEN, GREY, MEASURED, PURPLE, TRUTH, action_colour
from maintlib.markov import absorbing_totals
from maintlib.mdp import evaluate_average, solve_average
from maintlib.models.inspections import (
    MACHINES,
    InspectedMachine,
    decision_process,
    exact_cycle,
    fit_latent_faults,
    published_cycle,
    simulate_lives,
    solve,
)

# %% [markdown]
# ## The model
#
# An inspection *scheme* lets the machine run for a time $\Delta$, then inspects it for a time
# $\delta$, and repeats. Two things can break this rhythm.
#
# - With chance $q_j$ a running period ends early, in a **breakdown** of mode $j$. Breakdowns come
#   at a constant rate $\lambda$, so their total chance is $q = 1 - e^{-\lambda\Delta}$.
# - With chance $f_j$ an inspection **finds** a failure of mode $j$. The total chance is $f$.
#
# Either way the owner repairs or replaces, and picks a scheme. Both repair and replacement take a
# time $\ell_j$, and both leave the machine as good as new.

# %% tags=["hide-input"]
fig, ax = figure(height=2.7)
failure = "failure $j$:\ndecide"
draw_chain(
    ax,
    {"run": (0, 0), "inspect": (3, 0), failure: (1.5, -1.5)},
    [
        ("run", "inspect", "$1 - q$"),
        ("inspect", "run", "$1 - f$"),
        ("run", failure, "$q_j$"),
        ("inspect", failure, "$f_j$"),
    ],
    {"run": action_colour("run"), "inspect": action_colour("inspect"), failure: "white"},
)
show(
    fig,
    caption="One cycle starts at “run” and ends in a failure. There is one such exit for each "
    "mode. Decisions are taken only there, and each starts a new cycle.",
    alt="Run and inspect lead to each other, and each also leads to a failure state.",
)

# %% [markdown]
# A running machine produces output worth $v$ a year, so every hour down has a price. A repair's
# *full cost* $C_j$ is its bill plus $v\,\ell_j$. An inspection's full cost $c$ is its fee plus
# $v\,\delta$. A replacement costs $R$, all in. A failure that an inspection finds earns a credit
# of $\sigma C_j$, even if the machine is then replaced. Rewards are negative costs.
#
# The thesis writes $T_O$, $T_I$ and $T_{F_j}$ for $\Delta$, $\delta$ and $\ell_j$; $P_{OF_j}$ and
# $P_{IF_j}$ for $q_j$ and $f_j$; and $V$ for $v$. It takes $R = 1$ and $\sigma = 1/2$, and it made
# up its machines to illustrate the method.
#
# Choose one of them below. Any other parameter that you set overrides that machine's own value.
# To describe a machine of your own, set all the lists and both matrices. Each matrix has a row
# for each scheme and a column for each failure mode, up to 20 schemes and 100 modes.

# %% tags=["parameters"]
machine = "generator"  # the thesis's machine to start from; one of generator, taxi, solar
production_rate = None  # value of a year's output, v; optional number in [0, 1e9]
replacement_cost = None  # whole cost of a replacement, R; optional number in [0, 1e9]
discovery_share = None  # share of a repair credited for a find; optional number in [0, 1]
repair_costs = None  # bill for a repair, by mode; optional list in [0, 1e9]
repair_times = None  # years to repair or replace, by mode; optional list in [0, 100]
intervals = None  # years between inspections, by scheme; optional list in [1e-4, 100]
inspection_times = None  # years an inspection takes, by scheme; optional list in [0, 100]
inspection_fees = None  # bill for an inspection, by scheme; optional list in [0, 1e9]
breakdown = None  # chances q, by scheme and mode; optional matrix in [0, 1]
discovery = None  # chances f, by scheme and mode; optional matrix in [0, 1]
n_lives = 10000  # lives to simulate; integer in [100, 50000]
seed = 0  # seed of the simulation; integer in [0, 1e9]

# %% tags=["preflight"]
check_parameters("inspections", globals())
given = {name: globals()[name] for name in vars(MACHINES[machine])}
changes = {name: value for name, value in given.items() if value is not None}
asset = replace(MACHINES[machine], **changes)

# %% tags=["hide-input"]
modes, schemes = asset.modes, asset.schemes
numbers = range(len(schemes))
title = f"changed {machine}" if changes else machine
say(f"""
    Our machine, the **{title}** case, has $v = {asset.production_rate:g}$,
    $R = {asset.replacement_cost:g}$ and $\\sigma = {asset.discovery_share:g}$.
    """)
show_table(
    ["Mode", "Repair bill", "Years to repair", "Full cost"],
    zip(modes, asset.repair_costs, asset.repair_times, asset.full_repair_costs, strict=True),
    digits=3,
)
by_scheme = [asset.intervals, asset.inspection_times, asset.inspection_fees]
by_scheme += [asset.full_inspection_costs, asset.breakdown, asset.discovery]
show_table(
    ["Scheme", "Years running", "Years inspecting", "Fee", "Full cost", "Breakdowns", "Finds"],
    zip(schemes, *by_scheme, strict=True),
    digits=3,
)

# %% [markdown]
# ## From one failure to the next
#
# Nothing is decided between failures, so we need only a summary of that stretch. Treat the
# failures as absorbing states. A round of running and inspection passes quietly with chance
# $(1-q)(1-f)$, so the mean numbers of running periods and of inspections are
#
# $$
# n_{\text{run}} = \frac{1}{1 - (1-q)(1-f)}, \qquad n_{\text{insp}} = (1-q)\,n_{\text{run}} .
# $$ (inspections-visits)
#
# Each visit is one more chance to fail. Adding them up gives the chance $\pi_j$ that the next
# failure has mode $j$, which the thesis calls the *blend*. A breakdown cuts a period short, so a
# period lasts $q/\lambda$ on average. The cycle's mean length and its mean reward follow:
#
# $$
# \begin{aligned}
# \pi_j &= n_{\text{run}}\,q_j + n_{\text{insp}}\,f_j, \\
# \bar\tau &= n_{\text{run}}\,q/\lambda + n_{\text{insp}}\,\delta, \\
# \bar r &= n_{\text{insp}} \Big( \sigma \sum_j f_j\,C_j - c \Big) .
# \end{aligned}
# $$ (inspections-cycle)
#
# Here they are for the first scheme.

# %%
q, f = asset.breakdown[0], asset.discovery[0]
moves = np.array([[0, 1 - q.sum()], [1 - f.sum(), 0]])  # between running and inspection
runs, inspections = absorbing_totals(moves.T, [1, 0])  # mean visits, starting from a run

risk = -np.log1p(-q.sum())  # lambda times the interval
period = asset.intervals[0] * (q.sum() / risk if risk else 1)
credit = asset.discovery_share * f @ asset.full_repair_costs

cycle = exact_cycle(asset, 0)
assert np.allclose(cycle.blend, runs * q + inspections * f)
assert np.isclose(cycle.time, runs * period + inspections * asset.inspection_times[0])
assert np.isclose(cycle.reward, inspections * (credit - asset.full_inspection_costs[0]))
cycle

# %% [markdown]
# ### The published method
#
# The thesis has the same blend, but it reaches the other quantities differently. To get its
# printed matrices, three changes are needed.
#
# 1. For $\bar\tau$ it takes the time by which half the machines have failed. That is the median.
# 2. It charges for the inspections completed by that time.
# 3. It takes the share of mode $j$ found by inspection to be $f_j^2/(f_j^2 + q_j^2)$. By
#    {eq}`inspections-cycle` the share is $n_{\text{insp}}\,f_j/\pi_j$.
#
# A median ignores how long the lucky machines last. For an exponential time it is only
# $\ln 2 \approx 0.69$ of the mean. We carry both methods through the chapter, and let a simulation
# judge between them.

# %% tags=["hide-input"]
exact = [exact_cycle(asset, scheme) for scheme in numbers]
published = [published_cycle(asset, scheme) for scheme in numbers]

times = np.linspace(0, 3 * cycle.time, 1200)
rounds, into = np.divmod(times, asset.intervals[0] + asset.inspection_times[0])
quiet = (1 - q.sum()) * (1 - f.sum())
survival = quiet**rounds * np.exp(-risk * np.minimum(into / asset.intervals[0], 1))
fig, ax = figure(height=2.9)
ax.fill_between(times, survival, color="0.93")
ax.plot(times, survival, color=TRUTH)
ax.axhline(0.5, color=GREY, lw=0.8)
ax.axvline(published[0].time, color=PURPLE, ls="--", label=f"median, {published[0].time:.3g}")
ax.axvline(cycle.time, color=BLUE, label=f"mean, {cycle.time:.3g}")
ax.set(xlabel="years since a fresh start", ylabel="chance of no failure yet", ylim=(0, 1.02))
ax.legend()
show(
    fig,
    caption=f"Survival under the {schemes[0]} scheme. Breakdowns make the slopes, and finds make "
    "the drops. The mean is the area under the whole curve.",
    alt="A falling survival curve, with vertical lines at its median and its mean.",
)

# %% [markdown]
# ## The three matrices
#
# Now the decision process is small. Its state $i$ is the failure that has just happened. An action
# $a$ is a way to mend it, paired with a scheme. Each action needs a table of chances, one of
# rewards and one of times, taken from its scheme's cycle:
#
# $$
# P_a(i, j) = \pi_j, \qquad
# r_a(i) = \bar r - \begin{cases} C_i & \text{repair} \\ R & \text{replace,} \end{cases} \qquad
# \tau_a(i) = \ell_i + \bar\tau .
# $$ (inspections-matrices)

# %%
process = decision_process(asset, "exact")
as_published = decision_process(asset, "published")
process

# %% tags=["hide-input"]
rows = [
    [name, mode, exact[scheme].blend[i]]
    + [p.reward[2 * scheme + mend, i] for mend in (0, 1) for p in (as_published, process)]
    + [p.duration[2 * scheme, i] for p in (as_published, process)]
    for scheme, name in enumerate(schemes)
    for i, mode in enumerate(modes)
]
kinds = ("Reward of repair", "Reward of replacing", "Years")
show_table(
    ["Scheme", "Mode", "Chance"] + [f"{k}, {m}" for k in kinds for m in ("published", "exact")],
    rows,
    caption="The three matrices by both methods. All rows of a transition matrix equal the "
    "scheme's column of chances. The thesis prints such matrices in Figures 7 to 12.",
)

# %% [markdown]
# ## Policy iteration
#
# We want the policy with the best *gain* $g$, the long-run reward per year. Charge each step a
# rent of $g$ for every year that it takes. What is left over is the advantage of starting in one
# state instead of another, its *relative value* $h$:
#
# $$
# h(i) = \max_a \Big[ r_a(i) - g\,\tau_a(i) + \sum_j P_a(i, j)\,h(j) \Big] .
# $$ (inspections-bellman)
#
# For a fixed policy there is no maximum, and with $h = 0$ in the first state these are linear
# equations. Policy iteration solves them, and then switches each state to the action that looks
# best by the result. It stops when nothing changes. Like the thesis, we begin by repairing
# everything under the first scheme.

# %%
policy, states, history = np.zeros(len(modes), int), np.arange(len(modes)), []
while True:
    current = evaluate_average(process, policy)
    history.append(["; ".join(process.actions[a] for a in policy), current.gain])
    ahead = np.array(process.transition) @ current.values
    worth = process.reward - current.gain * process.duration + ahead
    better = worth.max(axis=0) > worth[policy, states] + 1e-12 * np.abs(worth).max()
    if not better.any():
        break
    policy = np.where(better, worth.argmax(axis=0), policy)

plan, published_plan = solve(asset, "exact"), solve(asset, "published")
assert np.isclose(plan.gain, current.gain)
show_table(["Policy, mode by mode", "Gain"], history)

# %% tags=["hide-input"]
show_table(
    ["Mode", "Published action", "Exact action", "Published h", "Exact h"],
    zip(
        modes, published_plan.actions, plan.actions, published_plan.values, plan.values, strict=True
    ),
    caption="The best policy by each method, laid out like the thesis's Tables 5, 6 and 8.",
)
replaced = [mode for mode, replaces in zip(modes, plan.replaces, strict=True) if replaces]
if not replaced:
    mending = "Repair every failure"
elif len(replaced) == len(modes):
    mending = "Replace after every failure"
else:
    mending = f"Replace after failure {' or '.join(replaced)}, repair the rest"
verdict = "picks the same policy"
if published_plan.scheme != plan.scheme:
    verdict = f"picks the {schemes[published_plan.scheme]} scheme instead"
say(f"""
    **{mending}, and follow the {schemes[plan.scheme]} scheme.** The gain is {plan.gain:.4g} a year.
    The published method {verdict}, and puts the gain at {published_plan.gain:.4g}.
    """)

# %% [markdown]
# The answer has a simple shape, and {eq}`inspections-matrices` shows why. Repair and replacement
# lead to the same future after the same time. So they differ only in cost: **replace exactly when
# $C_i > R$**. Nor does the best scheme depend on the failure just seen, because the machine is as
# good as new. It is the scheme with the best value of
#
# $$
# g = \frac{\bar r - \sum_j \pi_j \min(C_j, R)}{\bar\tau + \sum_j \pi_j\,\ell_j} .
# $$ (inspections-gain)
#
# The thesis suggests comparing $\bar r$ alone. That works for its machines, but it is not safe: a
# scheme that costs more per cycle can still win by making the cycles longer.
#
# ## The lives of many machines
#
# A gain is an average over many machines. The owner of just one also wants to know the spread.
# So follow machines from new until the failure that retires them. For each we record its age, its
# *expense rate* (net cost over age) and its *availability* (the share of its life spent running).

# %%
lives = simulate_lives(asset, plan.scheme, plan.replaces, n_lives, seed)
lives


# %% tags=["hide-input"]
def draw_distributions(named):
    fig, axes = figure(len(named), 3, height=0.5 + 1.8 * len(named), sharey=True, squeeze=False)
    shares = np.linspace(0, 1, 401)
    for (ages, expenses, uptimes), (name, run) in zip(axes, named.items(), strict=True):
        ages.plot(np.quantile(run.age, shares), shares, color=MEASURED, lw=2.5, label="simulated")
        span = np.linspace(0, np.quantile(run.age, 0.999), 100)
        ages.plot(span, -np.expm1(-span / run.age.mean()), "--", color=TRUTH, label="exponential")
        ages.set(
            xlabel="age at the end (years)", ylabel=f"{name}:\nshare of lives", xlim=span[[0, -1]]
        )
        low, high = shares[shares <= 0.95], shares[shares >= 0.01]
        expenses.plot(np.quantile(run.expense_rate, low), low, color=MEASURED)
        uptimes.plot(np.quantile(run.availability, high), high, color=MEASURED)
        expenses.set(xlabel="expense rate (per year)")
        uptimes.set(xlabel="availability")
    axes[0, 0].legend(fontsize=8, loc="lower right")
    return fig


show(
    draw_distributions({title: lives}),
    caption=f"Cumulative distributions over {n_lives:,} lives. The highest 5% of expense rates and "
    "the lowest 1% of availabilities are off the scale.",
    alt="Three rising curves: the share of lives below each age, expense rate and availability.",
)
if not lives.ended.all():
    say(f"""
        **{np.mean(~lives.ended):.1%} of these machines were never replaced.** We stopped following
        them after 1,000 failures, so their ages show only how long that took.
        """)
middle, worst = np.quantile(lives.expense_rate, [0.5, 0.99])
say(f"""
    The mean age reached is {lives.age.mean():.3g} years. Half the machines cost less than
    {middle:.3g} a year, but one in a hundred costs more than {worst:.3g}.
    """)

# %% [markdown]
# Do not average the expense rates to estimate the gain. A machine that is retired in its first
# week has a huge rate, yet it accounts for just one week. Divide the total reward by the total
# time instead.
#
# Plotting the lives one by one shows more. Those with the same history of repairs and inspections
# have the same downtime, so their availability is one minus a constant over their age. Each
# history traces its own curve. An availability of exactly 1 is usually bad news: the machine was
# retired before it needed anything else.


# %% tags=["hide-input"]
def draw_scatter(run):
    age, expense, uptime = run.age[:1000], run.expense_rate[:1000], run.availability[:1000]
    usual = uptime >= np.quantile(uptime, 0.02)
    young = usual & (age <= np.median(age))
    modest = usual & (expense <= np.quantile(expense, 0.9))
    fig, axes = figure(cols=3, height=2.8, sharey=True)
    panels = [
        (age, usual, "age at the end (years)"),
        (age, young, "age, younger half (years)"),
        (expense, modest, "expense rate (per year)"),
    ]
    for ax, (across, chosen, label) in zip(axes, panels, strict=True):
        ax.plot(across[chosen], uptime[chosen], ".", ms=2, color=MEASURED)
        ax.set(xlabel=label)
    axes[0].set(ylabel="availability")
    return fig


TRIMMED = "The lowest 2% of availabilities and the highest 10% of expense rates are left out."
show(
    draw_scatter(lives),
    caption=f"The first {min(n_lives, 1000):,} lives, one dot each. {TRIMMED}",
    alt="Availability against age, against age for the younger lives, and against expense rate.",
)

# %% [markdown]
# ## Is it the same machine?
#
# Each scheme comes with its own chances, and nothing forces them to fit together. A scheme could
# win just because its numbers describe a sturdier machine. The thesis guards against this with two
# checks. The schemes should have the same blend, and the same chance of failure in a round divided
# by the round's length.
#
# It also warns that the second check is flawed, since risks compound. A 3% risk each month is a
# 31% risk in a year, not 36%. The quantity that does add up over time is minus the logarithm of
# the chance of survival.

# %%
survives = (1 - asset.breakdown.sum(axis=1)) * (1 - asset.discovery.sum(axis=1))
round_length = asset.intervals + asset.inspection_times
linear = (1 - survives) / round_length
compounded = -np.log(survives) / round_length

# %% tags=["hide-input"]
blends = [each.blend for each in exact]
show_table(
    ["Scheme", "Blend", "Linear risk a year", "Compounded risk a year"],
    zip(schemes, blends, linear, compounded, strict=True),
    digits=3,
)
if len(schemes) == 1:
    say("With a single scheme there is nothing to compare.")
else:
    ratio = compounded.max() / compounded.min()
    conclusion = "By that test the schemes describe nearly the same machine."
    if ratio > 1.1:
        conclusion = (
            f"So the {schemes[compounded.argmin()]} scheme is credited with a sturdier machine "
            f"than the {schemes[compounded.argmax()]} one, which tilts the contest its way."
        )
    say(f"""
        The blends differ by at most {np.ptp(blends, axis=0).max():.4f}. The highest linear risk is
        {linear.max() / linear.min():.2f} times the lowest, and for the compounded risk the factor
        is {ratio:.2f}. {conclusion}
        """)

# %% [markdown]
# ## Does it reproduce?
#
# With the published method, every legible cell of the matrices comes out as printed. So do Table 7
# and every policy. The exact method picks the same policies, but it prices them differently.

# %% tags=["hide-input"]
thesis_lives, rows = {}, []
for name, original in MACHINES.items():
    best = solve(original)
    run = thesis_lives[name] = simulate_lives(original, best.scheme, best.replaces)
    theirs = solve(original, "published").gain
    simulated = f"{run.gain:.4f} ± {1.96 * run.gain_error:.4f}"
    rows.append([name, theirs, best.gain, simulated, f"{theirs / best.gain - 1:+.0%}"])
show_table(
    ["Machine", "Published gain", "Exact gain", "Simulated, 95% interval", "Error in the cost"],
    rows,
    caption="The thesis's machines at their own parameters. It does not print their gains.",
)
others = {name: run for name, run in thesis_lives.items() if name != title}
show(
    draw_distributions(others),
    caption="The same distributions for the thesis's other machines (its Figures 15 to 17).",
    alt="A row of cumulative distributions of age, expense rate and availability for each machine. "
    "Each age curve lies on the exponential one.",
)
if "taxi" in others:
    show(
        draw_scatter(others["taxi"]),
        caption="The thesis's Figures 19 to 21. The taxi's short lives make the separate histories "
        f"easy to see. {TRIMMED}",
        alt="The taxi's availability against age falls on a family of rising curves. Against "
        "expense rate it falls on straight lines.",
    )

# %% [markdown]
# The other differences are small, and none changes a policy.
#
# - The generator's relative values in Tables 5 and 6 come out only if the matrices are first
#   rounded to four digits. We could not recover the solar panel's in Tables 5 and 8.
# - A few formulas have slips that the thesis's own numbers do not share.
# - Its Java listing charges the credit for a find as a cost, so its plotted expense rates
#   will be higher than ours.
# - The fourth machine is lost with two figures that our copy lacks.

# %% tags=["remove-input"]
show_ledger("inspections")

# %% [markdown]
# ## Is it right?
#
# The simulation knows nothing of {eq}`inspections-visits` or {eq}`inspections-cycle`. It draws the
# moment of the next breakdown and the first inspection that would find a fault, and takes
# whichever comes first. That makes it a fair judge of both methods. We give each losing scheme a
# trial too.

# %%
trials = [
    lives if scheme == plan.scheme else simulate_lives(asset, scheme, plan.replaces, 1000, seed)
    for scheme in numbers
]
assert np.isclose(plan.gain, max(each.gain for each in exact))  # the gain formula, scheme by scheme

# %% tags=["hide-input"]
rows, fits = [], {"exact": 0, "published": 0}
for name, theirs, ours, trial in zip(schemes, published, exact, trials, strict=True):
    rows.append([name, theirs.gain, ours.gain, f"{trial.gain:.4g} ± {1.96 * trial.gain_error:.2g}"])
    for method, each in (("exact", ours), ("published", theirs)):
        fits[method] += np.isclose(each.gain, trial.gain, rtol=1e-9, atol=1.96 * trial.gain_error)
show_table(["Scheme", "Published gain", "Exact gain", "Simulated, 95% interval"], rows)
say(f"""
    The exact gain lies inside the interval for {fits["exact"]} of {len(schemes)} schemes, and the
    published gain for {fits["published"]}. A correct method misses about one time in twenty.
    """)

# %% [markdown]
# ## Going further: the best interval
#
# Why choose from a list, when any interval is possible? The thesis leaves this open, and its model
# cannot settle it. There, breakdowns come at a constant rate whatever an inspection finds. To weigh
# inspections we must say what they prevent.
#
# So suppose that every failure begins as a hidden fault. This is a *delay-time* model.
#
# - A fault arises at a rate $\nu$ while the machine runs, and has mode $j$ with chance $\pi_j$.
# - It turns into a breakdown after an exponential delay with rate $\kappa_j$.
# - An inspection always finds a hidden fault, at the scheme's fee and length.
# - As in the thesis there is one fault at a time. A hidden fault thus keeps others away, which
#   leans against inspecting.
#
# After running for a time $\Delta$, the chances of no fault and of a hidden fault of mode $j$ are
#
# $$
# (1-q)(1-f) = e^{-\nu\Delta}, \qquad
# (1-q)\,f_j = \pi_j\,\nu\,\frac{e^{-\nu\Delta} - e^{-\kappa_j\Delta}}{\kappa_j - \nu} .
# $$ (inspections-delay)
#
# Read these from left to right, and one scheme's chances fix $\nu$ and every $\kappa_j$. Read them
# from right to left, and they give a scheme for *every* interval. All of those schemes share one
# blend and compound one risk, so they do describe the same machine. Then {eq}`inspections-gain`
# prices each, with $\bar\tau$ worked out afresh because breakdowns now come late in a period.

# %%
faults = fit_latent_faults(asset, plan.scheme)
best_interval, best_gain = faults.best_interval()
faults


# %% tags=["hide-input"]
def cheaper(base, share):
    """The same machine, with the fee and the length of every inspection scaled."""
    fees, lengths = share * base.inspection_fees, share * base.inspection_times
    return replace(base, inspection_fees=fees, inspection_times=lengths)


def draw_intervals(ax, base, curves):
    spans = np.geomspace(0.01, 30, 80) / faults.fault_rate
    lowest = 0.0
    for share, colour, line in curves:
        model = fit_latent_faults(cheaper(base, share), plan.scheme)
        costs = np.array([-model.cycle(span).gain for span in spans])
        ax.semilogx(spans, costs, line, color=colour, label=f"{100 * share:.3g}% of the cost")
        interval, gain = model.best_interval()
        if spans[0] <= interval <= spans[-1]:
            ax.plot(interval, -gain, "o", color=colour)
        lowest = min(lowest, costs.min())
    never = -model.gain_uninspected
    ax.axhline(never, color=TRUTH, ls=":", label="never inspect")
    if never > 0:
        ax.set(ylim=(lowest, 2.5 * never))
    ax.set(xlabel="years between inspections", ylabel="cost per year")
    ax.legend(fontsize=8, loc="lower right")


def in_words(interval, model):
    if np.isinf(interval):
        return "never"
    return "without pause" if interval * model.fault_rate < 1e-5 else f"every {interval:.3g} years"


fig, ax = figure(height=3.2)
draw_intervals(ax, asset, [(1, BLUE, "-"), (0.1, GREEN, "--"), (0.01, PURPLE, "-.")])
show(
    fig,
    caption=f"Cost against the interval, for a model fitted to the {schemes[plan.scheme]} scheme, "
    "and with inspections ten and a hundred times cheaper and quicker. A dot marks a best "
    "interval.",
    alt="Three curves of yearly cost against the inspection interval, and the level cost of never "
    "inspecting.",
)
rows = []
for scheme, name in enumerate(schemes):
    models = [fit_latent_faults(cheaper(asset, share), scheme) for share in (1, 0.1, 0.01)]
    rows.append([name, *(in_words(model.best_interval()[0], model) for model in models)])
show_table(
    ["Fitted to scheme", "At the present cost", "At 10% of it", "At 1% of it"],
    rows,
    caption="When to inspect. Rows that disagree show how much rests on the data behind the fit.",
)
present = faults.cycle(asset.intervals[plan.scheme])
if np.isinf(best_interval):
    advice = "**At its present cost, no inspection pays.** Never inspecting has a gain of"
else:
    advice = f"**Inspect {in_words(best_interval, faults)}.** That has a gain of"
say(f"""
    {advice} {best_gain:.4g} a year in this model, against {present.gain:.4g} at the scheme's own
    interval. There an inspection costs {asset.full_inspection_costs[plan.scheme]:.3g} and earns a
    mean credit of {present.credit / present.inspections:.3g}.
    """)
if np.any((faults.break_rates == 0) & (faults.blend > 0)):
    say("""
        Treat this with care. One mode is only ever found and never breaks down, so the model
        thinks it harmless, and is content to leave it hidden for good.
        """)

# %% [markdown]
# ## Explore
#
# The value of output sits inside every full cost. Raise it, and watch repairs turn into
# replacements. Then make inspections cheaper, and see whether a best interval appears.


# %% tags=["hide-input"]
def draw(production_rate, share):
    variant = replace(asset, production_rate=production_rate)
    costs, limit = variant.full_repair_costs, variant.replacement_cost
    fig, (left, right) = figure(cols=2, height=3.1, width_ratios=(2, 3))
    places = np.arange(len(modes))
    for action, chosen in (("repair", costs <= limit), ("replace", costs > limit)):
        if chosen.any():
            left.bar(places[chosen], costs[chosen], color=action_colour(action), label=action)
    left.axhline(limit, color=TRUTH, ls="--", label="$R$")
    step = len(modes) // 9 + 1
    left.set_xticks(places[::step], modes[::step])
    left.set(xlabel="failure mode", ylabel="full cost of a repair")
    left.legend(fontsize=8)
    draw_intervals(right, variant, [(share, BLUE, "-")])
    return fig


rate = asset.production_rate or 1.0
rates = [factor * rate for factor in (0.25, 1, 2.5, 20)]
explore(
    draw,
    caption="What to do after each failure, and what each inspection interval costs.",
    alt="Bars of repair cost beside the cost of replacing, and yearly cost against the interval",
    production_rate=Slider("Value of a year's output", rates, 0.0, 20.0 * rate, rate / 4, rate),
    share=Slider("Inspection cost, times the present", [0.001, 0.03, 1], 0.0, 1.0, 0.002, 1),
)

# %% [markdown]
# ## Takeaways
#
# - An absorbing chain folds a stretch without decisions into one step of a semi-Markov process.
# - A long-run rate is a mean reward over a mean time. A median in place of either can leave the
#   policy right and the budget badly wrong.
# - When repair and replacement both renew the machine in the same time, choose the cheaper.
# - Compare schemes by cost per year, and first check that they describe the same machine.
# - Put “never” on the list of schemes. The best of two inspections may be worse than none.

# %% tags=["remove-input"]
record_results(
    reward_rate_published=published_plan.gain,
    reward_rate_exact=plan.gain,
    reward_rate_simulated=lives.gain,
    policy=plan.actions,
    policy_published=published_plan.actions,
    mean_life=lives.age.mean() if lives.ended.all() else None,
    best_interval=best_interval,
    reward_rate_best_interval=best_gain,
)

# %% [markdown]
# ## Exercises
#
# ### Exercise 1: a cycle by hand
#
# A pump has one failure mode. It breaks down in a running period with chance 0.2, and an
# inspection finds a fault with chance 0.25. How many inspections does it get between failures, on
# average? What share of its failures do they find? What does the published method say?

# %% [markdown] tags=["solution"]
# A round is quiet with chance $0.8 \times 0.75 = 0.6$. By {eq}`inspections-visits` there are 2.5
# running periods and 2 inspections, which find $2 \times 0.25$, or half, of the failures.
#
# Survival falls from 1 to 0.8, to 0.6 and then to 0.48. So the median comes in the second running
# period, and the published method counts 1 inspection. Its share is $0.25^2/(0.25^2 + 0.2^2)$, or
# about 0.61.

# %% tags=["solution"]
pump = InspectedMachine(
    production_rate=1,
    repair_costs=[0.5],
    repair_times=[0.01],
    intervals=[1],
    inspection_times=[0.01],
    inspection_fees=[0.05],
    breakdown=[[0.2]],
    discovery=[[0.25]],
)
ours, theirs = exact_cycle(pump, 0), published_cycle(pump, 0)
assert np.allclose([ours.inspections, *ours.found], [2, 0.5])
assert np.allclose([theirs.inspections, *theirs.found], [1, 25 / 41])

# %% [markdown]
# ### Exercise 2: when the method matters
#
# A new garage can do the taxi's short inspection in 0.005 years instead of 0.01. Which scheme does
# each method choose now? Let the simulation decide. Then look at the compounded risks: would you
# trust the winner?

# %% tags=["solution"]
taxi = replace(MACHINES["taxi"], inspection_times=[14 / 365, 0.005])
theirs, ours = solve(taxi, "published"), solve(taxi, "exact")
long, short = (simulate_lives(taxi, scheme, ours.replaces).gain for scheme in (0, 1))
means = [exact_cycle(taxi, scheme).time for scheme in (0, 1)]
assert (theirs.scheme, ours.scheme) == (0, 1) and short > long and means[1] > 1.9 * means[0]
say(f"""
    The published method keeps the long scheme, and the exact one switches to the short. The
    simulation sides with the exact method: {short:.3f} a year against {long:.3f}. But be wary.
    Under the short scheme this taxi goes {means[1]:.2f} years between failures, and under the long
    {means[0]:.2f}. Scaling a large risk linearly has made it a different taxi.
    """)

# %% [markdown]
# ### Exercise 3: a spare on the shelf
#
# With a spare generator on site, a replacement takes no time. Change the durations of the decision
# process to match, and solve it with $v = 18$. Use {eq}`inspections-bellman` to find the new rule
# for replacing. Does a quicker replacement at the same cost $R$ get used more, or less?

# %% tags=["solution"]
busy = replace(MACHINES["generator"], production_rate=18)
slow = decision_process(busy)
durations = slow.duration.copy()
durations[1::2] -= busy.repair_times  # the odd actions replace
instant = solve_average(replace(slow, duration=durations))

rule = busy.full_repair_costs + instant.gain * busy.repair_times > busy.replacement_cost
assert list(instant.policy % 2 == 1) == list(rule) == [False, False, True]
assert list(solve(busy).replaces) == [False, True, True]
say(f"""
    Less: failure B was replaced and is now repaired. The rule becomes $C_i + g\\,\\ell_i > R$, and
    $g = {instant.gain:.3f}$ is negative. A machine under repair loses its output, but it also runs
    up no other costs. The surprise comes from holding $R$ fixed. It included the output lost in a
    slow replacement, so a real spare would lower it too.
    """)
