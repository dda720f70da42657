"""Models that stand in for an integrator's own, with names and units of their own."""

from dataclasses import dataclass

from headway_fmu import Model, array, part, port


@dataclass
class Nothing:
    pass


@dataclass
class Demand:
    demand: float = port(0.0, "m/s2")


@dataclass
class Delivered:
    delivered: float = port(0.0, "m/s2")
    calls: int = port(0)


@dataclass
class Delay:
    ticks: int = port(0, minimum=0, maximum=99)


@dataclass
class SlowBrake(Model):
    parameters: Delay = part(Delay)
    inputs: Demand = part(Demand)
    outputs: Delivered = part(Delivered)
    past: list[float] = array(float, 100)

    def tick(self) -> None:
        self.outputs.calls += 1
        self.past[self.outputs.calls % 100] = self.inputs.demand
        self.outputs.delivered = self.past[(self.outputs.calls - self.parameters.ticks) % 100]


@dataclass
class Seen:
    obj_dist: float = port(0.0, "m")
    obj_rel_speed: float = port(0.0, "m/s")
    obj_detected: bool = port(False)


@dataclass
class Wish:
    ax_req: float = port(0.0, "m/s2")


@dataclass
class AllInOne(Model):
    parameters: Nothing = part(Nothing)
    inputs: Seen = part(Seen)
    outputs: Wish = part(Wish)

    def tick(self) -> None:
        if self.inputs.obj_detected and self.inputs.obj_dist < -1.5 * self.inputs.obj_rel_speed:
            self.outputs.ax_req = -9.0


@dataclass
class Vices:
    latches: bool = port(False)
    has_light: bool = port(True)
    lowest: float = port(-20.0)
    highest: float = port(20.0)


@dataclass
class Requests:
    lsf_accel_request: float = port(0.0, "m/s2")
    lsf_accel_request_active: bool = port(False)
    aeb_accel_request: float = port(0.0, "m/s2")
    aeb_accel_request_active: bool = port(False)
    lsf_brake_light: bool = port(False)


@dataclass
class Request:
    accel_request: float = port(0.0, "m/s2")
    accel_request_active: bool = port(False)
    brake_light: bool = port(False)


@dataclass
class Wayward(Model):
    """An arbiter."""

    parameters: Vices = part(Vices)
    inputs: Requests = part(Requests)
    outputs: Request = part(Request)

    def tick(self) -> None:
        now = self.inputs
        out = self.outputs
        p = self.parameters
        if not (p.latches and out.accel_request < -8.0):
            wish = now.aeb_accel_request if now.aeb_accel_request_active else now.lsf_accel_request
            out.accel_request = min(max(wish, p.lowest), p.highest)
            out.accel_request_active = now.aeb_accel_request_active or now.lsf_accel_request_active or p.highest < 0.0
        out.brake_light = now.lsf_brake_light and p.has_light
