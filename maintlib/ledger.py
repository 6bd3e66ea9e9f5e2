"""Printed results beside computed ones, and the verdict that follows from each pair."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

REPRODUCED, ERRATUM = "reproduced", "erratum"
NOT_REPRODUCED, NOT_RECOVERABLE = "not reproduced", "not recoverable"
VERDICTS = (REPRODUCED, ERRATUM, NOT_REPRODUCED, NOT_RECOVERABLE)

_PRINTED_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")

CellNotes = str | Mapping[tuple[str, str], str]


@dataclass(frozen=True)
class Record:
    """One printed result. `note` explains any verdict but "reproduced"."""

    where: str
    what: str
    printed: str
    computed: str
    verdict: str
    note: str = ""


def value(
    where: str, what: str, printed: str, computed: Any, *, erratum: str = "", tried: str = ""
) -> Record:
    """Compare a number to within one unit of its last printed digit, or a text exactly."""
    agrees, shown = _compare(printed, computed)
    return _judge(where, what, printed, shown, agrees, erratum, tried)


def claim(
    where: str, what: str, holds: Any, found: str = "", *, erratum: str = "", tried: str = ""
) -> Record:
    """Record a qualitative claim and whether its check holds."""
    shown = found or ("holds" if holds else "does not hold")
    return _judge(where, what, "claim", shown, bool(holds), erratum, tried)


def lost(where: str, what: str, why: str) -> Record:
    """Record a result whose inputs or value stand only in a figure that our copy lacks."""
    return Record(where, what, "", "", NOT_RECOVERABLE, why)


def table(
    where: str,
    what: str,
    printed: str,
    computed: Iterable[Iterable[Any]],
    *,
    erratum: CellNotes = "",
    tried: CellNotes = "",
) -> list[Record]:
    """Compare a ``|``-separated table, whose first row and column are labels, cell by cell."""
    header, *rows = (
        [cell.strip() for cell in line.split("|")] for line in printed.strip().splitlines()
    )
    records, differing = [], set()
    for (label, *cells), results in zip(rows, computed, strict=True):
        for column, cell, result in zip(header[1:], cells, results, strict=True):
            if not cell:
                continue
            agrees, shown = _compare(cell, result)
            notes = ["", ""]
            if not agrees:
                differing.add((label, column))
                notes = [_note_for(note, label, column) for note in (erratum, tried)]
                if all(notes):  # a note on the cell outranks a note on the whole table
                    notes[0 if isinstance(erratum, str) else 1] = ""
            cell_name = f"{what}: {header[0]} {label}, {column}".replace(":  ", ": ")
            records.append(_judge(where, cell_name, cell, shown, agrees, *notes))
    for note in (erratum, tried):
        if note and (not differing if isinstance(note, str) else set(note) - differing):
            raise AssertionError(f"{where}, {what}: a note explains a cell that reproduces")
    return records


def _note_for(note: CellNotes, row: str, column: str) -> str:
    return note if isinstance(note, str) else note.get((row, column), "")


def _compare(printed: str, computed: Any) -> tuple[bool, str]:
    """Whether the two agree, and `computed` written with one more digit than was printed."""
    if isinstance(computed, str):
        return printed == computed, computed
    digits = re.sub(r"[,$% ]", "", printed.replace("\N{MINUS SIGN}", "-"))
    if not _PRINTED_NUMBER.fullmatch(digits) or not math.isfinite(computed):
        return False, f"{computed:.6g}"
    # Thirteen digits drop round-off, which could otherwise decide a case on the boundary.
    ours, theirs = Decimal(f"{float(computed):.13g}"), Decimal(digits)
    last_digit = int(theirs.as_tuple().exponent)
    agrees = abs(ours - theirs) < Decimal(1).scaleb(last_digit)
    places = max(1 - last_digit, 0) if last_digit or ours != ours.to_integral() else 0
    shown = f"{round(float(ours), places) + 0.0:.{places}f}"
    if "e" in digits.lower():
        shown = f"{float(ours):.{len(theirs.as_tuple().digits)}e}"
    return agrees, shown + ("%" if printed.endswith("%") else "")


def _judge(
    where: str, what: str, printed: str, shown: str, agrees: bool, erratum: str, tried: str
) -> Record:
    if agrees and (erratum or tried):
        raise AssertionError(f"{where}, {what}: reproduces, yet carries an explanation")
    verdict = REPRODUCED if agrees else ERRATUM if erratum else NOT_REPRODUCED
    return Record(where, what, printed, shown, verdict, erratum or tried)
