"""Write Cassandra's ``.pomdp`` text format."""

import json
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from maintlib.pomdp.model import POMDP

_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_-]*")
_RESERVED = re.compile(
    "discount|values|states|actions|observations|T|O|R|uniform|identity|reward|cost|start"
    "|include|exclude|reset"
)


def write_pomdp(model: POMDP, path: str | Path) -> None:
    """Write a model in Cassandra's ``.pomdp`` format, with every digit kept.

    The format allows names of letters, digits, ``_`` and ``-`` that begin with a letter and are
    not keywords. A list with any other name is written as numbers, with the names in comments.
    """
    Path(path).write_text("\n".join(_lines(model)) + "\n", encoding="utf-8")


def _lines(model: POMDP) -> Iterator[str]:
    yield f"discount: {_row([model.discount])}"
    yield f"values: {'cost' if model.costs else 'reward'}"
    labels = {}
    for kind in ("states", "actions", "observations"):
        names = getattr(model, kind)
        if all(_NAME.fullmatch(name) and not _RESERVED.fullmatch(name) for name in names):
            labels[kind] = names
            yield f"{kind}: {' '.join(names)}"
        else:
            labels[kind] = tuple(map(str, range(len(names))))
            yield f"{kind}: {len(names)}"
            if names != labels[kind]:
                yield from (f"# {i} is {json.dumps(name)}" for i, name in enumerate(names))
    yield f"start: {_row(model.start)}"
    for letter, table in (("T", model.transition), ("O", model.observation)):
        for action, matrix in zip(labels["actions"], table, strict=True):
            yield ""
            if np.count_nonzero(matrix) > matrix.size / 10:
                yield f"{letter}: {action}"
                yield from map(_row, matrix)
                continue
            columns = labels["states" if letter == "T" else "observations"]
            for i, j in np.argwhere(matrix):
                place = f"{action} : {labels['states'][i]} : {columns[j]}"
                yield f"{letter}: {place} {_row([matrix[i, j]])}"
    yield ""
    for a, i in np.argwhere(model.reward):
        place = f"{labels['actions'][a]} : {labels['states'][i]} : * : *"
        yield f"R: {place} {_row([model.reward[a, i]])}"


def _row(numbers: Iterable[float]) -> str:
    # Not every reader of the format knows exponents.
    return " ".join(np.format_float_positional(number, trim="0") for number in numbers)
