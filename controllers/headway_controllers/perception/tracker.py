"""From late, noisy, held measurements to where the target is now and how it moves."""

from dataclasses import dataclass

from headway_controllers.signals import Target
from headway_fmu import TICK, array, maths

HISTORY_TICKS = 32
"""Ticks of our own signals that are kept: enough for the longest sensor_delay, 0.3 s."""
ACCEL_WINDOW_TICKS = 20
"""Ticks over which own acceleration is taken. It is a multiple of the usual communication steps, so that the steps in
a held speed signal cancel."""

RANGE_VARIANCE = 0.15 * 0.15
"""m2. The measurement noise of a typical automotive radar's range."""
RANGE_RATE_VARIANCE = 0.1 * 0.1
"""m2/s2. The measurement noise of a typical automotive radar's range rate."""
RANGE_PROCESS_NOISE = 0.02
"""m2/s. The point that the sensor ranges wanders over the target's outline."""
INITIAL_ACCEL_VARIANCE = 2.0
"""m2/s4. A new target may already be braking, so its acceleration is taken as 0 give or take 1.4 m/s2."""
RANGE_GATE = 2.0
"""m. No road user moves so far from its track between two measurements, so such a measurement is of another one."""
RANGE_RATE_GATE = 2.5
"""m/s. No road user changes its speed so much between two measurements, so such a measurement is of another one."""
GATE_GROWTH_RATE = 2.0
"""1/s. Both gates widen at this rate while the target is unseen, as the prediction grows less certain."""
MAX_SENSOR_CYCLE_TIME = 0.105
"""s. Values that have not changed for longer count as a new measurement, as no usual sensor has a slower cycle."""
MAX_COAST_TIME = 0.5
"""s for which a lost track is kept, so that a target that returns after a dropout needs no new confirmation."""


@dataclass
class SignalHistory:
    """The recent past of one of our own signals."""

    values: list[float] = array(float, HISTORY_TICKS)
    newest: int = 0
    filled: bool = False

    def add(self, value: float) -> None:
        if not self.filled:
            for i in range(HISTORY_TICKS):
                self.values[i] = value
            self.filled = True
        self.newest = (self.newest + 1) % HISTORY_TICKS
        self.values[self.newest] = value

    def ago(self, ticks: int) -> float:
        return self.values[(self.newest - ticks) % HISTORY_TICKS]

    @property
    def rate(self) -> float:
        return (self.ago(0) - self.ago(ACCEL_WINDOW_TICKS)) / (ACCEL_WINDOW_TICKS * TICK)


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
    jerk_noise: float = 1.0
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

    def configure(self, sensor_delay: float, jerk_noise: float) -> None:
        self.delay_ticks = maths.nearest(sensor_delay / TICK)
        self.jerk_noise = jerk_noise

    def forget(self) -> None:
        self.exists = False
        self.fresh = False
        self.restarted = False
        self.replaced = False

    def update(self, target: Target, own_speed: SignalHistory, still_there: bool) -> None:
        """`still_there` keeps the track alive by prediction, while the target is too near to be ranged."""
        speed_then = own_speed.ago(self.delay_ticks)
        self.held_for += TICK
        changed = target.range != self.last_range or target.range_rate != self.last_rate
        self.fresh = target.target_valid and (changed or self.unseen_for > 0.0 or self.held_for > MAX_SENSOR_CYCLE_TIME)
        self.restarted = False
        self.replaced = False
        if self.exists:
            self.predict(speed_then)
        if target.target_valid:
            self.measure(target, target.range_rate + speed_then)
            self.unseen_for = 0.0
        else:
            self.unseen_for += TICK
            self.exists = self.exists and (still_there or self.unseen_for <= MAX_COAST_TIME)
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
        self.rr += TICK * (2.0 * self.rv + TICK * self.vv + RANGE_PROCESS_NOISE)
        self.rv += TICK * (self.vv + self.ra + TICK * self.va)
        self.ra += TICK * self.va
        self.vv += TICK * (2.0 * self.va + TICK * self.aa)
        self.va += TICK * self.aa
        self.aa += TICK * self.jerk_noise

    def measure(self, target: Target, speed: float) -> None:
        identified = target.target_id != 0 and self.last_id != 0
        other_id = identified and target.target_id != self.last_id
        widening = 1.0 + GATE_GROWTH_RATE * min(self.unseen_for, 1.0)
        range_jumped = abs(target.range - self.range) > RANGE_GATE * widening
        jumped = range_jumped or abs(speed - self.speed) > RANGE_RATE_GATE * widening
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
        self.vv = RANGE_RATE_VARIANCE
        self.aa = INITIAL_ACCEL_VARIANCE
        self.rv = 0.0
        self.ra = 0.0
        self.va = 0.0

    def correct_range(self, error: float) -> None:
        self.correct(error, self.rr + RANGE_VARIANCE, self.rr, self.rv, self.ra)

    def correct_speed(self, error: float) -> None:
        self.correct(error, self.vv + RANGE_RATE_VARIANCE, self.rv, self.vv, self.va)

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
