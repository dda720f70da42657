"""UN R152's tests 6.8 and 6.9, and a case for each clause on failures, lamps and deactivation."""

from collections.abc import Iterator, Sequence
from typing import Any

from headway_scenarios.checks import Always, Criterion, Delay, Never
from headway_scenarios.format.scenario import Action, ControlName, Ego, Scenario
from headway_scenarios.format.units import kmh
from headway_scenarios.standards.builders import PROMPT_RESPONSE_TIME, WARNING, act, as_goal, at_once, scenario
from headway_scenarios.standards.r152.declaration import AebDeclaration

LAMP, OFF_SIGNAL, NOT_READY = "aeb_failure_warning", "aeb_off_warning", "aeb_not_ready_warning"
ARMED = f"aeb_state == 1 and not {OFF_SIGNAL}"
FAULTS: tuple[ControlName, ...] = ("fault_sensor", "fault_brake", "fault_controller")
LAMPS_OUT = 6.0
"""s after ignition. The regulation does not say how long the lamp check may last, so the cases wait this long."""
OFF_AT = 8.0
"""s. When a failure or a deactivation begins."""
ON_AT = 11.0


def cases(aeb: AebDeclaration) -> Iterator[Scenario]:
    yield from _failures()
    yield from _starting(aeb)
    yield from _deactivation(aeb)


def _driving(
    id: str, title: str, speed_kmh: float, expect: Sequence[Criterion], *actions: Action, **rest: Any
) -> Scenario:
    duration = rest.pop("duration", 20.0)
    return scenario(f"r152/{id}", title, duration, expect, ego=Ego(speed=kmh(speed_kmh)), actions=actions, **rest)


def _lit(clause: str, name: str, signal: str, since: float, until: float | None = None) -> list[Criterion]:
    return at_once(lambda late: Always(clause=clause, name=name, condition=signal, since=since + late, until=until))


def _failures() -> Iterator[Scenario]:
    there_and_stop = Ego(speeds=((1.0, 0.0), (5.0, kmh(30)), (16.0, kmh(30)), (20.0, 0.0)))
    lit: dict[str, Any] = {"name": "lamp dark after 10 km/h", "condition": LAMP, "until": 22.0}
    for fault in FAULTS:
        expect = [
            Always(clause="R152 6.8", since="ego_speed > 10 km/h + 10 s", **lit),
            Always(since="ego_speed > 10 km/h", **lit),
            *_lit("R152 6.8", "lamp dark after the ignition cycle", LAMP, 23.0),
        ]
        actions = (act(fault, 0.0), act("ignition", 22.0, False, 1.0))
        id = f"r152/6.8/{fault.removeprefix('fault_')}"
        yield scenario(id, "Failure detection", 30.0, expect, ego=there_and_stop, actions=actions)
    for fault in (*FAULTS, "sensor_blind"):
        expect = [
            Never(clause="R152 5.1.4.1", name="lamp without a failure", condition=LAMP, since=LAMPS_OUT, until=OFF_AT),
            *_lit("R152 5.1.4.1", "lamp dark", LAMP, OFF_AT),
        ]
        id = f"5.1.4.1/{fault.removeprefix('fault_').replace('_', '-')}"
        yield _driving(id, "A failure while driving", 50, expect, act(fault, OFF_AT))
    # The regulation's 15 s can be read as covering this too, so telling the driver at once is a goal.
    told = Always(name="no lamp lit", condition=f"{LAMP} or {NOT_READY}", since=OFF_AT + PROMPT_RESPONSE_TIME)
    yield _driving(
        "5.1.4.1/sensor-stops", "The sensor stops being ready", 50, [told], act("sensor_ready", OFF_AT, False)
    )


def _starting(aeb: AebDeclaration) -> Iterator[Scenario]:
    # Above 10 km/h for 9 s, then below for 6 s, then above again: 15 s in total are reached at about 21 s.
    interrupted = Ego(speed=kmh(15), speeds=((8.5, kmh(15)), (9.5, kmh(5)), (14.5, kmh(5)), (15.5, kmh(15))))
    clause = "R152 5.1.4.1.2"
    expect: list[Criterion] = [
        Delay(name="time until told", until=NOT_READY, at_least=20.5, at_most=21.3),
        Always(clause=clause, name="signal dark", condition=NOT_READY, since=21.3, until=26.0),
        Always(name="not armed once ready", condition=f"aeb_state == 1 and not {NOT_READY}", since=26.1),
    ]
    actions = (act("sensor_ready", 0.0, False, 26.0),)
    id = "r152/5.1.4.1.2/not-initialised"
    yield scenario(id, "The sensor does not initialise", 30.0, expect, ego=interrupted, actions=actions)

    lamps = [LAMP, "aeb_warning_optical", *([OFF_SIGNAL] if aeb.deactivation else [])]
    lit: dict[str, Any] = {"clause": "R152 5.5", "name": "time until the lamps light", "since": 1.0}
    expect = [
        *at_once(lambda late: Delay(until=" and ".join(lamps), at_most=late, **lit)),
        Never(name="lamps lit after 2 s", condition=" or ".join(lamps), since=3.0),
        Never(clause="R152 5.5", name="collision warning", condition=WARNING),
    ]
    yield _driving("5.5/lamp-check", "Lamps light at ignition", 0, expect, act("ignition", 0.0, False, 1.0), duration=5)


def _deactivation(aeb: AebDeclaration) -> Iterator[Scenario]:
    def needs(way: str) -> dict[str, Any]:
        return {} if way in aeb.deactivation else {"not_applicable": f"AEB declares no {way} deactivation"}

    def off_for_a_while(clause: str, must_return: bool = True) -> list[Criterion]:
        armed = Always(clause=clause, name="not armed again", condition=ARMED, since=ON_AT + 1.0 + LAMPS_OUT)
        return [
            Never(clause=clause, name="off too soon", condition=OFF_SIGNAL, since=LAMPS_OUT, until=OFF_AT),
            *_lit("R152 5.4.3", "off without its signal", f"{OFF_SIGNAL} and aeb_state == 0", OFF_AT, ON_AT),
            *([armed] if must_return else []),
            as_goal(armed.model_copy(update={"since": ON_AT + 3.1})),
        ]

    def stays_on(clause: str) -> list[Criterion]:
        return [Always(clause=clause, name="not armed", condition=ARMED, since=LAMPS_OUT)]

    first, second = act("off_switch", OFF_AT - 1.0), act("off_confirm", OFF_AT)
    cycle, manual = act("ignition", ON_AT, False, 1.0), needs("manual")
    yield _driving("6.9/ignition-cycle", "Deactivation", 0, off_for_a_while("R152 6.9"), first, second, cycle, **manual)
    title, expect = "Switched off under 10 km/h, and on again", off_for_a_while("R152 5.4.1", must_return=False)
    yield _driving("5.4.1/at-9.9", title, 9.9, expect, first, second, act("off_switch", ON_AT), **manual)
    yield _driving("5.4.1/at-10.1", "No switching off above 10 km/h", 10.1, stays_on("R152 5.4.1"), first, second)
    early = act("off_confirm", OFF_AT - 1.5)
    yield _driving("5.4.1/one-action", "One action is not enough", 0, stays_on("R152 5.4.1"), early, first)

    title, cause = "Automatic deactivation ends with its cause", act("auto_off_condition", OFF_AT, True, ON_AT - OFF_AT)
    yield _driving("5.4.2/automatic", title, 30, off_for_a_while("R152 5.4.2"), cause, **needs("automatic"))
    esc_off, esc = act("esc_off", OFF_AT - 1.0, True, ON_AT - OFF_AT + 1.0), needs("esc")
    yield _driving("5.4.2/esc-off", "ESC-off alone leaves AEB on", 5, stays_on("R152 5.4.2"), esc_off, **esc)
    title = "ESC-off and a confirmation"
    yield _driving("5.4.2/esc-off-confirmed", title, 5, off_for_a_while("R152 5.4.2"), esc_off, second, **esc)
    title, apart = (
        "A confirmation a minute after ESC-off is one action",
        (act("esc_off", 3.0), act("off_confirm", 63.0)),
    )
    yield _driving("5.4.2/esc-off-long-before", title, 100, stays_on("R152 5.4.2"), *apart, duration=66.0, **esc)
