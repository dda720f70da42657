"""Published controllers as FMUs, so that they run on the same plant and sensor as ours."""

import math
from dataclasses import dataclass

from headway_controllers.signals import Driving, Request, Target
from headway_fmu import Model, part, port


@dataclass
class Parameters:
    pass


@dataclass
class Inputs(Target, Driving):
    engage: bool = port(False, about="Button")


@dataclass
class Outputs(Request):
    state: int = port(1, about="As LSF's or AEB's")
    collision_warning: bool = port(False, about="Of the emergency brake")


@dataclass
class Idm(Model):
    """Treiber's intelligent driver model, with a 1.5 s gap, floored at -5 m/s2."""

    parameters: Parameters = part(Parameters)
    inputs: Inputs = part(Inputs)
    outputs: Outputs = part(Outputs)

    def tick(self) -> None:
        now = self.inputs
        out = self.outputs
        out.accel_request_active = out.accel_request_active or now.engage
        if out.accel_request_active and now.target_valid:
            speed = now.ego_speed
            wanted = 3.0 + max(0.0, 1.5 * speed - speed * now.range_rate / (2.0 * math.sqrt(3.0)))
            crowding = wanted / max(now.range, 0.1)
            pace = speed * speed / (30.0 * 30.0)
            out.accel_request = max(1.5 * (1.0 - pace * pace - crowding * crowding), -5.0)
            out.brake_light = out.accel_request < 0.0
            out.state = 2


@dataclass
class StagedTtc(Model):
    """The staged time-to-collision rule of MathWorks' AEB example. A stage lasts until the gap stops closing."""

    parameters: Parameters = part(Parameters)
    inputs: Inputs = part(Inputs)
    outputs: Outputs = part(Outputs)

    def tick(self) -> None:
        now = self.inputs
        out = self.outputs
        closing = now.target_valid and now.range_rate < 0.0 and now.ego_speed > 0.1
        ttc = (now.range - 3.7) / -now.range_rate if closing else math.inf
        demand = -out.accel_request if closing else 0.0
        demand = max(
            demand, stage(ttc, now.ego_speed, 3.8), stage(ttc, now.ego_speed, 5.3), stage(ttc, now.ego_speed, 9.8)
        )
        out.accel_request = -demand
        out.accel_request_active = demand > 0.0
        out.brake_light = out.accel_request_active
        out.collision_warning = ttc < 1.2 + now.ego_speed / 4.0
        out.state = 3 if out.accel_request_active else 1


def stage(ttc: float, speed: float, decel: float) -> float:
    return decel if ttc < speed / decel else 0.0
