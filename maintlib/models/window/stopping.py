"""The least long-run cost of a cycle that must end by an age limit (Dinkelbach's method).

Charge each period a trial rate ``g`` and find the best stopping policy by one backward sweep over
the ages. That policy's own cost per period is the next ``g``. This is policy iteration, so ``g``
falls until it is the least cost.
"""

from collections.abc import Callable

import numpy as np

from maintlib.models.window.machine import HiddenMachine
from maintlib.models.window.rules import age_costs

# (age, [cost, periods] to go at the next age) -> the same at this age, on running.
Backup = Callable[[int, np.ndarray], np.ndarray]


def least_cost_rate(
    machine: HiddenMachine, run: Backup, size: int, start: int, min_age: int, max_age: int
) -> tuple[float, np.ndarray]:
    """The least cost per period, and the table ``stop[age, node]``. A tie runs on."""
    on_stopping = np.array([[machine.maintenance_cost], [machine.downtime]], dtype=float)
    rate = float(age_costs(machine, max_age)[min_age - 1 :].min())
    stop = np.zeros((max_age + 1, size), dtype=bool)
    stop[-1] = True
    tolerance = 1e-11 * (np.abs(machine.running_cost).max() + abs(rate))
    while True:
        to_go = np.tile(on_stopping, size)
        stop_value = machine.maintenance_cost - rate * machine.downtime + tolerance
        for age in reversed(range(max_age)):
            to_go = run(age, to_go)
            if age >= min_age:
                np.greater(to_go[0] - rate * to_go[1], stop_value, out=stop[age])
                np.copyto(to_go, on_stopping, where=stop[age])
        previous, rate = rate, float(to_go[0, start] / to_go[1, start])
        if rate >= previous - tolerance:
            return rate, stop
