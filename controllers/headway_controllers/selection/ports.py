"""The Selector's ports and parameters."""

from dataclasses import dataclass

from headway_controllers.faults import SELECTOR_FAULT_TEXT, Fault
from headway_controllers.signals import (
    AebTarget,
    Installation,
    LsfTarget,
)
from headway_controllers.tracking.object_list import ObjectList
from headway_fmu import group, port


@dataclass
class Calibration:
    lane_entry: float = port(0.2, "m", "An object this near to our side is in our lane", minimum=-1.0, maximum=2.0)
    lane_exit: float = port(
        0.6, "m", "It has left when this far off; the difference stops flicker", minimum=-1.0, maximum=3.0
    )
    lowest_obstacle: float = port(0.15, "m", "Anything lower is driven over", minimum=0.0, maximum=1.0)
    clutter_rejection_time: float = port(
        1.9,
        "s",
        "An object of unknown class that has not driven our way must be squarely in our path for this long, at 60 km/h",
        minimum=0.0,
        maximum=5.0,
    )


@dataclass
class Policy:
    brake_for_unclassified_standing: bool = port(
        True, about="If false, an object of unknown class that has never moved is warned of, but causes no braking"
    )


@dataclass
class Parameters(Policy, Calibration, Installation):
    pass


@dataclass
class Inputs(ObjectList):
    ego_speed: float = port(0.0, "m/s", "Own speed")
    yaw_rate: float = port(0.0, "rad/s", "Positive to the left")


@dataclass
class Outputs:
    lsf: LsfTarget = group(LsfTarget, "lsf")
    aeb: AebTarget = group(AebTarget, "aeb")
    object_list_fault: bool = port(False, about="Our own motion is impossible, or the list stays impossible or frozen")
    selector_fault: Fault = port(Fault.NONE, about=SELECTOR_FAULT_TEXT)
