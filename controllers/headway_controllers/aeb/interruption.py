"""Clause 5.3: the driver's positive actions. A pedal or indicator that was already so is none."""

from dataclasses import dataclass

from headway_controllers.aeb.ports import Inputs
from headway_controllers.signals import Button
from headway_fmu import TICK, part

KICK_DOWN = 0.85
KICK_TRAVEL = 0.1
DRIVE_OFF_TRAVEL = 0.1
"""Of the accelerator: a kick-down ends at or beyond the first, after at least the second. At rest the third will do."""
RESPITE = 3.0
"""Seconds for which AEB stays silent after the action."""


@dataclass
class Interruption:
    indicator: Button = part(Button)
    lightest_pedal: float = 0.0
    """Since the intervention began."""
    respite_left: float = 0.0

    @property
    def active(self) -> bool:
        return self.respite_left > 0.0

    def update(self, now: Inputs, intervening: bool, holding: bool) -> None:
        pedal = now.accelerator_pedal
        travel = pedal - self.lightest_pedal
        kicked = pedal >= KICK_DOWN and travel >= KICK_TRAVEL
        acted = kicked or self.indicator.pressed or (holding and travel >= DRIVE_OFF_TRAVEL)
        self.respite_left = RESPITE if intervening and acted else self.respite_left - TICK
        self.lightest_pedal = min(self.lightest_pedal, pedal) if intervening else pedal
        self.indicator.clear()
