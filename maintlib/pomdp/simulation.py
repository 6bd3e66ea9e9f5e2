"""Simulate many runs of a policy at once."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from maintlib.errors import InputError, require_integer
from maintlib.pomdp.model import POMDP, as_indices, update_belief


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """The outcome of :func:`simulate`. The histories are None unless they were recorded.

    Attributes
    ----------
    returns : array of shape (runs,)
        The discounted total of each run, in the model's own sign.
    states, beliefs : arrays of shape (steps + 1, runs) and (steps + 1, runs, states)
        The truth and the belief before each decision, and after the last.
    actions, observations : arrays of shape (steps, runs)
        Each decision, and what was seen after it.
    """

    returns: np.ndarray
    states: Any = None
    beliefs: Any = None
    actions: Any = None
    observations: Any = None

    @property
    def mean(self) -> float:
        """The mean return."""
        return float(self.returns.mean())

    @property
    def standard_error(self) -> float:
        """The standard error of the mean; infinite for a single run."""
        runs = len(self.returns)
        return float(self.returns.std(ddof=1) / np.sqrt(runs)) if runs > 1 else np.inf

    def __repr__(self) -> str:
        return (
            f"Simulation({len(self.returns)} runs, mean {self.mean:.6g}, "
            f"standard error {self.standard_error:.2g})"
        )


def simulate(
    model: POMDP,
    policy: Any,
    steps: int,
    runs: int = 1000,
    *,
    seed: int = 0,
    world: POMDP | None = None,
    record: bool = False,
) -> Simulation:
    """Run a policy against a hidden state drawn from the start belief.

    Parameters
    ----------
    model : POMDP
        The model by which the decision maker updates the belief.
    policy : solution, AlphaPolicy or callable
        A finite-horizon solution acts by the stage for the steps that remain. A callable
        ``policy(beliefs, step)`` gets one belief for each run and the step, counted from 0. It
        returns one action for each run, or one for all.
    steps, runs : int
        The length of a run, and how many to make.
    seed : int
        Policies run with one seed meet the same random draws, which sharpens a comparison.
    world : POMDP, optional
        The truth, if `model` is mistaken. It gives the states, observations and returns, and
        shares the model's actions and observations.
    record : bool
        Whether to keep the histories.
    """
    steps, runs = require_integer("steps", steps), require_integer("runs", runs, "[1, inf)")
    world = world or model
    if world.observation.shape[::2] != model.observation.shape[::2]:
        raise InputError("world and model need the same numbers of actions and observations")
    if runs * (len(model.states) + 3) * (steps + 1 if record else 1) > 2e8:
        raise InputError("that simulation needs over 1.6 GB; make fewer runs, or record none")
    decide = _as_rule(policy, steps)
    random = np.random.default_rng(require_integer("seed", seed))
    moves, signals = _cumulative(world.transition), _cumulative(world.observation)

    states = np.searchsorted(_cumulative(world.start), random.random(runs), side="right")
    beliefs, returns = np.tile(model.start, (runs, 1)), np.zeros(runs)
    history: dict[str, list[np.ndarray]] = {"states": [states], "beliefs": [beliefs]}
    history |= {"actions": [], "observations": []}
    for step in range(steps):
        actions = as_indices(decide(beliefs, step), model.actions, "action")
        if actions.shape not in ((), (runs,)):
            raise InputError(f"the policy must give 1 or {runs} actions, not {actions.shape}")
        actions = np.broadcast_to(actions, runs)
        returns += world.discount**step * world.reward[actions, states]
        states = (moves[actions, states] > random.random((runs, 1))).argmax(axis=1)
        seen = (signals[actions, states] > random.random((runs, 1))).argmax(axis=1)
        beliefs = update_belief(model, beliefs, actions, seen)
        if record:
            for past, now in zip(history.values(), (states, beliefs, actions, seen), strict=True):
                past.append(now)
    return Simulation(returns, **{name: np.array(past) for name, past in history.items() if record})


def _cumulative(probabilities: np.ndarray) -> np.ndarray:
    totals = probabilities.cumsum(axis=-1)
    return totals / totals[..., -1:]


def _as_rule(policy: Any, steps: int) -> Callable[[np.ndarray, int], ArrayLike]:
    if hasattr(policy, "stage"):
        if steps > policy.horizon:
            raise InputError(f"the solution covers {policy.horizon} decisions, not {steps}")
        return lambda beliefs, step: policy.stage(steps - step).action(beliefs)
    rule = getattr(policy, "policy", policy)
    if hasattr(rule, "action"):
        return lambda beliefs, step: rule.action(beliefs)
    if not callable(policy):
        raise InputError("policy must be a solution, an AlphaPolicy or a function(beliefs, step)")
    return policy
