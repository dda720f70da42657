"""The self-test, and the latch and reactions of clause 6.7."""

import math
from dataclasses import dataclass
from enum import IntEnum

from headway_controllers.lsf.ports import Inputs
from headway_controllers.signals import LAMP_CHECK_TIME
from headway_fmu import TICK

SELF_TEST_TIME = 0.1
"""s from switching on to standby (6.1). It is short, so that a simulation can start at speed."""


class Failure(IntEnum):
    """In order of how much braking is left."""

    NONE = 0
    ENGINE = 1
    SENSOR = 2
    BRAKE_OR_CONTROLLER = 3


def inputs_plausible(now: Inputs) -> bool:
    return now.driving_plausible and now.target_plausible(0.0) and math.isfinite(now.time_gap)


def reported_failure(now: Inputs, frozen: bool) -> Failure:
    if now.fault_brake or now.fault_controller:
        return Failure.BRAKE_OR_CONTROLLER
    if now.fault_sensor or frozen or not inputs_plausible(now):
        return Failure.SENSOR
    return Failure.ENGINE if now.fault_engine else Failure.NONE


@dataclass
class Health:
    failure: Failure = Failure.NONE
    on_for: float = 0.0
    ignition_for: float = 0.0

    def update(self, now: Inputs, frozen: bool) -> None:
        """The worst failure is kept until the ignition or the main switch goes off."""
        self.ignition_for = self.ignition_for + TICK if now.ignition else 0.0
        self.on_for = self.on_for + TICK if now.ignition and now.main_switch else 0.0
        reported = reported_failure(now, frozen)
        if self.on_for == 0.0:
            self.failure = Failure.NONE
        elif reported > self.failure:
            self.failure = reported

    @property
    def healthy(self) -> bool:
        return self.on_for >= SELF_TEST_TIME and self.failure == Failure.NONE

    @property
    def lamp(self) -> bool:
        return self.failure != Failure.NONE or 0.0 < self.ignition_for <= LAMP_CHECK_TIME
