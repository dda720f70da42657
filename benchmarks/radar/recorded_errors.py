"""The errors of real radars on one vehicle, laid over a simulated one."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from benchmarks import recordings
from benchmarks.radar import overlay
from benchmarks.radar.drives import Rows
from headway.bench.bench import Bench
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.format.trace import Series, Trace

CYCLE = 0.05
LATENCY = 0.1
SLOPE_TIME = 0.3
"""s to each side, over which the lateral rate is derived, as in the recorded object lists."""


@dataclass(frozen=True)
class ErrorSequence:
    name: str
    rows: Rows

    @property
    def longest_dropout(self) -> float:
        times, first = np.unique(self.rows["time"], return_index=True)
        seen = times[self.rows["id"][first] != 0]
        step = float(np.diff(times).min())
        return float(np.diff(seen, prepend=times[0] - step, append=times[-1] + step).max()) - step

    def errors(self, scans: int) -> dict[str, Series]:
        """For each scan, by the overlay's port. The sequence is played to and fro, and a missing row holds the last."""
        times, first, counts = np.unique(self.rows["time"], return_index=True, return_counts=True)
        last = round(times[-1] / CYCLE)
        moment = (last - np.abs(np.arange(scans) % (2 * last) - last)) * CYCLE
        cycle = np.searchsorted(times, moment + 1e-6) - 1
        fed = {"held": (np.diff(cycle, prepend=-1) == 0).astype(float)}
        for slot in range(overlay.TRACKS):
            rows = self.rows[first[cycle] + np.minimum(slot, counts[cycle] - 1)]
            fed[f"error{slot + 1}_id"] = np.where(slot < counts[cycle], rows["id"], 0.0)
            for port, column in (("range", "range_error"), ("rate", "rate_error"), ("lateral", "lateral_error")):
                fed[f"error{slot + 1}_{port}"] = rows[column]
            fed[f"error{slot + 1}_lateral_rate"] = np.zeros(scans)
        _derive_lateral_rates(fed)
        return fed


def _derive_lateral_rates(fed: dict[str, Series]) -> None:
    names = [f"error{slot + 1}" for slot in range(overlay.TRACKS)]
    ids, offsets = (np.array([fed[f"{name}_{port}"] for name in names]) for port in ("id", "lateral"))
    reach = round(SLOPE_TIME / CYCLE)
    for slot, scan in np.argwhere(ids != 0):
        window = slice(max(scan - reach, 0), scan + reach + 1)
        slots, scans = np.nonzero(ids[:, window] == ids[slot, scan])
        if np.ptp(scans) > 0:
            time = (scans - scans.mean()) * CYCLE
            fed[f"{names[slot]}_lateral_rate"][scan] = time @ offsets[:, window][slots, scans] / (time @ time)


def read_errors(file: Path) -> list[ErrorSequence]:
    rows = np.genfromtxt(file, delimiter=",", names=True, dtype=None, encoding="utf-8")
    return [ErrorSequence(str(name), rows[rows["sequence"] == name]) for name in dict.fromkeys(rows["sequence"])]


def bench() -> Bench:
    return recordings.bench(assist=True, sensor=overlay.ErrorOverlay)


def scans_in(scenario: Scenario) -> int:
    return round(scenario.duration / CYCLE) + 1


def no_errors(scans: int) -> dict[str, Series]:
    """One track on the first actor, without fault."""
    return {"error1_id": np.ones(scans)}


def simulate(on: Bench, scenario: Scenario, errors: dict[str, Series]) -> Trace:
    """`errors` holds a value for each scan. The overlay needs it when that scan is reported."""
    scan = np.maximum((np.arange(scenario.steps) * scenario.step - LATENCY + 1e-6) // CYCLE, 0).astype(int)
    experiment = on.experiment(scenario)
    fed = {**experiment.fed, **{name: values[scan] for name, values in errors.items()}}
    unused = frozenset(name for name in experiment.unused if not name.startswith("object"))
    return on.record(replace(experiment, fed=fed, unused=unused))
