"""LSF's ports and parameters."""

from dataclasses import dataclass
from enum import IntEnum

from headway_controllers.signals import Car, Installation, Request, Target
from headway_fmu import port

SHORTEST_TIME_GAP = 1.0
LONGEST_TIME_GAP = 2.2
"""Seconds: the standard's tau_min and tau_max."""


class Mode(IntEnum):
    OFF = 0
    STANDBY = 1
    FOLLOWING = 2
    RETARGETING = 3
    HOLD = 4


@dataclass
class Tuning:
    """The control law's figures. `benchmarks/tune_lsf.py` finds them."""

    gap_gain_slow: float = port(0.35, "1/s2", "Acceleration per metre of gap error, at rest", minimum=0.01, maximum=2.0)
    gap_gain_fast: float = port(0.12, "1/s2", "The same at 10 m/s and above", minimum=0.01, maximum=2.0)
    speed_gain_slow: float = port(0.5, "1/s", "Acceleration per m/s of speed difference, at rest", minimum=0.01, maximum=3.0)
    speed_gain_fast: float = port(0.65, "1/s", "The same at 10 m/s and above", minimum=0.01, maximum=3.0)
    accel_gain: float = port(0.0, about="Share of the lead's acceleration that is copied", minimum=-1.0, maximum=1.0)
    surplus_scale: float = port(6.0, "m", "Spare gap beyond this adds ever less drive", minimum=0.5, maximum=50.0)
    deficit_scale: float = port(3.0, "m", "Missing gap beyond this adds ever less braking", minimum=0.5, maximum=50.0)
    opening_scale: float = port(2.0, "m/s", "A lead faster by more than this adds ever less drive", minimum=0.2, maximum=50.0)
    closing_scale: float = port(6.0, "m/s", "A lead slower by more than this adds ever less braking", minimum=0.2, maximum=50.0)
    drive_scale: float = port(1.8, "m/s2", "Drive levels off toward this", minimum=0.3, maximum=5.0)
    brake_scale: float = port(4.0, "m/s2", "Comfortable braking levels off toward this", minimum=0.3, maximum=20.0)
    smoothing: float = port(0.12, "s", "Time constant of the request while nothing is urgent", minimum=0.05, maximum=2.0)
    rising_jerk: float = port(0.6, "m/s3", "Growth of drive levels off toward this", minimum=0.1, maximum=6.0)
    falling_jerk: float = port(1.2, "m/s3", "Growth of comfortable braking levels off toward this", minimum=0.1, maximum=6.0)
    lead_agility: float = port(0.3, about="Spectral density of the lead's jerk, m2/s5", minimum=0.001, maximum=100.0)
    accel_noise: float = port(0.2, "m/s2", "Of the lead's estimated braking, what is not believed", minimum=0.01, maximum=1.0)
    planning_time: float = port(0.5, "s", "Braking is planned as if it began this late", minimum=0.3, maximum=1.5)
    relaxed_decel_slow: float = port(0.5, "m/s2", "The need to brake at which drive has ended, at rest", minimum=0.1, maximum=3.0)
    relaxed_decel_fast: float = port(1.0, "m/s2", "The same at 10 m/s and above", minimum=0.1, maximum=3.0)
    urgency_span: float = port(1.0, "m/s2", "Need beyond that at which the request moves at its fastest", minimum=0.2, maximum=3.0)
    urgency_gain: float = port(2.0, about="Braking per m/s2 of need beyond that", minimum=1.0, maximum=10.0)
    overspeed_gain: float = port(0.3, about="Per m/s of closing speed, how much less a spare gap draws us on", minimum=0.01, maximum=5.0)


@dataclass
class Calibration(Tuning):
    system_type: int = port(2, about="1 follows only the vehicle seen at activation; 2 retargets", minimum=1, maximum=2)
    hold_enabled: bool = port(True, about="Hold the car after a stop; needs a min_speed of 0")
    standstill_gap: float = port(3.0, "m", "The set gap at rest", minimum=2.0, maximum=10.0)
    min_speed: float = port(0.0, "m/s", "v_min: below it LSF goes to standby", minimum=0.0, maximum=1.39)
    max_speed: float = port(13.9, "m/s", "v_max: above it LSF goes to standby", minimum=2.0, maximum=13.9)
    follow_stationary: bool = port(True, about="Objects first seen stationary or slow are targets too")


@dataclass
class Parameters(Calibration, Installation):
    pass


@dataclass
class LsfTarget(Target):
    target_present: bool = port(False, about="A target is seen, but too near to range")


@dataclass
class Controls:
    main_switch: bool = port(True, about="Off and on again runs the self-test")
    engage: bool = port(False, about="Button: activates from standby, and is the driver's 'go' in hold")
    cancel: bool = port(False, about="Button: back to standby")
    time_gap: float = port(1.5, "s", "The driver's setting, from 1.0 to 2.2; other values are taken as the nearest")
    acc_active: bool = port(False, about="Adaptive cruise control has the car; LSF stands by")
    service_braking: float = port(0.0, "m/s2", "What the brakes apply; lights the brake lights downhill too")
    fault_engine: bool = port(False, about="The engine or transmission reports a failure")


@dataclass
class Inputs(Controls, Car, LsfTarget):
    aeb_active: bool = port(False, about="Emergency braking is under way; LSF asks for no drive")


@dataclass
class Outputs(Request):
    failure_warning: bool = port(False, about="A failure, until switched off; also lit for the 1 s lamp check")
    state: Mode = port(Mode.OFF, about="0 off, 1 standby, 2 following, 3 retargeting, 4 hold")
    ready: bool = port(False, about="In standby, and engage would be accepted")
    target_detected: bool = port(False, about="There is a target")
    hold_request: bool = port(False, about="Keep the car at a standstill")
    go_prompt: bool = port(False, about="In hold: the lead has left")
    takeover_warning: bool = port(False, about="LSF has shut down by itself, or cannot brake hard enough")
    active_time_gap: float = port(1.5, "s", "The gap setting in use, for the driver's display")
