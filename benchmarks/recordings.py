"""The recorded traffic that the benchmarks read, and the benches that they run it on."""

import csv
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from headway.api.build import build
from headway.bench.bench import Bench
from headway.bench.fmu_set import FmuSet
from headway.logs.reading import ColumnRequest, Log, read_log
from headway_fmu import Model
from headway_fmu.build import build_fmu
from headway_fmu.errors import HeadwayError
from headway_scenarios.checks import NoContact
from headway_scenarios.format.scenario import Actor, Ego, Scenario, Setting
from headway_scenarios.format.units import kmh
from headway_scenarios.standards.builders import ENGAGE_TIME, set_gap
from headway_scenarios.standards.field.recorded_leader import behind_recording

FOLDER = Path("build") / "benchmarks"
STEADY = 2.0
"""Seconds before a QUADRIS profile begins."""


def bench(settings: Mapping[str, Setting] | None = None, assist: bool = False, **instead: type[Model]) -> Bench:
    fmus = build(FOLDER) | {role: build_fmu(model, FOLDER) for role, model in instead.items()}
    return Bench(FmuSet(fmus, settings=settings or {}, assist=assist))


def ngsim(folder: Path) -> Iterator[tuple[str, Log]]:
    """Each pair of an NGSIM extract, which is in feet."""
    files = sorted(folder.glob("*.csv"))
    if not files:
        raise HeadwayError(f"{folder}: holds no CSV files")
    columns = {
        "lead_speed": ColumnRequest("v_leader", "m/s", "ft/s"),
        "own_speed": ColumnRequest("v_follower", "m/s", "ft/s"),
        "gap": ColumnRequest("spacing", "m", "ft"),
    }
    return ((file.stem, read_log(file, ColumnRequest("t", "s"), columns)) for file in files)


def ngsim_leaders(folder: Path, step: float = 0.01) -> list[Scenario]:
    speeds = ((name, log.signals["lead_speed"]) for name, log in ngsim(folder))
    return [behind_recording(name, speed.time, speed.values, step=step) for name, speed in speeds]


def quadris_leads(file: Path, fastest: float) -> Iterator[tuple[str, float, list[tuple[float, float]]]]:
    """Name, first speed and later knots of each lead that stays within `fastest`."""
    with file.open(newline="", encoding="utf-8-sig") as text:
        for row in csv.DictReader(text):
            last, a_1, a_2, tau_1, tau_2 = (float(row[key]) for key in ("v_c", "a_1", "a_2", "tau_1", "tau_2"))
            speeds = np.maximum([last - a_1 * tau_1 - a_2 * tau_2, last - a_1 * tau_1, last], 0.0).tolist()
            if max(speeds) <= fastest + 1e-9:
                knots = dict(zip((STEADY, STEADY + tau_2, STEADY + tau_2 + tau_1), speeds, strict=True))
                yield f"quadris/{row['Id']}", speeds[0], list(knots.items())


def inattentive(file: Path, time_gap: float, step: float = 0.01, **ego: object) -> Iterator[Scenario]:
    """A driver who keeps the lead's first speed, or closes at 40 km/h on a lead slower than 3 m/s."""
    for name, first, knots in quadris_leads(file, kmh(60)):
        speed = first if first >= 3.0 else kmh(40)
        gap = 2.0 + time_gap * speed + (0.0 if first >= 3.0 else 5.0 * (speed - first))
        yield Scenario(
            id=name,
            duration=knots[-1][0] + 15.0,
            step=step,
            ego=Ego.model_validate({"speed": speed, **ego}),
            actors=(Actor(gap=gap, speed=first, speeds=tuple(knots)),),
            expect=(NoContact(),),
        )


def followed(file: Path, step: float = 0.01) -> Iterator[Scenario]:
    """LSF at its default gap, behind each lead within its speed range."""
    for name, first, knots in quadris_leads(file, 13.9):
        yield Scenario(
            id=name,
            duration=knots[-1][0] + 15.0,
            step=step,
            ego=Ego(speed=min(first, 13.8), engage_at=ENGAGE_TIME),
            actors=(Actor(gap=set_gap(first), speed=first, speeds=tuple(knots)),),
            expect=(NoContact(),),
        )
