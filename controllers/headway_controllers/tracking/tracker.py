"""The multi-object tracker: it gives each detection to a track, and starts, merges and ends tracks."""

import math
from dataclasses import dataclass

from headway_controllers.signals import MIN_RANGE
from headway_controllers.tracking.detections import Detection, Scan, duplicates
from headway_controllers.tracking.ego import EgoState
from headway_controllers.tracking.object_list import OBJECT_SLOTS
from headway_controllers.tracking.track import Track
from headway_fmu import array

TRACKS_PER_SLOT = 2
"""Room for as many coasting tracks as reported ones."""
NONE = -1
"""The index that stands for no track and no detection."""
JERK_NOISE = 4.0
"""m2/s5, the spectral density of an object's jerk in a manoeuvre: enough to hold a car that brakes fully."""
ASSIGNMENT_ROUNDS = 3
"""Choices that a detection gets, if others fit its first ones better. More tracks than this seldom share a gate."""
UNCONFIRMED_COST = 0.3
"""What an unconfirmed track adds to the cost, where a whole gate adds 1, so that it does not starve a confirmed one."""
MAX_BLIND_TIME = 1.5
"""s for which a track is kept in the blind zone: longer than a stop from that range takes."""
FIRST_OWN_ID = 1_000_000
"""Ids from here up to twice this are given to tracks whose report has none, or has one that is in use."""


@dataclass(frozen=True)
class Match:
    """A track or a detection, by its index, and the cost of the pair."""

    index: int = NONE
    cost: float = math.inf


@dataclass
class Tracker:
    tracks: list[Track] = array(Track, TRACKS_PER_SLOT * OBJECT_SLOTS)
    bids: list[Match] = array(Match, TRACKS_PER_SLOT * OBJECT_SLOTS)
    """For each track, the best of the detections that chose it in this round."""
    own_ids_given: int = 0

    def forget(self) -> None:
        for track in self.tracks:
            track.exists = False

    def update(self, scan: Scan, ego: EgoState) -> None:
        for track in self.tracks:
            if track.exists:
                track.predict(ego)
                track.reported = track.reported and not scan.is_new
        if scan.is_new:
            for _ in range(ASSIGNMENT_ROUNDS):
                self.assign(scan, ego)
            self.merge(ego)
            for detection in scan.detections:
                if detection.reports > 0 and not detection.assigned:
                    self.start_track(detection, ego)
        for track in self.tracks:
            if track.exists:
                track.conclude(ego, track.in_blind_zone and track.unseen_for < MAX_BLIND_TIME)
                passed = not track.reported and track.longitudinal.state.gap < MIN_RANGE
                track.exists = track.exists and not passed

    def assign(self, scan: Scan, ego: EgoState) -> None:
        """Nearest neighbours: each free detection bids for the free track that it fits best, and the best bid wins."""
        for number in range(len(self.bids)):
            self.bids[number] = Match()
        for number, detection in enumerate(scan.detections):
            if detection.reports > 0 and not detection.assigned:
                choice = self.best_track(detection, ego)
                if choice.index != NONE and choice.cost < self.bids[choice.index].cost:
                    self.bids[choice.index] = Match(number, choice.cost)
        for number, bid in enumerate(self.bids):
            if bid.index != NONE:
                scan.detections[bid.index].assigned = True
                self.tracks[number].measure(scan.detections[bid.index].measurement, ego, JERK_NOISE)

    def best_track(self, detection: Detection, ego: EgoState) -> Match:
        best = Match()
        for number, track in enumerate(self.tracks):
            if track.exists and not track.reported:
                cost = track.cost(detection.measurement, ego) + (0.0 if track.confirmed else UNCONFIRMED_COST)
                if cost < best.cost:
                    best = Match(number, cost)
        return best

    def merge(self, ego: EgoState) -> None:
        """Of two tracks that have come to lie on one object, the older goes on."""
        for number, track in enumerate(self.tracks):
            if track.exists:
                expected = track.expected_measurement(ego)
                for other_number, other in enumerate(self.tracks):
                    younger = other.exists and other_number != number and other.seen_for <= track.seen_for
                    if younger and duplicates(expected, other.expected_measurement(ego)):
                        other.exists = False
                        if other.reported and not track.reported:
                            track.measure(other.measurement, ego, JERK_NOISE)

    def start_track(self, detection: Detection, ego: EgoState) -> None:
        """In a free place, or else in that of the coasting track that is least likely to exist."""
        place = NONE
        least = math.inf
        id_in_use = detection.measurement.id == 0
        for number, track in enumerate(self.tracks):
            id_in_use = id_in_use or (track.exists and track.id == detection.measurement.id)
            log_odds = track.log_odds if track.exists else -math.inf
            if log_odds < least and not (track.exists and track.reported):
                place = number
                least = log_odds
        if id_in_use:
            self.own_ids_given = (self.own_ids_given + 1) % FIRST_OWN_ID
        new_id = FIRST_OWN_ID + self.own_ids_given if id_in_use else detection.measurement.id
        self.tracks[place].start(detection.measurement, ego, new_id, 0.0)
