"""Euro NCAP 2026, Crash Avoidance: Frontal Collisions."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain

from headway_scenarios.checks import Check
from headway_scenarios.checks.result import CaseResult
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.standards.ncap2026 import charts, setups, virtual_testing
from headway_scenarios.standards.ncap2026.checks import Colour
from headway_scenarios.standards.ncap2026.score import NIGHT_CONDITION, Prediction
from headway_scenarios.standards.ncap2026.tables import GRIDS, TOTAL_POINTS
from headway_scenarios.standards.ncap2026.turns import ValidTurn
from headway_scenarios.standards.ncap2026.workbook import workbook_bytes
from headway_scenarios.standards.standard import Score, Section, Standard, SystemUnderTest


class Ncap2026(Standard):
    suite = "ncap2026"
    title = "Euro NCAP 2026"
    clause_prefix = "Euro NCAP"
    checks = (Colour, ValidTurn)
    driving_tests = ("ncap2026/c[bcmp]*",)
    is_rating = True
    always_by_default = False

    def cases(self, edition: str, system: SystemUnderTest) -> Iterable[Scenario]:
        """A rating runs every cell, whatever the system declares."""
        return chain(setups.cases(), setups.conditions())

    def section(self, results: Sequence[CaseResult]) -> Section | None:
        return charts.section(results)

    def score(self, results: Sequence[CaseResult]) -> Score | None:
        night = sum(len(grid.cells) for grid in GRIDS.values() if grid.has_night)
        not_shown = [("not shown: Euro NCAP's night grids, as the sensor reports objects whatever the light", night)]
        not_shown.append((f"not shown: a condition. {NIGHT_CONDITION}", 1))
        return Score(Prediction.of(results).total, Prediction.all_green().total, TOTAL_POINTS, not_shown)

    def workbook(self, results: Sequence[CaseResult], night_as_day: bool) -> bytes:
        return workbook_bytes(Prediction.of(results, night_as_day))

    def agreement(
        self, track: Mapping[str, float | None], simulated: Mapping[str, float | None], crosses: bool
    ) -> Iterable[Check]:
        return virtual_testing.agreement(track, simulated, crosses)
