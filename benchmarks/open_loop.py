"""Feeding AEB what a sensor would have seen while people drove, with the pedals unwired."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.recordings import ngsim
from headway.bench.bench import Bench
from headway.bench.fmu_set import FmuSet
from headway.master.master import Experiment, Master
from headway.master.system import System, Terminal
from headway_plant.sensing.sensor import Parameters as Sensor
from headway_scenarios.format.trace import Series

LEAST_GAP = 1.0
"""Metres. Recordings that come nearer than this are tracking errors."""
OUTPUTS = ("collision_warning", "accel_request_active")


@dataclass(frozen=True)
class Interventions:
    files: int
    hours: float
    warnings: int
    brakings: int


def interventions(fmu_set: FmuSet, folder: Path, seed: int = 1, step: float = 0.01) -> Interventions:
    """With the sensor's cycle, latency and noise; a seed of 0 gives the recorded values as they are."""
    bench = Bench(fmu_set)
    fmu = bench.wiring.members["aeb"].fmu
    inputs = [(name, Terminal("aeb", port)) for name, port in fmu.ports.items() if port.causality == "input"]
    master = Master(System({"aeb": fmu}, {name: Terminal("aeb", fmu.ports[name]) for name in OUTPUTS}, inputs))
    settings = [value for value in bench.settings if value[0] == "aeb"]
    random, counts, durations = np.random.default_rng(seed), np.zeros(2, dtype=int), []
    for _, log in ngsim(folder):
        if log.signals["gap"].values.min() < LEAST_GAP:
            continue

        def at(name: str, times: Series) -> Series:
            return np.interp(times, log.signals[name].time, log.signals[name].values)  # noqa: B023 (used at once)

        time = np.arange(0.0, log.duration, step)
        scan = np.floor(np.maximum(time - Sensor.latency, 0.0) / Sensor.cycle + 1e-9).astype(int)
        seen = scan * Sensor.cycle if seed else time
        noise = random.normal(size=(2, scan[-1] + 1))[:, scan] if seed else np.zeros((2, len(scan)))
        fed = {
            "range": at("gap", seen) + Sensor.range_noise * noise[0],
            "range_rate": at("lead_speed", seen) - at("own_speed", seen) + Sensor.range_rate_noise * noise[1],
            "target_valid": np.ones_like(time),
            "ego_speed": at("own_speed", time),
        }
        _, table = master.run(Experiment(step, len(time), OUTPUTS, settings, fed=fed))
        counts += (np.diff(table, axis=0) > 0.0).sum(axis=0)
        durations.append(log.duration)
    master.close()
    return Interventions(len(durations), sum(durations) / 3600.0, int(counts[0]), int(counts[1]))
