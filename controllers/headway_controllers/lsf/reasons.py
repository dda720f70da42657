"""The rules of LSF's decision, as the `reason` port names them."""

from enum import IntEnum


class Reason(IntEnum):
    """The codes are part of the ports, so none may change its meaning."""

    NONE = 0
    SWITCHED_OFF = 1
    SELF_TEST = 2
    FAILED = 3

    # In standby: whether engage would be accepted. The last four also end automatic driving.
    READY = 10
    NO_TARGET = 11
    TARGET_TOO_FAR = 12
    TARGET_NEVER_MOVED = 13
    ABOVE_MAX_SPEED = 14
    BELOW_MIN_SPEED = 15
    DRIVER_BRAKES = 16
    ACC_ACTIVE = 17

    # In standby: what else has just ended automatic driving.
    CANCELLED = 20
    TARGET_LOST = 21
    TARGET_REPLACED = 22
    RETARGETING_TIME_IS_UP = 23
    REACHED_PLACE_OF_LOSS = 24
    STOPPED_WITHOUT_HOLD = 25
    DROVE_OFF_WITHOUT_TARGET = 26

    # In retargeting.
    SEEKING_TARGET = 30
    TAKING_NEW_TARGET = 31

    # In hold.
    WAITING_FOR_GO = 40
    HELD_WHILE_DRIVER_BRAKES = 41
    HELD_WITHOUT_TARGET = 42

    # In following: the part of the law that sets the request.
    GAP_LAW = 50
    COLLISION_AVOIDANCE = 51
    PLANNED_STOP = 52
    ROLLING_UP = 53
    FINAL_STOP = 54
    LAUNCH = 55
    TARGET_TOO_NEAR = 56

    # In following: the limit that cuts the law's request.
    TARGET_UNCONFIRMED = 60
    KEEPING_UNDER_MAX_SPEED = 61
    KEEPING_ABOVE_MIN_SPEED = 62
    TARGET_NOT_MEASURED = 63
    AEB_ACTIVE = 64
    DRIVER_ACCELERATES = 65
    DECELERATION_LIMIT = 66
    JERK_LIMIT = 67
    ACCELERATION_LIMIT = 68
