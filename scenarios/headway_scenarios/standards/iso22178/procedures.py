"""ISO 22178's tests 7.3 to 7.7, at the ends and the middle of each range, under each reading of an unclear figure."""

from collections.abc import Iterator
from itertools import product
from typing import Any

from headway_scenarios.checks import Always, Delay, Never, NoContact, Signal
from headway_scenarios.format.expectation import Expectation
from headway_scenarios.format.scenario import Actor, Bend, LaneChange, Road, Scenario
from headway_scenarios.standards.builders import (
    BRAKING,
    FOLLOWING,
    HOLD,
    LANE_WIDTH,
    SIDES,
    TOP_SPEED,
    following,
    lead,
    scenario,
    set_gap,
    stopping,
)

V_MAX = 13.9
TIME_GAPS = (1.0, 2.2)
TECHNOLOGIES = ("radar", "lidar")
BODIES = {"narrow": (1.4, -0.5), "middle": (1.7, 0.0), "wide": (2.0, 0.5)}
"""Width and offset of the vehicle ahead."""
TEST_TARGET: dict[str, Any] = {"cross_section": 3.0, "lidar_coefficient": 0.9}
"""7.2: the radar's, and the dimmest lidar target allowed."""
NO_EMERGENCY = Never(name="emergency braking", condition=BRAKING)


def cases() -> Iterator[Scenario]:
    for test in (_detection_zone, _discrimination, _deceleration, _retargeting, _curve):
        yield from test()


def _sensor(name: str) -> dict[str, Any]:
    return {"sensor": "poorest"} if name == "poorest" else {"parameters": {"sensor": {"lidar": name == "lidar"}}}


def _speed(share: float) -> float:
    return min(share * V_MAX, TOP_SPEED)


def _detection_zone() -> Iterator[Scenario]:
    """d1 reads as 4 m or as the standstill clearance. Beyond d1 there must be a range, and nearer presence will do."""
    targets = {"radar": 1.0, "poorest": 1.0, "lidar0.9": 0.9, "lidar1.0": 1.0, "lidar1.1": 1.1}
    distances = {"d0": 2.001, "d1-3m": 3.0, "d1-4m": 4.001, "dmax": max(TIME_GAPS) * V_MAX}
    # The outer edge of each outer column, and the middle of the plane; its bottom, middle and top.
    columns, rows = {"left": 0.85, "centre": 0.0, "right": -0.85}, {"low": 0.2, "mid": 0.6, "high": 1.0}
    for (sensor, coefficient), (place, gap), column, row in product(targets.items(), distances.items(), columns, rows):
        if place == "d0" and (column, row) != ("centre", "mid"):
            continue
        size = {"length": 0.1, "width": 0.1, "height": 0.1, "elevation": rows[row]}
        target = Actor(
            type="sign",
            gap=gap,
            offset=columns[column],
            appears=0.5,
            cross_section=3.0,
            lidar_coefficient=coefficient,
            **size,
        )
        seen = "lsf_target_detected" + " and lsf_target_valid" * (gap > 4.0)
        expect = [Delay(clause="ISO 22178 7.3", name="time until detected", since=0.5, until=seen, at_most=2.0)]
        yield scenario(
            f"iso22178/7.3/{sensor}-{place}-{column}-{row}",
            "Detection zone",
            3.0,
            expect,
            actors=(target,),
            **_sensor(sensor.rstrip("0123456789.")),
        )


def _discrimination() -> Iterator[Scenario]:
    """We keep up to 0.5 m toward the other car. The speed reads as v_end - 3 or - 5 m/s; v_end as v_max or less."""
    layouts = {"tight": (3.25, 2.0, 0.5), "middle": (3.5, 1.7, 0.0), "loose": (3.75, 1.4, -0.5)}
    for sensor, layout, side, share, slower, time_gap in product(
        TECHNOLOGIES, layouts, SIDES, (0.9, 1.0), (3, 5), TIME_GAPS
    ):
        (spacing, width, toward), sign, end = layouts[layout], SIDES[side], _speed(share)
        start, like = end - slower, {"width": width, "time_gap": time_gap, **TEST_TARGET}
        other = lead(start, offset=sign * (spacing - toward), **like)
        followed = lead(start, (5.0, start), (5.0 + slower, end), offset=-sign * toward, **like)
        expect: list[Expectation] = [
            Signal(
                clause="ISO 22178 7.4",
                name="gap to the other car at the end",
                signal="gap",
                statistic="last",
                at_most=-9.0,
            ),
            Always(clause="ISO 22178 7.4", name="not following", condition=FOLLOWING, since=1.0),
            NoContact(),
            NO_EMERGENCY,
        ]
        id = f"iso22178/7.4/{sensor}-{layout}-{side}-{end:.1f}-less{slower}-gap{time_gap}"
        yield following(
            id, "Target discrimination", 28.0, [other, followed], expect, ego={"time_gap": time_gap}, **_sensor(sensor)
        )


def _deceleration() -> Iterator[Scenario]:
    def case(name: str, share: float, decel: float, time_gap: float, body: str, lowest: float, **rest: Any) -> Scenario:
        speed, (width, offset) = _speed(share), BODIES[body]
        expect: list[Expectation] = [
            Signal(
                clause="ISO 22178 7.5",
                name="lowest speed",
                signal="ego_speed",
                statistic="min",
                until="brake_pedal > 0",
                at_most=lowest,
            ),
            Always(
                clause="ISO 22178 7.5",
                name="not following",
                condition=f"{FOLLOWING} or {HOLD}",
                since=1.0,
                until=f"ego_speed <= {lowest}",
            ),
            NoContact(clause="ISO 22178 7.5", at_least=2.0),
            NO_EMERGENCY,
        ]
        actor = lead(speed, *stopping(speed, 5.0, decel), time_gap=time_gap, width=width, offset=offset, **TEST_TARGET)
        id = f"iso22178/7.5/{name}-{speed:.1f}-brakes{decel}-gap{time_gap}-{body}"
        return following(
            id,
            "Automatic deceleration",
            24.0,
            [actor],
            expect,
            ego={"time_gap": time_gap, **rest.pop("ego", {})},
            **rest,
        )

    grid = list(product((0.8, 0.9, 1.0), (2.0, 2.25, 2.5), TIME_GAPS))
    for sensor, point, body in product((*TECHNOLOGIES, "poorest"), grid, BODIES):
        yield case(sensor, *point, body, 0.0, **_sensor(sensor))
    for point in grid:
        yield case("type1", *point, "middle", 0.0, parameters={"lsf": {"system_type": 1}})
        yield case("no-hold", *point, "middle", 0.0, parameters={"lsf": {"hold_enabled": False}})
        yield case(
            "vmin",
            *point,
            "middle",
            1.39,
            parameters={"lsf": {"hold_enabled": False, "min_speed": 1.39}},
            ego={"reacts": True},
        )


def _retargeting() -> Iterator[Scenario]:
    """The lead swerves 3 s behind the slow car, which reads as 3 s of its own travel or as 3 s of closing."""
    bodies = dict(zip((1.4, 2.1, 2.8), BODIES.values(), strict=True))
    for sensor, share, slow, time_gap, reading in product(
        TECHNOLOGIES, (0.9, 0.95, 1.0), bodies, TIME_GAPS, ("travel", "closing")
    ):
        speed, (width, offset) = _speed(share), bodies[slow]
        behind = 3.0 * (speed if reading == "travel" else speed - slow)
        like = {"width": width, "offset": offset, **TEST_TARGET}
        first = lead(speed, time_gap=time_gap, lane_changes=(LaneChange(at=4.0, offset=LANE_WIDTH),), **like)
        slow_car = Actor(gap=set_gap(speed, time_gap) + 4.023 + behind + 4.0 * (speed - slow), speed=slow, **like)
        expect: list[Expectation] = [
            Signal(
                clause="ISO 22178 7.6",
                name="error of the final gap",
                signal="excess_gap",
                since=30.0,
                at_least=-0.5,
                at_most=0.5,
            ),
            Always(clause="ISO 22178 7.6", name="not following the slow car", condition=FOLLOWING, since=8.0),
            NoContact(clause="ISO 22178 7.6", at_least=2.0),
            NO_EMERGENCY,
        ]
        id = f"iso22178/7.6/{sensor}-{speed:.1f}-slow{slow}-gap{time_gap}-{reading}"
        yield following(
            id,
            "Automatic retargeting",
            32.0,
            [slow_car, first],
            expect,
            ego={"speed": speed, "time_gap": time_gap},
            **_sensor(sensor),
        )


def _curve() -> Iterator[Scenario]:
    """A setting of 1.5 s gives the lower end of tau_max - 25 %, once the standstill gap is counted in."""
    tau_max, brakes_at = max(TIME_GAPS), 16.0
    levels = {"low": (0.9, 3.0, 0.5, "narrow"), "mid": (0.95, 3.5, 0.6, "middle"), "high": (1.0, 4.0, 0.7, "wide")}
    for sensor, radius, side, level, time_gap in product(
        TECHNOLOGIES, (100.0, 112.5, 125.0), SIDES, levels, (1.5, tau_max)
    ):
        share, drop, height, body = levels[level]
        speed, (width, offset) = _speed(share), BODIES[body]
        # Only the test target shows: a band at its height, across the lead.
        target = {"elevation": height - 0.05, "height": 0.1, "width": width, "offset": offset, **TEST_TARGET}
        steady: dict[str, Any] = {
            "clause": "ISO 22178 7.7",
            "since": brakes_at - 10.0,
            "until": brakes_at,
            "validity": True,
        }
        expect: list[Expectation] = [
            Signal(name="steady time gap", signal="headway", at_least=0.75 * tau_max, at_most=1.25 * tau_max, **steady),
            Signal(name="steady acceleration", signal="ego_accel", at_least=-0.5, at_most=0.5, **steady),
            Signal(
                clause="ISO 22178 7.7",
                name="time gap as we start to slow",
                signal="headway",
                statistic="first",
                since=f"time > {brakes_at} and ego_accel < -0.3",
                at_least=2 / 3 * tau_max,
            ),
            Always(clause="ISO 22178 6.3.2.2", name="not following", condition=FOLLOWING, since=3.1),
            NoContact(),
        ]
        yield following(
            f"iso22178/7.7/{sensor}-r{radius:g}-{side}-{level}-gap{time_gap}",
            "Curve capability",
            24.0,
            [lead(speed, (brakes_at, speed), (brakes_at + 2.0, speed - drop), time_gap=time_gap, **target)],
            expect,
            ego={"time_gap": time_gap, "engage_at": 3.0},
            road=Road(bends=(Bend(length=500.0, radius=SIDES[side] * radius),)),
            **_sensor(sensor),
        )
