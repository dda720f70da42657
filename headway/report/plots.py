"""A run, thinned and packed so that thousands of them fit into one page. The page unpacks one when it is opened."""

import base64
import json
import math
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from headway.bench.imported import ImportedScenario
from headway.report.decisions import decision_curves, decision_signals, decisions
from headway_plant.world import ACTORS
from headway_scenarios.checks.filters import stretches
from headway_scenarios.checks.judging import criteria_of
from headway_scenarios.format.paths import Pose, pose_along
from headway_scenarios.format.placement import size_of
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.format.trace import NO_TARGET_GAP, Series, Trace

MIN_POINT_INTERVAL = 0.08
MAX_POINTS = 1500
"""Seconds between plotted points, unless the run is too long for that."""
CURVES = ("gap", "ego_speed", "target_speed", "ego_accel")
LSF_STATES = {"LSF following": 2, "LSF retargeting": 3, "LSF hold": 4}
FLAGS = {
    "Takeover warning": "lsf_takeover_warning",
    "LSF failure lamp": "lsf_failure_warning",
    "Collision warning": "aeb_collision_warning",
    "Emergency braking": "aeb_accel_request_active",
    "AEB failure lamp": "aeb_failure_warning",
    "Brake light": "brake_light",
    "Driver brakes": "brake_pedal",
}
LAMP_CHECK_TIME = 2.0


def drawn_signals(scenario: Scenario) -> Iterator[str]:
    yield from (*CURVES, *FLAGS.values(), "accel_request_active", "ego_x", "ego_y", "ego_heading")
    yield from decision_signals(ACTORS if scenario.sensor == "radar" else len(scenario.actors))
    for number in range(1, len(scenario.actors) + 1):
        yield from (f"actor{number}_{name}" for name in ("x", "y", "heading", "present"))


def pack(scenario: Scenario, trace: Trace) -> str:
    """Base64 of deflated JSON. Curves are differences of hundredths; states and warnings keep their exact times."""
    last = len(trace.time) - 1
    picked = np.append(np.arange(0, last, max(trace.samples(MIN_POINT_INTERVAL), math.ceil(last / MAX_POINTS))), last)
    curves = {name: _coded(values[picked]) for name, values in _curves(scenario, trace)}
    plot = {
        "curves": curves,
        "spans": {name: spans for name, flags in _flags(trace) if (spans := _spans(trace.time, flags))},
        "decisions": decisions(trace, picked),
        "ego": scenario.ego_size,
        "actors": [(actor.type, *size_of(actor)) for actor in scenario.actors],
        "road": [(round(x, 2), round(y, 2), round(heading, 3)) for x, y, heading in _road(scenario, trace)],
    }
    return base64.b64encode(zlib.compress(json.dumps(plot, separators=(",", ":")).encode())).decode()


def _coded(values: Series) -> list[int]:
    """A missing value is the far end of the scale."""
    hundredths = np.rint(np.where(np.abs(values) < 1e7, values, 1e7) * 100.0).astype(np.int64)
    hundredths[1:] -= hundredths[:-1].copy()
    coded: list[int] = hundredths.tolist()
    return coded


def _curves(scenario: Scenario, trace: Trace) -> Iterator[tuple[str, Series]]:
    yield "time", trace.time
    for name in CURVES:
        if name in trace and (scenario.actors or name.startswith("ego")):
            absent = trace["gap"] >= NO_TARGET_GAP if "gap" in trace and not name.startswith("ego") else False
            yield name, np.where(absent, np.nan, trace[name])
    for prefix in ("", "aeb_", "lsf_"):
        if f"{prefix}accel_request" in trace and f"{prefix}accel_request_active" in trace:
            yield (
                "request",
                np.where(trace.flag(f"{prefix}accel_request_active"), trace[f"{prefix}accel_request"], np.nan),
            )
            break
    for criterion in criteria_of(scenario):
        yield from ((f"limit:{label}", values) for label, values in criterion.acceleration_limits(trace).items())
    yield from _poses(scenario, trace)
    yield from decision_curves(trace)


def _poses(scenario: Scenario, trace: Trace) -> Iterator[tuple[str, Series]]:
    """Headings are in degrees. A log without positions is drawn from its speed and gap, on a straight road."""
    zeros = np.zeros_like(trace.time)
    x = trace["ego_x"] if "ego_x" in trace else np.cumsum(trace["ego_speed"]) * trace.step
    yield "x0", x
    yield "y0", trace["ego_y"] if "ego_y" in trace else zeros
    yield "heading0", np.degrees(trace["ego_heading"]) if "ego_heading" in trace else zeros
    for n, actor in enumerate(scenario.actors, 1):
        if all(f"actor{n}_{name}" in trace for name in ("x", "y", "heading", "present")):
            yield f"x{n}", np.where(trace.flag(f"actor{n}_present"), trace[f"actor{n}_x"], np.nan)
            yield f"y{n}", trace[f"actor{n}_y"]
            yield f"heading{n}", np.degrees(trace[f"actor{n}_heading"])
        elif n == 1 and "gap" in trace:
            yield "x1", x + trace["gap"] + size_of(actor)[abs(math.sin(actor.heading)) > 0.5] / 2.0
            yield "y1", trace["target_offset"] if "target_offset" in trace else zeros
            yield "heading1", zeros + math.degrees(actor.heading)


def _flags(trace: Trace) -> Iterator[tuple[str, Any]]:
    if "lsf_state" in trace:
        yield from ((name, trace["lsf_state"] == code) for name, code in LSF_STATES.items())
    for name, signal in FLAGS.items():
        if signal in trace:
            flags = trace[signal] > 0.02
            if not (name.endswith("lamp") and not flags[trace.time > LAMP_CHECK_TIME].any()):
                yield name, flags


def _spans(time: Series, flags: Any) -> list[float]:
    """Start and end of each stretch in which the flag is set."""
    edges = np.array(stretches(flags)[:MAX_POINTS], dtype=int).ravel()
    spans: list[float] = np.round(time[np.minimum(edges, len(time) - 1)], 3).tolist()
    return spans


def _road(scenario: Scenario, trace: Trace) -> list[tuple[float, float, float]]:
    """Points and headings along our lane's centre."""
    if isinstance(scenario, ImportedScenario):
        return scenario.lane_poses(float(np.abs(trace["ego_speed"]).sum()) * trace.step + 200.0)
    pieces, distances, start = scenario.ego_pieces, [-100.0], 0.0
    for length, first, sharpness in pieces:
        curvature = max(abs(first), abs(first + sharpness * length))
        distances += np.linspace(start, start + length, min(int(abs(curvature) * length * 20), 400) + 2).tolist()
        start += length
    distances.append(start + 100.0 * scenario.duration + 200.0)
    poses = (pose_along(Pose(0.0, 0.0, 0.0), pieces, distance)[0] for distance in distances)
    return [(pose.x, pose.y, pose.heading) for pose in poses]
