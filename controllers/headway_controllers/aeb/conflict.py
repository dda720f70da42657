"""The one result of both geometries."""

from dataclasses import dataclass

from headway_controllers.aeb.ports import NO_COLLISION_TTC
from headway_controllers.tracking.longitudinal import Lead


@dataclass(frozen=True)
class Conflict:
    in_way: bool = False
    """The target is in our way, surely enough for a warning or a braking to begin."""
    stays_in_way: bool = False
    """It may be, so a braking that has begun goes on."""
    in_way_if_drifted: bool = True
    blocks: bool = False
    """It stands close before us."""
    time: float = NO_COLLISION_TTC
    lead: Lead = Lead()
    """What we must stay behind: the target, or the edge of its path."""
    in_plane: bool = False
    head_on: bool = False
    moving_vehicle: bool = False
    steady: bool = True
    avoidable_by_yielding: bool = False
