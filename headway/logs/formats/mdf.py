"""ASAM MDF 3 and 4, through asammdf."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from headway.common.extras import extra
from headway.logs.columns import (
    NO_VALUE,
    SWITCHED_OFF,
    Column,
    Columns,
    Wanted,
    each_column,
    no_column,
    positions,
    split_choice,
    table_word,
    unit_of,
)
from headway.logs.libraries import reading_with_a_library
from headway_fmu.errors import HeadwayError
from headway_scenarios.format.units import find_unit

TITLE = "ASAM MDF"
HAS_OWN_TIME = True
MAGIC = (b"MDF     ", b"UnFinMF ")
OTHER_AXES = {2: "an angle", 3: "a distance", 4: "an index"}
RAW_FRAMES = ("CAN_DataFrame", "LIN_Frame", "FLX_Frame", "ETH_Frame")
Place = tuple[int, int]
"""A channel's group, and its index there."""


def recognises(path: Path, head: bytes) -> bool:
    return head.startswith(MAGIC)


def read(path: Path, time: str, wanted: Wanted, notes: list[str]) -> Columns:
    with _opened(path) as file:

        def column(name: str) -> Column:
            si = wanted[name]
            found = {place: _channel(path, file, name, place, time, si) for place in _places(path, file, name)}
            finest = _finest(path, file, name, found, notes)
            return replace(finest, unit=finest.unit or unit_of(name, si))

        return each_column(wanted, column)


def channel_names(path: Path, time: str | None) -> list[str]:
    """With None, each channel that has samples stands once, with its group where several have its name."""
    with _opened(path) as file:
        filled = {
            name: [each for each in places if _has_samples(file, each)] for name, places in file.channels_db.items()
        }
        _refuse_raw_frames(path, file, f"{path}: has no decoded channel")
        if time is not None:
            return [name for name, places in filled.items() if places]
        own = {
            name: [(g, n) for g, n in places if file.masters_db.get(g) != n and file.groups[g].channels[n].name == name]
            for name, places in filled.items()
        }
        return [name + f"@group={group}" * (len(places) > 1) for name, places in own.items() for group, _ in places]


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    asammdf = extra("asammdf", "mdf")
    with reading_with_a_library(path, "MDF"):
        hook, sys.unraisablehook = sys.unraisablehook, lambda _: None  # What it failed to open, it also fails to close.
        try:
            file, problem = asammdf.MDF(path), ""
        except Exception as error:
            file, problem = None, f"{type(error).__name__}: {error}"
        if file is None:
            gc.collect()
        sys.unraisablehook = hook
        if file is None:
            raise HeadwayError(f"{path}: a damaged MDF file ({problem})")
        with file:
            yield file


def _has_samples(file: Any, place: Place) -> bool:
    return bool(file.groups[place[0]].channel_group.cycles_nr)


def _refuse_raw_frames(path: Path, file: Any, lack: str) -> None:
    names = (group.channels[-1].name for group in file.groups if group.channel_group.cycles_nr and group.channels)
    if (kinds := {name.partition(".")[0] for name in names}) & {*RAW_FRAMES} and all("Frame" in k for k in kinds):
        how = "decode them first, as with asammdf's extract_bus_logging"
        raise HeadwayError(f"{lack}. It holds raw bus frames, which need a DBC file; {how}")


def _places(path: Path, file: Any, name: str) -> list[Place]:
    own, key, value = split_choice(name)
    names = list(file.channels_db)
    places = sorted({tuple(place) for n in positions(own, names) for place in file.channels_db[names[n]]})
    if not places:
        _refuse_raw_frames(path, file, f"{path}: no channel '{name}'")
        raise no_column(path, own, names, "channel")
    if key and not (places := [place for place in places if (key, value) == ("group", str(place[0]))]):
        raise HeadwayError(f"{path}: no channel '{name}'; `headway inspect` lists the groups of '{own}'")
    if not (filled := [place for place in places if _has_samples(file, place)]):
        raise HeadwayError(f"{path}: the channel '{name}' has no samples")
    return filled


def _finest(path: Path, file: Any, name: str, found: dict[Place, Column], notes: list[str]) -> Column:
    """Of channels of one name, if they agree."""
    place = max(found, key=lambda each: len(found[each].time))
    if not all(_agree(found[place], other) for other in found.values()):
        titles = ((file.groups[group].channels[n].name, group, len(found[group, n].time)) for group, n in found)
        listed = ", ".join(f"{own}@group={group} ({count} samples)" for own, group, count in titles)
        raise HeadwayError(f"{path}: {len(found)} channels called '{name}' differ; name one of {listed}")
    if len(found) > 1:
        notes.append(f"{len(found)} channels are called '{name}' and agree; the finest was read, of group {place[0]}")
    return found[place]


def _agree(fine: Column, coarse: Column) -> bool:
    """At each time of the coarser one, to 1 % of the range, give or take one sample of the finer."""
    if fine is coarse:
        return True
    known = ~np.isnan(fine.values)
    time, values = fine.time[known], fine.values[known]
    if len(time) < 2 or (find_unit(fine.unit) or fine.unit) != (find_unit(coarse.unit) or coarse.unit):
        return False
    slack = 2.0 * np.diff(coarse.time).max(initial=np.diff(time).max())
    if coarse.time[0] < time[0] - slack or coarse.time[-1] > time[-1] + slack:
        return False
    near = values[np.clip(np.searchsorted(time, coarse.time) + np.array([[-1], [0], [1]]), 0, len(time) - 1)]
    beyond = np.maximum(near.min(axis=0) - coarse.values, coarse.values - near.max(axis=0))
    return not (beyond > 0.01 * np.ptp(values) + 1e-6).any()


def _time(path: Path, file: Any, name: str, group: int, time: str) -> tuple[Any, str]:
    """The group's master channel, or else its channel of the given name."""
    channels, master = file.groups[group].channels, file.masters_db.get(group)
    unit = "" if master is None else file.get_channel_unit(group=group, index=master)
    axis = "no master channel" if master is None else OTHER_AXES.get(getattr(channels[master], "sync_type", 1))
    if (known := find_unit(unit)) and known.si not in ("s", ""):
        axis = f"'{channels[master].name}' in {unit}"
    if axis is None:
        return file.get_master(group), unit if known and known.si else "s"
    for index in (n for n in positions(time, [channel.name for channel in channels]) if n != master):
        samples = file.get(group=group, index=index, ignore_invalidation_bits=True).samples
        return samples, file.get_channel_unit(group=group, index=index)
    raise HeadwayError(f"{path}: the axis of '{name}' is not time, but {axis}; name a channel of its group as the time")


def _channel(path: Path, file: Any, name: str, found: Place, clock: str, si: str | None) -> Column:
    place = {"group": found[0], "index": found[1], "ignore_invalidation_bits": True}
    signal, raw = file.get(**place), file.get(**place, raw=True)
    if raw.samples.ndim != 1 or raw.samples.dtype.kind not in "biuf":
        raise HeadwayError(f"{path}: the channel '{name}' does not hold plain numbers")
    # A value table gives text; the numbers behind it are what we compare.
    values = (raw if signal.samples.dtype.kind in "SUO" else signal).samples.astype(float)
    time, time_unit = _time(path, file, name, found[0], clock)
    not_numbers = ~np.isfinite(raw.samples)
    for code, word in _value_table(raw):
        if NO_VALUE.search(word.replace("default", "")) and not word.startswith(("nofault", "noerror", "nofail")):
            values[raw.samples == code] = np.nan
        elif SWITCHED_OFF.match(word) and si in ("", "m/s2"):
            values[raw.samples == code] = 0.0
        elif signal.samples.dtype.kind not in "SUO":
            # Any other text names a real value: that of the rule for the rest.
            rule = raw.conversion.referenced_blocks.get("default_addr")
            values[raw.samples == code] = rule.convert(np.array([code]))[0] if hasattr(rule, "convert") else code
    if signal.invalidation_bits is not None:
        invalid = np.asarray(signal.invalidation_bits, dtype=bool)
        values[invalid], not_numbers = np.nan, not_numbers & ~invalid
    unit = signal.unit or file.get_channel_unit(group=found[0], index=found[1])
    return Column(np.asarray(time, float), np.where(np.isfinite(values), values, np.nan), unit, time_unit, not_numbers)


def _value_table(raw: Any) -> Iterator[tuple[float, str]]:
    """Each raw value of the channel that its conversion turns into a text, and that text."""
    conversion = raw.conversion
    blocks = getattr(conversion, "referenced_blocks", None) or {}
    for key, text in blocks.items():
        if key.startswith("text_") and isinstance(text, bytes):
            number = key.removeprefix("text_")
            low = getattr(conversion, f"val_{number}", getattr(conversion, f"lower_{number}", np.nan))
            high = getattr(conversion, f"upper_{number}", low)
            codes = np.unique(raw.samples[(raw.samples >= low) & (raw.samples <= high)])
            yield from ((code, table_word(text.decode(errors="replace"))) for code in codes)
