"""The modes: AEB's state machine, as a pure function that also says which rule decided."""

from dataclasses import dataclass

from headway_controllers.aeb.ports import Mode
from headway_controllers.aeb.reasons import Reason, first, when


@dataclass(frozen=True)
class Conditions:
    """Each Reason here is NONE if it does not hold."""

    unavailable: Reason
    overridden: bool
    against_warning: Reason
    against_braking: Reason
    braking_is_due: bool
    braking_rule: Reason
    release: Reason
    standstill: bool
    keeps_warning: Reason
    hold: Reason


@dataclass(frozen=True)
class Decision:
    mode: Mode = Mode.OFF
    reason: Reason = Reason.NOT_READY


def decide(last: Decision, now: Conditions) -> Decision:
    if now.unavailable != Reason.NONE:
        return Decision(Mode.FAILED if now.unavailable == Reason.FAILED else Mode.OFF, now.unavailable)
    if now.overridden:
        return Decision(Mode.ARMED, Reason.OVERRIDDEN)
    if last.mode == Mode.HOLDING or (last.mode == Mode.BRAKING and now.standstill):
        return Decision(Mode.ARMED if now.hold == Reason.NONE else Mode.HOLDING, first(now.hold, Reason.HOLD_IS_OVER))
    if last.mode == Mode.BRAKING:
        return last if now.release == Reason.NONE else warn_or_not(now, now.release)
    if now.against_braking == Reason.NONE:
        return Decision(Mode.BRAKING, now.braking_rule)
    return warn_or_not(now, when(now.braking_is_due, now.against_braking))


def warn_or_not(now: Conditions, not_braking: Reason) -> Decision:
    """Why a braking has ended or is held back, if one has or is, says more than why AEB warns or does not."""
    if now.against_warning == Reason.NONE:
        return Decision(Mode.WARNING, first(not_braking, Reason.BRAKING_IS_NEAR))
    if now.keeps_warning != Reason.NONE:
        return Decision(Mode.WARNING, first(not_braking, now.keeps_warning))
    return Decision(Mode.ARMED, first(not_braking, now.against_warning))
