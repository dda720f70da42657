"""Expectations, each of which turns a recorded run into checks with a clause, value, limit and margin.

They see ground truth and output ports only, so they can judge anybody's controller.
"""

from typing import Annotated

from pydantic import Field

from headway_scenarios.checks.base import Check
from headway_scenarios.checks.braking import EmergencyBraking, ImpactSpeed, Mitigation, NotEarly, Silent, ValidTest
from headway_scenarios.checks.following import LsfLimits
from headway_scenarios.checks.general import Always, Count, Delay, Never, NoContact, Signal

Expectation = Annotated[
    NoContact
    | Signal
    | Always
    | Never
    | Delay
    | Count
    | LsfLimits
    | ValidTest
    | ImpactSpeed
    | Mitigation
    | EmergencyBraking
    | NotEarly
    | Silent,
    Field(discriminator="check"),
]

__all__ = [
    "Always",
    "Check",
    "Count",
    "Delay",
    "EmergencyBraking",
    "Expectation",
    "ImpactSpeed",
    "LsfLimits",
    "Mitigation",
    "Never",
    "NoContact",
    "NotEarly",
    "Signal",
    "Silent",
    "ValidTest",
]
