"""An inspection log, whatever file it came from."""

from dataclasses import dataclass

import numpy as np

from maintlib.errors import InputError


@dataclass(frozen=True, eq=False, repr=False)
class InspectionLog:
    """One entry for each row, machine after machine, oldest first.

    A *cycle* is the run of rows from one maintenance to the next. Each machine is taken to be as
    new at its first row.

    Attributes
    ----------
    inspected, defective
        Parts inspected, and found defective. A row that was not inspected has 0 of each.
    maintained
        Whether the machine was renewed just before the row.
    machines
        Each machine's name and number of rows, in order. Empty for one unnamed machine.
    notes
        What the reader of the file assumed or left out.
    """

    inspected: np.ndarray
    defective: np.ndarray
    maintained: np.ndarray
    machines: tuple[tuple[str, int], ...] = ()
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name, kind in (("inspected", np.int64), ("defective", np.int64), ("maintained", bool)):
            given = np.asarray(getattr(self, name))
            if given.shape != (np.size(self.inspected),) or given.size == 0:
                raise InputError(f"{name} must have one entry for each row, and at least one")
            if not np.all(np.isfinite(given)) or np.any(given.astype(kind) != given):
                raise InputError(f"{name} must hold {'flags' if kind is bool else 'whole numbers'}")
            object.__setattr__(self, name, given.astype(kind))
        if np.any(self.defective < 0) or np.any(self.defective > self.inspected):
            raise InputError("defective must lie between 0 and inspected")
        object.__setattr__(self, "machines", tuple(self.machines) or (("", len(self)),))
        sizes = [size for _, size in self.machines]
        if sum(sizes) != len(self) or min(sizes) < 1:
            raise InputError("the machines' rows must add up to the log's")

    def __len__(self) -> int:
        return len(self.inspected)

    def __repr__(self) -> str:
        return (
            f"InspectionLog(rows={len(self)}, inspected={self.inspected.sum()}, "
            f"defective={self.defective.sum()}, cycles={len(self.cycle_lengths())}, "
            f"machines={len(self.machines)})"
        )

    @property
    def defect_rate(self) -> float:
        """The fraction of all inspected parts that were defective."""
        return float(self.defective.sum() / max(self.inspected.sum(), 1))

    @property
    def by_part(self) -> bool:
        """Whether a row is one part, and not a sample."""
        return bool(self.inspected.max() <= 1)

    def machine_rows(self) -> dict[str, range]:
        """The positions of each machine's rows."""
        ends = np.cumsum([size for _, size in self.machines]).tolist()
        pairs = zip(self.machines, ends, strict=True)
        return {name: range(end - size, end) for (name, size), end in pairs}

    def cycle_starts(self) -> np.ndarray:
        """The position of each cycle's first row."""
        first = self.maintained.copy()
        first[[rows.start for rows in self.machine_rows().values()]] = True
        return np.flatnonzero(first)

    def cycle_lengths(self) -> np.ndarray:
        """The number of rows in each cycle."""
        return np.diff(self.cycle_starts(), append=len(self))

    def ages(self) -> np.ndarray:
        """For each row, the number of earlier rows in its cycle."""
        return np.arange(len(self)) - np.repeat(self.cycle_starts(), self.cycle_lengths())
