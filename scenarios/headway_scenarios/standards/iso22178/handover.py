"""ISO 22178's clauses on giving up control: to the driver, after a failure, and to other systems."""

from collections.abc import Iterator

from headway_scenarios.format.expectation import Expectation
from headway_scenarios.format.scenario import ControlName, LaneChange, Scenario
from headway_scenarios.standards.builders import (
    BRAKING,
    FOLLOWING,
    HOLD,
    LANE_WIDTH,
    OFF,
    RETARGETING,
    STANDBY,
    STOPPED,
    act,
    lead,
    stopping,
)
from headway_scenarios.standards.iso22178.clause import (
    ACCELERATES,
    ACTIVE,
    BRAKES_AT_3,
    DRIVING,
    LAMP,
    NO_HOLD,
    RESPONSE_ALLOWANCE,
    STOPS,
    TAKEOVER,
    TYPE_1,
    Clause,
    cut_in,
    leaving,
)


def cases() -> Iterator[Scenario]:
    for group in (_deactivation, _driver, _failures, _neighbours):
        yield from group()


def _deactivation() -> Iterator[Scenario]:
    c = Clause("6.3.5")
    left = f"time > 1 and {STANDBY}"
    yield c.case(
        "brake",
        "The driver brakes",
        [lead(8.0)],
        [c.always(STANDBY, 3.0 + RESPONSE_ALLOWANCE)],
        act("brake_pedal", 3.0, 0.1, 0.3),
    )
    yield c.case(
        "cancel", "The driver cancels", [lead(8.0)], [c.always(STANDBY, 3.0 + RESPONSE_ALLOWANCE)], act("cancel", 3.0)
    )
    yield c.case(
        "over-v-max",
        "The driver accelerates past v_max",
        [lead(13.0, (2.0, 13.0), (4.0, 17.0))],
        [c.within(0.2, "ego_speed > 13.9", STANDBY)],
        act("accelerator_pedal", 3.0, 0.3, 2.0),
    )
    yield c.case(
        "stop-without-hold",
        "Without hold, standby within 3 s of the stop",
        [STOPS],
        [c.within(3.0, STOPPED, STANDBY), c.within(RESPONSE_ALLOWANCE, left, TAKEOVER)],
        parameters=NO_HOLD,
        duration=18.0,
    )
    v_min = {"lsf": {"hold_enabled": False, "min_speed": 1.0}}
    yield c.case(
        "under-v-min",
        "Standby under v_min",
        [STOPS],
        [c.within(RESPONSE_ALLOWANCE, "ego_speed < 1", STANDBY)],
        parameters=v_min,
        ego={"reacts": True},
    )
    events = {
        "cut-in": [lead(10.0), cut_in(10.0, 10.0)],
        "cut-out": [lead(10.0, lane_changes=(LaneChange(at=3.0, offset=LANE_WIDTH),)), lead(10.0, gap=32.0)],
        "no-target": [leaving(lead(10.0), 4.0)],
    }
    for name, actors in events.items():
        expect: list[Expectation] = [c.always(FOLLOWING, 1.0, 3.0), c.always(STANDBY, 6.0), c.never(RETARGETING)]
        yield c.case(f"type1-{name}", "Type 1 follows only its first target", actors, expect, parameters=TYPE_1)
    expect = [c.within(2.2, RETARGETING, STANDBY, at_least=1.5)]
    yield c.case(
        "search-time",
        "Retargeting ends after tau_max",
        [leaving(lead(2.0, time_gap=2.2), 3.0)],
        expect,
        ego={"time_gap": 2.2},
    )
    # Lost at 3 s, when it was at 30 + 13 m; the sensor's report of that takes up to 0.3 s, or 3 m.
    expect = [c.signal("ego_x", statistic="first", since=left, at_least=40.0, at_most=43.0 + 1.5)]
    yield c.case(
        "search-place",
        "Retargeting ends where the target was lost",
        [leaving(lead(10.0, time_gap=1.0), 3.0)],
        expect,
        ego={"time_gap": 1.0},
    )
    # The lead brakes harder than LSF may, so that the gap falls into the sensor's blind zone.
    abrupt = lead(6.0, *stopping(6.0, 3.0, 7.0), time_gap=1.0)
    expect = [
        c.signal("gap", statistic="min", at_most=2.0, validity=True),
        c.always("lsf_accel_request < 0", "gap < 2"),
        c.clear(0.0),
    ]
    blind = {"parameters": {"sensor": {"blind_range": 2.0}, "lsf": {"standstill_gap": 2.0}}, "ego": {"time_gap": 1.0}}
    yield c.case(
        "lost-too-near",
        "A target lost nearer than d0: braking goes on",
        [abrupt.model_copy(update={"gap": 8.0})],
        expect,
        act("auto_off_condition", 0.0),
        **blind,
    )
    yield c.case(
        "brake-in-hold",
        "The brake pedal does not end a hold",
        [STOPS],
        [c.always(HOLD, 14.0)],
        act("brake_pedal", 15.0, 0.3, 1.0),
        duration=18.0,
    )
    yield c.case(
        "hold-ends-announced",
        "An automatic deactivation in hold is announced",
        [STOPS],
        [c.within(RESPONSE_ALLOWANCE, 15.0, f"{OFF} and {TAKEOVER}")],
        act("fault_controller", 15.0),
        duration=18.0,
    )


def _driver() -> Iterator[Scenario]:
    c = Clause("6.4.2.1")
    expect: list[Expectation] = [
        c.signal("service_braking", statistic="fall", since=6.0, until=7.0, at_most=0.1),
        c.signal("service_braking", statistic="first", since=6.0, at_least=1.0, validity=True),
    ]
    yield c.case(
        "no-dip",
        "Braking does not dip as the driver's foot takes over",
        [BRAKES_AT_3],
        expect,
        act("brake_pedal", 6.0, 0.03),
        act("brake_pedal", 6.6, 0.3),
    )
    c = Clause("6.4.2.2")
    expect = [
        c.never("lsf_accel_request < 0", 5.0 + RESPONSE_ALLOWANCE, 5.5),
        c.within(0.5, 5.5, "lsf_accel_request < -0.5"),
        c.always(FOLLOWING, 1.0, 8.0),
    ]
    yield c.case(
        "override-braking",
        "The accelerator releases automatic braking at once",
        [BRAKES_AT_3],
        expect,
        act("accelerator_pedal", 5.0, 0.1, 0.5),
    )
    expect = [c.signal("ego_accel", since=6.0, until=8.0, at_least=0.6)]
    yield c.case(
        "light-pedal",
        "A lighter demand of the driver does not weaken LSF's drive",
        [ACCELERATES],
        expect,
        act("accelerator_pedal", 5.0, 0.05, 3.0),
    )


def _failures() -> Iterator[Scenario]:
    c = Clause("6.7")
    given_up: list[Expectation] = [c.never(ACTIVE, 6.0 + RESPONSE_ALLOWANCE)]
    reactions: dict[ControlName, list[Expectation]] = {
        "fault_engine": [c.always("lsf_accel_request < 0", 6.0, STOPPED), c.clear()],
        "fault_sensor": [
            c.signal("lsf_accel_request", statistic="span", since=6.0, until="ego_speed < 0.1", at_most=0.05),
            c.clear(),
        ],
        "fault_brake": given_up,
        "fault_controller": given_up,
    }
    for fault, braking in reactions.items():
        name, told = fault.removeprefix("fault_"), c.always(LAMP, 6.0 + RESPONSE_ALLOWANCE)
        # Only after an engine failure does braking still follow the lead. Otherwise the lead has to get away.
        slows = BRAKES_AT_3 if name == "engine" else lead(12.0, (3.0, 12.0), (8.0, 2.0), (9.0, 2.0), (12.0, 8.0))
        yield c.case(
            f"{name}-braking", "A failure while braking", [slows], [told, *braking], act(fault, 6.0), duration=16.0
        )
        yield c.case(
            f"{name}-driving",
            "A failure ends drive control",
            [ACCELERATES],
            [told, c.never(DRIVING, 6.0 + RESPONSE_ALLOWANCE)],
            act(fault, 6.0),
        )
    for switch in ("main_switch", "ignition"):
        expect: list[Expectation] = [
            c.always(f"{LAMP} and lsf_state < 2", 3.0 + RESPONSE_ALLOWANCE, 7.0),
            c.always(f"{FOLLOWING} and not {LAMP}", 10.0 + RESPONSE_ALLOWANCE),
        ]
        actions = (
            act("fault_sensor", 3.0, True, 0.1),
            act("engage", 5.0),
            act(switch, 7.0, False, 0.5),
            act("engage", 10.0),
        )
        yield c.case(
            f"latch-{switch.replace('_', '-')}",
            "A failure is kept until the next self-test",
            [lead(8.0)],
            expect,
            *actions,
        )
    expect = [c.always(ACTIVE, 6.0, 7.0), c.always(f"{OFF} and not {ACTIVE}", 7.0 + RESPONSE_ALLOWANCE)]
    yield c.case(
        "sensor-then-pedal",
        "After a sensor failure a pedal switches LSF off",
        [BRAKES_AT_3],
        expect,
        act("fault_sensor", 6.0),
        act("brake_pedal", 7.0, 0.3),
    )


def _neighbours() -> Iterator[Scenario]:
    c = Clause("6.8")
    for name, parameters in (("type1", TYPE_1), ("type2", {})):
        expect: list[Expectation] = [
            c.always(f"{STANDBY} and not lsf_ready", 3.0 + RESPONSE_ALLOWANCE, 6.0),
            c.always(STANDBY, 6.0, 8.0),
            c.always(FOLLOWING, 8.0 + RESPONSE_ALLOWANCE),
        ]
        yield c.case(
            f"acc-{name}",
            "ACC and LSF never drive at once, and only the driver hands back",
            [lead(8.0)],
            expect,
            act("acc_active", 3.0, True, 3.0),
            act("engage", 4.0),
            act("engage", 8.0),
            parameters=parameters,
        )
    expect = [
        c.never(f"aeb_active and {DRIVING}", BRAKING),
        c.always("request_source == 2", BRAKING, STOPPED),
        c.always(HOLD, 10.0),
        c.clear(0.0),
    ]
    yield c.case(
        "emergency-braking",
        "LSF yields to emergency braking, and holds after it",
        [lead(13.8, *stopping(13.8, 3.0, 9.0), time_gap=1.0)],
        expect,
        ego={"time_gap": 1.0},
    )
