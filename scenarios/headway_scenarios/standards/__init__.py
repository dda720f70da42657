"""The standards, a folder each, and finding their cases. To add one, write its folder and list it in STANDARDS."""

from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from fnmatch import fnmatchcase
from functools import lru_cache
from pathlib import Path

from headway_fmu.errors import HeadwayError
from headway_scenarios.format.files import load_scenarios
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.format.units import nearest
from headway_scenarios.standards import field, fmvss127, gb39901, iso22178, ncap, ncap2026, r152
from headway_scenarios.standards.standard import Standard, SystemUnderTest

STANDARDS: tuple[Standard, ...] = (
    iso22178.Iso22178(),
    r152.R152(),
    ncap.Ncap(),
    field.FieldCases(),
    ncap2026.Ncap2026(),
    fmvss127.Fmvss127(),
    gb39901.Gb39901(),
)

SUITES = {standard.suite: standard for standard in STANDARDS}
APPROVAL_RULES = {standard.suite: standard.approval for standard in STANDARDS if standard.approval}
CAMPAIGN_RULES = {suite: rule for suite, rule in APPROVAL_RULES.items() if rule.campaign_category}
EDITIONS = tuple(edition for standard in STANDARDS for edition in standard.editions)
DEFAULT_EDITION = EDITIONS[0]


def check_edition(edition: str) -> None:
    if edition not in EDITIONS:
        raise HeadwayError(f"there is no edition '{edition}'; they are {' and '.join(EDITIONS)}")


def edition_title(edition: str) -> str:
    return ", ".join(f"{standard.title} edition {edition}" for standard in STANDARDS if edition in standard.editions)


def standard_of(clause: str) -> Standard | None:
    return next((each for each in STANDARDS if each.clause_prefix and clause.startswith(each.clause_prefix)), None)


def cases(*patterns: str, edition: str = DEFAULT_EDITION) -> list[Scenario]:
    """The built-in cases that match any pattern; with none, all that apply to Headway's own controllers.

    A pattern is a suite, the leading parts of an id such as `r152/6.4`, a whole id, or one with * and ? in it.
    """
    check_edition(edition)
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
    # The suites are kept for the next call, so the caller gets its own tags and parameters.
    return [
        case.model_copy(update=deepcopy({"tags": case.tags, "parameters": case.parameters}))
        for case in candidates
        if case.id in chosen and (patterns or not case.not_applicable)
    ]


def case(id: str, edition: str = DEFAULT_EDITION) -> Scenario:
    """One built-in case."""
    found = cases(id, edition=edition)
    if len(found) > 1:
        raise HeadwayError(f"'{id}' matches {len(found)} cases, such as {found[0].id}; name one")
    return found[0]


def one_scenario(given: Scenario | str | Path, edition: str = DEFAULT_EDITION, only: str | None = None) -> Scenario:
    """A scenario in hand, a built-in case's id, or a .toml file. Of a grid, the case whose id ends with `only`."""
    if isinstance(given, Scenario):
        return given
    if isinstance(given, str) and not given.lower().endswith(".toml"):
        return case(given, edition)
    return only_one(given, load_scenarios(given), only)


def only_one(file: str | Path, scenarios: Sequence[Scenario], only: str | None) -> Scenario:
    found = [scenario for scenario in scenarios if scenario.id.endswith(only or "")]
    found = [scenario for scenario in found if only in (scenario.id, scenario.id.partition("/")[2])] or found
    if len(found) != 1:
        example = scenarios[0].id.partition("/")[2] or scenarios[0].id
        raise HeadwayError(f"{file}: one case is needed, and {len(found)} fit; name it as in --only '{example}'")
    return found[0]


def suited(scenario: Scenario, system: SystemUnderTest) -> Scenario:
    """A built-in case as it is run on this system. One that the user has changed or written stays as it is."""
    suite = scenario.id.partition("/")[0]
    for edition in EDITIONS if system.declarations and suite in SUITES else ():
        if suite_cases(suite, edition).get(scenario.id) == scenario:
            return suite_cases(suite, edition, system)[scenario.id]
    return scenario


@lru_cache(maxsize=16)
def suite_cases(suite: str, edition: str, system: SystemUnderTest | None = None) -> Mapping[str, Scenario]:
    """By id."""
    return {case.id: case for case in SUITES[suite].cases(edition, system or SystemUnderTest())}


def applicable_ids(suite: str, edition: str) -> set[str]:
    """Of the cases that apply to Headway's own controllers."""
    return {id for id, case in suite_cases(suite, edition).items() if not case.not_applicable}


def _candidates(patterns: Sequence[str], edition: str) -> Iterator[Scenario]:
    for name in SUITES:
        if any(pattern.startswith("*") or fnmatchcase(name, pattern.partition("/")[0]) for pattern in patterns):
            yield from suite_cases(name, edition).values()
