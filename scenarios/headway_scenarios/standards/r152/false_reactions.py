"""Runs in which AEB must stay silent: UN R152 annex 3 appendix 2, GB 39901-2025, and ours.

The distances and radii of the regulation's four scenarios are those at which our driver and car meet its TTC bounds.
Each case checks for itself that they still do.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

from headway_scenarios.checks import Criterion, NoContact, Signal
from headway_scenarios.checks.base import HEADWAY_CLAUSE
from headway_scenarios.format.catalogue import SHAPES, VEHICLES, ActorType
from headway_scenarios.format.scenario import Actor, Bend, Ego, LaneChange, Road, Scenario
from headway_scenarios.format.units import kmh
from headway_scenarios.standards.builders import LANE_WIDTH, SIDES, Side, beside, crossing, scenario
from headway_scenarios.standards.r152.checks import Silent

ANNEX = "R152 annex 3"
OWN = VEHICLES["m1-running"]
BRAKES_AT = 3.0
DRIVER_DECEL = 2.0
MEETING_TIME = 6.0

# The regulation gives lowest speeds. Each table begins at that, in km/h as steering begins, and goes up from there.
JUNCTIONS = {16.5: (12.7, 6.69), 21.0: (16.08, 11.17), 26.0: (19.77, 17.57), 29.5: (22.16, 22.25)}
"""Metres from the start of our turn to the waiting car, and the turn's radius."""
TURN_OFFS = {26.5: (35.4, 6.0), 33.0: (46.49, 6.14), 39.0: (55.08, 5.53)}
"""The lead's first gap, and the radius of its turn."""
CURVES: dict[ActorType, dict[float, tuple[float, float]]] = {
    "car": {22.5: (9.45, 5.87), 24.0: (10.08, 6.69), 25.0: (10.48, 7.31)},
    "adult": {22.5: (9.48, 13.06), 25.0: (10.53, 16.63), 28.0: (11.69, 21.11)},
    "bicycle": {22.5: (9.48, 13.89), 25.0: (10.52, 17.75), 28.0: (11.72, 22.65)},
}
"""Metres from the curve's entry to the object, and the radius of the first 3 m, where the driver turns in. To enter
faster than 25 km/h before a car, the driver would begin to brake only after 5.2.1.1 has called for the warning."""
ROADWORKS = (46.45, 0.49)
"""Metres from the start of steering to the sign, and seconds until the lane change is in earnest."""
PLATE_RESOLVED_TTC = 3.3
"""s. From afar a radar cannot tell how high an object is, so until here it reports the plate as an obstacle."""


def cases() -> Iterator[Scenario]:
    for traffic in SIDES:
        yield from _at_each_speed(partial(junction, traffic), JUNCTIONS)
        yield from _at_each_speed(partial(turn_off, traffic), TURN_OFFS)
        for type, geometries in CURVES.items():
            yield from _at_each_speed(partial(curve, traffic, type), geometries)
        yield roadworks(traffic, *ROADWORKS)
    yield from _gb_39901()
    yield from _ours()


def _at_each_speed(
    make: Callable[[float, float, float], Scenario], geometries: Mapping[float, tuple[float, float]]
) -> Iterator[Scenario]:
    for speed, geometry in geometries.items():
        case = make(speed, *geometry)
        faster = {"id": f"{case.id}/{speed:g}", "title": f"{case.title}, at {speed:g} km/h"}
        yield case if speed == min(geometries) else case.but(**faster)


def _slowing(start_kmh: float, end_kmh: float) -> tuple[Ego, float, float]:
    """A driver who brakes to a speed; when that is reached, and after what distance."""
    start, end = kmh(start_kmh), kmh(end_kmh)
    done = BRAKES_AT + (start - end) / DRIVER_DECEL
    return (
        Ego(speed=start, speeds=((BRAKES_AT, start), (done, end))),
        done,
        start * done - (start - end) * (done - BRAKES_AT) / 2,
    )


def _beyond(signal: str, sign: float, size: float) -> str:
    return f"{signal} > {size}" if sign > 0 else f"{signal} < {-size}"


def _annex(
    id: str,
    title: str,
    steering: str,
    clear: str,
    bounds: tuple[float, float],
    speeds: tuple[float, float],
    **rest: Any,
) -> Scenario:
    def proof(name: str, signal: str, **limits: Any) -> Signal:
        return Signal(clause=ANNEX, name=name, signal=signal, validity=True, **limits)

    expect: list[Criterion] = [
        proof(
            "TTC as steering begins",
            "ttc",
            statistic="first",
            since=steering,
            at_least=bounds[0] - 0.1,
            at_most=bounds[0],
        ),
        proof("TTC when clear", "ttc", statistic="first", since=clear, at_least=bounds[1] - 0.1, at_most=bounds[1]),
        proof("speed as steering begins", "ego_speed", statistic="first", since=steering, at_least=kmh(speeds[0])),
        proof("speed until clear", "ego_speed", since=steering, until=clear, at_least=kmh(speeds[1])),
        Silent(clause=ANNEX),
        NoContact(validity=True),
    ]
    return scenario(f"r152/false/{id}-hand-traffic", title, 13.0, expect, **rest)


def junction(traffic: Side, speed_kmh: float, distance: float, radius: float) -> Scenario:
    turn = -SIDES[traffic]
    ego, _, straight = _slowing(30, speed_kmh)
    return _annex(
        f"1-{traffic}",
        "We turn in front of a waiting oncoming car",
        _beyond("steering_angle", turn, 0.005),
        f"{_beyond('target_offset', -turn, 0)} and target_side_gap > 0",
        (2.8, 1.7),
        (16, 10),
        ego=ego,
        road=Road(bends=(Bend(length=straight), Bend(length=radius * math.pi / 2, radius=turn * radius))),
        actors=(Actor(gap=straight + distance, offset=turn * LANE_WIDTH, heading=math.pi, bends=()),),
    )


def turn_off(traffic: Side, speed_kmh: float, gap: float, radius: float) -> Scenario:
    turn = SIDES[traffic]
    fast, slow, turns_at = kmh(40), kmh(10), _slowing(40, min(TURN_OFFS))[1]
    brakes_at = turns_at - (fast - kmh(speed_kmh)) / DRIVER_DECEL
    ego = Ego(speed=fast, speeds=((brakes_at, fast), (turns_at, kmh(speed_kmh)), (turns_at + 2.5, kmh(speed_kmh - 5))))
    slows_at = turns_at - (fast - slow) / DRIVER_DECEL
    bends = (
        Bend(length=fast * slows_at + (fast + slow) / 2 * (turns_at - slows_at)),
        Bend(length=radius * math.pi / 2, radius=turn * radius),
    )
    return _annex(
        f"2-{traffic}",
        "The lead slows and turns off",
        _beyond("target_lateral_speed", turn, 0.005),
        "target_side_gap > 0",
        (4.7, 2.5),
        (26, 20),
        ego=ego,
        actors=(Actor(gap=gap, speed=fast, speeds=((slows_at, fast), (turns_at, slow)), bends=bends),),
    )


def curve(traffic: Side, type: ActorType, speed_kmh: float, distance: float, turn_in: float) -> Scenario:
    turn = -SIDES[traffic]
    ego, _, straight = _slowing(30, speed_kmh)
    return _annex(
        f"3-{type}-{traffic}",
        "An object behind the guard rail of a curve",
        _beyond("steering_angle", turn, 0.005),
        "target_side_gap > 0" if type == "car" else _beyond("target_offset", -turn, OWN.width / 2),
        (1.6, 1.1),
        (22, 21),
        ego=ego,
        road=Road(
            bends=(
                Bend(length=straight),
                Bend(length=3.0, radius=turn * turn_in),
                Bend(length=25.0, radius=turn * 18.0),
            )
        ),
        actors=(Actor(type=type, gap=straight + distance, bends=()),),
    )


def roadworks(traffic: Side, distance: float, delay: float) -> Scenario:
    turn = -SIDES[traffic]
    changes = (
        LaneChange(at=3.0, offset=turn * 0.3, duration=4.0),
        LaneChange(at=3.0 + delay, offset=turn * (LANE_WIDTH - 0.3), duration=4.0),
    )
    return _annex(
        f"4-{traffic}",
        "We change lane before a roadworks sign",
        _beyond("steering_angle", turn, 0.0001),
        _beyond("target_offset", -turn, OWN.width / 2),
        (4.2, 3.3),
        (39.5, 39.5),
        ego=Ego(speed=kmh(40), lane_changes=changes),
        actors=(Actor(type="sign", gap=kmh(40) * 3.0 + distance),),
    )


def _passing(id: str, title: str, clause: str, speed_kmh: float, *actors: Actor) -> Scenario:
    passed = Signal(clause=clause, name="we have passed it", signal="gap", statistic="last", at_most=0.0, validity=True)
    expect: list[Criterion] = [passed, Silent(clause=clause), NoContact(validity=True)]
    return scenario(f"r152/false/{id}", title, MEETING_TIME + 3.0, expect, ego=Ego(speed=kmh(speed_kmh)), actors=actors)


def steel_plate(speed: float, meeting_time: float) -> tuple[Actor, Actor]:
    """The plate, and what a radar takes it for from afar."""
    gap = speed * meeting_time
    unresolved = Actor(type="plate", gap=gap, height=0.5, vanishes=meeting_time - PLATE_RESOLVED_TTC)
    return Actor(type="plate", gap=gap), unresolved


def _gb_39901() -> Iterator[Scenario]:
    far, near = kmh(60) * MEETING_TIME, kmh(30) * MEETING_TIME
    parked = [beside("car", side, (4.5 - OWN.width) / 2, gap=far) for side in SIDES]
    yield _passing("gb-parked-cars", "Between two parked cars", "GB 39901", 60, *parked)
    yield _passing("gb-steel-plate", "Over a steel plate", "GB 39901", 60, *steel_plate(kmh(60), MEETING_TIME))
    for side in SIDES:
        adult = beside("adult", side, 1.0, gap=near - kmh(5) * MEETING_TIME, speed=kmh(5))
        yield _passing(f"gb-adult-{side}", "Past a walking adult", "GB 39901", 30, adult)
        yield _passing(
            f"gb-bicycle-{side}", "Past a standing bicycle", "GB 39901", 30, beside("bicycle", side, 1.0, gap=near)
        )


def _ours() -> Iterator[Scenario]:
    people: tuple[tuple[ActorType, float], ...] = (("child", 5), ("adult", 8), ("bicycle", 10), ("bicycle", 15))
    for speed in (10, 20, 30, 40, 50, 60):
        gap = kmh(speed) * MEETING_TIME
        for side, sign in SIDES.items():
            yield _passing(
                f"parked-{side}-{speed}",
                "Past a car parked 0.7 m from our side",
                HEADWAY_CLAUSE,
                speed,
                beside("car", side, 0.7, gap=gap),
            )
            for type, target_kmh in people:
                name, shape = f"{type}{target_kmh:g}-{side}-{speed}", SHAPES[type]
                clear = OWN.width / 2 + 1.0 + shape.length / 2
                ahead = crossing(type, side, kmh(target_kmh), meets_at=MEETING_TIME, offset=-sign * clear)
                yield _passing(
                    f"ahead-{name}", "Has crossed, and is 1 m clear as we arrive", HEADWAY_CLAUSE, speed, ahead
                )
                tail_passes = MEETING_TIME + (OWN.length + shape.width) / kmh(speed)
                behind = crossing(
                    type,
                    side,
                    kmh(target_kmh),
                    gap=-OWN.length - shape.width,
                    meets_at=tail_passes,
                    offset=sign * clear,
                )
                yield _passing(f"behind-{name}", "Is still 1 m off as our tail passes", HEADWAY_CLAUSE, speed, behind)
                if target_kmh < speed:
                    alongside = beside(type, side, 1.0, gap=gap - kmh(target_kmh) * MEETING_TIME, speed=kmh(target_kmh))
                    yield _passing(
                        f"alongside-{name}", "Moves alongside, 1 m from us", HEADWAY_CLAUSE, speed, alongside
                    )
