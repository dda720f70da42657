"""The built-in suites. Each case's id begins with the name of its suite."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from fnmatch import fnmatchcase
from itertools import chain

from headway_fmu.errors import HeadwayError
from headway_scenarios.r152_tables import Edition
from headway_scenarios.scenario import Scenario
from headway_scenarios.suites import (
    false_reactions,
    field,
    iso_behaviour,
    iso_handover,
    iso_tests,
    ncap,
    r152_behaviour,
    r152_tests,
)
from headway_scenarios.units import nearest

EDITIONS: tuple[Edition, ...] = ("02", "01-draft")
SUITES: dict[str, Callable[[Edition], Iterable[Scenario]]] = {
    "iso22178": lambda _: chain(iso_tests.cases(), iso_behaviour.cases(), iso_handover.cases()),
    "r152": lambda edition: chain(r152_tests.cases(edition), r152_behaviour.cases(), false_reactions.cases()),
    "ncap": lambda _: ncap.cases(),
    "field": lambda _: field.cases(),
}


def cases(*patterns: str, edition: Edition = "02") -> list[Scenario]:
    """The built-in cases that match any pattern; with none, all.

    A pattern is a suite, the leading parts of an id such as `r152/6.4`, a whole id, or one with * and ? in it.
    """
    if edition not in EDITIONS:
        raise HeadwayError(f"there is no edition '{edition}'; they are {' and '.join(EDITIONS)}")
    wanted = [pattern.rstrip("/") for pattern in patterns or SUITES]
    candidates = list(_candidates(wanted, edition))
    chosen: set[str] = set()
    for pattern in wanted:
        ids = [case.id for case in candidates]
        found = (
            [pattern]
            if pattern in ids
            else [i for i in ids if fnmatchcase(i, pattern) or fnmatchcase(i, f"{pattern}/*")]
        )
        if not found:
            hint = nearest(pattern, [*SUITES, *ids]) or f"; the suites are {', '.join(SUITES)}"
            raise HeadwayError(f"no suite or case matches '{pattern}'{hint}")
        chosen.update(found)
    return [case for case in candidates if case.id in chosen]


def case(id: str, edition: Edition = "02") -> Scenario:
    """One built-in case."""
    found = cases(id, edition=edition)
    if len(found) > 1:
        raise HeadwayError(f"'{id}' matches {len(found)} cases, such as {found[0].id}; name one")
    return found[0]


def _candidates(patterns: Sequence[str], edition: Edition) -> Iterator[Scenario]:
    for name, suite in SUITES.items():
        if any(pattern.startswith("*") or fnmatchcase(name, pattern.partition("/")[0]) for pattern in patterns):
            yield from suite(edition)
