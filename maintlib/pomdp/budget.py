"""Limits on the time and the memory of an exact solve."""

import math
import time

from maintlib.errors import InputError, require_integer, require_number

MAX_NUMBERS = 25_000_000  # in one set of vectors: 200 MB


class BudgetExceeded(InputError):
    """An exact solve passed its limit of time or of vectors. The message names the way out."""


class Budget:
    def __init__(self, seconds: float | None = None, max_vectors: int | None = None) -> None:
        self.seconds = math.inf
        self.max_vectors: float = math.inf
        if seconds is not None:
            self.seconds = require_number("seconds", seconds, "(0, inf)")
        if max_vectors is not None:
            self.max_vectors = require_integer("max_vectors", max_vectors, "[1, inf)")
        self.deadline = time.perf_counter() + self.seconds
        self.progress = ""

    def check(self, vectors: int = 0, numbers: int = 0) -> None:
        if vectors > self.max_vectors:
            self.stop(f"needs more than {self.max_vectors} vectors")
        if numbers > MAX_NUMBERS:
            self.stop(f"needs more than {MAX_NUMBERS * 8 // 10**6} MB for its vectors")
        if time.perf_counter() > self.deadline:
            self.stop(f"needs more than {self.seconds:g} s")

    def stop(self, cause: str) -> None:
        raise BudgetExceeded(
            f"the exact solution {cause}{self.progress}. Allow a larger tolerance, a shorter "
            "horizon or a larger budget, or use the point-based solver for a discounted model"
        )
