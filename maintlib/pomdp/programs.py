r"""The linear programs of pruning, solved many at a time.

The advantage of a candidate :math:`c` over a set of vectors :math:`k` is

.. math:: \max_b \min_k (c - k) \cdot b = \min_\lambda \max_i (c - \sum_k \lambda_k k)_i,

with :math:`b` and :math:`\lambda` both probability vectors. These programs are tiny, and a
general solver spends far longer setting one up than solving it. They also share their
constraints, so here the revised simplex method runs on the right-hand form for a whole batch, each
pivot one array operation. Nothing rests on its convergence: any :math:`\lambda` gives an upper
bound, and that bound is what we return.
"""

import numpy as np

from maintlib.pomdp.budget import Budget
from maintlib.pomdp.policy import blocks


def advantages(
    candidates: np.ndarray, kept: np.ndarray, enough: float, budget: Budget
) -> tuple[np.ndarray, np.ndarray]:
    """Bound each candidate's advantage from above, and give a belief where it is reached.

    Work on a candidate ends once its bound is at most `enough`; its belief then means nothing.
    """
    count, n_states = candidates.shape
    top = kept.max(axis=0)
    scale = max(np.abs(candidates - top).max(), (top - kept).max()) or 1.0
    candidates, kept = (candidates - top) / scale, (kept - top) / scale
    bounds, beliefs = np.empty(count), np.empty((count, n_states))
    for rows in blocks(count, max(n_states**2, len(kept))):
        bounds[rows], beliefs[rows] = _simplex(candidates[rows], kept, enough / scale, budget)
    return bounds * scale, beliefs


def _simplex(
    candidates: np.ndarray, kept: np.ndarray, enough: float, budget: Budget
) -> tuple[np.ndarray, np.ndarray]:
    """Minimise t subject to kept.T @ weights + t - slacks = candidate and sum(weights) = 1."""
    count, n_states = candidates.shape
    size, each = n_states + 1, np.arange(count)
    columns = np.zeros((n_states + len(kept), size))  # of the slacks, then of the weights
    columns[:n_states, :-1] = -np.eye(n_states)
    columns[n_states:, :-1], columns[n_states:, -1] = kept, 1

    # Start with all weight on the nearest vector. Then t is the excess in one state, `corner`.
    nearest = (candidates @ kept.T - (kept**2).sum(axis=1) / 2).argmax(axis=1)
    excess = candidates - kept[nearest]
    corner = excess.argmax(axis=1)
    # A table holds the inverse of the basis, then the solution. The last row is that of t.
    table = np.zeros((count, size, size + 1))
    table[:, :-1, :n_states] = -np.eye(n_states)
    table[each, :, corner] += 1
    table[:, :-1, n_states] = kept[nearest]
    table[:, :, n_states] -= kept[nearest, corner][:, None]
    table[:, :-1, size] = -excess
    table[:, :, size] += excess[each, corner][:, None]
    table[each, corner, n_states:] = 1
    basis = np.tile(np.arange(n_states), (count, 1))
    basis[each, corner] = n_states + nearest

    results, final_basis = np.empty((count, size)), np.empty_like(basis)
    beliefs, active = np.empty((count, n_states)), each
    for pivots_left in range(20 * size + 50, -1, -1):
        budget.check()
        prices = table[:, -1, :size] @ columns.T
        entering = prices.argmax(axis=1)
        going = (prices[each, entering] > 1e-14) & (table[:, -1, size] > enough) & (pivots_left > 0)
        if not going.all():
            stopping = ~going
            done = active[stopping]
            results[done], final_basis[done] = table[stopping, :, size], basis[stopping]
            beliefs[done] = table[stopping, -1, :n_states]
            active, table, basis, entering = (x[going] for x in (active, table, basis, entering))
            if not len(active):
                break
            each = each[: len(active)]
        direction = np.einsum("mij,mj->mi", table[:, :, :size], columns[entering])
        # The small addition sends a tie in the ratio test to the largest pivot.
        leaving = (direction[:, :-1] / (np.abs(table[:, :-1, size]) + 1e-14)).argmax(axis=1)
        row = table[each, leaving] / np.maximum(direction[each, leaving], 1e-14)[:, None]
        table -= np.einsum("mi,mj->mij", direction, row)
        table[each, leaving] = row
        basis[each, leaving] = entering

    weights = np.where(final_basis >= n_states, np.maximum(results[:, :-1], 1e-300), 0)
    mixture = np.einsum("mi,mij->mj", weights, columns[final_basis])
    with np.errstate(all="ignore"):
        bounds = (candidates - mixture[:, :-1] / mixture[:, -1:]).max(axis=1)
    beliefs = np.fmax(beliefs, 1e-300)
    # A program that broke down still has the bound it started with.
    return np.fmin(bounds, excess.max(axis=1)), beliefs / beliefs.sum(axis=1, keepdims=True)
