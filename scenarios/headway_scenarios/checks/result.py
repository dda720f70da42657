"""The result of one case."""

from dataclasses import dataclass, field
from typing import Literal

from headway_scenarios.checks.base import Check

Status = Literal["passed", "failed", "invalid", "incomplete", "not applicable", "not assessed", "error"]
Verdict = Literal["pass", "fail", "invalid", "incomplete", "not_applicable"]
CHANGED_CONDITIONS = "changed_conditions"
"""The tag of a run whose load, road, targets or driver the job has changed. It names the parameters."""


@dataclass(frozen=True)
class CaseResult:
    id: str
    checks: tuple[Check, ...] = ()
    metrics: dict[str, float] = field(default_factory=dict)
    title: str = ""
    seed: int = 0
    tags: dict[str, str | float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    error: str = ""
    """Why the run could not finish."""
    command: str = ""
    """Runs this case again."""
    goals_bind: bool = True
    """Whether a missed goal of Headway's fails the case. Otherwise it is advice."""
    not_applicable: str = ""
    """Why the standard says nothing of this case."""
    rating: str = ""
    """The grade that a rating gives a valid run, such as "yellow". None fails a job, and only the best is a pass."""

    @property
    def failures(self) -> list[Check]:
        """The failed checks that count."""
        return [check for check in self.checks if check.passed is False and (self.goals_bind or not check.goal)]

    @property
    def missed_goals(self) -> list[Check]:
        return [check for check in self.checks if check.passed is False and check.goal]

    @property
    def verdict(self) -> Verdict:
        """What the standard says. Headway's goals do not count, and any missing evidence rules out a pass."""
        required = [check for check in self.checks if not check.goal]
        failed = [check for check in required if check.passed is False]
        if self.error:
            return "incomplete"
        if any(not check.validity for check in failed):
            return "fail" if self.valid else "invalid"
        if failed:
            return "incomplete" if any(check.evidence for check in failed) else "invalid"
        if self.not_applicable:
            return "not_applicable"
        decisive = required if any(not check.validity for check in required) else self.checks
        complete = all(check.passed for check in decisive) and any(not check.validity for check in decisive)
        return "pass" if complete else "incomplete"

    @property
    def status(self) -> Status:
        """What decides `passed` and the exit status. Binding goals count; a signal that was not recorded does not."""
        if self.error:
            return "error"
        if any(not check.validity for check in self.failures):
            return "failed" if self.valid else "invalid"
        if self.failures:
            return "incomplete" if any(check.evidence for check in self.failures) else "invalid"
        if self.rating:
            return "passed"
        if self.not_applicable:
            return "not applicable"
        return "passed" if any(check.passed and not check.validity for check in self.checks) else "not assessed"

    @property
    def passed(self) -> bool:
        return self.status == "passed"

    @property
    def valid(self) -> bool:
        """Whether the run was driven as prescribed, as far as it shows."""
        return not any(check.validity and not check.evidence for check in self.failures)

    @property
    def has_contact(self) -> bool:
        return self.metrics.get("min_gap") == 0.0

    def explain(self) -> str:
        """Why it did not pass, one line for each reason."""
        reasons = sorted(self.failures, key=lambda check: (not check.evidence, not check.validity))
        if self.passed or self.error or (self.not_applicable and not reasons):
            return self.error or self.not_applicable
        return "\n".join(map(str, reasons or [check for check in self.checks if check.passed is None]))
