"""The driver's script: when to work which control, or to inject which fault."""

from dataclasses import dataclass
from enum import IntEnum

from headway_fmu import port

ACTIONS = 16


class Control(IntEnum):
    """Named as the outputs that they set. The numbers are stored in exported systems, so they never change."""

    NONE = 0
    ACCELERATOR_PEDAL = 1
    BRAKE_PEDAL = 2
    IGNITION = 3
    MAIN_SWITCH = 4
    ENGAGE = 5
    CANCEL = 6
    TIME_GAP = 7
    TURN_INDICATOR = 8
    OFF_SWITCH = 9
    OFF_CONFIRM = 10
    ESC_OFF = 11
    AUTO_OFF_CONDITION = 12
    ACC_ACTIVE = 13
    SENSOR_READY = 14
    SENSOR_BLIND = 15
    FAULT_SENSOR = 16
    FAULT_BRAKE = 17
    FAULT_CONTROLLER = 18
    FAULT_ENGINE = 19


class Cue(IntEnum):
    """What an action's time is counted from: the first time that this happens."""

    START = 0
    WARNING = 1
    EMERGENCY_BRAKING = 2
    STANDSTILL = 3
    GO_PROMPT = 4


CUES = len(Cue)


def codes(members: type[IntEnum]) -> str:
    return ", ".join(f"{member.value} {member.name.lower()}" for member in members)


@dataclass
class Action:
    control: int = port(
        0, about=f"{codes(Control)}. The script ends at the first 0", minimum=0, maximum=len(Control) - 1
    )
    cue: int = port(0, about=f"The time counts from the first: {codes(Cue)}", minimum=0, maximum=CUES - 1)
    time: float = port(0.0, "s", "After the cue", minimum=0.0)
    duration: float = port(
        1e9, "s", "Then the control goes back. Where actions overlap, the later listed wins", minimum=0.0
    )
    value: float = port(1.0, about="A pedal's position, the time gap in s, or 0 and 1 for a switch")
    rise: float = port(0.0, "s", "In which a pedal goes evenly from 0 to that position", minimum=0.0)


@dataclass
class Controls:
    accelerator_pedal: float = port(0.0, about="0 to 1")
    brake_pedal: float = port(0.0, about="0 to 1")
    steering_angle: float = port(0.0, "rad", "Of the front wheels, positive to the left")
    time_gap: float = port(1.5, "s", "LSF's gap setting")
    ignition: bool = port(True, about="On")
    main_switch: bool = port(True, about="LSF's")
    engage: bool = port(False, about="LSF's button, also for 'go'")
    cancel: bool = port(False, about="LSF's button")
    turn_indicator: bool = port(False, about="On, to either side")
    off_switch: bool = port(False, about="AEB's button")
    off_confirm: bool = port(False, about="AEB's second button")
    esc_off: bool = port(False, about="Stability control is switched off")
    auto_off_condition: bool = port(False, about="Off road, towed, on a dynamometer or in a car wash")
    acc_active: bool = port(False, about="Adaptive cruise control has the car")
    sensor_ready: bool = port(True, about="Injected: the sensor has initialised")
    sensor_blind: bool = port(False, about="Injected: blindness or misalignment")
    fault_sensor: bool = port(False, about="Injected")
    fault_brake: bool = port(False, about="Injected")
    fault_controller: bool = port(False, about="Injected")
    fault_engine: bool = port(False, about="Injected")

    def work(self, control: int, value: float) -> None:
        on = value != 0.0
        if control == Control.ACCELERATOR_PEDAL:
            self.accelerator_pedal = value
        elif control == Control.BRAKE_PEDAL:
            self.brake_pedal = value
            self.accelerator_pedal = 0.0
        elif control == Control.TIME_GAP:
            self.time_gap = value
        elif control == Control.IGNITION:
            self.ignition = on
        elif control == Control.MAIN_SWITCH:
            self.main_switch = on
        elif control == Control.ENGAGE:
            self.engage = on
        elif control == Control.CANCEL:
            self.cancel = on
        elif control == Control.TURN_INDICATOR:
            self.turn_indicator = on
        elif control == Control.OFF_SWITCH:
            self.off_switch = on
        elif control == Control.OFF_CONFIRM:
            self.off_confirm = on
        elif control == Control.ESC_OFF:
            self.esc_off = on
        elif control == Control.AUTO_OFF_CONDITION:
            self.auto_off_condition = on
        elif control == Control.ACC_ACTIVE:
            self.acc_active = on
        elif control == Control.SENSOR_READY:
            self.sensor_ready = on
        elif control == Control.SENSOR_BLIND:
            self.sensor_blind = on
        elif control == Control.FAULT_SENSOR:
            self.fault_sensor = on
        elif control == Control.FAULT_BRAKE:
            self.fault_brake = on
        elif control == Control.FAULT_CONTROLLER:
            self.fault_controller = on
        elif control == Control.FAULT_ENGINE:
            self.fault_engine = on
