"""UN R152 6.10: the repeat rule and the quotas, and from them a verdict for each scenario: C, P and B."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from headway_scenarios.judging import CaseResult
from headway_scenarios.scenario import Scenario

QUOTAS = {"C": 0.1, "P": 0.1, "B": 0.2}
"""The greatest share of failed runs: car, pedestrian, bicycle."""

Verdict = Literal["pass", "fail", "incomplete"]


@dataclass(frozen=True)
class Approval:
    category: str
    mark: str
    verdict: Verdict
    """Incomplete if runs were left out or could not be assessed in full, and the others do not already fail it."""
    setups: int
    runs: int
    failed_runs: int
    quota: float


def outcome(result: CaseResult) -> bool | None:
    """Whether a run met the regulation's own clauses; our stricter figures do not count. None: it cannot be said."""
    checks = [check for check in result.checks if check.clause.startswith("R152")]
    if result.error or not result.valid:
        return None
    if any(check.passed is False for check in checks):
        return False
    return all(check.passed for check in checks) or None


def _by_setup(results: Iterable[CaseResult]) -> dict[str, list[bool | None]]:
    runs = defaultdict(list)
    for result in results:
        if "setup" in result.tags:
            runs[str(result.tags["setup"])].append(outcome(result))
    return runs


def repeats(scenarios: Iterable[Scenario], results: Iterable[CaseResult]) -> Iterator[Scenario]:
    """A third run, with new noise, of each set-up that failed one of its two."""
    runs = _by_setup(results)
    for scenario in scenarios:
        if runs.get(scenario.id) in ([True, False], [False, True]):
            yield scenario.but(id=f"{scenario.id}/repeat", seed=scenario.seed ^ 1)


def approvals(suite: Iterable[Scenario], results: Iterable[CaseResult]) -> list[Approval]:
    """For each vehicle category and mark of which anything was run. `suite` says which set-ups there are."""
    runs = _by_setup(results)
    groups = defaultdict(list)
    for scenario in suite:
        if scenario.id == scenario.tags.get("setup"):
            groups[scenario.ego.vehicle[:2].upper(), str(scenario.tags["approval"])].append(runs.get(scenario.id, []))
    return [_approval(category, mark, setups) for (category, mark), setups in groups.items() if any(setups)]


def _approval(category: str, mark: str, setups: Sequence[Sequence[bool | None]]) -> Approval:
    good, failed = (sum(runs.count(value) for runs in setups) for value in (True, False))
    verdict: Verdict = "pass" if failed <= QUOTAS[mark] * (good + failed) + 1e-9 else "fail"
    if any(runs.count(False) >= 2 for runs in setups):
        verdict = "fail"
    elif any(runs.count(True) < 2 for runs in setups):
        verdict = "incomplete"
    return Approval(category, mark, verdict, len(setups), good + failed, failed, QUOTAS[mark])


def chance_of_approval(failure_rate: float, setups: int, quota: float) -> float:
    """If each run fails independently at this rate. Every set-up needs two good runs, and may have one repeat."""
    clean, repeated = (1 - failure_rate) ** 2, 2 * failure_rate * (1 - failure_rate) ** 2
    allowed = (n for n in range(setups + 1) if n <= quota * (2 * setups + n) + 1e-9)
    return sum(math.comb(setups, n) * repeated**n * clean ** (setups - n) for n in allowed)
