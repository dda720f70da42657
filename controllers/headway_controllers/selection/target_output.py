"""Putting the chosen track on a controller's ports."""

from dataclasses import dataclass

from headway_controllers.signals import MAX_RANGE, MAX_RANGE_RATE, MAX_TARGET_ACCEL, Target
from headway_controllers.tracking.ego import EgoState
from headway_controllers.tracking.measurement import MAX_SENSOR_CYCLE_TIME, Measurement
from headway_controllers.tracking.track import Track
from headway_controllers.tracking.tracker import NONE
from headway_fmu import maths


@dataclass
class TargetOutput:
    """A controller gets measurements, and filters them with its own tuning.

    It gets the track's estimate in their place while the track coasts, and from a change of target until the next
    measurement. So it starts from what is known, and not from one noisy report.
    """

    index: int = NONE
    id: int = 0
    settled: bool = False
    measurement: Measurement = Measurement()

    def holds(self, index: int, track: Track) -> bool:
        return index == self.index and track.exists and track.id == self.id

    def publish(self, index: int, track: Track, ego: EgoState, target: Target, lowest: float) -> None:
        """`lowest` is the least range that the controller accepts."""
        if self.holds(index, track):
            self.settled = self.settled or track.fresh
        else:
            self.settled = track.seen_for <= MAX_SENSOR_CYCLE_TIME
        self.index = index
        self.id = track.id
        self.measurement = track.measurement if track.reported and self.settled else track.expected_measurement(ego)
        target.target_valid = True
        target.target_id = track.id
        target.target_sensor_id = track.measurement.id
        # An estimate may stray beyond what the controllers accept as possible, and that would be no sensor fault.
        target.range = maths.clamp(self.measurement.range, lowest, MAX_RANGE)
        target.range_rate = maths.clamp(self.measurement.range_rate, -MAX_RANGE_RATE, MAX_RANGE_RATE)
        target.target_accel = maths.clamp(track.lead.accel, -MAX_TARGET_ACCEL, MAX_TARGET_ACCEL)
        target.target_coasting = not track.reported
        target.target_age = track.seen_for
        target.target_has_moved = track.has_driven
