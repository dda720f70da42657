"""What the cases for ISO 22178's behavioural clauses are made from."""

from typing import Any

from headway_scenarios.checks import Always, Delay, Never, NoContact, Signal
from headway_scenarios.format.expectation import Expectation
from headway_scenarios.format.scenario import Action, Actor, LaneChange, Scenario
from headway_scenarios.standards.builders import (
    LANE_WIDTH,
    following,
    lead,
    stopping,
)

RESPONSE_ALLOWANCE = 0.11
"""Seconds: one step for the driver's action to arrive and one for the answer, at steps of up to 50 ms."""
ACTIVE, DRIVING = "lsf_accel_request_active", "lsf_accel_request > 0"
LAMP, TAKEOVER = "lsf_failure_warning", "lsf_takeover_warning"
TYPE_1 = {"lsf": {"system_type": 1}}
NO_HOLD = {"lsf": {"hold_enabled": False}}
STOPS = lead(8.0, *stopping(8.0, 2.0, 2.0))
STOPS_AND_LEAVES = lead(8.0, *stopping(8.0, 2.0, 2.0), (15.0, 0.0), (20.0, 6.0))
BRAKES_AT_3 = lead(12.0, *stopping(12.0, 3.0, 2.0))
ACCELERATES = lead(5.0, (2.0, 5.0), (10.0, 13.0))


class Clause:
    """Makes the cases and the checks of one clause."""

    def __init__(self, number: str) -> None:
        self.number, self.label = number, f"ISO 22178 {number}"

    def case(
        self, name: str, title: str, actors: list[Actor], expect: list[Expectation], *actions: Action, **rest: Any
    ) -> Scenario:
        return following(
            f"iso22178/{self.number}/{name}", title, rest.pop("duration", 12.0), actors, expect, actions=actions, **rest
        )

    def always(self, condition: str, since: float | str = 0.0, until: float | str | None = None) -> Always:
        return Always(clause=self.label, condition=condition, since=since, until=until)

    def never(self, condition: str, since: float | str = 0.0, until: float | str | None = None) -> Never:
        return Never(clause=self.label, condition=condition, since=since, until=until)

    def within(self, seconds: float, since: float | str, until: str, at_least: float | None = None) -> Delay:
        return Delay(clause=self.label, since=since, until=until, at_most=seconds, at_least=at_least)

    def signal(self, signal: str, **how: Any) -> Signal:
        return Signal(clause=self.label, signal=signal, **how)

    def clear(self, at_least: float = 2.0) -> NoContact:
        return NoContact(clause=self.label, at_least=at_least)


def leaving(actor: Actor, at: float) -> Actor:
    return actor.model_copy(update={"vanishes": at})


def cut_in(speed: float, gap: float) -> Actor:
    return Actor(gap=gap, speed=speed, offset=LANE_WIDTH, lane_changes=(LaneChange(at=3.0, offset=-LANE_WIDTH),))
