"""What a track means to us: whether it is in our lane, and whether there is evidence enough to act on it."""

from dataclasses import dataclass

from headway_controllers.prediction.collision import (
    LIKELY_TREND,
    MotionHypothesis,
    needs_2d_prediction,
    predict_collision,
)
from headway_controllers.prediction.road import Bend
from headway_controllers.selection.ports import Parameters
from headway_controllers.signals import UNKNOWN
from headway_controllers.tracking.ego import EgoState
from headway_controllers.tracking.track import Motion, Track
from headway_fmu import TICK, maths

LANE_PREVIEW_TIME = 0.3
"""s ahead at which a car is judged to be in or out of our lane, so that a cut-in is followed a little early."""
LANE_ENTRY_SIGMAS = 2.0
"""Standard deviations by which an object must be inside the lane to enter it, so that noise does not put it in."""
MAX_LANE_DOUBT = 1.0
"""m, at most, so that a car squarely ahead is followed from the start, however noisy the sensor."""
PASSED_LANE_NARROWING = 0.3
"""m by which the lane is narrower for a standing object that the lead has passed: the lead has shown there is room."""
OFF_ROAD_CLEARANCE = 0.8
"""m from the path of a lead in a bend, beyond which an object is in another lane. A lead that swerves around an
obstacle passes nearer."""
MIN_CLOSING_SHARE = 0.25
"""Share of our speed at which any object is taken to close: a lead that keeps its distance can still brake."""
MIN_ASSUMED_CLOSING_SPEED = 0.5
"""m/s. The same at a standstill, where it keeps the time to arrival finite."""
REFERENCE_SPEED = 60.0 / 3.6
"""m/s at which `clutter_rejection_time` holds as it is stated: the top of R152's tables."""
MIN_EVIDENCE_SHARE, MAX_EVIDENCE_SHARE = 0.9, 1.4
"""Bounds on its scaling with speed. The upper one still lets us stop from 120 km/h for what is seen at 200 m."""
MAX_CLUTTER_SPEED_SHARE = 0.4
"""Share of our speed that a standing object can seem to have, when a radar sees it at a steep angle."""
MIN_SLOW_TRACK_TIME = 1.0
"""s after which such a speed is believed, as the angle would have changed by then."""
CENTRAL_OFFSET = 0.4
"""m from the middle of our path within which an object is squarely in it, however narrow it is."""
EDGE_OFFSET = 1.1
"""m from which it is beside our body, and overlaps us only by a width that a radar does not measure."""
EDGE_EVIDENCE_SHARE = 0.25
"""Share at which time counts for such an object."""
BEHIND_LEAD_EVIDENCE_SHARE = 0.25
"""Share at which time counts for a standing object while a lead drives on in our lane. Its driver sees that object
too, and has driven over it or means to."""
OUT_OF_PATH_EVIDENCE_RATE = -2.0
"""Time out of our path takes evidence away so many times as fast, as roadside objects only sweep through it."""
WARNING_EVIDENCE_SHARE = 0.7
"""Share of the evidence for braking that a warning needs, as a false one costs less."""
MAX_EVIDENCE_RATIO = 1.25
"""Evidence is gathered up to so many times what is needed, so that a moment's lateral error does not undo it."""
RANKING_HORIZON = 3.5
"""s ahead for which encounters in the plane are ranked: a little longer than AEB looks."""
RANKING_MARGIN = 0.3
"""m within which outlines count as meeting for that, so that AEB has the target before it needs it."""
CONFLICT_MEMORY_TIME = 1.6
"""s. A conflict that was so near keeps its rank for as long again, which outlasts a stop in town."""


def time_to_arrival(track: Track, ego: EgoState) -> float:
    closing = max(ego.speed - track.lead.speed, MIN_CLOSING_SHARE * ego.speed, MIN_ASSUMED_CLOSING_SPEED)
    return max(track.lead.gap, 0.0) / closing


def seems_to_stand(track: Track, ego: EgoState) -> bool:
    return track.lead.speed < MAX_CLUTTER_SPEED_SHARE * ego.speed


def may_be_clutter(track: Track, ego: EgoState) -> bool:
    """Signs, drains, guard rails and oncoming cars in a bend all look like this to a radar."""
    doubtfully_slow = track.seen_for < MIN_SLOW_TRACK_TIME and seems_to_stand(track, ego)
    return not track.measurement.has_class_or_size and (doubtfully_slow or not track.has_driven)


def evidence_needed(ego: EgoState, p: Parameters) -> float:
    """The faster we are, the sooner we see a real obstacle, and the more a false braking costs."""
    share = maths.clamp(ego.speed / REFERENCE_SPEED, MIN_EVIDENCE_SHARE, MAX_EVIDENCE_SHARE)
    return share * p.clutter_rejection_time


def is_unclassified_standing(track: Track) -> bool:
    return track.measurement.kind == UNKNOWN and track.motion == Motion.NEVER_MOVED


@dataclass
class Relevance:
    in_lane: bool = False
    """By our own circle."""
    off_road: bool = False
    """It is well clear of the bend that the lead shows."""
    in_path_time: float = 0.0
    worth_warning: bool = False
    credible: bool = False
    """It is known well enough to brake for. The less the sensor says of it, the longer that takes."""
    in_plane: bool = False
    """It is ranked by the two figures below, and not by its gap and offset."""
    collision_time: float = 0.0
    miss_distance: float = 0.0
    conflict_left: float = 0.0

    def update(self, track: Track, ego: EgoState, bend: Bend, lead_gap: float, p: Parameters) -> None:
        """`lead_gap` is that of the moving vehicle that we follow, or 0 without one."""
        if track.seen_for <= TICK:
            self.in_lane = False
            self.in_path_time = 0.0
            self.credible = False
            self.conflict_left = 0.0
            self.in_plane = False
        passed = track.motion == Motion.NEVER_MOVED and track.lead.gap < lead_gap
        self.judge_lane(track, PASSED_LANE_NARROWING if passed else 0.0, ego, p)
        distance = track.lateral.centre_ahead
        self.off_road = (
            bend.covers(distance)
            and abs(track.across.offset - bend.offset_at(distance)) - track.across.contact_offset > OFF_ROAD_CLEARANCE
            and track.motion != Motion.CROSSING
            and not track.measurement.is_person
        )
        self.predict_in_plane(track, ego)
        if track.reported:
            self.gather_evidence(
                track, ego, BEHIND_LEAD_EVIDENCE_SHARE if lead_gap > 0.0 and not track.has_driven else 1.0, p
            )
        needed = evidence_needed(ego, p) if may_be_clutter(track, ego) else 0.0
        self.worth_warning = self.in_path_time >= WARNING_EVIDENCE_SHARE * needed
        self.credible = self.in_path_time >= needed or (self.credible and self.worth_warning and needed > 0.0)

    def predict_in_plane(self, track: Track, ego: EgoState) -> None:
        """Our braking for it makes us miss it, which is no reason to turn to something else, so a conflict lingers."""
        self.conflict_left -= TICK
        if not (track.fresh and track.measurement.has_class_or_size):
            return
        other = track.planar.now(ego)
        self.in_plane = needs_2d_prediction(ego, track.measurement, other) or (
            self.in_plane and self.conflict_left > 0.0
        )
        if self.in_plane:
            found = predict_collision(ego, 0.0, other, MotionHypothesis(LIKELY_TREND), RANKING_HORIZON, RANKING_MARGIN)
            self.conflict_left = CONFLICT_MEMORY_TIME if found.time < CONFLICT_MEMORY_TIME else self.conflict_left
            if found.meets or self.conflict_left <= 0.0:
                self.collision_time = min(found.time, RANKING_HORIZON)
                self.miss_distance = max(found.clearance, 0.0)

    def judge_lane(self, track: Track, narrowing: float, ego: EgoState, p: Parameters) -> None:
        clearance = track.across.clearance(LANE_PREVIEW_TIME) + narrowing
        if self.in_lane:
            # What crosses our lane is in it until it has cleared it, even if the preview has it gone.
            self.in_lane = clearance < p.lane_exit or track.across.clearance(0.0) < 0.0
        elif clearance < p.lane_entry:
            doubt = LANE_ENTRY_SIGMAS * track.lateral.sigma(ego.delay + LANE_PREVIEW_TIME)
            doubt = min(doubt, MAX_LANE_DOUBT)
            self.in_lane = clearance + doubt < p.lane_entry

    def gather_evidence(self, track: Track, ego: EgoState, share: float, p: Parameters) -> None:
        across = track.across
        lookahead = time_to_arrival(track, ego) if track.motion == Motion.CROSSING else 0.0
        miss = abs(across.offset + across.rate * lookahead)
        rate = OUT_OF_PATH_EVIDENCE_RATE
        if miss < across.contact_offset and not self.off_road:
            rate = share * maths.blend(miss, CENTRAL_OFFSET, 1.0, EDGE_OFFSET, EDGE_EVIDENCE_SHARE)
        most = MAX_EVIDENCE_RATIO * evidence_needed(ego, p)
        self.in_path_time = maths.clamp(self.in_path_time + rate * TICK, 0.0, most)
