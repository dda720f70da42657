"""UN R152's tests 6.8 and 6.9, and a case for each clause on failures, the driver and deactivation."""

from collections.abc import Iterator
from typing import Any

from headway_scenarios.checks import Always, Delay, Never, NoContact, Signal
from headway_scenarios.format.expectation import Expectation
from headway_scenarios.format.scenario import Action, Actor, ControlName, Ego, Scenario
from headway_scenarios.format.units import kmh
from headway_scenarios.standards.builders import (
    BRAKING,
    STOPPED,
    WARNING,
    act,
    crossing,
    following,
    lead,
    scenario,
    stopping,
)
from headway_scenarios.standards.r152.checks import EmergencyBraking

LAMP, OFF_SIGNAL, ARMED = "aeb_failure_warning", "aeb_off_warning", "aeb_state == 1"
RESPONSE_ALLOWANCE = 0.11
"""Seconds: one step for the cause to arrive and one for the answer, at steps of up to 50 ms."""
FAULTS: tuple[ControlName, ...] = ("fault_sensor", "fault_brake", "fault_controller")


def cases() -> Iterator[Scenario]:
    yield from _failures()
    yield from _interruption()
    yield from _deactivation()
    yield from _operation()


def _driving(
    id: str, title: str, speed_kmh: float, expect: list[Expectation], *actions: Action, duration: float = 12.0
) -> Scenario:
    return scenario(f"r152/{id}", title, duration, expect, ego=Ego(speed=kmh(speed_kmh)), actions=actions)


def _approach(
    id: str, title: str, expect: list[Expectation], *actions: Action, speed_kmh: float = 50.0, **rest: Any
) -> Scenario:
    """Toward a standing car, 6.5 s away."""
    rest = {"actors": (Actor(gap=kmh(speed_kmh) * 6.5),), "ego": Ego(speed=kmh(speed_kmh)), "duration": 12.0, **rest}
    return scenario(f"r152/{id}", title, rest.pop("duration"), expect, actions=actions, **rest)


def _failures() -> Iterator[Scenario]:
    there_and_stop = Ego(speeds=((1.0, 0.0), (5.0, kmh(30)), (16.0, kmh(30)), (20.0, 0.0)))
    for fault in FAULTS:
        name = fault.removeprefix("fault_")
        expect: list[Expectation] = [
            Always(
                clause="R152 6.8",
                name="lamp dark after 10 km/h",
                condition=LAMP,
                since="ego_speed > 10 km/h",
                until=22.0,
            ),
            Always(
                clause="R152 6.8",
                name="lamp dark after the ignition cycle",
                condition=LAMP,
                since=23.0 + RESPONSE_ALLOWANCE,
            ),
        ]
        actions = (act(fault, 0.0), act("ignition", 22.0, False, 1.0))
        yield scenario(f"r152/6.8/{name}", "Failure detection", 28.0, expect, ego=there_and_stop, actions=actions)
    for fault in (*FAULTS, "sensor_blind"):
        yield _driving(
            f"5.1.4.1/{fault.removeprefix('fault_').replace('_', '-')}",
            "A failure while driving",
            50,
            [
                Never(clause="R152 5.1.4.1", name="lamp without a failure", condition=LAMP, since=2.1, until=4.0),
                Always(clause="R152 5.1.4.1", name="lamp dark", condition=LAMP, since=4.0 + RESPONSE_ALLOWANCE),
            ],
            act(fault, 4.0),
        )
    # Above 10 km/h for 9 s, then below for 6 s, then above again: 15 s in total are reached at about 21 s.
    interrupted = Ego(speed=kmh(15), speeds=((8.5, kmh(15)), (9.5, kmh(5)), (14.5, kmh(5)), (15.5, kmh(15))))
    yield scenario(
        "r152/5.1.4.1.2/not-initialised",
        "The sensor does not initialise",
        30.0,
        [
            Delay(
                clause="R152 5.1.4.1.2",
                name="time until told",
                until="aeb_not_ready_warning",
                at_least=20.5,
                at_most=21.3,
            ),
            Always(
                clause="R152 5.1.4.1.2", name="signal dark", condition="aeb_not_ready_warning", since=21.3, until=26.0
            ),
            Always(
                clause="R152 5.1.4.1.2",
                name="not armed once ready",
                condition=f"{ARMED} and not aeb_not_ready_warning",
                since=26.1,
            ),
        ],
        ego=interrupted,
        actions=(act("sensor_ready", 0.0, False, 26.0),),
    )
    lamps = f"{LAMP} and {OFF_SIGNAL} and aeb_warning_optical"
    yield _driving(
        "5.5/lamp-check",
        "Lamps light at ignition",
        0,
        [
            Delay(
                clause="R152 5.5", name="time until the lamps light", since=1.0, until=lamps, at_most=RESPONSE_ALLOWANCE
            ),
            Never(
                clause="R152 5.5",
                name="lamps lit after 2 s",
                condition=f"{LAMP} or {OFF_SIGNAL} or aeb_warning_optical",
                since=3.0,
            ),
            Never(clause="R152 5.5", name="collision warning", condition=WARNING),
        ],
        act("ignition", 0.0, False, 1.0),
        duration=5.0,
    )


def _interruption() -> Iterator[Scenario]:
    ways: dict[str, tuple[ControlName, bool | float, str]] = {
        "kick-down": ("accelerator_pedal", 1.0, "accelerator_pedal > 0.99"),
        "indicator": ("turn_indicator", True, "turn_indicator"),
    }
    for name, (control, value, done) in ways.items():
        for phase in ("warning", "emergency_braking"):
            # The driver knows better: the car ahead is gone before we reach it.
            actor = Actor(gap=kmh(50) * 6.5, vanishes=6.0)
            ended = Never(
                clause="R152 5.3",
                name="intervention after the action",
                condition=f"{WARNING} or {BRAKING}",
                since=f"{done} + {RESPONSE_ALLOWANCE}",
            )
            yield _approach(
                f"5.3/{name}-in-{phase.split('_')[-1]}",
                "The driver interrupts",
                [ended],
                act(control, 0.2, value, after=phase),
                actors=(actor,),
                duration=8.0,
            )
    avoided = NoContact(clause="R152 5.3")
    yield _approach(
        "5.3/forgotten-indicator",
        "An indicator that was already on is no action",
        [avoided],
        act("turn_indicator", 0.0),
    )
    yield _approach(
        "5.3/steady-full-pedal",
        "A steady accelerator is no action, however far down",
        [avoided],
        act("accelerator_pedal", 0.0, 0.9),
        road={"grade": 0.3},
        speed_kmh=30.0,
    )
    yield _approach(
        "5.2.1.2/weak-driver",
        "A driver who brakes too weakly is helped",
        [
            NoContact(clause="R152 5.2.1.2"),
            Signal(
                clause="R152 5.2.1.2", name="braking demand", signal="aeb_accel_request", statistic="min", at_most=-5.0
            ),
        ],
        act("brake_pedal", 0.5, 0.15, after="warning"),
    )
    yield _approach(
        "5.2.1.2/strong-driver",
        "A driver who brakes harder is not weakened",
        [
            Signal(
                clause="R152 5.2.1.2",
                name="request under a full pedal",
                signal="accel_request",
                since=f"brake_pedal > 0.9 + {RESPONSE_ALLOWANCE}",
                until=f"not {BRAKING} or {STOPPED}",
                at_most=-9.9,
            )
        ],
        act("brake_pedal", 0.1, 1.0, after="emergency_braking"),
    )


def _deactivation() -> Iterator[Scenario]:
    switch_off = (act("off_switch", 3.0), act("off_confirm", 4.0))

    def off_between(clause: str, since: float, until: float) -> list[Expectation]:
        return [
            Never(clause=clause, name="off too soon", condition=OFF_SIGNAL, since=2.1, until=since),
            Always(
                clause="R152 5.4.3",
                name="off without its signal",
                condition=f"{OFF_SIGNAL} and aeb_state == 0",
                since=since + RESPONSE_ALLOWANCE,
                until=until,
            ),
            Always(clause=clause, name="not armed again", condition=f"{ARMED} and not {OFF_SIGNAL}", since=until + 3.1),
        ]

    def stays_on(clause: str) -> list[Expectation]:
        return [Always(clause=clause, name="not armed", condition=f"{ARMED} and not {OFF_SIGNAL}", since=2.1)]

    cycle = act("ignition", 7.0, False, 1.0)
    yield _driving("6.9/ignition-cycle", "Deactivation", 0, off_between("R152 6.9", 4.0, 7.0), *switch_off, cycle)
    yield _driving(
        "5.4.1/at-9.9",
        "Switched off under 10 km/h, and on again",
        9.9,
        off_between("R152 5.4.1", 4.0, 7.0),
        *switch_off,
        act("off_switch", 7.0),
    )
    yield _driving("5.4.1/at-10.1", "No switching off above 10 km/h", 10.1, stays_on("R152 5.4.1"), *switch_off)
    yield _driving(
        "5.4.1/one-action",
        "One action is not enough",
        0,
        stays_on("R152 5.4.1"),
        act("off_confirm", 2.5),
        act("off_switch", 3.0),
    )
    yield _driving(
        "5.4.2/automatic",
        "Automatic deactivation ends with its cause",
        30,
        off_between("R152 5.4.2", 4.0, 7.0),
        act("auto_off_condition", 4.0, True, 3.0),
    )
    esc_off = act("esc_off", 3.0, True, 4.0)
    yield _driving("5.4.2/esc-off", "ESC-off alone leaves AEB on", 5, stays_on("R152 5.4.2"), esc_off)
    yield _driving(
        "5.4.2/esc-off-confirmed",
        "ESC-off and a confirmation",
        5,
        off_between("R152 5.4.2", 4.0, 7.0),
        esc_off,
        switch_off[1],
    )


def _operation() -> Iterator[Scenario]:
    for speed in (8, 80, 100, 130):
        expect: list[Expectation] = [NoContact(clause="R152 5.2.1.3"), EmergencyBraking()]
        yield _approach(
            f"5.2.1.3/car-{speed}",
            "The ends of the speed range",
            expect,
            speed_kmh=speed,
            ego=Ego(speed=kmh(speed), vehicle="n1-laden"),
        )
    for speed in (8, 80):
        child = crossing("child", "right", kmh(5), meets_at=6.5)
        bicycle = crossing("bicycle", "right", kmh(10), meets_at=6.5)
        for clause, actor in (("5.2.2.3", child), ("5.2.3.3", bicycle)):
            yield _approach(
                f"{clause}/{actor.type}-{speed}",
                "The ends of the speed range",
                [NoContact(clause=f"R152 {clause}")],
                speed_kmh=speed,
                actors=(actor,),
            )
    for name, road in {
        "uphill": {"grade": 0.01},
        "downhill": {"grade": -0.01},
        "curve": {"bends": [{"length": 500.0, "radius": 125.0}]},
    }.items():
        expect = [NoContact(clause="R152 5.2.1.4"), EmergencyBraking()]
        yield _approach(
            f"5.2.1.4/{name}",
            "At and beyond the conditions of the tables",
            expect,
            speed_kmh=60,
            road=road,
            ego=Ego(speed=kmh(60), vehicle="n1-laden"),
        )
    yield _approach(
        "5.2.1.2/threat-ends",
        "Warning and braking end with the threat",
        [
            Never(
                clause="R152 5.2.1.2",
                name="intervention after the target has gone",
                condition=f"{WARNING} or {BRAKING}",
                since=5.7,
            ),
            Signal(
                clause="R152 5.2.1.2",
                name="braking before",
                signal="aeb_accel_request",
                statistic="min",
                at_most=-5.0,
                validity=True,
            ),
        ],
        actors=(Actor(gap=kmh(50) * 6.5, vanishes=5.4),),
    )
    yield following(
        "r152/5.4.4/under-lsf",
        "AEB stays armed while LSF drives",
        10.0,
        [lead(13.8, *stopping(13.8, 4.0, 9.0), time_gap=1.0)],
        [
            NoContact(clause="R152 5.4.4"),
            Delay(clause="R152 5.4.4", name="time until AEB brakes", since=4.0, until=BRAKING, at_most=1.5),
        ],
        ego={"time_gap": 1.0},
    )
