"""The permission: the one gate that every warning and every braking passes before it begins."""

from dataclasses import dataclass

from headway_controllers.aeb.conflict import Conflict
from headway_controllers.aeb.ports import Parameters
from headway_controllers.aeb.reasons import Reason, first, when
from headway_controllers.aeb.situation import Situation
from headway_controllers.aeb.threat import Threat
from headway_controllers.kinematics import needed_decel
from headway_fmu import TICK

MIN_CREEP_SPEED = 0.1
"""m/s from which the car counts as rolling on; it is above the noise of a speed signal at rest."""
UNSEEN_DRIFT_SPEED = 3.0
"""m/s at which an unseen target may have moved aside, as in a swerve. What a sensor loses has often left our path, so
nothing begins for it unless it would still be in our way. The recorded radars need it."""
MAX_UNSEEN_STANDING_TIME = 0.45
"""s after which nothing begins for an unseen standing object. A radar drops a bridge or a plate as it nears it
(`gb39901/6.11.3`)."""
WARNING_CONFIRMATION_TIME = 0.1
"""s for which the warning must be due: two measurements, so that no single one decides. With one, AEB warns in NGSIM's
ordinary driving."""
BRAKE_CONFIRMATION_TIME = 0.05
"""s for which braking must be due: just over one sensor cycle, as every delay costs distance. Without it, false
brakings in town treble."""
MAX_SURPRISE_TIME = 0.1
"""s for which a new track has only just come into view: two sensor cycles (`fmvss127/s8.3.3/at50-50-fast-right`)."""
MAX_CONFLICT_CONFIRMATION_TIME = 1.0
"""s for which a conflict must have lasted before a warning, at most. While drivers steer, predicted collisions come and
go, and those would be four in ten of the town's false warnings."""
REQUIRED_WARNING_TIME = 0.805
"""s. R152 5.2.1.1 wants 0.8 s of warning before braking; half a tick more keeps rounding from shortening it."""
TRIGGER_RESERVE_TIME = 0.08
"""s of `brake_delay` that are reserve. They and `trigger_margin` may be spent on completing the warning
(`r152/6.4/m1-running-20` at four times the sensor's noise)."""


@dataclass
class Permission:
    against_warning: Reason = Reason.NO_TARGET
    against_braking: Reason = Reason.NO_TARGET
    """Why AEB does not warn, and why no braking begins: that it is not due, or not permitted. Otherwise NONE."""
    against_taking_over: Reason = Reason.NO_TARGET
    """Why a braking that is under way may not pass to this target from another. That needs no confirming."""
    warning_permitted: bool = False
    """For this target. A warning that has begun for it goes on for as long as it is due."""
    conflict_for: float = 0.0
    warning_due_for: float = 0.0
    braking_due_for: float = 0.0

    def update(self, conflict: Conflict, threat: Threat, seen: Situation, p: Parameters, warned_for: float) -> None:
        target = seen.target
        veto = first(outside_speed_range(seen, p), doubt_of_target(conflict, seen, p))
        warning_veto = first(veto, when(target.warning_inhibited, Reason.WARNING_INHIBITED))
        goes_on = self.warning_permitted and seen.warning_or_braking and not target.tracker.replaced
        self.warning_permitted = goes_on or warning_veto == Reason.NONE
        self.against_warning = first(threat.against_warning, when(not self.warning_permitted, warning_veto))
        braking_veto = first(veto, when(target.braking_inhibited, Reason.BRAKING_INHIBITED))
        self.against_taking_over = first(threat.against_braking, braking_veto)
        self.conflict_for = self.conflict_for + TICK if conflict.exists else 0.0
        self.confirm_warning(threat, seen)
        self.confirm_braking(seen)
        waits = may_complete_the_warning(conflict, seen, warned_for)
        self.against_braking = first(self.against_braking, when(waits, Reason.COMPLETING_THE_WARNING))

    def confirm_warning(self, threat: Threat, seen: Situation) -> None:
        """The warning must have been due for a moment, and the conflict have lasted for as long as braking can wait.

        A bare radar's noise ends conflicts that are real, so the Selector's evidence stands in for the second
        (`examples/campaigns/radar.toml`).
        """
        self.warning_due_for = self.warning_due_for + TICK if self.against_warning == Reason.NONE else 0.0
        is_bare = not seen.target.tracker.track.measurement.has_class_or_size
        has_lasted = is_bare or self.conflict_for >= min(threat.time_to_brake, MAX_CONFLICT_CONFIRMATION_TIME)
        confirmed = seen.warning_or_braking or (has_lasted and self.warning_due_for > WARNING_CONFIRMATION_TIME)
        self.against_warning = first(self.against_warning, when(not confirmed, Reason.CONFIRMING))

    def confirm_braking(self, seen: Situation) -> None:
        """Braking must have been due for a moment.

        There is no time for that if a person steps out, or if the brakes are still letting go after a dropout
        (`benchmarks.adverse`, dropouts).
        """
        self.braking_due_for = self.braking_due_for + TICK if self.against_taking_over == Reason.NONE else 0.0
        steps_out = seen.target.is_person and seen.target.tracker.track.seen_for < MAX_SURPRISE_TIME
        confirmed = steps_out or seen.has_just_braked or self.braking_due_for > BRAKE_CONFIRMATION_TIME
        self.against_braking = first(self.against_taking_over, when(not confirmed, Reason.CONFIRMING))


def outside_speed_range(seen: Situation, p: Parameters) -> Reason:
    """R152 5.2.x.3. It bounds where an intervention begins; one that has begun runs to its end."""
    if seen.warning_or_braking:
        return Reason.NONE
    if seen.ego.speed < (MIN_CREEP_SPEED if seen.is_unattended else p.min_speed):
        return Reason.BELOW_SPEED_RANGE
    highest = p.max_speed_people if seen.target.is_person else p.max_speed_vehicles
    return when(seen.ego.speed > highest, Reason.ABOVE_SPEED_RANGE)


def doubt_of_target(conflict: Conflict, seen: Situation, p: Parameters) -> Reason:
    track = seen.target.tracker.track
    # A ghost is never classified as a person, and one who steps out leaves no time to wait (`ncap2026/cpnco`).
    if not seen.target.is_person and track.seen_for <= p.track_confirmation + TICK / 2.0:
        return Reason.TRACK_TOO_YOUNG
    may_have_left = conflict.clearance + UNSEEN_DRIFT_SPEED * track.unseen_for >= p.side_margin
    is_moving_or_recently_seen = track.has_driven or track.unseen_for < MAX_UNSEEN_STANDING_TIME
    may_be_gone = may_have_left or not (is_moving_or_recently_seen or seen.warning_or_braking)
    # To stop a car that rolls on by itself costs nothing, even if the target has gone (`test_a_car_that_rolls_on_...`).
    return when(may_be_gone and not (track.reported or seen.rolls_on), Reason.TARGET_UNSEEN)


def may_complete_the_warning(conflict: Conflict, seen: Situation, warned_for: float) -> bool:
    """R152 5.2.1.1: if the warning came a little late, braking waits for its 0.8 s, provided that we can still stop."""
    if seen.target.is_person or seen.rolls_on or not 0.0 < warned_for < REQUIRED_WARNING_TIME:
        return False
    delay = seen.brakes.delay - TRIGGER_RESERVE_TIME + REQUIRED_WARNING_TIME - warned_for
    return needed_decel(conflict.lead, seen.ego.speed, seen.lasting_accel, delay, 0.0) < seen.brakes.decel
