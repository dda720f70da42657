"""Fitting the vehicle to noisy logs of another plant, and predicting runs that were not fitted.

    python -m benchmarks.track_fit

The plant is the CommonRoad car of examples/foreign, whose actuator has known figures.
"""

import subprocess
import sys
import tempfile
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

import headway
from benchmarks.recordings import FOLDER
from headway_scenarios.format.trace import NO_TARGET_GAP, Series

EXAMPLE = Path(__file__).parents[1] / "examples" / "foreign"
KNOWN = {"dead_time": 0.1, "brake_lag": 0.2, "peak_decel": 0.9 * 9.81}
WALL = "r152/6.4/m1-running-60"
HARD_STOP = headway.case(WALL).but(id="hard-stop", actors=[{"gap": 14, "speed": 16.5, "speeds": [[3, 16.5], [4.7, 0]]}])
"""Only behind such a lead does AEB ask for all that the brakes have."""
FITTED = ("r152/6.4/m1-running-20", WALL, "r152/6.5/m1-running-60", HARD_STOP)
GENTLE = "iso22178/7.5/radar-11.1-brakes2.5-gap1.0-middle"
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
        (gentle,) = write_logs(track, [GENTLE], Path(scratch), 1)
        fit = headway.correlate(gentle, case=GENTLE, fit=True, setup=ours).fit
        assert fit
        print("Under LSF:", "; ".join(f"{each.name} {each.value} ({each.interval})" for each in fit.estimates))


if __name__ == "__main__":
    main()
