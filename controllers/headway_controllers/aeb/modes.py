"""AEB's state machine, as a pure function."""

from dataclasses import dataclass

from headway_controllers.aeb.ports import Mode


@dataclass(frozen=True)
class Conditions:
    failed: bool
    off: bool
    overridden: bool
    in_speed_range: bool
    standstill: bool
    warning_confirmed: bool
    warning_goes_on: bool
    braking_begins: bool
    braking_resumes: bool
    keep_braking: bool
    hold_over: bool


def next_mode(mode: Mode, now: Conditions) -> Mode:
    if now.failed:
        return Mode.FAILED
    if now.off:
        return Mode.OFF
    if now.overridden:
        return Mode.ARMED
    if mode == Mode.HOLDING:
        return Mode.ARMED if now.hold_over else Mode.HOLDING
    if mode == Mode.BRAKING:
        return Mode.HOLDING if now.standstill else Mode.BRAKING if now.keep_braking else Mode.ARMED
    if now.braking_resumes:
        return Mode.BRAKING
    if mode != Mode.WARNING and not now.in_speed_range:
        return Mode.ARMED
    if now.braking_begins:
        return Mode.BRAKING
    return Mode.WARNING if (now.warning_goes_on if mode == Mode.WARNING else now.warning_confirmed) else Mode.ARMED
