"""A replay of recorded object lists: reading them, finding FMUs with room for them, and the verdict."""

import dataclasses
from pathlib import Path

from headway.bench.fmu_set import FmuSet
from headway.bench.stock_fmus import provide
from headway.logs.can.dbc import DbcNames, dbc_files
from headway.logs.reading import ColumnRequest, parse_column
from headway.mapping.map_file import Alias
from headway.recordings.object_log import ObjectLog, read_object_log
from headway.recordings.open_loop import OpenLoop
from headway_controllers.slots import MAX_OBJECT_SLOTS
from headway_fmu.build import Backend
from headway_fmu.errors import HeadwayError
from headway_scenarios.checks.base import HEADWAY_CLAUSE, Measured, judged
from headway_scenarios.checks.evidence import MAX_HOLE_TIME
from headway_scenarios.checks.interventions import interventions, silence_checks
from headway_scenarios.checks.result import CaseResult
from headway_scenarios.format.trace import Trace

SLOT_COUNTS = (16, 32, MAX_OBJECT_SLOTS)
"""Lengths of list for which Selector and Assist are built where a log needs more than they have."""


def read_object_logs(
    paths: dict[str, Path], fmu_set: FmuSet, time: str, dbc: DbcNames
) -> dict[str, tuple[Path, ObjectLog]]:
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


def with_room(fmu_set: FmuSet, folder: str | Path, backend: Backend | None, objects: int) -> FmuSet:
    """With an object list as long as the logs', in a folder beside the other FMUs."""
    if objects <= OpenLoop(fmu_set).slots:
        return fmu_set
    slots = next((count for count in SLOT_COUNTS if count >= objects), MAX_OBJECT_SLOTS)
    role = "assist" if fmu_set.assist else "selector"
    longer = provide(Path(folder, f"slots-{slots}").absolute(), backend, slots, (role,))
    return dataclasses.replace(fmu_set, fmus={**fmu_set.fmus, **longer})


def judge_replay(case: CaseResult, trace: Trace, log: ObjectLog) -> CaseResult:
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
