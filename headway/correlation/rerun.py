"""A case with a recorded run's own starting conditions."""

import math
from pathlib import Path

import numpy as np

from headway_fmu.errors import HeadwayError
from headway_scenarios.checks.filters import denoised
from headway_scenarios.checks.track_signals import braking_begins, warning_begins
from headway_scenarios.format.placement import placement_of, size_of
from headway_scenarios.format.scenario import Actor, Scenario
from headway_scenarios.format.trace import NO_TARGET_GAP, Series, Trace, first

LEAD_TIME = 6.0
"""s before the system first acts from which a run is driven again. Before that the car may still be gathering speed."""
MIN_LEAD_TIME = 1.0
"""s that the simulated sensor needs to find the target."""
SMOOTHING_TIME = 0.3
KNOT_INTERVAL = 0.05
EXTRA_TIME = 4.0
"""s after the log's end, as the simulated car may take longer."""
STANDING_SPEED = 0.15
MIN_TARGET_DECEL = 1.0


def crosses(scenario: Scenario) -> bool:
    return abs(math.sin(scenario.actors[0].heading)) > 0.5


def compared_part(path: Path, scenario: Scenario, track: Trace) -> Trace:
    """Of the recorded run, with its time from 0."""
    if scenario.openscenario or scenario.steers or not scenario.actors or scenario.actors[0].path:
        raise HeadwayError(f"{scenario.id}: only a straight run toward a target can be driven again from a log")
    needed = ("gap", "target_speed", *(("target_offset",) if crosses(scenario) else ()))
    if missing := [name for name in needed if name not in track]:
        raise HeadwayError(f"{path}: to drive the run again, the log needs {' and '.join(missing)}")
    seen = first(track.flag("gap_known") if "gap_known" in track else track["gap"] < NO_TARGET_GAP)
    if seen is None:
        raise HeadwayError(f"{path}: the log shows no target")
    acts = _first_action(track)
    if acts < track.time[seen] + MIN_LEAD_TIME:
        raise HeadwayError(f"{path}: the log must show the target for {MIN_LEAD_TIME:g} s before the system acts")
    start = seen if scenario.uses_lsf else max(seen, int(np.searchsorted(track.time, acts - LEAD_TIME)))
    signals = {name: values[start:] for name, values in track.signals.items()}
    return Trace(track.time[start:] - track.time[start], signals, track.units, notes=track.notes)


def as_recorded(scenario: Scenario, track: Trace) -> Scenario:
    """Our speed is the mean of the approach. The target starts where it was, and moves as it did."""
    approach = track.time <= (SMOOTHING_TIME if scenario.uses_lsf else _first_action(track))
    speed = max(float(track["ego_speed"][approach].mean()), 0.0)
    planned, target = scenario.actors[0], _target(scenario, track, approach, speed)
    before, after = (placement_of(each, scenario).start.x for each in (planned, target))
    others = [_moved(each, scenario, after - before, crosses(scenario)) for each in scenario.actors[1:]]
    friction = float(np.median(track["road_friction"])) if "road_friction" in track else 0.0
    return scenario.but(
        duration=float(track.time[-1]) + (0.0 if scenario.uses_lsf else EXTRA_TIME),
        ego={"speed": speed, "speeds": ()},
        road={"friction": friction or scenario.road.friction},
        actors=[target, *filter(None, others)],
        end_when=None,
    )


def _first_action(track: Trace) -> float:
    has_warning = "aeb_collision_warning" in track or "aeb_warning_acoustic" in track
    moments = (braking_begins(track), warning_begins(track) if has_warning else None)
    return min((each for each in moments if each is not None), default=float(track.time[-1]))


def _target(scenario: Scenario, track: Trace, approach: np.ndarray, ego_speed: float) -> Actor:
    planned, heading = scenario.actors[0], scenario.actors[0].heading
    offsets = track["target_offset"] if "target_offset" in track else np.full(len(track.time), planned.offset)
    if crosses(scenario):
        across = track["target_lateral_speed"] if "target_lateral_speed" in track else np.gradient(offsets, track.step)
        heading = math.copysign(math.pi / 2.0, float(across[approach].mean()))
        speeds = _steadied(track, across * math.sin(heading))
        offset = float(np.mean((offsets - math.sin(heading) * _travel(track, speeds))[approach]))
        along = np.zeros_like(speeds)
    else:
        speeds = _steadied(track, track["target_speed"] * math.cos(heading))
        offset, along = float(offsets[approach].mean()), speeds * math.cos(heading)
    # From the whole approach, so that neither the gap's noise nor an uneven speed moves the moment of meeting.
    gap = float(
        np.mean((track["gap"] + ego_speed * track.time - _travel(track, along))[approach][-track.samples(1.0) :])
    )
    times = np.arange(KNOT_INTERVAL, max(track.time[-1] - SMOOTHING_TIME, 2.0 * KNOT_INTERVAL), KNOT_INTERVAL)
    knots = tuple(zip(times.tolist(), np.interp(times, track.time, speeds).tolist(), strict=True))
    knots += _braking_on(knots)
    appears = (
        float(track.time[np.argmax(speeds >= 0.95 * np.median(speeds[approach][-1:]))]) if planned.appears else 0.0
    )
    looks = planned.model_dump(include={"type", "length", "width", "height", "elevation", "cross_section"})
    return Actor(
        **looks, gap=gap, offset=offset, heading=heading, speed=float(speeds[0]), speeds=knots, appears=appears
    )


def _braking_on(knots: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    """A target that brakes as the log ends goes on to a stop. Any other keeps its speed."""
    (before, earlier), (time, speed) = knots[max(len(knots) - 6, 0)], knots[-1]
    is_braking = speed > 0.0 and earlier - speed > MIN_TARGET_DECEL * (time - before)
    return ((time + speed * (time - before) / (earlier - speed), 0.0),) if is_braking else ()


def _steadied(track: Trace, speeds: Series) -> Series:
    smooth = np.clip(denoised(track, speeds, SMOOTHING_TIME), 0.0, 70.0)
    return np.where(smooth < STANDING_SPEED, 0.0, smooth)


def _travel(track: Trace, speeds: Series) -> Series:
    return np.asarray((np.cumsum(speeds) - (speeds + speeds[0]) / 2.0) * track.step)


def _moved(actor: Actor, scenario: Scenario, shift: float, keeps_place: bool) -> Actor | None:
    """One that stands, such as a parked car that hides the target, keeps its place beside it. The log has no other."""
    if actor.speed or actor.speeds or actor.path or not keeps_place:
        return None
    length, width = size_of(actor)
    depth = length * abs(math.cos(actor.heading)) + width * abs(math.sin(actor.heading))
    gap = placement_of(actor, scenario).start.x - depth / 2.0 + shift
    return actor.model_copy(update={"gap": gap, "placed_at": 0.0, "time_gap": 0.0})
