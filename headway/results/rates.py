"""Interventions an hour, over all the object lists of a job."""

from collections.abc import Sequence
from dataclasses import dataclass

from headway_scenarios.checks.result import CaseResult

CONFIDENCE = 0.95


@dataclass(frozen=True)
class Rate:
    name: str
    count: int
    hours: float

    @property
    def per_hour(self) -> float:
        return self.count / self.hours

    @property
    def interval(self) -> str:
        """Garwood's two-sided one, which is exact if the events are independent."""
        from scipy.special import gammaincinv  # It takes a while to load, and only this needs it.

        tail = (1.0 - CONFIDENCE) / 2.0
        low = gammaincinv(self.count, tail) if self.count else 0.0
        return f"{low / self.hours:.1f} to {gammaincinv(self.count + 1, 1.0 - tail) / self.hours:.1f}"


def rates(cases: Sequence[CaseResult]) -> list[Rate]:
    """Empty for a job that replayed no object list."""
    found = []
    for name in ("brakings", "warnings"):
        if counted := [case.metrics for case in cases if name in case.metrics and "hours" in case.metrics]:
            found.append(Rate(name, round(sum(m[name] for m in counted)), sum(m["hours"] for m in counted)))
    return found
