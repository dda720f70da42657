"""A planned motion: speed over time, a path of straights, arcs and clothoids, and lane changes."""

from dataclasses import dataclass

from headway_fmu import maths, port, slots
from headway_plant.world import Frame, frame

KNOTS = 8
BENDS = 32
FREELY_USED_BENDS = 5
"""Any of the first so many may be left empty. After those, the path ends at the first that has no length."""
SHIFTS = 2


@dataclass
class Knot:
    time: float = port(
        0.0, "s", "When this speed is reached; the knots end at the first that is not later", minimum=0.0
    )
    speed: float = port(0.0, "m/s", "Reached at constant acceleration from the knot before", minimum=0.0)


@dataclass
class Bend:
    length: float = port(0.0, "m", "Of this piece of path; after the last the path runs straight", minimum=0.0)
    curvature: float = port(0.0, "1/m", "Positive to the left", minimum=-1.0, maximum=1.0)
    sharpness: float = port(0.0, "1/m2", "By which the curvature grows with each metre, as in a clothoid")


@dataclass
class Shift:
    time: float = port(0.0, "s", "When the lane change begins", minimum=0.0)
    duration: float = port(3.0, "s", "How long it takes", minimum=0.01)
    offset: float = port(0.0, "m", "How far to the left it goes")


@dataclass(frozen=True)
class Sample:
    """A planned quantity and its rate of change."""

    value: float
    rate: float


@dataclass
class Route:
    initial_speed: float = port(0.0, "m/s", "At time 0", minimum=0.0, maximum=100.0)
    period: float = port(0.0, "s", "The speed profile repeats after this time; 0: never", minimum=0.0)
    knots: list[Knot] = slots(Knot, KNOTS, "knot")
    bends: list[Bend] = slots(Bend, BENDS, "bend")
    shifts: list[Shift] = slots(Shift, SHIFTS, "shift")

    def speed_at(self, time: float) -> Sample:
        if self.period > 0.0:
            time -= int(time / self.period) * self.period
        since = 0.0
        speed = self.initial_speed
        for knot in self.knots:
            if knot.time <= since:
                break
            if time < knot.time:
                rate = (knot.speed - speed) / (knot.time - since)
                return Sample(speed + rate * (time - since), rate)
            since = knot.time
            speed = knot.speed
        return Sample(speed, 0.0)

    def turn_at(self, distance: float) -> Sample:
        """The change of heading after `distance` along the path, and the curvature there."""
        turn = 0.0
        for number, bend in enumerate(self.bends):
            if distance < bend.length:
                gained = bend.sharpness * distance
                return Sample(turn + (bend.curvature + gained / 2.0) * distance, bend.curvature + gained)
            if bend.length == 0.0 and number >= FREELY_USED_BENDS:
                break
            turn += (bend.curvature + bend.sharpness * bend.length / 2.0) * bend.length
            distance -= bend.length
        return Sample(turn, 0.0)

    def offset_at(self, time: float) -> Sample:
        offset = 0.0
        rate = 0.0
        for shift in self.shifts:
            if shift.offset != 0.0:
                done = maths.clamp((time - shift.time) / shift.duration, 0.0, 1.0)
                offset += shift.offset * done * done * (3.0 - 2.0 * done)
                rate += shift.offset * 6.0 * done * (1.0 - done) / shift.duration
        return Sample(offset, rate)


@dataclass
class Progress:
    """A point that moves along a route's path."""

    place: Frame = Frame()
    first_heading: float = 0.0
    heading: float = 0.0
    curvature: float = 0.0
    distance: float = 0.0

    def begin(self, x: float, y: float, heading: float) -> None:
        self.place = frame(x, y, heading)
        self.first_heading = heading
        self.heading = heading

    def advance(self, route: Route, distance: float) -> None:
        self.distance += distance
        turn = route.turn_at(self.distance)
        heading = self.first_heading + turn.value
        before = self.place
        after = before if heading == self.heading else frame(0.0, 0.0, heading)
        x = before.x + distance * (before.cos + after.cos) / 2.0
        self.place = Frame(x, before.y + distance * (before.sin + after.sin) / 2.0, after.cos, after.sin)
        self.heading = heading
        self.curvature = turn.rate
