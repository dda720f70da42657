"""Filling the templates. Jinja escapes all text, and the scripts put text in place only as text."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from headway.report.decisions import REASONS
from headway.results.model import Results
from headway_fmu.toolchain import package_folder
from headway_scenarios.checks import Check
from headway_scenarios.checks.result import CaseResult
from headway_scenarios.standards import STANDARDS, SUITES, applicable_ids, edition_title

TEMPLATES = Path(__file__).with_name("templates")
MARGINS_SHOWN = 8
ROLES = {"lsf": "Following", "aeb": "Emergency braking", "vehicle": "Vehicle"}


def figure(value: float | None, unit: str = "") -> str:
    return "" if value is None else f"{value:.{3 if abs(value) < 100 else 4}g} {unit}".strip()


def limit(check: Check) -> str:
    relation = {"<=": "≤", ">=": "≥", ">": ">"}[check.relation]
    return "" if check.limit is None else f"{relation} {figure(check.limit, check.unit)}"


def words(verdict: str) -> str:
    return verdict.replace("_", " ").capitalize()


def plural(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' if count != 1 else ''}"


def allowed(case: CaseResult) -> str:
    """The impact speed that the case permits."""
    if case.rating:
        return "rated"
    limits = (check.limit for check in case.checks if check.name == "impact speed" and check.limit)
    return figure(next(limits, None), "km/h") or ("no limit" if case.verdict == "not_applicable" else "none")


def render(template: str, charts: bool = True, **values: Any) -> bytes:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES), autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.globals |= {
        "figure": figure,
        "limit": limit,
        "words": words,
        "plural": plural,
        "allowed": allowed,
        "edition_title": edition_title,
    }
    plotly = (package_folder("plotly") / "package_data" / "plotly.min.js").read_text("utf-8") if charts else ""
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
        problems=results.problems(),
        tested=list(_tested(results.provenance)),
        contacts=results.contacts(),
        omissions=[*results.omissions(), *_suites_left_out(results)],
        goals=results.missed_goals(),
        sections=sections,
        data={
            "cases": [_case(case, plots.get(case.id)) for case in results.cases],
            "charts": charts,
            "reasons": REASONS,
        },
    )


def _tested(provenance: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """The controllers with what they declare, and the vehicle."""
    fmus, declarations = provenance["fmus"], provenance.get("declarations", {})
    for role, title in ROLES.items():
        fmu = fmus.get(role) or fmus.get("assist")
        owner = "" if fmu is None else f"{fmu['file']}, " + ("Headway's own" if fmu["stock"] else "supplied")
        if owner or role in declarations:
            yield {"title": title, "fmu": owner, "declared": declarations.get(role, {})}


def _suites_left_out(results: Results) -> Iterator[tuple[str, int]]:
    """Only a run of built-in suites could be taken for a run of all."""
    run = {case.id.partition("/")[0] for case in results.cases}
    if run <= SUITES.keys() and "edition" in results.provenance and len(results.cases) > 1:
        for suite in (suite for suite in SUITES if suite not in run):
            yield f"not run: {SUITES[suite].title}", len(applicable_ids(suite, results.provenance["edition"]))


def _case(case: CaseResult, plot: str | None) -> dict[str, Any]:
    checks = sorted(case.checks, key=lambda check: not check.validity)
    return {
        "id": case.id,
        "title": case.title,
        "verdict": case.verdict,
        "summary": case.rating or words(case.verdict).lower() + (", goal missed" if case.missed_goals else ""),
        "problem": case.verdict not in ("pass", "not_applicable") or case.status == "failed",
        "gap": figure(case.metrics.get("min_gap"), "m"),
        "checks": [
            (c.outcome, c.clause, c.name, figure(c.value, c.unit), limit(c), figure(c.margin, c.unit), c.note)
            for c in checks
        ],
        "notes": [*case.notes, *filter(None, (case.error, case.not_applicable))],
        "metrics": ", ".join(f"{name} {figure(value)}" for name, value in case.metrics.items()),
        "seed": case.seed,
        "command": case.command,
        "plot": plot,
    }
