"""UN R152 6.10: the repeat rule and the quotas, and from them a verdict for each scenario: C, P and B."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import Literal

from headway_scenarios.checks.result import CaseResult
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.standards.r152 import procedures
from headway_scenarios.standards.r152.checks import ImpactSpeed
from headway_scenarios.standards.r152.declaration import AebDeclaration
from headway_scenarios.standards.standard import Approval, ApprovalRule

MARKS = {"C": "car", "P": "pedestrian", "B": "bicycle"}
QUOTAS = {"C": 0.1, "P": 0.1, "B": 0.2}
"""The greatest share of failed runs."""


class Clause610(ApprovalRule):
    title = "UN R152 6.10"
    key = "r152_6_10"
    marks = MARKS
    campaign_category = "M1"

    def outcome(self, result: CaseResult) -> bool | None:
        if not any(check.clause.startswith("R152") for check in result.checks):
            return None
        return {"pass": True, "fail": False}.get(result.verdict)

    def repeats(
        self, scenarios: Iterable[Scenario], results: Iterable[CaseResult]
    ) -> Iterator[tuple[Scenario, tuple[str, ...]]]:
        """A third run, with new noise, of each set-up that failed one of its two."""
        runs = self._by_setup(results)
        for case in scenarios:
            if runs.get(case.id) in ([True, False], [False, True]):
                yield case.but(id=f"{case.id}/repeat", seed=case.seed ^ 1), (case.id, f"{case.id}/run2")

    def approvals(self, edition: str, results: Sequence[CaseResult]) -> list[Approval]:
        """For each vehicle category and mark of which anything was run."""
        runs = self._by_setup(results)
        return [
            _approval(category, mark, [runs.get(id, []) for id in ids])
            for (category, mark), ids in (_prescribed(edition) if runs else {}).items()
            if runs.keys() & ids
        ]

    def marks_of(self, scenario: Scenario) -> set[str]:
        targets = {each.target for each in scenario.expect if isinstance(each, ImpactSpeed)}
        return {mark for mark, target in MARKS.items() if target in targets}

    def setups(self, edition: str, mark: str) -> int:
        return len(_prescribed(edition)[self.campaign_category, mark])

    def chance(self, mark: str, setups: int, failure_rate: float) -> float:
        """Every set-up needs two good runs, and may have one repeat."""
        clean, repeated = (1 - failure_rate) ** 2, 2 * failure_rate * (1 - failure_rate) ** 2
        allowed = (n for n in range(setups + 1) if n <= QUOTAS[mark] * (2 * setups + n) + 1e-9)
        return sum(math.comb(setups, n) * repeated**n * clean ** (setups - n) for n in allowed)

    def _by_setup(self, results: Iterable[CaseResult]) -> dict[str, list[bool | None]]:
        runs = defaultdict(list)
        for result in results:
            if "setup" in result.tags and result.verdict != "not_applicable":
                runs[str(result.tags["setup"])].append(self.outcome(result))
        return runs


@cache
def _prescribed(edition: str) -> dict[tuple[str, str], list[str]]:
    """The ids of the set-ups, by vehicle category and mark."""
    groups = defaultdict(list)
    for case in procedures.cases(edition, AebDeclaration()):
        if case.id == case.tags.get("setup"):
            groups[case.ego.vehicle[:2].upper(), str(case.tags["approval"])].append(case.id)
    return groups


def _approval(category: str, mark: str, setups: Sequence[Sequence[bool | None]]) -> Approval:
    good, failed = (sum(runs.count(value) for runs in setups) for value in (True, False))
    verdict: Literal["pass", "fail", "incomplete"] = (
        "pass" if failed <= QUOTAS[mark] * (good + failed) + 1e-9 else "fail"
    )
    if any(runs.count(False) >= 2 for runs in setups):
        verdict = "fail"
    elif any(runs.count(True) < 2 for runs in setups):
        verdict = "incomplete"
    return Approval(category, mark, verdict, len(setups), good + failed, failed, QUOTAS[mark])
