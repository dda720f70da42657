"""What a sensor says of one object, and how to tell whether it says anything new."""

from dataclasses import dataclass

from headway_controllers.signals import BICYCLE, PEDESTRIAN, UNKNOWN
from headway_fmu import TICK

RESOLUTION = 1e-4
"""m or m/s. A smaller change is rounding on the way from the sensor, as in a float32 bus, and no new measurement."""
MAX_SENSOR_CYCLE_TIME = 0.105
"""s. No usual sensor has a slower cycle, so one that is still working has measured again by then."""
MIN_FROZEN_TIME = 1.0
"""s for which a signal must stand still to count as frozen: ten cycles of a slow sensor."""
MIN_FROZEN_DISTANCE = 2.0
"""m by which the range and its rate must disagree over that time: twice the coarsest resolution of a range."""


@dataclass(frozen=True)
class Measurement:
    range: float = 0.0
    range_rate: float = 0.0
    lateral_offset: float = 0.0
    lateral_rate: float = 0.0
    width: float = 0.0
    kind: int = UNKNOWN
    id: int = 0
    length: float = 0.0
    heading: float = 0.0
    body_width: float = 0.0
    """These three are its outline, if the length is above 0. `width` is always its extent across our x axis."""

    @property
    def is_person(self) -> bool:
        return self.kind in (PEDESTRIAN, BICYCLE)

    @property
    def has_class_or_size(self) -> bool:
        """A bare radar gives neither, and its lateral figures are too poor to predict an outline with."""
        return self.kind != UNKNOWN or self.length > 0.0


def repeats(measurement: Measurement, before: Measurement) -> bool:
    """Whether it is the same measurement, held between two cycles of the sensor."""
    along = same(measurement.range, before.range) and same(measurement.range_rate, before.range_rate)
    return along and same(measurement.lateral_offset, before.lateral_offset)


def same(value: float, before: float) -> bool:
    return abs(value - before) <= RESOLUTION


def classes_differ(one: Measurement, other: Measurement) -> bool:
    return one.kind != other.kind and one.kind != UNKNOWN and other.kind != UNKNOWN


@dataclass
class FreezeMonitor:
    """Notices a range or a range rate that stands still while the other says that it cannot."""

    range: float = 0.0
    range_rate: float = 0.0
    range_held_for: float = 0.0
    rate_held_for: float = 0.0
    missing_travel: float = 0.0
    """What the rate adds up to since the range last changed."""
    unexplained_travel: float = 0.0
    """How far the range has moved beyond what the rate adds up to, since the rate last changed."""

    @property
    def frozen(self) -> bool:
        range_frozen = self.range_held_for > MIN_FROZEN_TIME and abs(self.missing_travel) > MIN_FROZEN_DISTANCE
        # A range takes longer to settle than its rate, so this way round needs more to go by.
        rate_frozen = self.rate_held_for > MIN_FROZEN_TIME and abs(self.unexplained_travel) > 2.0 * MIN_FROZEN_DISTANCE
        return range_frozen or rate_frozen

    def update(self, measured: bool, distance: float, rate: float) -> None:
        step = distance - self.range
        self.range_held_for += TICK
        self.rate_held_for += TICK
        self.missing_travel += rate * TICK
        self.unexplained_travel += step - rate * TICK
        # A step that the rate does not account for is another object, which says nothing about this one.
        jumped = abs(step - rate * min(self.range_held_for, MAX_SENSOR_CYCLE_TIME)) > MIN_FROZEN_DISTANCE
        if not measured or not same(distance, self.range):
            self.range_held_for = 0.0
            self.missing_travel = 0.0
        if not measured or jumped or not same(rate, self.range_rate):
            self.rate_held_for = 0.0
            self.unexplained_travel = 0.0
        self.range = distance if measured else 0.0
        self.range_rate = rate if measured else 0.0


def is_described(measurement: Measurement) -> bool:
    """The released name of `Measurement.has_class_or_size`."""
    return measurement.has_class_or_size
