"""The state machine of clauses 6.1 and 6.3, as a pure function that also says which rule decided."""

from dataclasses import dataclass

from headway_controllers.lsf.ports import Mode
from headway_controllers.lsf.reasons import Reason


@dataclass(frozen=True)
class Conditions:
    """A Reason is NONE where its condition does not hold."""

    unavailable: Reason
    """Switched off, in the self-test, or failed."""
    may_retarget: bool
    may_hold: bool
    engage: bool
    cancel: bool
    accelerating: bool
    braking: bool
    acc_active: bool
    out_of_speed_range: Reason
    standstill: bool
    stopped: bool
    """At a standstill, and not in the act of moving off."""
    stopped_too_long: bool
    lacks_target: Reason
    target_replaced: bool
    retargeting_over: Reason
    """Retargeting has lasted tau_max, or we have reached the place where the target was lost."""
    has_just_ended: bool
    """Automatic driving ended a moment ago, and the reason for that is still to be shown."""

    @property
    def has_target(self) -> bool:
        return self.lacks_target == Reason.NONE


@dataclass(frozen=True)
class Decision:
    mode: Mode = Mode.OFF
    reason: Reason = Reason.SWITCHED_OFF
    """NONE in following, where the control law names it."""


def against_activation(now: Conditions) -> Reason:
    """6.3.1. At a standstill the brake pedal is no obstacle, since hold takes over from it."""
    if now.acc_active:
        return Reason.ACC_ACTIVE
    if now.braking and not (now.standstill and now.may_hold):
        return Reason.DRIVER_BRAKES
    return now.lacks_target if now.out_of_speed_range == Reason.NONE else now.out_of_speed_range


def decide(last: Decision, now: Conditions) -> Decision:
    if now.unavailable != Reason.NONE:
        return Decision(Mode.OFF, now.unavailable)
    if last.mode <= Mode.STANDBY:
        return in_standby(last, now)
    if now.cancel or now.acc_active:
        return Decision(Mode.STANDBY, Reason.CANCELLED if now.cancel else Reason.ACC_ACTIVE)
    return in_hold(now) if last.mode == Mode.HOLD else while_driving(last.mode, now)


def in_standby(last: Decision, now: Conditions) -> Decision:
    obstacle = against_activation(now)
    if last.mode == Mode.STANDBY and now.engage and not now.cancel and obstacle == Reason.NONE:
        return held(now) if now.standstill and now.may_hold else Decision(Mode.FOLLOWING, Reason.NONE)
    if last.mode == Mode.STANDBY and now.has_just_ended and not now.engage:
        return last
    return Decision(Mode.STANDBY, Reason.READY if obstacle == Reason.NONE else obstacle)


def held(now: Conditions) -> Decision:
    if now.braking:
        return Decision(Mode.HOLD, Reason.HELD_WHILE_DRIVER_BRAKES)
    return Decision(Mode.HOLD, Reason.WAITING_FOR_GO if now.has_target else Reason.HELD_WITHOUT_TARGET)


def in_hold(now: Conditions) -> Decision:
    # 6.3.4: only the driver ends a hold, and following needs a target.
    if now.braking or not (now.engage or now.accelerating):
        return held(now)
    if now.has_target:
        return Decision(Mode.FOLLOWING, Reason.NONE)
    return Decision(Mode.STANDBY, Reason.DROVE_OFF_WITHOUT_TARGET) if now.accelerating else held(now)


def while_driving(mode: Mode, now: Conditions) -> Decision:
    # 6.3.5: the conditions that end automatic driving.
    if now.braking:
        return Decision(Mode.STANDBY, Reason.DRIVER_BRAKES)
    if now.out_of_speed_range != Reason.NONE:
        return Decision(Mode.STANDBY, now.out_of_speed_range)
    if now.stopped and now.may_hold:
        return held(now)
    if now.stopped_too_long:
        return Decision(Mode.STANDBY, Reason.STOPPED_WITHOUT_HOLD)
    if now.has_target and not now.target_replaced:
        return Decision(Mode.FOLLOWING, Reason.NONE)
    if not now.may_retarget:
        return Decision(Mode.STANDBY, Reason.TARGET_REPLACED if now.has_target else Reason.TARGET_LOST)
    if mode == Mode.RETARGETING and now.retargeting_over != Reason.NONE:
        return Decision(Mode.STANDBY, now.retargeting_over)
    # 6.3.3
    return Decision(Mode.RETARGETING, Reason.TAKING_NEW_TARGET if now.has_target else Reason.SEEKING_TARGET)
