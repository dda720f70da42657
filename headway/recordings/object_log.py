"""A sensor's recorded object lists, with our own motion, as the inputs of the controllers."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from headway.logs.can.dbc import Dbc
from headway.logs.reading import ColumnRequest, Samples, check_speed, present_columns, read_channels
from headway.mapping.map_file import Alias, columns_in_use
from headway_controllers.slots import MAX_OBJECT_SLOTS
from headway_controllers.tracking.object_list import Object
from headway_fmu.errors import HeadwayError
from headway_scenarios.format.trace import Series
from headway_scenarios.format.units import nearest

OWN_UNITS = {
    "ego_speed": "m/s", "yaw_rate": "rad/s", "accelerator_pedal": "", "brake_pedal": "", "turn_indicator": "",
    "road_friction": "",
}  # fmt: skip
OBJECT_UNITS = {
    "valid": "", "id": "", "range": "m", "range_rate": "m/s", "lateral_offset": "m", "lateral_rate": "m/s",
    "width": "m", "height": "m", "kind": "", "length": "m", "heading": "rad",
}  # fmt: skip
SLOT_UNITS = {f"object{n}_{name}": unit for n in range(1, MAX_OBJECT_SLOTS + 1) for name, unit in OBJECT_UNITS.items()}
UNITS = OWN_UNITS | OBJECT_UNITS | SLOT_UNITS
REQUIRED = ("range", "range_rate")
MEASURED = ("yaw_rate", "accelerator_pedal", "brake_pedal")
SAME_CYCLE_TIME = 0.004
"""s. Rows nearer together belong to one list, as when each object comes in a bus message of its own."""
MAX_CYCLE_TIME = 0.25
"""s. No controller can work from slower lists, so the time is in another unit, or lists are missing."""
MAX_HELD_CYCLES = 1.6
"""A list holds for so many cycles. Where the log has none for longer, the sensor reported nothing."""
SLOPE_TIME = 0.5
"""s of an object's past over which a missing lateral rate is derived."""
MAX_YAW_RATE = 2.0
"""rad/s. A car that is not spinning turns more slowly, so the unit is deg/s."""
MAX_LATERAL_RATE = 60.0
"""m/s. No road user crosses so fast, and only a far object seems to in a turn."""
MIN_RATE_RATIO = 0.45
"""Of the range's real rate to the logged one. A rate in km/h gives 0.28, and one with the other sign -1."""
MIN_TELLING_RATE = 2.0
MIN_TELLING_LISTS = 20
"""m/s from which a rate stands out of the noise, and the lists with such a rate that it takes to tell."""


@dataclass(frozen=True)
class ObjectLog:
    """Times count from the first list. Objects are in the order of their lists, and nearest first in each."""

    times: Series
    """Of each list."""
    own: dict[str, Samples]
    lists: NDArray[np.int_]
    """For each object, the index of its list."""
    objects: dict[str, Series]
    notes: tuple[str, ...]
    lost_time: float = 0.0
    """s of lists at the end that cannot be replayed, as one of our own signals has stopped."""

    @property
    def cycle(self) -> float:
        return round(float(np.median(np.diff(self.times))), 6)

    @property
    def longest_list(self) -> int:
        return int(np.bincount(self.lists).max(initial=0))

    def own_at(self, name: str, time: Series | float) -> Series:
        return np.asarray(np.interp(time, self.own[name].time, self.own[name].values))

    def inputs(self, time: Series, slots: int) -> dict[str, Series]:
        """By port, for steps that begin at these times. A list that is too long loses its farthest objects."""
        latest = np.searchsorted(self.times, time + SAME_CYCLE_TIME) - 1
        current = time - self.times[latest] < MAX_HELD_CYCLES * self.cycle
        fed = {name: self.own_at(name, time) for name in self.own}
        rank = np.arange(len(self.lists)) - np.searchsorted(self.lists, self.lists)
        for slot in range(min(slots, self.longest_list)):
            chosen = rank == slot
            for name, values in {**self.objects, "valid": np.ones(len(rank))}.items():
                by_list = np.full(len(self.times), float(getattr(Object, name)))
                by_list[self.lists[chosen]] = values[chosen]
                fed[f"object{slot + 1}_{name}"] = by_list[latest] * (current if name == "valid" else 1.0)
        return fed


def read_object_log(
    path: Path, aliases: Mapping[str, Alias], clock: ColumnRequest, dbc: Sequence[Dbc] = ()
) -> ObjectLog:
    """The log has either a row for each object and cycle, or columns for each slot, as in `object1_range`."""
    if unknown := [name for name in aliases if name not in (*UNITS, "time")]:
        raise HeadwayError("\n".join(f"log.{n}: an object list has no such signal{nearest(n, UNITS)}" for n in unknown))
    if differences := [name for name, alias in aliases.items() if alias.minus]:
        raise HeadwayError(f"log.{differences[0]}: an object list takes no `minus`")
    taken = {alias.name for alias in aliases.values()}
    found, respelled = present_columns(
        path, clock.column, {n: unit for n, unit in UNITS.items() if n not in taken}, dbc
    )
    used, spelling_notes = columns_in_use(found, respelled, aliases)
    slots = sorted({int(match[1]) for name in used if (match := re.fullmatch(r"object(\d+)_range", name))})
    if not slots and "range" not in used:
        raise HeadwayError(
            f"{path}: has no column 'range' or 'object1_range'. For an object list, name its columns in a map's [log] "
            "table; to follow a recorded leader, use `headway replay` with --lead-speed"
        )
    prefixes = [f"object{slot}_" for slot in slots] or [""]
    used = {prefix + name: Alias() for prefix in prefixes for name in REQUIRED} | used
    names = [*OWN_UNITS, *(prefix + name for prefix in prefixes for name in OBJECT_UNITS)]
    used = {name: used[name] for name in names if name in used}
    wanted = {
        name: ColumnRequest(
            alias.name or name,
            UNITS[name],
            alias.unit,
            alias.inactive,
            may_hold=name != "ego_speed",
            is_measured=name in MEASURED,
            switch=alias.switch_for(name, UNITS[name]),
        )
        for name, alias in used.items()
        if alias.constant is None
    }
    if "ego_speed" not in wanted or any(prefix + "range" not in wanted for prefix in prefixes):
        raise HeadwayError("log: ego_speed and range must be columns, not constants")
    time, columns, notes, lost_time = _rows(path, clock, wanted, dbc)
    for name, alias in used.items():
        given = alias.constant is not None
        columns[name] = (
            np.full(len(time), alias.constant) if given else columns[name] * alias.sign * alias.scale + alias.offset
        )
    log = _as_lists(path, time - time[0], columns, prefixes, [*notes, *spelling_notes])
    _check(path, log, wanted["ego_speed"])
    return replace(log, lost_time=lost_time)


def _rows(
    path: Path, clock: ColumnRequest, wanted: Mapping[str, ColumnRequest], dbc: Sequence[Dbc]
) -> tuple[Series, dict[str, Series], list[str], float]:
    """The times, the columns, the notes, and the seconds that are lost at the end.

    Channels that each have their own times, as on a bus, are read at those of the range that has the most.
    """
    channels, (start, end), notes = read_channels(path, clock, wanted, OWN_UNITS, dbc)
    time = max((channels[name].time for name in wanted if name.endswith("range")), key=len)
    if len(time) < 2:
        raise HeadwayError(f"{path}: has fewer than two object lists")
    columns, steps = {}, np.diff(time)
    for name, samples in channels.items():
        if np.array_equal(samples.time, time):
            columns[name] = samples.values
        elif name in OBJECT_UNITS and (steps <= SAME_CYCLE_TIME).mean() > 0.1:
            raise HeadwayError(f"{path}: {name} has other times than range, so it is not known which object it is of")
        else:
            columns[name] = _latest(samples, time, float(np.median(steps)) if name.endswith("range") else np.inf)
    # A table may have our own signals in only the first row of each list.
    rows = (time >= start - MAX_CYCLE_TIME) & (time <= end + MAX_CYCLE_TIME)
    if not rows.any():
        raise HeadwayError(f"{path}: there is no stretch of time in which it has both objects and our own signals")
    return time[rows], {name: values[rows] for name, values in columns.items()}, notes, float(time[-1] - time[rows][-1])


def _latest(samples: Samples, time: Series, cycle: float) -> Series:
    """The value at each time. It is NaN once no sample has come for over a cycle, as a sensor omits its empty slots."""
    if not len(samples.time):
        return np.full(len(time), np.nan)
    latest = np.searchsorted(samples.time, time + SAME_CYCLE_TIME) - 1
    own_cycle = min(float(np.median(np.diff(samples.time))), MAX_CYCLE_TIME) if len(samples.time) > 1 else 0.0
    is_current = (latest >= 0) & (time - samples.time[latest] < MAX_HELD_CYCLES * max(cycle, own_cycle))
    return np.where(is_current, samples.values[latest], np.nan)


def _as_lists(
    path: Path, time: Series, columns: Mapping[str, Series], prefixes: list[str], notes: list[str]
) -> ObjectLog:
    begins = np.diff(time, prepend=-np.inf) > SAME_CYCLE_TIME
    times, row_lists = time[begins], np.cumsum(begins) - 1
    if len(times) < 2:
        raise HeadwayError(f"{path}: has fewer than two object lists")
    own = {}
    for name in OWN_UNITS.keys() & columns.keys():
        if not (known := ~np.isnan(columns[name])).any():
            raise HeadwayError(f"{path}: {name} has no values")
        own[name] = Samples(time[known], columns[name][known])
    filled = {
        name for name, values in columns.items() if name.endswith((*REQUIRED, "valid")) or not np.isnan(values).all()
    }
    given = [name for name in OBJECT_UNITS if any(prefix + name in filled for prefix in prefixes)]
    objects = {
        name: np.concatenate([columns.get(prefix + name, np.full(len(time), np.nan)) for prefix in prefixes])
        for name in given
    }
    lists, listed = np.tile(row_lists, len(prefixes)), _is_an_object(objects)
    order = np.flatnonzero(listed)[np.lexsort((objects["range"][listed], lists[listed]))]
    objects = {
        name: np.where(np.isnan(values[order]), float(getattr(Object, name)), values[order])
        for name, values in objects.items()
        if name != "valid"
    }
    for name in ("width", "height"):
        if name in objects and (unmeasured := objects[name] == 0.0).any():
            objects[name] = np.where(unmeasured, float(getattr(Object, name)), objects[name])
            notes.append(f"a {name} of 0 was taken as not measured")
    if "lateral_offset" not in objects:
        notes.append("the log has no lateral_offset, so every object is taken to be in our path")
    elif "lateral_rate" not in objects and "id" in objects:
        objects["lateral_rate"] = _lateral_rates(times[lists[order]], objects["id"], objects["lateral_offset"])
        notes.append(f"lateral_rate was derived from each id's lateral_offset over {SLOPE_TIME} s")
    elif "lateral_rate" not in objects:
        notes.append("the log has no lateral_rate and no id, so no object is taken to move sideways")
    if "yaw_rate" not in own:
        notes.append("the log has no yaw_rate, so our path is taken to be straight")
    return ObjectLog(times, own, lists[order], objects, tuple(notes))


def _is_an_object(objects: Mapping[str, Series]) -> NDArray[np.bool_]:
    """Without `valid`, tools mark an empty place by a range of 0."""
    measured = ~np.isnan(objects["range"] + objects["range_rate"])
    if "valid" in objects:
        return np.asarray(measured & (objects["valid"] > 0.5))
    return np.asarray(measured & (objects["range"] != 0.0))


def _lateral_rates(time: Series, ids: Series, offsets: Series) -> Series:
    """From the past alone, as a sensor would have to."""
    rates = np.zeros(len(time))
    order = np.argsort(ids, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(ids[order])) + 1):
        earlier = rows[np.searchsorted(time[rows], time[rows] - SLOPE_TIME)]
        rates[rows] = (offsets[rows] - offsets[earlier]) / np.maximum(time[rows] - time[earlier], SLOPE_TIME / 2.0)
    return rates


def _check(path: Path, log: ObjectLog, speed: ColumnRequest) -> None:
    """Refuse what would make the controller look quiet, or busy, for a reason of the log's."""
    check_speed(path, speed, log.own["ego_speed"], in_a_map=True)
    if log.cycle > MAX_CYCLE_TIME:
        raise HeadwayError(f"{path}: has a list only every {log.cycle:g}; if that is not seconds, give the time's unit")
    if "yaw_rate" in log.own and (peak := np.percentile(np.abs(log.own["yaw_rate"].values), 99)) > MAX_YAW_RATE:
        raise HeadwayError(
            f'{path}: yaw_rate reaches {peak:.3g} rad/s; if it is not in rad/s, map it with unit = "deg/s"'
        )
    if np.abs(log.objects.get("id", 0.0)).max(initial=0.0) >= 2**31:
        raise HeadwayError(f"{path}: an id is beyond the 32 bits of an FMU's integer")
    if (absurd := np.abs(log.objects.get("lateral_rate", np.zeros(1))) > MAX_LATERAL_RATE).sum() > len(absurd) / 2:
        raise HeadwayError(f"{path}: most lateral rates are impossible; map a value that means none as `inactive`")
    if (slope := _range_slope(log)) is not None and not MIN_RATE_RATIO < slope < 1.0 / MIN_RATE_RATIO:
        raise HeadwayError(
            f"{path}: the ranges change {slope:.2g} times as fast as range_rate says. It must be in m/s, relative to "
            "us, and negative when closing; give its unit or sign in a map"
        )


def _range_slope(log: ObjectLog) -> float | None:
    """How fast the nearest object's range changes, as a share of its rate. None if there is too little to go by."""
    nearest_rows = np.flatnonzero(np.diff(log.lists, prepend=-1))
    time, rate = log.times[log.lists[nearest_rows]], log.objects["range_rate"][nearest_rows]
    steps = np.diff(time)
    change = np.diff(log.objects["range"][nearest_rows]) / steps
    telling = (np.abs(rate[1:]) > MIN_TELLING_RATE) & (steps < MAX_HELD_CYCLES * log.cycle) & (change != 0.0)
    telling &= np.abs(np.diff(rate)) < 0.2 * np.abs(rate[1:])
    return float(np.median(change[telling] / rate[1:][telling])) if telling.sum() >= MIN_TELLING_LISTS else None
