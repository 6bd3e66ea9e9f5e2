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


def bound_at_start(
    bellman: Bellman, beliefs: np.ndarray, lower: np.ndarray, corners: np.ndarray, deadline: float
) -> float:
    """An upper bound at the first of `beliefs`, given lower bounds there and the informed bound.

    Each pass takes three times as many beliefs, for as long as there seems to be time.
    """
    bound, count = float((beliefs[0] @ corners).max()), 0
    while count < len(beliefs):
        began, count = time.perf_counter(), 3 * count or 25
        inner = beliefs[:count]
        room = inner @ corners.max(axis=1) - lower[:count]
        guess = np.concatenate([corners, inner @ corners])
        bounds = np.minimum(_solve(bellman, inner, room, guess, deadline), guess)
        corners, bound = bounds[: len(corners)], min(bound, float(bounds[len(corners)].max()))
        now = time.perf_counter()
        if now + 4 * (now - began) > deadline:
            break
    return bound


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
        settled = ahead_weight * np.ptp(change) <= 1e-7 * np.abs(bound.max(axis=1)).max()
        if settled or time.perf_counter() > deadline:
            break
    return bound


def _mix(targets: np.ndarray, inner: np.ndarray, room: np.ndarray) -> sparse.csr_array:
    """Write each target as some of the corners plus as much as fits of one inner point."""
    if not len(inner):
        return sparse.csr_array(targets)
    # We want the point with the largest room * min(target / point). Two matrix products nominate
    # one each: the nearest, and the best when an eighth-power mean stands in for the minimum.
    useful = np.maximum(room / (room.max() or 1.0), 1e-3)
    shares = np.maximum(targets / targets.sum(axis=1, keepdims=True), 1e-20)
    costly = _eighth_power(np.where(inner > 1e-20, inner, 0) / useful[:, None])
    nominees = np.array(
        [
            best_vectors(np.sqrt(inner), np.sqrt(shares))[0],
            best_vectors(-costly, _eighth_power(1 / shares))[0],
        ]
    )
    with np.errstate(all="ignore"):  # fmin passes over the states where both are zero
        amounts = np.fmin.reduce(targets / inner[nominees], axis=2)
    winner = (amounts * useful[nominees]).argmax(axis=0)
    chosen, amount = np.choose(winner, nominees), np.choose(winner, amounts)
    rest = sparse.csr_array(np.maximum(targets - amount[:, None] * inner[chosen], 0))
    shape = len(targets), len(inner)
    part = sparse.csr_array((amount, chosen, np.arange(len(targets) + 1)), shape)
    return sparse.hstack([rest, part], format="csr")


def _eighth_power(values: np.ndarray) -> np.ndarray:
    return np.square(np.square(np.square(values)))
