"""Position from speed and yaw rate."""

from dataclasses import dataclass

from headway_fmu import TICK, Model, part, port
from headway_plant.world import Place, frame


@dataclass
class Parameters:
    initial_speed: float = port(0.0, "m/s", "At time 0")


@dataclass
class Inputs:
    ego_speed: float = port(0.0, "m/s", "Own speed")
    yaw_rate: float = port(0.0, "rad/s", "Positive to the left")


@dataclass
class Odometer(Model):
    """Dead reckoning, which the bench adds for a vehicle FMU that reports its speed but not its position."""

    parameters: Parameters = part(Parameters)
    inputs: Inputs = part(Inputs)
    outputs: Place = part(Place)
    speed: float = 0.0

    def initialize(self) -> None:
        self.speed = self.parameters.initial_speed

    def tick(self) -> None:
        now = self.inputs
        out = self.outputs
        midway = frame(out.ego_x, out.ego_y, out.ego_heading + now.yaw_rate * TICK / 2.0)
        reached = midway.point((self.speed + now.ego_speed) / 2.0 * TICK, 0.0)
        out.ego_x = reached.x
        out.ego_y = reached.y
        out.ego_heading += now.yaw_rate * TICK
        self.speed = now.ego_speed
