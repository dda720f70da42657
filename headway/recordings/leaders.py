"""A recorded leader as a case for LSF to follow."""

from collections.abc import Sequence
from pathlib import Path

from headway.bench.tasks import Task
from headway.logs.can.dbc import Dbc
from headway.logs.reading import check_speed, parse_column, read_log
from headway_fmu.errors import HeadwayError
from headway_scenarios.standards.field import recorded_leader


def behind_recording_in(id: str, path: Path, time: str, lead_speed: str, time_gap: float, dbc: Sequence[Dbc]) -> Task:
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
