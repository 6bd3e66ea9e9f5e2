"""The two ends of a rerun: parameters coming into a notebook, and results going out."""

import ast
import math
from html import escape
from typing import Any

import numpy as np

from maintlib.chapters import find_chapter
from maintlib.display.publish import publish
from maintlib.display.text import table_html


def check_parameters(chapter: str, namespace: dict[str, Any]) -> None:
    """Read and check the chapter's parameters in `namespace`, in place.

    papermill passes ``5%`` on as text and accepts a misspelt name; this catches both.
    """
    found = find_chapter(chapter)
    names = [*found.parameters(), *_injected_names(namespace.get("In", []))]
    given = {name: namespace[name] for name in names if name in namespace}
    namespace.update(found.read_values(given))


def _injected_names(history: list[str]) -> list[str]:
    injected = [cell for cell in history[-2:-1] if cell.startswith("# Parameters\n")]
    statements = [statement for cell in injected for statement in ast.parse(cell).body]
    return [ast.unparse(s.targets[0]) for s in statements if isinstance(s, ast.Assign)]


def record_results(**results: Any) -> None:
    """Name the chapter's results, which a rerun writes to ``results.json``."""
    plain = {name: _to_json(result) for name, result in results.items()}
    markup = (
        '<details class="maintlib-fold"><summary>Results that a rerun saves: '
        f"{escape(', '.join(plain))}</summary>"
        f"{table_html(('Result', 'Value'), plain.items(), digits=5)}</details>"
    )
    publish({"text/html": markup}, results=plain)


def _to_json(result: Any) -> Any:
    if isinstance(result, np.ndarray | np.generic):
        result = result.tolist()
    if isinstance(result, list | tuple):
        return [_to_json(item) for item in result]
    if isinstance(result, dict):
        return {str(name): _to_json(item) for name, item in result.items()}
    # JSON has no infinity, and "never" is what an infinite age or threshold means.
    return None if isinstance(result, float) and not math.isfinite(result) else result
