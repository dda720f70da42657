"""From late, noisy, held measurements to where the target is now and how it moves."""

from dataclasses import dataclass

from headway_controllers.signals import Target
from headway_fmu import TICK, array, maths

HISTORY = 32
ACCEL_WINDOW = 20
"""Ticks over which own acceleration is taken: a multiple of the usual communication steps, so that stairs cancel."""

RANGE_VARIANCE = 0.15 * 0.15
RATE_VARIANCE = 0.1 * 0.1
RANGE_DRIFT = 0.02
"""m2/s. The nearest point wanders over a target's outline."""
FIRST_ACCEL_VARIANCE = 2.0
RANGE_JUMP = 2.0
RATE_JUMP = 2.5
"""m and m/s. No road user moves so far from its track between two measurements: this is another one."""
LONGEST_HOLD = 0.105
"""Seconds. Values that have not changed for longer are a new measurement all the same."""
MEMORY = 0.5
"""Seconds for which a lost track can be taken up again."""


@dataclass
class History:
    """The recent past of one of our own signals."""

    values: list[float] = array(float, HISTORY)
    newest: int = 0
    filled: bool = False

    def add(self, value: float) -> None:
        if not self.filled:
            for i in range(HISTORY):
                self.values[i] = value
            self.filled = True
        self.newest = (self.newest + 1) % HISTORY
        self.values[self.newest] = value

    def ago(self, ticks: int) -> float:
        return self.values[(self.newest - ticks) % HISTORY]

    @property
    def rate(self) -> float:
        return (self.ago(0) - self.ago(ACCEL_WINDOW)) / (ACCEL_WINDOW * TICK)


@dataclass(frozen=True)
class Lead:
    """The target now. Its speed and acceleration are over the ground, along our x."""

    gap: float = 0.0
    speed: float = 0.0
    accel: float = 0.0


@dataclass
class Tracker:
    """A Kalman filter on the target's range, speed and acceleration.

    It runs as late as the sensor does, against our own speed of that moment. Otherwise our own braking would be
    taken for the target's.
    """

    delay_ticks: int = 0
    agility: float = 1.0
    """m2/s5, the spectral density of the target's jerk: more follows a manoeuvre sooner, less is quieter."""

    exists: bool = False
    age: float = 0.0
    unseen_for: float = 0.0
    fresh: bool = False
    """A measurement came in this tick."""
    restarted: bool = False
    """The filter began anew in this tick."""
    replaced: bool = False
    """Another target took the place of the last in this tick."""
    lead: Lead = Lead()

    range: float = 0.0
    speed: float = 0.0
    accel: float = 0.0
    # The covariance of range (r), speed (v) and acceleration (a).
    rr: float = 0.0
    rv: float = 0.0
    ra: float = 0.0
    vv: float = 0.0
    va: float = 0.0
    aa: float = 0.0

    last_id: int = 0
    last_range: float = 0.0
    last_rate: float = 0.0
    held_for: float = 0.0

    def configure(self, sensor_delay: float, agility: float) -> None:
        self.delay_ticks = maths.nearest(sensor_delay / TICK)
        self.agility = agility

    def forget(self) -> None:
        self.exists = False
        self.fresh = False
        self.restarted = False
        self.replaced = False

    def update(self, target: Target, own_speed: History, still_there: bool) -> None:
        """`still_there` keeps the track alive by prediction, while the target is too near to be ranged."""
        speed_then = own_speed.ago(self.delay_ticks)
        self.held_for += TICK
        changed = target.range != self.last_range or target.range_rate != self.last_rate
        self.fresh = target.target_valid and (changed or self.unseen_for > 0.0 or self.held_for > LONGEST_HOLD)
        self.restarted = False
        self.replaced = False
        if self.exists:
            self.predict(speed_then)
        if target.target_valid:
            self.measure(target, target.range_rate + speed_then)
            self.unseen_for = 0.0
        else:
            self.unseen_for += TICK
            self.exists = self.exists and (still_there or self.unseen_for <= MEMORY)
        if self.exists:
            delay = self.delay_ticks * TICK
            speed = self.speed_after(delay)
            closed = (speed_then + own_speed.ago(0) - self.speed - speed) / 2.0 * delay
            self.lead = Lead(self.range - closed, speed, self.accel)

    def speed_after(self, time: float) -> float:
        """Braking ends at rest; it does not go on into reverse."""
        return max(self.speed + self.accel * time, min(self.speed, 0.0))

    def predict(self, own_speed: float) -> None:
        self.range += (self.speed - own_speed) * TICK
        self.speed = self.speed_after(TICK)
        if self.unseen_for > 0.0:
            self.accel = min(self.accel, 0.0)
        self.rr += TICK * (2.0 * self.rv + TICK * self.vv + RANGE_DRIFT)
        self.rv += TICK * (self.vv + self.ra + TICK * self.va)
        self.ra += TICK * self.va
        self.vv += TICK * (2.0 * self.va + TICK * self.aa)
        self.va += TICK * self.aa
        self.aa += TICK * self.agility

    def measure(self, target: Target, speed: float) -> None:
        identified = target.target_id != 0 and self.last_id != 0
        other_id = identified and target.target_id != self.last_id
        slack = 1.0 + 2.0 * min(self.unseen_for, 1.0)
        jumped = abs(target.range - self.range) > RANGE_JUMP * slack or abs(speed - self.speed) > RATE_JUMP * slack
        if not self.exists or other_id or (self.fresh and jumped):
            self.replaced = other_id if identified else self.exists
            self.restart(target.range, speed)
        elif self.fresh:
            self.correct_speed(speed - self.speed)
            self.correct_range(target.range - self.range)
        self.age += TICK
        self.last_id = target.target_id
        if self.fresh:
            self.last_range = target.range
            self.last_rate = target.range_rate
            self.held_for = 0.0

    def restart(self, distance: float, speed: float) -> None:
        self.exists = True
        self.fresh = True
        self.restarted = True
        self.age = 0.0
        self.range = distance
        self.speed = speed
        self.accel = 0.0
        self.rr = RANGE_VARIANCE
        self.vv = RATE_VARIANCE
        self.aa = FIRST_ACCEL_VARIANCE
        self.rv = 0.0
        self.ra = 0.0
        self.va = 0.0

    def correct_range(self, error: float) -> None:
        self.correct(error, self.rr + RANGE_VARIANCE, self.rr, self.rv, self.ra)

    def correct_speed(self, error: float) -> None:
        self.correct(error, self.vv + RATE_VARIANCE, self.rv, self.vv, self.va)

    def correct(self, error: float, variance: float, with_r: float, with_v: float, with_a: float) -> None:
        """Take in one measurement, given its error's variance and covariance with each state."""
        weight = 1.0 / variance
        self.range += with_r * weight * error
        self.speed += with_v * weight * error
        self.accel += with_a * weight * error
        self.rr -= with_r * with_r * weight
        self.rv -= with_r * with_v * weight
        self.ra -= with_r * with_a * weight
        self.vv -= with_v * with_v * weight
        self.va -= with_v * with_a * weight
        self.aa -= with_a * with_a * weight
