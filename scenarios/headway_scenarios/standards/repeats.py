"""Approval from repeated runs: each set-up is run twice, one failure allows a third run, and few runs may fail."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Literal

from headway_scenarios.checks.result import CHANGED_CONDITIONS, CaseResult
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.standards.standard import Approval, ApprovalRule

Setups = Mapping[tuple[str, str], Sequence[str]]
"""The ids of the set-ups, by vehicle category and mark."""


class TwoRunsAndARepeat(ApprovalRule):
    """Its cases have the tags `setup`, the id of the first run, and `approval`, the mark."""

    suite: str
    clause_prefix: str
    quotas: Mapping[str, float]
    """For each mark, the greatest share of failed runs."""

    def prescribed(self, edition: str) -> Setups:
        raise NotImplementedError

    def outcome(self, result: CaseResult) -> bool | None:
        if not any(check.clause.startswith(self.clause_prefix) for check in result.checks):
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
            _approval(category, mark, self.quotas[mark], [runs.get(id, []) for id in ids])
            for (category, mark), ids in (self.prescribed(edition) if runs else {}).items()
            if runs.keys() & ids
        ]

    def setup_ids(self, edition: str) -> list[str]:
        return [id for ids in self.prescribed(edition).values() for id in ids]

    def setups(self, edition: str, mark: str) -> int:
        return len(self.prescribed(edition)[self.campaign_category, mark])

    def chance(self, mark: str, setups: int, failure_rate: float) -> float:
        """Every set-up needs two good runs, and may have one repeat."""
        clean, repeated = (1 - failure_rate) ** 2, 2 * failure_rate * (1 - failure_rate) ** 2
        allowed = (n for n in range(setups + 1) if n <= self.quotas[mark] * (2 * setups + n) + 1e-9)
        return sum(math.comb(setups, n) * repeated**n * clean ** (setups - n) for n in allowed)

    def _by_setup(self, results: Iterable[CaseResult]) -> dict[str, list[bool | None]]:
        runs = defaultdict(list)
        for result in results:
            if str(result.tags.get("setup")).startswith(f"{self.suite}/") and result.verdict != "not_applicable":
                is_prescribed = CHANGED_CONDITIONS not in result.tags
                runs[str(result.tags["setup"])].append(self.outcome(result) if is_prescribed else None)
        return runs


def setups_among(cases: Iterable[Scenario]) -> Setups:
    groups = defaultdict(list)
    for case in cases:
        if case.id == case.tags.get("setup"):
            groups[case.ego.vehicle[:2].upper(), str(case.tags["approval"])].append(case.id)
    return groups


def _approval(category: str, mark: str, quota: float, setups: Sequence[Sequence[bool | None]]) -> Approval:
    good, failed = (sum(runs.count(value) for runs in setups) for value in (True, False))
    verdict: Literal["pass", "fail", "incomplete"] = "pass" if failed <= quota * (good + failed) + 1e-9 else "fail"
    if any(runs.count(False) >= 2 for runs in setups):
        verdict = "fail"
    elif any(runs.count(True) < 2 for runs in setups):
        verdict = "incomplete"
    return Approval(category, mark, verdict, len(setups), good + failed, failed, quota)
