"""Whether AEB may act: failures (5.1.4), deactivation (5.4) and their lamps (5.5)."""

import math
from dataclasses import dataclass

from headway_controllers.aeb.ports import Inputs
from headway_controllers.signals import Button
from headway_fmu import TICK, part

TEN_KMH = 10.0 / 3.6
SELF_TEST = 0.05
LAMP_CHECK = 1.0
CONFIRM_WITHIN = 5.0
RECOVERY = 1.0
"""Seconds without a fault before AEB is back, so that an intermittent one shows as a constant lamp."""
LONGEST_START = 15.0


def inputs_plausible(now: Inputs) -> bool:
    if not (now.driving_plausible and now.target_plausible and abs(now.yaw_rate) <= 10.0):
        return False
    if not now.target_valid:
        return math.isfinite(now.lateral_offset) and math.isfinite(now.lateral_rate) and math.isfinite(now.target_width)
    return abs(now.lateral_offset) <= 2000.0 and abs(now.lateral_rate) <= 2000.0 and 0.0 <= now.target_width <= 200.0


@dataclass
class Availability:
    off_switch: Button = part(Button)
    off_confirm: Button = part(Button)
    on_for: float = 0.0
    failed_left: float = 0.0
    confirm_left: float = 0.0
    unready_for: float = 0.0
    manual_off: bool = False
    off_with_esc: bool = False
    deactivated: bool = False
    ready: bool = False

    @property
    def failed(self) -> bool:
        return self.failed_left > 0.0

    @property
    def lamp_check(self) -> bool:
        return 0.0 < self.on_for <= LAMP_CHECK

    @property
    def slow_to_start(self) -> bool:
        """5.1.4.1.2"""
        return self.unready_for >= LONGEST_START - TICK / 2.0

    def sample(self, now: Inputs) -> None:
        self.off_switch.sample(now.off_switch)
        self.off_confirm.sample(now.off_confirm)

    def update(self, now: Inputs) -> None:
        if now.ignition:
            self.on_for += TICK
            self.watch_faults(now)
            self.watch_switches(now)
        else:
            # 5.4.1: each ignition cycle undoes a deactivation.
            self.on_for = 0.0
            self.failed_left = 0.0
            self.confirm_left = 0.0
            self.unready_for = 0.0
            self.manual_off = False
            self.off_with_esc = False
        self.deactivated = now.ignition and (self.manual_off or self.off_with_esc or now.auto_off_condition)
        self.ready = self.on_for >= SELF_TEST and now.sensor_ready
        self.off_switch.clear()
        self.off_confirm.clear()

    def watch_faults(self, now: Inputs) -> None:
        faulty = now.fault_sensor or now.fault_brake or now.fault_controller or now.sensor_blind
        self.failed_left = RECOVERY if faulty or not inputs_plausible(now) else self.failed_left - TICK
        if now.sensor_ready:
            self.unready_for = 0.0
        elif now.ego_speed > TEN_KMH:
            self.unready_for += TICK

    def watch_switches(self, now: Inputs) -> None:
        # 5.4.1: two deliberate actions, one after the other, and neither above 10 km/h.
        slow = abs(now.ego_speed) <= TEN_KMH
        if self.off_switch.pressed:
            self.confirm_left = 0.0 if self.manual_off else CONFIRM_WITHIN
            self.manual_off = False
        elif self.off_confirm.pressed and self.confirm_left > 0.0 and slow:
            self.manual_off = True
        self.confirm_left = self.confirm_left - TICK if slow and not self.manual_off else 0.0
        # 5.4.2: ESC-off is one action, so it needs the confirmation too.
        self.off_with_esc = now.esc_off and (self.off_with_esc or self.off_confirm.pressed)
