"""Judging runs that were recorded in another tool or on a track."""

import dataclasses
from collections.abc import Mapping, Sequence
from pathlib import Path

from headway.bench.imported import notes_on_log
from headway.bench.scenario_files import FileOptions
from headway.bench.under_test import goals_for, system_in_log
from headway.bench.wiring import CONTROLLERS
from headway.common.progress import Progress
from headway.logs.can.dbc import DbcNames, dbc_files, dbc_flags
from headway.logs.folders import is_folder_of_logs, others_in, sha256_of
from headway.mapping.map_file import Map, load_map
from headway.recordings.copies import are_copies
from headway.recordings.identifying import identified
from headway.recordings.recorded_run import as_run_of, read_run
from headway.recordings.selection import named_logs, options_for
from headway.report.output import Output
from headway.results.model import Results
from headway.results.provenance import command_line, provenance
from headway_fmu.errors import HeadwayError
from headway_scenarios.checks.judging import judge_trace, judged_part
from headway_scenarios.checks.result import CaseResult
from headway_scenarios.format.scenario import Scenario, Setting
from headway_scenarios.format.trace import Trace
from headway_scenarios.standards import APPROVAL_RULES, DEFAULT_EDITION
from headway_scenarios.standards.declarations import descriptions
from headway_scenarios.standards.standard import Approval

Seen = dict[tuple[str, str], dict[str, Trace]]
"""The runs so far, by case and verdict, and then by name."""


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
    flags = (
        *(("--map", map) if map else ()),
        *(("--only", only) if only else ()),
        *(["--strict"] if strict else []),
        *(["--goals"] if goals else []),
    )
    databases = dbc_files(mapping.dbc, dbc)
    named = case.id if isinstance(case, Scenario) else case

    def command(path: str | Path, name: object) -> str:
        words = (*(("--as", name) if name else ()), "--edition", edition, *flags, *files.flags(), *dbc_flags(dbc))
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
            result = _judged(scenario, trace, goals)
            result = dataclasses.replace(result, command=command(path, scenario.id if len(options) > 1 else named))
            results.append(_as_one_of_a_set(result, name.partition("/")[2], run, seen) if is_set else result)
            output.add(scenario, results[-1], trace)
            if progress:
                progress(len(results), len(logs))
        if all(result.error for result in results):
            raise HeadwayError("\n".join(result.error for result in results))
        roles = {"lsf" if each.uses_lsf else "aeb" for each in options}
        origin = provenance(
            command(log, named),
            notes=[f"taken for no logs: {', '.join(others)}"]
            if is_set and (others := others_in(Path(log), logs))
            else (),
            edition=edition,
            log=Path(log).name,
            **({"logs": _hashes(logs, results)} if is_set else {"log_sha256": sha256_of(Path(log))}),
            declarations={role: facts for role, facts in descriptions(system).items() if role in roles},
        )
        return output.write(Results(results, _approvals(edition, results) if is_set else (), origin, strict=strict))


def _judged(scenario: Scenario, trace: Trace, goals: bool) -> CaseResult:
    result = judge_trace(
        scenario, trace, notes_on_log(scenario, trace), goals=goals_for(scenario, CONTROLLERS if goals else ())
    )
    # Whoever records a run of a case means it to be judged, as it was written.
    reason = f"by the declaration this case would not apply, and was judged all the same: {scenario.not_applicable}"
    return dataclasses.replace(result, notes=(*result.notes, *([reason] if scenario.not_applicable else [])), seed=0)


def _hashes(logs: Mapping[Path, str], results: Sequence[CaseResult]) -> dict[str, str]:
    return {
        name: sha256_of(path) for (path, name), result in zip(logs.items(), results, strict=True) if not result.error
    }


def _as_one_of_a_set(result: CaseResult, name: str, run: Trace, seen: Seen) -> CaseResult:
    """One run that lies there twice, as in two formats, must not count as its own repeat."""
    alike = seen.setdefault((result.id, result.verdict), {})
    original = next((other for other, its in alike.items() if are_copies(its, run)), None)
    alike[name] = Trace(run.time, {key: run[key] for key in ("ego_speed", "gap") if key in run})
    result = dataclasses.replace(result, id=f"{result.id}/{name}")
    if original is None:
        return result
    tags = {key: value for key, value in result.tags.items() if key != "setup"}
    return dataclasses.replace(result, tags=tags, notes=(*result.notes, f"a copy of {original}, and counted once"))


def _approvals(edition: str, results: Sequence[CaseResult]) -> list[Approval]:
    """A run that cannot be read, or whose outcome is unknown, may be one that failed."""
    is_open = any(result.verdict == "incomplete" and (result.error or "setup" in result.tags) for result in results)
    return [
        dataclasses.replace(each, verdict="incomplete") if is_open and each.verdict == "pass" else each
        for rule in APPROVAL_RULES.values()
        for each in rule.approvals(edition, results)
    ]
