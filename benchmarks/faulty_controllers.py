"""Headway's controllers with one seeded fault each. The faults work on the ports alone."""

import math
from dataclasses import dataclass
from enum import IntEnum

from headway_controllers.aeb import ports as aeb
from headway_controllers.aeb.controller import AEB
from headway_controllers.lsf import ports as lsf
from headway_controllers.lsf.controller import LSF
from headway_fmu import TICK, Model, part, port, wire

BEEP_TIME = 0.325
"""s. Half a tick more than 0.32 s, which is just long enough to be noticed."""


class LsfFault(IntEnum):
    NONE = 0
    IGNORES_THE_MAIN_SWITCH = 1
    DROPS_A_LEAD_THAT_STOPS = 2
    ACCELERATES_WITHOUT_A_RANGE = 3
    TAKES_TARGETS_AT_ANY_DISTANCE = 4
    ENGAGES_BY_ITSELF = 5
    FOLLOWS_5_M_TOO_NEAR = 6
    GIVES_UP_AFTER_10_S = 7
    ACCELERATES_WHILE_RETARGETING = 8
    DRIVES_OFF_BY_ITSELF = 9
    IGNORES_THE_BRAKE_PEDAL = 10
    LETS_GO_AT_A_TOUCH_OF_THE_BRAKE = 11
    IGNORES_THE_ACCELERATOR = 12
    IGNORES_THE_GAP_SETTING = 13
    NEVER_SHOWS_READY = 14
    BRAKES_ABRUPTLY = 15
    LIGHTS_THE_BRAKE_LIGHTS_LATE = 16
    IGNORES_A_SENSOR_FAILURE = 17
    DRIVES_TOGETHER_WITH_ACC = 18
    SEES_ONLY_25_M = 19
    NEVER_ACCELERATES = 20
    BRAKES_TOO_GENTLY = 21
    STANDS_BY_FOR_A_SLOW_CAR = 22
    SLOWS_ONLY_AT_A_TIME_GAP_OF_1_S = 23
    SHOWS_HOLD_WHILE_IT_STILL_BRAKES = 24
    ALWAYS_BRAKES = 25


class AebFault(IntEnum):
    NONE = 0
    IGNORES_FAILURES = 1
    NEVER_SHOWS_NOT_READY = 2
    ALWAYS_BRAKES = 3
    WARNS_LATE = 4
    WARNS_AFTER_BRAKING = 5
    DEMANDS_ONLY_4_M_S2 = 6
    INACTIVE_ABOVE_70_KMH = 7
    BRAKES_LATE = 8
    IGNORES_A_KICK_DOWN = 9
    SWITCHES_OFF_AT_ANY_SPEED = 10
    SWITCHES_OFF_WITH_ESC_ALONE = 11
    NEVER_SHOWS_THAT_IT_IS_OFF = 12
    SUSPENDED_UNDER_LSF = 13
    HAS_NO_LAMP_CHECK = 14
    WARNS_IN_ONE_MODE = 15
    STAYS_OFF_AFTER_IGNITION = 16
    TAKES_EVERY_OBJECT_TO_BE_IN_OUR_WAY = 17
    BRAKES_AT_A_TTC_OF_4_5_S = 18
    REQUESTS_NAN = 19
    STAYS_OFF_AFTER_ITS_CAUSE = 20
    HAS_NO_OPTICAL_WARNING = 21
    HOLDS_BEFORE_THE_CAR_STANDS = 22
    HAS_ITS_OPTICAL_WARNING_STUCK_ON = 23
    HAS_ITS_ACOUSTIC_WARNING_STUCK_ON = 24
    BEEPS_ONCE_AND_FALLS_SILENT = 25
    WARNS_BRIEFLY_AND_AGAIN_WITH_THE_BRAKING = 26


@dataclass
class LsfParameters(lsf.Parameters):
    fault: int = port(0, about="One of LsfFault")


@dataclass
class FaultyLsf(Model):
    """LSF with a seeded fault."""

    parameters: LsfParameters = part(LsfParameters)
    inputs: lsf.Inputs = part(lsf.Inputs)
    outputs: lsf.Outputs = part(lsf.Outputs)
    sound: LSF = part(LSF)
    ticks: int = 0
    braked_for: float = 0.0

    def initialize(self) -> None:
        wire(self.parameters, self.sound.parameters)
        self.sound.initialize()

    def sample(self) -> None:
        fault = self.parameters.fault
        seen = self.sound.inputs
        wire(self.inputs, seen)
        lead_speed = seen.ego_speed + seen.range_rate
        seen.main_switch = seen.main_switch or fault == LsfFault.IGNORES_THE_MAIN_SWITCH
        seen.fault_sensor = seen.fault_sensor and fault != LsfFault.IGNORES_A_SENSOR_FAILURE
        seen.acc_active = seen.acc_active and fault != LsfFault.DRIVES_TOGETHER_WITH_ACC
        if fault == LsfFault.DROPS_A_LEAD_THAT_STOPS:
            seen.target_valid = seen.target_valid and lead_speed > 0.5
        elif fault == LsfFault.SEES_ONLY_25_M:
            seen.target_valid = seen.target_valid and seen.range < 25.0
        elif fault == LsfFault.ENGAGES_BY_ITSELF:
            seen.engage = self.outputs.ready
        elif fault == LsfFault.DRIVES_OFF_BY_ITSELF:
            seen.engage = seen.engage or self.outputs.go_prompt
        elif fault == LsfFault.FOLLOWS_5_M_TOO_NEAR:
            seen.range += 5.0
        elif fault == LsfFault.GIVES_UP_AFTER_10_S:
            seen.cancel = self.ticks * TICK > 10.0
        elif fault == LsfFault.STANDS_BY_FOR_A_SLOW_CAR:
            seen.cancel = seen.target_valid and seen.range_rate < -6.0
        elif fault == LsfFault.IGNORES_THE_BRAKE_PEDAL:
            seen.brake_pedal = 0.0
        elif fault == LsfFault.IGNORES_THE_ACCELERATOR:
            seen.accelerator_pedal = 0.0
        elif fault == LsfFault.IGNORES_THE_GAP_SETTING:
            seen.time_gap = 1.5
        self.sound.sample()

    def tick(self) -> None:
        fault = self.parameters.fault
        now = self.inputs
        out = self.outputs
        self.sound.tick()
        wire(self.sound.outputs, out)
        self.ticks += 1
        self.braked_for = self.braked_for + TICK if out.accel_request < -0.3 else 0.0
        out.ready = out.ready and fault != LsfFault.NEVER_SHOWS_READY
        if fault == LsfFault.TAKES_TARGETS_AT_ANY_DISTANCE:
            out.target_detected = now.target_valid
        elif fault == LsfFault.LIGHTS_THE_BRAKE_LIGHTS_LATE:
            out.brake_light = self.braked_for > 0.7
        elif fault == LsfFault.ACCELERATES_WITHOUT_A_RANGE and now.target_present:
            out.accel_request = 0.3
        elif fault == LsfFault.ACCELERATES_WHILE_RETARGETING and out.state == lsf.Mode.RETARGETING:
            out.accel_request = 0.3
        elif fault == LsfFault.LETS_GO_AT_A_TOUCH_OF_THE_BRAKE and now.brake_pedal > 0.0:
            out.accel_request = 0.0
            out.accel_request_active = False
        elif fault == LsfFault.BRAKES_ABRUPTLY and out.accel_request < -0.5:
            out.accel_request = -4.5
        elif fault == LsfFault.NEVER_ACCELERATES:
            out.accel_request = min(out.accel_request, 0.0)
        elif fault == LsfFault.BRAKES_TOO_GENTLY:
            out.accel_request = max(out.accel_request, -1.0)
        elif fault == LsfFault.SLOWS_ONLY_AT_A_TIME_GAP_OF_1_S and now.range > now.ego_speed:
            out.accel_request = 0.0
        elif fault == LsfFault.SHOWS_HOLD_WHILE_IT_STILL_BRAKES and self.braked_for > 1.0:
            out.state = lsf.Mode.HOLD
        elif fault == LsfFault.ALWAYS_BRAKES and out.accel_request_active:
            out.accel_request = -2.0


@dataclass
class AebParameters(aeb.Parameters):
    fault: int = port(0, about="One of AebFault")


@dataclass
class FaultyAeb(Model):
    """AEB with a seeded fault."""

    parameters: AebParameters = part(AebParameters)
    inputs: aeb.Inputs = part(aeb.Inputs)
    outputs: aeb.Outputs = part(aeb.Outputs)
    sound: AEB = part(AEB)
    warned_for: float = 0.0
    braked_for: float = 0.0
    switched_off: bool = False
    had_cause: bool = False

    def initialize(self) -> None:
        wire(self.parameters, self.sound.parameters)
        self.sound.initialize()

    def sample(self) -> None:
        fault = self.parameters.fault
        seen = self.sound.inputs
        wire(self.inputs, seen)
        self.switched_off = self.switched_off or seen.off_confirm
        self.had_cause = self.had_cause or seen.auto_off_condition
        if fault == AebFault.IGNORES_FAILURES:
            seen.fault_brake = False
        elif fault == AebFault.IGNORES_A_KICK_DOWN:
            seen.accelerator_pedal = 0.0
        elif fault == AebFault.INACTIVE_ABOVE_70_KMH:
            seen.auto_off_condition = seen.ego_speed > 70.0 / 3.6
        elif fault == AebFault.SWITCHES_OFF_AT_ANY_SPEED or fault == AebFault.STAYS_OFF_AFTER_IGNITION:
            seen.auto_off_condition = self.switched_off
        elif fault == AebFault.STAYS_OFF_AFTER_ITS_CAUSE:
            seen.auto_off_condition = self.had_cause
        elif fault == AebFault.SWITCHES_OFF_WITH_ESC_ALONE:
            seen.auto_off_condition = seen.esc_off
        elif fault == AebFault.SUSPENDED_UNDER_LSF:
            seen.auto_off_condition = seen.automated_driving
        elif fault == AebFault.TAKES_EVERY_OBJECT_TO_BE_IN_OUR_WAY:
            seen.lateral_offset = 0.0
            seen.lateral_rate = 0.0
            seen.yaw_rate = 0.0
        self.sound.sample()

    def tick(self) -> None:
        fault = self.parameters.fault
        now = self.inputs
        out = self.outputs
        self.sound.tick()
        wire(self.sound.outputs, out)
        self.warned_for = self.warned_for + TICK if out.collision_warning else 0.0
        self.braked_for = self.braked_for + TICK if out.accel_request_active else 0.0
        out.not_ready_warning = out.not_ready_warning and fault != AebFault.NEVER_SHOWS_NOT_READY
        out.off_warning = out.off_warning and fault != AebFault.NEVER_SHOWS_THAT_IT_IS_OFF
        out.warning_acoustic = out.warning_acoustic and fault != AebFault.WARNS_IN_ONE_MODE
        out.warning_optical = out.warning_optical and fault != AebFault.HAS_NO_OPTICAL_WARNING
        too_early = now.target_valid and now.range < -4.5 * now.range_rate
        if fault == AebFault.ALWAYS_BRAKES or (fault == AebFault.BRAKES_AT_A_TTC_OF_4_5_S and too_early):
            out.accel_request = -6.0
            out.accel_request_active = True
        elif fault == AebFault.BRAKES_LATE and self.braked_for < 1.0:
            out.accel_request = 0.0
            out.accel_request_active = False
        elif fault == AebFault.DEMANDS_ONLY_4_M_S2:
            out.accel_request = max(out.accel_request, -4.0)
        elif fault == AebFault.REQUESTS_NAN:
            out.accel_request = math.nan
        elif fault == AebFault.WARNS_LATE:
            out.collision_warning = self.warned_for > 0.5
        elif fault == AebFault.WARNS_AFTER_BRAKING:
            out.collision_warning = self.braked_for > 0.3
        elif fault == AebFault.HAS_NO_LAMP_CHECK:
            out.failure_warning = out.state == aeb.Mode.FAILED
        elif fault == AebFault.HOLDS_BEFORE_THE_CAR_STANDS and out.accel_request_active and now.ego_speed < 2.0:
            out.state = aeb.Mode.HOLDING
        elif fault == AebFault.HAS_ITS_OPTICAL_WARNING_STUCK_ON:
            out.warning_optical = True
        elif fault == AebFault.HAS_ITS_ACOUSTIC_WARNING_STUCK_ON:
            out.warning_acoustic = True
        elif fault == AebFault.BEEPS_ONCE_AND_FALLS_SILENT:
            out.warning_acoustic = out.warning_acoustic and self.warned_for < BEEP_TIME
        elif fault == AebFault.WARNS_BRIEFLY_AND_AGAIN_WITH_THE_BRAKING:
            out.collision_warning = out.collision_warning and (self.warned_for < BEEP_TIME or out.accel_request_active)
