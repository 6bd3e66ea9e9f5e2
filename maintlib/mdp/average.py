"""The long-run reward per unit of time, by Howard's policy iteration."""

from typing import Any

import numpy as np

from maintlib.errors import InputError, require_integer
from maintlib.markov import absorbing_totals, recurrent_classes
from maintlib.mdp.bellman import TIE, Bellman, checked_policy, first_best
from maintlib.mdp.model import MDP
from maintlib.mdp.solution import AverageSolution, warn_of_cap

_SAME_GAIN = 1e-9  # relative to the reward rates that the policy earns


def solve_average(model: MDP, max_iterations: int = 10_000) -> AverageSolution:
    r"""The policy with the best long-run reward per unit of time.

    The gain :math:`g` and the relative values :math:`h` solve

    .. math:: h(i) = \max_a \Big[ r_a(i) - g\,\tau_a(i) + \sum_j P_a(i, j) h(j) \Big],

    where :math:`\tau` is the model's `duration`, or 1. Periodic chains, and policies with several
    recurrent classes, need no special care.

    Raises
    ------
    InputError
        If even the best gain depends on the starting state.
    """
    require_integer("max_iterations", max_iterations, "[1, inf)")
    step, duration = Bellman(model), _durations(model)
    policy, iterations = first_best(step.reward / duration), 0
    while True:
        iterations += 1
        gains, values, gain_slack = _evaluate(step, policy, duration)
        # First move towards a better recurrent class; only then seek better relative values.
        reach = np.where(model.available, step.expected(gains), -np.inf)
        worth = step.reward - gains * duration + step.expected(values)
        slack = TIE * (np.abs(step.under(policy, step.reward)) + np.abs(values).max())
        improved = _improve(step, policy, reach, gain_slack)
        if np.array_equal(improved, policy):
            keeps_gain = reach >= step.under(policy, reach) - gain_slack
            improved = _improve(step, policy, np.where(keeps_gain, worth, -np.inf), slack)
        converged = np.array_equal(improved, policy)
        if converged or iterations == max_iterations:
            break
        policy = improved
    gain = float(gains[0])
    advantage = step.reward - gain * duration + step.expected(values) - values
    error = _gain_error(step, (advantage / duration).max(axis=0), values, policy, duration)
    if converged:
        _require_one_gain(step, gains, gain_slack, "the best gain", "solve_discounted")
        policy = first_best(worth, slack)
    else:
        warn_of_cap(iterations, error)
    relative = step.signed(values - values[0])
    return AverageSolution(relative, policy, error, converged, iterations, step.signed(gain))


def evaluate_average(model: MDP, policy: Any) -> AverageSolution:
    """The gain and relative values of `policy`, given as in :func:`evaluate_discounted`."""
    step, rule, duration = Bellman(model), checked_policy(model, policy), _durations(model)
    gains, values, gain_slack = _evaluate(step, rule, duration)
    _require_one_gain(step, gains, gain_slack, "this policy's gain", "evaluate_discounted")
    gain = float(gains[0])
    advantage = step.under(rule, step.reward - gain * duration + step.expected(values)) - values
    error = _gain_error(step, advantage / step.under(rule, duration), values, rule, duration)
    return AverageSolution(step.signed(values - values[0]), rule, error, True, 1, step.signed(gain))


def _durations(model: MDP) -> np.ndarray:
    return np.where(model.available, 1.0 if model.duration is None else model.duration, 1.0)


def _evaluate(
    step: Bellman, policy: np.ndarray, duration: np.ndarray
) -> tuple[np.ndarray, np.ndarray, float]:
    """Each state's gain and relative value, and the least gap between gains that counts.

    Each recurrent class has an anchor, of relative value 0. Its gain is the reward over the time
    between two visits to the anchor.
    """
    moves = step.chain(policy)
    earned = np.column_stack([step.under(policy, step.reward), step.under(policy, duration)])
    classes = recurrent_classes(moves)
    anchors = _busiest(moves, classes)
    others = np.setdiff1d(step.states, anchors, assume_unique=True)
    leaving = moves[others]
    between = leaving[:, others]
    to_anchor = np.zeros(earned.shape)
    to_anchor[others] = absorbing_totals(between, earned[others])
    cycle = earned[anchors] + moves[anchors] @ to_anchor
    rates = cycle[:, 0] / cycle[:, 1]
    gains, values = np.full(len(earned), rates[0]), to_anchor @ [1, -rates[0]]
    if len(classes) > 1:
        gains[anchors] = rates
        gains[others] = rates[0] + absorbing_totals(
            between, leaving[:, anchors] @ (rates - rates[0])
        )
        values[others] = absorbing_totals(between, (earned[:, 0] - gains * earned[:, 1])[others])
    recurrent = np.abs(earned[np.concatenate(classes)])
    return gains, values, _SAME_GAIN * float(recurrent[:, 0].sum() / recurrent[:, 1].sum())


def _busiest(moves: Any, classes: list[np.ndarray]) -> np.ndarray:
    """A much-visited state of each class. Totals up to a rare one would drown in rounding."""
    start = np.zeros(moves.shape[0])
    start[np.concatenate(classes)] = 1
    visits = absorbing_totals((1 - 1e-9) * moves.T, start)
    return np.array([states[visits[states].argmax()] for states in classes])


def _improve(step: Bellman, policy: np.ndarray, worth: np.ndarray, slack: Any) -> np.ndarray:
    """Change an action only for a clearly better one, so that rounding cannot make a cycle."""
    better = worth.max(axis=0) > step.under(policy, worth) + slack
    return np.where(better, worth.argmax(axis=0), policy)


def _gain_error(
    step: Bellman, rates: np.ndarray, values: np.ndarray, policy: np.ndarray, duration: np.ndarray
) -> float:
    """Odoni's bound: the gain is off by no more than the largest advantage per unit of time."""
    size = np.abs(step.under(policy, step.reward)) + np.abs(values).max()
    return float((np.abs(rates) + step.rounding * size / step.under(policy, duration)).max())


def _require_one_gain(step: Bellman, gains: np.ndarray, slack: float, what: str, use: str) -> None:
    if np.ptp(gains) > slack:
        low, high = gains.argmin(), gains.argmax()
        raise InputError(
            f"the model is multichain: {what} is {step.signed(gains[low]):.6g} from state {low} "
            f"but {step.signed(gains[high]):.6g} from state {high}. Use {use} with a discount "
            "near 1, or model each closed set of states on its own"
        )
