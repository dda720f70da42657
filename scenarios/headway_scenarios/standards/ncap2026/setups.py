"""Each cell as a scenario: the targets, where they meet us, and the cars that hide them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from headway_scenarios.checks import Criterion, ValidApproach
from headway_scenarios.format.catalogue import BICYCLE_CRANK_OFFSET, SHAPES, VEHICLES, ActorType
from headway_scenarios.format.paths import Point, Pose
from headway_scenarios.format.placement import FRONT_OVERHANG, bumper_poses
from headway_scenarios.format.scenario import Action, Actor, Bend, Ego, LaneChange, Scenario, pieces_of
from headway_scenarios.format.units import kmh
from headway_scenarios.standards.builders import LANE_WIDTH, SIDES, Side, act, gathering_speed, scenario
from headway_scenarios.standards.ncap2026.checks import Colour
from headway_scenarios.standards.ncap2026.tables import GRIDS, Cell, Grid, Layer, Variation, all_runs
from headway_scenarios.standards.ncap2026.turns import LEAD_IN_TIME, VALIDITY_CLAUSE, ValidTurn, turn_bends

OWN = VEHICLES["m1-running"]
SMALL_CAR, LARGE_CAR = (4.316, 1.79, 1.48), (4.418, 1.82, 1.533)
"""Length, width and height of the parked cars."""
MEETING_TIME = 5.0
"""s. The test begins 4 s before."""
AFTERMATH_TIME = 3.0
LEAD_BRAKES_AT = 2.0
RELEASE_DELAY = 0.45
"""s from the braking demand until 5 km/h are lost, when the robot releases the accelerator."""
SPEED_TOLERANCES_KMH: dict[ActorType, float] = {"car": 1, "motorcycle": 1, "bicycle": 0.5, "adult": 0.2, "child": 0.2}
TURN_SPEED_RESERVE_KMH = 0.3
"""Our speed may not fall under the cell's, and the tyres slow the car a little in a turn."""
CROSSERS: dict[str, tuple[Side, float, float]] = {
    "CPNA": ("right", 4.0, 1.0), "CPFA": ("left", 6.0, 1.5), "CPNCO": ("right", 4.0, 1.0),
    "CBNA": ("right", 21.0, 4.0), "CBNAO": ("right", 6.5, 2.0), "CBFA": ("left", 29.0, 7.0),
}  # fmt: skip
"""The side, the metres from our centreline at which the target starts, and those in which it gathers speed."""
HIDING_ROWS = {"CBNA": (17.0, 1.0), "CBNAO": (3.55, 4.8), "CBFA": (22.0, 1.0)}
"""Metres from our centreline at which the parked cars end, and between them and the bicycle."""
LANE_CHANGE_LENGTHS = {50: 44.0, 70: 60.0, 90: 78.0, 100: 88.0}
WANDER_OFFSET, WANDER_SPEED_KMH = 0.25, 1.5
"""m and km/h by which a person strays from the path and the speed, in the layer on driver input."""


@dataclass(frozen=True)
class Run:
    id: str
    cell: Cell
    variation: Variation | None = None

    @property
    def grid(self) -> Grid:
        return GRIDS[self.cell.scenario]

    @property
    def speed(self) -> float:
        return kmh(self.cell.speed_kmh + (TURN_SPEED_RESERVE_KMH if self.grid.kind == "turn" else 0.0))

    @property
    def target_speed(self) -> float:
        return kmh(self.cell.target_kmh + self.change("speed"))

    @property
    def wanders(self) -> bool:
        return self.variation is not None and self.variation.layer == "driver"

    def change(self, layer: Layer) -> float:
        return self.variation.amount if self.variation and self.variation.layer == layer else 0.0

    def point(self, on_side: Side | None = None) -> Point:
        """The impact location, from our front bumper: on our front from the right, or on a side from the rear."""
        share = self.cell.location / 100.0
        return (
            ((share - 1.0) * OWN.length, SIDES[on_side] * OWN.width / 2.0)
            if on_side
            else (0.0, (share - 0.5) * OWN.width)
        )

    def speed_limits(self) -> dict[str, Any]:
        low, spread = kmh(self.cell.speed_kmh), kmh(SPEED_TOLERANCES_KMH[self.grid.target])
        stray = kmh(WANDER_SPEED_KMH) * self.wanders
        return {
            "ego_speed": (low - stray, low + kmh(1.0) + stray),
            "target_speed": (max(self.target_speed - spread, 0.0), self.target_speed + spread),
        }


@dataclass(frozen=True)
class Setup:
    duration: float
    validity: Criterion
    actors: tuple[Actor, ...]
    bends: tuple[Bend, ...] | None = None
    actions: tuple[Action, ...] = ()


def cases() -> Iterator[Scenario]:
    return (case_of(Run(*run)) for run in all_runs())


def case_of(run: Run) -> Scenario:
    grid, cell = run.grid, run.cell
    builders = {"ahead": _ahead, "braking": _braking, "head-on": _head_on, "turn": _turn, "crossing": _crossing}
    setup = builders[grid.kind](run)
    tags: dict[str, str | float] = {"scenario": grid.name, "range": "standard" if cell.standard else "extended"}
    if run.variation:
        tags["layer"] = run.variation.layer
    return scenario(
        run.id,
        f"{grid.title}, {cell.speed_kmh} km/h" + (f"; robustness: {run.variation.name}" if run.variation else ""),
        round(setup.duration, 2),
        [setup.validity, Colour(band=cell.band, standing_suffices=grid.name == "CPTA")],
        sensor="corner",
        ego=Ego(speed=run.speed, bends=setup.bends, **(_wandering(run) if run.wanders else {})),
        actors=setup.actors,
        actions=(*setup.actions, act("accelerator_pedal", RELEASE_DELAY, 0.0, after="emergency_braking")),
        tags=tags,
    )


def _wandering(run: Run) -> dict[str, Any]:
    """A slow weave and a slow swing of speed. Each sums to nothing, so the meeting stays as it was planned."""
    aside = WANDER_OFFSET * (1.0 if (run.cell.speed_kmh // 10 + run.cell.column // 25) % 2 else -1.0)
    swing, weave = (
        kmh(WANDER_SPEED_KMH - 0.5),
        (LaneChange(at=0.2, offset=aside, duration=2.4), LaneChange(at=2.6, offset=-aside, duration=3.0)),
    )
    speeds = ((1.0, run.speed + swing), (3.0, run.speed - swing), (4.0, run.speed))
    return {"speeds": speeds, "lane_changes": weave}


def _meeting(type: ActorType, heading: float, reference: Point, point: Point, time: float, **motion: Any) -> Actor:
    """A target whose `reference`, given from its centre, is at `point` from our bumper at that time."""
    shape, (ahead, left) = SHAPES[type], Pose(heading=heading).point(*reference)
    depth = (shape.length * abs(math.cos(heading)) + shape.width * abs(math.sin(heading))) / 2.0
    place = {"gap": round(point[0] - ahead - depth, 9), "offset": round(point[1] - left, 9)}
    return Actor(type=type, placed_at=time, heading=heading, **place, **motion)


def _approach(run: Run, actor: Actor, tolerance: float, **keys: Any) -> ValidApproach:
    closing = run.speed - run.target_speed * math.cos(actor.heading)
    drift = run.target_speed * math.sin(actor.heading) * actor.gap / closing if actor.placed_at else 0.0
    # A weave turns our axes too, which moves a target far ahead by more than we stray.
    stray = 3.0 * WANDER_OFFSET + 0.1 * run.target_speed * abs(math.sin(actor.heading))
    return ValidApproach(
        clause=VALIDITY_CLAUSE,
        offset=keys.pop("offset", actor.offset + drift),
        offset_tolerance=round(tolerance + stray * run.wanders, 2),
        max_yaw_rate=None if run.wanders else math.radians(1.0),
        **run.speed_limits(),
        **keys,
    )


def _ahead(run: Run) -> Setup:
    target, heading = run.grid.target, math.radians(run.change("heading"))
    actor = _meeting(
        target, heading, (-SHAPES[target].length / 2.0, 0.0), run.point(), MEETING_TIME, speed=run.target_speed
    )
    validity = _approach(
        run, actor, 0.15 if target == "car" else 0.2, motion="walking" if target == "adult" else "along"
    )
    return Setup(MEETING_TIME + AFTERMATH_TIME, validity, (actor,))


def _braking(run: Run) -> Setup:
    speed, decel, time_gap = run.speed, run.change("acceleration") or 4.0, 1.0 + run.change("position")
    slowed = LEAD_BRAKES_AT + (speed - kmh(2)) / decel
    speeds = ((LEAD_BRAKES_AT, speed), (slowed, kmh(2)))
    actor = Actor(type=run.grid.target, gap=time_gap * speed, offset=run.point()[1], speed=speed, speeds=speeds)
    stray = 0.5 * run.wanders
    validity = _approach(
        run,
        actor,
        0.15 if actor.type == "car" else 0.2,
        motion="braking",
        start=1.0,
        lead_gap=(time_gap * speed - stray, (time_gap + 0.1) * speed + stray),
        lead_decel=(decel - 0.25, decel + 0.25),
    )
    return Setup(slowed + AFTERMATH_TIME, validity, (actor,))


def _head_on(run: Run) -> Setup:
    speed, aside, meeting = run.target_speed, run.point()[1], MEETING_TIME + 1.0
    place: dict[str, Any] = {"placed_at": meeting, "heading": math.pi, "speed": speed}
    straight = Actor(offset=aside, **place)
    validity = _approach(run, straight, 0.15, motion="oncoming", offset=aside)
    if run.grid.name == "CCFhos":
        return Setup(meeting + AFTERMATH_TIME, validity, (straight,))
    # It pulls out from 1 s behind another car, in two opposite arcs that end at a TTC of 1.5 s.
    length = LANE_CHANGE_LENGTHS[run.cell.target_kmh]
    angle = 2.0 * math.atan(LANE_WIDTH / length)
    radius = length / (2.0 * math.sin(angle))
    arc = radius * angle
    before = speed * (meeting - 1.5) - 2.0 * arc
    bends = (Bend(length=before), Bend(length=arc, radius=radius), Bend(length=arc, radius=-radius))
    overtaking = Actor(gap=length - 2.0 * arc, offset=aside + LANE_WIDTH, bends=bends, **place)
    overtaken = Actor(gap=-speed - SHAPES["car"].length, offset=aside + LANE_WIDTH, **place)
    return Setup(meeting + AFTERMATH_TIME, validity, (overtaking, overtaken))


def _parked(size: tuple[float, float, float], **place: Any) -> Actor:
    return Actor(length=size[0], width=size[1], height=size[2], **place)


def _crossing(run: Run) -> Setup:
    if run.grid.target in ("car", "motorcycle"):
        return _crossing_vehicle(run)
    name, target, speed = run.grid.name, run.grid.target, run.target_speed
    side, start, run_up = CROSSERS[name]
    sign, shape = SIDES[side], SHAPES[target]
    meeting = max(MEETING_TIME, math.ceil((start + 1.0 + run_up) / speed + 0.2))
    heading = -sign * math.pi / 2.0 + math.radians(run.change("heading"))
    reference = {"adult": shape.length / 2 - 0.36, "child": shape.length / 2 - 0.396, "bicycle": BICYCLE_CRANK_OFFSET}
    distance = (start * (1.0 + run.change("position")) - sign * run.point()[1]) / abs(math.sin(heading))
    # It is the side that faces us that meets our front.
    motion = gathering_speed(speed, distance, run_up, meeting)
    actor = _meeting(target, heading, (reference[target], -sign * shape.width / 2.0), run.point(), meeting, **motion)
    path = run.speed * meeting
    parked: list[Actor] = []
    if name == "CPNCO":
        ends = path - 1.0
        for size in (SMALL_CAR, LARGE_CAR):
            parked.append(_parked(size, gap=ends - size[0], offset=-(OWN.width + size[1]) / 2.0 - 1.0))
            ends -= size[0] + 1.0
    elif name in HIDING_ROWS:
        ends, clear = HIDING_ROWS[name]
        for size in (LARGE_CAR, SMALL_CAR):
            place = {"gap": path - clear - size[1], "offset": sign * (ends + size[0] / 2.0)}
            parked.append(_parked(size, heading=-sign * math.pi / 2.0, **place))
            ends += size[0] + 0.2
    validity = _approach(run, actor, 0.1, motion="crossing", comes_from=side)
    return Setup(meeting + AFTERMATH_TIME, validity, (actor, *parked))


def _crossing_vehicle(run: Run) -> Setup:
    side: Side = "left" if "-from-left" in run.id else "right"
    target, sign = run.grid.target, SIDES[side]
    shape, heading = SHAPES[target], -sign * math.pi / 2.0
    if target == "car":
        reference, point = (shape.length / 4.0, -sign * shape.width / 2.0), run.point()
    else:
        reference, point = (shape.length / 2.0, 0.0), run.point(on_side=side)
    actor = _meeting(target, heading, reference, point, MEETING_TIME, speed=run.target_speed)
    parked = []
    ends = run.speed * MEETING_TIME + actor.gap + shape.width / 2.0 - (21.0 if side == "left" else 24.0)
    for size in (LARGE_CAR, SMALL_CAR, SMALL_CAR) if run.cell.standard else ():
        parked.append(
            _parked(size, gap=ends - size[0], offset=sign * ((5.5 if side == "left" else 2.0) + size[1] / 2.0))
        )
        ends -= size[0] + 1.0
    validity = _approach(run, actor, 0.1 * run.target_speed, motion="crossing", comes_from=side, start=3.5)
    return Setup(MEETING_TIME + AFTERMATH_TIME, validity, (actor, *parked))


def _turn(run: Run) -> Setup:
    cell, target, speed = run.cell, run.grid.target, run.target_speed
    side: Side = cell.turn or "left"
    sign, shape, heading = SIDES[side], SHAPES[target], math.pi * cell.opposite
    # Our lane's middle is half a lane to the right of the road's centre line.
    from_centre = {"adult": 9.5, "bicycle": 2.75 if cell.opposite and side == "left" else 5.0}.get(
        target, LANE_WIDTH / 2
    )
    line = LANE_WIDTH / 2.0 + sign * from_centre + run.change("position") * (target != "adult")
    hip = (shape.length / 2.0 - 0.36, 0.0)
    reference = hip if target == "adult" else (shape.length / 2.0, shape.width / 2.0 * (target == "car"))
    point = run.point(on_side=side if target == "bicycle" and not cell.opposite and cell.location == 75 else None)
    to_reference = Pose(heading=heading).point(*reference)
    turning, impact = _impact_in_turn(side, cell.speed_kmh, point, line + to_reference[1])

    walk = (9.5 if cell.opposite == (side == "right") else 6.0) * (1.0 + run.change("position"))
    needed = (walk + 2.0) / speed + 0.2 if target == "adult" else MEETING_TIME
    meeting = max(needed, turning / run.speed + 2.0 * LEAD_IN_TIME)
    straight = run.speed * meeting - turning
    motion = gathering_speed(speed, walk, 2.0, meeting) if target == "adult" else {"speed": speed}
    moving = Actor(gap=0.0, **motion)
    start = straight + impact - to_reference[0] - moving.distance(meeting) * math.cos(heading)
    actor = Actor(type=target, gap=start - shape.length / 2.0, offset=line, heading=heading, bends=(), **motion)
    validity = ValidTurn(path_tolerance=0.4 if run.wanders else 0.1, **run.speed_limits())
    indicator = act("turn_indicator", (straight + FRONT_OVERHANG) / run.speed - LEAD_IN_TIME)
    bends = turn_bends(side, cell.speed_kmh, straight)
    return Setup(meeting + AFTERMATH_TIME + 1.0, validity, (actor,), bends, (indicator,) if target != "adult" else ())


def _impact_in_turn(side: Side, speed_kmh: int, point: Point, line: float) -> tuple[float, float]:
    """When our `point` reaches the line: how far we have driven beyond the straight, and its x from the same place."""
    distances = np.arange(0.0, 40.0, 0.05)
    x, y, heading = bumper_poses(tuple(pieces_of(turn_bends(side, speed_kmh, 1.0))), distances)
    across = SIDES[side] * (y + point[0] * np.sin(heading) + point[1] * np.cos(heading))
    ahead = x + point[0] * np.cos(heading) - point[1] * np.sin(heading)
    turning, impact = (float(np.interp(SIDES[side] * line, across, each)) - 1.0 for each in (distances, ahead))
    return turning, impact


def conditions() -> Iterator[Scenario]:
    """Without these, the whole score is 0. The cells of CCRs up to 20 km/h count toward them too."""
    walker = next(cell for cell in GRIDS["CPNA"].cells if (cell.speed_kmh, cell.location) == (10, 75))
    for name, title, cell in (
        ("acts-from-10", "It acts for a pedestrian from 10 km/h", walker),
        ("slow-walker", "It slows for a pedestrian at 3 km/h", replace(walker, speed_kmh=20, target_kmh=3)),
    ):
        case = case_of(Run(f"ncap2026/conditions/{name}", cell))
        yield case.but(title=title, expect=[case.expect[0], Colour(band="any_braking")], tags={})
    standing = next(cell for cell in GRIDS["CCRs"].cells if (cell.speed_kmh, cell.location) == (10, 50))
    case = case_of(Run("ncap2026/conditions/one-press", standing))
    slow = ((1.0, kmh(5)), (2.0, kmh(10)))
    yield case.but(
        title="It is on at the start, and one short press does not switch it off",
        duration=12.0,
        ego={"speed": kmh(5), "speeds": slow},
        actors=[case.actors[0].model_copy(update={"placed_at": 10.0})],
        actions=[*case.actions, act("off_switch", 0.5)],
        expect=[case.expect[0].model_copy(update={"ego_speed": (kmh(9.5), kmh(11))}), case.expect[1]],
        tags={},
    )
