"""Bounds and a policy for discounted models that are too large to solve exactly."""

import math
import time

import numpy as np

from maintlib.errors import require_integer, require_number
from maintlib.pomdp.backup import Bellman, distinct
from maintlib.pomdp.budget import Budget
from maintlib.pomdp.controller import blind_plans, improve
from maintlib.pomdp.discounted import DiscountedSolution
from maintlib.pomdp.model import POMDP
from maintlib.pomdp.policy import AlphaPolicy, best_vectors
from maintlib.pomdp.simulation import simulate
from maintlib.pomdp.upper import bound_at_start, informed_bound


def solve_point_based(
    model: POMDP,
    *,
    iterations: int | None = None,
    seconds: float | None = None,
    max_beliefs: int = 2000,
    seed: int = 0,
) -> DiscountedSolution:
    """Improve a policy at the beliefs that it meets, and bound the optimum at the start belief.

    Each round simulates the policy so far, with some exploration, adds beliefs that it met, and
    makes a few steps of policy iteration at them all. The solver ends at its budget, or once
    rounds stop helping. The gap between the result's `lower` and `upper` says how far it got.

    Parameters
    ----------
    model : POMDP
        Its discount must be below 1.
    iterations : int, optional
        The most rounds to make: 20 if `seconds` is not given either. With this budget alone, the
        same seed gives the same result.
    seconds : float, optional
        The time to aim for. One round and the upper bound are always completed.
    max_beliefs : int
        The most beliefs, and so vectors, to hold.
    seed : int
    """
    began = time.perf_counter()
    allowed = math.inf if seconds is None else require_number("seconds", seconds, "(0, inf)")
    if iterations is None:
        iterations = 20 if seconds is None else 10**9
    iterations = require_integer("iterations", iterations, "[1, inf)")
    max_beliefs = require_integer("max_beliefs", max_beliefs, "[2, 100000]")
    random = np.random.default_rng(require_integer("seed", seed))
    bellman = Bellman(model, Budget())
    plans = blind_plans(bellman)
    corners = informed_bound(bellman, began + 0.1 * allowed)
    hopeful = bellman.policy(corners.T, np.arange(bellman.n_actions))

    beliefs, made, idle = model.start[None], 0, 0
    while made < iterations and idle < 5:
        round_began, made = time.perf_counter(), made + 1
        wanted = min(len(beliefs) // 5 + 40, max_beliefs // 2)
        met = _explore(model, bellman.policy(*plans), hopeful, wanted, random)
        beliefs = _merge(beliefs, met, wanted, max_beliefs, random)
        # While vectors are few, a step costs far less than the exploring did.
        idle += 1
        for _ in range(min(1 + len(beliefs) // (2 * len(plans.vectors)), 5)):
            plans, gain = improve(bellman, plans, beliefs)
            if gain <= 1e-10 * np.abs(plans.vectors).max():
                break
            idle = 0
        now = time.perf_counter()
        if now + 1.2 * (now - round_began) > began + 0.85 * allowed:
            break

    beliefs = beliefs[: max(1, (10**7 if seconds else 2 * 10**6) // bellman.likelihood.size)]
    lower = best_vectors(plans.vectors, beliefs)[1]
    upper = bound_at_start(bellman, beliefs, lower, corners, began + allowed)
    policy = bellman.policy(*plans)
    error = max(upper - float(lower[0]), 0.0)
    return DiscountedSolution(policy, policy.value(model.start), error, made)


def _explore(
    model: POMDP, policy: AlphaPolicy, hopeful: AlphaPolicy, count: int, random: np.random.Generator
) -> np.ndarray:
    """Up to `count` beliefs, drawn by how often and how early the policy meets them."""
    steps = int(min(2 / (1 - model.discount) + 2, 150))
    runs = max(8, min(4 * count // steps, 400))
    follows_hope = np.arange(runs) % 4 == 0
    wander = random.choice([0.0, 0.02, 0.1, 0.3], runs)

    def act(beliefs: np.ndarray, step: int) -> np.ndarray:
        actions = np.where(follows_hope, hopeful.action(beliefs), policy.action(beliefs))
        at_random = random.integers(len(model.actions), size=runs)
        return np.where(random.random(runs) < wander, at_random, actions)

    history = simulate(model, act, steps, runs, seed=int(random.integers(2**32)), record=True)
    met = history.beliefs[1:].reshape(steps * runs, -1)
    weight = np.repeat(np.maximum(model.discount ** np.arange(steps), 1e-9), runs)
    return met[np.argsort(random.exponential(size=len(met)) / weight)]


def _merge(
    beliefs: np.ndarray, met: np.ndarray, count: int, limit: int, random: np.random.Generator
) -> np.ndarray:
    """Add new beliefs; past the limit, drop old ones at random. The start belief stays first."""
    both = np.concatenate([beliefs, met])
    first = np.sort(distinct((both * 1e7 + 0.37).astype(np.int32)))
    new = first[first >= len(beliefs)][:count]
    surplus = max(len(beliefs) + len(new) - limit, 0)
    dropped = 1 + random.choice(len(beliefs) - 1, surplus, replace=False)
    return np.concatenate([np.delete(beliefs, dropped, axis=0), both[new]])
