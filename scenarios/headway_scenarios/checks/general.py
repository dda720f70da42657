"""Expectations on any signal, from which most cases are put together."""

from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from headway_scenarios.checks.base import HEADWAY_CLAUSE, Check, Criterion, EmptyWindowError, Measured, judged
from headway_scenarios.format.conditions import (
    Condition,
    NeverHappenedError,
    Term,
    When,
    holds,
    locate,
    parse_moment,
    terms_of,
)
from headway_scenarios.format.schema import Length, Time
from headway_scenarios.format.trace import Trace
from headway_scenarios.format.units import QUANTITY, find_unit, to_si

STATISTICS = {
    "min": np.min,
    "max": np.max,
    "mean": np.mean,
    "span": np.ptp,
    "first": lambda values: values[0],
    "last": lambda values: values[-1],
    "fall": lambda values: np.max(np.maximum.accumulate(values) - values),
}


def _is_a_time(moment: float | str | None) -> bool:
    condition, seconds = parse_moment(moment or 0.0)
    return not condition and seconds > 0.0


class SingleCheck(Criterion):
    clause: str = HEADWAY_CLAUSE
    name: str = ""
    validity: bool = False
    """It shows that the run was a proper test, not that the controller was right."""

    def assess(self, trace: Trace) -> list[Check]:
        name = self.name or self.default_name()
        return [judged(self.clause, name, lambda: self.measure(trace), self.validity, safety=self.covers_contact)]

    @property
    def is_headways(self) -> bool:
        return self.clause == HEADWAY_CLAUSE

    def for_campaign(self, speed_varies: bool) -> Self | None:
        return None if self.validity else self

    def default_name(self) -> str:
        raise NotImplementedError

    def measure(self, trace: Trace) -> Measured:
        raise NotImplementedError


class WindowCheck(SingleCheck):
    since: When = 0.0
    """A time, or a condition's first moment, such as "lsf_state == 4 + 0.5 s". It must happen."""
    until: When | None = None
    """A time, or a condition's first moment from `since` on; not included. If it never happens, the end of the run."""

    @property
    def uses_clock(self) -> bool:
        return _is_a_time(self.since) or _is_a_time(self.until)

    def window(self, trace: Trace) -> slice:
        start = locate(trace, self.since)
        try:
            end = None if self.until is None else locate(trace, self.until, start)
        except NeverHappenedError:
            end = None
        if end is not None and end <= start:
            raise EmptyWindowError(f"there is nothing to judge: '{self.until}' is reached as soon as '{self.since}'")
        return slice(start, end)

    def terms(self) -> list[Term]:
        return terms_of(self.since, self.until)


class NoContact(SingleCheck):
    """Our outline keeps clear of every other."""

    check: Literal["no_contact"] = "no_contact"
    at_least: Length = 0.0
    covers_contact = True

    def default_name(self) -> str:
        return "least gap"

    def measure(self, trace: Trace) -> Measured:
        return Measured(max(float(trace["clearance"].min()), 0.0), "m", above=max(self.at_least, 0.0))


class Signal(WindowCheck):
    """A signal, or a statistic of it, stays within limits."""

    check: Literal["signal"] = "signal"
    signal: str
    statistic: Literal["all", "min", "max", "mean", "span", "first", "last", "fall"] = "all"
    """`all` is every sample; `span` is max - min; `fall` is the greatest drop from an earlier value."""
    at_least: float | str | None = None
    at_most: float | str | None = None

    @model_validator(mode="after")
    def _has_a_limit(self) -> Self:
        if not self._limits():
            raise ValueError("needs at_least or at_most")
        return self

    @property
    def failure_is_final(self) -> bool:
        only_grows = self.statistic in ("max", "span", "fall") and self.at_least is None
        return self.statistic in ("all", "first") or only_grows or (self.statistic == "min" and self.at_most is None)

    def _limits(self) -> dict[str, Term]:
        limits = {}
        for key, limit in (("at_least", self.at_least), ("at_most", self.at_most)):
            if isinstance(limit, str):
                number = QUANTITY.fullmatch(limit)
                if not number or not (unit := find_unit(number[2])):
                    raise ValueError(f"{key}: '{limit}' is not a number with a known unit")
                limits[key] = Term(self.signal, "==", to_si(limit, unit.si), unit.si if number[2] else None)
            elif limit is not None:
                limits[key] = Term(self.signal, "==", limit)
        return limits

    def terms(self) -> list[Term]:
        return [*super().terms(), *self._limits().values()]

    def default_name(self) -> str:
        return self.signal if self.statistic == "all" else f"{self.statistic} {self.signal}"

    def measure(self, trace: Trace) -> Measured:
        values = trace[self.signal][self.window(trace)]
        limits = {key: term.value for key, term in self._limits().items()}
        low, high = limits.get("at_least"), limits.get("at_most")
        statistic: str = self.statistic
        if statistic == "all":
            nearer_low = high is None or (low is not None and values.min() - low < high - values.max())
            statistic = "min" if nearer_low else "max"
        return Measured(float(STATISTICS[statistic](values)), trace.unit(self.signal), low, high)  # type: ignore[operator]


class ConditionCheck(WindowCheck):
    condition: Condition

    def terms(self) -> list[Term]:
        return [*super().terms(), *terms_of(self.condition)]


class Always(ConditionCheck):
    """A condition holds throughout. The value is the time for which it does not."""

    check: Literal["always"] = "always"

    def default_name(self) -> str:
        return f"always {self.condition}"

    def measure(self, trace: Trace) -> Measured:
        return Measured(int((~holds(trace, self.condition)[self.window(trace)]).sum()) * trace.step, "s", at_most=0.0)


class Never(ConditionCheck):
    """A condition never holds. The value is the time for which it does."""

    check: Literal["never"] = "never"

    def default_name(self) -> str:
        return f"never {self.condition}"

    def measure(self, trace: Trace) -> Measured:
        return Measured(int(holds(trace, self.condition)[self.window(trace)].sum()) * trace.step, "s", at_most=0.0)


class Count(ConditionCheck):
    """How often a condition comes to hold."""

    check: Literal["count"] = "count"
    at_least: int = 0
    at_most: int | None = None

    @model_validator(mode="after")
    def _has_a_limit(self) -> Self:
        if self.at_least <= 0 and self.at_most is None:
            raise ValueError("needs at_least or at_most")
        return self

    @property
    def failure_is_final(self) -> bool:
        return self.at_least <= 0

    def default_name(self) -> str:
        return f"times {self.condition}"

    def measure(self, trace: Trace) -> Measured:
        flags = holds(trace, self.condition)[self.window(trace)]
        return Measured(int(flags[0]) + int((flags[1:] & ~flags[:-1]).sum()), "", self.at_least or None, self.at_most)


class Delay(SingleCheck):
    """The time from one moment to the next time that a condition holds. Both must happen."""

    check: Literal["delay"] = "delay"
    since: When = 0.0
    until: Condition
    at_least: Time | None = None
    at_most: Time | None = None

    @model_validator(mode="after")
    def _has_a_limit(self) -> Self:
        if self.at_least is None and self.at_most is None:
            raise ValueError("needs at_least or at_most")
        return self

    @property
    def uses_clock(self) -> bool:
        return _is_a_time(self.since)

    def terms(self) -> list[Term]:
        return terms_of(self.since, self.until)

    def default_name(self) -> str:
        return f"time until {self.until}"

    def measure(self, trace: Trace) -> Measured:
        start = locate(trace, self.since)
        return Measured((locate(trace, self.until, start) - start) * trace.step, "s", self.at_least, self.at_most)
