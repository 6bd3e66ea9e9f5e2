"""Shewhart's p-chart: limits for the fraction defective in a sample."""

import numpy as np
from numpy.typing import ArrayLike

from maintlib.errors import InputError, require_number

__all__ = ["p_chart_limits"]


def p_chart_limits(
    centre: float, sample_size: ArrayLike, sigmas: float = 3.0
) -> tuple[np.ndarray, np.ndarray]:
    """Lower and upper control limits, `sigmas` binomial standard deviations from `centre`.

    `sample_size` is one size or an array of them, and the limits have its shape. They are cut
    off at 0 and 1. A sample signals when its fraction defective lies strictly outside them.
    """
    require_number("centre", centre, "[0, 1]")
    require_number("sigmas", sigmas, "(0, inf)")
    sizes = np.asarray(sample_size, dtype=float)
    if not np.all(sizes >= 1):
        raise InputError("sample_size must be at least 1")
    reach = sigmas * np.sqrt(centre * (1 - centre) / sizes)
    return np.maximum(centre - reach, 0.0), np.minimum(centre + reach, 1.0)
