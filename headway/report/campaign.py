"""A campaign's report.html and summary.json."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from headway.campaign.summary import CONFIDENCE, Bins, Rate, ScenarioSummary, Summary
from headway.campaign.variables import Variable
from headway.report.page import render
from headway.results.provenance import command_line
from headway_scenarios.standards import CAMPAIGN_RULES

FORMAT = 1
MAX_MAPS = 6


def campaign_bytes(summary: Summary, provenance: dict[str, Any], flags: Sequence[str]) -> bytes:
    commands = {run: command_line("run", file, *flags) for run, file in summary.worst_files.items()}
    data = [_charts(part) for part in summary.parts]
    return render("campaign.html", summary=summary, provenance=provenance, commands=commands, data=data)


def summary_bytes(summary: Summary, provenance: dict[str, Any]) -> bytes:
    def rate(found: Rate) -> dict[str, Any]:
        return {"count": found.count, "of": found.of} | ({"bounds": found.bounds} if summary.interval(found) else {})

    def outcome(of: Summary | ScenarioSummary) -> dict[str, Any]:
        rates = {"failures": rate(of.failures), "contacts": rate(of.contacts)}
        return rates | {"not_judged": of.errors, "incomplete_or_invalid": of.failures.unknown}

    parts = [
        {
            "name": part.name,
            **outcome(part),
            "notes": part.notes,
            "least_margins": {
                name: {"margin": margin, "run": int(row["run"])} for name, (margin, row) in part.least.items()
            },
            "importance_for": "failure" if part.explains_failures else "min_gap",
            "importance": {tally.variables[0].name: round(share, 6) for tally, share in part.importance()},
        }
        for part in summary.parts
    ]
    chances: dict[str, dict[str, Any]] = {rule.key: {} for rule in CAMPAIGN_RULES.values()}
    for chance in summary.chances():
        estimate, at_least = chance.at(chance.failures.share), chance.at(chance.failures.bounds[1])
        chances[chance.rule.key][chance.mark] = {"estimate": estimate, "at_least": at_least}
    head = {"format": FORMAT, "method": summary.campaign.method, "confidence": CONFIDENCE, **outcome(summary)}
    return json.dumps(head | chances | {"scenarios": parts, "provenance": provenance}, indent=1).encode()


def _axis(variable: Variable) -> dict[str, Any]:
    return {"title": f"{variable.name}, {variable.unit}".rstrip(", "), "labels": variable.labels()}


def _cells(tally: Bins) -> dict[str, Any]:
    gaps = np.where(tally.runs > 0, np.round(tally.least_gap, 2), 0.0)
    axes = [_axis(variable) for variable in tally.variables]
    return {"axes": axes, "runs": tally.runs.tolist(), "failures": tally.failures.tolist(), "gaps": gaps.tolist()}


def _charts(part: ScenarioSummary) -> dict[str, Any]:
    """The maps are those of the pairs of variables that matter most."""
    ranked = part.importance()
    rank = {tally.variables[0].name: place for place, (tally, _) in enumerate(ranked)}
    pairs = sorted(part.pairs, key=lambda tally: sorted((rank[each.name] for each in tally.variables), reverse=True))
    return {
        "failing": part.failures.count > 0,
        "importance": [(tally.variables[0].name, share) for tally, share in ranked],
        "maps": [_cells(tally) for tally in pairs[:MAX_MAPS] or part.singles],
    }
