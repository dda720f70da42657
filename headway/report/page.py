"""Filling the templates. Jinja escapes all text, and the scripts put text in place only as text."""

from collections.abc import Mapping
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from headway.results.model import Results
from headway_fmu.toolchain import package_folder
from headway_scenarios.checks import Check
from headway_scenarios.checks.result import CaseResult
from headway_scenarios.standards import STANDARDS, edition_title

TEMPLATES = Path(__file__).with_name("templates")
MARGINS_SHOWN = 8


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
    environment.globals |= {"figure": figure, "limit": limit, "edition_title": edition_title}
    plotly = (package_folder("plotly") / "package_data" / "plotly.min.js").read_text("utf-8")
    made = datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC")
    return (
        environment.get_template(template).render(plotly=Markup(plotly), made=made, **values).encode(errors="replace")
    )


def report_bytes(results: Results, plots: Mapping[str, str]) -> bytes:
    sections = list(filter(None, (standard.section(results.cases) for standard in STANDARDS)))
    charts = [[asdict(chart) for chart in section.charts] for section in sections]
    return render(
        "cases.html",
        results=results,
        provenance=results.provenance,
        margins=results.thinnest_margins(MARGINS_SHOWN),
        problems=[case for case in results.cases if not case.passed],
        sections=sections,
        data={"cases": [_case(case, plots.get(case.id)) for case in results.cases], "charts": charts},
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
