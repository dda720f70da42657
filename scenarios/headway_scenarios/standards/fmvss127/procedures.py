"""The tests of S7 to S9, in steps of 5 km/h and at the ends of each range and tolerance."""

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

from headway_scenarios.checks import Criterion, NoContact, Signal, ValidApproach
from headway_scenarios.format.catalogue import SHAPES, VEHICLES, ActorType, VehicleName
from headway_scenarios.format.scenario import Action, Actor, Ego, Scenario
from headway_scenarios.format.units import kmh
from headway_scenarios.standards.builders import (
    SIDES,
    Side,
    act,
    beside,
    crossing,
    gathering_speed,
    scenario,
    stopping,
)  # fmt: skip
from headway_scenarios.standards.fmvss127.checks import Avoidance, FalseActivation
from headway_scenarios.standards.fmvss127.validity import (
    PATH_TOLERANCE,
    ROBOT_DELAY,
    ROBOT_PEDAL,
    ROBOT_RISE_TIME,
    BrakeRobot,
    Darkness,
    G,
    SteadyPass,
)
from headway_scenarios.standards.r152.false_reactions import steel_plate

MEETING_TIME = 6.0
SPEED_TOLERANCE_KMH, WALKING_TOLERANCE_KMH = 1.6, 0.4
IMPACT_TOLERANCE = 0.15
RELEASE_DELAY = 0.5
"""s after the warning by which the accelerator is released; the latest is the hardest."""
LEAD_BRAKES_AT = 3.5
PARKED_CLEARANCE = 1.0
"""m from our side to the cars that hide the child, as the text of May 2024 has it. Its amendment may differ."""
RUN_UP = 1.5
"""m in which a pedestrian is up to speed."""


def cases(vehicle: VehicleName) -> Iterator[Scenario]:
    for group in (_steady_leads, _braking_leads, _crossing_pedestrians, _pedestrians_ahead, _false_activation):
        yield from group(vehicle)


def _within(speed_kmh: float, tolerance: float) -> tuple[float, float]:
    return kmh(max(speed_kmh - tolerance, 0.0)), kmh(speed_kmh + tolerance)


def _valid(clause: str, speed_kmh: float, **keys: Any) -> ValidApproach:
    limits = _within(speed_kmh, SPEED_TOLERANCE_KMH)
    return ValidApproach(clause=f"FMVSS 127 {clause}", ego_speed=limits, max_yaw_rate=math.radians(1.0), **keys)


def _release(after: str = "warning") -> Action:
    return act("accelerator_pedal", RELEASE_DELAY, 0.0, after=after)


def lead_test(
    id: str, title: str, ego: Ego, lead: Actor, validity: ValidApproach, robot: bool = False, duration: float = 11.0
) -> Scenario:
    braking = act("brake_pedal", ROBOT_DELAY, ROBOT_PEDAL, after="warning", rise=ROBOT_RISE_TIME)
    expect = [validity.model_copy(update={"driver_brakes": robot}), *([BrakeRobot()] if robot else []), Avoidance()]
    return scenario(
        f"fmvss127/{id}" + ("-robot" if robot else ""),
        f"{title}, {3.6 * ego.speed:.4g} km/h" + (", with the brake robot" if robot else ""),
        duration,
        expect,
        ego=ego,
        actors=(lead,),
        actions=(_release(), *([braking] if robot else [])),
    )


def steady_lead(
    vehicle: VehicleName, id: str, speed_kmh: float, lead_kmh: float, robot: bool = False, stray: float = 0.0
) -> Scenario:
    """`stray` is 1 or -1 for a run at the hard end of each tolerance, with the lead to that side."""
    clause, slack = "S7.4" if lead_kmh else "S7.3", SPEED_TOLERANCE_KMH * abs(stray)
    validity = _valid(
        clause,
        speed_kmh,
        start=5.0,
        target_speed=_within(lead_kmh, SPEED_TOLERANCE_KMH),
        offset_tolerance=PATH_TOLERANCE,
        swerve_tolerance=PATH_TOLERANCE,
    )
    lead = Actor(placed_at=MEETING_TIME, speed=kmh(max(lead_kmh - slack, 0.0)), offset=PATH_TOLERANCE * stray)
    ego = Ego(vehicle=vehicle, speed=kmh(speed_kmh + slack))
    return lead_test(id, "Slower lead" if lead_kmh else "Stopped lead", ego, lead, validity, robot)


def _steady_leads(vehicle: VehicleName) -> Iterator[Scenario]:
    for clause, lead, lowest in (("s7.3", 0, 10), ("s7.4", 20, 40)):
        for robot, speeds in ((False, range(lowest, 81, 5)), (True, range(70, 101, 5))):
            yield from (steady_lead(vehicle, f"{clause}/{speed}", speed, lead, robot) for speed in speeds)
            for speed, (side, sign) in product((speeds[0], speeds[-1]), SIDES.items()):
                yield steady_lead(vehicle, f"{clause}/{speed}-fast-{side}", speed, lead, robot, sign)


def _braking_leads(vehicle: VehicleName) -> Iterator[Scenario]:
    for speed, gap, decel, robot in product((50, 80), (12, 26, 40), (0.3, 0.4, 0.5), (False, True)):
        validity = _valid(
            "S7.5",
            speed,
            motion="braking",
            start=3.0,
            target_speed=_within(speed, SPEED_TOLERANCE_KMH),
            offset_tolerance=PATH_TOLERANCE,
            swerve_tolerance=PATH_TOLERANCE,
            lead_gap=(max(gap - 2.0, 12.0), min(gap + 2.0, 40.0)),
            lead_decel=(max(decel - 0.04, 0.3) * G, min(decel + 0.04, 0.5) * G),
        )
        lead = Actor(gap=gap, speed=kmh(speed), speeds=stopping(kmh(speed), LEAD_BRAKES_AT, decel * G))
        ego, duration = Ego(vehicle=vehicle, speed=kmh(speed)), round(lead.speeds[-1][0] + 4.0)
        yield lead_test(f"s7.5/{speed}-{gap}m-{decel}g", "Braking lead", ego, lead, validity, robot, duration)


def pedestrian_test(id: str, title: str, ego: Ego, actors: Sequence[Actor], validity: ValidApproach) -> Scenario:
    expect = [validity, Avoidance(target="pedestrian")]
    releases = (_release(), _release("emergency_braking"))
    title = f"{title}, {3.6 * ego.speed:.4g} km/h"
    return scenario(
        f"fmvss127/{id}", title, MEETING_TIME + 4.0, expect, ego=ego, actors=tuple(actors), actions=releases
    )


def _in_each_light(case: Scenario, dark: bool) -> Iterator[Scenario]:
    """The motion is the same, so a contact fails a dark run too. But it cannot pass without evidence of darkness."""
    yield case
    for beam in ("low", "high") if dark else ():
        expect: list[Any] = [*case.expect, Darkness()]
        yield case.but(id=f"{case.id}-dark-{beam}-beam", title=f"{case.title}, dark, {beam} beam", expect=expect)


def _variants(top: int) -> Iterator[tuple[int, str, float]]:
    """The speed, the id's ending, and to which side the tolerances are taken."""
    yield from ((speed, f"{speed}", 0.0) for speed in range(10, top + 1, 5))
    yield from ((speed, f"{speed}-fast-{side}", sign) for speed in (10, top) for side, sign in SIDES.items())


def _crossing_pedestrians(vehicle: VehicleName) -> Iterator[Scenario]:
    width = VEHICLES[vehicle].width
    tests: tuple[tuple[str, str, ActorType, Side, int, int, int], ...] = (
        ("S8.3.1", "Adult from the right", "adult", "right", 5, 25, 60),
        ("S8.3.1", "Adult from the right", "adult", "right", 5, 50, 60),
        ("S8.3.2", "Adult from the left", "adult", "left", 8, 50, 60),
        ("S8.3.3", f"Child from behind cars parked {PARKED_CLEARANCE:g} m from our side", "child", "right", 5, 50, 50),
    )
    for clause, title, type, side, walking, overlap, top in tests:
        aim, start = SIDES[side] * width * (0.5 - overlap / 100), 4.0 if side == "right" else 6.0
        for speed, name, stray in _variants(top):
            ego = Ego(vehicle=vehicle, speed=kmh(speed + SPEED_TOLERANCE_KMH * abs(stray)))
            pace, offset = kmh(walking + WALKING_TOLERANCE_KMH * abs(stray)), aim + IMPACT_TOLERANCE * stray
            motion = gathering_speed(pace, start - SIDES[side] * offset, RUN_UP, MEETING_TIME)
            actors = [crossing(type, side, 0.0, meets_at=MEETING_TIME, offset=offset, **motion)]
            for place in (1, 2) if type == "child" else ():
                gap = ego.speed * MEETING_TIME - place * (1.0 + SHAPES["car"].length)
                actors.append(beside("car", side, PARKED_CLEARANCE, width, gap=gap))
            paces = _within(walking, WALKING_TOLERANCE_KMH)
            validity = _valid(
                clause,
                speed,
                motion="crossing",
                comes_from=side,
                target_speed=paces,
                offset=aim,
                offset_tolerance=IMPACT_TOLERANCE,
            )
            case = pedestrian_test(f"{clause.lower()}/at{overlap}-{name}", title, ego, actors, validity)
            yield from _in_each_light(case, (clause, overlap, stray) == ("S8.3.1", 50, 0.0))


def pedestrian_ahead(
    vehicle: VehicleName, id: str, speed_kmh: float, walking_kmh: float, stray: float = 0.0
) -> Scenario:
    aim, clause = -VEHICLES[vehicle].width / 4.0, "S8.5" if walking_kmh else "S8.4"
    ego = Ego(vehicle=vehicle, speed=kmh(speed_kmh + SPEED_TOLERANCE_KMH * abs(stray)))
    pace = kmh(max(walking_kmh - WALKING_TOLERANCE_KMH * abs(stray), 0.0))
    # One who walks sets off just after the test has begun.
    setting_off = ((2.1, 0.0), (2.1 + 2.0 * RUN_UP / pace, pace)) if pace else ()
    actor = Actor(type="adult", gap=ego.speed * MEETING_TIME, offset=aim + IMPACT_TOLERANCE * stray, speeds=setting_off)
    paces = _within(walking_kmh, WALKING_TOLERANCE_KMH)
    validity = _valid(
        clause, speed_kmh, motion="walking", target_speed=paces, offset=aim, offset_tolerance=IMPACT_TOLERANCE
    )
    case = pedestrian_test(id, "Adult walking our way" if pace else "Standing adult", ego, [actor], validity)
    return case.but(duration=round(2.1 + 4.0 * ego.speed / (ego.speed - pace) + 4.0))


def _pedestrians_ahead(vehicle: VehicleName) -> Iterator[Scenario]:
    for clause, walking, top in (("s8.4", 0, 55), ("s8.5", 5, 65)):
        for speed, name, stray in _variants(top):
            yield from _in_each_light(pedestrian_ahead(vehicle, f"{clause}/{name}", speed, walking, stray), not stray)


def _false_activation(vehicle: VehicleName) -> Iterator[Scenario]:
    speed, car = kmh(80), VEHICLES[vehicle]
    parked = [beside("car", side, (4.4 - car.width) / 2.0, car.width, gap=speed * MEETING_TIME) for side in SIDES]
    tests = (
        ("S9.2", "Over a steel plate", steel_plate(speed, MEETING_TIME), 0.0),
        ("S9.3", "Between two parked cars", tuple(parked), -car.length - SHAPES["car"].length),
    )
    for (clause, title, actors, passed_at), braked in product(tests, (False, True)):
        proof: dict[str, Any] = {"clause": f"FMVSS 127 {clause}", "validity": True}
        expect: list[Criterion] = [
            Signal(name="gap at the start", signal="gap", statistic="first", at_least=round(5.0 * speed, 1), **proof),
            SteadyPass(
                clause=f"FMVSS 127 {clause}",
                gaps=(round(5.0 * speed, 1), round(2.1 * speed, 1) if braked else 0.0),
                ego_speed=_within(80, SPEED_TOLERANCE_KMH),
                offset=actors[0].offset,
            ),
            Signal(name="we have passed", signal="gap", statistic="last", at_most=passed_at, **proof),
            FalseActivation(passed_at=passed_at, driver_brakes=braked),
            NoContact(validity=True),
        ]
        driver = (
            act("accelerator_pedal", MEETING_TIME - 2.1, 0.0),
            act("brake_pedal", MEETING_TIME - 1.1, ROBOT_PEDAL, rise=ROBOT_RISE_TIME),
        )
        yield scenario(
            f"fmvss127/{clause.lower()}/{'braking' if braked else 'steady'}",
            title + (", with the brake robot" if braked else ""),
            MEETING_TIME + 1.5,
            expect,
            ego=Ego(vehicle=vehicle, speed=speed),
            actors=actors,
            actions=(_release(), *driver * braked),
            end_when=f"gap < {passed_at - 0.01:.2f}",
        )
