"""The verdict on a recorded run, and on a set of runs with its repeats and copies."""

import dataclasses
from collections.abc import Sequence

from headway.bench.imported import notes_on_log
from headway.bench.under_test import goals_for
from headway.bench.wiring import CONTROLLERS
from headway.recordings.copies import are_copies
from headway_scenarios.checks.judging import judge_trace
from headway_scenarios.checks.result import CaseResult
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.format.trace import Trace
from headway_scenarios.standards import APPROVAL_RULES
from headway_scenarios.standards.standard import Approval

Seen = dict[tuple[str, str], dict[str, Trace]]
"""The runs so far, by case and verdict, and then by name."""


def judge_recorded(scenario: Scenario, trace: Trace, goals: bool) -> CaseResult:
    result = judge_trace(
        scenario, trace, notes_on_log(scenario, trace), goals=goals_for(scenario, CONTROLLERS if goals else ())
    )
    # Whoever records a run of a case means it to be judged, as it was written.
    reason = f"by the declaration this case would not apply, and was judged all the same: {scenario.not_applicable}"
    return dataclasses.replace(result, notes=(*result.notes, *([reason] if scenario.not_applicable else [])), seed=0)


def as_one_of_a_set(result: CaseResult, name: str, run: Trace, seen: Seen) -> CaseResult:
    """One run that lies there twice, as in two formats, must not count as its own repeat."""
    alike = seen.setdefault((result.id, result.verdict), {})
    original = next((other for other, its in alike.items() if are_copies(its, run)), None)
    alike[name] = Trace(run.time, {key: run[key] for key in ("ego_speed", "gap") if key in run})
    result = dataclasses.replace(result, id=f"{result.id}/{name}")
    if original is None:
        return result
    tags = {key: value for key, value in result.tags.items() if key != "setup"}
    return dataclasses.replace(result, tags=tags, notes=(*result.notes, f"a copy of {original}, and counted once"))


def approvals_of(edition: str, results: Sequence[CaseResult]) -> list[Approval]:
    """A run that cannot be read, or whose outcome is unknown, may be one that failed."""
    is_open = any(result.verdict == "incomplete" and (result.error or "setup" in result.tags) for result in results)
    return [
        dataclasses.replace(each, verdict="incomplete") if is_open and each.verdict == "pass" else each
        for rule in APPROVAL_RULES.values()
        for each in rule.approvals(edition, results)
    ]
