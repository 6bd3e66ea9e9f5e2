"""Where in belief space a policy takes each action.

An alpha vector is best on a convex cell, which is found exactly by cutting the belief space
with one half-plane for each rival vector.
"""

import numpy as np

from maintlib.errors import InputError
from maintlib.pomdp.policy import AlphaPolicy

__all__ = ["action_shares", "disagreement", "policy_cells"]

_ROUND_OFF = 1e-13
_SAMPLE_SIZE = 20_000


def policy_cells(
    policy: AlphaPolicy, corners: np.ndarray | None = None
) -> list[tuple[int, np.ndarray]]:
    """The cell of each vector that is best somewhere, as (index of the vector, vertices).

    Cells lie in the segment or triangle spanned by the beliefs `corners`, by default the whole
    belief space of two or three states. A vertex is a row of weights on those corners.
    Of two equal vectors, the one with the lower action takes the cell.
    """
    gains = _gains(policy) if corners is None else _gains(policy) @ np.transpose(corners)
    if gains.shape[1] not in (2, 3):
        raise InputError(f"cells are drawn between 2 or 3 corners, not {gains.shape[1]}")
    order = np.argsort(policy.actions, kind="stable")
    distinct = order[np.sort(np.unique(gains[order].round(12), axis=0, return_index=True)[1])]
    whole, rivals = np.eye(gains.shape[1]), gains[distinct]
    cells = ((int(index), _cut(whole, gains[index] - rivals)) for index in distinct)
    return [(index, cell) for index, cell in cells if _share(cell) > _ROUND_OFF]


def action_shares(policy: AlphaPolicy, n_actions: int, seed: int = 0) -> np.ndarray:
    """The share of belief space given to each action.

    Exact for two or three states; otherwise from 20,000 uniform beliefs, so good to 0.01.
    """
    if policy.vectors.shape[1] not in (2, 3):
        return np.bincount(policy.action(_sample(policy, seed)), minlength=n_actions) / _SAMPLE_SIZE
    shares = np.zeros(n_actions)
    for index, cell in policy_cells(policy):
        shares[policy.actions[index]] += _share(cell)
    return shares


def disagreement(first: AlphaPolicy, second: AlphaPolicy, seed: int = 0) -> float:
    """The share of belief space where two policies act differently.

    Exact for two or three states; otherwise from 20,000 uniform beliefs, so good to 0.01.
    """
    if first.vectors.shape[1] != second.vectors.shape[1]:
        raise InputError("the two policies must have the same number of states")
    if first.vectors.shape[1] not in (2, 3):
        beliefs = _sample(first, seed)
        return float(np.mean(first.action(beliefs) != second.action(beliefs)))
    indices, cells = zip(*policy_cells(second), strict=True)
    gains, actions = _gains(second)[list(indices)], second.actions[list(indices)]
    lows, highs = (np.array([end(cell, axis=0) for cell in cells]) for end in (np.min, np.max))
    total = 0.0
    for index, cell in policy_cells(first):
        near = np.all((lows < cell.max(axis=0)) & (highs > cell.min(axis=0)), axis=1)
        for other in np.flatnonzero(near & (actions != first.actions[index])):
            total += _share(_cut(cell, gains[other] - gains))
    return total if total > 1e-10 else 0.0


def _gains(policy: AlphaPolicy) -> np.ndarray:
    """The vectors, scaled to at most 1 and signed so that larger is better."""
    vectors = -policy.vectors if policy.costs else policy.vectors
    return vectors / (np.abs(vectors).max() or 1.0)


def _sample(policy: AlphaPolicy, seed: int) -> np.ndarray:
    return np.random.default_rng(seed).dirichlet(np.ones(policy.vectors.shape[1]), _SAMPLE_SIZE)


def _cut(cell: np.ndarray, normals: np.ndarray) -> np.ndarray:
    """The part of a convex cell where ``normals @ b >= 0``. The deepest cut goes first."""
    while len(cell):
        heights = normals @ cell.T
        lowest = heights.min(axis=1)
        deepest = lowest.argmin()
        if lowest[deepest] >= -_ROUND_OFF:
            break
        height, kept = heights[deepest].tolist(), []
        for this in range(len(cell)):
            before, now = height[this - 1], height[this]
            if before * now < 0:
                kept.append((now * cell[this - 1] - before * cell[this]) / (now - before))
            if now >= 0:
                kept.append(cell[this])
        cell, normals = np.reshape(kept, (-1, cell.shape[1])), normals[lowest < -_ROUND_OFF]
    return cell


def _share(cell: np.ndarray) -> float:
    """The length or area of a cell, as a share of the whole segment or triangle."""
    if len(cell) < cell.shape[1]:
        return 0.0
    if cell.shape[1] == 2:
        return float(np.ptp(cell[:, 0]))
    x, y = (cell[1:, :2] - cell[0, :2]).T
    return float(abs(x[:-1] @ y[1:] - y[:-1] @ x[1:]))
