"""From the sensor's object list to one target for each controller."""

import math
from dataclasses import dataclass

from headway_controllers.faults import FAULT_RANGE, Fault
from headway_controllers.prediction.road import Bend, bend_shown_by
from headway_controllers.selection.ports import Inputs, Outputs, Parameters
from headway_controllers.selection.relevance import (
    Relevance,
    is_unclassified_standing,
    seems_to_stand,
    time_to_arrival,
)
from headway_controllers.selection.target_output import TargetOutput
from headway_controllers.signals import (
    MAX_BRIDGED_TIME,
    MAX_EGO_SPEED,
    MAX_YAW_RATE,
    MIN_RANGE,
    STANDSTILL_SPEED,
    UNKNOWN,
    lowest_range,
)
from headway_controllers.tracking.detections import Scan
from headway_controllers.tracking.ego import EgoState
from headway_controllers.tracking.object_list import OBJECT_SLOTS
from headway_controllers.tracking.track import Motion, Track
from headway_controllers.tracking.tracker import NONE, TRACKS_PER_SLOT, Tracker
from headway_fmu import Model, array, part, wire

LEAD_SWITCH_HYSTERESIS = 1.5
"""m by which another object must be nearer to replace LSF's target, so that two side by side do not alternate."""
RADAR_SWITCH_HYSTERESIS = 4.0
"""m. The same for a lead of no class, on which a radar may keep a second track for a moment."""
CLUTTER_DISTANCE_PENALTY = 1000.0
"""m by which what may well be clutter ranks further off, so that it is followed only if nothing else is there."""
MAX_DEFERRED_DECEL = 1.2
"""m/s2. A lead that may only be rounding a bend stays the target until what is straight ahead needs more than this."""
MIN_BRAKING_GAP = 1.0
"""m. The gap is never taken as less in working that out, which keeps the deceleration finite."""
MISS_TIME_PENALTY = 4.0
"""s/m. An object that will miss us by a metre is as urgent as one in our way that is 4 s further off."""
MISS_TOLERANCE = 0.2
"""m of overlap under which the penalty already begins, so that an object squarely in our way ranks first."""
DOUBT_TIME_PENALTY = 6.0
"""s by which a track that may not be acted on ranks later, so that it never hides one that may."""
TARGET_SWITCH_HYSTERESIS = 0.3
"""s by which another object must be more urgent to replace AEB's target, so that noise does not switch it."""


@dataclass
class Selector(Model):
    """Tracks the sensor's objects, and picks LSF's target, the nearest in our lane, and AEB's, the most urgent.

    An impossible or frozen object is dropped. A list that stays so, or an impossible speed or yaw rate, gives both
    controllers a range of -1000 m, which they take as the sensor fault that it is.
    """

    parameters: Parameters = part(Parameters)
    inputs: Inputs = part(Inputs)
    outputs: Outputs = part(Outputs)
    no_targets: Outputs = part(Outputs)
    ego: EgoState = part(EgoState)
    scan: Scan = part(Scan)
    tracker: Tracker = part(Tracker)
    relevance: list[Relevance] = array(Relevance, TRACKS_PER_SLOT * OBJECT_SLOTS)
    bend: Bend = Bend()
    to_lsf: TargetOutput = part(TargetOutput)
    to_aeb: TargetOutput = part(TargetOutput)

    def initialize(self) -> None:
        if self.parameters.lane_exit < self.parameters.lane_entry:
            raise ValueError("lane_exit must be at least lane_entry")
        self.ego.configure(self.parameters)

    def tick(self) -> None:
        now = self.inputs
        out = self.outputs
        lsf_had_target = out.lsf.target_valid or out.lsf.target_present
        wire(self.no_targets, out)
        self.scan.read(now.objects, self.parameters.lowest_obstacle)
        out.selector_fault = self.fault()
        if out.selector_fault != Fault.NONE:
            self.fail()
            return
        self.ego.update(now.ego_speed, now.yaw_rate)
        self.tracker.update(self.scan, self.ego)
        self.judge_tracks()
        if self.too_near_to_range(lsf_had_target):
            out.lsf.target_present = True
        else:
            self.choose_for_lsf()
        self.choose_for_aeb()

    def fault(self) -> Fault:
        if not abs(self.inputs.ego_speed) <= MAX_EGO_SPEED:
            return Fault.BAD_EGO_SPEED
        if not abs(self.inputs.yaw_rate) <= MAX_YAW_RATE:
            return Fault.BAD_YAW_RATE
        return self.scan.fault if self.scan.failed else Fault.NONE

    def fail(self) -> None:
        out = self.outputs
        self.tracker.forget()
        self.ego.forget()
        out.object_list_fault = True
        out.lsf.target_valid = True
        out.aeb.target_valid = True
        out.lsf.range = FAULT_RANGE
        out.aeb.range = FAULT_RANGE

    @property
    def has_lead(self) -> bool:
        """LSF's last target is still tracked."""
        return self.to_lsf.index != NONE and self.to_lsf.holds(
            self.to_lsf.index, self.tracker.tracks[self.to_lsf.index]
        )

    def judge_tracks(self) -> None:
        self.bend = Bend()
        lead_gap = 0.0
        if self.has_lead:
            lead = self.tracker.tracks[self.to_lsf.index]
            self.bend = bend_shown_by(lead)
            lead_gap = lead.lead.gap if lead.motion == Motion.MOVING and lead.confirmed else 0.0
        for number, track in enumerate(self.tracker.tracks):
            if track.exists:
                self.relevance[number].update(track, self.ego, self.bend, lead_gap, self.parameters)

    def may_cause_braking(self, track: Track) -> bool:
        return self.parameters.brake_for_unclassified_standing or not is_unclassified_standing(track)

    def too_near_to_range(self, had_target: bool) -> bool:
        """ISO 22178 6.2.3: something is in our lane that the sensor sees, but has no range for."""
        p = self.parameters
        for found in self.inputs.objects:
            if found.present and not found.valid and found.plausible and found.is_obstacle(p.lowest_obstacle):
                clearance = abs(found.lateral_offset) - (found.span + p.own_width) / 2.0
                if clearance < (p.lane_exit if had_target else p.lane_entry):
                    return True
        return False

    def may_be_followed(self, number: int, track: Track) -> bool:
        """Without a lead, any object in our lane will do. To replace one, it must be credible."""
        relevance = self.relevance[number]
        classified = track.measurement.kind != UNKNOWN
        # A sensor that classifies its objects bridges most dropouts itself, so what it drops has mostly gone.
        recent = track.reported or (track.confirmed and (not classified or track.unseen_for <= MAX_BRIDGED_TIME))
        if self.to_lsf.holds(number, track):
            too_near = track.in_blind_zone and self.ego.speed > STANDSTILL_SPEED
            driving = not classified and not seems_to_stand(track, self.ego)
            return (recent or too_near or driving) and (relevance.in_lane or self.bend.exists)
        proven = classified or (track.confirmed and relevance.credible)
        in_lane = relevance.in_lane and not relevance.off_road and track.lead.gap > MIN_RANGE
        return recent and in_lane and self.may_cause_braking(track) and (proven or not self.has_credible_lead)

    @property
    def has_credible_lead(self) -> bool:
        return self.has_lead and self.relevance[self.to_lsf.index].credible

    def choose_for_lsf(self) -> None:
        """ISO 22178 6.2.4: the nearest in our path."""
        chosen = NONE
        nearest = math.inf
        ahead = NONE
        nearest_ahead = math.inf
        for number, track in enumerate(self.tracker.tracks):
            if track.exists and self.may_be_followed(number, track):
                distance = self.ranking_distance(number, track)
                if distance < nearest:
                    chosen = number
                    nearest = distance
                if distance < nearest_ahead and self.relevance[number].in_lane:
                    ahead = number
                    nearest_ahead = distance
        if ahead != NONE and self.calls_for_braking(self.tracker.tracks[ahead]):
            chosen = ahead
        if chosen == NONE:
            self.to_lsf.index = NONE
        else:
            self.to_lsf.publish(chosen, self.tracker.tracks[chosen], self.ego, self.outputs.lsf, MIN_RANGE)

    def ranking_distance(self, number: int, track: Track) -> float:
        distance = track.lead.gap
        if self.to_lsf.holds(number, track):
            distance -= RADAR_SWITCH_HYSTERESIS if track.measurement.kind == UNKNOWN else LEAD_SWITCH_HYSTERESIS
        doubtful = not self.relevance[number].credible and seems_to_stand(track, self.ego)
        return distance + (CLUTTER_DISTANCE_PENALTY if doubtful else 0.0)

    def calls_for_braking(self, track: Track) -> bool:
        closing = max(self.ego.speed - track.lead.speed, 0.0)
        return closing * closing / (2.0 * max(track.lead.gap, MIN_BRAKING_GAP)) > MAX_DEFERRED_DECEL

    def choose_for_aeb(self) -> None:
        chosen = NONE
        least = math.inf
        for number, track in enumerate(self.tracker.tracks):
            if track.exists:
                time_margin = self.time_margin(number, track)
                if time_margin < least:
                    chosen = number
                    least = time_margin
        if chosen == NONE:
            self.to_aeb.index = NONE
            return
        chosen_track = self.tracker.tracks[chosen]
        relevance = self.relevance[chosen]
        target = self.outputs.aeb
        self.to_aeb.publish(chosen, chosen_track, self.ego, target, lowest_range(chosen_track.measurement.length))
        # Through a longer dropout the choice stands, and it is for the AEB to say how far it trusts a prediction.
        target.target_valid = chosen_track.unseen_for <= MAX_BRIDGED_TIME
        target.lateral_offset = self.to_aeb.measurement.lateral_offset
        target.lateral_rate = self.to_aeb.measurement.lateral_rate
        target.target_width = chosen_track.measurement.width
        target.target_length = chosen_track.measurement.length
        target.target_heading = chosen_track.measurement.heading if target.target_length > 0.0 else 0.0
        target.target_body_width = chosen_track.measurement.body_width
        target.target_class = chosen_track.measurement.kind
        # The lead may be swerving and not rounding a bend. So its path holds back a warning, but never braking.
        target.inhibit_warning = not relevance.worth_warning or relevance.off_road
        target.inhibit_braking = not relevance.credible or not self.may_cause_braking(chosen_track)

    def time_margin(self, number: int, track: Track) -> float:
        """Seconds until we reach it, and more for each metre by which we would miss it."""
        arrival = time_to_arrival(track, self.ego)
        miss = track.across.clearance(arrival)
        relevance = self.relevance[number]
        penalty = 0.0 if relevance.credible and self.may_cause_braking(track) else DOUBT_TIME_PENALTY
        if self.to_aeb.holds(number, track):
            # Braking for it makes us arrive later, which is no reason to turn to something else.
            miss = track.across.least_clearance(arrival)
            penalty -= TARGET_SWITCH_HYSTERESIS
        elif not (track.reported or (track.confirmed and track.unseen_for <= MAX_BRIDGED_TIME)):
            # AEB could not be told of such a track, and would only lose the measurements of the one that it has.
            return math.inf
        if relevance.in_plane:
            return relevance.collision_time + penalty + MISS_TIME_PENALTY * relevance.miss_distance
        if track.lead.gap < MIN_RANGE:
            return math.inf
        return arrival + penalty + MISS_TIME_PENALTY * max(miss + MISS_TOLERANCE, 0.0)
