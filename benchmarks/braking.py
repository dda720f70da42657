"""AEB beside the staged time-to-collision rule, on the same plant and sensor.

    python -m benchmarks.braking DATA

DATA holds ngsim_i80/ and quadris/.
"""

import sys
from collections.abc import Iterable
from pathlib import Path

from benchmarks import open_loop, recordings
from benchmarks.baselines import StagedTtc
from headway.bench.bench import Bench
from headway_scenarios import standards
from headway_scenarios.format.scenario import Scenario


def count(bench: Bench, scenarios: Iterable[Scenario], signal: str = "contact") -> str:
    found = [bench.simulate(scenario).flag(signal).any() for scenario in scenarios]
    return f"{sum(found)} of {len(found)}"


def main(data: Path) -> None:
    quadris = data / "quadris" / "Combined_incidents.csv"
    for name, bench in (("AEB", recordings.bench()), ("Staged TTC", recordings.bench(aeb=StagedTtc))):
        found = open_loop.interventions(bench.fmu_set, data / "ngsim_i80")
        clean = open_loop.interventions(bench.fmu_set, data / "ngsim_i80", seed=0, step=0.1)
        figures = {
            f"NGSIM open loop, {found.files} files, {found.hours:.2f} h": (
                f"{found.brakings} brakings, {found.warnings} warnings"
            ),
            "The same without sensor noise or delay": f"{clean.brakings} brakings, {clean.warnings} warnings",
            "QUADRIS contacts, inattentive at 1.5 s": count(bench, recordings.inattentive(quadris, 1.5)),
            "QUADRIS contacts, inattentive at 1.0 s": count(bench, recordings.inattentive(quadris, 1.0)),
            "QUADRIS contacts, under LSF": count(bench, recordings.followed(quadris)),
            "R152 6.4 and 6.5 contacts": count(bench, standards.cases("r152/6.[45]")),
        }
        print(name, *(f"  {what}: {figure}" for what, figure in figures.items()), sep="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
