"""Judging a run that was recorded in another tool or on a track."""

import dataclasses
import hashlib
from collections.abc import Mapping
from pathlib import Path

from headway.api.output import Output
from headway.bench.imported import for_a_log, imported
from headway.bench.mapping import Map, load_map
from headway.bench.recorded_run import read_trace
from headway.bench.scenario_files import FileOptions, one_scenario
from headway.bench.under_test import goals_for, system_in_log
from headway.bench.wiring import CONTROLLERS
from headway.results.model import Results
from headway.results.provenance import command_line, provenance
from headway_scenarios.checks.judging import judge_trace, judged_part
from headway_scenarios.format.scenario import Scenario, Setting
from headway_scenarios.standards import DEFAULT_EDITION, suited
from headway_scenarios.standards.declarations import descriptions


def judge(
    log: str | Path,
    case: Scenario | str | Path,
    map: str | Path | None = None,
    *,
    only: str | None = None,
    edition: str = DEFAULT_EDITION,
    out: str | Path | None = None,
    strict: bool = False,
    goals: bool = False,
    ego: str | None = None,
    parameters: Mapping[str, Setting] | None = None,
) -> Results:
    """Apply the checks of `case`, a built-in id or a .toml or .xosc file, to a CSV or MDF4 log.

    The map's [log] table names the columns; those that have Headway's own names need no entry. `only` picks one
    case of a grid or a distribution. With `strict`, a signal that was not recorded fails the job; with `goals`,
    Headway's own goals are binding. `ego` and `parameters` are as for `run`.
    """
    mapping = load_map(map) if map else Map()
    system = system_in_log(mapping)
    options = FileOptions(ego, parameters or {})
    scenario = imported(suited(one_scenario(case, edition, only, options), system))
    if scenario.openscenario:
        scenario = for_a_log(scenario)
    trace, notes = read_trace(Path(log), mapping.log, scenario)
    trace = judged_part(scenario, trace)
    result = judge_trace(scenario, trace, notes, goals=goals_for(scenario, CONTROLLERS * goals))
    if scenario.not_applicable:
        # Whoever records a run of a case means it to be judged, as it was written.
        reason = f"by the declaration this case would not apply, and was judged all the same: {scenario.not_applicable}"
        result = dataclasses.replace(result, notes=(*result.notes, reason))
    named = scenario.id if isinstance(case, Scenario) else case
    flags = (*("--map", map) * bool(map), *("--only", only) * bool(only), *["--strict"] * strict, *["--goals"] * goals)
    command = command_line("judge", log, "--as", named, "--edition", edition, *flags, *options.flags())
    result = dataclasses.replace(result, command=command, seed=0)
    with Path(log).open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    origin = provenance(
        command,
        edition=edition,
        log=Path(log).name,
        log_sha256=digest,
        declarations={
            role: facts for role, facts in descriptions(system).items() if (role == "lsf") == scenario.uses_lsf
        },
    )
    with Output(out) as output:
        output.add(scenario, result, trace)
        return output.write(Results([result], provenance=origin, strict=strict))
