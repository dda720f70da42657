"""Running AEB open loop on recorded object lists."""

import dataclasses
from contextlib import closing
from functools import partial
from pathlib import Path

from headway.api.build import provide
from headway.api.replay import case_ids
from headway.api.setup import Setup
from headway.bench.fmu_set import FmuSet
from headway.common.progress import Progress
from headway.logs.can.dbc import DbcNames, dbc_files, dbc_flags
from headway.logs.reading import ColumnRequest, parse_column
from headway.mapping.map_file import Alias
from headway.master.child_process import ChildProcess, ProcessLostError
from headway.master.instances import FmuError
from headway.recordings.object_log import ObjectLog, read_object_log
from headway.recordings.open_loop import OpenLoop
from headway.report.interventions import Scene, page_bytes, scene_of, table_bytes
from headway.report.output import Output, TraceFormat
from headway.results.model import Results
from headway.results.provenance import command_line, provenance
from headway_controllers.slots import MAX_OBJECT_SLOTS
from headway_fmu.errors import HeadwayError
from headway_scenarios.checks.base import HEADWAY_CLAUSE, Measured, judged
from headway_scenarios.checks.evidence import MAX_HOLE_TIME
from headway_scenarios.checks.interventions import interventions, silence_checks
from headway_scenarios.checks.result import CaseResult
from headway_scenarios.format.trace import Trace

SLOT_COUNTS = (16, 32, MAX_OBJECT_SLOTS)
"""Lengths of list for which Selector and Assist are built where a log needs more than they have."""


def replay_objects(
    *files: str | Path,
    time: str = "time",
    setup: Setup | None = None,
    out: str | Path | None = None,
    traces: TraceFormat | None = None,
    progress: Progress | None = None,
    strict: bool = False,
    dbc: DbcNames = (),
) -> Results:
    """Feed each recorded object list to AEB, and count its warnings and brakings. Any of them fails that file's case.

    The [log] table of the setup's map names the columns. Each case has the metrics `hours`, `brakings` and `warnings`.
    `dbc` is as for `inspect`, and adds to the map's DBC files.
    """
    setup = setup or Setup()
    if traces == "osi":
        raise HeadwayError("a recorded object list has no ground truth, so its traces are csv or mf4")
    if unused := [flag for flag in ("vehicle", "lsf", "sensor", "seed") if getattr(setup, flag)]:
        raise HeadwayError(f"an object list is replayed through AEB alone, so --{unused[0]} has no part in it")
    fmu_set = setup.rig()
    logs = _read(case_ids(map(Path, files)), fmu_set, time, dbc)
    loop = OpenLoop(_with_room(fmu_set, setup, max(log.longest_list for _, log in logs.values())))
    process = ChildProcess(partial(OpenLoop, loop.fmu_set), loop.names, setup.timeout)
    flags = (*(("--time", time) if time != "time" else ()), *dbc_flags(dbc), *setup.flags())
    cases, scenes = [], list[Scene]()
    with closing(loop), closing(process), Output(out, traces, files) as output:
        for id, (path, log) in logs.items():
            notes = (
                *log.notes,
                *([f"only the nearest {loop.slots} objects were used"] if log.longest_list > loop.slots else []),
            )
            case = CaseResult(
                id, title="Recorded object list", notes=notes, command=command_line("replay", path, *flags)
            )
            try:
                trace = loop.replay(log, setup.step) if loop.is_native else process.call("replay", log, setup.step)
            except (FmuError, ProcessLostError) as error:
                cases.append(dataclasses.replace(case, error=str(error)))
            else:
                cases.append(_judged(case, trace, log))
                scenes += [scene_of(id, log, trace, each) for each in interventions(trace)]
                output.add_trace(id, trace)
            if progress:
                progress(len(cases), len(logs))
        origin = provenance(
            command_line("replay", *files, *flags, *(["--strict"] if strict else [])), loop, declared=False
        )
        results = Results(cases, provenance=origin, strict=strict)
        return output.write(
            results, {"report.html": page_bytes(results, scenes), "interventions.csv": table_bytes(scenes)}
        )


def _read(paths: dict[str, Path], fmu_set: FmuSet, time: str, dbc: DbcNames) -> dict[str, tuple[Path, ObjectLog]]:
    aliases, databases = fmu_set.mapping.log, dbc_files(fmu_set.mapping.dbc, dbc)
    mapped = aliases.get("time", Alias())
    clock = parse_column(time, "s") if time != "time" else ColumnRequest(mapped.name or time, "s", mapped.unit)
    logs, problems = {}, []
    for id, path in paths.items():
        try:
            logs[id] = path, read_object_log(path, aliases, clock, databases)
        except HeadwayError as error:
            problems.append(str(error))
    if problems or not logs:
        raise HeadwayError("\n".join(dict.fromkeys(problems)) or "there is nothing to replay")
    return logs


def _with_room(fmu_set: FmuSet, setup: Setup, objects: int) -> FmuSet:
    """With an object list as long as the logs', in a folder beside the other FMUs."""
    if objects <= OpenLoop(fmu_set).slots:
        return fmu_set
    slots = next((count for count in SLOT_COUNTS if count >= objects), MAX_OBJECT_SLOTS)
    role = "assist" if setup.assist else "selector"
    longer = provide(Path(setup.fmus, f"slots-{slots}").absolute(), setup.backend, slots, (role,))
    return dataclasses.replace(fmu_set, fmus={**fmu_set.fmus, **longer})


def _judged(case: CaseResult, trace: Trace, log: ObjectLog) -> CaseResult:
    checks = [*silence_checks(trace, interventions(trace))]
    if log.lost_time:
        lost = Measured(log.lost_time, "s", at_most=MAX_HOLE_TIME, note="the notes name the signal")
        checks.append(
            judged(HEADWAY_CLAUSE, "time with a signal missing", lambda: lost, validity=True).marked("evidence")
        )
    counts = {c.name: c.value for c in checks if c.name in ("brakings", "warnings") and c.value is not None}
    return dataclasses.replace(
        case, checks=tuple(checks), metrics={"hours": len(trace.time) * trace.step / 3600, **counts}
    )
