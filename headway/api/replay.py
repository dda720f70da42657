"""Following recorded leaders."""

import dataclasses
from pathlib import Path

from headway.api.jobs import run_job
from headway.api.setup import Setup
from headway.common.progress import Progress
from headway.logs.can.dbc import DbcNames, dbc_files, dbc_flags
from headway.mapping.map_file import load_map
from headway.recordings.leaders import behind_recording_in
from headway.recordings.selection import case_ids
from headway.report.output import Output, TraceFormat
from headway.results.model import Results
from headway_fmu.errors import HeadwayError


def replay(
    *files: str | Path,
    time: str,
    lead_speed: str,
    time_gap: float = 1.5,
    setup: Setup | None = None,
    out: str | Path | None = None,
    traces: TraceFormat | None = None,
    progress: Progress | None = None,
    strict: bool = False,
    dbc: DbcNames = (),
) -> Results:
    """Follow the leader recorded in each log. `time` and `lead_speed` are COLUMN or COLUMN:UNIT.

    `dbc` is as for `inspect`, and adds to the DBC files of the setup's map.
    """
    if not 1.0 <= time_gap <= 2.2:
        raise HeadwayError(f"the time gap must be from 1.0 to 2.2 s, not {time_gap}")
    flags = ("--time", time, "--lead-speed", lead_speed, *(("--time-gap", time_gap) if time_gap != 1.5 else ()))
    flags += tuple(dbc_flags(dbc))
    databases = dbc_files(load_map(setup.map).dbc if setup and setup.map else (), dbc)
    tasks, problems = [], []
    for id, path in case_ids(map(Path, files)).items():
        try:
            task = behind_recording_in(id, path, time, lead_speed, time_gap, databases)
            tasks.append(dataclasses.replace(task, command=("replay", path, *flags)))
        except HeadwayError as error:
            problems.append(str(error))
    if problems or not tasks:
        raise HeadwayError("\n".join(problems) or "there is nothing to replay")
    return run_job(("replay", *files, *flags), tasks, setup, Output(out, traces, files), progress, strict)
