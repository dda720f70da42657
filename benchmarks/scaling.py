"""How time and memory grow with the input, and with the workers. Each job is the real command, in its own process.

    python -m benchmarks.scaling

It needs Linux, and takes about ten minutes.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np

import headway
from benchmarks.masters import seconds
from benchmarks.recordings import FOLDER, bench
from headway.campaign import sampling
from headway.campaign.campaign import load_campaign
from headway.campaign.evaluation import Batch, Evaluator, WorkerSetup
from headway_scenarios.checks.judging import JUDGED_SIGNALS
from headway_scenarios.format.files import scenario_text

WORK = FOLDER / "scaling"
COMMON = ("--fmus", FOLDER, "--out", WORK / "out")
PEAK_MEMORY = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
"""A small process starts each job, as a process's peak memory is never less than that of the one that started it."""
Job = Callable[[int], tuple[object, ...]]


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float
    """Of the largest process."""


def cost(*words: object) -> Cost:
    start, command = time.perf_counter(), [sys.executable, "-m", "headway", *map(str, words)]
    kilobytes = subprocess.run([sys.executable, "-c", PEAK_MEMORY, *command], capture_output=True, check=True).stdout
    return Cost(time.perf_counter() - start, int(kilobytes) / 1024)


def written(name: str, text: str) -> Path:
    WORK.mkdir(parents=True, exist_ok=True)
    (WORK / name).write_text(text)
    return WORK / name


def log_of(rows: int) -> tuple[object, ...]:
    lines = (f"{n / 100},{6 + 4 * np.sin(n / 500):.3f}\n" for n in range(rows))
    return "replay", written("log.csv", "t,v\n" + "".join(lines)), "--time", "t", "--lead-speed", "v", *COMMON


def run_lasting(duration: int) -> tuple[object, ...]:
    text = f"duration = {duration}\nego = {{ speed = 8, engage_at = 0.5 }}\nactors = [{{ gap = 15, speed = 8 }}]"
    return "run", written("long.toml", text), *COMMON


def grid_of(points: int) -> tuple[object, ...]:
    text = f"duration = 8\nego.speed = 8\nactors = [{{ gap = 40 }}]\ngrid.seed = {list(range(points))}"
    return "run", written("grid.toml", text), *COMMON


def campaign_of(runs: int, workers: int = 2) -> tuple[object, ...]:
    written("aeb.toml", scenario_text(headway.case("r152/6.4/m1-laden-60").but(duration=8.0)))
    text = f'scenario = "aeb.toml"\nruns = {runs}\nvary.ego.speed = {{ min = 5, max = 16 }}'
    return (
        "sweep",
        written("campaign.toml", text),
        "--workers",
        workers,
        "--overwrite",
        "--fmus",
        FOLDER,
        "--out",
        WORK / "sweep",
    )


def overhead() -> float:
    """Set-up and judging over stepping, for 8 s AEB runs."""
    campaign = load_campaign(Path(str(campaign_of(300)[1])), headway.Setup().overrides())
    worker, points = Evaluator(WorkerSetup.of(campaign, bench(), 10.0)), list(sampling.points(campaign, 0, 0))
    plain = worker.benches.plain
    runs = [plain.experiment(campaign.parts[0].scenario(point, 1, "run"), JUDGED_SIGNALS) for point in points]
    ratios = []
    for start in [*range(0, len(points), 30)] * 10:  # They take turns, so that a shared machine slows both alike.
        whole = seconds(partial(worker.run, Batch(0, start, points[start : start + 30])))
        ratios.append(whole / seconds(partial(list, map(plain.master.run, runs[start : start + 30]))) - 1.0)
    return float(np.median(ratios))


def machine_limit() -> float:
    """What a second processor can give at best. Two threads of one core give far less than 2."""
    benches, case = (bench(), bench()), headway.case("r152/6.4/m1-laden-60").but(duration=10_000.0, actors=[])
    loops = [partial(each.master.run, replace(each.experiment(case, ()), every=1000)) for each in benches]
    with ThreadPoolExecutor(2) as threads:
        alone = min(seconds(loops[0]) for _ in range(2))
        together = min(seconds(lambda: list(threads.map(lambda loop: loop(), loops))) for _ in range(2))
    return 2.0 * alone / together


def main() -> None:
    print(f"Set-up and judging: {overhead():.2f} of the stepping")
    print(f"headway --help: {min(cost('--help').seconds for _ in range(5)):.2f} s")
    print(f"headway verify, warm: {min(cost('verify', *COMMON).seconds for _ in range(2)):.1f} s")
    with tempfile.TemporaryDirectory() as cache, patch.dict(os.environ, HEADWAY_CACHE=cache):
        print(f"headway build --platform all, cold: {cost('build', '--platform', 'all', '--out', cache).seconds:.0f} s")
    jobs: dict[str, tuple[Job, int]] = {
        "rows of a log": (log_of, 100_000),
        "seconds of a scenario": (run_lasting, 3000),
        "points of a grid": (grid_of, 1000),
        "runs of a campaign": (campaign_of, 10_000),
    }
    for what, (job, size) in jobs.items():
        small, large = cost(*job(size)), cost(*job(10 * size))
        print(
            f"{size} and {10 * size} {what}: {small.seconds:.1f} and {large.seconds:.1f} s, "
            f"{small.megabytes:.0f} and {large.megabytes:.0f} MB"
        )
    day = cost(*run_lasting(86_400))
    print(f"A scenario of 24 h: {day.seconds:.0f} s, {day.megabytes:.0f} MB")
    traced = cost(*run_lasting(30_000), "--traces", "mf4")
    print(f"30000 s with its trace: {traced.seconds:.0f} s, {traced.megabytes:.0f} MB")
    one, two = (cost(*campaign_of(20_000, workers)).seconds for workers in (1, 2))
    print(f"20000 runs: {one:.1f} s with one worker, {two:.1f} s with two: {one / two:.2f} times as fast")
    print(f"Two bare loops that share nothing, at once: {machine_limit():.2f} times as fast as one")


if __name__ == "__main__":
    main()
