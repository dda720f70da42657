"""ISO 22178's clauses on giving up control: to the driver, after a failure, and to other systems."""

from collections.abc import Iterator

from headway_scenarios.checks import Count, Criterion, NoContact
from headway_scenarios.format.scenario import Actor, ControlName, LaneChange, Road, Scenario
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
    at_once,
    lead,
    stopping,
)
from headway_scenarios.standards.iso22178.clause import (
    ACCELERATES,
    ACTIVE,
    BRAKES_AT_3,
    DRIVING,
    LAMP,
    STOPS,
    TAKEOVER,
    TYPE_1,
    TYPE_2,
    WITH_HOLD,
    Clause,
    cut_in,
    leaving,
    with_v_min,
)
from headway_scenarios.standards.iso22178.declaration import LsfDeclaration

LEFT = f"time > 1 and {STANDBY}"


def cases(lsf: LsfDeclaration) -> Iterator[Scenario]:
    for group in (_deactivation, _lost_target, _driver, _failures, _neighbours):
        yield from group(lsf)


def _deactivation(lsf: LsfDeclaration) -> Iterator[Scenario]:
    c = Clause("6.3.5", lsf)
    stands_by = c.from_then_on(STANDBY, 3.0)
    yield c.case("brake", "The driver brakes", [lead(8.0)], stands_by, act("brake_pedal", 3.0, 0.1, 0.3))
    # The standard asks for no cancel button.
    yield c.case("cancel", "The driver cancels", [lead(8.0)], stands_by[1:], act("cancel", 3.0))
    speed, too_fast = lsf.max_speed - 0.9, f"ego_speed > {lsf.max_speed:g}"
    yield c.case(
        "over-v-max",
        "The driver accelerates past v_max",
        [lead(speed, (2.0, speed), (4.0, speed + 4.0), gap=lsf.set_gap(speed, lsf.time_gap(1.5)))],
        [c.within(0.5, too_fast, STANDBY), as_goal(c.within(0.2, too_fast, STANDBY))],
        act("accelerator_pedal", 3.0, 0.3, 2.0),
        fitted=True,
    )
    yield c.case(
        "stop-without-hold",
        "Without hold, standby within 3 s of the stop",
        [STOPS],
        [c.within(3.0, STOPPED, STANDBY), as_goal(c.within(PROMPT_RESPONSE_TIME, LEFT, TAKEOVER))],
        needs={"hold_enabled": False, "min_speed": 0.0},
        duration=18.0,
    )
    options = with_v_min(lsf, 1.0)
    expect = c.soon(f"ego_speed < {options['min_speed']:g}", STANDBY)
    yield c.case("under-v-min", "Standby under v_min", [STOPS], expect, needs=options, duration=18.0)
    # The standard lets the brake pedal end a hold, too.
    expect, pedal = [as_goal(c.always(HOLD, 14.0))], act("brake_pedal", 15.0, 0.3, 1.0)
    title = "The brake pedal does not end a hold"
    yield c.case("brake-in-hold", title, [STOPS], expect, pedal, duration=18.0, needs=WITH_HOLD)
    expect = [
        c.within(0.5, 15.0, f"{LAMP} or {TAKEOVER}"),
        as_goal(c.within(PROMPT_RESPONSE_TIME, 15.0, f"{OFF} and {TAKEOVER}")),
    ]
    title, fault = "An automatic deactivation in hold is announced", act("fault_controller", 15.0)
    yield c.case("hold-ends-announced", title, [STOPS], expect, fault, duration=18.0, needs=WITH_HOLD)


def _lost_target(lsf: LsfDeclaration) -> Iterator[Scenario]:
    c = Clause("6.3.5", lsf)
    events = {
        "cut-in": [lead(10.0), cut_in(10.0, 10.0)],
        "cut-out": [lead(10.0, lane_changes=(LaneChange(at=3.0, offset=LANE_WIDTH),)), lead(10.0, gap=32.0)],
        "no-target": [leaving(lead(10.0), 4.0)],
    }
    for name, actors in events.items():
        expect: list[Criterion] = [c.always(FOLLOWING, 1.0, 3.0), c.always(STANDBY, 6.0), c.never(RETARGETING)]
        title, min_v_max = "Type 1 follows only its first target", 8.0 * (len(actors) > 1)
        yield c.case(f"type1-{name}", title, actors, expect, needs=TYPE_1, min_v_max=min_v_max)
    tau_max = lsf.time_gaps[1]
    expect = [c.within(tau_max, RETARGETING, STANDBY), as_goal(c.within(tau_max, RETARGETING, STANDBY, at_least=1.5))]
    actor = Actor(gap=lsf.set_gap(2.0, tau_max), speed=min(2.0, lsf.top_speed), vanishes=3.0)
    title = "Retargeting ends after tau_max"
    yield c.case("search-time", title, [actor], expect, ego={"time_gap": tau_max}, needs=TYPE_2, fitted=True)
    # The sensor's report of the loss takes up to 0.3 s, so we may pass the place by that much.
    speed = 10.0 * lsf.speed_scale
    place = 3.0 * speed + lsf.set_gap(speed, lsf.time_gaps[0])
    reached = c.signal("ego_x", statistic="first", since=LEFT, at_most=place + 0.3 * speed)
    expect = [reached, as_goal(reached.model_copy(update={"at_most": place + 1.5}))]
    if place - 3.0 * speed < 1.8 * speed:  # Otherwise tau_max is over first.
        expect[1] = expect[1].model_copy(update={"at_least": place - 3.0})
    title, actor = "Retargeting ends where the target was lost", leaving(lead(10.0, time_gap=1.0), 3.0)
    yield c.case("search-place", title, [actor], expect, ego={"time_gap": 1.0}, needs=TYPE_2)
    # The lead brakes harder than LSF may, so that the gap falls into the sensor's blind zone.
    expect = [
        c.signal("gap", statistic="min", at_most=2.0, validity=True),
        c.never(DRIVING, "gap < 2"),
        *([as_goal(c.always("lsf_accel_request < 0", "gap < 2"))] if lsf.system_type == 2 else []),
        NoContact(),
    ]
    yield c.case(
        "lost-too-near",
        "A target lost nearer than d0: no acceleration",
        [lead(6.0, *stopping(6.0, 3.0, 7.0), gap=8.0)],
        expect,
        act("auto_off_condition", 0.0),
        parameters={"sensor": {"blind_range": 2.0}},
        needs={"standstill_gap": 2.0, "hold_enabled": True},
        ego={"time_gap": 1.0},
        min_v_max=6.2,
        fitted=True,
    )


def _driver(lsf: LsfDeclaration) -> Iterator[Scenario]:
    c = Clause("6.4.2.1", lsf)
    expect: list[Criterion] = [
        c.signal("service_braking", statistic="fall", since=6.0, until=7.0, at_most=0.1),
        c.signal("service_braking", statistic="first", since=6.0, at_least=lsf.speed_scale * 0.8, validity=True),
    ]
    pedal = act("brake_pedal", 6.0, 0.03), act("brake_pedal", 6.6, 0.3)
    title = "Braking does not dip as the driver's foot takes over"
    yield c.case("no-dip", title, [BRAKES_AT_3], expect, *pedal, min_v_max=6.0)
    c = Clause("6.4.2.2", lsf)
    expect = [
        *at_once(lambda late: c.never("lsf_accel_request < 0", 5.0 + min(late, 0.4), 5.5)),
        c.always(FOLLOWING, 1.0, 7.0),
        as_goal(c.within(0.5, 5.5, f"lsf_accel_request < {-0.5 * lsf.speed_scale:g}")),
    ]
    title = "The accelerator releases automatic braking at once"
    yield c.case(
        "override-braking", title, [BRAKES_AT_3], expect, act("accelerator_pedal", 5.0, 0.1, 0.5), min_v_max=6.0
    )
    expect = [c.signal("ego_accel", since=6.0, until=8.0, at_least=0.6 * lsf.speed_scale)]
    title, pedal_position = "A lighter demand of the driver does not weaken LSF's drive", 0.05 * lsf.speed_scale
    light = act("accelerator_pedal", 5.0, pedal_position, 3.0)
    yield c.case("light-pedal", title, [ACCELERATES], expect, light, min_v_max=6.0)
    yield c.case(
        "light-pedal-on-a-hill",
        "A pedal too weak for the hill does not let a held car roll back",
        [STOPS],
        [c.signal("ego_x", name="roll-back", statistic="fall", at_most=0.1)],
        act("accelerator_pedal", 16.0, 0.08, 1.5),
        road=Road(grade=0.12),
        ego={"says_go": False},
        needs=WITH_HOLD,
        duration=22.0,
    )


def _failures(lsf: LsfDeclaration) -> Iterator[Scenario]:
    c = Clause("6.7", lsf)
    given_up, slow = c.from_then_on(f"not {ACTIVE}", 6.0), f"ego_speed < {lsf.v_min + 0.1:g}"
    unchanged = c.signal("lsf_accel_request", statistic="span", since=6.0, until="ego_speed < 0.1", at_most=0.05)
    reactions: dict[ControlName, list[Criterion]] = {
        "fault_engine": [c.always("lsf_accel_request < 0", 6.0, f"{slow} or time > 9"), *c.clear()],
        "fault_sensor": [c.always("lsf_accel_request < 0", 6.0, f"{slow} or time > 8"), as_goal(unchanged), *c.clear()],
        # After a partial failure of the brakes, the manoeuvre may be finished.
        "fault_brake": given_up[1:],
        "fault_controller": given_up,
    }
    for fault, braking in reactions.items():
        name, told = fault.removeprefix("fault_"), c.from_then_on(LAMP, 6.0)
        # Only after an engine failure does braking still follow the lead. Otherwise the lead has to get away.
        slows = BRAKES_AT_3 if name == "engine" else lead(12.0, (3.0, 12.0), (8.0, 2.0), (9.0, 2.0), (12.0, 8.0))
        expect, failure = [*told, *braking], act(fault, 6.0)
        # LSF has left it to the driver.
        driver = [act("brake_pedal", 7.5, 0.5)] if name in ("brake", "controller") else []
        title = "A failure while braking"
        yield c.case(f"{name}-braking", title, [slows], expect, failure, *driver, duration=16.0, slowest=6.0)
        expect = [*told, *at_once(lambda late: c.never(DRIVING, 6.0 + late))]
        yield c.case(f"{name}-driving", "A failure ends drive control", [ACCELERATES], expect, failure)
    for switch in ("main_switch", "ignition"):
        expect = [
            *c.from_then_on(f"{LAMP} and lsf_state < 2", 3.0, 7.0),
            *c.from_then_on(f"{FOLLOWING} and not {LAMP}", 10.0),
        ]
        actions = (
            act("fault_sensor", 3.0, True, 0.1),
            act("engage", 5.0),
            act(switch, 7.0, False, 0.5),
            act("engage", 10.0),
        )
        name, title = f"latch-{switch.replace('_', '-')}", "A failure is kept until the next self-test"
        yield c.case(name, title, [lead(8.0)], expect, *actions, slowest=8.0 - 1.5 / lsf.speed_scale)
    expect = [c.always(ACTIVE, 6.0, 7.0), *c.from_then_on(f"{OFF} and not {ACTIVE}", 7.0)]
    events = (act("fault_sensor", 6.0), act("brake_pedal", 7.0, 0.3))
    title = "After a sensor failure a pedal switches LSF off"
    yield c.case("sensor-then-pedal", title, [BRAKES_AT_3], expect, *events, slowest=6.0)


def _neighbours(lsf: LsfDeclaration) -> Iterator[Scenario]:
    c = Clause("6.8", lsf)
    for name, options in (("type1", TYPE_1), ("type2", TYPE_2)):
        yields = c.from_then_on(f"{STANDBY} and not lsf_ready", 3.0, 6.0)
        # Type 2 may take over from ACC by itself.
        waits = c.always(STANDBY, 6.0, 8.0)
        expect = [*yields, waits if options == TYPE_1 else as_goal(waits), *c.from_then_on(FOLLOWING, 8.0)]
        actions = act("acc_active", 3.0, True, 3.0), act("engage", 4.0), act("engage", 8.0)
        title = "ACC and LSF never drive at once, and only the driver hands back"
        yield c.case(
            f"acc-{name}", title, [lead(8.0)], expect, *actions, needs=options, slowest=8.0 - 1.0 / lsf.speed_scale
        )
    speed = lsf.top_speed
    expect = [
        Count(clause=c.label, name="emergency brakings", condition=BRAKING, at_least=1, validity=True),
        c.never(f"aeb_active and {DRIVING}"),
        as_goal(c.always("request_source == 2", BRAKING, STOPPED)),
        *([as_goal(c.always(HOLD, 10.0))] if lsf.hold_enabled else []),
        NoContact(),
    ]
    yield c.case(
        "emergency-braking",
        "LSF yields to emergency braking, and holds after it",
        [lead(speed, *stopping(speed, 3.0, 9.0), time_gap=1.0)],
        expect,
        ego={"time_gap": lsf.time_gaps[0]},
        fitted=True,
        min_v_max=11.0,
        unless="LSF keeps so much room that AEB is not needed"
        if lsf.set_gap(speed, lsf.time_gaps[0]) > 1.4 * speed
        else "",
    )
