"""What drivers and integrators report of other systems, as cases. The figures are ours, and no standard's."""

from collections.abc import Iterator
from typing import Any

from headway_scenarios.checks import Always, Count, Criterion, Delay, Never, NoContact, Signal
from headway_scenarios.checks.base import HEADWAY_CLAUSE
from headway_scenarios.format.catalogue import SHAPES
from headway_scenarios.format.scenario import Actor, Ego, LaneChange, Road, Scenario
from headway_scenarios.standards.builders import (
    BRAKING,
    FOLLOWING,
    HOLD,
    LANE_WIDTH,
    STOPPED,
    TOP_SPEED,
    act,
    crossing,
    following,
    lead,
    scenario,
    set_gap,
    stopping,
)  # fmt: skip
from headway_scenarios.standards.field import perception
from headway_scenarios.standards.iso22178.declaration import LsfDeclaration
from headway_scenarios.standards.r152 import procedures as r152
from headway_scenarios.standards.r152.checks import Silent
from headway_scenarios.standards.r152.declaration import AebDeclaration

STEPS_MS = (1, 20, 50)
"""Beside the usual 10."""
STOP_FROM_8 = stopping(8.0, 2.0, 1.5)
NO_WARNING: list[Criterion] = [
    Silent(clause=HEADWAY_CLAUSE),
    Never(name="takeover warning", condition="lsf_takeover_warning"),
]


def cases(lsf: LsfDeclaration, aeb: AebDeclaration) -> Iterator[Scenario]:
    written = (*_standstill(), *_stops(), *_queues(), *_braking(), *_emergencies(), *perception.cases())
    complaints = [case.model_copy(update={"not_applicable": _exclusion(case, lsf, aeb)}) for case in written]
    yield from complaints
    regulation = [
        case for case in r152.cases("02", aeb) if case.id == case.tags.get("setup") and case.ego.vehicle == "n1-laden"
    ]
    for milliseconds in STEPS_MS:
        for case in (*complaints, *regulation):
            yield case.but(
                id=f"field/step-{milliseconds}ms/{case.id.removeprefix('field/')}", step=milliseconds / 1000, tags={}
            )


def _exclusion(case: Scenario, lsf: LsfDeclaration, aeb: AebDeclaration) -> str:
    """The figures are for a follower with all functions. One that declares nothing is tried all the same."""
    if not case.uses_lsf:
        return aeb.exclusion("car", 3.6 * case.ego.speed)
    stock = lsf.stock()
    for name in ("system_type", "hold_enabled", "min_speed", "follow_stationary", "standstill_gap", "time_gaps"):
        if getattr(lsf, name) not in (None, getattr(stock, name)):
            return f"the field cases are written for an LSF with {name} = {str(getattr(stock, name)).lower()}"
    fastest = max(case.ego.speed, *(speed for actor in case.actors for _, speed in ((0, actor.speed), *actor.speeds)))
    return "the case is faster than LSF's max_speed" if min(fastest, TOP_SPEED) > lsf.top_speed else ""


def _case(id: str, title: str, duration: float, actors: list[Actor], expect: list[Criterion], **rest: Any) -> Scenario:
    return following(f"field/{id}", title, duration, actors, [*expect, NoContact()], **rest)


def _leaves(at: float, accel: float) -> Actor:
    return Actor(gap=3.0, speeds=((at, 0.0), (at + 10.0 / accel, 10.0)))


def _standstill() -> Iterator[Scenario]:
    for percent in (0, -8):
        still = Signal(name="movement while held", signal="ego_x", statistic="span", since=HOLD, at_most=0.05)
        yield _case(
            f"creep/grade{percent}",
            "No creeping after a stop",
            75.0,
            [lead(8.0, *STOP_FROM_8)],
            [still],
            road=Road(grade=percent / 100),
        )
    glitch = {"sensor": {"misread_time": 4.0, "misread_duration": 0.3, "misread_error": 1.0}}
    expect: list[Criterion] = [
        Never(name="go prompt", condition="lsf_go_prompt"),
        Always(name="not held", condition=HOLD, since=1.0),
    ]
    yield _case("glitch/speed", "No prompt for a radar glitch", 10.0, [lead(0.0)], expect, parameters=glitch)
    go = "time > 1 and engage"
    yield _case(
        "launch/prompt",
        "No late launch",
        26.0,
        [_leaves(21.0, 1.5)],
        [Delay(name="from go to 0.1 m/s", since=go, until="ego_speed > 0.1", at_most=0.8)],
    )
    keeps_up = Signal(name="falling behind", signal="excess_gap", at_most=16.0)
    for accel in (0.5, 1.0, 2.0):
        forward = Signal(
            name="request in the first 3 s",
            signal="lsf_accel_request",
            since=f"{go} + 0.1",
            until=f"{FOLLOWING} + 3.0",
            at_least=0.0,
        )
        yield _case(
            f"launch/lead{accel:g}", "Does not go, brake and go", 16.0, [_leaves(3.0, accel)], [forward, keeps_up]
        )


def _stops() -> Iterator[Scenario]:
    gentle = Signal(
        name="deceleration just before standstill",
        signal="ego_accel",
        since="ego_speed < 0.1",
        until=STOPPED,
        at_least=-0.7,
    )
    for percent in (0, 5, -5, 10, -10):
        expect: list[Criterion] = [
            Signal(name="final gap", signal="gap", statistic="last", at_least=2.5, at_most=3.5),
            Count(name="times hold is entered", condition=HOLD, at_least=1, at_most=1),
            Signal(name="roll-back", signal="ego_x", statistic="fall", at_most=0.001),
            gentle,
        ]
        yield _case(
            f"stop/grade{percent}",
            "Stops at the set gap on any slope",
            20.0,
            [lead(8.0, *STOP_FROM_8)],
            expect,
            road=Road(grade=percent / 100),
        )
    for speed, decel in ((3.0, 0.5), (3.0, 2.0), (8.0, 2.5), (TOP_SPEED, 1.0), (TOP_SPEED, 2.5)):
        actor = lead(speed, *stopping(speed, 2.0, decel))
        yield _case(
            f"nod/{speed:g}-brakes{decel:g}", "No head-nod at the stop", 12.0 + speed / decel, [actor], [gentle]
        )


def _queues() -> Iterator[Scenario]:
    def calm(top: float, accel: float) -> list[Criterion]:
        return [
            Signal(name="speed beyond the lead's", signal="ego_speed", at_most=top + 0.1),
            Signal(name="lunging and nodding", signal="ego_accel", at_least=-accel, at_most=accel),
            NoContact(name="gap under 2 m", at_least=2.0),
        ]

    for speed in (0.3, 0.6, 1.2):
        steady: list[Criterion] = [
            Signal(name="bobbing", signal="ego_speed", statistic="span", since=5.0, at_most=0.15),
            Always(name="not following", condition=FOLLOWING, since=1.0),
        ]
        yield _case(
            f"queue/crawl{speed:g}", "Calm behind a crawling lead", 60.0, [lead(speed)], [*calm(speed, 0.3), *steady]
        )
    inching = Actor(gap=3.0, speeds=((2.0, 0.0), (3.0, 0.8), (5.0, 0.8), (6.0, 0.0)), repeat=12.0)
    surging = Actor(gap=3.0, speeds=((2.0, 0.0), (4.5, 4.0), (5.5, 4.0), (8.0, 0.0)), repeat=16.0)
    for name, actor, top, accel in (("inch", inching, 0.8, 0.8), ("surge", surging, 4.0, 1.6)):
        once_each = Count(name="starts for four of the lead's", condition="ego_speed > 0.1", at_least=4, at_most=4)
        yield _case(
            f"queue/{name}",
            f"Calm behind a lead that {name}s and stops".replace("inchs", "inches"),
            4 * (actor.repeat or 0),
            [actor],
            [*calm(top, accel), once_each],
        )


def _braking() -> Iterator[Scenario]:
    expect: list[Criterion] = [
        Delay(name="time until braking is requested", since=4.0, until="lsf_accel_request < -0.3", at_most=0.6),
        Signal(name="peak deceleration", signal="ego_accel", at_least=-3.0),
    ]
    yield _case(
        "late-braking/lead2.7",
        "Brakes early, and no harder than it must",
        18.0,
        [lead(TOP_SPEED, *stopping(TOP_SPEED, 4.0, 2.7))],
        expect,
    )
    for speed in (12.2, 14.5):
        # Its side reaches ours 1 s into the lane change, 6 m ahead. Our own lead is at the 2.2 s gap, and speeds up.
        entering = Actor(
            gap=6.0 - 6.0 * (speed - 10.0),
            speed=speed,
            offset=LANE_WIDTH,
            lane_changes=(LaneChange(at=5.0, offset=-LANE_WIDTH, duration=2.0),),
        )
        ahead = lead(10.0, (6.0, 10.0), (9.0, 16.0), time_gap=2.2)
        expect = [Signal(name="braking", signal="ego_accel", since=1.0, at_least=-0.5), *NO_WARNING]
        yield _case(
            f"cut-in/{speed:g}",
            "No braking for a faster cut-in",
            16.0,
            [entering, ahead],
            expect,
            ego={"speed": 10.0, "time_gap": 2.2},
        )
    for seconds in (0.05, 0.1, 0.15):
        ghost = {"sensor": {"ghost_time": 4.0, "ghost_duration": seconds, "ghost_range": 15.0}}
        shown = Count(name="ghosts", condition="ghost_reported", at_least=1, validity=True)
        expect = [shown, Signal(name="speed lost", signal="ego_speed", statistic="fall", at_most=0.5), *NO_WARNING]
        yield _case(f"phantom/{seconds:g}s", "No phantom braking", 10.0, [lead(13.0)], expect, parameters=ghost)
    # In our path from 4 s to 5 s, and 25 m ahead as it enters.
    crosser = crossing("car", "right", SHAPES["car"].length + 1.8, gap=25.0 - 12.0 * 0.5, meets_at=4.5)
    released = Delay(
        name="from clearing to release",
        since="target_offset > 0 and target_side_gap > 0",
        until="brake_release > 0.05",
        at_most=0.3,
    )
    expect = [
        Signal(name="braking for it", signal="accel_request", statistic="min", at_most=-1.0, validity=True),
        released,
    ]
    yield _case(
        "crossing/car",
        "Lets go when a crossing car has gone",
        12.0,
        [crosser, lead(12.0, time_gap=2.2)],
        expect,
        ego={"speed": 12.0, "time_gap": 2.2},
    )
    for speed in (5.0, 13.0):
        expect = [
            Signal(name="braking", signal="ego_accel", at_least=-1.5),
            Signal(name="gap regained", signal="excess_gap", since=28.0, at_least=-0.5),
            *NO_WARNING,
        ]
        yield _case(
            f"engage/half-gap-{speed:g}",
            "No hard braking on engagement",
            30.0,
            [lead(speed, gap=set_gap(speed) / 2)],
            expect,
        )


def _emergencies() -> Iterator[Scenario]:
    # The sensor first reports it 0.15 s after it comes into view, and then reads it as keeping our speed.
    misread = {"sensor": {"misread_time": 4.0, "misread_duration": 0.65, "misread_error": TOP_SPEED}}
    actors = [Actor(gap=TOP_SPEED * 4.0 + 35.0, appears=4.0), lead(TOP_SPEED, vanishes=4.0)]
    yield _case(
        "seen-late/misread",
        "A standing car, seen late and misread",
        12.0,
        actors,
        [],
        ego={"speed": TOP_SPEED},
        parameters=misread,
    )
    expect: list[Criterion] = [
        Delay(name="time until the takeover warning", since=4.0, until="lsf_takeover_warning", at_most=1.5)
    ]
    yield _case(
        "out-braked/lead8", "The lead out-brakes LSF", 12.0, [lead(TOP_SPEED, *stopping(TOP_SPEED, 4.0, 8.0))], expect
    )
    drives_off = Actor(gap=40.0, speeds=((5.5, 0.0), (10.5, 10.0)))
    held = Delay(name="time held", since=STOPPED, until=f"not {BRAKING}", at_least=1.8, at_most=2.2)
    yield scenario(
        "field/after-stop/release",
        "Not stuck after an emergency stop",
        12.0,
        [held, NoContact()],
        ego=Ego(speed=10.0),
        actors=(drives_off,),
    )
    overridden = Delay(
        name="time until released", since="accelerator_pedal > 0.25", until=f"not {BRAKING}", at_most=0.1
    )
    actions = (act("accelerator_pedal", 0.8, 0.3, after="standstill"),)
    yield scenario(
        "field/after-stop/override",
        "The driver can always override",
        9.0,
        [overridden, NoContact()],
        ego=Ego(speed=10.0),
        actors=(drives_off,),
        actions=actions,
    )
    waits = Always(name="rolling toward it", condition=STOPPED, since=STOPPED)
    yield scenario(
        "field/after-stop/blocked",
        "A pedal left down does not drive us into the obstacle",
        30.0,
        [waits, NoContact()],
        ego=Ego(speed=10.0),
        actors=(Actor(gap=40.0),),
    )
