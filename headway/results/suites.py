"""The verdict on a suite, from those on its cases."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from headway_scenarios.checks.result import CHANGED_CONDITIONS, CaseResult, Status, Verdict
from headway_scenarios.standards import EDITIONS, SUITES, applicable_ids
from headway_scenarios.standards.standard import Score

TITLES = {suite: standard.title for suite, standard in SUITES.items()} | {"replay": "Recordings"}
"""By the first part of a case's id."""
CHANGED = "under changed conditions"


@dataclass(frozen=True)
class SuiteSummary:
    name: str
    counts: Counter[Status]
    unassessed_checks: int
    verdicts: Counter[Verdict]
    not_run: int
    """Cases of the suite that the job left out."""
    missed_goals: int
    """Cases that miss one of Headway's goals."""
    goals_bind: bool
    contacts: int
    has_standard: bool
    """False where all the limits are Headway's or the user's own."""
    score: Score | None = None
    """Of a rating, which has no pass."""
    changed: int = 0
    """Cases that were not run under the conditions that the standard prescribes."""

    @property
    def verdict(self) -> Verdict:
        """Where there is no standard, binding goals take its place."""
        if self.verdicts["fail"] or (self.missed_goals and self.goals_bind and not self.has_standard):
            return "fail"
        if self.not_run or self.changed or self.verdicts["incomplete"] or self.verdicts["invalid"]:
            return "incomplete"
        if self.score or not self.verdicts["pass"] or (self.missed_goals and not self.has_standard):
            return "not_applicable"
        return "pass"

    @property
    def outcome(self) -> str:
        return "rating" if self.score and self.verdict == "not_applicable" else self.verdict

    @property
    def goals(self) -> str:
        if self.score:
            return ""
        if not self.missed_goals:
            return "none missed" if self.has_standard else ""
        return f"missed in {self.missed_goals} ({'binding' if self.goals_bind else 'advice'})"

    def __str__(self) -> str:
        if self.score:
            open_cases = {name: self.verdicts[name] for name in ("fail", "invalid", "incomplete")}
            counts = (open_cases | {"not run": self.not_run, CHANGED: self.changed}).items()
            return ", ".join([str(self.score), *(f"{count} {name}" for name, count in counts if count)])
        parts = [f"{self.verdicts['pass']} of {self.verdicts.total() + self.not_run} pass"]
        parts += [f"{count} {name.replace('_', ' ')}" for name, count in self.verdicts.items() if name != "pass"]
        parts += [f"{count} {name}" for name, count in (("not run", self.not_run), (CHANGED, self.changed)) if count]
        return ", ".join(parts)


def summaries(cases: Sequence[CaseResult], edition: str) -> list[SuiteSummary]:
    groups = defaultdict(list)
    for case in cases:
        suite = case.id.partition("/")[0]
        groups[suite if suite in TITLES else ""].append(case)
    return [_summary(suite, own, edition if edition in EDITIONS else EDITIONS[0]) for suite, own in groups.items()]


def _summary(suite: str, cases: Sequence[CaseResult], edition: str) -> SuiteSummary:
    missed = [case for case in cases if case.missed_goals]
    has_standard = suite in SUITES and bool(SUITES[suite].clause_prefix)
    return SuiteSummary(
        TITLES.get(suite, "Own cases"),
        Counter(case.status for case in cases),
        sum(check.passed is None for case in cases for check in case.checks),
        Counter(case.verdict for case in cases),
        len(applicable_ids(suite, edition) - {case.id for case in cases}) if suite in SUITES else 0,
        len(missed),
        any(case.goals_bind for case in missed),
        sum(case.has_contact for case in cases),
        has_standard,
        SUITES[suite].score(cases) if suite in SUITES else None,
        sum(CHANGED_CONDITIONS in case.tags for case in cases) if has_standard else 0,
    )
