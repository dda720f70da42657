"""Fitting the vehicle to noisy logs of another plant, and predicting runs that were not fitted.

    python -m benchmarks.track_fit

The plant is the CommonRoad car of examples/foreign, whose actuator has known figures. Then the same requests are fed to
other actuators, to count how often each interval holds the true figure.
"""

import math
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

import headway
from benchmarks.recordings import FOLDER
from headway.correlation.fitting import Estimate
from headway_scenarios.format.trace import NO_TARGET_GAP, Series

EXAMPLE = Path(__file__).parents[1] / "examples" / "foreign"
KNOWN = {"dead_time": 0.1, "brake_lag": 0.2, "peak_decel": 0.9 * 9.81}
WALL = "r152/6.4/m1-running-60"
HARD_STOP = headway.case(WALL).but(id="hard-stop", actors=[{"gap": 14, "speed": 16.5, "speeds": [[3, 16.5], [4.7, 0]]}])
"""Only behind such a lead does AEB ask for all that the brakes have."""
FITTED = ("r152/6.4/m1-running-20", WALL, "r152/6.5/m1-running-60", HARD_STOP)
GENTLE = "iso22178/7.5/radar-11.1-brakes2.5-gap1.0-middle"
SURGE = headway.case(GENTLE).but(
    id="surge",
    duration=16,
    ego={"speed": 6},
    actors=[{"gap": 12, "speed": 6, "speeds": [[2, 6], [6, 12], [9, 12], [13, 4]]}],
)
"""LSF speeds up too, which shows the drive's lag."""
HELD_OUT = ("r152/6.4/m1-running-42", "r152/6.4/m1-running-50", "r152/6.5/m1-running-45", "r152/6.6/m1-running-40")
NOISE = {"ego_speed": 0.03, "ego_accel": 0.3, "gap": 0.02, "target_speed": 0.03, "target_offset": 0.01}
"""One sigma, in SI units."""
EXACT = ("target_lateral_speed", "aeb_accel_request", "aeb_collision_warning")
OF_LSF = ("lsf_accel_request", "lsf_accel_request_active")


def commonroad(setup: headway.Setup, folder: Path) -> headway.Setup:
    command = [sys.executable, "-m", "pythonfmu", "build", "-f", str(EXAMPLE / "commonroad_car.py"), "-d", str(folder)]
    subprocess.run(command, check=True, capture_output=True)
    return replace(setup, vehicle=folder / "CommonRoadCar.fmu", map=EXAMPLE / "map.toml")


def write_logs(runner: headway.Runner, cases: Iterable[str | headway.Scenario], folder: Path, seed: int) -> list[Path]:
    noise, paths = np.random.default_rng(seed), []
    for case in (headway.case(each) if isinstance(each, str) else each for each in cases):
        trace = runner.simulate(case.but(seed=case.seed ^ seed))
        signals: dict[str, Series] = {
            name: trace[name] + noise.normal(0.0, sigma, len(trace.time)) for name, sigma in NOISE.items()
        }
        signals["gap"][trace["gap"] >= NO_TARGET_GAP] = NO_TARGET_GAP
        signals |= {name: trace[name] for name in (*EXACT, *OF_LSF * case.uses_lsf)}
        paths.append(folder / f"{case.id.replace('/', '_')}.csv")
        headway.write_trace(headway.Trace(trace.time, signals, trace.units), paths[-1])
    return paths


@dataclass(frozen=True)
class Actuator:
    """A car's brakes, written apart from our vehicle's. They limit the request first, unless `limits_last`."""

    dead_time: float
    brake_lag: float
    peak_decel: float
    brake_buildup: float = math.inf
    gain: float = 1.0
    second_lag: float = 1e-6
    limits_last: bool = False
    drag: float = 0.0
    """m/s2 that come on top of a request, as the car does not make up for them."""

    def speeds(self, time: Series, request: Series, speed: float) -> Series:
        """At steps of 1 ms. A row holds the request of the step that ended at its time."""
        fine, step = np.arange(0.0, time[-1] + 0.001, 0.001), 0.001
        asked = -request[np.minimum(np.searchsorted(time, fine - self.dead_time + step / 2.0), len(time) - 1)]
        valve = pressure = 0.0
        speeds = []
        for wanted in self.gain * asked + self.drag * (asked > 0.0):
            speeds.append(speed)
            goal = wanted if self.limits_last else min(wanted, self.peak_decel)
            valve += (goal - valve) * -math.expm1(-step / self.second_lag)
            rise = min((valve - pressure) * -math.expm1(-step / self.brake_lag), self.brake_buildup * step)
            pressure = min(pressure + rise, self.peak_decel)
            speed = max(speed - pressure * step, 0.0)
        return np.interp(time, fine, speeds)


OTHER_CARS = {
    "limits first": Actuator(0.2, 0.12, 7.5),
    "limits last, with a ramp": Actuator(0.125, 0.1, 8.2, 16.0, limits_last=True),
    "gives 90 % of a request": Actuator(0.15, 0.1, 7.6, 25.0, gain=0.9),
    "two lags": Actuator(0.08, 0.15, 8.0, second_lag=0.05),
    "drag on top": Actuator(0.1, 0.15, 8.5, 30.0, drag=0.25),
}


def write_logs_of(car: Actuator, logs: Iterable[Path], folder: Path, seed: int) -> list[Path]:
    """The logs again, with the speed that this car has for the same requests."""
    noise, paths = np.random.default_rng(seed), []
    folder.mkdir(exist_ok=True)
    for path in logs:
        log = np.genfromtxt(path, delimiter=",", names=True, deletechars=" ")
        columns = {name.partition("[")[0].strip("_"): log[name] for name in log.dtype.names or ()}
        time = columns.pop("time")
        speeds = car.speeds(time, columns["aeb_accel_request"], float(columns["ego_speed"][:100].mean()))
        columns["ego_speed"] = speeds + noise.normal(0.0, NOISE["ego_speed"], len(time))
        paths.append(folder / path.name)
        headway.write_trace(headway.Trace(time, columns), paths[-1])
    return paths


def holds(estimate: Estimate, truth: float) -> bool:
    return (estimate.low or 0.0) <= truth <= (math.inf if estimate.high is None else estimate.high)


def other_cars(ours: headway.Setup, folder: Path) -> None:
    with headway.Runner(ours) as runner:
        logs = write_logs(runner, FITTED, folder, 1)
    for name, car in OTHER_CARS.items():
        print(name, car)
        for seed in range(11, 14):
            runs = write_logs_of(car, logs, folder / "other", seed)
            fit = headway.correlate(*runs, case=WALL, fit=True, setup=ours).fit
            assert fit
            marks = ((each, "" if holds(each, getattr(car, each.name)) else " MISSED") for each in fit.estimates[:4])
            print("  " + "; ".join(f"{each.name} {each.value} ({each.interval}){mark}" for each, mark in marks))


def main() -> None:
    ours = headway.Setup(fmus=FOLDER)
    with tempfile.TemporaryDirectory() as scratch, headway.Runner(commonroad(ours, Path(scratch))) as track:
        print(f"Known: {KNOWN}")
        for seed in range(1, 6):
            fitted, others = (write_logs(track, ids, Path(scratch), seed) for ids in (FITTED, HELD_OUT))
            fit = headway.correlate(*fitted, case=WALL, fit=True, setup=ours).fit
            assert fit
            print("; ".join(f"{each.name} {each.value} ({each.interval})" for each in fit.estimates))
            for name, settings in (("before", {}), ("after", fit.settings)):
                runs = headway.correlate(*others, setup=replace(ours, settings=settings))
                errors = (max(abs(run.metrics[f"error_{key}"]) for run in runs) for key in ("min_gap", "braking_ttc"))
                score = min(run.metrics["iso18571_accel"] for run in runs)
                print("  held out, {}: gap {:.2f} m, TTC {:.3f} s, score {:.3f}".format(name, *errors, score))
        for case in (headway.case(GENTLE), SURGE):
            fit = headway.correlate(*write_logs(track, [case], Path(scratch), 1), case=case, fit=True, setup=ours).fit
            assert fit
            print(case.id, "; ".join(f"{each.name} {each.value} ({each.interval})" for each in fit.estimates))
        other_cars(ours, Path(scratch))


if __name__ == "__main__":
    main()
