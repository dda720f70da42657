"""Which object a controller has chosen, and which actor that is."""

import re

import numpy as np
from numpy.typing import NDArray

from headway_plant.world import ACTORS
from headway_scenarios.format.trace import Flags, Trace

Codes = NDArray[np.int64]
NO_OBJECT = -2
UNKNOWN_OBJECT = -1
"""There is no ground truth, as in a recording or with another's sensor."""
FALSE_OBJECT = 0
"""Clutter or a ghost. A number above it is an actor's."""


def codes(trace: Trace, name: str) -> Codes:
    """Of an Integer signal; 0 where the run lacks it."""
    if name not in trace:
        return np.zeros(len(trace.time), np.int64)
    return np.rint(np.clip(np.nan_to_num(trace[name]), -(2.0**31), 2.0**31)).astype(np.int64)


def chosen_ids(trace: Trace, role: str) -> Codes:
    """The sensor's id of the object that the controller judges; 0 for none."""
    return codes(trace, "aeb_threat_id" if role == "aeb" and "aeb_threat_id" in trace else f"{role}_target_sensor_id")


def chosen_actors(trace: Trace, role: str) -> Codes:
    """For each sample, an actor's number or one of the constants above."""
    ids = chosen_ids(trace, role)
    actors = np.where(ids == 0, NO_OBJECT, UNKNOWN_OBJECT)
    for slot in range(1, ACTORS + 1):
        if f"object{slot}_id" in trace and f"object{slot}_actor" in trace:
            is_listed = (trace[f"object{slot}_id"] == ids) & (ids != 0)
            actors[is_listed] = trace[f"object{slot}_actor"][is_listed]
    # Through a dropout the id is in no slot, and still stands for the same actor.
    is_settled = (actors != UNKNOWN_OBJECT) | (np.diff(ids, prepend=0) != 0)
    actors = actors[np.maximum.accumulate(np.where(is_settled, np.arange(len(ids)), 0))]
    if f"{role}_target_valid" in trace:
        actors[(ids == 0) & trace.flag(f"{role}_target_valid")] = UNKNOWN_OBJECT
    return np.asarray(actors, np.int64)


def listed(trace: Trace, track: int, with_range: bool = True) -> Flags | None:
    """For each sample, whether the sensor's list holds this id. None if the run has no list, or the object no id."""
    slots = [name.removesuffix("id") for name in trace.signals if re.fullmatch(r"object\d+_id", name)]
    if not (slots and track):
        return None
    found = np.zeros(len(trace.time), bool)
    for slot in slots:
        is_filled = codes(trace, f"{slot}valid") | (0 if with_range else codes(trace, f"{slot}present"))
        found |= (trace[f"{slot}id"] == track) & (is_filled != 0)
    return found


def changes(*signals: Codes) -> Codes:
    """The first sample, and each at which one of the signals changes."""
    return np.append(0, np.flatnonzero(np.any(np.diff(signals, axis=1), axis=0)) + 1)
