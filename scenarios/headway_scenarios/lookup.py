"""One scenario, however the user names it."""

from pathlib import Path

from headway_fmu.errors import HeadwayError
from headway_scenarios import suites
from headway_scenarios.files import load_scenarios
from headway_scenarios.r152_tables import Edition
from headway_scenarios.scenario import Scenario


def one_scenario(given: Scenario | str | Path, edition: Edition = "02", only: str | None = None) -> Scenario:
    """A scenario in hand, a built-in case's id, or a .toml file. Of a grid, the case whose id ends with `only`."""
    if isinstance(given, Scenario):
        return given
    if isinstance(given, str) and not given.lower().endswith(".toml"):
        return suites.case(given, edition)
    grid = load_scenarios(given)
    found = [scenario for scenario in grid if scenario.id.endswith(only or "")]
    if len(found) != 1:
        example = grid[0].id.rpartition("/")[2]
        raise HeadwayError(f"{given}: one case is needed, and {len(found)} fit; `judge` takes --only '{example}'")
    return found[0]
