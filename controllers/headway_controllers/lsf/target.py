"""What LSF takes as its target (6.2), and what it knows of it."""

from dataclasses import dataclass

from headway_controllers.lsf.departure import Departure
from headway_controllers.lsf.ports import MAX_TIME_GAP, Inputs, Parameters
from headway_controllers.lsf.reasons import Reason
from headway_controllers.signals import MAX_BRIDGED_TIME, STANDSTILL_SPEED
from headway_controllers.tracking.ego import EgoState
from headway_controllers.tracking.measurement import Measurement
from headway_controllers.tracking.single_target import SingleTargetTracker
from headway_fmu import TICK, part

TOO_NEAR_RANGE = 2.5
"""m: the standard's d0, and an allowance for noise. A target that is lost nearer than this has not gone."""
MAX_TOO_NEAR_TIME = 3.0
"""s for which such a target is kept: longer than a stop from that range takes."""
MAX_REAPPEARANCE_RANGE = 5.0
"""m within which such a target is ranged again: the standard's d1, and an allowance for noise and delay."""
MAX_STATIONARY_SPEED = 1.0
"""m/s. 6.2.2 calls an object stationary up to the greater of this and MAX_STATIONARY_SHARE."""
MAX_STATIONARY_SHARE = 0.1
"""Share of our own speed, from the same clause."""
TARGET_RANGE_TIME = 3.0 * MAX_TIME_GAP
"""s of travel. 6.2.4 allows no target beyond the greater of this and MIN_TARGET_RANGE."""
MIN_TARGET_RANGE = 36.0
"""m, from the same clause."""


@dataclass
class FollowedTarget:
    tracker: SingleTargetTracker = part(SingleTargetTracker)
    replaced: bool = False
    """Another target took the place of the last in this tick."""
    has_moved: bool = False
    too_near: bool = False
    """There is a target too near to be ranged."""
    unranged_because: Reason = Reason.NO_TARGET
    last_ranged_gap: float = 0.0
    departure: Departure = part(Departure)
    recent_speed: float = 0.0
    trend: float = 0.0
    """m/s2: how the estimate of its speed moves. Unlike the tracker's acceleration, it is 0 for a lead at rest."""

    @property
    def ranged(self) -> bool:
        """There is a target with a gap, measured or bridged."""
        return self.unranged_because == Reason.NONE

    @property
    def exists(self) -> bool:
        return self.ranged or self.too_near

    @property
    def absence(self) -> Reason:
        """Why there is no target; NONE if there is one."""
        return Reason.NONE if self.exists else self.unranged_because

    @property
    def has_left(self) -> bool:
        return self.ranged and self.tracker.track.reported and self.departure.has_left

    def forget(self) -> None:
        self.tracker.forget()
        self.replaced = False
        self.unranged_because = Reason.NO_TARGET
        self.too_near = False

    def update(self, now: Inputs, ego: EgoState, p: Parameters, held: bool) -> None:
        tracker = self.tracker
        track = tracker.track
        was_too_near = self.too_near
        present = now.target_present and not now.target_valid
        blind = self.exists and track.exists and track.lead.gap < TOO_NEAR_RANGE and ego.speed > STANDSTILL_SPEED
        self.too_near = present or (blind and not now.target_measured and track.unseen_for < MAX_TOO_NEAR_TIME)
        tracker.update(
            now, Measurement(now.range, now.range_rate, id=now.target_id), ego, p.lead_agility, self.too_near
        )
        lead = track.lead
        # What comes out of the blind zone is what went into it, whatever number the sensor now gives it.
        self.replaced = tracker.replaced and not (was_too_near and lead.gap < MAX_REAPPEARANCE_RANGE)
        if tracker.restarted:
            self.has_moved = now.target_has_moved or (self.has_moved and was_too_near and not self.replaced)
            self.recent_speed = lead.speed
        self.trend = (lead.speed - self.recent_speed) / p.trend_smoothing
        self.recent_speed += self.trend * TICK
        # 6.2.2: what has been seen to move stays a target when it stops.
        self.has_moved = self.has_moved or lead.speed > max(MAX_STATIONARY_SPEED, MAX_STATIONARY_SHARE * ego.speed)
        in_reach = lead.gap <= max(TARGET_RANGE_TIME * ego.speed, MIN_TARGET_RANGE)
        bridged = now.target_valid or track.unseen_for <= MAX_BRIDGED_TIME
        tracked = track.exists and bridged and not self.too_near
        if not (tracked and in_reach):
            self.unranged_because = Reason.TARGET_TOO_FAR if tracked else Reason.NO_TARGET
        else:
            self.unranged_because = Reason.NONE if self.has_moved or p.follow_stationary else Reason.TARGET_NEVER_MOVED
        if self.ranged:
            self.last_ranged_gap = lead.gap
        self.departure.update(now, tracker.restarted)
        if not held:
            self.departure.range_at_rest = lead.gap if track.exists else p.standstill_gap
