"""What the storyboard needs to know of an action."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum

from headway.openscenario.storyboard.scene import Participant, Scene


class Domain(Enum):
    LONGITUDINAL = "longitudinal"
    LATERAL = "lateral"


@dataclass(frozen=True)
class Action:
    start: Callable[[Scene, Participant, float], None]
    """Takes the actor and the time. An action that has no actor is given the ego."""
    domains: tuple[Domain, ...] = ()
    """It ends the actor's running actions in these, and runs while the actor moves by it in all of them."""
    never_ends: bool = False
    jumps: bool = False
    """It puts its actor somewhere at once, which cannot be done to a car that is being driven."""
    target_speed: float = 0.0
    """Where that is known beforehand."""
    activates: bool = False
    """It hands the actor's speed to its controller."""
    assigns_controller: bool = False
    places: bool = False
    """It gives its actor a position, if that has none."""
    adds: int | None = None
    """The entity that it brings into the world."""
    friction_scale: float | None = None

    @property
    def moves(self) -> bool:
        return bool(self.domains) or self.jumps or self.adds is not None


NO_EFFECT = Action(lambda *_: None)
