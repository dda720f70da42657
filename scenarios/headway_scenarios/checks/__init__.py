"""A trace in, checks out: each with a clause, value, limit and margin.

Checks see ground truth and output ports only, so they can judge anybody's controller. Those here belong to no standard.
"""

from headway_scenarios.checks.approach import ValidApproach
from headway_scenarios.checks.base import Check, Criterion
from headway_scenarios.checks.braking import NotEarly
from headway_scenarios.checks.general import Always, Count, Delay, Never, NoContact, Signal

GENERAL_CHECKS: tuple[type[Criterion], ...] = (NoContact, Signal, Always, Never, Delay, Count, NotEarly, ValidApproach)

__all__ = [
    "GENERAL_CHECKS",
    "Always",
    "Check",
    "Count",
    "Criterion",
    "Delay",
    "Never",
    "NoContact",
    "NotEarly",
    "Signal",
    "ValidApproach",
]
