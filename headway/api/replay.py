"""Following recorded leaders."""

import dataclasses
from collections.abc import Iterable, Sequence
from pathlib import Path

from headway.api.jobs import Task, run_job
from headway.api.setup import Setup
from headway.common.progress import Progress
from headway.logs.can.dbc import Dbc, DbcNames, dbc_files, dbc_flags
from headway.logs.reading import check_speed, parse_column, read_log
from headway.mapping.map_file import load_map
from headway.report.output import Output, TraceFormat
from headway.results.model import Results
from headway_fmu.errors import HeadwayError
from headway_scenarios.standards.field import recorded_leader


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
            task = _behind_recording(id, path, time, lead_speed, time_gap, databases)
            tasks.append(dataclasses.replace(task, command=("replay", path, *flags)))
        except HeadwayError as error:
            problems.append(str(error))
    if problems or not tasks:
        raise HeadwayError("\n".join(problems) or "there is nothing to replay")
    return run_job(("replay", *files, *flags), tasks, setup, Output(out, traces, files), progress, strict)


def case_ids(paths: Iterable[Path]) -> dict[str, Path]:
    """An id of its own for each file."""
    named: dict[str, Path] = {}
    for path in paths:
        # A name that is not valid text on this system could not be written into the results.
        stem = id = f"replay/{path.stem}".encode(errors="replace").decode()
        number = 1
        while id in named:
            id = f"{stem} ({(number := number + 1)})"
        named[id] = path
    return named


def _behind_recording(id: str, path: Path, time: str, lead_speed: str, time_gap: float, dbc: Sequence[Dbc]) -> Task:
    wanted = parse_column(lead_speed, "m/s")
    log = read_log(path, parse_column(time, "s"), {"speed": wanted}, dbc)
    speed, notes = log.signals["speed"], [*log.notes]
    check_speed(path, wanted, speed)
    if (lowest := speed.values.min()) < -recorded_leader.REVERSE_SPEED_TOLERANCE:
        raise HeadwayError(
            f"{path}: '{wanted.column}' falls to {lowest:.3g} m/s, but a lead does not reverse; is it a relative speed?"
        )
    if too_fast := recorded_leader.time_too_fast(speed.time, speed.values):
        notes.append(
            f"the lead is faster than LSF's range for {too_fast:.1f} s, at up to {speed.values.max():.1f} m/s; "
            f"its speed is capped at {recorded_leader.MAX_LEAD_SPEED} m/s there"
        )
    scenario = recorded_leader.behind_recording(id, speed.time, speed.values, time_gap)
    return Task(scenario, notes=tuple(notes), metrics={"lead_too_fast_time": too_fast})
