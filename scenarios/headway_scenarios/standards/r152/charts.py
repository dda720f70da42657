"""The report's charts of impact speed against the regulation's tables."""

from collections import defaultdict
from collections.abc import Sequence

from headway_scenarios.checks.result import CaseResult
from headway_scenarios.standards.standard import LimitChart, Section


def impact_section(results: Sequence[CaseResult]) -> Section | None:
    """A chart for each test and a series for each vehicle, with the worst run at each speed of the table."""
    worst: dict[str, dict[str, dict[float, tuple[float, float]]]] = defaultdict(lambda: defaultdict(dict))
    for case in results:
        check = next((c for c in case.checks if c.name == "impact speed" and c.clause.startswith("R152")), None)
        speed = case.tags.get("speed_kmh")
        if check and check.value is not None and isinstance(speed, int | float) and "vehicle" in case.tags:
            rows = worst[str(case.tags.get("target"))][str(case.tags["vehicle"])]
            rows[speed] = max(rows.get(speed, (0.0, 0.0)), (check.limit or 0.0, check.value))
    charts = [
        LimitChart(
            test,
            "Relative speed, km/h" if test.endswith("car") else "Own speed, km/h",
            "Impact speed, km/h",
            {vehicle: [(speed, *rows[speed]) for speed in sorted(rows)] for vehicle, rows in vehicles.items()},
        )
        for test, vehicles in worst.items()
    ]
    note = "Lines are the regulation's greatest impact speeds. Dots are the worst run at each speed; 0 is no contact."
    return Section("UN R152: impact speed against the limit", note, charts) if charts else None
