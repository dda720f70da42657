"""The page and the table of a replay of object lists: each intervention, seen from above."""

import csv
import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from headway.recordings.object_log import ObjectLog
from headway.report.page import render
from headway.results.model import Results
from headway.results.rates import rates
from headway_scenarios.checks.interventions import Intervention
from headway_scenarios.format.trace import Trace

TRAIL_TIME = 2.0
"""s before and after the start of an intervention for which the objects are drawn."""
MAX_DRAWN = 500
"""More plots would make the page slow to open. The table has all."""
MAX_POINTS = 400
"""Reports that are drawn before the start, and as many after it. The nearest in time come first."""
HALF_VIEW_WIDTH = 8.0
VIEW_LENGTHS = (20.0, 40.0, 80.0, 160.0)
"""m to each side, and m ahead."""
Point = tuple[float, float]
"""m ahead of us, and to our left."""


@dataclass(frozen=True)
class Scene:
    """The moment at which an intervention began."""

    case: str
    time: float
    duration: float
    peak_demand: float
    """0 if AEB only warned."""
    ego_speed: float
    target: Point | None
    range_rate: float | None
    coasting: bool
    length: float
    """m ahead that are drawn."""
    path: list[Point]
    present: list[Point]
    before: list[Point]
    after: list[Point]


def scene_of(case: str, log: ObjectLog, trace: Trace, found: Intervention) -> Scene:
    index, time = found.start, float(trace.time[found.start])
    targeted = bool(trace["aeb_target_id"][index])
    target = (float(trace["aeb_range"][index]), float(trace["aeb_lateral_offset"][index])) if targeted else None
    length = next((each for each in VIEW_LENGTHS if target and each > 1.5 * target[0]), VIEW_LENGTHS[-1])
    speed = float(trace["ego_speed"][index])
    curvature = float(trace["yaw_rate"][index]) / max(speed, 1.0) if "yaw_rate" in trace else 0.0
    ahead, left = log.objects["range"], log.objects.get("lateral_offset", np.zeros(len(log.lists)))
    since = log.times[log.lists] - time
    visible = (np.abs(since) <= TRAIL_TIME) & (ahead < length) & (np.abs(left) < HALF_VIEW_WIDTH)

    def points(chosen: np.ndarray) -> list[Point]:
        rows = np.flatnonzero(chosen & visible)
        return [(float(ahead[row]), float(left[row])) for row in rows[np.argsort(np.abs(since[rows]))][:MAX_POINTS]]

    now = (since > -log.cycle + 1e-6) & (since <= 1e-6)
    return Scene(
        case=case,
        time=time,
        duration=(found.end - found.start) * trace.step,
        peak_demand=found.peak_demand if found.brakings else 0.0,
        ego_speed=speed,
        target=target,
        range_rate=float(trace["aeb_range_rate"][index]) if targeted else None,
        coasting=bool(trace.flag("aeb_target_coasting")[index]),
        length=length,
        path=list(_path(curvature, length)),
        present=points(now),
        before=points((since < 0.0) & ~now),
        after=points((since > 0.0) & ~now),
    )


def _path(curvature: float, length: float) -> Iterator[Point]:
    """The circle that yaw rate and speed give, up to a quarter of it."""
    for distance in np.linspace(0.0, min(length, 1.5 / max(abs(curvature), 1e-9)), 25):
        turn = curvature * distance
        yield (
            float(distance * np.sinc(turn / np.pi)),
            float(distance * np.sin(turn / 2.0) * np.sinc(turn / 2.0 / np.pi)),
        )


def page_bytes(results: Results, scenes: Sequence[Scene]) -> bytes:
    drawn = sorted(scenes, key=lambda scene: not scene.peak_demand)[:MAX_DRAWN]
    return render(
        "interventions.html",
        charts=False,
        results=results,
        provenance=results.provenance,
        rates=rates(results.cases),
        scenes=drawn,
        left_out=len(scenes) - len(drawn),
        half_width=HALF_VIEW_WIDTH,
        trail_time=TRAIL_TIME,
    )


def table_bytes(scenes: Sequence[Scene]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(("case", "time", "duration", "peak_demand", "ego_speed", "range", "lateral_offset", "range_rate"))
    for scene in scenes:
        figures = (scene.time, scene.duration, scene.peak_demand, scene.ego_speed, *(scene.target or (None, None)))
        writer.writerow(
            (scene.case, *("" if each is None else round(each, 3) for each in (*figures, scene.range_rate)))
        )
    return text.getvalue().encode()
