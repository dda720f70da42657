"""Set-ups that several suites share."""

import math
import zlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal

from headway_scenarios.checks import Criterion
from headway_scenarios.checks.base import HEADWAY_CLAUSE
from headway_scenarios.format.catalogue import SHAPES, ActorType
from headway_scenarios.format.scenario import Action, Actor, ControlName, Ego, Scenario

Side = Literal["left", "right"]
SIDES: dict[Side, float] = {"left": 1.0, "right": -1.0}

STANDSTILL_GAP = 3.0
TOP_SPEED = 13.8
"""m/s. LSF keeps itself under its v_max of 13.9 m/s, so a case at v_max follows at this."""
ENGAGE_TIME = 0.5
LANE_WIDTH = 3.5
RESPONSE_TIME = 0.5
"""s. The reading of "at once": no driver would notice less."""
PROMPT_RESPONSE_TIME = 0.11
"""s. Headway's goal: one step for the cause to arrive and one for the answer, at steps of up to 50 ms."""

OFF, STANDBY, FOLLOWING, RETARGETING, HOLD = (f"lsf_state == {code}" for code in range(5))
WARNING, BRAKING = "aeb_collision_warning", "aeb_accel_request_active"
STOPPED = "ego_speed < 0.001"


def scenario(id: str, title: str, duration: float, expect: Sequence[Criterion], **rest: Any) -> Scenario:
    """Each case has noise of its own, seeded by its id. What has no standard's clause is marked as a goal."""
    marked = (as_goal(e) if e.is_headways and not getattr(e, "validity", False) else e for e in expect)
    return Scenario(
        id=id, title=title, duration=duration, expect=tuple(marked), seed=zlib.crc32(id.encode()) >> 1, **rest
    )


def as_goal(criterion: Criterion) -> Criterion:
    renamed = {"clause": HEADWAY_CLAUSE} if "clause" in type(criterion).model_fields else {}
    return criterion.model_copy(update={"goal": True, **renamed})


def at_once(criterion_with: Callable[[float], Criterion]) -> list[Criterion]:
    """Where a standard wants something done at once and gives no time: its requirement, and our stricter goal."""
    return [criterion_with(RESPONSE_TIME), as_goal(criterion_with(PROMPT_RESPONSE_TIME))]


def set_gap(speed: float, time_gap: float = 1.5) -> float:
    return STANDSTILL_GAP + time_gap * speed


def lead(speed: float, *speeds: tuple[float, float], time_gap: float = 1.5, **rest: Any) -> Actor:
    """A car at the set gap."""
    return Actor(**{"gap": set_gap(speed, time_gap), **rest}, speed=speed, speeds=speeds)


def stopping(speed: float, at: float, decel: float) -> tuple[tuple[float, float], ...]:
    return (at, speed), (at + speed / decel, 0.0)


def following(
    id: str, title: str, duration: float, actors: Sequence[Actor], expect: Sequence[Criterion], **rest: Any
) -> Scenario:
    """LSF is engaged at the first actor's speed."""
    ego = Ego(**{"speed": actors[0].speed, "engage_at": ENGAGE_TIME, **rest.pop("ego", {})})
    return scenario(id, title, duration, expect, ego=ego, actors=tuple(actors), **rest)


def act(
    control: ControlName, at: float, value: bool | float = True, duration: float | None = None, **rest: Any
) -> Action:
    return Action(control=control, at=at, value=value, duration=duration, **rest)


def crossing(
    type: ActorType, side: Side, speed: float, *, meets_at: float, gap: float = 0.0, offset: float = 0.0,
    run_up: float = 0.0, starts_at: float = 0.0, **rest: Any,
) -> Actor:  # fmt: skip
    """A target from `side` whose centre is at `offset` at the time `meets_at`. It gathers speed for `run_up` s."""
    motion = {"speeds": ((starts_at, 0.0), (starts_at + run_up, speed))} if run_up else {"speed": speed}
    return Actor(
        type=type, placed_at=meets_at, gap=gap, offset=offset, heading=-SIDES[side] * math.pi / 2, **motion | rest
    )


def beside(type: ActorType, side: Side, clear: float, own_width: float = 1.8, **rest: Any) -> Actor:
    """A target that faces our way, `clear` metres from our side."""
    return Actor(type=type, offset=SIDES[side] * (own_width / 2 + clear + SHAPES[type].width / 2), **rest)


def gathering_speed(speed: float, distance: float, run_up: float, arrival: float) -> dict[str, Any]:
    """The keys of a target that sets off `distance` before where it is at `arrival`, and is up to speed in `run_up`."""
    start = arrival - (distance + run_up) / speed
    return {"speeds": ((start, 0.0), (start + 2.0 * run_up / speed, speed))}


def relabelled(case: Scenario, id: str, clauses: Mapping[str, str]) -> Scenario:
    """Another standard's case, for one that asks the same under other clause numbers."""
    expect = tuple(
        each.model_copy(update={"clause": clauses[clause]})
        if (clause := getattr(each, "clause", "")) in clauses
        else each
        for each in case.expect
    )
    return case.model_copy(update={"id": id, "expect": expect, "seed": zlib.crc32(id.encode()) >> 1})
