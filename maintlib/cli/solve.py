"""The command that solves a ``.pomdp`` file."""

import argparse
import contextlib
import json
import time
from dataclasses import replace
from typing import Any

from maintlib.errors import InputError, require_integer, require_number
from maintlib.inputs.values import parse_number

EXACT_SECONDS = 60.0
AUTO_SECONDS = 10.0  # shared between the two methods


def register(subparsers: Any) -> None:
    summary = "solve a POMDP given in Cassandra's .pomdp format"
    parser = subparsers.add_parser("solve", help=summary, description=summary)
    parser.set_defaults(handler=_solve)
    add = parser.add_argument
    add("file")
    add("--horizon", type=int, metavar="N", help="the number of decisions; default: no end")
    add("--discount", metavar="D", help="in place of the file's")
    add(
        "--method",
        choices=("auto", "exact", "point-based"),
        default="auto",
        help="auto is exact, but with no horizon turns to point-based if that takes too long",
    )
    add("--tolerance", metavar="E", help="the error allowed in an exact value")
    add(
        "--seconds",
        metavar="S",
        help=f"the time allowed; default: {EXACT_SECONDS:g} if only exact, else {AUTO_SECONDS:g}",
    )
    add("--max-vectors", type=int, default=20_000, metavar="N", help="default: %(default)s")
    add("--seed", type=int, default=0, metavar="N", help="of the point-based method")
    add("--vectors", action="store_true", help="also print every alpha vector and its action")
    add("--json", action="store_true", help="print JSON only")


def _number(name: str, text: str | None, interval: str) -> float | None:
    return None if text is None else require_number(name, parse_number(text, name), interval)


def _solve(options: argparse.Namespace) -> int:
    discount = _number("--discount", options.discount, "[0, 1]")
    tolerance = _number("--tolerance", options.tolerance, "[0, inf)")
    seconds = _number("--seconds", options.seconds, "(0, inf)")
    require_integer("--max-vectors", options.max_vectors, "[1, inf)")
    require_integer("--seed", options.seed)
    if options.horizon is not None and options.method == "point-based":
        raise InputError("the point-based method has no horizon; leave out --horizon or --method")

    from maintlib.pomdp import read_pomdp

    model = read_pomdp(options.file)
    if discount is not None:
        model = replace(model, discount=discount)
    if options.horizon is None and model.discount == 1:
        raise InputError("a discount of 1 needs an end; give --horizon N, or a --discount below 1")
    began = time.perf_counter()
    method, solution = _by_method(model, options, tolerance, seconds)
    seconds = time.perf_counter() - began

    policy = solution.policy
    actions = [model.actions[action] for action in policy.actions]
    result = {"value": solution.value, "error_bound": solution.error_bound}
    if options.horizon is None:
        result |= {"lower": solution.lower, "upper": solution.upper}
    result |= {
        "n_vectors": len(actions),
        "seconds": seconds,
        "method": method,
        "horizon": options.horizon,
        "discount": model.discount,
        "values": "cost" if model.costs else "reward",
        "action": model.actions[policy.action(model.start)],
        "vectors_by_action": {name: actions.count(name) for name in model.actions},
    }
    if options.vectors:
        result |= {"vectors": policy.vectors.tolist(), "vector_actions": actions}
    print(json.dumps(result) if options.json else _describe(model, result))
    return 0


def _by_method(
    model: Any, options: argparse.Namespace, tolerance: float | None, seconds: float | None
) -> tuple[str, Any]:
    from maintlib.pomdp import BudgetExceeded, solve_discounted, solve_finite, solve_point_based

    limits = {"seconds": seconds or EXACT_SECONDS, "max_vectors": options.max_vectors}
    if options.horizon is not None:
        return "exact", solve_finite(model, options.horizon, tolerance, **limits)
    if options.method == "exact":
        return "exact", solve_discounted(model, tolerance, **limits)
    seconds, began = seconds or AUTO_SECONDS, time.perf_counter()
    if options.method == "auto":
        with contextlib.suppress(BudgetExceeded):
            limits["seconds"] = 0.3 * seconds
            return "exact", solve_discounted(model, tolerance, **limits)
    left = max(seconds - (time.perf_counter() - began), seconds / 2)
    return "point-based", solve_point_based(model, seconds=left, seed=options.seed)


def _describe(model: Any, result: dict[str, Any]) -> str:
    rows = {
        "Model": repr(model).removeprefix("POMDP(").removesuffix(")"),
        "Horizon": result["horizon"] or "infinite",
        "Method": f"{result['method']}, {result['seconds']:.2f} s",
        "Value": f"{result['value']:.9g} ({result['values']} expected from the start belief)",
        "Error bound": f"{result['error_bound']:.2g}",
    }
    if result["method"] == "point-based":
        rows["Optimum"] = f"between {result['lower']:.7g} and {result['upper']:.7g}"
    counts = (f"{count} for {name}" for name, count in result["vectors_by_action"].items())
    rows["First action"] = result["action"]
    rows["Alpha vectors"] = f"{result['n_vectors']} ({', '.join(counts)})"
    lines = [f"{label:15}{text}" for label, text in rows.items()]
    if "vectors" in result:
        lines.append("\n" + "\t".join(["action", *model.states]))
        for action, vector in zip(result["vector_actions"], result["vectors"], strict=True):
            lines.append("\t".join([action, *(f"{value:.9g}" for value in vector)]))
    return "\n".join(lines)
