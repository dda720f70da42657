"""Whether AEB may act: failures (5.1.4), deactivation (5.4) and their lamps (5.5)."""

import math
from dataclasses import dataclass

from headway_controllers.aeb.ports import Inputs
from headway_controllers.diagnosis import driving_fault, first_fault, reported_fault, target_fault
from headway_controllers.faults import Fault
from headway_controllers.signals import (
    LAMP_CHECK_TIME,
    MAX_OBJECT_WIDTH,
    MAX_ROAD_FRICTION,
    MAX_YAW_RATE,
    Button,
    lateral_plausible,
    outline_plausible,
)
from headway_fmu import TICK, part

MAX_SWITCH_OFF_SPEED = 10.0 / 3.6
"""m/s. 5.4.1 forbids switching off by hand above 10 km/h."""
MIN_INITIALISATION_SPEED = 10.0 / 3.6
"""m/s. 5.1.4.1.2 counts the time without an initialised sensor only above 10 km/h."""
MAX_INITIALISATION_TIME = 15.0
"""s in total above that speed, after which 5.1.4.1.2 wants the driver told."""
ARMING_TIME = 0.05
"""s from ignition until AEB is armed. It is short, so that a simulation can start at speed."""
MAX_CONFIRM_TIME = 5.0
"""s within which the second action of switching off must follow the first, so that both are one decision."""
MIN_READY_TIME = 0.3
"""s for which the sensor must have been ready to count as initialised. A host may leave the input at its start value,
true, for the first steps."""
FAULT_RECOVERY_TIME = 1.0
"""s without a fault before AEB is back, so that an intermittent fault shows as a constant lamp."""


def inputs_plausible(now: Inputs) -> bool:
    return implausible_input(now) == Fault.NONE


def implausible_input(now: Inputs) -> Fault:
    if not now.driving_plausible:
        return driving_fault(now)
    if not abs(now.yaw_rate) <= MAX_YAW_RATE:
        return Fault.BAD_YAW_RATE
    if not 0.0 <= now.road_friction <= MAX_ROAD_FRICTION:
        return Fault.BAD_ROAD_FRICTION
    fault = first_fault(target_fault(now, now.target_length, now.selector_fault), lateral_fault(now))
    return first_fault(fault, outline_fault(now)) if now.target_valid else fault


def lateral_fault(now: Inputs) -> Fault:
    """Without a target, any finite value will do."""
    offset = lateral_plausible(now.lateral_offset, 0.0, 0.0) if now.target_valid else math.isfinite(now.lateral_offset)
    rate = lateral_plausible(0.0, now.lateral_rate, 0.0) if now.target_valid else math.isfinite(now.lateral_rate)
    width = lateral_plausible(0.0, 0.0, now.target_width) if now.target_valid else math.isfinite(now.target_width)
    if not (offset and rate):
        return Fault.BAD_LATERAL_RATE if offset else Fault.BAD_LATERAL_OFFSET
    return Fault.NONE if width else Fault.BAD_TARGET_WIDTH


def outline_fault(now: Inputs) -> Fault:
    if not outline_plausible(now.target_length, now.target_heading):
        return Fault.BAD_TARGET_HEADING if outline_plausible(now.target_length, 0.0) else Fault.BAD_TARGET_LENGTH
    return Fault.NONE if 0.0 <= now.target_body_width <= MAX_OBJECT_WIDTH else Fault.BAD_TARGET_BODY_WIDTH


@dataclass
class Availability:
    off_switch: Button = part(Button)
    off_confirm: Button = part(Button)
    esc_switch: Button = part(Button)
    on_for: float = 0.0
    failed_left: float = 0.0
    last_fault: Fault = Fault.NONE
    confirm_left: float = 0.0
    esc_confirm_left: float = 0.0
    unready_for: float = 0.0
    ready_for: float = 0.0
    sensor_lost: bool = False
    """It was initialised in this ignition cycle, and is not ready now."""
    manual_off: bool = False
    off_with_esc: bool = False
    deactivated: bool = False
    ready: bool = False

    @property
    def failed(self) -> bool:
        return self.failed_left > 0.0

    @property
    def lamp_check(self) -> bool:
        return 0.0 < self.on_for <= LAMP_CHECK_TIME

    @property
    def fault_reason(self) -> Fault:
        """What lights the failure lamp."""
        if self.failed:
            return self.last_fault
        return Fault.LAMP_CHECK if self.lamp_check else Fault.NONE

    @property
    def slow_to_start(self) -> bool:
        """5.1.4.1.2"""
        return self.unready_for >= MAX_INITIALISATION_TIME - TICK / 2.0

    def sample(self, now: Inputs) -> None:
        self.off_switch.sample(now.off_switch)
        self.off_confirm.sample(now.off_confirm)
        self.esc_switch.sample(now.esc_off)

    def update(self, now: Inputs, frozen: bool, has_off_switch: bool) -> None:
        if now.ignition:
            self.on_for += TICK
            self.monitor_faults(now, frozen)
            self.read_switches(now)
            self.manual_off = self.manual_off and has_off_switch
        else:
            # 5.4.1: each ignition cycle undoes a deactivation.
            self.on_for = 0.0
            self.failed_left = 0.0
            self.confirm_left = 0.0
            self.esc_confirm_left = 0.0
            self.unready_for = 0.0
            self.ready_for = 0.0
            self.sensor_lost = False
            self.manual_off = False
            self.off_with_esc = False
        self.deactivated = now.ignition and (self.manual_off or self.off_with_esc or now.auto_off_condition)
        self.ready = self.on_for >= ARMING_TIME and now.sensor_ready
        self.off_switch.clear()
        self.off_confirm.clear()
        self.esc_switch.clear()

    def monitor_faults(self, now: Inputs, frozen: bool) -> None:
        # The 15 s of 5.1.4.1.2 are for starting up. A sensor that stops later has failed, and 5.1.4.1 allows no delay.
        self.sensor_lost = not now.sensor_ready and self.ready_for >= MIN_READY_TIME
        fault = first_fault(reported_fault(now), self.sensing_fault(now, frozen))
        self.failed_left = self.failed_left - TICK if fault == Fault.NONE else FAULT_RECOVERY_TIME
        self.last_fault = first_fault(fault, self.last_fault)
        if now.sensor_ready:
            self.ready_for += TICK
            self.unready_for = 0.0
        elif now.ego_speed > MIN_INITIALISATION_SPEED:
            self.unready_for += TICK

    def sensing_fault(self, now: Inputs, frozen: bool) -> Fault:
        if now.sensor_blind or self.sensor_lost:
            return Fault.SENSOR_BLIND if now.sensor_blind else Fault.SENSOR_LOST
        return first_fault(implausible_input(now), Fault.FROZEN_TARGET if frozen else Fault.NONE)

    def read_switches(self, now: Inputs) -> None:
        # 5.4.1: two deliberate actions, one after the other, and neither above 10 km/h.
        slow = abs(now.ego_speed) <= MAX_SWITCH_OFF_SPEED
        if self.off_switch.pressed:
            self.confirm_left = 0.0 if self.manual_off else MAX_CONFIRM_TIME
            self.manual_off = False
        elif self.off_confirm.pressed and self.confirm_left > 0.0 and slow:
            self.manual_off = True
        self.confirm_left = self.confirm_left - TICK if slow and not self.manual_off else 0.0
        # 5.4.2: switching ESC off is the first action, and the confirmation must follow it as soon.
        confirmed = self.off_confirm.pressed and self.esc_confirm_left > 0.0
        self.off_with_esc = now.esc_off and (self.off_with_esc or confirmed)
        self.esc_confirm_left = MAX_CONFIRM_TIME if self.esc_switch.pressed else self.esc_confirm_left - TICK
