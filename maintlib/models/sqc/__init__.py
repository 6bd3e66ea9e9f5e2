"""Ivy and Nembhard's two-state machine: renew when the chance that it is good falls too low."""

from maintlib.models.sqc.machine import TwoStateMachine
from maintlib.models.sqc.simulation import (
    Evidence,
    Runs,
    age_rule,
    chart_rule,
    simulate,
    threshold_rule,
)
from maintlib.models.sqc.solvers import Thresholds, frontier, solve, solve_exact, solve_on_grid

__all__ = [
    "Evidence",
    "Runs",
    "Thresholds",
    "TwoStateMachine",
    "age_rule",
    "chart_rule",
    "frontier",
    "simulate",
    "solve",
    "solve_exact",
    "solve_on_grid",
    "threshold_rule",
]
