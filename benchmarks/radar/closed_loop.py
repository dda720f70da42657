"""Assist.fmu in closed loop, with missed cycles, recorded errors, duplicate tracks and an absurd object.

    python -m benchmarks.radar.closed_loop DATA

DATA holds radar/. Lists come every 50 ms, 100 ms late, and give no width, height or class.
"""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.radar import recorded_errors
from benchmarks.radar.recorded_errors import CYCLE, ErrorSequence, no_errors, read_errors, scans_in, simulate
from headway.bench.bench import Bench
from headway_controllers.lsf.ports import Mode
from headway_scenarios.checks.braking import impact_speed_kmh
from headway_scenarios.format.catalogue import SENSORS
from headway_scenarios.format.scenario import Actor, Ego, Scenario
from headway_scenarios.format.trace import Trace
from headway_scenarios.format.units import kmh
from headway_scenarios.standards.builders import ENGAGE_TIME, set_gap
from headway_scenarios.standards.r152.tables import max_impact_speed

MAX_DROPOUT_TIME = 0.5
"""s. Sequences with a longer dropout are left out, as no braking can begin for what is not seen."""
NOISELESS = {"sensor": {name: 0.0 for name in SENSORS["ideal"] if name.endswith("noise")} | {"confirmation": 0.0}}
ABSURD_RATES = (440.0, 796.0)
"""m/s, as single reports of the 100-Car logs have them."""
SLOWING_LEAD = Scenario(
    id="radar/slowing-lead",
    duration=60.0,
    ego=Ego(speed=11.0, engage_at=ENGAGE_TIME),
    actors=(Actor(gap=set_gap(11.0), speed=11.0, speeds=((10.0, 11.0), (18.0, 3.0), (30.0, 3.0), (38.0, 11.0))),),
    parameters=NOISELESS,
)


@dataclass(frozen=True)
class Following:
    mean_gap: float
    standby: bool
    target_changes: int


def missed_cycles(bench: Bench, every: int = 1) -> Iterator[float]:
    """Impact speeds from 60 km/h with a parked car in view, as each cycle from 2.5 to 5.5 s is missed in turn."""
    actors = (Actor(placed_at=5.0), Actor(placed_at=5.0, gap=10.0, offset=-3.5))
    for missed in range(round(2.5 / CYCLE), round(5.5 / CYCLE), every):
        scenario = Scenario(id="radar/missed", duration=8.0, seed=missed, ego=Ego(speed=kmh(60)), actors=actors)
        errors = no_errors(scans_in(scenario))
        errors["error1_id"][missed] = 0.0
        yield impact_speed_kmh(simulate(bench, scenario, errors), True)


def approaches(bench: Bench, sequences: Sequence[ErrorSequence], speed_kmh: float) -> Iterator[float]:
    """Impact speeds on a standing car, with each sequence at three distances and three offsets."""
    base = Scenario(id="radar/errors", duration=8.0, ego=Ego(speed=kmh(speed_kmh)), parameters=NOISELESS)
    for sequence in sequences:
        if sequence.longest_dropout <= MAX_DROPOUT_TIME + 1e-6:
            errors = sequence.errors(scans_in(base))
            for ahead, offset in product((4.0, 4.5, 5.0), (-0.2, 0.0, 0.2)):
                scenario = base.but(actors=[Actor(placed_at=ahead, offset=offset)])
                yield impact_speed_kmh(simulate(bench, scenario, errors), True)


def following(trace: Trace) -> Following:
    engaged = trace.time > ENGAGE_TIME + 0.1
    return Following(
        float(trace["gap"].mean()),
        bool((trace["lsf_state"][engaged] < Mode.FOLLOWING).any()),
        int(np.count_nonzero(np.diff(trace["lsf_target_id"][engaged]))),
    )


def behind_lead(bench: Bench, sequence: ErrorSequence | None = None) -> Following:
    scans = scans_in(SLOWING_LEAD)
    return following(simulate(bench, SLOWING_LEAD, sequence.errors(scans) if sequence else no_errors(scans)))


def with_absurd_object(bench: Bench, rate: float) -> Following:
    """For the one scan at 20 s, an object far aside has this range rate."""
    flash = Actor(gap=200.0, offset=15.0, appears=19.98, vanishes=20.02)
    scenario = SLOWING_LEAD.but(actors=[*SLOWING_LEAD.actors, flash], expect=[{"check": "no_contact"}])
    errors = no_errors(scans_in(scenario)) | {"second_rate_error": np.full(scans_in(scenario), rate)}
    return following(simulate(bench, scenario, errors))


def contacts(speeds: Sequence[float]) -> str:
    return f"{np.count_nonzero(speeds)} contacts in {len(speeds)} runs, at up to {max(speeds):.1f} km/h"


def main(data: Path) -> None:
    bench, folder = recorded_errors.bench(), data / "radar" / "errors"
    print(f"A missed cycle: {contacts(list(missed_cycles(bench)))}")
    for speed in (40.0, 60.0):
        found = contacts(list(approaches(bench, read_errors(folder / "approach.csv"), speed)))
        allowed = max_impact_speed("02", "car", "m1-running", speed)
        print(f"Recorded errors at {speed:g} km/h: {found}; R152 allows {allowed} km/h")
    print(f"A clean run: {behind_lead(bench)}")
    for sequence in read_errors(folder / "follow.csv"):
        if not sequence.name.startswith("vtti"):
            print(f"Duplicates of {sequence.name}: {behind_lead(bench, sequence)}")
    for rate in ABSURD_RATES:
        print(f"An object at {rate:g} m/s: {with_absurd_object(bench, rate)}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
