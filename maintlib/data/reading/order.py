"""Putting a log's rows in the order in which each machine made them."""

import numpy as np

from maintlib.data.reading.cells import Cells
from maintlib.data.reading.times import time_readings
from maintlib.errors import InputError


def row_order(
    cells: Cells, machine: np.ndarray, dates: str | None, order: str | None
) -> np.ndarray:
    """The positions of the rows, machine after machine, oldest first."""
    position = np.arange(len(machine))
    roles = [role for role in ("date", "time") if role in cells.texts]
    readings = []
    if roles and order is None:
        stamps = cells.texts[roles[0]]
        if len(roles) == 2:  # a workbook gives a bare date the time 00:00:00
            pairs = zip(stamps, cells.texts["time"], strict=True)
            stamps = [
                clock if len(clock) > 15 else f"{day.removesuffix(' 00:00:00')} {clock}".strip()
                for day, clock in pairs
            ]
        readings = time_readings(stamps, dates, lambda index: cells.locate(roles[0], index))
    if not readings:
        if order is None:
            cells.notes.append("There are no dates, so we took the oldest row to be the first.")
        return np.lexsort((-position if order == "newest-first" else position, machine))
    (sequence, notes), *others = (_by_time(times, machine) for times in readings)
    if others:
        doubt = f"No date in column {cells.labels[roles[0]]} tells the day from the month"
        fix = "--dates day-first or --dates month-first"
        if not np.array_equal(sequence, others[0][0]):
            raise InputError(f"n{doubt[1:]}, and the order of the rows depends on it. Pass {fix}")
        notes.append(f"{doubt} ({fix}), but the rows fall in the same order either way.")
    cells.notes += notes
    return sequence


def _by_time(times: np.ndarray, machine: np.ndarray) -> tuple[np.ndarray, list[str]]:
    notes = []
    rows = np.argsort(machine, kind="stable")
    times, machine, position = times[rows], machine[rows], np.arange(len(rows))
    if (blank := np.isnan(times)).any():
        notes.append(f"Rows with no time, kept beside their neighbours: {blank.sum():,}.")
        for part in np.split(position, np.flatnonzero(np.diff(machine)) + 1):
            timed = part[~blank[part]]
            above = np.maximum(np.searchsorted(timed, part, side="right") - 1, 0)
            times[part] = times[timed[above]] if timed.size else 0
    steps = np.diff(times)[np.diff(machine) == 0]
    forward, backward = int(np.sum(steps > 0)), int(np.sum(steps < 0))
    if backward > forward:
        position = -position
        notes.append("The newest row comes first, so we read the file from the bottom up.")
    if forward and backward:
        notes.append(
            f"The time is out of order in {min(forward, backward):,} places, so we sorted the "
            "rows by it. To keep the file's order, pass --order oldest-first."
        )
    return rows[np.lexsort((position, times, machine))], notes
