"""The result of one case."""

from dataclasses import dataclass, field
from typing import Literal

from headway_scenarios.checks.base import Check

Status = Literal["passed", "failed", "invalid", "not assessed", "error"]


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

    @property
    def failures(self) -> list[Check]:
        return [check for check in self.checks if check.passed is False]

    @property
    def status(self) -> Status:
        """Invalid: the run was no proper test. Not assessed: it lacks the signals of every check on the controller."""
        if self.error:
            return "error"
        if self.failures:
            return "failed" if self.valid else "invalid"
        return "passed" if any(check.passed and not check.validity for check in self.checks) else "not assessed"

    @property
    def passed(self) -> bool:
        return self.status == "passed"

    @property
    def valid(self) -> bool:
        return not any(check.validity for check in self.failures)

    def explain(self) -> str:
        """Why it did not pass, one line for each reason."""
        reasons = sorted(self.failures, key=lambda check: not check.validity)
        reasons = reasons or [check for check in self.checks if check.passed is None]
        return "" if self.passed else self.error or "\n".join(map(str, reasons))
