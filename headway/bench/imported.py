"""A scenario that names an OpenSCENARIO file, with what the checks and the report need filled in from that file."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from headway.openscenario.open_loop import play
from headway.openscenario.playback import MAX_OVERRUN_TIME, NOTHING_NEAR
from headway.openscenario.roads.network import LanePath
from headway.openscenario.story import Story, read_story
from headway.openscenario.storyboard.action import Domain
from headway.openscenario.storyboard.scene import Participant
from headway_fmu.errors import HeadwayError
from headway_plant.player.nearness import LOOK_AHEAD_TIME, MIN_LOOK_AHEAD, NEAR_DISTANCE
from headway_plant.world import Frame, frame
from headway_scenarios.checks.general import NoContact, Signal
from headway_scenarios.format.scenario import MAX_DURATION, MAX_STEPS, TIME_LIMIT, Actor, Road, Scenario
from headway_scenarios.format.trace import Trace

MAX_GRADE = 0.5
GRADE_TOLERANCE = 0.005
SPEED_TOLERANCE = 0.6
"""m/s by which a log may be an easier test than its file."""


class ImportedScenario(Scenario):
    """Its `actors` have their type, size and first place. How they move is in `story`."""

    source: Scenario
    story: Any
    start: Any
    """The ego after Init, as a Participant."""
    comes_near: bool = True
    """For a log: played with no controller, the file brings something near the ego's path."""

    @property
    def ego_size(self) -> tuple[float, float]:
        return self.start.state.length, self.start.state.width

    @property
    def turns_off(self) -> bool:
        return self.steers and not isinstance(self.start.table, LanePath)

    @property
    def steers(self) -> bool:
        segments = self.start.table.segments
        bends = (abs(math.sin(each.heading - segments[0].heading)) + abs(each.offset_slope) for each in segments)
        elements = (each for each in self.story.root.walk() if each.action and 0 in each.actors)
        shifts = self.start.state.shift.span > 0.0 or any(Domain.LATERAL in each.action.domains for each in elements)
        return shifts or max(bends) > 1e-6

    @property
    def uses_lsf(self) -> bool:
        return self.story.activates or self.source.uses_lsf

    def lane_poses(self, length: float) -> list[tuple[float, float, float]]:
        """Along the ego's first path, for this length either way from its start, seen from its front bumper."""
        state, table = self.start.state, self.start.table
        ends = state.distance - length, state.distance + length
        distances = [ends[0], ends[1]]
        for each, after in zip(table.segments, table.segments[1:], strict=False):
            if after.distance > ends[0] and each.distance < ends[1]:
                turn = abs(math.remainder(after.heading - each.heading, math.tau))
                distances += np.linspace(each.distance, after.distance, int(turn * 20) + 2)[:-1].tolist()
        origin, poses = _bumper(self.start), map(table.pose, sorted({*distances, table.length}))
        return [(*vars(origin.local(pose.x, pose.y)).values(), pose.heading - state.heading) for pose in poses]


def story_of(scenario: Scenario, is_driven: bool) -> Story:
    assert scenario.openscenario
    source = scenario.openscenario
    values = {name: float(value) if type(value) is int else value for name, value in source.parameters.items()}
    return read_story(Path(source.file), values, source.ego, is_driven)


def time_limit_of(scenario: Scenario, story: Story) -> float:
    """The default limit gives way to a later time that the stop trigger names, if a run can be that long."""
    if scenario.is_duration_given:
        return scenario.duration
    longest = min(MAX_DURATION, MAX_STEPS * scenario.step)
    reachable = [time for time in story.stop_times if time < longest]
    if story.stop_times and not reachable:
        raise HeadwayError(
            f"{story.path}: its stop trigger cannot fire before {min(story.stop_times):g} s, and a run "
            f"must end before {longest:g} s. Let it stop sooner, or play its beginning with a time limit: "
            "--time-limit, or `duration` in a scenario file"
        )
    return max(TIME_LIMIT, min(max(reachable, default=0.0) + MAX_OVERRUN_TIME, longest))


def imported(scenario: Scenario) -> Scenario:
    """Reads and checks the file that the scenario names. Any other scenario stays as it is."""
    if scenario.openscenario is None or isinstance(scenario, ImportedScenario):
        return scenario
    story = story_of(scenario, is_driven=True)
    ego, *others = story.start
    fields: dict[str, Any] = dict(scenario) | {
        "title": scenario.title or story.title,
        "duration": time_limit_of(scenario, story),
        "road": _road(scenario, story, ego),
        "ego": scenario.ego.model_copy(update={"speed": abs(ego.state.speed)}),
        "actors": tuple(_actor(other, ego) for other in others),
    }
    return ImportedScenario.model_construct(**fields, source=scenario, story=story, start=ego)


def reading_notes(scenario: Scenario) -> Sequence[str]:
    """On how the scenario's OpenSCENARIO file is read, whatever then happens in the run."""
    read = imported(scenario)
    return read.story.notes if isinstance(read, ImportedScenario) else ()


def for_a_log(scenario: Scenario) -> Scenario:
    """A log has no storyboard. It is held to the length and the first speeds that the file has with no controller."""
    nominal = play(story_of(scenario, is_driven=False), scenario.duration)
    ego, *others = (float(signals["speed"][0]) for signals in nominal.entities.values())
    own = {"statistic": "max", "at_least": ego - SPEED_TOLERANCE} if ego >= 0.0 else {}
    limits: dict[str, dict[str, Any]] = {"ego_speed": own}
    if others and not scenario.turns_off:
        along = others[0] * math.cos(scenario.actors[0].heading)
        limits["target_speed"] = {"statistic": "min", "at_most": along + SPEED_TOLERANCE}
    checks = [
        Signal(signal=name, name=f"{name} against the file's", validity=True, **keys)
        for name, keys in limits.items()
        if keys
    ]
    expect = (*(scenario.expect or [NoContact()]), *checks)
    changes = {"duration": float(nominal.time[-1]), "expect": expect, "comes_near": NOTHING_NEAR not in nominal.notes}
    return scenario.model_copy(update=changes)


def notes_on_log(scenario: Scenario, log: Trace) -> tuple[str, ...]:
    """For a log that is judged as a run of an OpenSCENARIO file."""
    return (NOTHING_NEAR,) if isinstance(scenario, ImportedScenario) and not _came_near(scenario, log) else ()


def _came_near(scenario: ImportedScenario, log: Trace) -> bool:
    """A log places one target, along and across our heading. Where that does not show our path, the file decides."""
    if "clearance" in log and log["clearance"].min() <= 0.0:
        return True
    if len(scenario.actors) != 1 or scenario.steers or scenario.story.reverses or "gap" not in log:
        return scenario.comes_near
    lengths = scenario.ego_size[0] + scenario.story.start[1].state.length
    speed = log["ego_speed"] if "ego_speed" in log else 0.0
    within_reach = (log["gap"] > -lengths) & (log["gap"] <= np.maximum(speed * LOOK_AHEAD_TIME, MIN_LOOK_AHEAD))
    if "target_side_gap" in log:
        return bool(np.any(within_reach & (log["target_side_gap"] <= NEAR_DISTANCE)))
    return scenario.comes_near and bool(within_reach.any())


def _bumper(ego: Participant) -> Frame:
    point = ego.state.box.point(ego.state.length / 2.0, 0.0)
    return frame(point.x, point.y, ego.state.heading)


def _actor(other: Participant, ego: Participant) -> Actor:
    state, box = other.state, other.state.box
    centre = _bumper(ego).local(box.x, box.y)
    sizes = {name: getattr(state, name) for name in ("length", "width", "height", "elevation")}
    heading = math.remainder(state.heading - ego.state.heading, math.tau)
    return Actor.model_construct(type=other.declared.type, gap=centre.x, offset=centre.y, heading=heading, **sizes)


def _road(scenario: Scenario, story: Story, ego: Participant) -> Road:
    """The vehicle has one friction and one grade for a whole run. A grade that the scenario gives wins."""
    grade = scenario.road.grade
    if not grade and any(any(cubic[2:]) for road in story.network.roads.values() for cubic in road.elevations):
        try:
            place, direction = ego.road_place()
        except ValueError:
            place = None
        grade = direction * place.road.grade(place.s) if place else 0.0
        roads = story.network.roads.values()
        slopes = (road.grade(road.length * n / 20.0) for road in roads for n in range(21))
        if any(abs(abs(slope) - abs(grade)) > GRADE_TOLERANCE for slope in slopes):
            story.notes = (
                *story.notes,
                f"The road's grade varies; the ego has {grade:.1%}, that of its start, throughout",
            )
    friction = scenario.road.friction * story.friction_scale
    if abs(grade) > MAX_GRADE or not 0.01 <= friction <= 2.0:
        raise HeadwayError(f"{scenario.id}: a grade of {grade:.0%} with a friction of {friction:g} cannot be driven")
    return scenario.road.model_copy(update={"grade": grade, "friction": friction})
