"""Clause 5.3: the driver's actions that interrupt AEB. A pedal already down, or an indicator already on, is none."""

from dataclasses import dataclass

from headway_controllers.aeb.ports import Inputs
from headway_controllers.signals import Button
from headway_fmu import TICK, part

KICK_DOWN_POSITION = 0.85
"""Share of the accelerator's travel at or beyond which a kick-down ends; a startled driver seldom presses so far."""
KICK_DOWN_TRAVEL = 0.1
"""Share of its travel by which the accelerator must have moved, since a steady pedal is no action."""
DRIVE_OFF_TRAVEL = 0.1
"""Share of its travel that releases the brakes after a stop, where no kick-down should be needed to drive on."""
OVERRIDE_HOLDOFF_TIME = 3.0
"""s for which AEB stays silent after the action: long enough to finish passing the obstacle."""


@dataclass
class DriverOverride:
    indicator: Button = part(Button)
    lightest_pedal: float = 0.0
    """Since the intervention began."""
    holdoff_left: float = 0.0

    @property
    def active(self) -> bool:
        return self.holdoff_left > 0.0

    def update(self, now: Inputs, warning_or_braking: bool, holding: bool) -> None:
        pedal = now.accelerator_pedal
        travel = pedal - self.lightest_pedal
        kicked = pedal >= KICK_DOWN_POSITION and travel >= KICK_DOWN_TRAVEL
        acted = kicked or self.indicator.pressed or (holding and travel >= DRIVE_OFF_TRAVEL)
        self.holdoff_left = OVERRIDE_HOLDOFF_TIME if warning_or_braking and acted else self.holdoff_left - TICK
        self.lightest_pedal = min(self.lightest_pedal, pedal) if warning_or_braking else pedal
        self.indicator.clear()
