"""Where one code of AEB's `reason` has several causes, the one that the run's other signals show."""

from headway.explanation.rules import RULES
from headway.explanation.targets import chosen_ids
from headway.explanation.wording import Moment
from headway_controllers.aeb.reasons import Reason


def cause_of(now: Moment, role: str, reason: int) -> str:
    """It follows the word "because"."""
    if reason not in RULES[role]:
        return f"of its reason {reason}, which is none of Headway's codes"
    narrowed = NARROWED[reason](now) if role == "aeb" and reason in NARROWED else ""
    return narrowed or RULES[role][reason].because


def loss_of(now: Moment, track: int) -> str:
    """Who keeps this track from AEB."""
    is_listed = now.is_listed(track)
    if is_listed is None:
        return "the object is no longer measured"
    if is_listed:
        return "the Selector no longer passes the object on"
    if now.is_listed(track, with_range=False):
        return "the sensor gives no range for the object"
    return "the sensor has lost the object"


def _unseen(now: Moment) -> str:
    return f"{loss_of(now, chosen_ids(now.run.trace, 'aeb')[now.index])}, and it may have left our path"


def _not_ready(now: Moment) -> str:
    if not now.input_or("ignition", 1.0):
        return "the ignition is off"
    return "the ignition has only just come on" if now.input_or("sensor_ready", 1.0) else "the sensor is not ready"


def _deactivated(now: Moment) -> str:
    trace = now.run.trace
    if now.input_or("auto_off_condition", 0.0):
        return "the input auto_off_condition deactivates it"
    by_switch = "off_switch" in trace and trace["off_switch"][: now.index + 1].any()
    if by_switch == bool(now.input_or("esc_off", 0.0)):
        return ""
    return "the driver has switched it off" + ("" if by_switch else " with stability control")


NARROWED = {
    int(Reason.TARGET_UNSEEN): _unseen,
    int(Reason.NOT_READY): _not_ready,
    int(Reason.DEACTIVATED): _deactivated,
}
