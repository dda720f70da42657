"""The results of a job, and the summaries that the terminal, the report and results.json share."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from headway_scenarios.checks import Check
from headway_scenarios.checks.result import CaseResult, Status
from headway_scenarios.standards import APPROVAL_RULES, SUITES, standard_of
from headway_scenarios.standards.standard import Approval, ApprovalRule

TITLES = {suite: standard.title for suite, standard in SUITES.items()} | {"replay": "Recorded leaders"}
"""By the first part of a case's id."""
Finding = tuple[CaseResult, Check]


@dataclass(frozen=True)
class SuiteSummary:
    name: str
    counts: Counter[Status]
    unassessed_checks: int

    @classmethod
    def of(cls, name: str, cases: Sequence[CaseResult]) -> "SuiteSummary":
        unassessed = sum(check.passed is None for case in cases for check in case.checks)
        return cls(name, Counter(case.status for case in cases), unassessed)

    @property
    def verdict(self) -> str:
        if self.counts["failed"]:
            return "fail"
        return "incomplete" if self.unassessed_checks or self.counts["passed"] < self.counts.total() else "pass"

    def __str__(self) -> str:
        parts = [f"{self.counts['passed']} of {self.counts.total()} passed"]
        parts += [f"{count} {status}" for status, count in self.counts.items() if status != "passed"]
        return ", ".join(parts + [f"{self.unassessed_checks} checks not assessed"] * bool(self.unassessed_checks))


@dataclass(frozen=True)
class ClauseSummary:
    clause: str
    passed: int
    failed: int
    unassessed: int
    closest: Finding
    """The check that failed worst, or came nearest to it."""


@dataclass(frozen=True)
class Results:
    cases: Sequence[CaseResult]
    approvals: Sequence[Approval] = ()
    """The verdicts on sets of repeated runs, where a standard has such a rule and any of its set-ups were run."""
    provenance: dict[str, Any] = field(default_factory=dict)
    """The command, versions, FMU hashes and parameters."""
    report: Path | None = None
    """Where report.html was written."""

    def __getitem__(self, id: str | int) -> CaseResult:
        """A case by its id, or by its position."""
        return self.cases[id] if isinstance(id, int) else {case.id: case for case in self.cases}[id]

    def __iter__(self) -> Iterator[CaseResult]:
        return iter(self.cases)

    def __len__(self) -> int:
        return len(self.cases)

    def __contains__(self, item: object) -> bool:
        """Takes a case or its id."""
        return any(item in (case.id, case) for case in self.cases)

    @property
    def passed(self) -> bool:
        return self.exit_status == 0

    @property
    def exit_status(self) -> int:
        """0 all passed, 1 a check failed, 2 a run could not finish or could not be judged at all."""
        statuses = {case.status for case in self.cases}
        if "error" not in statuses and statuses & {"failed", "invalid"}:
            return 1
        return 0 if statuses == {"passed"} else 2

    def standards(self) -> list[SuiteSummary]:
        groups = defaultdict(list)
        for case in self.cases:
            groups[TITLES.get(case.id.partition("/")[0], "Own cases")].append(case)
        return [SuiteSummary.of(name, cases) for name, cases in groups.items()]

    def approvals_by_rule(self) -> list[tuple[ApprovalRule, list[Approval]]]:
        groups = ((rule, [a for a in self.approvals if a.mark in rule.marks]) for rule in APPROVAL_RULES.values())
        return [(rule, approvals) for rule, approvals in groups if approvals]

    def thinnest_margins(self, count: int) -> list[Finding]:
        """At most one for each kind of check."""
        kinds: dict[tuple[str, str], Finding] = {}
        for finding in sorted((f for f in self._findings() if f[1].headroom is not None), key=_closeness):
            kinds.setdefault((finding[1].clause, finding[1].name), finding)
        return list(kinds.values())[:count]

    def clauses(self) -> list[ClauseSummary]:
        groups = defaultdict(list)
        for finding in self._findings():
            groups[finding[1].clause].append(finding)
        summaries = []
        for clause in sorted(groups, key=clause_order):
            counts = Counter(check.passed for _, check in groups[clause])
            closest = min(groups[clause], key=_closeness)
            summaries.append(ClauseSummary(clause, counts[True], counts[False], counts[None], closest))
        return summaries

    def _findings(self) -> list[Finding]:
        return [(case, check) for case in self.cases for check in case.checks]


def _closeness(finding: Finding) -> tuple[bool, float, bool]:
    check = finding[1]
    headroom = check.headroom
    return check.passed is not False, float("inf") if headroom is None else headroom, check.validity


def clause_order(clause: str) -> tuple[bool, list[str]]:
    """The standards first, and 6.10 after 6.9."""
    steps = [step.zfill(8) if step.isdigit() else step for step in clause.replace(".", " ").split()]
    return standard_of(clause) is None, steps
