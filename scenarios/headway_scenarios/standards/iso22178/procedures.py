"""ISO 22178's tests 7.3 to 7.7, at the ends and the middle of each range, under each reading of an unclear figure.

An id gives the figures for the highest v_max and the nominal time gaps. The title gives those that are run.
"""

from collections.abc import Iterator
from itertools import product
from typing import Any

from headway_scenarios.checks import Always, Criterion, Delay, Never, NoContact
from headway_scenarios.checks.evidence import MATCHED_SPEED
from headway_scenarios.format.catalogue import SHAPES
from headway_scenarios.format.scenario import Actor, Bend, Ego, LaneChange, Road, Scenario
from headway_scenarios.standards.builders import BRAKING, FOLLOWING, LANE_WIDTH, SIDES, TOP_SPEED, scenario, stopping
from headway_scenarios.standards.iso22178.clause import TYPE_1, TYPE_2, Clause, with_v_min
from headway_scenarios.standards.iso22178.declaration import (
    HIGHEST_V_MAX,
    HIGHEST_V_MIN,
    NOMINAL_TIME_GAPS,
    LsfDeclaration,
)
from headway_scenarios.standards.iso22178.validity import CurveResponse, SteadyClearance, ValidLsfTest

TECHNOLOGIES = ("radar", "lidar")
BODIES = {"narrow": (1.4, -0.5), "middle": (1.7, 0.0), "wide": (2.0, 0.5)}
"""Width and offset of the vehicle ahead."""
TEST_TARGET: dict[str, Any] = {"cross_section": 3.0, "lidar_coefficient": 0.9}
"""7.2: the radar's, and the dimmest lidar target allowed."""
ACTIVATED = "lsf_state >= 2"


def cases(lsf: LsfDeclaration) -> Iterator[Scenario]:
    for test in (_detection_zone, _discrimination, _deceleration, _retargeting, _curve):
        yield from test(lsf)


def _sensor(name: str) -> dict[str, Any]:
    return {"sensor": "poorest"} if name == "poorest" else {"parameters": {"sensor": {"lidar": name == "lidar"}}}


def _speed(lsf: LsfDeclaration, share: float) -> float:
    return min(share * lsf.max_speed, lsf.top_speed)


def _nominal(share: float) -> str:
    return f"{min(share * HIGHEST_V_MAX, TOP_SPEED):.1f}"


def _lead(lsf: LsfDeclaration, time_gap: float, speed: float, *speeds: tuple[float, float], **rest: Any) -> Actor:
    return Actor(gap=lsf.set_gap(speed, time_gap), speed=speed, speeds=speeds, **TEST_TARGET, **rest)


def _unaided(c: Clause) -> Never:
    """A stop that emergency braking had to make is not LSF's."""
    return Never(clause=c.label, name="emergency braking", condition=BRAKING)


def _detection_zone(lsf: LsfDeclaration) -> Iterator[Scenario]:
    """d1 reads as 4 m or as the standstill clearance. Beyond d1 there must be a range, and nearer presence will do."""
    targets = {"radar": 1.0, "poorest": 1.0, "lidar0.9": 0.9, "lidar1.0": 1.0, "lidar1.1": 1.1}
    distances = {"d0": 2.001, "d1-3m": 3.0, "d1-4m": 4.001, "dmax": lsf.time_gaps[1] * lsf.max_speed}
    # The outer edge of each outer column, and the middle of the plane; its bottom, middle and top.
    columns, rows = {"left": 0.85, "centre": 0.0, "right": -0.85}, {"low": 0.2, "mid": 0.6, "high": 1.0}
    # For a system that may ignore standing objects, the car and the target move along together.
    speed = 0.0 if lsf.follow_stationary else max(2.0, 0.4 * lsf.max_speed)
    for (sensor, coefficient), (place, gap), column, row in product(targets.items(), distances.items(), columns, rows):
        if place == "d0" and (column, row) != ("centre", "mid"):
            continue
        size: dict[str, Any] = {"length": 0.1, "width": 0.1, "height": 0.1, "elevation": rows[row]}
        target = Actor(
            type="sign",
            gap=gap + (0.05 if speed else 0.0),
            speed=speed,
            offset=columns[column],
            appears=0.5,
            cross_section=3.0,
            lidar_coefficient=coefficient,
            **size,
        )
        seen = "lsf_target_detected" + (" and lsf_target_valid" if gap > 4.0 else "")
        yield scenario(
            f"iso22178/7.3/{sensor}-{place}-{column}-{row}",
            f"Detection zone, at {gap:.1f} m",
            3.0,
            [Delay(clause="ISO 22178 7.3", name="time until detected", since=0.5, until=seen, at_most=2.0)],
            ego=Ego(speed=speed),
            actors=(target,),
            **_sensor(sensor.rstrip("0123456789.")),
        )


def _discrimination(lsf: LsfDeclaration) -> Iterator[Scenario]:
    """We keep up to 0.5 m toward the other car. The speed reads as v_end - 3 or - 5 m/s; v_end as v_max or less."""
    c = Clause("7.4", lsf)
    layouts = {"tight": (3.25, 2.0, 0.5), "middle": (3.5, 1.7, 0.0), "loose": (3.75, 1.4, -0.5)}
    v_end = (0.9 * lsf.max_speed - 0.1, lsf.max_speed)
    for sensor, layout, side, share, slower, nominal_gap in product(
        TECHNOLOGIES, layouts, SIDES, (0.9, 1.0), (3, 5), NOMINAL_TIME_GAPS
    ):
        (spacing, width, toward), sign, end = layouts[layout], SIDES[side], _speed(lsf, share)
        start, time_gap = max(end - slower, 0.0), lsf.time_gap(nominal_gap)
        other = _lead(lsf, time_gap, start, offset=sign * (spacing - toward), width=width)
        followed = _lead(lsf, time_gap, start, (5.0, start), (5.0 + slower, end), offset=-sign * toward, width=width)
        speeds = (max(v_end[0] - 5.0, 0.0), max(v_end[1] - 3.0, 0.0))
        expect = [
            ValidLsfTest(clause=c.label, target_speed=speeds, offset=(2.75, 4.25), second_speed=v_end),
            c.signal("gap", name="gap to the other car at the end", statistic="last", at_most=-9.0),
            c.always(FOLLOWING, ACTIVATED, name="not following"),
            NoContact(clause=c.label),
            _unaided(c),
        ]
        yield c.case(
            f"{sensor}-{layout}-{side}-{_nominal(share)}-less{slower}-gap{nominal_gap}",
            f"Target discrimination, from {start:.1f} to {end:.1f} m/s at {time_gap:g} s",
            [other, followed],
            expect,
            ego={"time_gap": time_gap},
            duration=28.0 + max(lsf.set_gap(end, time_gap) - 34.0, 0.0) / slower,
            min_v_max=(slower + 1.0) / 0.9,
            fitted=True,
            **_sensor(sensor),
        )


def _deceleration(lsf: LsfDeclaration) -> Iterator[Scenario]:
    # The run cannot start at a set gap that is not declared, so such a system gets time to settle at it.
    brakes_at = 25.0 if lsf.standstill_gap is None else 5.0

    def case(name: str, share: float, decel: float, nominal_gap: float, body: str, **rest: Any) -> Scenario:
        c, v_min = Clause("7.5", lsf), lsf.configured(rest.get("needs", {}))[0].v_min
        speed, time_gap, (width, offset) = _speed(lsf, share), lsf.time_gap(nominal_gap), BODIES[body]
        slow_enough = v_min + MATCHED_SPEED  # A measured speed is never quite 0.
        under_way = f"{ACTIVATED} and ego_speed > {slow_enough + 0.1:g}"
        speeds = (0.8 * lsf.max_speed, lsf.max_speed)
        expect = [
            ValidLsfTest(clause=c.label, target_speed=speeds, offset=(0, 0.5), decel=(2.0, 2.5), handover_speed=v_min),
            c.signal("ego_speed", name="lowest speed", statistic="min", since=under_way, at_most=slow_enough),
            c.always(ACTIVATED, under_way, f"ego_speed <= {slow_enough:g}", name="not following"),
            SteadyClearance(),
            *c.clear(),
            _unaided(c),
        ]
        return c.case(
            f"{name}-{_nominal(share)}-brakes{decel}-gap{nominal_gap}-{body}",
            f"Automatic deceleration, from {speed:.1f} m/s at {time_gap:g} s",
            [_lead(lsf, time_gap, speed, *stopping(speed, brakes_at, decel), width=width, offset=offset)],
            expect,
            ego={"time_gap": time_gap},
            duration=brakes_at + 19.0,
            fitted=True,
            **rest,
        )

    grid = list(product((0.8, 0.9, 1.0), (2.0, 2.25, 2.5), NOMINAL_TIME_GAPS))
    for sensor, point, body in product((*TECHNOLOGIES, "poorest"), grid, BODIES):
        yield case(sensor, *point, body, **_sensor(sensor))
    for point in grid:
        yield case("type1", *point, "middle", needs=TYPE_1)
        yield case("no-hold", *point, "middle", needs={"hold_enabled": False})
        yield case("vmin", *point, "middle", needs=with_v_min(lsf, HIGHEST_V_MIN))


def _retargeting(lsf: LsfDeclaration) -> Iterator[Scenario]:
    """The lead swerves 3 s behind the slow car, which reads as 3 s of its own travel or as 3 s of closing."""
    c, bodies = Clause("7.6", lsf), dict(zip((1.4, 2.1, 2.8), BODIES.values(), strict=True))
    for sensor, share, slow, nominal_gap, reading in product(
        TECHNOLOGIES, (0.9, 0.95, 1.0), bodies, NOMINAL_TIME_GAPS, ("travel", "closing")
    ):
        speed, time_gap, (width, offset) = _speed(lsf, share), lsf.time_gap(nominal_gap), bodies[slow]
        behind = 3.0 * (speed if reading == "travel" else speed - slow)
        first = _lead(
            lsf, time_gap, speed, lane_changes=(LaneChange(at=4.0, offset=LANE_WIDTH),), width=width, offset=offset
        )
        gap = first.gap + SHAPES["car"].length + behind + 4.0 * (speed - slow)
        speeds = (0.9 * lsf.max_speed - 0.1, lsf.max_speed)
        expect: list[Criterion] = [
            ValidLsfTest(
                clause=c.label, target_speed=(1.4, 2.8), offset=(0.0, 0.5), first_speed=speeds, second_speed=speeds
            ),
            *c.at_set_gap("error of the final gap", statistic="last"),
            c.signal(
                "gap",
                name="final gap",
                statistic="last",
                at_least=max(2.0, slow),
                at_most=2.0 * lsf.set_gap(slow, time_gap),
            ),
            c.always(ACTIVATED, ACTIVATED, name="not following the slow car"),
            c.signal("lsf_state", name="final state", statistic="last", at_least=2, at_most=2),
            *c.clear(),
            _unaided(c),
        ]
        yield c.case(
            f"{sensor}-{_nominal(share)}-slow{slow}-gap{nominal_gap}-{reading}",
            f"Automatic retargeting, from {speed:.1f} m/s at {time_gap:g} s",
            [Actor(gap=gap, speed=slow, width=width, offset=offset, **TEST_TARGET), first],
            expect,
            ego={"speed": speed, "time_gap": time_gap},
            duration=32.0,
            needs=TYPE_2,
            min_v_max=(slow + 1.5) / 0.9,
            slowest=slow,
            fitted=True,
            **_sensor(sensor),
        )


def _curve(lsf: LsfDeclaration) -> Iterator[Scenario]:
    """The time gap counts the standstill gap in, so a setting of 1.5 s gives the lower end of tau_max - 25 %."""
    c, brakes_at = Clause("7.7", lsf), 16.0
    levels = {"low": (0.9, 3.0, 0.5, "narrow"), "mid": (0.95, 3.5, 0.6, "middle"), "high": (1.0, 4.0, 0.7, "wide")}
    for sensor, radius, side, level, nominal_gap in product(
        TECHNOLOGIES, (100.0, 112.5, 125.0), SIDES, levels, (1.5, NOMINAL_TIME_GAPS[1])
    ):
        share, drop, height, body = levels[level]
        speed, (width, offset) = _speed(lsf, share), BODIES[body]
        # A long standstill gap at a low speed is a large part of the time gap, and then counts toward tau_max.
        at_rest = lsf.rest_gap / speed
        tau_max = lsf.time_gaps[1] + (at_rest if at_rest > 0.15 * lsf.time_gaps[1] else 0.0)
        lower = max(lsf.time_gaps[0], nominal_gap if lsf == lsf.stock() else 0.8 * tau_max - at_rest)
        time_gap = lsf.time_gaps[1] if nominal_gap == NOMINAL_TIME_GAPS[1] else round(min(lower, lsf.time_gaps[1]), 2)
        # Only the test target shows: a band at its height, across the lead.
        band = {"elevation": height - 0.05, "height": 0.1, "width": width, "offset": offset}
        valid = ValidLsfTest(
            clause=c.label,
            target_speed=(0.9 * lsf.max_speed - 0.1, lsf.max_speed),
            decel=(1.5, 2.0),
            speed_drop=(3.0, 4.0),
            steady_for=10.0,
            time_gap=(0.75 * tau_max, 1.25 * tau_max),
            radius=(100.0, 125.0),
        )
        expect = [
            valid,
            CurveResponse(at_least=2 / 3 * tau_max),
            Always(clause="ISO 22178 6.3.2.2", name="not following", condition=FOLLOWING, since=ACTIVATED),
            NoContact(clause=c.label),
        ]
        yield c.case(
            f"{sensor}-r{radius:g}-{side}-{level}-gap{nominal_gap}",
            f"Curve capability, from {speed:.1f} m/s at {time_gap:g} s",
            [_lead(lsf, time_gap, speed, (brakes_at, speed), (brakes_at + 2.0, max(speed - drop, 0.0)), **band)],
            expect,
            ego={"time_gap": time_gap, "engage_at": 3.0},
            road=Road(bends=(Bend(length=500.0, radius=SIDES[side] * radius),)),
            duration=24.0,
            min_v_max=(drop + 1.0) / 0.9,
            slowest=speed - drop - 0.3,
            fitted=True,
            **_sensor(sensor),
        )
