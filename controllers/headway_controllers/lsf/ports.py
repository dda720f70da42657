"""LSF's ports and parameters."""

from dataclasses import dataclass
from enum import IntEnum

from headway_controllers.faults import FAULT_REASON_TEXT, SELECTOR_FAULT_TEXT, Fault
from headway_controllers.lsf.reasons import Reason
from headway_controllers.signals import Car, Installation, LsfTarget, Request, codes_of
from headway_fmu import port

MIN_TIME_GAP = 1.0
"""s. tau_min, the shortest setting that 6.3.2 allows."""
MAX_TIME_GAP = 2.2
"""s. tau_max, the longest setting. It also sets how far ahead a target may be, and how long retargeting may last."""


class Mode(IntEnum):
    OFF = 0
    STANDBY = 1
    FOLLOWING = 2
    RETARGETING = 3
    HOLD = 4


@dataclass
class Tuning:
    """The control law's figures. `benchmarks/tune_lsf.py` finds them."""

    gap_gain_slow: float = port(0.245, "1/s2", "Per metre of gap error, at rest", minimum=0.01, maximum=2.0)
    gap_gain_fast: float = port(0.0442, "1/s2", "The same from 11 m/s on", minimum=0.01, maximum=2.0)
    deficit_weight: float = port(1.62, about="How many times a missing metre counts", minimum=0.5, maximum=5.0)
    speed_gain_slow: float = port(0.542, "1/s", "Per m/s of speed difference, at rest", minimum=0.01, maximum=3.0)
    speed_gain_fast: float = port(0.305, "1/s", "The same from 11 m/s on", minimum=0.01, maximum=3.0)
    rising_trend_gain: float = port(0.314, about="Share of the lead's acceleration", minimum=0.01, maximum=2.0)
    falling_trend_gain: float = port(0.342, about="Share of the lead's deceleration", minimum=0.01, maximum=2.0)
    trend_scale: float = port(3.85, "m/s2", "Beyond this, either adds ever less", minimum=0.1, maximum=5.0)
    surplus_scale: float = port(17.6, "m", "Spare gap beyond this adds ever less drive", minimum=0.5, maximum=50.0)
    deficit_scale: float = port(6.95, "m", "Missing gap beyond this adds ever less braking", minimum=0.5, maximum=50.0)
    opening_scale: float = port(0.873, "m/s", "The same for the speed of a faster lead", minimum=0.5, maximum=30.0)
    closing_scale: float = port(7.38, "m/s", "The same for the speed of a slower lead", minimum=0.5, maximum=30.0)
    overspeed_gain: float = port(0.0796, about="Per m/s of closing, spare gap draws less", minimum=0.01, maximum=5.0)
    smoothing: float = port(0.276, "s", "Time constant of the request, unless urgent", minimum=0.05, maximum=2.0)
    brake_smoothing: float = port(0.338, "s", "The same while braking, which acts sooner", minimum=0.05, maximum=2.0)
    lead_agility: float = port(1.38, about="Spectral density of the lead's jerk, m2/s5", minimum=0.01, maximum=4.0)
    accel_noise: float = port(0.0615, "m/s2", "Of the lead's braking, what is not believed", minimum=0.01, maximum=1.0)
    planning_time: float = port(0.132, "s", "Braking is planned to begin this late", minimum=0.1, maximum=1.5)
    relaxed_decel_slow: float = port(0.377, "m/s2", "The need that ends drive, at rest", minimum=0.1, maximum=3.0)
    relaxed_decel_fast: float = port(1.83, "m/s2", "The same from 11 m/s on", minimum=0.1, maximum=3.0)
    urgency_gain: float = port(3.43, about="Braking per m/s2 of need beyond that", minimum=1.0, maximum=8.0)
    urgency_span: float = port(4.33, "m/s2", "Need beyond that which is fully urgent", minimum=0.2, maximum=6.0)
    drive_jerk_slow: float = port(1.89, "m/s3", "Drive builds up no faster, at rest", minimum=0.2, maximum=8.0)
    drive_jerk_fast: float = port(2.49, "m/s3", "The same from 11 m/s on", minimum=0.2, maximum=8.0)
    calm_jerk: float = port(2.9, "m/s3", "Nor does the request change faster, unless urgent", minimum=0.5, maximum=8.0)
    trend_smoothing: float = port(0.028, "s", "Time constant of the lead's acceleration", minimum=0.01, maximum=1.0)
    stop_lead_travel: float = port(1.74, "m", "We plan a stop if the lead stops in this", minimum=0.2, maximum=8.0)
    stop_start_speed: float = port(7.22, "m/s", "That plan fades out toward this speed", minimum=2.0, maximum=20.0)
    stop_firmness: float = port(1.22, about="Its first deceleration over the mean", minimum=1.0, maximum=2.0)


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
    selector_fault: Fault = port(Fault.NONE, about=SELECTOR_FAULT_TEXT)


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
    reason: Reason = port(Reason.SWITCHED_OFF, about=f"The rule that decides now: {codes_of(Reason)}")
    fault_reason: Fault = port(Fault.NONE, about=FAULT_REASON_TEXT)
