"""ISO 22178's clauses on states, targets, following and hold, each as a closed-loop case."""

from collections.abc import Iterator

from headway_scenarios.checks import Count
from headway_scenarios.format.expectation import Expectation
from headway_scenarios.format.scenario import Actor, Bend, LaneChange, Road, Scenario
from headway_scenarios.standards.builders import (
    FOLLOWING,
    HOLD,
    LANE_WIDTH,
    OFF,
    RETARGETING,
    STANDBY,
    STOPPED,
    act,
    lead,
    set_gap,
    stopping,
)
from headway_scenarios.standards.iso22178.clause import (
    ACCELERATES,
    ACTIVE,
    BRAKES_AT_3,
    DRIVING,
    RESPONSE_ALLOWANCE,
    STOPS,
    STOPS_AND_LEAVES,
    TAKEOVER,
    TYPE_1,
    Clause,
    cut_in,
    leaving,
)


def cases() -> Iterator[Scenario]:
    for group in (_states, _targets, _activation, _following, _retargeting, _hold):
        yield from group()


def _states() -> Iterator[Scenario]:
    c = Clause("6.1")
    expect: list[Expectation] = [
        c.always(OFF, 0.0, 1.0),
        c.within(0.3, 1.0, STANDBY),
        c.within(RESPONSE_ALLOWANCE, 3.0, FOLLOWING),
        c.always(f"{OFF} and not {ACTIVE}", 6.0 + RESPONSE_ALLOWANCE),
    ]
    yield c.case(
        "switch",
        "Off, self-test, standby, following, off",
        [lead(8.0)],
        expect,
        act("main_switch", 0.0, False, 1.0),
        act("engage", 3.0),
        act("main_switch", 6.0, False),
    )
    c = Clause("6.4.3")
    expect = [
        c.never("lsf_ready or lsf_target_detected", 0.0, 2.0),
        c.always("lsf_ready and lsf_target_detected", 2.5, 4.0),
        c.always(f"{FOLLOWING} and not lsf_ready", 4.1, 7.0),
        c.within(RESPONSE_ALLOWANCE, f"time > 7 and {STANDBY}", TAKEOVER),
    ]
    yield c.case(
        "signals",
        "Ready, target, active and shut down are shown",
        [lead(8.0, appears=2.0, vanishes=7.0)],
        expect,
        ego={"engage_at": 4.0},
    )


def _targets() -> Iterator[Scenario]:
    c = Clause("6.2.2")
    moving_only = {"lsf": {"follow_stationary": False}}
    yield c.case(
        "stopped-stays-target",
        "A vehicle that was seen to move stays the target",
        [STOPS],
        [c.always("lsf_target_detected", 1.0), c.always(HOLD, 14.0), c.clear()],
        parameters=moving_only,
        duration=16.0,
    )
    standing, rolling = [Actor(gap=35.0)], {"speed": 6.0}
    yield c.case(
        "stationary-on",
        "An object first seen standing is a target",
        standing,
        [c.always(HOLD, 18.0), c.clear()],
        ego=rolling,
        duration=20.0,
    )
    yield c.case(
        "stationary-off",
        "Unless the parameter says otherwise",
        standing,
        [c.never(f"lsf_target_detected or {ACTIVE}")],
        ego=rolling,
        parameters=moving_only,
        duration=3.0,
    )
    c = Clause("6.2.3")
    creeping_off = Actor(gap=2.5, speeds=((3.0, 0.0), (4.0, 0.6)))
    expect: list[Expectation] = [
        c.always(HOLD, 0.6, 3.0),
        c.never(f"lsf_target_present and {DRIVING}"),
        c.signal("ego_speed", statistic="max", at_least=0.3),
    ]
    yield c.case(
        "presence",
        "Presence without range forbids acceleration",
        [creeping_off],
        expect,
        act("engage", 3.2),
        sensor="poorest",
    )
    c = Clause("6.2.4")
    nearer = lead(10.0, (4.0, 10.0), (7.0, 6.0), width=0.8, offset=0.5)
    yield c.case(
        "nearest",
        "Of two vehicles in our path the nearer counts",
        [nearer, lead(10.0, gap=30.0, offset=-0.5)],
        [c.signal("excess_gap", since=20.0, at_least=-0.5, at_most=0.5), c.clear()],
        duration=22.0,
    )
    for speed, limit in ((3.0, 36.0), (10.0, 66.0)):
        expect = [
            c.signal(
                "gap",
                statistic="first",
                since="time > 1 and not lsf_target_detected",
                at_least=limit - 2.0,
                at_most=limit + 0.5,
            )
        ]
        yield c.case(
            f"limit-{limit:g}m",
            "No target beyond the distance limit",
            [Actor(gap=limit - 8.0, speed=speed + 2.0)],
            expect,
            ego={"speed": speed, "engage_at": None},
        )
    for side, sign in (("left", 1), ("right", -1)):
        bend = Road(bends=(Bend(length=600.0, radius=sign * 125.0),))
        slower = [Actor(gap=gap, speed=6.0, offset=offset) for gap, offset in ((60.0, LANE_WIDTH), (90.0, -LANE_WIDTH))]
        expect = [c.always(FOLLOWING, 2.1), c.signal("ego_speed", at_least=11.5)]
        yield c.case(
            f"curve-{side}",
            "Slower cars in the lanes beside ours, on a curve",
            [lead(12.0), *slower],
            expect,
            road=bend,
            ego={"engage_at": 2.0},
            duration=20.0,
        )
    edge = Actor(gap=10.0, speed=10.0, offset=0.9 + 0.856 + 0.3)
    steady = Count(clause=c.label, name="changes of target", condition="lsf_range < 14", since=0.5, at_most=1)
    yield c.case(
        "lane-edge",
        "A car on the edge of our path does not flicker in and out",
        [lead(10.0), edge],
        [steady],
        ego={"engage_at": None},
        duration=60.0,
    )


def _activation() -> Iterator[Scenario]:
    c = Clause("6.3.1")
    refused: list[Expectation] = [c.never(f"lsf_state >= 2 or {ACTIVE}")]
    yield c.case("no-action", "Not without the driver's action", [lead(8.0)], refused, ego={"engage_at": None})
    yield c.case("too-fast", "Not above v_max", [lead(14.1)], refused)
    yield c.case("no-target", "Not without a target", [lead(8.0, appears=2.0)], refused)
    yield c.case("braking", "Not while the driver brakes", [lead(8.0)], refused, act("brake_pedal", 0.0, 0.05, 1.0))
    yield c.case("failed", "Not with a failure", [lead(8.0)], refused, act("fault_engine", 0.2))
    yield c.case(
        "too-slow",
        "Not under v_min",
        [lead(1.0)],
        refused,
        parameters={"lsf": {"hold_enabled": False, "min_speed": 1.39}},
    )
    yield c.case(
        "standstill",
        "At a standstill, into hold with the brake pressed",
        [lead(0.0)],
        [c.always(HOLD, 0.6), c.signal("ego_speed", at_most=0.0)],
        act("brake_pedal", 0.0, 0.3, 3.0),
    )


def _following() -> Iterator[Scenario]:
    c = Clause("6.3.2")
    for speed in (0.5, 2.0, 7.0, 13.0):
        expect: list[Expectation] = [
            c.signal("gap", since=25.0, at_least=max(2.0, speed)),
            c.signal("excess_gap", since=25.0, at_least=-0.5, at_most=0.5),
        ]
        yield c.case(
            f"steady-{speed:g}",
            "From too near, back to a steady clearance at tau_min",
            [lead(speed, gap=0.8 * set_gap(speed, 1.0))],
            expect,
            ego={"time_gap": 1.0},
            duration=30.0,
        )
    expect = [c.signal("ego_speed", statistic="max", at_least=13.5, at_most=13.9), c.always(FOLLOWING, 1.0)]
    yield c.case(
        "top-speed", "Behind a lead that outruns v_max", [lead(10.0, (2.0, 10.0), (5.0, 15.0))], expect, duration=25.0
    )
    c = Clause("6.4.2.5")
    expect = [
        c.signal("excess_gap", since=28.0, until=30.0, at_least=-0.5, at_most=0.5),
        c.always("lsf_active_time_gap == 2.2", 34.0 + RESPONSE_ALLOWANCE),
    ]
    restart = (act("main_switch", 30.0, False, 1.0), act("engage", 34.0))
    yield c.case(
        "gap-setting",
        "The driver's gap is kept, and shown at activation",
        [lead(10.0)],
        expect,
        act("time_gap", 3.0, 2.2),
        *restart,
        duration=36.0,
    )
    c = Clause("6.5")
    yield c.case(
        "hard-lead",
        "The limits hold when more is needed",
        [lead(13.8, *stopping(13.8, 3.0, 4.5))],
        [c.clear(0.0)],
        act("auto_off_condition", 0.0),
    )
    surging = lead(2.0, (2.0, 2.0), (5.0, 12.0), (6.0, 12.0), (8.5, 0.0))
    yield c.case(
        "surging-lead",
        "From full drive to full braking",
        [surging],
        [c.clear(0.0)],
        act("auto_off_condition", 0.0),
        duration=18.0,
    )
    expect = [
        c.signal("lsf_accel_request", statistic="first", since=STANDBY + " and time > 1", at_most=-1.0, validity=True),
        c.within(3.0, "time > 1 and " + STANDBY, f"not {ACTIVE}", at_least=0.5),
    ]
    yield c.case(
        "gentle-release",
        "No sudden release on automatic deactivation",
        [leaving(BRAKES_AT_3, 6.0)],
        expect,
        parameters=TYPE_1,
    )
    c = Clause("6.6")
    flashes = Count(name="flashes in two minutes", condition="lsf_brake_light", at_most=6)
    yield c.case("steady", "No flashing brake lights in steady following", [lead(8.0)], [flashes], duration=120.0)
    expect = [
        c.signal("service_braking", statistic="mean", since=3.0, at_least=0.4, validity=True),
        c.always("lsf_brake_light", 2.0),
    ]
    yield c.case(
        "downhill", "Brake lights when braking only to keep the speed", [lead(8.0)], expect, road=Road(grade=-0.08)
    )


def _retargeting() -> Iterator[Scenario]:
    c = Clause("6.3.3")
    calm = c.never(f"{RETARGETING} and {DRIVING}")
    settled = c.signal("excess_gap", since=28.0, at_least=-0.5, at_most=0.5)
    yield c.case(
        "cut-in",
        "Type 2 moves to a car that cuts in",
        [cut_in(9.0, 16.0), lead(10.0)],
        [calm, settled, c.always(FOLLOWING, 7.0), c.clear()],
        ego={"speed": 10.0},
        duration=30.0,
    )
    cut_out = lead(10.0, lane_changes=(LaneChange(at=3.0, offset=LANE_WIDTH),))
    yield c.case(
        "cut-out",
        "Type 2 moves to the car beyond",
        [lead(10.0, gap=32.0), cut_out],
        [calm, settled, c.always(FOLLOWING, 7.0)],
        duration=30.0,
    )
    returns = ACCELERATES.model_copy(update={"appears": 7.0})
    expect: list[Expectation] = [c.always(RETARGETING, 6.4, 7.2), calm, c.within(0.4, 7.0, FOLLOWING)]
    yield c.case(
        "lost-and-found", "No acceleration while there is no target", [leaving(ACCELERATES, 6.0), returns], expect
    )


def _hold() -> Iterator[Scenario]:
    c = Clause("6.3.4")
    silent = {"says_go": False}
    held = c.always(f"{HOLD} and lsf_hold_request and {STOPPED}", STOPPED)
    yield c.case(
        "no-restart",
        "Without the driver's go the car stays",
        [STOPS_AND_LEAVES],
        [held, c.within(2.0, 15.0, "lsf_go_prompt")],
        ego=silent,
        duration=24.0,
    )
    gone: list[Expectation] = [
        c.always(HOLD, 14.0, 18.0),
        c.within(RESPONSE_ALLOWANCE, 18.0, FOLLOWING),
        c.signal("ego_speed", statistic="last", at_least=4.0),
    ]
    yield c.case(
        "go-by-button", "Go by the button", [STOPS_AND_LEAVES], gone, act("engage", 18.0), ego=silent, duration=26.0
    )
    yield c.case(
        "go-by-pedal",
        "Go by the accelerator",
        [STOPS_AND_LEAVES],
        gone,
        act("accelerator_pedal", 18.0, 0.2, 0.3),
        ego=silent,
        duration=26.0,
    )
    yield c.case(
        "go-without-target",
        "No go without a target",
        [leaving(STOPS, 15.0)],
        [held],
        act("engage", 18.0),
        ego=silent,
        duration=22.0,
    )
    expect: list[Expectation] = [c.signal("ego_speed", since=14.0, at_most=0.05), c.always(HOLD, 17.0)]
    yield c.case(
        "go-too-soon",
        "A go while the lead still stands does not last",
        [lead(8.0, *stopping(8.0, 2.0, 2.0), (19.0, 0.0), (23.0, 6.0))],
        expect,
        act("engage", 14.0),
        ego=silent,
        duration=24.0,
    )
