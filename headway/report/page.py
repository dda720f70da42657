"""Filling the templates. Jinja escapes all text, and the scripts put text in place only as text."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from headway.results.model import Results
from headway_fmu.toolchain import package_folder
from headway_scenarios.checks import Check
from headway_scenarios.judging import CaseResult

TEMPLATES = Path(__file__).with_name("templates")
THINNEST = 8


def figure(value: float | None, unit: str = "") -> str:
    return "" if value is None else f"{value:.{3 if abs(value) < 100 else 4}g} {unit}".strip()


def limit(check: Check) -> str:
    relation = {"<=": "≤", ">=": "≥", ">": ">"}[check.relation]
    return "" if check.limit is None else f"{relation} {figure(check.limit, check.unit)}"


def render(template: str, **values: Any) -> bytes:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES), autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.globals |= {"figure": figure, "limit": limit}
    plotly = (package_folder("plotly") / "package_data" / "plotly.min.js").read_text("utf-8")
    made = datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC")
    return (
        environment.get_template(template).render(plotly=Markup(plotly), made=made, **values).encode(errors="replace")
    )


def report_bytes(results: Results, plots: Mapping[str, str]) -> bytes:
    return render(
        "cases.html",
        results=results,
        provenance=results.provenance,
        margins=results.thinnest_margins(THINNEST),
        problems=[case for case in results.cases if not case.passed],
        grids=_grids(results),
        data={"cases": [_case(case, plots.get(case.id)) for case in results.cases], "impacts": _impacts(results)},
    )


def _case(case: CaseResult, plot: str | None) -> dict[str, Any]:
    checks = sorted(case.checks, key=lambda check: not check.validity)
    return {
        "id": case.id,
        "title": case.title,
        "status": case.status,
        "gap": figure(case.metrics.get("min_gap"), "m"),
        "checks": [
            (c.passed, c.clause, c.name, figure(c.value, c.unit), limit(c), figure(c.margin, c.unit), c.note)
            for c in checks
        ],
        "notes": [*case.notes, *([case.error] if case.error else [])],
        "metrics": ", ".join(f"{name} {figure(value)}" for name, value in case.metrics.items()),
        "seed": case.seed,
        "command": case.command,
        "plot": plot,
    }


def _impacts(results: Results) -> dict[str, dict[str, list[tuple[float, float, float]]]]:
    """By R152 test and vehicle: the table's speed, its limit, and the worst impact speed of the runs at that speed."""
    worst: dict[str, dict[str, dict[float, tuple[float, float]]]] = defaultdict(lambda: defaultdict(dict))
    for case in results.cases:
        check = next((c for c in case.checks if c.name == "impact speed" and c.clause.startswith("R152")), None)
        speed = case.tags.get("speed_kmh")
        if check and check.value is not None and isinstance(speed, int | float) and "vehicle" in case.tags:
            rows = worst[str(case.tags.get("target"))][str(case.tags["vehicle"])]
            rows[speed] = max(rows.get(speed, (0.0, 0.0)), (check.limit or 0.0, check.value))
    return {
        test: {vehicle: [(speed, *rows[speed]) for speed in sorted(rows)] for vehicle, rows in vehicles.items()}
        for test, vehicles in worst.items()
    }


def _grids(results: Results) -> dict[str, dict[float, CaseResult]]:
    """By Euro NCAP grid and own speed: the case with the highest impact speed, or else the least gap."""
    grids: dict[str, dict[float, CaseResult]] = defaultdict(dict)
    found = (case for case in results.cases if "grid" in case.tags and "impact_speed_kmh" in case.metrics)
    for case in sorted(found, key=lambda case: (case.metrics["impact_speed_kmh"], -case.metrics["min_gap"])):
        if isinstance(speed := case.tags.get("speed_kmh"), int | float):
            grids[str(case.tags["grid"])][speed] = case
    return dict(sorted(grids.items()))
