"""The results of a job, and the summaries that the terminal, the report and results.json share."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from headway.results.suites import SuiteSummary, summaries
from headway_scenarios.checks import Check
from headway_scenarios.checks.result import CaseResult
from headway_scenarios.standards import APPROVAL_RULES, standard_of
from headway_scenarios.standards.standard import Approval, ApprovalRule

Finding = tuple[CaseResult, Check]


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
    strict: bool = False
    """A case that is incomplete only for a signal that was never recorded fails the job too."""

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
        statuses = {case.status for case in self.cases} - {"not applicable"}
        failed = statuses & {"failed", "invalid", "incomplete"}
        if "error" not in statuses and failed:
            return 1
        if statuses == {"passed"}:
            return int(self.strict and any(case.verdict == "incomplete" for case in self.cases))
        return 0 if self.cases and not statuses else 2

    def standards(self) -> list[SuiteSummary]:
        return summaries(self.cases, str(self.provenance.get("edition")))

    def problems(self) -> list[CaseResult]:
        """The cases that apply and did not pass, errors first."""
        found = (case for case in self.cases if not case.passed and case.status != "not applicable")
        return sorted(found, key=lambda case: not case.error)

    def contacts(self) -> list[tuple[CaseResult, float]]:
        """Every case with a contact and its impact speed in km/h, the hardest first, and a rating's last."""
        found = ((case, case.metrics.get("impact_speed_kmh", 0.0)) for case in self.cases if case.has_contact)
        return sorted(found, key=lambda contact: (bool(contact[0].rating), -contact[1]))

    def omissions(self) -> list[tuple[str, int]]:
        """What these results do not show, and for how many cases."""
        reasons: Counter[str] = Counter()
        for case in self.cases:
            if case.verdict == "not_applicable" and not case.rating:
                reasons[f"not applicable: {case.not_applicable}"] += 1
            elif case.verdict == "incomplete":
                reasons.update(
                    {check.note for check in case.checks if check.passed is None} if not case.failures else ()
                )
        left_out = [
            (f"not run: the rest of {suite.name}", suite.not_run) for suite in self.standards() if suite.not_run
        ]
        left_out += [limit for suite in self.standards() if suite.score for limit in suite.score.not_shown]
        return left_out + reasons.most_common()

    def missed_goals(self) -> list[tuple[int, Finding]]:
        """For each goal that was missed: in how many cases, and the worst of them."""
        groups = defaultdict(list)
        for case in (case for case in self.cases if not case.rating):
            for name, check in {check.name: check for check in case.missed_goals}.items():
                groups[name].append((case, check))
        return sorted(((len(found), min(found, key=_closeness)) for found in groups.values()), key=lambda row: -row[0])

    def approvals_by_rule(self) -> list[tuple[ApprovalRule, list[Approval]]]:
        groups = ((rule, [a for a in self.approvals if a.mark in rule.marks]) for rule in APPROVAL_RULES.values())
        return [(rule, approvals) for rule, approvals in groups if approvals]

    def thinnest_margins(self, count: int) -> list[Finding]:
        """Of the checks that matter to safety, at most one for each kind. Older results do not mark them."""
        kinds: dict[tuple[str, str], Finding] = {}
        findings = [
            finding for finding in self._findings() if finding[1].headroom is not None and not finding[0].rating
        ]
        for finding in sorted([f for f in findings if f[1].safety] or findings, key=_closeness):
            kinds.setdefault((finding[1].clause, finding[1].name), finding)
        return list(kinds.values())[:count]

    def clauses(self) -> list[ClauseSummary]:
        groups = defaultdict(list)
        for finding in self._findings():
            groups[finding[1].clause].append(finding)
        rows = []
        for clause in sorted(groups, key=clause_order):
            counts = Counter(check.passed for _, check in groups[clause])
            closest = min(groups[clause], key=_closeness)
            rows.append(ClauseSummary(clause, counts[True], counts[False], counts[None], closest))
        return rows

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
