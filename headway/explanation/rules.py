"""The words for each code of the `reason` and `fault_reason` ports.

In a figure, `{ROLE.NAME}` is a parameter, and any other name in braces a signal or one of `wording.PHRASES`.
"""

from collections.abc import Mapping

from headway_controllers.aeb.reasons import Reason as Aeb
from headway_controllers.faults import Fault
from headway_controllers.lsf.reasons import Reason as Lsf


class Rule:
    def __init__(self, because: str, *figures: str) -> None:
        self.because = because
        """It follows the word "because"."""
        self.figures = figures
        """Sentences. One is left out if the run lacks what it names."""


PLACE = "The object {place}."
PATH = "Our path is predicted as {path}."
PASSING = "The object is predicted to {passing}, and must clear it by {margin}."
IN_THE_WAY = (PLACE, PATH, PASSING)
NEED = (
    "After {aeb.brake_delay} we need {aeb_required_decel} to keep {aeb.trigger_margin}; "
    "braking is due at {aeb.trigger_decel}{grip}."
)
TIME_LEFT = "Braking is due in {aeb_time_to_brake}, and the warning {aeb_warning_time} before it ({warning_lead})."
ESCAPE = "The time to collision is {aeb_time_to_collision}, and it can swerve clear down to {aeb_escape_time}."
CLUTTER = "It must first be squarely in our path for a time that {selector.clutter_rejection_time} sets."
NEEDED_NOW = "Braking is due in {aeb_time_to_brake}."

AEB_RULES = {
    Aeb.NONE: Rule("no rule applies"),
    Aeb.NOT_READY: Rule("the ignition is off or has only just come on, or the sensor has not initialised"),
    Aeb.DEACTIVATED: Rule("it is deactivated by its switch, with stability control, or by auto_off_condition"),
    Aeb.FAILED: Rule("it has failed"),
    Aeb.OVERRIDDEN: Rule("the driver has overridden it with the accelerator or the turn indicator"),
    Aeb.NO_TARGET: Rule("it has no object to judge"),
    Aeb.CLEAR_OF_OUR_PATH: Rule("the object is predicted to pass clear of us", PLACE, PASSING),
    Aeb.STEERING_MAY_CLEAR_IT: Rule("we will miss the object if the present steering movement goes on", PLACE, PATH),
    Aeb.TURN_MAY_END: Rule("we will miss the object if our turn or its turn ends", PLACE, PATH),
    Aeb.OTHER_MAY_GIVE_WAY: Rule("the other seems to be slowing or turning, and so can still give way", PLACE),
    Aeb.BRAKING_WOULD_NOT_HELP: Rule("the object would run into us even if we braked", PLACE),
    Aeb.STILL_FAR_OFF: Rule("the object is still beyond the few seconds that are predicted", PLACE),
    Aeb.WE_CAN_STILL_STOP: Rule("we can still stop later", NEED),
    Aeb.OTHER_CAN_STILL_ESCAPE: Rule("the other vehicle can still swerve clear", PLACE, ESCAPE),
    Aeb.DRIVER_IS_BRAKING: Rule("the driver is already braking, and so is warned later", TIME_LEFT),
    Aeb.NO_LONGER_CLOSING: Rule("we are no longer closing on the object", PLACE),
    Aeb.BELOW_SPEED_RANGE: Rule("we are too slow for it to begin", "We drive at {ego_speed}, under {aeb.min_speed}."),
    Aeb.ABOVE_SPEED_RANGE: Rule("we are too fast for it to begin", "We drive at {ego_speed}, above {top_speed}."),
    Aeb.TRACK_TOO_YOUNG: Rule(
        "the track is so young that it may be a ghost",
        "It is {aeb_target_age} old, and must be older than {aeb.track_confirmation}.",
    ),
    Aeb.TARGET_UNSEEN: Rule("AEB gets no measurement of the object, which may have left our path"),
    Aeb.WARNING_INHIBITED: Rule(
        "the Selector inhibits a warning, as the object may be clutter or off the road",
        PLACE,
        CLUTTER,
    ),
    Aeb.BRAKING_INHIBITED: Rule(
        "the Selector inhibits braking, as the object may be clutter",
        PLACE,
        CLUTTER,
        "One that has never moved is subject to {selector.brake_for_unclassified_standing}.",
    ),
    Aeb.CONFIRMING: Rule("the threat has not yet lasted long enough to be confirmed", NEEDED_NOW, "{confirmation}."),
    Aeb.COMPLETING_THE_WARNING: Rule("the warning is not yet 0.8 s old, and we can still stop once it is"),
    Aeb.BRAKING_IS_NEAR: Rule("braking will soon be due", TIME_LEFT),
    Aeb.SHORTEST_WARNING: Rule("a warning lasts 0.5 s even if the threat ends sooner"),
    Aeb.LAST_MOMENT_TO_STOP: Rule("the last moment to stop has come", NEED),
    Aeb.LAST_ESCAPE_HAS_CLOSED: Rule("the other vehicle can no longer swerve clear", ESCAPE),
    Aeb.HOLD_TIME: Rule("it has braked the car to a stop", "It holds for {aeb.hold_time}."),
    Aeb.WOULD_ROLL_INTO_IT: Rule("the car would otherwise roll into the object", PLACE),
    Aeb.HOLD_IS_OVER: Rule("the hold after the stop is over", "It lasts at least {aeb.hold_time}."),
}

GAP = "The gap is {lsf_range} at {ego_speed}, and the set gap is {set_gap}."
REQUEST = "It requests {lsf_accel_request}."
STOPPING = "The gap is {lsf_range}, and the stop is aimed at {lsf.standstill_gap}."

LSF_RULES = {
    Lsf.NONE: Rule("no rule applies"),
    Lsf.SWITCHED_OFF: Rule("the ignition or the main switch is off"),
    Lsf.SELF_TEST: Rule("its self-test is running"),
    Lsf.FAILED: Rule("it has failed"),
    Lsf.READY: Rule("it is ready, and waits for engage"),
    Lsf.NO_TARGET: Rule("there is no target in our lane"),
    Lsf.TARGET_TOO_FAR: Rule("the target is too far", "It is {lsf_range} ahead, and the limit is {target_reach}."),
    Lsf.TARGET_NEVER_MOVED: Rule("the object has never been seen to move", "The rule is {lsf.follow_stationary}."),
    Lsf.ABOVE_MAX_SPEED: Rule("we are too fast", "We drive at {ego_speed}, above {lsf.max_speed}."),
    Lsf.BELOW_MIN_SPEED: Rule("we are too slow", "We drive at {ego_speed}, under {lsf.min_speed}."),
    Lsf.DRIVER_BRAKES: Rule("the driver brakes"),
    Lsf.ACC_ACTIVE: Rule("adaptive cruise control has the car"),
    Lsf.CANCELLED: Rule("the driver has cancelled it"),
    Lsf.TARGET_LOST: Rule("it has lost its target", "With {lsf.system_type} it takes no other."),
    Lsf.TARGET_REPLACED: Rule(
        "another target has taken the place of its own", "With {lsf.system_type} it takes no other."
    ),
    Lsf.RETARGETING_TIME_IS_UP: Rule("it has found no new target in the time that ISO 22178 allows"),
    Lsf.REACHED_PLACE_OF_LOSS: Rule("we have reached the place where it lost its target, with no new one"),
    Lsf.STOPPED_WITHOUT_HOLD: Rule("the car has stopped", "With {lsf.hold_enabled} it does not hold the car."),
    Lsf.DROVE_OFF_WITHOUT_TARGET: Rule("the driver has driven off with no target ahead"),
    Lsf.SEEKING_TARGET: Rule("it has lost its target, and looks for another without accelerating"),
    Lsf.TAKING_NEW_TARGET: Rule("another target has just taken the place of the last"),
    Lsf.WAITING_FOR_GO: Rule("the car stands, and only the driver's go ends a hold", "The gap is {lsf_range}."),
    Lsf.HELD_WHILE_DRIVER_BRAKES: Rule("the car stands, and a go is refused while the driver brakes"),
    Lsf.HELD_WITHOUT_TARGET: Rule("the car stands, and a go is refused without a target"),
    Lsf.GAP_LAW: Rule("the gap law keeps the set gap", GAP),
    Lsf.COLLISION_AVOIDANCE: Rule(
        "avoiding a collision calls for more braking than the gap law",
        "The gap is {lsf_range} and changes by {lsf_range_rate}, and it must stay near {lsf.standstill_gap} or above.",
        REQUEST,
    ),
    Lsf.PLANNED_STOP: Rule("the lead seems to be stopping, and our own stop is planned", STOPPING),
    Lsf.ROLLING_UP: Rule("it rolls up to a standing lead", STOPPING),
    Lsf.FINAL_STOP: Rule("it brakes gently over the last metres", STOPPING),
    Lsf.LAUNCH: Rule("the driver has said go, and the lead is leaving"),
    Lsf.TARGET_TOO_NEAR: Rule("the target is too near to be ranged, and the gap must open", REQUEST),
    Lsf.TARGET_UNCONFIRMED: Rule("the target may be a ghost, and so braking is limited for now", REQUEST),
    Lsf.KEEPING_UNDER_MAX_SPEED: Rule(
        "it must stay under its top speed", "We drive at {ego_speed}, with {lsf.max_speed}."
    ),
    Lsf.KEEPING_ABOVE_MIN_SPEED: Rule(
        "it must stay above its lowest speed", "We drive at {ego_speed}, with {lsf.min_speed}."
    ),
    Lsf.TARGET_NOT_MEASURED: Rule("it does not accelerate without a measured range"),
    Lsf.AEB_ACTIVE: Rule("it does not accelerate while AEB brakes"),
    Lsf.DRIVER_ACCELERATES: Rule("the driver's accelerator asks for more, and wins"),
    Lsf.DECELERATION_LIMIT: Rule(
        "ISO 22178 6.5 allows no harder braking", REQUEST, "The limit is that at {lsf.max_speed}."
    ),
    Lsf.JERK_LIMIT: Rule("ISO 22178 6.5 lets braking build up no faster", REQUEST),
    Lsf.ACCELERATION_LIMIT: Rule("ISO 22178 6.5 allows no more acceleration", REQUEST),
}

RULES: dict[str, Mapping[int, Rule]] = {
    "aeb": {int(code): rule for code, rule in AEB_RULES.items()},
    "lsf": {int(code): rule for code, rule in LSF_RULES.items()},
}

FAULTS = {
    Fault.NONE: "it gives no cause",
    Fault.LAMP_CHECK: "the lamps are checked at ignition",
    Fault.FAULT_SENSOR: "the sensor reports a failure on fault_sensor",
    Fault.FAULT_BRAKE: "the brake system reports a failure on fault_brake",
    Fault.FAULT_CONTROLLER: "the control unit reports a failure on fault_controller",
    Fault.FAULT_ENGINE: "the engine reports a failure on fault_engine",
    Fault.SENSOR_BLIND: "the sensor reports on sensor_blind that it is blind or misaligned",
    Fault.SENSOR_LOST: "sensor_ready has gone off after the sensor had initialised",
    Fault.OSI_MESSAGE_FAULT: "an OSI message was bad, or none has come",
    Fault.FROZEN_TARGET: "the target's range stands still against its range rate",
    Fault.BAD_OBJECT_IN_LIST: "the sensor's list keeps holding an object with an impossible value",
    Fault.FROZEN_OBJECT_IN_LIST: "the range of an object in the sensor's list stands still against its range rate",
    Fault.SELECTOR_FAULT: "the Selector reports a fault with a range of -1000 m",
}
for _fault in (each for each in Fault if each not in FAULTS and each.name.startswith("BAD_")):
    FAULTS[_fault] = f"the input {_fault.name.removeprefix('BAD_').lower()} is NaN, infinite or impossible"
