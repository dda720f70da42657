"""Naming the fault in the inputs that both controllers have. What is impossible is defined in `signals`."""

import math

from headway_controllers.faults import FAULT_RANGE, Fault
from headway_controllers.signals import MAX_TARGET_ACCEL, Car, Driving, Target, pedal_plausible, range_plausible


def first_fault(one: Fault, other: Fault) -> Fault:
    return other if one == Fault.NONE else one


def reported_fault(now: Car) -> Fault:
    """Of the fault inputs, the one that leaves the least braking."""
    if now.fault_controller:
        return Fault.FAULT_CONTROLLER
    if now.fault_brake:
        return Fault.FAULT_BRAKE
    return Fault.FAULT_SENSOR if now.fault_sensor else Fault.NONE


def driving_fault(now: Driving) -> Fault:
    if now.driving_plausible:
        return Fault.NONE
    if not pedal_plausible(now.accelerator_pedal):
        return Fault.BAD_ACCELERATOR_PEDAL
    return Fault.BAD_EGO_SPEED if pedal_plausible(now.brake_pedal) else Fault.BAD_BRAKE_PEDAL


def target_fault(now: Target, length: float, selector_fault: Fault) -> Fault:
    if now.target_plausible(length):
        return Fault.NONE
    if not now.target_valid:
        return Fault.BAD_RANGE_RATE if math.isfinite(now.range) else Fault.BAD_RANGE
    if now.range == FAULT_RANGE:
        return first_fault(selector_fault, Fault.SELECTOR_FAULT)
    if not range_plausible(now.range, now.range_rate, length):
        return Fault.BAD_RANGE_RATE if range_plausible(now.range, 0.0, length) else Fault.BAD_RANGE
    return Fault.BAD_TARGET_AGE if abs(now.target_accel) <= MAX_TARGET_ACCEL else Fault.BAD_TARGET_ACCEL
