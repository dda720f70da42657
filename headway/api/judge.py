"""Judging a run that was recorded in another tool or on a track."""

import dataclasses
import hashlib
from pathlib import Path

from headway.api.output import Output
from headway.bench.mapping import load_map
from headway.bench.recorded_run import read_trace
from headway.results.model import Results
from headway.results.provenance import command_line, provenance
from headway_scenarios.checks.judging import judge_trace
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.standards import DEFAULT_EDITION, one_scenario


def judge(
    log: str | Path,
    case: Scenario | str | Path,
    map: str | Path | None = None,
    *,
    only: str | None = None,
    edition: str = DEFAULT_EDITION,
    out: str | Path | None = None,
) -> Results:
    """Apply the checks of `case`, a built-in id or a scenario file, to a CSV or MDF4 log.

    The map's [log] table names the columns; those that have Headway's own names need no entry. `only` picks one
    case of a file's grid.
    """
    scenario = one_scenario(case, edition, only)
    trace, notes = read_trace(Path(log), load_map(map).log if map else {})
    named = scenario.id if isinstance(case, Scenario) else case
    flags = (*("--map", map) * bool(map), *("--only", only) * bool(only))
    command = command_line("judge", log, "--as", named, "--edition", edition, *flags)
    result = dataclasses.replace(judge_trace(scenario, trace, notes), command=command, seed=0)
    with Path(log).open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    with Output(out) as output:
        output.add(scenario, result, trace)
        return output.write(Results([result], provenance=provenance(command, edition=edition, log_sha256=digest)))
