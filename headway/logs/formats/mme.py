"""ISO-MME (ISO/TS 13499): a folder or zip with NAME.mme, and under Channel/ a list and a text file for each channel."""

import math
import re
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path, PurePosixPath

import numpy as np

from headway.logs import numbers
from headway.logs.columns import Column, Columns, Wanted, each_column, no_column, plain, positions
from headway.logs.libraries import entries_of, reading_with_a_library
from headway.logs.limits import check_samples, check_unpacked, check_values
from headway_fmu.errors import HeadwayError
from headway_scenarios.format.text import decode
from headway_scenarios.format.trace import Series

TITLE = "ISO-MME"
HAS_OWN_TIME = True
Keys = dict[str, str]
Channels = list[tuple[str, Callable[[], bytes] | None]]


def is_folder_of_a_run(path: Path) -> bool:
    return path.is_dir() and any(each.suffix.lower() == ".mme" for each in path.iterdir())


def recognises(path: Path, head: bytes) -> bool:
    in_zip = any(name.lower().endswith(".mme") for name in entries_of(path, head))
    return in_zip or bool(re.search(rb"(?im)^(\xef\xbb\xbf)?data format edition number\s*:", head))


def files_of(path: Path) -> list[Path]:
    """Those that hold the run's values."""
    if path.is_file() and zipfile.is_zipfile(path):
        return [path]
    folders = (each for each in (path if path.is_dir() else path.parent).iterdir() if each.name.lower() == "channel")
    return sorted(file for folder in folders for file in folder.iterdir() if file.is_file())


def channel_names(path: Path, time: str | None) -> list[str]:
    return [code for code, _ in _channels(path)]


def read(path: Path, time: str, wanted: Wanted, notes: list[str]) -> Columns:
    channels, counts = _channels(path), []

    def column(name: str) -> Column:
        keys, values = _channel(path, channels, name)
        counts.append(len(values))
        check_values(path, sum(counts))
        clock, unit = _time(path, channels, name, keys, len(values))
        return Column(clock, values, keys.get("unit", ""), unit)

    return each_column(wanted, column)


def _channels(path: Path) -> Channels:
    """Each one's code, and its file."""
    files: dict[PurePosixPath, Callable[[], bytes]]
    if files_of(path) == [path]:
        with zipfile.ZipFile(path) as archive:
            names = (name for name in archive.namelist() if not name.startswith("__MACOSX"))
            files = {PurePosixPath(name.lower().replace("\\", "/")): partial(_unzipped, path, name) for name in names}
    else:
        files = {PurePosixPath(file.name.lower()): file.read_bytes for file in files_of(path)}
    lists = [name for name in files if name.suffix == ".chn"]
    lists = [name for name in lists if name.stem == path.stem.lower()] or lists
    if len(lists) != 1:
        raise HeadwayError(f"{path}: an ISO-MME run has one list of channels, Channel/NAME.chn; here are {len(lists)}")
    named = (
        (re.fullmatch(r"name of channel ([0-9]+)", key), value) for key, value in _split(files[lists[0]]())[0].items()
    )
    return [
        (value.partition("/")[0].strip(), files.get(lists[0].with_suffix(f".{found[1]}")))
        for found, value in named
        if found
    ]


def _unzipped(path: Path, name: str) -> bytes:
    with reading_with_a_library(path, "zip"), zipfile.ZipFile(path) as archive:
        check_unpacked(path, archive.getinfo(name).file_size)
        return archive.read(name)


def _split(content: bytes) -> tuple[Keys, str]:
    """The lines of `key :value`, and the text under them."""
    text = decode(content)[0].strip("\x1a\0 \n")
    end = len(re.match(r"(?:[^\n:]*:.*\n?|[ \t]*\n)*", text)[0])  # type: ignore[index]
    pairs = (line.partition(":") for line in text[:end].split("\n"))
    return {plain(key): value.strip() for key, _, value in pairs if value.strip() != "NOVALUE"}, text[end:]


def _channel(path: Path, channels: Channels, name: str) -> tuple[Keys, Series]:
    found = positions(name, codes := [code for code, _ in channels])
    if not found:
        raise no_column(path, name, codes, "channel")
    if len(found) > 1 or (load := channels[found[0]][1]) is None:
        raise HeadwayError(f"{path}: the channel '{name}' " + ("is listed twice" if len(found) > 1 else "has no file"))
    content = load()
    check_samples(path, content.count(b"\n") or content.count(b"\r"))
    keys, text = _split(content)
    if plain(keys.get("channel code", name)) != plain(name):
        raise HeadwayError(f"{path}: the file that is listed as '{name}' holds '{keys['channel code'][:40]}'")
    try:
        values = numbers.parse([text] if text else [], ".")[0]
    except numbers.CellError as error:
        raise HeadwayError(f"{path}, channel '{name}', sample {error.row + 1}: {error}") from None
    if "number of samples" in keys and _number(path, name, keys, "number of samples") != len(values):
        raise HeadwayError(f"{path}: '{name}' has {len(values)} of its {keys['number of samples']} samples")
    return keys, values


def _time(path: Path, channels: Channels, name: str, keys: Keys, count: int) -> tuple[Series, str]:
    if keys.get("reference channel", "").lower() != "explicit":
        first, interval = (_number(path, name, keys, key) for key in ("time of first sample", "sampling interval"))
        return first + interval * np.arange(count), "s"
    reference, time = _channel(path, channels, keys.get("reference channel name", ""))
    if len(time) != count:
        raise HeadwayError(f"{path}: '{name}' has {count} samples, and its reference channel {len(time)}")
    return time, reference.get("unit", "s")


def _number(path: Path, name: str, keys: Keys, key: str) -> float:
    text = keys.get(key, "").lower().replace(",", ".")
    if not numbers.NUMBER.fullmatch(text) or not math.fabs(float(text)) < 1e15:
        raise HeadwayError(f"{path}: the channel '{name}' needs a number for '{key.capitalize()}'")
    return float(text)
