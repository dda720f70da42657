"""A small model that uses every kind of port, and can be made to fail."""

import math
from dataclasses import dataclass

from headway_fmu import TICK, Model, array, maths, part, port, slots
from headway_fmu.noise import Noise


@dataclass
class Parameters:
    gain: float = port(2.0, "1/s", "Scales the rate", minimum=0.0, maximum=10.0)
    offset: float = port(0.0, "m", "First position")
    seed: int = port(1, about="Of the noise", minimum=0)


@dataclass
class Push:
    rate: float = port(0.0, "m", "Added to the others")


@dataclass
class Inputs:
    pushes: list[Push] = slots(Push, 2, "push")
    divisor: float = port(1.0, about="0 makes the step fail")
    radicand: float = port(0.0, about="A negative one makes the step fail")
    index: int = port(0, about="Beyond 2 makes the step fail")
    button: bool = port(False, about="Counted on its rising edge")


@dataclass
class Outputs:
    position: float = port(0.0, "m", "The integral")
    wobble: float = port(0.0, about="Noise through every function of maths")
    ticks: int = port(0, about="So far")
    presses: int = port(0, about="So far")
    odd: bool = port(False, about="The count of ticks is odd")


@dataclass
class Sample(Model):
    """An integrator & friends."""

    parameters: Parameters = part(Parameters)
    inputs: Inputs = part(Inputs)
    outputs: Outputs = part(Outputs)
    noise: Noise = part(Noise)
    table: list[float] = array(float, 3)
    was_down: bool = False

    def initialize(self) -> None:
        if self.parameters.offset > 100.0 * self.parameters.gain:
            raise ValueError("offset is over 100 % of what the gain allows")
        self.noise.seed(self.parameters.seed)
        self.outputs.position += self.parameters.offset

    def sample(self) -> None:
        if self.inputs.button and not self.was_down:
            self.outputs.presses += 1
        self.was_down = self.inputs.button

    def tick(self) -> None:
        out = self.outputs
        for push in self.inputs.pushes:
            out.position += self.parameters.gain * push.rate * TICK / self.inputs.divisor
        self.table[self.inputs.index] = math.sqrt(self.inputs.radicand)
        x = self.noise.normal(0.0, 3.0)
        out.wobble = maths.atan2(maths.sin(x), maths.cos(x)) + maths.log(maths.exp(x))
        out.ticks += 1
        out.odd = out.ticks % 2 == 1
