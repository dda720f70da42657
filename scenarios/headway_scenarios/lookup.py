"""One scenario, however the user names it."""

from pathlib import Path

from headway_fmu.errors import HeadwayError
from headway_scenarios import suites
from headway_scenarios.files import load_scenarios
from headway_scenarios.r152_tables import Edition
from headway_scenarios.scenario import Scenario


def one_scenario(given: Scenario | str | Path, edition: Edition = "02") -> Scenario:
    """A scenario in hand, a .toml file without a grid, or a built-in case's id."""
    if isinstance(given, Scenario):
        return given
    if isinstance(given, str) and not given.lower().endswith(".toml"):
        return suites.case(given, edition)
    found = load_scenarios(given)
    if len(found) > 1:
        raise HeadwayError(f"{given}: its grid makes {len(found)} cases, and one is needed here")
    return found[0]
