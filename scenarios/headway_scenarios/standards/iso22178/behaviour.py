"""ISO 22178's clauses on states, targets, following and hold, each as a closed-loop case."""

from collections.abc import Iterator
from typing import Any

from headway_scenarios.checks import Count, Criterion, NoContact
from headway_scenarios.format.scenario import Action, Actor, Bend, LaneChange, Road, Scenario
from headway_scenarios.standards.builders import (
    BRAKING,
    FOLLOWING,
    HOLD,
    LANE_WIDTH,
    OFF,
    PROMPT_RESPONSE_TIME,
    RETARGETING,
    STANDBY,
    STOPPED,
    act,
    as_goal,
    lead,
    stopping,
)
from headway_scenarios.standards.iso22178.checks import LsfLimits
from headway_scenarios.standards.iso22178.clause import (
    ACCELERATES,
    ACTIVE,
    BRAKES_AT_3,
    DRIVING,
    STOPS,
    STOPS_AND_LEAVES,
    TAKEOVER,
    TYPE_1,
    TYPE_2,
    WITH_HOLD,
    Clause,
    cut_in,
    leaving,
    with_v_min,
)
from headway_scenarios.standards.iso22178.declaration import HIGHEST_V_MIN, LsfDeclaration


def cases(lsf: LsfDeclaration) -> Iterator[Scenario]:
    for group in (_states, _targets, _path, _activation, _following, _limits, _retargeting, _hold):
        yield from group(lsf)


def _states(lsf: LsfDeclaration) -> Iterator[Scenario]:
    c = Clause("6.1", lsf)
    expect: list[Criterion] = [
        c.always(OFF, 0.0, 1.0),
        as_goal(c.within(0.3, 1.0, STANDBY)),
        *c.soon(3.0, FOLLOWING),
        *c.from_then_on(f"{OFF} and not {ACTIVE}", 6.0),
    ]
    actions = act("main_switch", 0.0, False, 1.0), act("engage", 3.0), act("main_switch", 6.0, False)
    yield c.case("switch", "Off, self-test, standby, following, off", [lead(8.0)], expect, *actions)
    c = Clause("6.4.3", lsf)
    expect = [
        c.never("lsf_ready or lsf_target_detected", 0.0, 2.0),
        c.always("lsf_ready and lsf_target_detected", 3.0, 4.0),
        *c.from_then_on(f"{FOLLOWING} and not lsf_ready", 4.0, 7.0),
        as_goal(c.within(PROMPT_RESPONSE_TIME, f"time > 7 and {STANDBY}", TAKEOVER)),
    ]
    title, actor = "Ready, target, active and shut down are shown", lead(8.0, appears=2.0, vanishes=7.0)
    yield c.case("signals", title, [actor], expect, ego={"engage_at": 4.0})


def _targets(lsf: LsfDeclaration) -> Iterator[Scenario]:
    c = Clause("6.2.2", lsf)
    moving_only = {"follow_stationary": False} if "follow_stationary" in lsf.adjustable else {}
    expect: list[Criterion] = [c.always("lsf_target_detected", 1.0), *c.clear()]
    if lsf.hold_enabled:
        expect.append(c.always(HOLD, 14.0))
    title = "A vehicle that was seen to move stays the target"
    yield c.case("stopped-stays-target", title, [STOPS], expect, needs=moving_only, duration=16.0)
    standing, rolling = [Actor(gap=35.0)], {"speed": 6.0}
    yield c.case(
        "stationary-on",
        "An object first seen standing is a target",
        standing,
        [c.signal("ego_speed", statistic="min", at_most=lsf.v_min + 0.05), *c.clear(), c.never(BRAKING)],
        ego=rolling,
        duration=20.0,
        needs={"follow_stationary": True},
        unless="the object would be beyond the distance limit" if lsf.rest_gap + 32.0 * lsf.speed_scale > 36.0 else "",
    )
    yield c.case(
        "stationary-off",
        "Unless the declaration says otherwise",
        standing,
        [c.never(f"lsf_target_detected or {ACTIVE}")],
        ego=rolling,
        needs={"follow_stationary": False},
        any_speed=True,
        duration=3.0,
    )
    c = Clause("6.2.3", lsf)
    expect = [
        c.never(f"lsf_target_present and {DRIVING}"),
        as_goal(c.always(HOLD, 0.6, 3.0)),
        *([as_goal(c.signal("ego_speed", statistic="max", at_least=0.3))] if lsf.rest_gap < 5.0 else []),
    ]
    yield c.case(
        "presence",
        "Presence without range forbids acceleration",
        [Actor(gap=2.5, speeds=((3.0, 0.0), (4.0, 0.6)))],
        expect,
        act("engage", 3.2),
        sensor="poorest",
        needs=WITH_HOLD,
        fitted=True,
    )


def _path(lsf: LsfDeclaration) -> Iterator[Scenario]:
    c = Clause("6.2.4", lsf)
    nearer = lead(10.0, (4.0, 10.0), (7.0, 6.0), width=0.8, offset=0.5)
    yield c.case(
        "nearest",
        "Of two vehicles in our path the nearer counts",
        [nearer, lead(10.0, gap=30.0, offset=-0.5)],
        [*c.at_set_gap(since=20.0), *c.clear(), c.never(BRAKING)],
        duration=22.0,
        slowest=5.0,
        min_v_max=6.0,
    )
    for speed, nominal in ((3.0, 36.0), (10.0, 66.0)):
        limit = max(3.0 * lsf.time_gaps[1] * speed, 36.0)
        beyond = c.never(f"lsf_target_detected and gap > {limit + 1.0:g}")
        lost = c.signal(
            "gap",
            statistic="first",
            since="time > 1 and not lsf_target_detected",
            at_least=limit - 2.0,
            at_most=limit + 0.5,
        )
        yield c.case(
            f"limit-{nominal:g}m",
            "No target beyond the distance limit",
            [Actor(gap=limit - 8.0, speed=speed + 2.0)],
            [beyond, as_goal(lost)],
            ego={"speed": speed, "engage_at": None},
            fitted=True,
            any_speed=True,
        )
    for side, sign in (("left", 1), ("right", -1)):
        slower = [Actor(gap=gap, speed=6.0, offset=offset) for gap, offset in ((60.0, LANE_WIDTH), (90.0, -LANE_WIDTH))]
        yield c.case(
            f"curve-{side}",
            "Slower cars in the lanes beside ours, on a curve",
            [lead(12.0), *slower],
            [c.always(FOLLOWING, 2.5), c.signal("ego_speed", at_least=12.0 * lsf.speed_scale - 0.5)],
            road=Road(bends=(Bend(length=600.0, radius=sign * 125.0),)),
            ego={"engage_at": 2.0},
            duration=20.0,
        )
    edge = Actor(gap=10.0, speed=10.0, offset=0.9 + 0.856 + 0.3)
    steady = Count(name="changes of target", condition="lsf_range < 14", since=0.5, at_most=1)
    yield c.case(
        "lane-edge",
        "A car on the edge of our path does not flicker in and out",
        [lead(10.0), edge],
        [steady],
        ego={"engage_at": None},
        duration=60.0,
        fitted=True,
    )


def _activation(lsf: LsfDeclaration) -> Iterator[Scenario]:
    c = Clause("6.3.1", lsf)
    refused = [c.never(f"lsf_state >= 2 or {ACTIVE}")]
    yield c.case("no-action", "Not without the driver's action", [lead(8.0)], refused, ego={"engage_at": None})
    yield c.case("too-fast", "Not above v_max", [lead(lsf.max_speed + 0.2)], refused, fitted=True)
    yield c.case("no-target", "Not without a target", [lead(8.0, appears=2.0)], refused)
    yield c.case("braking", "Not while the driver brakes", [lead(8.0)], refused, act("brake_pedal", 0.0, 0.05, 1.0))
    yield c.case("failed", "Not with a failure", [lead(8.0)], refused, act("fault_engine", 0.2))
    options = with_v_min(lsf, HIGHEST_V_MIN)
    slow = [lead(options["min_speed"] / HIGHEST_V_MIN)]
    yield c.case("too-slow", "Not under v_min", slow, refused, needs=options, fitted=True, any_speed=True)
    yield c.case(
        "standstill",
        "At a standstill, into hold with the brake pressed",
        [lead(0.0)],
        [as_goal(c.always(HOLD, 0.6)), c.signal("ego_speed", at_most=0.0)],
        act("brake_pedal", 0.0, 0.3, 3.0),
        needs=WITH_HOLD,
    )


def _following(lsf: LsfDeclaration) -> Iterator[Scenario]:
    c = Clause("6.3.2", lsf)
    for nominal in (0.5, 2.0, 7.0, 13.0):
        speed, time_gap = min(nominal, 13.0 * lsf.speed_scale), lsf.time_gaps[0]
        clearance = c.signal("gap", since=25.0, at_least=max(2.0, time_gap * speed))
        yield c.case(
            f"steady-{nominal:g}",
            "From too near, back to a steady clearance at tau_min",
            [lead(speed, gap=0.8 * lsf.set_gap(speed, time_gap))],
            [clearance, *c.at_set_gap(since=25.0)],
            ego={"time_gap": time_gap},
            duration=30.0,
            fitted=True,
            slowest=speed - (0.5 if lsf.v_min else 0.0),
        )
    expect: list[Criterion] = [
        c.never(f"{FOLLOWING} and ego_speed > {lsf.max_speed + 0.1:g}"),
        as_goal(c.signal("ego_speed", statistic="max", at_least=lsf.max_speed - 0.4, at_most=lsf.max_speed)),
        as_goal(c.always(FOLLOWING, 1.0)),
    ]
    outruns = lead(10.0, (2.0, 10.0), (5.0, 15.0))
    yield c.case("top-speed", "Behind a lead that outruns v_max", [outruns], expect, duration=25.0)
    c = Clause("6.4.2.5", lsf)
    longest = min(lsf.time_gaps[1], 2.2)
    expect = [
        c.signal("headway", since=28.0, until=30.0, at_least=longest),
        *c.at_set_gap(since=28.0, until=30.0)[1:],
        as_goal(c.always(f"lsf_active_time_gap == {longest}", 34.0 + PROMPT_RESPONSE_TIME)),
    ]
    actions = act("time_gap", 3.0, longest), act("main_switch", 30.0, False, 1.0), act("engage", 34.0)
    title = "The driver's gap is kept, and shown at activation"
    yield c.case("gap-setting", title, [lead(10.0)], expect, *actions, duration=36.0, slowest=7.0)


def _limits(lsf: LsfDeclaration) -> Iterator[Scenario]:
    """The leads brake harder than LSF has to cope with, so staying clear of them is a goal."""
    c, without_aeb = Clause("6.5", lsf), act("auto_off_condition", 0.0)
    expect: list[Criterion] = [LsfLimits(), NoContact()]
    hard = lead(13.8, *stopping(13.8, 3.0, 4.5))
    yield c.case("hard-lead", "The limits hold when more is needed", [hard], expect, without_aeb)
    surging = lead(2.0, (2.0, 2.0), (5.0, 12.0), (6.0, 12.0), (8.5, 0.0))
    yield c.case("surging-lead", "From full drive to full braking", [surging], expect, without_aeb, duration=18.0)
    left = f"time > 1 and {STANDBY}"
    expect = [
        c.signal("lsf_accel_request", statistic="first", since=f"{STANDBY} and time > 1", at_most=-0.6, validity=True),
        c.within(3.0, left, f"not {ACTIVE}", at_least=0.3),
        *([as_goal(c.within(3.0, left, f"not {ACTIVE}", at_least=0.5))] if lsf.speed_scale == 1.0 else []),
    ]
    title = "No sudden release on automatic deactivation"
    yield c.case("gentle-release", title, [leaving(BRAKES_AT_3, 6.0)], expect, needs=TYPE_1, min_v_max=8.0)
    c = Clause("6.6", lsf)
    flashes = Count(name="flashes in two minutes", condition="lsf_brake_light", at_most=6)
    yield c.case("steady", "No flashing brake lights in steady following", [lead(8.0)], [flashes], duration=120.0)
    expect = [
        c.signal("service_braking", statistic="mean", since=3.0, at_least=0.4, validity=True),
        c.always("lsf_brake_light", 2.0),
    ]
    title = "Brake lights when braking only to keep the speed"
    yield c.case("downhill", title, [lead(8.0)], expect, road=Road(grade=-0.08))
    expect = [
        c.signal("service_braking", statistic="mean", since=6.0, at_least=0.03, validity=True),
        c.signal("lsf_brake_light", name="share of the time lit", statistic="mean", since=6.0, at_least=0.8),
    ]
    yield c.case("gentle-descent", title, [lead(8.0)], expect, road=Road(grade=-0.02), duration=40.0)


def _retargeting(lsf: LsfDeclaration) -> Iterator[Scenario]:
    c = Clause("6.3.3", lsf)
    calm = c.never(f"{RETARGETING} and {DRIVING}")
    settled = [calm, *c.at_set_gap(since=28.0), c.always(FOLLOWING, 7.0)]
    title, actors = "Type 2 moves to a car that cuts in", [cut_in(9.0, 16.0), lead(10.0)]
    yield c.case(
        "cut-in", title, actors, [*settled, *c.clear()], ego={"speed": 10.0}, duration=30.0, needs=TYPE_2, slowest=7.0
    )
    actors = [lead(10.0, gap=32.0), lead(10.0, lane_changes=(LaneChange(at=3.0, offset=LANE_WIDTH),))]
    yield c.case(
        "cut-out", "Type 2 moves to the car beyond", actors, settled, duration=30.0, needs=TYPE_2, min_v_max=5.0
    )
    actors = [leaving(ACCELERATES, 6.0), ACCELERATES.model_copy(update={"appears": 7.0})]
    expect: list[Criterion] = [
        calm,
        c.never(DRIVING, 6.8, 7.1),
        c.within(1.0, 7.0, FOLLOWING),
        as_goal(c.always(RETARGETING, 6.4, 7.2)),
        as_goal(c.within(0.4, 7.0, FOLLOWING)),
    ]
    yield c.case("lost-and-found", "No acceleration while there is no target", actors, expect, needs=TYPE_2)


def _hold(lsf: LsfDeclaration) -> Iterator[Scenario]:
    c = Clause("6.3.4", lsf)

    def case(name: str, title: str, actor: Actor, expect: list[Criterion], *actions: Action, **rest: Any) -> Scenario:
        return c.case(name, title, [actor], expect, *actions, ego={"says_go": False}, needs=WITH_HOLD, **rest)

    held = [
        c.always(f"{HOLD} and {STOPPED}", f"{STOPPED} + 0.5"),
        as_goal(c.always(f"{HOLD} and lsf_hold_request and {STOPPED}", STOPPED)),
    ]
    expect = [*held, as_goal(c.within(2.0, 15.0, "lsf_go_prompt"))]
    yield case("no-restart", "Without the driver's go the car stays", STOPS_AND_LEAVES, expect, duration=24.0)
    waits, moves = c.always(HOLD, 14.0, 18.0), c.signal("ego_speed", statistic="last", at_least=4.0 * lsf.speed_scale)
    gone = [waits, *c.soon(18.0, FOLLOWING), moves]
    yield case("go-by-button", "Go by the button", STOPS_AND_LEAVES, gone, act("engage", 18.0), duration=26.0)
    # The standard leaves it to the manufacturer whether the accelerator is a go too.
    expect, pedal = [as_goal(each) for each in (waits, *gone[2:])], act("accelerator_pedal", 18.0, 0.2, 0.3)
    yield case("go-by-pedal", "Go by the accelerator", STOPS_AND_LEAVES, expect, pedal, duration=26.0)
    yield case(
        "go-without-target", "No go without a target", leaving(STOPS, 15.0), held, act("engage", 18.0), duration=22.0
    )
    expect = [as_goal(c.signal("ego_speed", since=14.0, at_most=0.05)), as_goal(c.always(HOLD, 17.0))]
    actor = lead(8.0, *stopping(8.0, 2.0, 2.0), (19.0, 0.0), (23.0, 6.0))
    title = "A go while the lead still stands does not last"
    yield case("go-too-soon", title, actor, expect, act("engage", 14.0), duration=24.0)
