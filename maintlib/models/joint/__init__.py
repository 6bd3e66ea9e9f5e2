"""Joint preventive maintenance and production, after Yao, Xie, Fu and Marcus (2005)."""

from maintlib.models.joint.plant import Plant, hazard, joint_mdp, weibull_hazard
from maintlib.models.joint.policies import (
    Plan,
    backlog_revenue,
    check_range,
    follow,
    gap_percent,
    solve_hedging,
    solve_joint,
    solve_sequential,
    solve_without_stock,
)
from maintlib.models.joint.simulation import simulate

__all__ = [
    "Plan",
    "Plant",
    "backlog_revenue",
    "check_range",
    "follow",
    "gap_percent",
    "hazard",
    "joint_mdp",
    "simulate",
    "solve_hedging",
    "solve_joint",
    "solve_sequential",
    "solve_without_stock",
    "weibull_hazard",
]
