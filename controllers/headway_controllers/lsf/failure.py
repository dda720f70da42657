"""The self-test, and the latch and reactions of clause 6.7."""

import math
from dataclasses import dataclass
from enum import IntEnum

from headway_controllers.diagnosis import driving_fault, first_fault, reported_fault, target_fault
from headway_controllers.faults import Fault
from headway_controllers.lsf.ports import Inputs
from headway_controllers.lsf.reasons import Reason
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


def implausible_input(now: Inputs) -> Fault:
    fault = first_fault(driving_fault(now), target_fault(now, 0.0, now.selector_fault))
    return first_fault(fault, Fault.NONE if math.isfinite(now.time_gap) else Fault.BAD_TIME_GAP)


def worst_fault(now: Inputs, frozen: bool) -> Fault:
    fault = first_fault(reported_fault(now), implausible_input(now))
    if fault == Fault.NONE and frozen:
        return Fault.FROZEN_TARGET
    return first_fault(fault, Fault.FAULT_ENGINE if now.fault_engine else Fault.NONE)


def failure_from(fault: Fault) -> Failure:
    if fault == Fault.NONE:
        return Failure.NONE
    if fault in (Fault.FAULT_BRAKE, Fault.FAULT_CONTROLLER):
        return Failure.BRAKE_OR_CONTROLLER
    return Failure.ENGINE if fault == Fault.FAULT_ENGINE else Failure.SENSOR


@dataclass
class Health:
    fault: Fault = Fault.NONE
    on_for: float = 0.0
    ignition_for: float = 0.0

    def update(self, now: Inputs, frozen: bool) -> None:
        """The first fault of the worst failure is kept until the ignition or the main switch goes off."""
        self.ignition_for = self.ignition_for + TICK if now.ignition else 0.0
        self.on_for = self.on_for + TICK if now.ignition and now.main_switch else 0.0
        fault = worst_fault(now, frozen)
        if self.on_for == 0.0:
            self.fault = Fault.NONE
        elif failure_from(fault) > self.failure:
            self.fault = fault

    @property
    def failure(self) -> Failure:
        return failure_from(self.fault)

    @property
    def unavailable(self) -> Reason:
        if self.fault != Fault.NONE:
            return Reason.FAILED
        if self.on_for == 0.0:
            return Reason.SWITCHED_OFF
        return Reason.SELF_TEST if self.on_for < SELF_TEST_TIME else Reason.NONE

    @property
    def fault_reason(self) -> Fault:
        """What lights the lamp."""
        return first_fault(self.fault, Fault.LAMP_CHECK if 0.0 < self.ignition_for <= LAMP_CHECK_TIME else Fault.NONE)
