"""Fitting the vehicle's response to recorded runs.

Each run's own request is fed to Vehicle.fmu, open loop, and the speeds are compared. The controller has no part in it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares

from headway.bench import settings_file
from headway.bench.plant_setup import plant_parameters
from headway.correlation.deviations import DEVIATION_BOUNDS, DEVIATION_STARTS, deviating
from headway.master.archive import Fmu
from headway.master.master import Experiment, Master
from headway.master.system import System, Terminal
from headway_fmu import TICK
from headway_fmu.errors import HeadwayError
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.format.trace import IDLE_REQUEST, Series, Trace, first

BOUNDS = {
    "dead_time": (0.0, 0.59), "brake_lag": (0.005, 1.0), "brake_buildup": (2.0, 200.0), "peak_decel": (2.0, 14.0),
    "drive_lag": (0.02, 2.0),
}  # fmt: skip
STARTS = ((0.15, 0.08, 20.0, 8.8, 0.35), (0.05, 0.25, 60.0, 8.0, 0.35), (0.3, 0.03, 12.0, 7.0, 0.35))
RESOLUTION = 0.005
"""Share of a figure that our vehicle's ticks and its drag leave open, however exact the logs are."""
ALL_BOUNDS = BOUNDS | DEVIATION_BOUNDS
REQUESTS = ("aeb_", "lsf_")
LEAD_TIME = 0.7
MAX_TIME = 30.0
MIN_SPEED = 0.8
"""Of a run, the fit takes from 0.7 s before its first request, for at most 30 s, and down to 0.8 m/s."""
MIN_NOISE = 0.003
"""m/s. No speed is known better."""
MIN_DRIVE_REQUEST = 0.3
"""m/s2 that some run must ask for, if it is to show the drive's lag."""
CHI_SQUARED_95 = 3.84
Values = dict[str, float]
Interval = tuple[float | None, float | None]


@dataclass(frozen=True)
class Estimate:
    name: str
    unit: str
    value: float
    """With which our vehicle follows the runs best."""
    low: float | None
    high: float | None
    """Of an interval that holds `value` and, at 95 %, the car's own figure. None where the runs set no bound."""
    is_kept: bool = True
    """Not if the runs bound it on one side at most, and the cases' own values keep that bound."""

    @property
    def quality(self) -> str:
        if self.low is None and self.high is None:
            return "not determined"
        if self.low is None or self.high is None:
            return "only a lower bound" if self.high is None else "only an upper bound"
        return "well determined" if self.high - self.low <= max(0.3 * self.value, 0.04) else "poorly determined"

    @property
    def interval(self) -> str:
        if self.low is None:
            return "any" if self.high is None else f"under {self.high:.3g}"
        if self.high is None:
            return f"over {self.low:.3g}"
        return f"{self.low:.3g} to {self.high:.3g}"


@dataclass(frozen=True)
class Fit:
    estimates: Sequence[Estimate]
    rms_error: float
    rms_error_before: float
    """Of the speed in m/s: with the fitted figures, and with those that the case would have had."""

    @property
    def settings(self) -> dict[str, float]:
        return {f"vehicle.{each.name}": each.value for each in self.estimates if each.is_kept}


@dataclass(frozen=True)
class Response:
    """One run's request at each tick, which is 0 while there is none, and the speed that followed."""

    parameters: Values
    request: Series
    time: Series
    speed: Series


def response_in(path: Path, scenario: Scenario, track: Trace) -> Response:
    request, active = np.zeros(len(track.time)), np.zeros(len(track.time), bool)
    for prefix in [""] if "accel_request" in track else [each for each in REQUESTS if f"{each}accel_request" in track]:
        wish, flag = np.nan_to_num(track[f"{prefix}accel_request"]), f"{prefix}accel_request_active"
        is_on = track.flag(flag) if flag in track else np.abs(wish) > IDLE_REQUEST
        request = np.where(is_on & (~active | (wish < request)), wish, request)
        active |= is_on
    if (begin := first(active & (np.abs(request) > IDLE_REQUEST))) is None:
        raise HeadwayError(f"{path}: --fit needs the request that the car was given, such as aeb_accel_request")
    is_over = (track["ego_speed"] < MIN_SPEED) | (track.time > track.time[begin] + MAX_TIME)
    if "brake_pedal" in track:
        is_over |= track["brake_pedal"] > 0.05
    # After the request, the driver's pedals decide. The last samples before a contact may already show the impact.
    released = first(~active, begin) or len(active)
    end = min(first(is_over, begin) or len(active) - track.samples(0.1), released + track.samples(0.05))
    start = max(begin - track.samples(LEAD_TIME), 0)
    if end - begin < max(track.samples(0.5), 5):
        raise HeadwayError(f"{path}: the car is seen to follow its request for under 0.5 s, which is too little to fit")
    time = track.time[start:end] - track.time[start]
    ticks = np.arange(round(time[-1] / TICK) + 1) * TICK
    # A row holds the request of the tick that ended at its time. In a slower log it changed midway between two rows.
    rows = np.minimum(start + np.searchsorted(time, ticks + TICK - max(track.step, TICK) / 2.0), end - 1)
    parameters = plant_parameters(scenario)["vehicle"] | {
        "initial_speed": float(track["ego_speed"][start : begin + 1].mean())
    }
    return Response(parameters, request[rows], time, track["ego_speed"][start:end])


class Fitter:
    def __init__(self, vehicle: Fmu, responses: Sequence[Response], settings: Mapping[str, float]) -> None:
        """`settings` are the vehicle's other parameters, where they are not the case's."""
        self._ports, self._responses, self._settings = vehicle.ports, responses, settings
        system = System({"vehicle": vehicle})
        system.sources["ego_speed"] = Terminal("vehicle", vehicle.ports["ego_speed"])
        system.sinks += [
            (name, Terminal("vehicle", vehicle.ports[name])) for name in ("accel_request", "accel_request_active")
        ]
        self._master = Master(system)
        self._weights = [1.0] * len(responses)

    def close(self) -> None:
        self._master.close()

    def fit(self) -> Fit:
        before = self._rms({})
        best = min((self._solved(dict(zip(BOUNDS, start, strict=True))) for start in STARTS), key=self._cost)
        self._weights = [_weight(errors) for errors in self._errors(best)]
        best = self._solved(best)
        intervals = self._intervals(best)
        kept = {name: best[name] for name, interval in intervals.items() if self._is_kept(name, *interval)}
        # The FMU's dead time is a whole number of ticks, and a figure that is not kept stays the case's own. The
        # others are fitted again to make up for both.
        if "dead_time" in kept:
            kept["dead_time"] = round(kept["dead_time"] / TICK) * TICK
        kept = self._solved(kept, but="dead_time")
        estimates = []
        for name, (low, high) in intervals.items():
            value = float(f"{(best | kept)[name]:.3g}")
            low, high = None if low is None else min(low, value), None if high is None else max(high, value)
            estimates.append(Estimate(name, self._ports[name].unit, value, low, high, name in kept))
        return Fit(estimates, self._rms({each.name: each.value for each in estimates if each.is_kept}), before)

    def _intervals(self, best: Values) -> dict[str, Interval]:
        """They hold what the runs allow if the car is like our vehicle, and what they allow if it deviates."""
        # In braking alone, the drive's lag would only take up what our vehicle's brakes fail to match.
        is_driven = any(run.request.max() > MIN_DRIVE_REQUEST for run in self._responses)
        names = [name for name in BOUNDS if is_driven or name != "drive_lag"]
        alike = {name: [self._bound(best, name, side) for side in (0, 1)] for name in names}
        closest = min((self._solved(best | start) for start in DEVIATION_STARTS), key=self._cost)
        self._weights = [_weight(errors) for errors in self._errors(closest)]
        closest = self._solved(closest)
        # A log shows when a request changed only to the nearest sample, and our vehicle acts only at each tick.
        sampling = max(float(run.time[1]) for run in self._responses) / 2.0
        slacks = {"dead_time": sampling + TICK, "brake_lag": TICK / 2.0}

        def end(name: str, side: int) -> float | None:
            if (one := alike[name][side]) is None or (other := self._bound(closest, name, side)) is None:
                return None
            slack = slacks.get(name, RESOLUTION * closest[name])
            return max(one, other) + slack if side else max(min(one, other) - slack, 0.0)

        return {name: (end(name, 0), end(name, 1)) if name in names else (None, None) for name in BOUNDS}

    def _is_kept(self, name: str, low: float | None, high: float | None) -> bool:
        usual = [{name: self._ports[name].start, **run.parameters, **self._settings}[name] for run in self._responses]
        is_allowed = all((low or 0.0) <= float(each or 0.0) <= (np.inf if high is None else high) for each in usual)
        return None not in (low, high) or not is_allowed

    def _speeds(self, run: Response, values: Values) -> Series:
        request, figures = run.request, {**run.parameters, **self._settings, **values}
        gained: Series = np.zeros(len(request) + 1)
        if DEVIATION_BOUNDS.keys() <= figures.keys():
            request, figures, gained = deviating(request, figures)
        given = [("vehicle", self._ports[name], value) for name, value in figures.items()]
        # While there is no request, the driver keeps the speed, as a request of 0 does.
        fed = {"accel_request": request, "accel_request_active": np.ones(len(run.request))}
        time, table = self._master.run(Experiment(TICK, len(run.request), ("ego_speed",), given, fed=fed))
        return np.interp(run.time, time, table[:, 0] + gained)

    def _errors(self, values: Values) -> list[Series]:
        """A dead time between two ticks gives the speeds between theirs. Each run's first speed is fitted too."""
        ticks, share = divmod(values.get("dead_time", 0.0) / TICK + 1e-9, 1.0)
        errors = []
        for run in self._responses:
            speeds = self._speeds(run, values | {"dead_time": ticks * TICK} if "dead_time" in values else values)
            if share > 1e-6:
                speeds += share * (self._speeds(run, values | {"dead_time": (ticks + 1) * TICK}) - speeds)
            errors.append(speeds - run.speed - np.mean(speeds - run.speed))
        return errors

    def _residuals(self, values: Values) -> Series:
        return np.concatenate([weight * each for weight, each in zip(self._weights, self._errors(values), strict=True)])

    def _cost(self, values: Values) -> float:
        return float(np.sum(self._residuals(values) ** 2))

    def _rms(self, values: Values) -> float:
        return float(np.sqrt(np.mean(np.concatenate(self._errors(values)) ** 2)))

    def _solved(self, start: Values, but: str = "") -> Values:
        if not (free := [name for name in start if name != but]):
            return start
        low, high = np.array([ALL_BOUNDS[name] for name in free]).T

        def values(shares: Series) -> Values:
            return start | dict(zip(free, (low + (shares - 1.0) * (high - low)).tolist(), strict=True))

        shares = 1.0 + (np.array([start[name] for name in free]) - low) / (high - low)
        found = least_squares(
            lambda each: self._residuals(values(each)), np.clip(shares, 1.0, 2.0), bounds=(1.0, 2.0), diff_step=1e-4,
            ftol=1e-4, xtol=1e-5, max_nfev=25,
        )  # fmt: skip
        return values(found.x)

    def _bound(self, best: Values, name: str, side: int) -> float | None:
        """How far the figure can go, with the others fitted again, before the runs speak against it."""
        least, limit = self._cost(best), BOUNDS[name][side]
        near, excess, values = best[name], 0.0, best
        step = max(0.02 * best[name], 0.005) * (1 if side else -1)
        while near != limit:
            far = min(near + step, limit) if side else max(near + step, limit)
            values = self._solved(values | {name: far}, but=name)
            if (beyond := self._cost(values) - least) > CHI_SQUARED_95:
                inside, outside = np.sqrt([max(excess, 0.0), beyond])
                return float(near + (far - near) * (np.sqrt(CHI_SQUARED_95) - inside) / (outside - inside))
            near, excess, step = far, beyond, 2.5 * step
        return None


def _weight(errors: Series) -> float:
    """One over their spread. Errors that follow each other, as where the model does not fit, count as fewer."""
    variance = float(errors @ errors) / len(errors) + MIN_NOISE**2
    likeness = np.correlate(errors, errors, "full")[len(errors) :] / len(errors) / variance
    return float((variance * (1.0 + 2.0 * likeness[: first(likeness < 0.0)].sum())) ** -0.5)


def settings_text(fit: Fit) -> str:
    lines = [
        "# The vehicle as fitted to recorded runs, for --settings. It holds for every load case.",
        f"format = {settings_file.FORMAT}",
    ]
    lines += ["", "[vehicle]"]
    for each in fit.estimates:
        remark = f"{each.quality}; 95 %: {each.interval} {each.unit}"
        lines.append(f"{each.name} = {each.value}  # {remark}" if each.is_kept else f"# {each.name} stays: {remark}")
    return "\n".join(lines) + "\n"
