"""An upper bound on the discounted optimum, from a finite set of beliefs.

The value of each action is convex in the belief. So writing every next belief as a mixture of
points of the set can only raise it, and leaves a finite problem. With the corners of the simplex
alone this is the fast informed bound; further points tighten it.
"""

import time

import numpy as np
from scipy import sparse

from maintlib.pomdp.backup import Bellman
from maintlib.pomdp.model import successors
from maintlib.pomdp.policy import best_vectors, blocks

MAX_SWEEPS = 1000  # stopping sooner loosens the bound but never breaks it


def informed_bound(bellman: Bellman, deadline: float) -> np.ndarray:
    """Upper bounds on the value of each action, one row for each state."""
    none = np.empty((0, bellman.n_states))
    return _solve(bellman, none, none[:, 0], bellman.reward.T, deadline)


def bound_at(
    bellman: Bellman, beliefs: np.ndarray, lower: np.ndarray, corners: np.ndarray, deadline: float
) -> np.ndarray:
    """Upper bounds at `beliefs`, given lower bounds there and the informed bound."""
    room = beliefs @ corners.max(axis=1) - lower
    guess = np.concatenate([corners, beliefs @ corners])
    bounds = np.minimum(_solve(bellman, beliefs, room, guess, deadline), guess)
    return bounds[bellman.n_states :].max(axis=1)


def _solve(
    bellman: Bellman, inner: np.ndarray, room: np.ndarray, worth: np.ndarray, deadline: float
) -> np.ndarray:
    model = bellman.model
    points = np.concatenate([np.eye(bellman.n_states), inner])
    mixtures, sources = [], []
    for action in range(bellman.n_actions):
        for rows in blocks(len(points), bellman.n_states * bellman.n_observations):
            ahead = successors(model, points[rows], action)
            point, seen = np.nonzero(ahead.any(axis=2))
            mixtures.append(_mix(ahead[point, seen], inner, room))
            sources.append((rows.start + point) * bellman.n_actions + action)
    mixture, source = sparse.vstack(mixtures, format="csr"), np.concatenate(sources)
    reward, ahead_weight = points @ bellman.reward.T, model.discount / (1 - model.discount)
    bound = np.full(reward.shape, np.inf)
    for _ in range(MAX_SWEEPS):
        best = np.ascontiguousarray((mixture @ worth).T).max(axis=0)
        future = np.bincount(source, best, reward.size).reshape(reward.shape)
        change = reward + model.discount * future - worth
        worth = worth + change
        bound = np.minimum(bound, worth + ahead_weight * change.max())
        settled = ahead_weight * np.ptp(change) <= 1e-7 * np.abs(bound).max()
        if settled or time.perf_counter() > deadline:
            break
    return bound


def _mix(targets: np.ndarray, inner: np.ndarray, room: np.ndarray) -> sparse.csr_array:
    """Write each target as some of the corners plus as much as fits of one inner point."""
    if not len(inner):
        return sparse.csr_array(targets)
    # We want the point with the largest room * min(target / point). An eighth-power mean stands
    # in for the minimum, so that one matrix product compares them all.
    useful = np.maximum(room / (room.max() or 1.0), 1e-6)[:, None]
    shares = np.maximum(targets / targets.sum(axis=1, keepdims=True), 1e-25)
    chosen = best_vectors(-(np.where(inner > 1e-25, inner / useful, 0) ** 8), shares**-8)[0]
    point = inner[chosen]
    with np.errstate(over="ignore"):
        ratios = np.divide(targets, point, out=np.full(point.shape, np.inf), where=point > 0)
    amount = ratios.min(axis=1)
    rest = sparse.csr_array(np.maximum(targets - amount[:, None] * point, 0))
    shape = len(targets), len(inner)
    part = sparse.csr_array((amount, chosen, np.arange(len(targets) + 1)), shape)
    return sparse.hstack([rest, part], format="csr")
