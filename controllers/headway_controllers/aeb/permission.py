"""Whether a warning or a braking may begin for the target."""

from dataclasses import dataclass

from headway_controllers.aeb.conflict import Conflict
from headway_controllers.aeb.ports import Parameters
from headway_controllers.aeb.situation import MAX_UNSEEN_STANDING_TIME, Situation
from headway_controllers.signals import MAX_BRIDGED_TIME
from headway_fmu import TICK


@dataclass(frozen=True)
class Permission:
    may_warn: bool = False
    may_brake: bool = False
    may_take_over: bool = False


def permission_for(conflict: Conflict, seen: Situation, p: Parameters, warning_or_braking: bool) -> Permission:
    track = seen.tracker.track
    # A ghost is never classified as a person, and one who steps out leaves no time to wait.
    confirmed = seen.is_person or track.seen_for > p.track_confirmation + TICK / 2.0
    if conflict.in_plane:
        allowed = confirmed and track.unseen_for <= MAX_BRIDGED_TIME
        return Permission(allowed, allowed and not seen.braking_inhibited, not seen.braking_inhibited)
    is_moving_or_recently_seen = track.has_driven or track.unseen_for < MAX_UNSEEN_STANDING_TIME
    present = conflict.in_way_if_drifted and (is_moving_or_recently_seen or warning_or_braking)
    may_brake = confirmed and present and not seen.braking_inhibited
    return Permission(
        confirmed and (warning_or_braking or (present and not seen.warning_inhibited)), may_brake, may_brake
    )
