"""What has changed between two sets of results."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from headway.results.model import Results
from headway.results.store import load_results
from headway_fmu.errors import HeadwayError
from headway_scenarios.checks import Check
from headway_scenarios.checks.base import HEADWAY_CLAUSE
from headway_scenarios.checks.result import CaseResult

TOLERANCE = 0.1
VERDICTS = {True: "passed", False: "failed", None: "not assessed"}


@dataclass(frozen=True)
class Change:
    case: str
    what: str
    before: str
    after: str
    regression: bool


@dataclass(frozen=True)
class Comparison:
    changes: list[Change]
    """Regressions first."""
    compared: int
    """Cases that both sets have."""

    @property
    def regressions(self) -> list[Change]:
        return [change for change in self.changes if change.regression]


def compare(old: Results | str | Path, new: Results | str | Path, tolerance: float = TOLERANCE) -> Comparison:
    """Each argument is a results.json, its folder, or results in hand.

    A regression is a case or check that passed and no longer does or is gone, a new case that does not pass, or a
    margin that has lost more than `tolerance` of itself.
    """
    if not 0.0 <= tolerance <= 1.0:
        raise HeadwayError(f"the tolerance is a share from 0 to 1, not {tolerance}")
    before, after = (
        {case.id: case for case in (results if isinstance(results, Results) else load_results(results)).cases}
        for results in (old, new)
    )
    changes = [change for id in before | after for change in _changes(id, before.get(id), after.get(id), tolerance)]
    return Comparison(sorted(changes, key=lambda change: not change.regression), len(before.keys() & after.keys()))


def _changes(id: str, old: CaseResult | None, new: CaseResult | None, tolerance: float) -> Iterator[Change]:
    if old is None or new is None or old.status != new.status:
        # A repeat under an approval rule goes away when the run that called for it is mended.
        worse = not (new and new.passed) and (old is None or old.passed) and not (old and id.endswith("/repeat"))
        worse = worse and not (old is None and new and new.status == "not applicable")
        yield Change(id, "verdict", old.status if old else "absent", new.status if new else "absent", worse)
    if old is None or new is None or new.error or not new.checks:
        return
    now = _keyed(new)
    for key, was in _keyed(old).items():
        # A limit may have moved between a standard's clause and Headway's goals.
        check = now.get(key) or now.get((HEADWAY_CLAUSE, *key[1:])) or _same_name(new, was)
        what = f"{was.clause}, {was.name}"
        if check is None or check.passed != was.passed:
            yield Change(id, what, _state(was), _state(check) if check else "absent", was.passed is True)
        elif was.margin is not None and check.margin is not None and not was.validity:
            if (lost := was.margin - check.margin) > max(0.01 * abs(was.margin), 1e-6):
                yield Change(id, what, _state(was), _state(check), lost > tolerance * abs(was.margin))


def _same_name(case: CaseResult, old: Check) -> Check | None:
    return next((check for check in case.checks if check.name == old.name and old.clause == HEADWAY_CLAUSE), None)


def _keyed(case: CaseResult) -> dict[tuple[str, str, int], Check]:
    """A case may have several checks of one name; they pair up in order."""
    seen: Counter[tuple[str, str]] = Counter()
    keyed = {}
    for check in case.checks:
        seen[check.clause, check.name] += 1
        keyed[check.clause, check.name, seen[check.clause, check.name]] = check
    return keyed


def _state(check: Check) -> str:
    margin = "" if check.margin is None else f", margin {check.margin:.3g} {check.unit}".rstrip()
    return VERDICTS[check.passed] + margin
