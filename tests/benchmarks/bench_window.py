"""The window recursion on the case study, and how its simulator grows."""

from dataclasses import replace

from maintlib.models.window import CASE_STUDY, simulate_rule, solve_dynamic, solve_stages
from tests.benchmarks.harness import growth, measure, within


def stationary(window):
    return lambda: solve_dynamic(replace(CASE_STUDY, window=window)).first_stop.tolist()


def staged(window):
    return lambda: solve_stages(replace(CASE_STUDY, window=window)).first_stop[-1].tolist()


def simulator(cycles):
    rule = solve_dynamic(CASE_STUDY).rule
    return lambda: simulate_rule(CASE_STUDY, rule, cycles).cost_rate


def rows():
    for window, seconds in (4, 0.1), (12, 10):
        policy, stages = measure(stationary, window), measure(staged, window, warm=window < 12)
        assert policy.answer == stages.answer
        yield within(f"Case study, W = {window}: the stationary policy", policy, seconds, 1000)
        yield within(f"Case study, W = {window}: all 800 stages", stages, seconds, 1000)
    yield growth("Cycles, from 20,000 to 200,000", *(measure(simulator, 2 * 10**k) for k in (4, 5)))
