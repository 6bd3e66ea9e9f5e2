"""A policy and its model as JSON, for programs that act on it without Python.

The document is one object:

``kind``, ``format``
    ``"maintlib-policy"`` and the version of this layout, 1.
``model``
    The fields of :class:`~maintlib.pomdp.POMDP`, with arrays as nested lists.
``stationary``
    Whether one rule serves for ever.
``stages``
    A list of ``{"vectors": [[...], ...], "actions": [...]}``. A stationary policy has one.
    Otherwise entry ``n - 1`` is the rule with ``n`` decisions left.

A rule takes the action of the vector whose product with the belief is largest, or smallest when
``model.costs`` is true. A tie goes to the lowest-numbered action. Readers ignore fields that they
do not know, so the format's number changes only when the meaning of a field does.
"""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from maintlib.errors import InputError
from maintlib.pomdp.model import POMDP
from maintlib.pomdp.policy import AlphaPolicy

__all__ = ["policy_from_json", "policy_to_json"]

KIND, FORMAT = "maintlib-policy", 1
_ARRAYS = ("transition", "observation", "reward", "start")
_NAMES = ("states", "actions", "observations")


def policy_to_json(model: POMDP, policy: AlphaPolicy | Sequence[AlphaPolicy]) -> str:
    """Write a policy and its model as JSON, with every digit kept.

    Parameters
    ----------
    model : POMDP
        The model whose beliefs the policy acts on.
    policy : AlphaPolicy or sequence of AlphaPolicy
        One rule for all time, or the rules with 1, 2, ... decisions left.
    """
    rules = [policy] if isinstance(policy, AlphaPolicy) else list(policy)
    stages = [{"vectors": r.vectors.tolist(), "actions": r.actions.tolist()} for r in rules]
    _read_stages(model, stages)  # write nothing that could not be read back
    fields: dict[str, Any] = {name: getattr(model, name).tolist() for name in _ARRAYS}
    fields |= {name: [str(label) for label in getattr(model, name)] for name in _NAMES}
    fields |= {"discount": float(model.discount), "costs": bool(model.costs)}
    document = {
        "kind": KIND,
        "format": FORMAT,
        "model": fields,
        "stationary": isinstance(policy, AlphaPolicy),
        "stages": stages,
    }
    return json.dumps(document, separators=(",", ":"))


def policy_from_json(text: str | bytes) -> tuple[POMDP, AlphaPolicy | list[AlphaPolicy]]:
    """Read back the model and the policy that :func:`policy_to_json` wrote."""
    try:
        document = json.loads(text.removeprefix("\ufeff") if isinstance(text, str) else text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"the exported policy is not JSON: {error}") from None
    if not isinstance(document, dict) or document.get("kind") != KIND:
        raise InputError(f'this is not an exported policy: its "kind" is not "{KIND}"')
    if document.get("format") != FORMAT:
        raise InputError(
            f"the exported policy has format {document.get('format')!r}, and this version of "
            f"maintlib reads format {FORMAT}. Upgrade maintlib, or export the policy again"
        )
    try:
        names = (*_ARRAYS, *_NAMES, "discount", "costs")
        model = POMDP(**{name: document["model"][name] for name in names})
        rules = _read_stages(model, document["stages"])
        stationary = document["stationary"]
    except InputError:
        raise
    except KeyError as error:
        raise InputError(f"the exported policy lacks its field {error}") from None
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"the exported policy is malformed: {error}") from None
    if not isinstance(stationary, bool):
        raise InputError(f'"stationary" must be true or false, not {stationary!r}')
    if stationary and len(rules) != 1:
        raise InputError(f"a stationary policy has one stage, not {len(rules)}")
    return model, rules[0] if stationary else rules


def _read_stages(model: POMDP, stages: list[dict[str, Any]]) -> list[AlphaPolicy]:
    if not stages:
        raise InputError("a policy needs at least one stage")
    n_actions, n_states = model.reward.shape
    rules = []
    for number, stage in enumerate(stages, start=1):
        vectors, actions = np.array(stage["vectors"], dtype=float), np.array(stage["actions"])
        if actions.ndim != 1 or vectors.shape != (len(actions), n_states):
            raise InputError(f"stage {number} needs one vector of {n_states} numbers per action")
        if not np.isfinite(vectors).all():
            raise InputError(f"stage {number} has a vector that is not finite")
        if actions.dtype.kind not in "iu" or not np.isin(actions, range(n_actions)).all():
            raise InputError(f"stage {number}: actions must be whole numbers below {n_actions}")
        rules.append(AlphaPolicy(vectors, actions, costs=model.costs))
    return rules
