"""The requirements of S5 that have no test of their own: speed ranges, malfunctions, and no way to switch it off."""

from collections.abc import Iterator
from typing import Any

from headway_scenarios.checks import Always, Never
from headway_scenarios.format.scenario import Action, ControlName, Ego, Scenario
from headway_scenarios.format.units import kmh
from headway_scenarios.standards.builders import act, scenario
from headway_scenarios.standards.fmvss127.checks import Avoidance
from headway_scenarios.standards.fmvss127.procedures import pedestrian_ahead, steady_lead
from headway_scenarios.standards.r152.declaration import AebDeclaration
from headway_scenarios.standards.r152.failures import FAULTS, LAMP, LAMPS_OUT, OFF_AT, OFF_SIGNAL

LAMP_DELAY = 10.0
"""s. The rule sets no time, so the lamp gets that of UN R152's test."""
SWITCHING_TIME = 8.0
"""s at a standstill, for the lamp check and the driver's presses."""


def cases(aeb: AebDeclaration) -> Iterator[Scenario]:
    yield from _speed_ranges(aeb)
    yield from _malfunctions(aeb)
    yield from _switching_off(aeb)


def _speed_ranges(aeb: AebDeclaration) -> Iterator[Scenario]:
    vehicle = aeb.vehicle(laden=False)
    for speed, lead in ((120, 0), (120, 80), (144.9, 0), (144.9, 100)):
        case = steady_lead(vehicle, f"s5.1/{speed:g}-behind-{lead}", speed, lead)
        yield case.but(expect=[case.expect[0], Avoidance(beyond_the_tests=True)])
    case = pedestrian_ahead(vehicle, "s5.2/72.9", 72.9, 0)
    yield case.but(expect=[case.expect[0], Avoidance(target="pedestrian", beyond_the_tests=True)])


def _malfunctions(aeb: AebDeclaration) -> Iterator[Scenario]:
    causes: tuple[ControlName, ...] = (*FAULTS, "sensor_blind", "auto_off_condition")
    for cause in causes:
        lamp, clause = OFF_SIGNAL if cause == "auto_off_condition" else LAMP, "FMVSS 127 S5.4.1"
        expect = [
            Never(clause=clause, name="lamp without a cause", condition=lamp, since=LAMPS_OUT, until=OFF_AT),
            Always(clause=clause, name="lamp dark", condition=lamp, since=OFF_AT + LAMP_DELAY),
        ]
        never_off = cause == "auto_off_condition" and "automatic" not in aeb.deactivation
        yield scenario(
            f"fmvss127/s5.4.1/{cause.removeprefix('fault_').replace('_', '-')}",
            "A lamp shows that AEB cannot do its job",
            OFF_AT + LAMP_DELAY + 2.0,
            expect,
            ego=Ego(speed=kmh(50)),
            actions=(act(cause, OFF_AT),),
            not_applicable="AEB declares no automatic deactivation" if never_off else "",
        )


def _switching_off(aeb: AebDeclaration) -> Iterator[Scenario]:
    def then_a_stopped_lead(id: str, title: str, *actions: Action, **rest: Any) -> Scenario:
        case = steady_lead(aeb.vehicle(laden=False), id, 40, 0)
        drive_off = ((SWITCHING_TIME, 0.0), (SWITCHING_TIME + 6.0, kmh(40)))
        lead = case.actors[0].model_copy(update={"placed_at": SWITCHING_TIME + 15.0})
        armed = Never(
            clause=f"FMVSS 127 {id.partition('/')[0].upper()}",
            name="switched off",
            condition=OFF_SIGNAL,
            since=SWITCHING_TIME + LAMPS_OUT,
        )
        changes = {"actors": [lead], "actions": [*case.actions, *actions], "expect": [*case.expect, armed]}
        return case.but(
            title=title, duration=SWITCHING_TIME + 19.0, ego={"speed": 0.0, "speeds": drive_off}, **changes, **rest
        )

    title = "No control switches it off" + (", with has_off_switch false" if aeb.has_off_switch_parameter else "")
    setting = {"parameters": {"aeb": {"has_off_switch": False}}} if aeb.has_off_switch_parameter else {}
    presses = act("off_switch", LAMPS_OUT), act("off_confirm", LAMPS_OUT + 1.0)
    yield then_a_stopped_lead("s5.4.2/two-presses", title, *presses, **setting)
    yield then_a_stopped_lead("s5.4.2/long-press", title, act("off_switch", 2.0, duration=5.0), **setting)
    cycle = act("ignition", SWITCHING_TIME - 0.9, False, 0.5)
    yield then_a_stopped_lead(
        "s5.4.3/ignition",
        "Each ignition restores the default mode",
        *presses[:1],
        act("off_confirm", LAMPS_OUT + 0.5),
        cycle,
    )
