"""AEB toward a standing car with dropouts, a late sensor and a slippery road, on the plant's usual sensor.

python -m benchmarks.adverse [SEEDS]
"""

import sys
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np

from benchmarks import recordings
from headway.bench.bench import Bench
from headway_scenarios.format.catalogue import VEHICLES, VehicleName
from headway_scenarios.format.scenario import Actor, Ego, Scenario
from headway_scenarios.format.trace import first
from headway_scenarios.format.units import kmh

MEETING_TIME = 6.5
PARKED = Actor(placed_at=MEETING_TIME, gap=10.0, offset=-3.5)
DRY_FRICTION = 0.9


def approach(vehicle: VehicleName, speed_kmh: float, seed: int, beside: Sequence[Actor] = (), **rest: Any) -> Scenario:
    ego, actors = Ego(vehicle=vehicle, speed=kmh(speed_kmh)), (Actor(placed_at=MEETING_TIME), *beside)
    return Scenario(id="adverse", duration=11.0, seed=seed, ego=ego, actors=actors, **rest)


def with_dropouts(duration: float, rate: float, beside: Sequence[Actor], seeds: range) -> Iterator[Scenario]:
    """Dropouts come at random, so that two may run together into a longer one."""
    sensor = {"dropout_rate": rate, "dropout_duration": duration}
    for vehicle, seed in product(VEHICLES, seeds):
        yield approach(vehicle, 60, seed, beside, parameters={"sensor": sensor})


def with_latency(latency: float, seeds: range) -> Iterator[Scenario]:
    stated = {"sensor_delay": latency}
    parameters = {"sensor": {"latency": latency}, "selector": stated, "aeb": stated}
    for vehicle, speed, seed in product(VEHICLES, (20, 40, 60), seeds):
        yield approach(vehicle, speed, seed, parameters=parameters)


def with_friction(friction: float, seeds: range) -> Iterator[Scenario]:
    parameters = {"vehicle": {"reports_friction": True}}
    for vehicle, speed, seed in product(VEHICLES, (20, 40, 60), seeds):
        yield approach(vehicle, speed, seed, road={"friction": friction}, parameters=parameters)


def outcome(bench: Bench, scenarios: Iterator[Scenario]) -> tuple[list[float], float]:
    """Each run's least gap, and the least time by which braking came after it might have.

    That is Headway's own limit on early braking, a time to collision of 0.9 s + speed / (16 m/s2), with the
    deceleration scaled to the road.
    """
    gaps, in_hand = [], []
    for scenario in scenarios:
        trace = bench.simulate(scenario)
        gaps.append(max(float(trace["clearance"].min()), 0.0))
        if onset := first(trace.flag("aeb_accel_request_active")):
            earliest = 0.9 + scenario.ego.speed / (16.0 * scenario.road.friction / DRY_FRICTION)
            in_hand.append(earliest - float(trace["ttc"][onset - 1]))
    return gaps, min(in_hand)


def main(seeds: range) -> None:
    bench = recordings.bench(assist=True)
    sets = {
        **{
            f"Dropouts of {duration:g} s, {rate:g} a second, {name}": with_dropouts(duration, rate, beside, seeds)
            for duration, rate in ((0.1, 0.2), (0.2, 0.2), (0.3, 0.2), (0.3, 0.5), (0.3, 1.0), (0.5, 0.2))
            for name, beside in (("alone", ()), ("a parked car in view", (PARKED,)))
        },
        "A stated latency of 0.25 s": with_latency(0.25, seeds[::5]),
        **{f"Friction {mu:g}, supplied": with_friction(mu, seeds[::5]) for mu in (0.9, 0.7, 0.5, 0.4, 0.3)},
    }
    for name, scenarios in sets.items():
        gaps, in_hand = outcome(bench, scenarios)
        print(
            f"{name}: {gaps.count(0.0)} contacts in {len(gaps)} runs; "
            f"gaps from {min(gaps):.2f} to {np.max(gaps):.2f} m; "
            f"braking at least {in_hand:.2f} s after the earliest allowed"
        )


if __name__ == "__main__":
    main(range(1, 1 + (int(sys.argv[1]) if len(sys.argv) > 1 else 100)))
