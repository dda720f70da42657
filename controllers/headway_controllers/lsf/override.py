"""Clause 6.4.2.2: the greater of the driver's and LSF's demand wins, on a hill too.

The request is a net acceleration, and the accelerator a drive force. They can be compared only once it is known how
much of that force the hill takes, which shows when the car has had time to answer the pedal.
"""

from dataclasses import dataclass

from headway_fmu import TICK

PEDAL_RESPONSE_TIME = 1.2
"""s after which the car's acceleration is the pedal's: the brakes have let go, and the drive has built up."""
MAX_LEVEL_ROAD_LOAD = 0.4
"""m/s2. Drag and rolling resistance take no more at LSF's speeds, so only a greater load is put down to a hill."""
LOAD_SMOOTHING_TIME = 0.3
"""s. The time constant of the load's estimate, which evens out the noise of the acceleration."""
ROLLBACK_SPEED = 0.5
"""m/s. A slower car would roll back before the load is known, so LSF goes on requesting an acceleration of 0."""
MAX_SLOPE_ACCEL = 2.5
"""m/s2. A pedal that asks for more climbs a slope of 25 %, and needs no such help."""


@dataclass
class AcceleratorOverride:
    wins: bool = False
    """The driver's demand is the greater."""
    prevents_rollback: bool = False
    won_for: float = 0.0
    hill_load: float = 0.0

    def demand(self, drive: float) -> float:
        """The net acceleration that the pedal gives."""
        return drive - self.hill_load

    def update(self, drive: float, request: float, speed: float, accel: float, controlling: bool) -> None:
        """`drive` is what the pedal asks for, and 0 if it is not pressed. `controlling`: LSF's request is applied."""
        if drive <= 0.0 or drive >= MAX_SLOPE_ACCEL:
            self.hill_load = 0.0
        elif self.won_for > PEDAL_RESPONSE_TIME:
            load = drive - accel if drive - accel > MAX_LEVEL_ROAD_LOAD else 0.0
            self.hill_load += (load - self.hill_load) * TICK / LOAD_SMOOTHING_TIME
        self.wins = drive > 0.0 and self.demand(drive) > request
        self.prevents_rollback = self.wins and controlling and speed < ROLLBACK_SPEED and drive < MAX_SLOPE_ACCEL
        self.won_for = self.won_for + TICK if self.wins and not self.prevents_rollback else 0.0
