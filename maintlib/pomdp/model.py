"""The model, its order of events, and the belief update."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from maintlib.errors import InputError, require_choice, require_number
from maintlib.markov import check_stochastic


@dataclass(frozen=True, eq=False, init=False, repr=False)
class POMDP:
    r"""A partially observed Markov decision process.

    Each period has one order of events. In state :math:`i` we choose action :math:`a` and earn
    :math:`r_a(i)`. The state moves to :math:`j` with probability :math:`P_a(i, j)`. Then we
    observe :math:`o` with probability :math:`Z_a(j, o)`, which depends on the *new* state.

    A row of probabilities may miss 1 by 1e-5, and is then rescaled.

    Parameters
    ----------
    transition : array of shape (actions, states, states)
        ``transition[a, i, j]`` is :math:`P_a(i, j)`.
    observation : array of shape (actions, states, observations)
        ``observation[a, j, o]`` is :math:`Z_a(j, o)`. One matrix serves for every action.
    reward : array of shape (actions, states)
        The expected reward of one period, or its cost if `costs` is true.
    discount : float
        The weight of the next period, in [0, 1].
    costs : bool
        Whether to minimise. Results keep the model's own sign.
    start : array of shape (states,), optional
        The first belief. Uniform by default.
    states, actions, observations : sequence of str, optional
        Names. By default the numbers from 0, as text.
    """

    transition: np.ndarray
    observation: np.ndarray
    reward: np.ndarray
    discount: float
    costs: bool
    start: np.ndarray
    states: tuple[str, ...]
    actions: tuple[str, ...]
    observations: tuple[str, ...]

    def __init__(
        self,
        transition: ArrayLike,
        observation: ArrayLike,
        reward: ArrayLike,
        discount: float = 1.0,
        costs: bool = False,
        start: ArrayLike | None = None,
        states: Sequence[str] | None = None,
        actions: Sequence[str] | None = None,
        observations: Sequence[str] | None = None,
    ) -> None:
        moves, rewards = as_numbers(transition, "transition"), as_numbers(reward, "reward")
        signals = as_numbers(observation, "observation")
        if moves.ndim != 3 or moves.shape[1] != moves.shape[2] or not moves.size:
            raise InputError(f"transition needs shape (actions, states, states), not {moves.shape}")
        n_actions, n_states = shape = moves.shape[:2]
        if signals.ndim == 2:
            signals = np.array([signals] * n_actions)
        if signals.ndim != 3 or signals.shape[:2] != shape or not signals.size:
            raise InputError(
                f"observation needs shape ({n_actions}, {n_states}, observations), "
                f"not {np.shape(observation)}"
            )
        if rewards.shape != shape:
            raise InputError(f"reward needs shape (actions, states) = {shape}, not {rewards.shape}")
        if np.abs(rewards).max() > 1e100:
            raise InputError("a reward is larger than 1e100 in size; use a larger unit")
        if not isinstance(costs, bool | np.bool_):
            raise InputError(f"costs must be True or False, not {costs!r}")
        action_names = _names(actions, n_actions, "actions")
        moves = _stochastic(moves, [f"the transition matrix of action {a}" for a in action_names])
        signals = _stochastic(
            signals, [f"the observation matrix of action {a}" for a in action_names]
        )
        first = np.full(n_states, 1 / n_states) if start is None else as_numbers(start, "start")
        if first.shape != (n_states,):
            raise InputError(f"start needs one probability for each of the {n_states} states")
        fields: dict[str, Any] = {
            "transition": moves,
            "observation": signals,
            "reward": rewards.copy(),
            "discount": require_number("discount", discount, "[0, 1]"),
            "costs": bool(costs),
            "start": _stochastic(as_beliefs(first, n_states, "start")[None, None], ["start"])[0, 0],
            "states": _names(states, n_states, "states"),
            "actions": action_names,
            "observations": _names(observations, signals.shape[2], "observations"),
        }
        for name, value in fields.items():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
            object.__setattr__(self, name, value)

    def __repr__(self) -> str:
        return (
            f"POMDP({len(self.states)} states, {len(self.actions)} actions, "
            f"{len(self.observations)} observations, discount {self.discount:g}, "
            f"{'costs' if self.costs else 'rewards'})"
        )


def update_belief(
    model: POMDP, belief: ArrayLike, action: ArrayLike, observation: ArrayLike
) -> np.ndarray:
    r"""The belief after an action and the observation that follows it.

    By Bayes' rule, :math:`b'(j) \propto Z_a(j, o) \sum_i b(i) P_a(i, j)`.

    Parameters
    ----------
    model : POMDP
    belief : array of shape (states,) or (..., states)
        One belief or a stack of them.
    action, observation : int, str or array of int
        A number or a name. Arrays broadcast against the stack of beliefs.

    Raises
    ------
    InputError
        If the observation is impossible under that belief and action.
    """
    beliefs = as_beliefs(belief, len(model.states))
    actions = as_indices(action, model.actions, "action")
    seen = as_indices(observation, model.observations, "observation")
    try:
        shape = np.broadcast_shapes(beliefs.shape[:-1], actions.shape, seen.shape)
    except ValueError:
        raise InputError("give one action and one observation, or one for each belief") from None
    actions, seen = (np.broadcast_to(each, shape).ravel() for each in (actions, seen))
    stack = np.broadcast_to(beliefs, (*shape, len(model.states))).reshape(-1, len(model.states))
    weights = np.empty(stack.shape)
    for chosen in np.flatnonzero(np.bincount(actions)):
        rows = np.flatnonzero(actions == chosen)
        weights[rows] = stack[rows] @ model.transition[chosen]
    weights *= model.observation[actions, :, seen]
    chance = weights @ np.ones(len(model.states))
    if not (chance > 0).all():
        row = chance.argmin()
        raise InputError(
            f"observation {model.observations[seen[row]]!r} is impossible after action "
            f"{model.actions[actions[row]]!r} from the belief {stack[row].round(4)}"
        )
    return (weights / chance[:, None]).reshape(*shape, len(model.states))


def successors(model: POMDP, beliefs: np.ndarray, action: int) -> np.ndarray:
    """Every next belief times its probability, indexed by belief, observation and state."""
    return (beliefs @ model.transition[action])[:, None, :] * model.observation[action].T


def as_numbers(values: ArrayLike, name: str) -> np.ndarray:
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be an array of numbers with rows of equal length") from None
    if not np.isfinite(array).all():
        raise InputError(f"{name} must hold finite numbers only")
    return array


def as_beliefs(values: ArrayLike, n_states: int, name: str = "belief") -> np.ndarray:
    beliefs = as_numbers(values, name)
    if beliefs.shape[-1:] != (n_states,):
        raise InputError(f"{name} needs {n_states} probabilities, not shape {beliefs.shape}")
    least = beliefs.min(initial=0)
    if -1e-9 < least < 0:  # beliefs are computed, so 1 - x - y may fall just below zero
        beliefs = beliefs.clip(0)
    if least < 0 or np.abs(beliefs @ np.ones(n_states) - 1).max(initial=0) > 1e-9:
        check_stochastic(beliefs.reshape(-1, n_states), name)  # slow, so only when in doubt
    return beliefs


def as_indices(values: ArrayLike, names: Sequence[str], kind: str) -> np.ndarray:
    if isinstance(values, str):
        return np.array(names.index(require_choice(kind, values, names)))
    indices = np.asarray(values)
    if indices.dtype.kind not in "iub" or ((indices < 0) | (indices >= len(names))).any():
        raise InputError(f"an {kind} is a name or a whole number from 0 to {len(names) - 1}")
    return indices.astype(np.intp, copy=False)


def _stochastic(matrices: np.ndarray, names: list[str]) -> np.ndarray:
    """A checked copy. Rows already right to rounding keep every digit; the rest are rescaled."""
    checked = np.array(list(map(check_stochastic, matrices, names)))
    right = (np.abs(matrices.sum(axis=2) - 1) < 1e-14) & (matrices.min(axis=2) >= 0)
    checked[right] = matrices[right]
    return checked


def _names(given: Sequence[str] | None, count: int, kind: str) -> tuple[str, ...]:
    names = tuple(map(str, range(count) if given is None else given))
    if isinstance(given, str) or len(names) != count or len(set(names)) != count:
        raise InputError(f"{kind} needs {count} different names, not {given!r}")
    return names
