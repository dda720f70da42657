"""AEB.fmu in open loop, in a world of two bodies, through a sensor with no noise and no delay."""

from dataclasses import dataclass, field

import numpy as np

from headway.master.archive import Fmu
from headway.master.master import Experiment, Master
from headway.master.system import System, Terminal

OFF, ARMED, WARNING, BRAKING, HOLDING, FAILED = range(6)
UNKNOWN, VEHICLE, PEDESTRIAN, BICYCLE = range(4)
SIZES = {UNKNOWN: (4.3, 1.8), VEHICLE: (4.3, 1.8), PEDESTRIAN: (0.5, 0.5), BICYCLE: (1.8, 0.5)}
TIME = np.arange(-800, 400) / 100.0
"""s. A scene gives the other's place at 0 s. If they meet then, the time to collision is minus the time."""
PIVOT_DISTANCE = 3.0


def during(start, end=np.inf, value=1.0, otherwise=0.0):
    return np.where((TIME > start - 0.005) & (TIME < end - 0.005), value, otherwise)


def ramp(*points):
    """Straight lines through the (time, value) points."""
    return np.interp(TIME, *zip(*points, strict=True))


def _integral(rate):
    """It is 0 at 0 s."""
    total = np.cumsum((rate + np.roll(rate, 1)) / 200.0)
    return total - total[np.searchsorted(TIME, 0.0)]


@dataclass(frozen=True)
class Scene:
    """Speeds, curvatures and inputs are numbers, or have a value for each TIME.

    At 0 s the other's nearest point is `gap` ahead of our bumper, and its centre `offset` to our left. With the
    defaults we run into a standing car then.
    """

    speed: float = 14.0
    curvature: float = 0.0
    other_speed: float = 0.0
    other_curvature: float = 0.0
    heading: float = 0.0
    gap: float = 0.0
    offset: float = 0.0
    kind: int = VEHICLE
    has_outline: bool = True
    inputs: dict = field(default_factory=dict)
    parameters: dict = field(default_factory=dict)

    def signals(self):
        speed, other_speed = self.speed + 0.0 * TIME, self.other_speed + 0.0 * TIME
        yaw_rate = speed * self.curvature
        own_heading = _integral(yaw_rate)
        heading = self.heading + _integral(other_speed * self.other_curvature)
        length, width = SIZES[self.kind]

        def depth(angle):
            return (length * np.abs(np.cos(angle)) + width * np.abs(np.sin(angle))) / 2.0

        pivot = _integral(speed * np.exp(1j * own_heading)) - PIVOT_DISTANCE
        centre = _integral(other_speed * np.exp(1j * heading)) + self.gap + depth(self.heading) + 1j * self.offset
        place, angle = (centre - pivot) * np.exp(-1j * own_heading) - PIVOT_DISTANCE, heading - own_heading
        distance = place.real - depth(angle)
        outlined = self.has_outline and self.kind != UNKNOWN
        signals = {
            "ego_speed": speed,
            "yaw_rate": yaw_rate,
            "range": distance,
            "range_rate": other_speed * np.cos(angle) - speed + yaw_rate * place.imag,
            "lateral_offset": place.imag,
            "lateral_rate": other_speed * np.sin(angle) - yaw_rate * (place.real + PIVOT_DISTANCE),
            "target_width": 2.0 * depth(angle + np.pi / 2.0),
            "target_valid": distance > (-5.0 if outlined else -1.0),
            "target_class": self.kind,
            "target_id": 1,
            "target_length": length * outlined,
            "target_body_width": width,
            "target_heading": angle,
        }
        seen = signals["target_valid"] * self.inputs.get("target_valid", 1.0)
        return {name: value + 0.0 * TIME for name, value in (signals | self.inputs | {"target_valid": seen}).items()}


class Run(dict):
    """Each output for each TIME."""

    def at(self, time, name="state"):
        return self[name][np.searchsorted(TIME, time - 0.005)]

    def first(self, *states):
        """The time to collision at which one of these states is first reached, or None."""
        found = np.flatnonzero(np.isin(self["state"], states) & (TIME <= 0.0))
        return -TIME[found[0]] if len(found) else None

    @property
    def braking(self):
        return self.first(BRAKING)

    @property
    def warning(self):
        return self.first(WARNING, BRAKING)

    @property
    def warning_lead(self):
        return self.warning - self.braking


class OpenLoop:
    def __init__(self, path):
        self.fmu = Fmu(path)
        ends = {name: Terminal("aeb", port) for name, port in self.fmu.ports.items()}
        self.outputs = {name: end for name, end in ends.items() if end.port.causality == "output"}
        inputs = [(name, end) for name, end in ends.items() if end.port.causality == "input"]
        self.master = Master(System({"aeb": self.fmu}, self.outputs, inputs))

    def __call__(self, **scene):
        scene = Scene(**scene)
        values = [
            ("aeb", self.fmu.ports[name], value) for name, value in ({"sensor_delay": 0.0} | scene.parameters).items()
        ]
        _, table = self.master.run(Experiment(0.01, len(TIME), tuple(self.outputs), values, fed=scene.signals()))
        return Run(zip(self.outputs, table[1:].T, strict=True))
