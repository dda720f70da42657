"""Running AEB open loop on recorded object lists."""

import dataclasses
from contextlib import closing
from functools import partial
from pathlib import Path

from headway.api.setup import Setup
from headway.common.progress import Progress
from headway.logs.can.dbc import DbcNames, dbc_flags
from headway.master.child_process import ProcessLostError
from headway.master.host import host_for
from headway.master.instances import FmuError
from headway.recordings.object_replay import judge_replay, read_object_logs, with_room
from headway.recordings.open_loop import OpenLoop
from headway.recordings.selection import case_ids
from headway.report.interventions import Scene, page_bytes, scene_of, table_bytes
from headway.report.output import Output, TraceFormat
from headway.results.model import Results
from headway.results.provenance import command_line, flags_of, provenance
from headway_fmu.errors import HeadwayError
from headway_scenarios.checks.interventions import interventions
from headway_scenarios.checks.result import CaseResult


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
    logs = read_object_logs(case_ids(map(Path, files)), fmu_set, time, dbc)
    loop = OpenLoop(with_room(fmu_set, setup.fmus, setup.backend, max(log.longest_list for _, log in logs.values())))
    host = host_for(loop.fmus, lambda: loop, partial(OpenLoop, loop.fmu_set), setup.timeout, bool(fmu_set.foreign))
    flags = (*(("--time", time) if time != "time" else ()), *dbc_flags(dbc), *setup.flags())
    cases, scenes = [], list[Scene]()
    with closing(host), Output(out, traces, files) as output:
        for id, (path, log) in logs.items():
            notes = tuple(log.notes)
            if log.longest_list > loop.slots:
                notes += (f"only the nearest {loop.slots} objects were used",)
            case = CaseResult(
                id, title="Recorded object list", notes=notes, command=command_line("replay", path, *flags)
            )
            try:
                trace = host.call("replay", log, setup.step, bool(traces))
            except (FmuError, ProcessLostError) as error:
                cases.append(dataclasses.replace(case, error=str(error)))
            else:
                cases.append(judge_replay(case, trace, log))
                scenes += [scene_of(id, log, trace, each) for each in interventions(trace)]
                output.add_trace(id, trace)
            if progress:
                progress(len(cases), len(logs))
        origin = provenance(command_line("replay", *files, *flags, *flags_of(strict=strict)), loop, declared=False)
        results = Results(cases, provenance=origin, strict=strict)
        return output.write(
            results, {"report.html": page_bytes(results, scenes), "interventions.csv": table_bytes(scenes)}
        )
