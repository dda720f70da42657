"""The four controllers in one model."""

from dataclasses import dataclass

from headway_controllers import arbiter
from headway_controllers.aeb import ports as aeb_ports
from headway_controllers.aeb.controller import AEB
from headway_controllers.lsf import ports as lsf_ports
from headway_controllers.lsf.controller import LSF
from headway_controllers.selection import ports as selector_ports
from headway_controllers.selection.selector import Selector
from headway_controllers.signals import AebTarget, Car, Installation, LsfTarget
from headway_controllers.tracking.object_list import ObjectList
from headway_fmu import Model, group, part, wire


@dataclass
class Parameters(selector_ports.Policy, Installation):
    selector_calibration: selector_ports.Calibration = group(selector_ports.Calibration, "selector")
    lsf_calibration: lsf_ports.Calibration = group(lsf_ports.Calibration, "lsf")
    aeb_calibration: aeb_ports.Calibration = group(aeb_ports.Calibration, "aeb")
    arbiter_calibration: arbiter.Calibration = group(arbiter.Calibration, "arbiter")


@dataclass
class Inputs(ObjectList, aeb_ports.Controls, lsf_ports.Controls, Car):
    pass


@dataclass
class Outputs(arbiter.Outputs):
    lsf: lsf_ports.Outputs = group(lsf_ports.Outputs, "lsf")
    aeb: aeb_ports.Outputs = group(aeb_ports.Outputs, "aeb")
    lsf_target: LsfTarget = group(LsfTarget, "lsf")
    aeb_target: AebTarget = group(AebTarget, "aeb")


@dataclass
class Assist(Model):
    """Selector, LSF, AEB and Arbiter in one FMU, for tools that add a step of delay to each.

    At a 10 ms step it gives the same bytes as the four FMUs stepped in that order.
    """

    parameters: Parameters = part(Parameters)
    inputs: Inputs = part(Inputs)
    outputs: Outputs = part(Outputs)
    selection: Selector = part(Selector)
    lsf: LSF = part(LSF)
    aeb: AEB = part(AEB)
    arbitration: arbiter.Arbiter = part(arbiter.Arbiter)

    def initialize(self) -> None:
        p = self.parameters
        self.prepare(self.selection, p.selector_calibration)
        self.prepare(self.lsf, p.lsf_calibration)
        self.prepare(self.aeb, p.aeb_calibration)
        self.prepare(self.arbitration, p.arbiter_calibration)

    def prepare(self, model: Model, calibration: object) -> None:
        wire(self.parameters, model.parameters)
        wire(calibration, model.parameters)
        model.initialize()

    def sample(self) -> None:
        wire(self.inputs, self.selection.inputs)
        wire(self.inputs, self.lsf.inputs)
        wire(self.inputs, self.aeb.inputs)
        wire(self.inputs, self.arbitration.inputs)
        self.lsf.sample()
        self.aeb.sample()

    def tick(self) -> None:
        self.selection.tick()
        wire(self.selection.outputs, self.lsf.inputs)
        wire(self.selection.outputs, self.aeb.inputs)
        self.control(self.lsf, self.selection.outputs.lsf)
        self.control(self.aeb, self.selection.outputs.aeb)
        wire(self.lsf.outputs, self.outputs.lsf)
        wire(self.aeb.outputs, self.outputs.aeb)
        wire(self.selection.outputs.lsf, self.outputs.lsf_target)
        wire(self.selection.outputs.aeb, self.outputs.aeb_target)
        wire(self.outputs, self.arbitration.inputs)
        self.arbitration.tick()
        wire(self.arbitration.outputs, self.outputs)

    def control(self, controller: Model, target: object) -> None:
        wire(target, controller.inputs)
        wire(self.arbitration.outputs, controller.inputs)
        controller.tick()
