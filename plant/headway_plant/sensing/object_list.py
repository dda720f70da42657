"""What the sensor reports in one cycle."""

from dataclasses import dataclass

from headway_fmu import array, port
from headway_plant.world import ACTORS


@dataclass
class Detection:
    valid: bool = port(False, about="Seen and ranged")
    present: bool = port(False, about="Seen, but too near to range")
    id: int = port(0, about="Of the track; a new track gets a new one")
    kind: int = port(0, about="0 unknown, 1 vehicle, 2 pedestrian, 3 bicycle")
    range: float = port(0.0, "m", "To its nearest point, along x")
    range_rate: float = port(0.0, "m/s", "Rate of change of the range")
    lateral_offset: float = port(0.0, "m", "Of its centre, along y")
    lateral_rate: float = port(0.0, "m/s", "Rate of change of the lateral offset")
    width: float = port(0.0, "m", "Its extent along y; with a length, the width of its body")
    height: float = port(0.0, "m", "Of its top above the road")
    length: float = port(0.0, "m", "Along its own heading; 0 unless reports_outline is set")
    heading: float = port(0.0, "rad", "From our x axis; 0 unless reports_outline is set")
    actor: int = port(0, about="Ground truth, which no controller takes: the actor's number; 0 for clutter or a ghost")


@dataclass
class Origins:
    """Ground truth about the list as a whole, for checks."""

    subject_reported: bool = port(False, about="Ground truth: the list has the first actor, with a range")
    ghost_reported: bool = port(False, about="Ground truth: the list has a ghost")


@dataclass
class Scan(Origins):
    objects: list[Detection] = array(Detection, ACTORS)
