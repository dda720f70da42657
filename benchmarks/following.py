"""LSF beside the intelligent driver model, on the same plant and sensor.

    python -m benchmarks.following DATA

DATA holds ngsim_i80/, and may hold openacc/ and cycles/.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks import recordings, waves
from benchmarks.baselines import Idm
from headway.bench.bench import Bench
from headway.logs.reading import ColumnRequest, read_log
from headway_scenarios.checks.following import driving_quality
from headway_scenarios.checks.judging import judge_trace
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.standards.field.recorded_leader import behind_recording

SLOWER_CAR = {"vehicle": {"dead_time": 0.2, "brake_lag": 0.2, "drive_lag": 0.5}}
OTHERS = {"openacc": ("Time", "Speed2"), "cycles": ("cycSecs", "cycMps")}


def leaders_in(folder: Path, time: str, speed: str) -> Iterator[Scenario]:
    for file in sorted(folder.glob("*.csv")):
        found = read_log(file, ColumnRequest(time, "s"), {"speed": ColumnRequest(speed, "m/s")}).signals["speed"]
        yield behind_recording(file.stem, found.time, found.values)


def row(bench: Bench, leaders: list[Scenario]) -> dict[str, float]:
    traces = [bench.simulate(leader) for leader in leaders]
    failed = sum(not judge_trace(*run).passed for run in zip(leaders, traces, strict=True))
    return driving_quality(traces) | {"least_gap": min(t["clearance"].min() for t in traces), "failed_runs": failed}


def main(data: Path) -> None:
    ours, idm, ngsim = recordings.bench(), recordings.bench(lsf=Idm), recordings.ngsim_leaders(data / "ngsim_i80")
    sets = {
        "NGSIM": ngsim,
        "NGSIM, the half not used in tuning": ngsim[1::2],
        "NGSIM, a slower car at 50 ms": [leader.but(step=0.05, parameters=SLOWER_CAR) for leader in ngsim],
        **{name: list(leaders_in(data / name, *columns)) for name, columns in OTHERS.items()},
    }
    for name, leaders in sets.items():
        if leaders:
            print(f"\n{name}, {len(leaders)} leaders\n{'':14}{'LSF':>8}{'IDM':>8}{'ratio':>8}")
            lsf, baseline = row(ours, leaders), row(idm, leaders)
            for key in lsf:
                ratio = f"{lsf[key] / baseline[key]:8.3f}" if key in ("rms_jerk", "accel_ratio") else ""
                print(f"{key:14}{lsf[key]:8.3f}{baseline[key]:8.3f}{ratio}")
    for name, bench in (("LSF", ours), ("IDM", idm)):
        gains = (f"{waves.wave_gain(bench, amplitude=size):.3f} for +-{size:g} m/s" for size in (1.0, 3.0))
        print(f"\n{name}: wave gain {', '.join(gains)}")
        for abrupt in (False, True):
            speeds = waves.platoon(bench.simulate, abrupt)
            last = f"the tenth car from {speeds[-1].min():.1f} to {speeds[-1].max():.1f} m/s"
            print(f"{name}: {'abrupt' if abrupt else 'smooth'} stop-and-go, swing {waves.swing(speeds):.3f}, {last}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
