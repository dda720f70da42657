"""AEB's ports and parameters."""

from dataclasses import dataclass
from enum import IntEnum

from headway_controllers.aeb.reasons import Reason
from headway_controllers.faults import FAULT_REASON_TEXT, SELECTOR_FAULT_TEXT, Fault
from headway_controllers.signals import AebTarget, Car, Installation, Request, codes_of
from headway_fmu import port

NO_COLLISION_TTC = 99.0
"""s. The time to collision that is reported while none is in sight, since a port should not carry infinity."""
NO_TARGET_CLEARANCE = 99.0
"""m. The clearance that is reported while there is no target."""


class Mode(IntEnum):
    OFF = 0
    ARMED = 1
    WARNING = 2
    BRAKING = 3
    HOLDING = 4
    FAILED = 5


@dataclass
class Calibration:
    min_speed: float = port(
        2.15, "m/s", "No intervention begins below it; just under 8 km/h", minimum=0.0, maximum=2.77
    )
    max_speed_vehicles: float = port(40.3, "m/s", "Nor above it, for vehicles; 145 km/h", minimum=16.7, maximum=70.0)
    max_speed_people: float = port(
        22.3, "m/s", "Nor above it, for pedestrians and bicycles; 80 km/h", minimum=16.7, maximum=70.0
    )
    brake_delay: float = port(
        0.58, "s", "Dead time, half the build-up of the slowest brakes, and a reserve", minimum=0.0, maximum=2.0
    )
    trigger_decel: float = port(
        7.4, "m/s2", "Braking begins when this would be needed after brake_delay", minimum=2.0, maximum=12.0
    )
    trigger_margin: float = port(0.4, "m", "The gap that the trigger keeps", minimum=0.0, maximum=5.0)
    stop_margin: float = port(0.9, "m", "The gap that braking aims to end at", minimum=0.0, maximum=5.0)
    least_demand: float = port(5.2, "m/s2", "5.2.1.2 asks for 5", minimum=5.0, maximum=12.0)
    most_demand: float = port(10.0, "m/s2", "More than any tyre gives", minimum=5.0, maximum=15.0)
    warning_lead: float = port(
        1.0, "s", "Of the warning over braking, for vehicles; 5.2.1.1 asks for 0.8", minimum=0.8, maximum=3.0
    )
    warning_lead_people: float = port(
        0.5, "s", "Shorter, as where people will be is less certain", minimum=0.0, maximum=3.0
    )
    track_confirmation: float = port(0.2, "s", "A younger track may be a ghost", minimum=0.0, maximum=1.0)
    side_margin: float = port(
        0.1, "m", "A target that would pass nearer than this is in our way", minimum=-0.5, maximum=1.0
    )
    hold_time: float = port(2.0, "s", "The brakes are held this long after a stop", minimum=0.0, maximum=10.0)
    lead_agility: float = port(2.0, about="Spectral density of the target's jerk, m2/s5", minimum=0.001, maximum=100.0)
    has_off_switch: bool = port(True, about="If false, off_switch does nothing, as FMVSS 127 S5.4.2 asks")


@dataclass
class Parameters(Calibration, Installation):
    pass


@dataclass
class Controls:
    yaw_rate: float = port(0.0, "rad/s", "Positive to the left; wire it together with lateral_offset and lateral_rate")
    road_friction: float = port(0.0, about="The car's estimate of the peak braking coefficient; 0: not supplied")
    turn_indicator: bool = port(False, about="Switching it on interrupts warning and braking")
    off_switch: bool = port(False, about="Button: the first action of switching off, and the only one of switching on")
    off_confirm: bool = port(False, about="Button: the second action, within 5 s of off_switch or of esc_off")
    esc_off: bool = port(False, about="The driver has switched stability control off")
    auto_off_condition: bool = port(False, about="Off road, towed, on a dynamometer or in a car wash")
    sensor_ready: bool = port(True, about="The sensor has initialised")
    sensor_blind: bool = port(False, about="The sensor has found itself blind or misaligned")


@dataclass
class Inputs(Controls, Car, AebTarget):
    automated_driving: bool = port(False, about="AEB stays armed, and takes braking as no sign of an attentive driver")
    selector_fault: Fault = port(Fault.NONE, about=SELECTOR_FAULT_TEXT)


@dataclass
class Outputs(Request):
    failure_warning: bool = port(False, about="The yellow lamp; also lit for the 1 s lamp check")
    state: Mode = port(Mode.OFF, about="0 off, 1 armed, 2 warning, 3 braking, 4 holding after a stop, 5 failed")
    collision_warning: bool = port(False, about="The logical warning; never set by the lamp check")
    warning_acoustic: bool = port(False, about="With the collision warning")
    warning_optical: bool = port(False, about="With the collision warning, and in the lamp check")
    warning_haptic: bool = port(False, about="With the collision warning, once braking has begun")
    off_warning: bool = port(False, about="AEB is deactivated; also lit for the lamp check")
    not_ready_warning: bool = port(False, about="The sensor has stopped, or not started after 15 s over 10 km/h")
    time_to_collision: float = port(NO_COLLISION_TTC, "s", "Gap over closing speed to a target in our way; else 99")
    reason: Reason = port(Reason.NOT_READY, about=f"The rule that decides now: {codes_of(Reason)}")
    fault_reason: Fault = port(Fault.NONE, about=FAULT_REASON_TEXT)
    threat_id: int = port(0, about="The sensor's id of the object that is judged; 0 for none, or if it gives no ids")
    predicted_clearance: float = port(
        NO_TARGET_CLEARANCE, "m", "Between its outline and ours as they pass, negative for an overlap; 99 for no object"
    )
    required_decel: float = port(0.0, "m/s2", "Needed to keep trigger_margin if braking is requested now; at most 100")
    time_to_brake: float = port(NO_COLLISION_TTC, "s", "Until braking is due; 99 if that is not in sight")
    warning_time: float = port(0.0, "s", "The warning is due while time_to_brake is at most this; 0 with no conflict")
    escape_time: float = port(
        0.0,
        "s",
        "The time to collision down to which the other vehicle can still swerve clear; 0 if it is not expected to",
    )
