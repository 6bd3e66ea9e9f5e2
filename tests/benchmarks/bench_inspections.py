"""How the life simulator grows with the number of lives."""

from maintlib.models.inspections import MACHINES, simulate_lives, solve
from tests.benchmarks.harness import growth, measure


def prepare(n_lives):
    machine = MACHINES["generator"]
    plan = solve(machine)

    def work():
        lives = simulate_lives(machine, plan.scheme, plan.replaces, n_lives)
        return abs(lives.gain - plan.gain) / lives.gain_error

    return work


def rows():
    small, large = measure(prepare, 10_000), measure(prepare, 100_000)
    assert max(small.answer, large.answer) < 4, "the simulated gain must match the exact one"
    yield growth("Generator lives, from 10,000 to 100,000", small, large)
