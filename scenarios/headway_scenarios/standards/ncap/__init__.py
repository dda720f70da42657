"""Euro NCAP's AEB grids of 2023."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from headway_scenarios.checks.result import CaseResult
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.standards.ncap import grids
from headway_scenarios.standards.ncap.checks import Mitigation
from headway_scenarios.standards.r152.declaration import AebDeclaration
from headway_scenarios.standards.r152.tables import Target
from headway_scenarios.standards.standard import Cell, Section, Standard, SystemUnderTest


class Ncap(Standard):
    suite = "ncap"
    title = "Euro NCAP grids"
    checks = (Mitigation,)
    driving_tests = ("ncap",)

    def cases(self, edition: str, system: SystemUnderTest) -> Iterable[Scenario]:
        return (_within(case, system.declared(AebDeclaration)) for case in grids.cases())

    def section(self, results: Sequence[CaseResult]) -> Section | None:
        """Each cell shows the case with the highest impact speed, or else the least gap."""
        rows: dict[str, dict[float, Cell]] = defaultdict(dict)
        found = (case for case in results if "grid" in case.tags and "impact_speed_kmh" in case.metrics)
        for case in sorted(found, key=lambda case: (case.metrics["impact_speed_kmh"], -case.metrics["min_gap"])):
            if isinstance(speed := case.tags.get("speed_kmh"), int | float):
                rows[str(case.tags["grid"])][speed] = _cell(case)
        note = (
            "The worst variant at each own speed; 0 is no contact. In brackets: the best that full braking from first "
            "sight would reach. This is no rating."
        )
        title = "Euro NCAP grids: impact speed, km/h"
        return Section(title, note, grid=dict(sorted(rows.items())), grid_unit="km/h") if rows else None


def _within(case: Scenario, aeb: AebDeclaration) -> Scenario:
    """The grids go beyond the regulation's speeds. They are run there too, unless AEB says that it is not active."""
    targets: dict[str, Target] = {"car": "car", "bicycle": "bicycle"}
    target = targets.get(case.actors[0].type, "pedestrian")
    stated = target not in aeb.scenarios or aeb.declared_speeds(target)
    reason = aeb.exclusion(target, 3.6 * case.ego.speed) if stated else ""
    return case.model_copy(update={"not_applicable": reason}) if reason else case


def _cell(case: CaseResult) -> Cell:
    impact, best = case.metrics["impact_speed_kmh"], case.metrics.get("best_impact_speed_kmh")
    text = f"{impact:.0f}" + (f" ({best:.0f})" if impact and best is not None else "")
    return Cell(case.id, text, "failed" if not case.passed else "incomplete" if impact else "passed")
