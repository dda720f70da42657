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
from headway.logs.can.frames import Frames
from headway.logs.can.mdf_frames import frames_in, is_bus_event
from headway.logs.columns import (
    Column,
    Columns,
    ValueTable,
    Wanted,
    each_column,
    no_column,
    positions,
    split_choice,
    unit_of,
)
from headway.logs.libraries import reading_with_a_library
from headway.logs.limits import check_samples, check_unpacked, check_values
from headway.logs.namesakes import finest_if_agreed
from headway.logs.value_tables import with_texts_applied
from headway_fmu.errors import HeadwayError
from headway_scenarios.format.units import find_unit

TITLE = "ASAM MDF"
HAS_OWN_TIME = True
MAGIC = (b"MDF     ", b"UnFinMF ")
OTHER_AXES = {2: "an angle", 3: "a distance", 4: "an index"}
TEXT_CONVERSIONS = {"3": (11, 12), "4": (7, 8)}
"""By the version, the types of conversion from a value, or from a range of values, to a text."""
CODES_AT_A_TIME = 99
"""Given more, asammdf takes the limits of ranges for whole numbers."""
Place = tuple[int, int]
"""A channel's group, and its index there."""


def recognises(path: Path, head: bytes) -> bool:
    return head.startswith(MAGIC)


def read(path: Path, time: str, wanted: Wanted, notes: list[str]) -> Columns:
    with _opened(path) as file:
        places = (place for name in wanted for place in _called(file, split_choice(name)[0]))
        counts = [file.groups[group].channel_group.cycles_nr for group, _ in {*places}]
        check_samples(path, max(counts, default=0))
        check_values(path, sum(counts))

        def column(name: str) -> Column:
            si = wanted[name]
            found = {place: _channel(path, file, name, place, time, si, notes) for place in _places(path, file, name)}
            finest = _finest(path, file, name, found, notes)
            return replace(finest, unit=finest.unit or unit_of(name, si))

        return each_column(wanted, column)


def channel_names(path: Path, time: str | None) -> list[str]:
    """With None, each channel that has samples stands once, with its group where several have its name.

    Raw frames are no channels.
    """
    with _opened(path) as file:
        filled = {
            name: [each for each in places if _has_samples(file, each) and not _holds_frames(file, each[0])]
            for name, places in file.channels_db.items()
        }
        if time is not None:
            return [name for name, places in filled.items() if places]
        own = {
            name: [(g, n) for g, n in places if file.masters_db.get(g) != n and file.groups[g].channels[n].name == name]
            for name, places in filled.items()
        }
        return [
            name + (f"@group={group}" if len(places) > 1 else "") for name, places in own.items() for group, _ in places
        ]


def frames(path: Path) -> Frames:
    with _opened(path) as file:
        return frames_in(path, file)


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


def _holds_frames(file: Any, group: int) -> bool:
    """And nothing else. Some tools store the decoded signals in the same group."""
    names = (each.name for n, each in enumerate(file.groups[group].channels) if n != file.masters_db.get(group))
    return all(map(is_bus_event, names))


def _called(file: Any, name: str) -> list[Place]:
    names = list(file.channels_db)
    return sorted({(group, index) for n in positions(name, names) for group, index in file.channels_db[names[n]]})


def _places(path: Path, file: Any, name: str) -> list[Place]:
    own, key, value = split_choice(name)
    if not (places := _called(file, own)):
        raise no_column(path, own, list(file.channels_db), "channel")
    if key and not (places := [place for place in places if (key, value) == ("group", str(place[0]))]):
        raise HeadwayError(f"{path}: no channel '{name}'; `headway inspect` lists the groups of '{own}'")
    if not (filled := [place for place in places if _has_samples(file, place)]):
        raise HeadwayError(f"{path}: the channel '{name}' has no samples")
    return filled


def _finest(path: Path, file: Any, name: str, found: dict[Place, Column], notes: list[str]) -> Column:
    """Of channels of one name, if they agree."""
    if (place := finest_if_agreed(found)) is None:
        titles = ((file.groups[group].channels[n].name, group, len(found[group, n].time)) for group, n in found)
        listed = ", ".join(f"{own}@group={group} ({count} samples)" for own, group, count in titles)
        raise HeadwayError(f"{path}: {len(found)} channels called '{name}' differ; name one of {listed}")
    if len(found) > 1:
        notes.append(f"{len(found)} channels are called '{name}' and agree; the finest was read, of group {place[0]}")
    return found[place]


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


def _channel(path: Path, file: Any, name: str, found: Place, clock: str, si: str | None, notes: list[str]) -> Column:
    place, group = {"group": found[0], "index": found[1], "ignore_invalidation_bits": True}, file.groups[found[0]]
    check_unpacked(path, max((block.original_size or 0 for block in group.get_data_blocks()), default=0))
    raw = file.get(**place, raw=True) if group.channels[found[1]].bit_count <= 128 else None
    if raw is None or raw.samples.ndim != 1 or raw.samples.dtype.kind not in "biuf":
        raise HeadwayError(f"{path}: the channel '{name}' does not hold plain numbers")
    version, table = "4" if file.version >= "4" else "3", None
    if getattr(raw.conversion, "conversion_type", None) in TEXT_CONVERSIONS[version]:
        values, texts = _by_value_table(raw, is_utf8=version == "4")
        values = with_texts_applied(name, values, raw.samples, texts, si, notes)
        table = ValueTable(raw.samples, texts, (*texts.values(), *_texts_of(raw.conversion, is_utf8=version == "4")))
    else:
        converted = file.get(**place).samples if raw.conversion else raw.samples
        values = (converted if converted.dtype.kind in "biuf" else raw.samples).astype(float)
    time, time_unit = _time(path, file, name, found[0], clock)
    not_numbers = ~np.isfinite(raw.samples)
    if raw.invalidation_bits is not None:
        marked = np.asarray(raw.invalidation_bits, dtype=bool)
        values[marked], not_numbers = np.nan, not_numbers & ~marked
    values = np.where(np.isfinite(values), values, np.nan)
    unit = raw.unit or file.get_channel_unit(group=found[0], index=found[1])
    invalid = np.isnan(values) & ~not_numbers
    return Column(np.asarray(time, float), values, unit, time_unit, not_numbers, invalid=invalid, table=table)


def _texts_of(conversion: Any, is_utf8: bool) -> list[str]:
    """Also those that no sample has. MDF 3 keeps some in the conversion itself."""
    own = (getattr(conversion, f"text_{n}", None) for n in range(conversion.ref_param_nr))
    texts = (each for each in (*own, *(conversion.referenced_blocks or {}).values()) if isinstance(each, bytes))
    return [text.decode("utf-8" if is_utf8 else "latin-1", "replace").strip("\0") for text in texts]


def _by_value_table(raw: Any, is_utf8: bool) -> tuple[Any, dict[float, str]]:
    """The channel's numbers, and the text of each raw value that has one.

    A text names a real value: that of the table's rule for the rest, or else the raw one.
    """
    conversion, (codes, places) = raw.conversion, np.unique(raw.samples, return_inverse=True)
    rule = (getattr(conversion, "referenced_blocks", None) or {}).get("default_addr")
    by_rule = np.asarray(rule.convert(codes)) if rule and not isinstance(rule, bytes) else codes
    numbers, texts = (by_rule if by_rule.dtype.kind in "biuf" else codes).astype(float), {}
    for start in range(0, len(codes), CODES_AT_A_TIME):
        results = conversion.convert(codes[start : start + CODES_AT_A_TIME], as_object=True)
        for index, result in enumerate(np.asarray(results, object).tolist(), start):
            if isinstance(result, bytes):
                texts[float(codes[index])] = result.decode("utf-8" if is_utf8 else "latin-1", "replace")
            else:
                numbers[index] = result
    return numbers[places], texts
