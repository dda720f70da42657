"""A sensor that reports the first actor with errors that are fed to it, as a radar without width or class does."""

from dataclasses import dataclass

from headway_fmu import Model, part, port, slots, wire
from headway_plant.sensing import sensor

TRACKS = 3
"""The most that a recorded radar has on one vehicle."""
CAR_WIDTH, CAR_HEIGHT = 1.8, 1.5
"""m. The start values of the controllers' ports, which is what leaving them unwired gives."""


@dataclass
class Error:
    id: int = port(0, about="Of this track on the first actor; 0 for none")
    range: float = port(0.0, "m", "Added to the range")
    rate: float = port(0.0, "m/s", "Added to the range rate")
    lateral: float = port(0.0, "m", "Added to the lateral offset")
    lateral_rate: float = port(0.0, "m/s", "Added to the lateral rate")


@dataclass
class Inputs(sensor.Inputs):
    errors: list[Error] = slots(Error, TRACKS, "error")
    held: bool = port(False, about="The last list is repeated")
    second_rate_error: float = port(0.0, "m/s", "Added to the second actor's range rate")


@dataclass
class ErrorOverlay(Model):
    """The plant's sensor, with the first actor's report replaced by up to three. The second actor follows them."""

    parameters: sensor.Parameters = part(sensor.Parameters)
    inputs: Inputs = part(Inputs)
    outputs: sensor.Outputs = part(sensor.Outputs)
    truth: sensor.Sensor = part(sensor.Sensor)

    def initialize(self) -> None:
        wire(self.parameters, self.truth.parameters)
        self.truth.initialize()

    def tick(self) -> None:
        wire(self.inputs, self.truth.inputs)
        self.truth.tick()
        if self.inputs.held:
            return
        first = self.truth.outputs.objects[0]
        for slot, error in enumerate(self.inputs.errors):
            report = self.outputs.objects[slot]
            wire(first, report)
            report.valid = first.valid and error.id != 0
            report.id = error.id
            report.range += error.range
            report.range_rate += error.rate
            report.lateral_offset += error.lateral
            report.lateral_rate += error.lateral_rate
        second = self.truth.outputs.objects[1]
        beside = self.outputs.objects[TRACKS]
        wire(second, beside)
        beside.range_rate += self.inputs.second_rate_error
        for found in self.outputs.objects:
            found.kind = 0
            found.width = CAR_WIDTH
            found.height = CAR_HEIGHT
