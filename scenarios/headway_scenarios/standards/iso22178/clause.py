"""What the cases for ISO 22178's clauses are made from, and how they are fitted to the system under test."""

from collections.abc import Mapping, Sequence
from typing import Any

from headway_scenarios.checks import Always, Criterion, Delay, Never, NoContact, Signal
from headway_scenarios.format.scenario import Action, Actor, LaneChange, Scenario
from headway_scenarios.standards.builders import LANE_WIDTH, STANDSTILL_GAP, at_once, following, lead, stopping
from headway_scenarios.standards.iso22178.declaration import NOMINAL_TIME_GAPS, LsfDeclaration

ACTIVE, DRIVING = "lsf_accel_request_active", "lsf_accel_request > 0"
LAMP, TAKEOVER = "lsf_failure_warning", "lsf_takeover_warning"
TYPE_1, TYPE_2, WITH_HOLD = {"system_type": 1}, {"system_type": 2}, {"hold_enabled": True}
STOPS = lead(8.0, *stopping(8.0, 2.0, 2.0))
STOPS_AND_LEAVES = lead(8.0, *stopping(8.0, 2.0, 2.0), (15.0, 0.0), (20.0, 6.0))
BRAKES_AT_3 = lead(12.0, *stopping(12.0, 3.0, 2.0))
ACCELERATES = lead(5.0, (2.0, 5.0), (10.0, 13.0))
V_MIN_RESERVE = 0.5
"""m/s by which a lead that is to be followed must be faster than v_min, as a follower undershoots a little."""
MOVING_SPEED = 1.6
"""m/s. 6.2.2 lets a system ignore what is first seen at up to 1.39 m/s; this leaves room for noise."""


class Clause:
    """Makes the cases and the checks of one clause."""

    def __init__(self, number: str, lsf: LsfDeclaration) -> None:
        self.number, self.label, self.lsf = number, f"ISO 22178 {number}", lsf

    def case(
        self, name: str, title: str, actors: Sequence[Actor], expect: Sequence[Criterion], *actions: Action,
        needs: Mapping[str, Any] | None = None, min_v_max: float = 0.0, slowest: float | None = None,
        any_speed: bool = False, fitted: bool = False, unless: str = "", **rest: Any,
    ) -> Scenario:  # fmt: skip
        """A case in which the driver engages LSF.

        It is written for the highest v_max and a standstill gap of 3 m. Its speeds, and its gaps beyond that, shrink
        in proportion to the system's v_max, unless it is `fitted` already. `needs` are options of the declaration.
        `slowest` is the lowest speed at which it must follow, by default its first.
        With `any_speed` it need follow at none.
        """
        lsf, parameters, reason = self.lsf.configured(needs or {})
        ego = {"speed": actors[0].speed, "time_gap": 1.5, **rest.pop("ego", {})}
        slowest = ego["speed"] if slowest is None else slowest
        if not fitted:
            scale, time_gap = lsf.speed_scale, lsf.time_gap(ego["time_gap"])
            actors = [_scaled(actor, scale, scale * time_gap / ego["time_gap"], lsf.rest_gap) for actor in actors]
            ego, slowest = ego | {"speed": ego["speed"] * scale, "time_gap": time_gap}, slowest * scale
        reason = reason or unless or _too_slow(lsf, min_v_max, slowest, any_speed)
        settings = {role: dict(values) for role, values in rest.pop("parameters", {}).items()}
        if parameters:
            settings["lsf"] = parameters
        if ego["time_gap"] > NOMINAL_TIME_GAPS[1]:  # Beyond what the scenario format offers.
            settings["driver"], ego["time_gap"] = {"time_gap_setting": ego["time_gap"]}, NOMINAL_TIME_GAPS[1]
        if not lsf.hold_enabled:
            # Without hold, the car is the driver's again once LSF has brought it down to v_min.
            rest.setdefault("end_when", f"lsf_state < 2 and ego_speed <= {lsf.v_min + 0.05:g}")
        return following(
            f"iso22178/{self.number}/{name}", title, rest.pop("duration", 12.0), actors, expect, actions=actions,
            ego=ego, parameters=settings, not_applicable=reason, **rest,
        )  # fmt: skip

    def always(
        self, condition: str, since: float | str = 0.0, until: float | str | None = None, name: str = ""
    ) -> Always:
        return Always(clause=self.label, name=name, condition=condition, since=since, until=until)

    def never(self, condition: str, since: float | str = 0.0, until: float | str | None = None) -> Never:
        return Never(clause=self.label, condition=condition, since=since, until=until)

    def within(self, seconds: float, since: float | str, until: str, at_least: float | None = None) -> Delay:
        return Delay(clause=self.label, since=since, until=until, at_most=seconds, at_least=at_least)

    def soon(self, since: float | str, until: str) -> list[Criterion]:
        """The condition comes to hold at once."""
        return at_once(lambda late: self.within(late, since, until))

    def from_then_on(self, condition: str, since: float, until: float | None = None) -> list[Criterion]:
        """It comes to hold at once, and stays."""
        return at_once(lambda late: self.always(condition, since + late, until))

    def signal(self, signal: str, **how: Any) -> Signal:
        return Signal(clause=self.label, signal=signal, **how)

    def clear(self) -> list[Criterion]:
        """6.3.2 lets the gap dip in a transient. Headway's goal is that it never falls under 2 m."""
        return [NoContact(clause=self.label), NoContact(at_least=min(2.0, self.lsf.rest_gap - 1.0))]

    def at_set_gap(self, name: str = "", **window: Any) -> list[Criterion]:
        """The standard has no tolerance for the set gap. Headway's goal is 0.5 m, where the set gap is declared."""
        shift = self.lsf.rest_gap - STANDSTILL_GAP
        goal = Signal(name=name, signal="excess_gap", at_least=shift - 0.5, at_most=shift + 0.5, **window)
        matched = self.signal("closing_speed", statistic="last", at_least=-0.5, at_most=0.5)
        return [matched, *([goal] if self.lsf.standstill_gap is not None else [])]


def _scaled(actor: Actor, speed_scale: float, gap_scale: float, rest_gap: float) -> Actor:
    if (speed_scale, gap_scale, rest_gap) == (1.0, 1.0, STANDSTILL_GAP):
        return actor
    speeds = tuple((time, speed * speed_scale) for time, speed in actor.speeds)
    gap = rest_gap + (actor.gap - STANDSTILL_GAP) * gap_scale
    return actor.model_copy(update={"speed": actor.speed * speed_scale, "speeds": speeds, "gap": gap})


def _too_slow(lsf: LsfDeclaration, min_v_max: float, slowest: float, any_speed: bool) -> str:
    if lsf.max_speed < min_v_max:
        return f"the case needs a v_max of at least {min_v_max:g} m/s"
    if any_speed:
        return ""
    if lsf.v_min and slowest < lsf.v_min + V_MIN_RESERVE:
        return "the lead is too near to LSF's v_min" + (" (not declared, so 1.39 m/s)" if lsf.min_speed is None else "")
    if not lsf.follow_stationary and slowest < MOVING_SPEED:
        return "the lead is first seen standing or slow, and LSF does not declare such targets"
    return ""


def leaving(actor: Actor, at: float) -> Actor:
    return actor.model_copy(update={"vanishes": at})


def cut_in(speed: float, gap: float) -> Actor:
    return Actor(gap=gap, speed=speed, offset=LANE_WIDTH, lane_changes=(LaneChange(at=3.0, offset=-LANE_WIDTH),))


def with_v_min(lsf: LsfDeclaration, default: float) -> dict[str, Any]:
    """The options of a case about v_min: the system's own where it is above 0."""
    return {"hold_enabled": False, "min_speed": lsf.min_speed or default}
