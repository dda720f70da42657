"""The state machine of clauses 6.1 and 6.3, as a pure function."""

from dataclasses import dataclass

from headway_controllers.lsf.ports import Mode


@dataclass(frozen=True)
class Conditions:
    healthy: bool
    """Switched on, self-test passed, and no failure since."""
    may_retarget: bool
    may_hold: bool
    engage: bool
    cancel: bool
    accelerating: bool
    braking: bool
    acc_active: bool
    in_speed_range: bool
    standstill: bool
    stopped: bool
    """At a standstill, and not in the act of moving off."""
    stopped_too_long: bool
    has_target: bool
    target_replaced: bool
    retargeting_over: bool
    """Retargeting has lasted tau_max, or we have reached the place where the target was lost."""


def may_activate(now: Conditions) -> bool:
    """6.3.1. At a standstill the brake pedal is no obstacle, since hold takes over from it."""
    pedal_allows = not now.braking or (now.standstill and now.may_hold)
    return now.healthy and now.has_target and now.in_speed_range and pedal_allows and not now.acc_active


def next_mode(mode: Mode, now: Conditions) -> Mode:
    if not now.healthy:
        return Mode.OFF
    if mode == Mode.OFF or now.cancel or now.acc_active:
        return Mode.STANDBY
    if mode == Mode.STANDBY:
        if not (now.engage and may_activate(now)):
            return Mode.STANDBY
        return Mode.HOLD if now.standstill and now.may_hold else Mode.FOLLOWING
    if mode == Mode.HOLD:
        # 6.3.4: only the driver ends a hold, and following needs a target.
        if now.braking or not (now.engage or now.accelerating):
            return Mode.HOLD
        if now.has_target:
            return Mode.FOLLOWING
        return Mode.STANDBY if now.accelerating else Mode.HOLD
    return next_while_driving(mode, now)


def next_while_driving(mode: Mode, now: Conditions) -> Mode:
    # 6.3.5: the conditions that end automatic driving.
    if now.braking or not now.in_speed_range:
        return Mode.STANDBY
    if now.stopped and now.may_hold:
        return Mode.HOLD
    if now.stopped_too_long:
        return Mode.STANDBY
    if now.has_target and not now.target_replaced:
        return Mode.FOLLOWING
    if not now.may_retarget or (mode == Mode.RETARGETING and now.retargeting_over):
        return Mode.STANDBY
    # 6.3.3
    return Mode.RETARGETING
