"""The causes of `failure_warning`, as the `fault_reason` port of both controllers names them."""

from enum import IntEnum

from headway_controllers.signals import codes_of


class Fault(IntEnum):
    """The codes are part of the ports, so none may change its meaning."""

    NONE = 0
    LAMP_CHECK = 1

    FAULT_SENSOR = 10
    FAULT_BRAKE = 11
    FAULT_CONTROLLER = 12
    FAULT_ENGINE = 13
    SENSOR_BLIND = 14
    SENSOR_LOST = 15
    OSI_MESSAGE_FAULT = 16

    BAD_EGO_SPEED = 20
    BAD_ACCELERATOR_PEDAL = 21
    BAD_BRAKE_PEDAL = 22
    BAD_YAW_RATE = 23
    BAD_ROAD_FRICTION = 24
    BAD_TIME_GAP = 25

    BAD_RANGE = 30
    BAD_RANGE_RATE = 31
    BAD_TARGET_AGE = 32
    BAD_TARGET_ACCEL = 33
    BAD_LATERAL_OFFSET = 34
    BAD_LATERAL_RATE = 35
    BAD_TARGET_WIDTH = 36
    BAD_TARGET_LENGTH = 37
    BAD_TARGET_HEADING = 38
    BAD_TARGET_BODY_WIDTH = 39

    FROZEN_TARGET = 40
    BAD_OBJECT_IN_LIST = 41
    FROZEN_OBJECT_IN_LIST = 42
    SELECTOR_FAULT = 43
    """The Selector has failed, and `selector_fault` is not wired to say why."""


FAULT_REASON_TEXT = f"Why failure_warning is lit; bad means NaN, infinite or impossible: {codes_of(Fault)}"
"""The description of the port `fault_reason`."""
SELECTOR_FAULT_TEXT = "The cause of the Selector's range of -1000 m, as a code of fault_reason"
"""The description of the port `selector_fault`."""
FAULT_RANGE = -1000.0
"""m. An impossible range, which is how a fault reaches controllers that have only the target's ports wired."""
