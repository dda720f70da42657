"""Collisions made by shifting one car in time, and whether AEB avoids them. The other car never reacts."""

import dataclasses
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from benchmarks.town.sensing import Observer
from benchmarks.town.traffic import STEP, Track
from headway_plant.vehicle import Parameters as Car
from headway_scenarios.checks.braking import braking_demand
from headway_scenarios.format.outlines import separation
from headway_scenarios.format.trace import Series, first

KINDS = ("same way", "crossing", "turning", "oncoming")
BEFORE, AFTER = 100, 80
"""Samples that are run before and after the planned meeting."""
MIN_SPEED = 10.0 / 3.6
ORACLE_TIME = 1.0
"""s before contact from which the oracle brakes fully."""
MAX_DRAWS = 40_000


@dataclass(frozen=True)
class Conflict:
    kind: str
    ego: Track
    other: Track
    contact: int
    seed: int

    def is_avoided(self, ego: Track) -> bool:
        """Head-on it is enough to shed half of our speed, or 20 km/h."""
        hit = first(separation(ego.outlines, self.other.outlines) <= 0.0)
        if hit is None:
            return True
        planned = self.ego.speed[self.contact]
        return self.kind == "oncoming" and bool(planned - ego.speed[hit] >= min(planned / 2.0, 20.0 / 3.6))


def conflicts(observer: Observer, tracks: Sequence[Track], each_kind: int, seed: int) -> Iterator[Conflict]:
    """Those that the sensor sees in time and that an oracle avoids; a like number of each kind, where there are."""
    random, counts = np.random.default_rng(seed), Counter[str]()
    places = np.array([(n, i) for n, track in enumerate(tracks) for i in range(BEFORE, len(track.x) - AFTER, 2)])
    centres = np.concatenate(
        [np.column_stack([t.outlines.x, t.outlines.y])[BEFORE : max(len(t.x) - AFTER, 0) : 2] for t in tracks]
    )
    headings, tree = np.array([tracks[n].heading[i] for n, i in places]), KDTree(centres)
    for draw, (number, index) in enumerate(places[random.integers(len(places), size=MAX_DRAWS)].tolist()):
        ego = tracks[number]
        if ego.driven[index + 1] - ego.driven[index] < MIN_SPEED * STEP:
            continue
        near = np.array(tree.query_ball_point((ego.x[index], ego.y[index]), 1.5), dtype=int)
        parallel = np.cos(headings[near] - ego.heading[index]) > 0.9
        near = near[(places[near, 0] != number) & ~(parallel & (counts[KINDS[0]] >= each_kind))]
        if not len(near):
            continue
        other, at = places[random.choice(near)].tolist()
        pair = (
            track.between(track.first + i - BEFORE, track.first + i + AFTER, 0)
            for track, i in ((ego, index), (tracks[other], at))
        )
        found = _conflict(next(pair), next(pair), draw + 1)
        if found and counts[found.kind] < each_kind and _counts(observer, found):
            counts[found.kind] += 1
            yield found


def _conflict(ego: Track, other: Track, seed: int) -> Conflict | None:
    contact = first(separation(ego.outlines, other.outlines) <= 0.0)
    if contact is None or contact * STEP < 3.0 or ego.speed[contact - round(2.0 / STEP) : contact].min() < MIN_SPEED:
        return None
    bumper = dataclasses.replace(ego, length=0.6).between(contact, contact + 1)
    if separation(bumper.outlines, other.between(contact, contact + 1).outlines)[0] > 0.0:
        return None
    angle = abs(math.degrees(math.remainder(other.heading[contact] - ego.heading[contact], math.tau)))
    turned = abs(math.degrees(ego.heading[contact] - ego.heading[contact - round(2.0 / STEP)])) >= 15.0
    kind = "same way" if angle < 30.0 else "oncoming" if angle > 135.0 else "turning" if turned else "crossing"
    return Conflict(kind, ego, other, contact, seed)


def _counts(observer: Observer, conflict: Conflict) -> bool:
    due = conflict.contact - round(ORACLE_TIME / STEP)
    seen = observer.observe(conflict.ego, [conflict.other], conflict.seed).flag("subject_reported")
    demand = np.where(np.arange(len(seen)) >= due, 10.0, 0.0)
    return bool(seen[due - round(0.5 / STEP) : due].all()) and conflict.is_avoided(braked(conflict.ego, demand))


def braked(ego: Track, demand: Series) -> Track:
    """As recorded until the brakes act. From then it is the bench's car, which keeps its speed after a release."""
    onset = first(demand > 0.0)
    if onset is None or (start := onset + 1 + round(Car.dead_time / STEP)) >= len(demand):
        return ego
    driven, speed, tick = ego.driven.copy(), float(ego.speed[start]), STEP / 5.0
    decel = max(float(ego.speed[start - 1] - speed) / STEP, 0.0)
    for index in range(start + 1, len(driven)):
        driven[index] = driven[index - 1]
        for _ in range(5):
            wanted = min(float(demand[index - 1 - start + onset]), Car.peak_decel)
            decel += min((wanted - decel) / Car.brake_lag, Car.brake_buildup) * tick
            speed = max(speed - decel * tick, 0.0)
            driven[index] += speed * tick
    return ego.redriven(driven)


def closed_loop(observer: Observer, conflict: Conflict) -> Track:
    """Open-loop runs are repeated until the demand and the motion agree. Each is right for longer than the last."""
    ego = conflict.ego
    demand: Series = np.zeros(len(ego.x))
    for _ in range(len(demand)):
        answer = braking_demand(observer.observe(ego, [conflict.other], conflict.seed))
        if np.allclose(answer, demand, atol=0.02):
            break
        ego, demand = braked(conflict.ego, answer), answer
    return ego
