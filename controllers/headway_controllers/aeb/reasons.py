"""The rules of AEB's decision, as the `reason` port names them."""

from enum import IntEnum


class Reason(IntEnum):
    """The tens digit is the step of the decision. The codes are part of the ports, so none may change its meaning."""

    NONE = 0
    NOT_READY = 1
    DEACTIVATED = 2
    FAILED = 3
    OVERRIDDEN = 4

    NO_TARGET = 10
    CLEAR_OF_OUR_PATH = 11
    STEERING_MAY_CLEAR_IT = 12
    TURN_MAY_END = 13
    OTHER_MAY_GIVE_WAY = 14
    BRAKING_WOULD_NOT_HELP = 15
    STILL_FAR_OFF = 16

    WE_CAN_STILL_STOP = 20
    OTHER_CAN_STILL_ESCAPE = 21
    DRIVER_IS_BRAKING = 22
    NO_LONGER_CLOSING = 23

    BELOW_SPEED_RANGE = 30
    ABOVE_SPEED_RANGE = 31
    TRACK_TOO_YOUNG = 32
    TARGET_UNSEEN = 33
    WARNING_INHIBITED = 34
    BRAKING_INHIBITED = 35
    CONFIRMING = 36
    COMPLETING_THE_WARNING = 37

    BRAKING_IS_NEAR = 40
    SHORTEST_WARNING = 41

    LAST_MOMENT_TO_STOP = 50
    LAST_ESCAPE_HAS_CLOSED = 51

    HOLD_TIME = 60
    WOULD_ROLL_INTO_IT = 61
    HOLD_IS_OVER = 62


def when(holds: bool, reason: Reason) -> Reason:
    return reason if holds else Reason.NONE


def first(one: Reason, other: Reason) -> Reason:
    """The first of the two that holds."""
    return other if one == Reason.NONE else one
