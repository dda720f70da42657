"""The road ahead, learnt from the lead: it enters a bend seconds before our own yaw rate shows one."""

from dataclasses import dataclass

from headway_controllers.tracking.track import Track

MIN_LEAD_SPEED = 3.0
"""m/s. A slower lead's heading is lost in the noise of its lateral rate."""
MIN_BEND_HEADING = 0.03
"""rad from our path. Less than this is weaving in the lane."""
MAX_BEND_HEADING = 0.5
"""rad from our path. A lead that has turned further is turning off."""
BEND_OFFSET_TOLERANCE = 1.0
"""m by which the lead may be further aside than a bend explains, as neither of us keeps to the middle of the lane."""
MAX_EXTRAPOLATION_DISTANCE = 12.0
"""m beyond the lead up to which the road is taken to go on as the lead heads: about a second of its travel."""


@dataclass(frozen=True)
class Bend:
    """A circular arc that leaves our own circle somewhere ahead, and passes through the lead along its heading."""

    exists: bool = False
    distance: float = 0.0
    offset: float = 0.0
    heading: float = 0.0
    """These three are the lead's, from our own circle."""

    def covers(self, distance: float) -> bool:
        return self.exists and distance < self.distance + MAX_EXTRAPOLATION_DISTANCE

    def offset_at(self, distance: float) -> float:
        """How far left of our own circle the road is there."""
        if distance >= self.distance:
            return self.offset + self.heading * (distance - self.distance)
        length = min(2.0 * self.offset / self.heading, self.distance)
        into = distance - self.distance + length
        return self.offset * into * into / (length * length) if into > 0.0 else 0.0


def bend_shown_by(lead: Track) -> Bend:
    """An arc that begins at our bumper or later has an offset of at most half its heading times its distance.

    A lead that changes lanes breaks that bound as soon as it begins to straighten out.
    """
    if lead.lead.speed < MIN_LEAD_SPEED or not lead.confirmed:
        return Bend()
    heading = lead.across.rate / lead.lead.speed
    distance = lead.lateral.centre_ahead
    outward = lead.across.offset if heading > 0.0 else -lead.across.offset
    explained = 0.0 < outward < abs(heading) * distance / 2.0 + BEND_OFFSET_TOLERANCE
    return Bend(explained and MIN_BEND_HEADING < abs(heading) < MAX_BEND_HEADING, distance, lead.across.offset, heading)
