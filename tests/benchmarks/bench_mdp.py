"""The joint model against quantecon, and how its solver and simulator grow."""

import numpy as np
from scipy import sparse

from maintlib.mdp import solve_discounted
from maintlib.models.joint import Plant, joint_mdp, simulate, solve_joint
from tests.benchmarks.harness import against_peer, growth, measure

ERROR, REPEATS = 1e-6, 9


def model(scale, discount):
    return joint_mdp(Plant(min_stock=-40 * scale, max_stock=80 * scale, discount=discount))


def ours(scale, discount):
    mdp = model(scale, discount)
    return lambda: solve_discounted(mdp, tolerance=ERROR).values


def quantecon(scale, discount, method):
    from quantecon.markov import DiscreteDP

    mdp = model(scale, discount)
    states, actions = np.nonzero(mdp.available.T)
    moves = sparse.vstack(mdp.transition, format="csr")[actions * mdp.n_states + states]
    peer = DiscreteDP(-mdp.reward[actions, states], moves, discount, states, actions)
    # Its values are within half of epsilon.
    return lambda: -peer.solve(method, epsilon=2 * ERROR, max_iter=10**6).v


def simulator(runs):
    plan = solve_joint(Plant())
    return lambda: simulate(plan, runs, 200).mean()


def rows():
    for discount, target in (0.95, 1), (0.999, 2):
        timings = {scale: measure(ours, scale, discount, repeats=REPEATS) for scale in (1, 10)}
        for scale, timing in timings.items():
            # Value iteration is left out: it is slower than either at both discounts.
            peers = {
                name: measure(quantecon, scale, discount, name, repeats=REPEATS)
                for name in ("pi", "mpi")
            }
            method = min(peers, key=lambda name: peers[name].seconds)
            assert np.abs(timing.answer - peers[method].answer).max() < 2 * ERROR
            work = f"{len(timing.answer):,} states, discount {discount}, against `{method}`"
            yield against_peer(work, timing, peers[method], target)
        yield growth(f"Ten times the states, discount {discount}", *timings.values())
    yield growth("Plant runs, from 10,000 to 100,000", *(measure(simulator, 10**k) for k in (4, 5)))
