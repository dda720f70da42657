"""What every model is made of, and the clock that turns communication steps into ticks."""

from dataclasses import dataclass
from typing import Any

TICK = 0.01
"""Seconds per internal step, whatever the communication step."""

LONGEST_STEP = 3600.0
"""Seconds. A longer communication step is taken for a mistake rather than left to run for hours."""

SNAP = 1e-4
"""Ticks. A sum of steps this near to a whole number of ticks is that number: 0.01 has no exact binary form."""


class Model:
    """Base of all models: a dataclass whose first fields are `parameters`, `inputs` and `outputs`.

    The class name is the FMU's name, and the first line of the docstring its description. A class that a function
    makes states that call in the class attribute `made_by`, so that the Python back end can make it again.
    """

    parameters: Any
    inputs: Any
    outputs: Any

    def initialize(self) -> None:
        """Derive the first state and outputs from the parameters. Raise ValueError to refuse them."""

    def sample(self) -> None:
        """Look at the inputs once per communication step, to catch what is over before the next tick."""

    def tick(self) -> None:
        """Advance by TICK."""


@dataclass
class Clock:
    """Counts ticks from step sizes, not from the master's time, whose rounding grows with the length of the run."""

    part_of_tick: float = 0.0

    def advance(self, step: float) -> int:
        """How many ticks end within the next `step` seconds."""
        if not 0.0 < step <= LONGEST_STEP:
            raise ValueError("the communication step must be above 0 s and at most 3600 s")
        elapsed = self.part_of_tick + step / TICK
        ticks = int(elapsed + SNAP)
        rest = elapsed - ticks
        self.part_of_tick = 0.0 if ticks > 0 and rest < SNAP else rest
        return ticks
