"""What LSF takes as its target (6.2), and what it knows of it."""

from dataclasses import dataclass

from headway_controllers.lsf.departure import Departure
from headway_controllers.lsf.ports import LONGEST_TIME_GAP, Inputs, Parameters
from headway_controllers.signals import STANDSTILL
from headway_controllers.tracking import History, Tracker
from headway_fmu import TICK, part

BRIDGE = 0.12
"""Seconds of dropout that are bridged by prediction."""
BLIND_ZONE = 2.5
"""Metres: d0, and an allowance for noise. A target lost nearer than this has not gone."""
LONGEST_BLIND = 3.0
TREND_TIME = 0.06


@dataclass
class Quarry:
    tracker: Tracker = part(Tracker)
    has_moved: bool = False
    ranged: bool = False
    """There is a target with a gap, measured or bridged."""
    near: bool = False
    """There is a target too near to be ranged."""
    lost_at: float = 0.0
    """The gap when it was last ranged."""
    departure: Departure = part(Departure)
    recent_speed: float = 0.0
    trend: float = 0.0
    """m/s2: how the estimate of its speed moves. Unlike the tracker's acceleration, it is 0 for a lead at rest."""

    @property
    def exists(self) -> bool:
        return self.ranged or self.near

    @property
    def has_left(self) -> bool:
        return self.ranged and self.departure.has_left

    def forget(self) -> None:
        self.tracker.forget()
        self.ranged = False
        self.near = False

    def update(self, now: Inputs, own_speed: History, p: Parameters, held: bool) -> None:
        tracker = self.tracker
        speed = now.ego_speed
        present = now.target_present and not now.target_valid
        blind = self.exists and tracker.exists and tracker.lead.gap < BLIND_ZONE and speed > STANDSTILL
        self.near = present or (blind and not now.target_valid and tracker.unseen_for < LONGEST_BLIND)
        tracker.update(now, own_speed, self.near)
        if tracker.restarted:
            self.has_moved = False
            self.recent_speed = tracker.lead.speed
        self.trend = (tracker.lead.speed - self.recent_speed) / TREND_TIME
        self.recent_speed += self.trend * TICK
        # 6.2.2: what has been seen to move stays a target when it stops.
        self.has_moved = self.has_moved or tracker.lead.speed > max(1.0, 0.1 * speed)
        # 6.2.4
        in_reach = tracker.lead.gap <= max(3.0 * LONGEST_TIME_GAP * speed, 36.0)
        tracked = tracker.exists and tracker.unseen_for <= BRIDGE and not self.near
        self.ranged = tracked and in_reach and (self.has_moved or p.follow_stationary)
        if self.ranged:
            self.lost_at = tracker.lead.gap
        self.departure.update(now, tracker.restarted)
        if not held:
            self.departure.range_at_rest = tracker.lead.gap if tracker.exists else p.standstill_gap
