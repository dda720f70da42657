"""An object's range, speed and acceleration, by an interacting multiple model (IMM) filter.

Two Kalman filters run side by side. One expects steady driving and is quiet; the other expects a manoeuvre and is
quick. Each counts by how well it has predicted the latest speeds (Blom and Bar-Shalom, 1988).
"""

import math
from dataclasses import dataclass

from headway_controllers.tracking.ego import EgoState
from headway_fmu import TICK, maths

RANGE_VARIANCE = 0.15 * 0.15
"""m2. The measurement noise of a typical automotive radar's range."""
RANGE_RATE_VARIANCE = 0.1 * 0.1
"""m2/s2. The measurement noise of a typical automotive radar's range rate."""
RANGE_PROCESS_NOISE = 0.02
"""m2/s. The point that the sensor ranges wanders over the object's outline."""
RANGE_STEP = 2.0
"""m. A range this far off is no noise: the sensor has moved to another point of the object, or it is an outlier."""
INITIAL_ACCEL_VARIANCE = 2.0
"""m2/s4. A new object may already be braking, so its acceleration is taken as 0 give or take 1.4 m/s2."""
STEADY_JERK_SHARE = 0.005
"""Share of the manoeuvre model's jerk noise that the steady model has: a fourteenth of its standard deviation."""
MANOEUVRE_START_RATE = 0.2
"""1/s. In dense traffic a driver begins to brake or to speed up about every 5 s."""
MANOEUVRE_END_RATE = 1.0
"""1/s. The acceleration then changes for about a second."""
INITIAL_MANOEUVRE_PROBABILITY = MANOEUVRE_START_RATE / (MANOEUVRE_START_RATE + MANOEUVRE_END_RATE)
"""The share of the time that those two rates give."""
MAX_SWITCH_PROBABILITY = 0.5
"""However long an object was unseen, its last model is not less likely than the other."""
MAX_LOG_LIKELIHOOD_RATIO = 20.0
"""One measurement is never taken as stronger evidence for a model, which keeps the exponential finite."""
NOISE_LEARNING_SHARE = 0.04
"""Share by which each measurement moves the learnt noise of the range rate: it settles in about a second."""
MAX_NOISE_SAMPLE_RATIO = 6.0
"""No single sample counts as more than this many times the learnt variance, so that a manoeuvre is not learnt."""
LEARNT_NOISE_SHARE = 0.6
"""Share of the learnt variance that is used. It scatters, and a typical sensor should keep the typical figure."""


@dataclass(frozen=True)
class Lead:
    """An object's motion along our x. Its speed and acceleration are over the ground."""

    gap: float = 0.0
    speed: float = 0.0
    accel: float = 0.0

    def speed_after(self, time: float) -> float:
        """Braking ends at rest; it does not go on into reverse."""
        return max(self.speed + self.accel * time, min(self.speed, 0.0))


def moved_on(lead: Lead, time: float, own_travel: float) -> Lead:
    speed = lead.speed_after(time)
    return Lead(lead.gap + (lead.speed + speed) / 2.0 * time - own_travel, speed, lead.accel)


@dataclass(frozen=True)
class Gaussian:
    """A mean, and the covariance of its range (r), speed (v) and acceleration (a)."""

    mean: Lead = Lead()
    rr: float = 0.0
    rv: float = 0.0
    ra: float = 0.0
    vv: float = 0.0
    va: float = 0.0
    aa: float = 0.0


def predicted(g: Gaussian, time: float, own_travel: float, jerk_noise: float) -> Gaussian:
    """At constant acceleration, with white noise on the jerk."""
    t = time
    half = t * t / 2.0
    q = jerk_noise * t
    ra = g.ra + t * g.va + half * g.aa
    rv = g.rv + t * g.vv + half * g.va
    rr = g.rr + t * g.rv + half * g.ra
    va = g.va + t * g.aa
    return Gaussian(
        moved_on(g.mean, time, own_travel),
        rr=rr + t * rv + half * ra + q * half * half / 5.0 + RANGE_PROCESS_NOISE * t,
        rv=rv + t * ra + q * half * t / 4.0,
        ra=ra + q * half / 3.0,
        vv=g.vv + t * (g.va + va) + q * t * t / 3.0,
        va=va + q * t / 2.0,
        aa=g.aa + q,
    )


def corrected(g: Gaussian, error: float, variance: float, with_r: float, with_v: float, with_a: float) -> Gaussian:
    """With one measurement taken in, given its error's variance and covariance with each state."""
    r = with_r / variance
    v = with_v / variance
    a = with_a / variance
    return Gaussian(
        Lead(g.mean.gap + r * error, g.mean.speed + v * error, g.mean.accel + a * error),
        rr=g.rr - r * with_r,
        rv=g.rv - r * with_v,
        ra=g.ra - r * with_a,
        vv=g.vv - v * with_v,
        va=g.va - v * with_a,
        aa=g.aa - a * with_a,
    )


def with_speed(g: Gaussian, speed: float, noise: float) -> Gaussian:
    return corrected(g, speed - g.mean.speed, g.vv + noise, g.rv, g.vv, g.va)


def with_range(g: Gaussian, distance: float, noise: float) -> Gaussian:
    return corrected(g, distance - g.mean.gap, g.rr + noise, g.rr, g.rv, g.ra)


def moved_to(g: Gaussian, distance: float) -> Gaussian:
    return Gaussian(Lead(distance, g.mean.speed, g.mean.accel), RANGE_VARIANCE, 0.0, 0.0, g.vv, g.va, g.aa)


def mixture(one: Gaussian, other: Gaussian, share: float) -> Gaussian:
    """The Gaussian with the mean and covariance of `share` of the other, and the rest of the one."""
    r = other.mean.gap - one.mean.gap
    v = other.mean.speed - one.mean.speed
    a = other.mean.accel - one.mean.accel
    rest = 1.0 - share
    return Gaussian(
        Lead(one.mean.gap + share * r, one.mean.speed + share * v, one.mean.accel + share * a),
        rr=rest * one.rr + share * (other.rr + rest * r * r),
        rv=rest * one.rv + share * (other.rv + rest * r * v),
        ra=rest * one.ra + share * (other.ra + rest * r * a),
        vv=rest * one.vv + share * (other.vv + rest * v * v),
        va=rest * one.va + share * (other.va + rest * v * a),
        aa=rest * one.aa + share * (other.aa + rest * a * a),
    )


@dataclass
class LongitudinalFilter:
    state: Lead = Lead()
    """Both models together, as late as the sensor. It moves on in every tick, and the models at each measurement."""
    steady: Gaussian = Gaussian()
    manoeuvre: Gaussian = Gaussian()
    manoeuvre_probability: float = 0.0
    elapsed: float = 0.0
    own_travel: float = 0.0
    """Since the last measurement."""
    learnt_variance: float = RANGE_RATE_VARIANCE
    last_speed_error: float = 0.0
    range_was_off: bool = False

    def start(self, lead: Lead) -> None:
        self.state = lead
        self.steady = Gaussian(lead, rr=RANGE_VARIANCE, vv=RANGE_RATE_VARIANCE, aa=INITIAL_ACCEL_VARIANCE)
        self.manoeuvre = self.steady
        self.manoeuvre_probability = INITIAL_MANOEUVRE_PROBABILITY
        self.elapsed = 0.0
        self.own_travel = 0.0
        self.learnt_variance = RANGE_RATE_VARIANCE
        self.last_speed_error = 0.0
        self.range_was_off = False

    def predict(self, ego: EgoState, coasting: bool) -> None:
        if coasting and self.state.accel > 0.0:
            # What is not seen is not trusted to pull away.
            self.state = Lead(self.state.gap, self.state.speed, 0.0)
        self.state = moved_on(self.state, TICK, ego.delayed_speed * TICK)
        self.elapsed += TICK
        self.own_travel += ego.delayed_speed * TICK

    def now(self, ego: EgoState) -> Lead:
        return moved_on(self.state, ego.delay, (ego.delayed_speed + ego.speed) / 2.0 * ego.delay)

    def measure(self, distance: float, speed: float, jerk_noise: float, noise_ratio: float) -> None:
        """`jerk_noise` is the spectral density of the object's jerk in a manoeuvre, m2/s5.

        The sensor's variance is taken as at least `noise_ratio` times the typical one.
        """
        self.learn_noise(speed - self.state.speed)
        noise = max(LEARNT_NOISE_SHARE * self.learnt_variance, noise_ratio * RANGE_RATE_VARIANCE)
        self.interact(jerk_noise)
        self.weigh_models(speed, noise)
        self.steady = with_speed(self.steady, speed, noise)
        self.manoeuvre = with_speed(self.manoeuvre, speed, noise)
        # A sensor that is noisier than the typical one in its rate is taken to be so in its range too.
        self.measure_range(distance, noise / RANGE_RATE_VARIANCE)
        self.state = mixture(self.steady, self.manoeuvre, self.manoeuvre_probability).mean
        self.elapsed = 0.0
        self.own_travel = 0.0

    def learn_noise(self, error: float) -> None:
        """From the change between successive errors, to which a manoeuvre adds little."""
        change = error - self.last_speed_error
        sample = min(change * change / 2.0, MAX_NOISE_SAMPLE_RATIO * self.learnt_variance)
        self.learnt_variance += NOISE_LEARNING_SHARE * (sample - self.learnt_variance)
        self.learnt_variance = max(self.learnt_variance, RANGE_RATE_VARIANCE)
        self.last_speed_error = error

    def interact(self, jerk_noise: float) -> None:
        """Start each model from what both knew, by the chance that the driver has changed over, and predict."""
        before = self.manoeuvre_probability
        started = (1.0 - before) * min(MANOEUVRE_START_RATE * self.elapsed, MAX_SWITCH_PROBABILITY)
        ended = before * min(MANOEUVRE_END_RATE * self.elapsed, MAX_SWITCH_PROBABILITY)
        self.manoeuvre_probability = before + started - ended
        steady = mixture(self.steady, self.manoeuvre, ended / (1.0 - self.manoeuvre_probability))
        manoeuvre = mixture(self.manoeuvre, self.steady, started / self.manoeuvre_probability)
        self.steady = predicted(steady, self.elapsed, self.own_travel, STEADY_JERK_SHARE * jerk_noise)
        self.manoeuvre = predicted(manoeuvre, self.elapsed, self.own_travel, jerk_noise)

    def weigh_models(self, speed: float, noise: float) -> None:
        """Bayes' rule, on the speed alone: a radar's range errors are neither white nor Gaussian."""
        steady_error = speed - self.steady.mean.speed
        steady_variance = self.steady.vv + noise
        error = speed - self.manoeuvre.mean.speed
        variance = self.manoeuvre.vv + noise
        exponent = (steady_error * steady_error / steady_variance - error * error / variance) / 2.0
        ratio = maths.exp(maths.clamp(exponent, -MAX_LOG_LIKELIHOOD_RATIO, MAX_LOG_LIKELIHOOD_RATIO))
        weight = self.manoeuvre_probability * ratio * math.sqrt(steady_variance / variance)
        self.manoeuvre_probability = weight / (weight + 1.0 - self.manoeuvre_probability)

    def measure_range(self, distance: float, noise_ratio: float) -> None:
        """One range that is far off is left out. A second one shows a step, which says nothing about the speed."""
        off = abs(distance - self.state.gap) > RANGE_STEP
        if not off:
            self.steady = with_range(self.steady, distance, noise_ratio * RANGE_VARIANCE)
            self.manoeuvre = with_range(self.manoeuvre, distance, noise_ratio * RANGE_VARIANCE)
        elif self.range_was_off:
            self.steady = moved_to(self.steady, distance)
            self.manoeuvre = moved_to(self.manoeuvre, distance)
        self.range_was_off = off and not self.range_was_off
