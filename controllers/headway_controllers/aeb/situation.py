"""All that the decision reads: our motion, our brakes, the driver, the target, and what AEB is doing already."""

import math
from dataclasses import dataclass

from headway_controllers.aeb.brakes import Brakes, brakes_on
from headway_controllers.aeb.driver import Driver
from headway_controllers.aeb.ports import Inputs, Mode, Parameters
from headway_controllers.aeb.target import Target
from headway_controllers.signals import MIN_PEDAL_TRAVEL
from headway_controllers.tracking.ego import EgoState
from headway_fmu import TICK, part

BRAKE_RELEASE_TIME = 0.5
"""s for which the car still slows after a release. To count on that would resume braking too late after a dropout
(`test_our_own_braking_is_not_counted_on_...`)."""
UNATTENDED_TIME = 10.0
"""s after a braking from which the driver counts as back in control. Until then AEB also acts below
`min_speed`, as the car may roll on by itself (`ncap/ccrb/12m-2`)."""


@dataclass
class Situation:
    ego: EgoState = part(EgoState)
    brakes: Brakes = Brakes()
    driver: Driver = part(Driver)
    target: Target = part(Target)
    warning_or_braking: bool = False
    braking_for_it: bool = False
    """AEB is braking or holding for this very target."""
    since_braking: float = math.inf
    is_unattended: bool = False
    """AEB has braked, and nothing shows yet that the driver has taken over."""
    rolls_on: bool = False
    """The car is unattended, and below the speed range."""

    @property
    def has_just_braked(self) -> bool:
        """The car may still be slowing at AEB's request."""
        return self.since_braking < BRAKE_RELEASE_TIME

    @property
    def lasting_accel(self) -> float:
        """Ours, as it will go on unless AEB brakes. A deceleration that AEB itself has asked for does not last."""
        return 0.0 if self.has_just_braked else self.ego.accel

    def update(self, now: Inputs, p: Parameters, mode: Mode) -> None:
        braking_or_holding = mode in (Mode.BRAKING, Mode.HOLDING)
        self.warning_or_braking = braking_or_holding or mode == Mode.WARNING
        self.since_braking = 0.0 if braking_or_holding else self.since_braking + TICK
        self.ego.update(now.ego_speed, now.yaw_rate)
        self.brakes = brakes_on(now.road_friction, p)
        self.driver.watch_for_override(now, mode)
        self.driver.watch_driving(now, self.ego, self.lasting_accel, p)
        self.target.update(now, self.ego, p, braking_or_holding)
        self.braking_for_it = braking_or_holding and not self.target.tracker.replaced
        has_taken_over = self.driver.overrides or now.brake_pedal > MIN_PEDAL_TRAVEL
        was_unattended = braking_or_holding or (self.is_unattended and self.since_braking < UNATTENDED_TIME)
        self.is_unattended = was_unattended and not has_taken_over
        self.rolls_on = self.is_unattended and now.ego_speed < p.min_speed

    def forget(self) -> None:
        self.ego.forget()
        self.target.tracker.forget()
        self.is_unattended = False
        self.rolls_on = False
