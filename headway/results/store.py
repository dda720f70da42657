"""results.json. A reader takes what it knows and ignores the rest, so keys can be added without a new format."""

import dataclasses
import json
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, Field

from headway.results.model import Results
from headway_fmu.errors import HeadwayError
from headway_scenarios.checks import Check
from headway_scenarios.checks.base import Relation
from headway_scenarios.checks.result import CaseResult
from headway_scenarios.format.schema import check_format, validated
from headway_scenarios.format.text import read_text
from headway_scenarios.standards.standard import Approval

FORMAT = 1
NAME = "results.json"
MAX_FILE_BYTES = 10**9


def case_record(case: CaseResult) -> dict[str, Any]:
    checks = [vars(check) | {"margin": check.margin} for check in case.checks]
    return (
        {"id": case.id, "passed": case.passed, "status": case.status, "verdict": case.verdict}
        | vars(case)
        | {"checks": checks}
    )


def results_bytes(results: Results) -> bytes:
    """One case to a line, so that two files diff well. The same run always gives the same bytes."""
    head = {
        "format": FORMAT,
        "passed": results.passed,
        "strict": results.strict,
        "verdicts": {tally.name: tally.verdict for tally in results.standards()},
        "scores": {tally.name: dataclasses.asdict(tally.score) for tally in results.standards() if tally.score},
        "approvals": [dataclasses.asdict(approval) for approval in results.approvals],
        "provenance": results.provenance,
    }
    cases = ",\n".join(json.dumps(case_record(case), allow_nan=False) for case in results.cases)
    return f'{json.dumps(head, indent=1)[:-2]},\n "cases": [\n{cases}\n]}}\n'.encode()


class _Check(BaseModel):
    clause: str
    name: str
    value: float | None
    limit: float | None
    unit: str = ""
    passed: bool | None
    relation: Relation | None = None
    note: str = ""
    validity: bool = False
    evidence: bool = False
    goal: bool = False
    safety: bool = False

    def restored(self) -> Check:
        below = (self.value or 0.0) <= (self.limit or 0.0)
        values = dict(self)
        values["relation"] = self.relation or ("<=" if below == bool(self.passed) else ">=")
        return Check(**values)


class _Case(BaseModel):
    id: str
    passed: bool
    checks: list[_Check] = Field(default_factory=list)
    metrics: dict[str, float] = Field(default_factory=dict)
    title: str = ""
    seed: int = 0
    tags: dict[str, str | float] = Field(default_factory=dict)
    notes: tuple[str, ...] = ()
    error: str = ""
    command: str = ""
    goals_bind: bool = True
    not_applicable: str = ""
    rating: str = ""

    def restored(self) -> CaseResult:
        """A verdict that its checks do not explain, as in a file from another tool, becomes a check of its own."""
        values = {name: value for name, value in self if name != "passed"}
        values["checks"] = tuple(check.restored() for check in self.checks)
        case = CaseResult(**values)
        stated = Check("", "verdict", None, "<=", None, "", self.passed, "as the file states it")
        return case if case.passed == self.passed else dataclasses.replace(case, checks=(*case.checks, stated))


class _File(BaseModel):
    format: Literal[1]
    cases: list[_Case]
    strict: bool = False
    approvals: list[Approval] = Field(default_factory=list)
    provenance: dict[str, Any] = Field(default_factory=dict)


def load_results(path: str | Path) -> Results:
    """From a results.json, or the folder that holds one."""
    file = Path(path) / NAME if Path(path).is_dir() else Path(path)
    if not file.exists() and file.with_name("runs.csv").exists():
        raise HeadwayError(f"{path} holds a campaign, which has no {NAME}; its figures are in summary.json")
    try:
        data = json.loads(read_text(file, MAX_FILE_BYTES))
    except (ValueError, RecursionError) as error:
        raise HeadwayError(f"{file}: not valid JSON: {error}") from None
    if not isinstance(data, dict) or "cases" not in data:
        raise HeadwayError(f"{file}: not a results file; it has no list of cases")
    check_format(file, data, FORMAT)
    stored = validated(_File, data, file)
    return Results(
        [case.restored() for case in stored.cases], stored.approvals, stored.provenance, strict=stored.strict
    )
