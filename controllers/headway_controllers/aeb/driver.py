"""What the driver does: interrupts AEB (R152 5.3), brakes already (5.1.6), or turns in as announced."""

from dataclasses import dataclass

from headway_controllers.aeb.ports import Inputs, Mode, Parameters
from headway_controllers.signals import MIN_PEDAL_TRAVEL, Button
from headway_controllers.tracking.ego import EgoState
from headway_fmu import TICK, part

KICK_DOWN_POSITION = 0.85
"""Share of the accelerator's travel at or beyond which a kick-down ends; a startled driver seldom presses so far."""
KICK_DOWN_TRAVEL = 0.1
"""Share of its travel by which the accelerator must have moved, since a steady pedal is no action."""
DRIVE_OFF_TRAVEL = 0.1
"""Share of its travel that releases the brakes after a stop, where no kick-down should be needed to drive on."""
OVERRIDE_HOLDOFF_TIME = 3.0
"""s for which AEB stays silent after the action: long enough to finish passing the obstacle."""
ATTENTIVE_DECEL = 1.0
"""m/s2. A driver who brakes harder than coasting would slow the car has noticed something."""
ATTENTIVE_TIME = 1.5
"""s for which the driver then counts as attentive, which covers easing off the brake to steer. The town needs it."""
MIN_TURN_IN_RATE = 0.015
"""1/m/s. Drivers turn in at three times this, and correct their line within a turn more slowly. Without it, false
brakings in town double once the indicator is wired."""


@dataclass
class Driver:
    indicator: Button = part(Button)
    lightest_pedal: float = 0.0
    """Since the intervention began."""
    holdoff_left: float = 0.0
    attentive_left: float = 0.0
    turns_in: bool = False
    """The driver has announced a turn and is still winding on lock, so it is not about to end."""

    @property
    def overrides(self) -> bool:
        return self.holdoff_left > 0.0

    @property
    def is_attentive(self) -> bool:
        return self.attentive_left > 0.0

    def watch_driving(self, now: Inputs, ego: EgoState, lasting_accel: float, p: Parameters) -> None:
        """The pedal may be unwired, so a deceleration that neither AEB nor LSF has asked for counts as braking."""
        may_be_drivers = now.brake_pedal > MIN_PEDAL_TRAVEL or not now.automated_driving
        decel = max(now.brake_pedal * p.full_brake, -lasting_accel if may_be_drivers else 0.0)
        self.attentive_left = ATTENTIVE_TIME if decel > ATTENTIVE_DECEL else self.attentive_left - TICK
        winds_on = ego.curvature * ego.curvature_rate > 0.0 and abs(ego.curvature_rate) > MIN_TURN_IN_RATE
        self.turns_in = now.turn_indicator and winds_on

    def watch_for_override(self, now: Inputs, mode: Mode) -> None:
        """A pedal that was already down, or an indicator that was already on, is no action."""
        warning_or_braking = mode in (Mode.WARNING, Mode.BRAKING, Mode.HOLDING)
        pedal = now.accelerator_pedal
        travel = pedal - self.lightest_pedal
        kicked = pedal >= KICK_DOWN_POSITION and travel >= KICK_DOWN_TRAVEL
        acted = kicked or self.indicator.pressed or (mode == Mode.HOLDING and travel >= DRIVE_OFF_TRAVEL)
        self.holdoff_left = OVERRIDE_HOLDOFF_TIME if warning_or_braking and acted else self.holdoff_left - TICK
        self.lightest_pedal = min(self.lightest_pedal, pedal) if warning_or_braking else pedal
        self.indicator.clear()
