"""Judging runs that were recorded in another tool or on a track."""

import dataclasses
from collections.abc import Mapping, Sequence
from pathlib import Path

from headway.bench.scenario_files import FileOptions
from headway.bench.under_test import system_in_log
from headway.common.progress import Progress
from headway.logs.can.dbc import DbcNames, dbc_files, dbc_flags
from headway.logs.folders import is_folder_of_logs, notes_on_others, sha256_of
from headway.mapping.map_file import Map, load_map
from headway.recordings.identifying import identified
from headway.recordings.recorded_run import as_run_of, read_run
from headway.recordings.selection import named_logs, options_for
from headway.recordings.verdict import Seen, approvals_of, as_one_of_a_set, judge_recorded
from headway.report.output import Output
from headway.results.model import Results
from headway.results.provenance import command_line, flags_of, provenance
from headway_fmu.errors import HeadwayError
from headway_scenarios.checks.judging import judged_part
from headway_scenarios.checks.result import CaseResult
from headway_scenarios.format.scenario import Scenario, Setting
from headway_scenarios.standards import DEFAULT_EDITION
from headway_scenarios.standards.declarations import descriptions


def judge(
    log: str | Path,
    case: Scenario | str | Path | None = None,
    map: str | Path | None = None,
    *,
    only: str | None = None,
    edition: str = DEFAULT_EDITION,
    out: str | Path | None = None,
    strict: bool = False,
    goals: bool = False,
    ego: str | None = None,
    parameters: Mapping[str, Setting] | None = None,
    progress: Progress | None = None,
    dbc: DbcNames = (),
) -> Results:
    """Apply the checks of `case`, a built-in id or a .toml or .xosc file, to a log or to each log in a folder.

    With a pattern for `case`, or none, each run's test is found from its speeds and its name. A folder's runs are also
    judged as a set, by the standard's rule on repeats.

    The map's [log] table names the columns; those that have Headway's own names need no entry. `only` picks one
    case of a grid or a distribution. With `strict`, a signal that was not recorded fails the job; with `goals`,
    Headway's own goals are binding. `ego` and `parameters` are as for `run`. `dbc` is as for `inspect`, and adds to
    the map's DBC files.
    """
    mapping, files = load_map(map) if map else Map(), FileOptions(ego, parameters or {})
    system, is_set = system_in_log(mapping), is_folder_of_logs(Path(log))
    options, logs = options_for(case, edition, only, files, system), named_logs([log], out)
    flags = flags_of(map=map, only=only, strict=strict, goals=goals)
    databases = dbc_files(mapping.dbc, dbc)
    named = case.id if isinstance(case, Scenario) else case

    def command(path: str | Path, name: object) -> str:
        words = (*flags_of(**{"as": name}), "--edition", edition, *flags, *files.flags(), *dbc_flags(dbc))
        return command_line("judge", path, *words)

    results, seen = list[CaseResult](), Seen()
    with Output(out, inputs=logs) as output:
        for path, name in logs.items():
            try:
                run = read_run(path, mapping.log, databases)
                scenario = identified(path, name, run, options)
                trace = judged_part(scenario, as_run_of(path, run, scenario))
            except HeadwayError as error:
                if not is_set:
                    raise
                results.append(CaseResult(name, error=str(error), command=command(path, named)))
                continue
            result = judge_recorded(scenario, trace, goals)
            result = dataclasses.replace(result, command=command(path, scenario.id if len(options) > 1 else named))
            results.append(as_one_of_a_set(result, name.partition("/")[2], run, seen) if is_set else result)
            output.add(scenario, results[-1], trace)
            if progress:
                progress(len(results), len(logs))
        if all(result.error for result in results):
            raise HeadwayError("\n".join(result.error for result in results))
        roles = {"lsf" if each.uses_lsf else "aeb" for each in options}
        origin = provenance(
            command(log, named),
            notes=notes_on_others([log], logs),
            edition=edition,
            log=Path(log).name,
            **({"logs": _hashes(logs, results)} if is_set else {"log_sha256": sha256_of(Path(log))}),
            declarations={role: facts for role, facts in descriptions(system).items() if role in roles},
        )
        return output.write(Results(results, approvals_of(edition, results) if is_set else (), origin, strict=strict))


def _hashes(logs: Mapping[Path, str], results: Sequence[CaseResult]) -> dict[str, str]:
    return {
        name: sha256_of(path) for (path, name), result in zip(logs.items(), results, strict=True) if not result.error
    }
