"""A controller's own track of the one target that it is given, by a sensor or by the Selector."""

import math
from dataclasses import dataclass

from headway_controllers.signals import Target
from headway_controllers.tracking.ego import EgoState
from headway_controllers.tracking.measurement import FreezeMonitor, Measurement
from headway_controllers.tracking.track import Track
from headway_fmu import part


@dataclass
class SingleTargetTracker:
    """Whoever feeds the ports has chosen the target, so a report that does not fit the track replaces it."""

    track: Track = part(Track)
    monitor: FreezeMonitor = part(FreezeMonitor)
    restarted: bool = False
    """The track began anew in this tick."""
    replaced: bool = False
    """Another target took the place of the last in this tick."""

    @property
    def frozen(self) -> bool:
        return self.monitor.frozen

    def forget(self) -> None:
        self.track.exists = False
        self.restarted = False
        self.replaced = False

    def monitor_signals(self, target: Target, length: float) -> None:
        """It runs through a failure too, so that the failure lasts as long as its cause."""
        self.monitor.update(target.target_measured and target.target_plausible(length), target.range, target.range_rate)

    def update(self, target: Target, measurement: Measurement, ego: EgoState, jerk_noise: float, keep: bool) -> None:
        """`keep` lets the track coast on, as while the target is too near to be ranged."""
        track = self.track
        if track.exists:
            track.predict(ego)
        identified = measurement.id != 0 and track.id != 0
        other_id = identified and measurement.id != track.id
        # What the Selector predicts can start a track, but it corrects none.
        jumped = target.target_measured and track.cost(measurement, ego) == math.inf
        self.restarted = target.target_valid and (not track.exists or other_id or jumped)
        self.replaced = self.restarted and (other_id if identified else track.exists)
        if self.restarted:
            track.start(measurement, ego, measurement.id, target.target_accel)
            track.inherit(target.target_age, target.target_has_moved)
        elif target.target_measured:
            track.measure(measurement, ego, jerk_noise)
        track.reported = target.target_measured
        if track.exists:
            track.conclude(ego, keep or target.target_valid)
