"""The sensor's object list, as ports."""

import math
from dataclasses import dataclass

from headway_controllers.signals import (
    CLASS_CODES,
    UNKNOWN,
    lateral_plausible,
    outline_plausible,
    range_plausible,
)
from headway_fmu import maths, port, slots

OBJECT_SLOTS = 8
"""Objects that the input list holds, unless it is built with another number. A sensor with more passes its nearest."""


@dataclass
class Object:
    valid: bool = port(False, about="Range and range rate are good")
    range: float = port(0.0, "m", "Own front bumper to its nearest point, along x")
    range_rate: float = port(0.0, "m/s", "Negative when closing")
    lateral_offset: float = port(0.0, "m", "Of its centre, positive to the left")
    lateral_rate: float = port(0.0, "m/s", "Rate of change of the lateral offset")
    width: float = port(1.8, "m", "Its extent across our path; with a length, the width of its body")
    height: float = port(1.5, "m", "Of its top above the road. For an object with a class, 0 is not supplied")
    kind: int = port(0, about=CLASS_CODES)
    id: int = port(0, about="0: not supplied. It is only a hint: objects are matched by place and speed")
    present: bool = port(False, about="Seen, but too near to range")
    length: float = port(0.0, "m", "Along its own heading; 0: not supplied")
    heading: float = port(0.0, "rad", "From our x axis; read only with a length")

    @property
    def plausible(self) -> bool:
        across = lateral_plausible(self.lateral_offset, self.lateral_rate, self.width)
        size = outline_plausible(self.length, self.heading) and math.isfinite(self.height)
        return range_plausible(self.range, self.range_rate, self.length) and across and size

    def is_obstacle(self, lowest: float) -> bool:
        """A tool may feed an open port with 0, and no road user is flat."""
        return self.height >= lowest or (self.height == 0.0 and self.kind != UNKNOWN)

    @property
    def span(self) -> float:
        """Its extent across our x axis."""
        if self.length <= 0.0 or self.heading == 0.0:
            return self.width
        return self.length * abs(maths.sin(self.heading)) + self.width * abs(maths.cos(self.heading))


@dataclass
class ObjectList:
    objects: list[Object] = slots(Object, OBJECT_SLOTS, "object")
