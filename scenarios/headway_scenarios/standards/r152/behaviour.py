"""A case for each of UN R152's clauses on the driver's actions, the speed range and the conditions of operation."""

from collections.abc import Iterator, Sequence
from typing import Any

from headway_scenarios.checks import Criterion, Delay, Never, NoContact, Signal
from headway_scenarios.format.scenario import Action, Actor, ControlName, Ego, Scenario
from headway_scenarios.format.units import kmh
from headway_scenarios.standards.builders import (
    BRAKING,
    PROMPT_RESPONSE_TIME,
    STOPPED,
    WARNING,
    act,
    at_once,
    crossing,
    following,
    lead,
    scenario,
    stopping,
)
from headway_scenarios.standards.iso22178.declaration import LsfDeclaration
from headway_scenarios.standards.r152.checks import EmergencyBraking, ImpactSpeed
from headway_scenarios.standards.r152.declaration import AebDeclaration
from headway_scenarios.standards.r152.tables import Target

MEETING_TIME = 6.5
INTERVENES = f"{WARNING} or {BRAKING}"


def cases(aeb: AebDeclaration, lsf: LsfDeclaration) -> Iterator[Scenario]:
    for group in (_interruption, _driver_brakes, _speed_range, _conditions):
        yield from group(aeb)
    yield _under_lsf(aeb, lsf)


def _approach(
    aeb: AebDeclaration, id: str, title: str, expect: Sequence[Criterion], *actions: Action, speed_kmh: float = 50.0,
    target: Target = "car", laden: bool = False, **rest: Any,
) -> Scenario:  # fmt: skip
    """By default toward a standing car."""
    rest = {
        "actors": (Actor(gap=kmh(speed_kmh) * MEETING_TIME),),
        "ego": Ego(speed=kmh(speed_kmh), vehicle=aeb.vehicle(laden)),
        "not_applicable": rest.pop("unless", "") or aeb.exclusion(target, speed_kmh),
        **rest,
    }
    return scenario(f"r152/{id}", title, rest.pop("duration", 12.0), expect, actions=actions, **rest)


def _within_table(clause: str, speed_kmh: float) -> list[Criterion]:
    return [ImpactSpeed(clause=clause, test_speed=kmh(speed_kmh)), NoContact()]


def _interruption(aeb: AebDeclaration) -> Iterator[Scenario]:
    ways: dict[str, tuple[ControlName, bool | float, str]] = {
        "kick_down": ("accelerator_pedal", 1.0, "accelerator_pedal > 0.99"),
        "indicator": ("turn_indicator", True, "turn_indicator"),
    }
    for way, (control, value, done) in ways.items():
        unlisted = "" if way in aeb.interrupted_by else f"AEB does not list '{way}' as an action that interrupts it"
        for phase in ("warning", "emergency_braking"):
            # The driver knows better: the car ahead is gone before we reach it.
            yield _approach(
                aeb,
                f"5.3/{way.replace('_', '-')}-in-{phase.split('_')[-1]}",
                "The driver interrupts",
                _no_intervention_after(done),
                act(control, 0.2, value, after=phase),
                actors=(Actor(gap=kmh(50) * MEETING_TIME, vanishes=6.0),),
                end_when="gap < 1",
                duration=8.0,
                unless=unlisted,
            )
    title = "An indicator that was already on is no action"
    yield _approach(aeb, "5.3/forgotten-indicator", title, _within_table("R152 5.3", 50), act("turn_indicator", 0.0))
    title, pedal = "A steady accelerator is no action, however far down", act("accelerator_pedal", 0.0, 0.9)
    expect = _within_table("R152 5.3", 30)
    yield _approach(aeb, "5.3/steady-full-pedal", title, expect, pedal, road={"grade": 0.3}, speed_kmh=30.0)


def _no_intervention_after(action: str) -> list[Criterion]:
    name = "intervention after the action"
    return at_once(lambda late: Never(clause="R152 5.3", name=name, condition=INTERVENES, since=f"{action} + {late}"))


def _driver_brakes(aeb: AebDeclaration) -> Iterator[Scenario]:
    """The regulation lets a manufacturer take braking for an action that interrupts, so these are goals."""
    expect = [NoContact(), Signal(name="braking demand", signal="aeb_accel_request", statistic="min", at_most=-5.0)]
    pedal = act("brake_pedal", 0.5, 0.15, after="warning")
    yield _approach(aeb, "5.2.1.2/weak-driver", "A driver who brakes too weakly is helped", expect, pedal)
    full = Signal(
        name="request under a full pedal",
        signal="accel_request",
        since=f"brake_pedal > 0.9 + {PROMPT_RESPONSE_TIME}",
        until=f"not {BRAKING} or {STOPPED}",
        at_most=-9.9,
    )
    title, pedal = "A driver who brakes harder is not weakened", act("brake_pedal", 0.1, 1.0, after="emergency_braking")
    yield _approach(aeb, "5.2.1.2/strong-driver", title, [full, NoContact()], pedal)


def _speed_range(aeb: AebDeclaration) -> Iterator[Scenario]:
    """The tables do not reach these speeds. The regulation asks only that AEB is active, and so takes speed off."""
    actors: dict[Target, tuple[str, tuple[int, ...], Actor | None]] = {
        "car": ("5.2.1.3", (8, 80, 100, 130), None),
        "pedestrian": ("5.2.2.3", (8, 80), crossing("child", "right", kmh(5), meets_at=MEETING_TIME)),
        "bicycle": ("5.2.3.3", (8, 80), crossing("bicycle", "right", kmh(10), meets_at=MEETING_TIME)),
    }
    for target, (clause, speeds, crosser) in actors.items():
        for speed in speeds:
            active = ImpactSpeed(clause=f"R152 {clause}", target=target, at_most=0.9 * kmh(speed))
            expect = [active, NoContact(), *([EmergencyBraking(avoidable=speed < 10)] if crosser is None else [])]
            actor = crosser or Actor(gap=kmh(speed) * MEETING_TIME)
            id, title = f"{clause}/{actor.type}-{speed}", "The ends of the speed range"
            yield _approach(aeb, id, title, expect, speed_kmh=speed, target=target, laden=not crosser, actors=(actor,))


def _conditions(aeb: AebDeclaration) -> Iterator[Scenario]:
    roads = {
        "uphill": {"grade": 0.01},
        "downhill": {"grade": -0.01},
        "curve": {"bends": [{"length": 500.0, "radius": 125.0}]},
    }
    for name, road in roads.items():
        title, expect = "At and beyond the conditions of the tables", _within_table("R152 5.2.1.4", 60)
        yield _approach(
            aeb, f"5.2.1.4/{name}", title, [*expect, EmergencyBraking()], speed_kmh=60, laden=True, road=road
        )
    # Warning and braking may end with the threat, and need not.
    expect = [
        Never(name="intervention after the target has gone", condition=INTERVENES, since=5.7),
        Signal(name="braking before", signal="aeb_accel_request", statistic="min", at_most=-5.0),
    ]
    gone = Actor(gap=kmh(50) * MEETING_TIME, vanishes=5.4)
    yield _approach(aeb, "5.2.1.2/threat-ends", "Warning and braking end with the threat", expect, actors=(gone,))


def _under_lsf(aeb: AebDeclaration, lsf: LsfDeclaration) -> Scenario:
    """No table covers a lead that brakes so hard. The regulation asks that AEB is not suspended."""
    speed, time_gap = lsf.top_speed, lsf.time_gap(1.0)
    expect: list[Criterion] = [
        Never(clause="R152 5.4.4", name="contact without emergency braking", condition=f"contact and not {BRAKING}"),
        NoContact(),
    ]
    if lsf.speed_scale == 1.0 and lsf.set_gap(speed, time_gap) <= 17.0:  # With more room, LSF may stop alone.
        expect.append(Delay(name="time until AEB brakes", since=4.0, until=BRAKING, at_most=1.5))
    return following(
        "r152/5.4.4/under-lsf",
        "AEB stays armed while LSF drives",
        10.0,
        [lead(speed, *stopping(speed, 4.0, 9.0), gap=lsf.set_gap(speed, time_gap))],
        expect,
        ego={"time_gap": min(time_gap, 2.2), "vehicle": aeb.vehicle(laden=False)},
        not_applicable=aeb.exclusion("car", 3.6 * speed),
    )
