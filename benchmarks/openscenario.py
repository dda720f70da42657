"""The public OpenSCENARIO sets: how near the reference positions they are played, and what a run costs.

python -m benchmarks.openscenario FOLDER_WITH_ncap_alks_AND_golden
"""

import csv
import math
import sys
from collections import Counter
from functools import partial
from pathlib import Path

import numpy as np

import headway
from benchmarks.masters import seconds
from headway_scenarios.format.scenario import Scenario

ROUNDS = 9
END_ALLOWANCE = 0.2
"""s before the stop that are not compared, as players may differ by a step there."""


def reference_runs(folder: Path) -> list[dict[str, str]]:
    with (folder / "golden" / "index.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def errors_against_reference(folder: Path, run: dict[str, str]) -> tuple[float, float]:
    """The greatest of any entity's position in m, and that of the stop time in s."""
    parameters = dict(pair.split("=") for pair in run["parameters"].split())
    played, stop = headway.import_openscenario(folder / run["file"], parameters=parameters), float(run["stop_time"])
    errors = []
    with (folder / "golden" / f"{run['run']}.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            if 0.0 < float(row["time"]) <= stop - END_ALLOWANCE:
                entity, index = played.entities[row["entity"]], round(float(row["time"]) * 100)
                error = math.hypot(entity["x"][index] - float(row["x"]), entity["y"][index] - float(row["y"]))
                errors.append(error if entity["present"][index] else math.inf)
    return max(errors), abs(float(played.time[-1]) - stop)


def public_runs(folder: Path) -> list[Scenario]:
    files = [*folder.glob("ncap/**/Variations/**/*.xosc"), *folder.glob("alks/*/concrete_scenarios/*.xosc")]
    return [run for file in sorted(files) for run in headway.load_scenarios(file)]


def cost_over(runner: headway.Runner, scenario: Scenario, other: Scenario) -> float:
    """Of reading, setting up, stepping and judging. The two take turns, so that a shared machine slows both alike."""
    times = [[seconds(partial(runner.run, each)) for each in (scenario, other)] for _ in range(ROUNDS)]
    return float(np.median([own / others for own, others in times]))


def main() -> None:
    folder = Path(sys.argv[1])
    places, stops = zip(*(errors_against_reference(folder, run) for run in reference_runs(folder)), strict=True)
    print(f"{len(places)} reference runs: positions within {max(places):.3f} m, stop times within {max(stops):.2f} s")
    plain = headway.case("r152/6.4/m1-laden-60")
    verdicts, ratios = Counter[str](), []
    with headway.Runner() as runner:
        for run in public_runs(folder):
            result, trace = runner.run_with_trace(run)
            verdicts[result.verdict] += 1
            if trace is not None:
                ratios.append((cost_over(runner, run, plain.but(duration=float(trace.time[-1]))), run.id))
    median, (worst, id) = np.median([ratio for ratio, _ in ratios]), max(ratios)
    print(f"{verdicts.total()} runs in closed loop: {dict(verdicts)}")
    print(f"Cost over {plain.id}, given the same length: median {median:.2f}, at most {worst:.2f} ({id})")


if __name__ == "__main__":
    main()
