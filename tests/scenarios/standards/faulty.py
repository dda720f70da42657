"""Our controllers with one fault each, to show that the checks can fail."""

from dataclasses import dataclass

from headway_controllers.aeb import ports as aeb
from headway_controllers.aeb.controller import AEB
from headway_controllers.lsf import ports as lsf
from headway_controllers.lsf.controller import LSF
from headway_fmu import TICK, Model, part, port, wire

LATE_LIGHT, JERK, RESTART, DRIVE_WHILE_RETARGETING = 1, 2, 3, 4
NO_BRAKING, LATE_WARNING, WEAK_DEMAND, BRAKE_FOR_ALL = 1, 2, 3, 4


@dataclass
class LsfParameters(lsf.Parameters):
    fault: int = port(0)


@dataclass
class FaultyLsf(Model):
    """LSF, spoilt."""

    parameters: LsfParameters = part(LsfParameters)
    inputs: lsf.Inputs = part(lsf.Inputs)
    outputs: lsf.Outputs = part(lsf.Outputs)
    sound: LSF = part(LSF)
    lit_for: float = 0.0

    def initialize(self) -> None:
        wire(self.parameters, self.sound.parameters)
        self.sound.initialize()

    def sample(self) -> None:
        wire(self.inputs, self.sound.inputs)
        if self.parameters.fault == RESTART and self.outputs.go_prompt:
            self.sound.inputs.engage = True
        self.sound.sample()

    def tick(self) -> None:
        fault = self.parameters.fault
        out = self.outputs
        self.sound.tick()
        wire(self.sound.outputs, out)
        self.lit_for = self.lit_for + TICK if out.accel_request < -0.3 else 0.0
        if fault == LATE_LIGHT:
            out.brake_light = self.lit_for > 0.7
        if fault == JERK and out.accel_request < -0.5:
            out.accel_request = -4.5
        if fault == DRIVE_WHILE_RETARGETING and out.state == lsf.Mode.RETARGETING:
            out.accel_request = 0.3


@dataclass
class AebParameters(aeb.Parameters):
    fault: int = port(0)


@dataclass
class FaultyAeb(Model):
    """AEB, spoilt."""

    parameters: AebParameters = part(AebParameters)
    inputs: aeb.Inputs = part(aeb.Inputs)
    outputs: aeb.Outputs = part(aeb.Outputs)
    sound: AEB = part(AEB)
    warned_for: float = 0.0

    def initialize(self) -> None:
        wire(self.parameters, self.sound.parameters)
        self.sound.initialize()

    def sample(self) -> None:
        wire(self.inputs, self.sound.inputs)
        if self.parameters.fault == BRAKE_FOR_ALL:
            self.sound.inputs.lateral_offset = 0.0
            self.sound.inputs.lateral_rate = 0.0
        self.sound.sample()

    def tick(self) -> None:
        fault = self.parameters.fault
        out = self.outputs
        self.sound.tick()
        wire(self.sound.outputs, out)
        self.warned_for = self.warned_for + TICK if out.collision_warning else 0.0
        if fault == NO_BRAKING:
            out.accel_request = 0.0
            out.accel_request_active = False
        if fault == LATE_WARNING:
            out.collision_warning = self.warned_for > 0.5
        if fault == WEAK_DEMAND:
            out.accel_request = max(out.accel_request, -4.0)
