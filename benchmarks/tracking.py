"""Our tracker beside Stone Soup's nearest-neighbour Kalman tracker, on the same detections of the radar sensor.

    python -m benchmarks.tracking [SEEDS]

The score is Stone Soup's GOSPA on position, with a cut-off of 3 m, p = 2 and alpha = 2; lower is better. The truth is
the cars, so only tracks that move over the ground count. Stone Soup gets the best of several settings.
"""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import product
from typing import Any

import numpy as np
from stonesoup.dataassociator.neighbour import GNNWith2DAssignment
from stonesoup.deleter.time import UpdateTimeDeleter
from stonesoup.hypothesiser.distance import DistanceHypothesiser
from stonesoup.initiator.simple import MultiMeasurementInitiator
from stonesoup.measures import Mahalanobis
from stonesoup.metricgenerator.ospametric import GOSPAMetric
from stonesoup.models.measurement.linear import LinearGaussian
from stonesoup.models.transition.linear import CombinedLinearGaussianTransitionModel, ConstantVelocity
from stonesoup.predictor.kalman import KalmanPredictor
from stonesoup.tracker.simple import MultiTargetTracker
from stonesoup.types.detection import Detection
from stonesoup.types.state import GaussianState, State
from stonesoup.updater.kalman import KalmanUpdater

from benchmarks import recordings
from headway.bench.bench import Bench
from headway_controllers.selection.selector import Selector
from headway_plant.world import ACTORS
from headway_scenarios.format.catalogue import SHAPES
from headway_scenarios.format.scenario import Actor, Ego, LaneChange, Scenario
from headway_scenarios.format.trace import Trace

CYCLE_TICKS = 5
SETTLING_TIME = 1.0
MIN_GROUND_SPEED = 4.0
CUT_OFF = 3.0
MEASURED = ("range", "range_rate", "lateral_offset", "lateral_rate")
RADAR_SIGMAS = np.array([0.35, 0.11, 0.19, 0.7])
"""Of those four, as the sensor has them at 40 m."""
EPOCH = datetime(2000, 1, 1)
TRAFFIC = Scenario(
    id="tracking",
    duration=20.0,
    ego=Ego(speed=15.0),
    actors=(
        Actor(gap=40.0, speed=15.0, speeds=((4.0, 15.0), (5.5, 10.0), (9.0, 19.0), (12.0, 15.0))),
        Actor(gap=22.0, offset=3.5, speed=15.0, lane_changes=(LaneChange(at=12.0, offset=-1.2),)),
        Actor(gap=26.0, offset=-3.5, speed=16.0, speeds=((8.0, 16.0), (12.0, 14.0))),
    ),
    sensor="radar",
    parameters={"sensor": {"latency": 0.0, "confirmation": 0.0}},
)
Positions = list[tuple[float, float]]


@dataclass(frozen=True)
class SoupSettings:
    merge_duplicates: bool
    """Reports within 1.5 m and 1 m/s are averaged first, which Stone Soup does not do by itself."""
    noise_scale: float
    coasting_time: float


def record(bench: Bench, scenario: Scenario) -> Trace:
    return bench.record(bench.experiment(scenario, bench.wiring.system.sources))


def scans(trace: Trace) -> range:
    return range(1, len(trace.time), CYCLE_TICKS)


def reports(trace: Trace, row: int) -> Iterator[np.ndarray]:
    for slot in range(1, ACTORS + 1):
        if trace[f"object{slot}_valid"][row]:
            yield np.array([trace[f"object{slot}_{name}"][row] for name in MEASURED])


def truth(trace: Trace, row: int) -> Positions:
    rear = trace["ego_x"][row] + SHAPES["car"].length / 2.0
    return [(trace[f"actor{n}_x"][row] - rear, trace[f"actor{n}_y"][row]) for n in range(1, len(TRAFFIC.actors) + 1)]


def ours(trace: Trace) -> Iterator[Positions]:
    """The Python class, since the FMU shows only its two targets."""
    selector = Selector()
    selector.parameters.sensor_delay = 0.0
    selector.initialize()
    for row in range(1, len(trace.time)):
        selector.inputs.ego_speed = float(trace["ego_speed"][row])
        for slot, found in enumerate(selector.inputs.objects, 1):
            found.valid, found.id = bool(trace[f"object{slot}_valid"][row]), int(trace[f"object{slot}_id"][row])
            for name in MEASURED:
                setattr(found, name, float(trace[f"object{slot}_{name}"][row]))
        selector.tick()
        if row in scans(trace):
            tracks = [track for track in selector.tracker.tracks if track.exists and track.confirmed]
            yield [(track.lead.gap, track.lateral.offset) for track in tracks if track.lead.speed > MIN_GROUND_SPEED]


def _merged(found: Sequence[np.ndarray]) -> list[np.ndarray]:
    groups: list[list[np.ndarray]] = []
    for report in found:
        near = (group for group in groups if (np.abs(group[0] - report)[:3] < (1.5, 1.0, 1.1)).all())
        if group := next(near, None):
            group.append(report)
        else:
            groups.append([report])
    return [np.mean(group, axis=0) for group in groups]


def stone_soup(trace: Trace, settings: SoupSettings) -> Iterator[Positions]:
    model = LinearGaussian(4, (0, 1, 2, 3), np.diag((settings.noise_scale * RADAR_SIGMAS) ** 2))
    motion = CombinedLinearGaussianTransitionModel([ConstantVelocity(2.0), ConstantVelocity(0.1)])
    updater = KalmanUpdater(model)
    associator = GNNWith2DAssignment(DistanceHypothesiser(KalmanPredictor(motion), updater, Mahalanobis(), 5.0))
    prior, brief = GaussianState(np.zeros(4), np.eye(4)), UpdateTimeDeleter(timedelta(seconds=0.15))
    initiator = MultiMeasurementInitiator(prior, brief, associator, updater, model, min_points=4)

    def detector() -> Iterator[tuple[datetime, set[Any]]]:
        for row in scans(trace):
            time, found = EPOCH + timedelta(seconds=trace.time[row]), [*reports(trace, row)]
            used = _merged(found) if settings.merge_duplicates else found
            yield time, {Detection(report, timestamp=time, measurement_model=model) for report in used}

    deleter = UpdateTimeDeleter(timedelta(seconds=settings.coasting_time))
    tracker = MultiTargetTracker(initiator, deleter, detector(), associator, updater)
    for row, (_, tracks) in zip(scans(trace), tracker, strict=True):
        states = (np.ravel(track.state_vector) for track in tracks)
        yield [(x, y) for x, rate, y, _ in states if rate + trace["ego_speed"][row] > MIN_GROUND_SPEED]


def gospa(trace: Trace, estimates: Iterator[Positions]) -> np.ndarray:
    """The mean squares of the whole, and of its parts for localisation, missed cars and false tracks."""
    metric, parts = GOSPAMetric(p=2, c=CUT_OFF), []
    for row, positions in zip(scans(trace), estimates, strict=True):
        if trace.time[row] > SETTLING_TIME:
            sets = ([State(each, timestamp=EPOCH) for each in found] for found in (positions, truth(trace, row)))
            value = metric.compute_gospa_metric(*sets)[0].value
            parts.append([value["distance"] ** 2, *(value[name] for name in ("localisation", "missed", "false"))])
    return np.asarray(np.mean(parts, axis=0))


def main(seeds: int) -> None:
    bench = recordings.bench(assist=True)
    traces = [record(bench, TRAFFIC.but(seed=seed)) for seed in range(1, seeds + 1)]
    rows = {"Headway": np.mean([gospa(trace, ours(trace)) for trace in traces], axis=0)}
    for merge in (False, True):
        options = (SoupSettings(merge, *each) for each in product((1.0, 2.0, 3.0), (0.5, 2.7)))
        scores = (np.mean([gospa(trace, stone_soup(trace, each)) for trace in traces], axis=0) for each in options)
        rows["Stone Soup" + (", duplicates merged first" if merge else "")] = min(
            scores, key=lambda score: float(score[0])
        )
    print("| Tracker | GOSPA, m | Localisation | Missed | False |\n|---|--:|--:|--:|--:|")
    for name, score in rows.items():
        print(f"| {name} | {' | '.join(f'{value:.2f}' for value in np.sqrt(score))} |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 5)
