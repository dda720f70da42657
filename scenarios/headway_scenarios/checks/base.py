"""The result of a check, and what all expectations have in common."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Literal, Self

from headway_scenarios.format.conditions import NeverHappenedError
from headway_scenarios.format.expectation import Expectation
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.format.trace import MissingSignalError, Series, Trace

HEADWAY_CLAUSE = "Headway"
"""The clause of a figure that is ours and no standard's."""

Relation = Literal["<=", ">=", ">"]


class OutOfScopeError(Exception):
    """The clause says nothing about such a run."""


class EmptyWindowError(Exception):
    """The stretch of the run that a check looks at holds nothing, so the run was no test of it."""


@dataclass(frozen=True)
class Check:
    clause: str
    name: str
    value: float | None
    relation: Relation
    limit: float | None
    unit: str
    passed: bool | None
    """None: not assessed, because the run lacks a signal."""
    note: str = ""
    validity: bool = False
    """It shows that the run was a proper test, and says nothing of the controller."""
    evidence: bool = False
    """A check of validity on whether the outcome is known. If it fails, the run is incomplete rather than invalid."""
    goal: bool = False
    """A goal of Headway's, and no requirement of the standard."""
    safety: bool = False
    """Its margin stands between the car and harm, so it is ranked among the thinnest margins."""

    def marked(self, kind: Literal["goal", "evidence"]) -> "Check":
        """A copy, made more quickly than by `replace`."""
        copy = object.__new__(Check)
        vars(copy).update(vars(self) | {kind: True})
        return copy

    @property
    def margin(self) -> float | None:
        """How far the value is on the right side of the limit, in its unit."""
        if self.value is None or self.limit is None:
            return None
        return self.limit - self.value if self.relation == "<=" else self.value - self.limit

    @property
    def headroom(self) -> float | None:
        """The margin as a share of the limit, or of one unit if that is 0. None for what merely happens or does not."""
        if self.margin is None or self.validity or (self.passed and not self.unit):
            return None
        if self.limit == 0.0 and self.relation != ">" and self.passed:
            return None
        return self.margin / (abs(self.limit or 0.0) or 1.0)

    @property
    def outcome(self) -> str:
        if self.goal and self.passed is not None:
            return "goal met" if self.passed else "goal missed"
        return {True: "passed", False: "failed", None: "not assessed"}[self.passed]

    def __str__(self) -> str:
        head = f"{self.clause}, {self.name}"
        if self.margin is None:
            return f"{head}: {self.note}"
        unit = f" {self.unit}".rstrip()
        figures = (
            f"{self.value:.4g}{unit}, limit {self.relation} {self.limit:.4g}{unit}, margin {self.margin:.3g}{unit}"
        )
        return f"{head}: {figures}" + (f" ({self.note})" if self.note else "")


@dataclass(frozen=True)
class Measured:
    """A value and the limits that it must keep."""

    value: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None
    above: float | None = None
    note: str = ""


def judged(
    clause: str, name: str, measure: Callable[[], Measured], validity: bool = False, *, safety: bool = False
) -> Check:
    """Of two limits, the nearer is reported."""
    try:
        found = measure()
    except MissingSignalError as missing:
        return Check(clause, name, None, "<=", None, "", None, f"not assessed: no signal '{missing}'", validity)
    except OutOfScopeError as reason:
        return Check(clause, name, None, "<=", None, "", None, f"not assessed: {reason}", validity)
    except NeverHappenedError as never:
        return Check(clause, name, None, "<=", None, "", False, str(never), validity)
    except EmptyWindowError as empty:
        return Check(clause, name, None, "<=", None, "", False, str(empty), validity=True)
    # Times are sums of steps and speeds are converted, so a value on its limit may differ in the 12th digit.
    value = round(float(found.value), 9) + 0.0
    if not math.isfinite(value):
        return Check(clause, name, None, "<=", None, found.unit, False, f"the value is {value}", validity)
    options: list[tuple[float, Relation, float]] = []
    if found.at_most is not None:
        options.append((round(found.at_most, 9) - value, "<=", found.at_most))
    if found.at_least is not None:
        options.append((value - round(found.at_least, 9), ">=", found.at_least))
    if found.above is not None:
        options.append((value - found.above, ">", found.above))
    margin, relation, limit = min(options)
    passed = margin > 0.0 or (margin == 0.0 and relation != ">")
    limit = round(float(limit), 9)
    return Check(clause, name, value, relation, limit, found.unit, bool(passed), found.note, validity, safety=safety)


class Criterion(Expectation):
    """An expectation that can be held against a recorded run."""

    covers_contact: ClassVar[bool] = False
    """It says whether contact is allowed. A scenario with no such criterion fails on any contact."""
    allows_contact: ClassVar[bool] = False
    """It limits the speed of an impact, so the approach must be seen through to its end."""

    @property
    def is_headways(self) -> bool:
        """Whether its limits are Headway's own rather than a standard's."""
        return False

    @property
    def uses_clock(self) -> bool:
        """Whether it names times of the scenario, so that a log must keep to the scenario's clock."""
        return False

    @property
    def failure_is_final(self) -> bool:
        """Whether a failure stands even if the run broke off, as more of the run could not have undone it."""
        return True

    def own_fault(self, trace: Trace) -> int | None:
        """The sample at which the system itself left the procedure, as by braking for nothing or by giving up."""
        return None

    def end_of_test(self, scenario: Scenario, trace: Trace) -> int | None:
        """The sample at which the standard declares the run complete, so that a later contact does not count."""
        return None

    @classmethod
    def implied_by(cls, scenario: Scenario) -> Self | None:
        """The criterion of this kind that applies to a scenario which lists none."""
        return None

    def bound_to(self, scenario: Scenario) -> Self:
        """With the keys filled in whose default comes from the scenario."""
        return self

    def for_campaign(self, speed_varies: bool) -> Self | None:
        """What remains of it where a campaign leaves the case's nominal conditions on purpose."""
        return self

    def assess(self, trace: Trace) -> list[Check]:
        raise NotImplementedError

    def metrics(self, trace: Trace) -> dict[str, float]:
        """Figures to report beside the checks."""
        return {}

    def grade(self, trace: Trace) -> str:
        """In a rating; empty if it gives none."""
        return ""

    def acceleration_limits(self, trace: Trace) -> dict[str, Series]:
        """Lines for the report's plot of acceleration, by their labels."""
        return {}
