"""The frames of a CAN log, gathered by bus and identifier."""

import re
from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from io import StringIO
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from headway.logs.limits import check_unpacked
from headway_fmu.errors import HeadwayError
from headway_scenarios.format.trace import Series

MAX_STREAMS = 100_000


class Address(NamedTuple):
    bus: int
    """From 1, as the logging tools count."""
    id: int
    is_extended: bool

    def __str__(self) -> str:
        return f"0x{self.id:08X}" if self.is_extended else f"0x{self.id:03X}"


@dataclass(frozen=True)
class Stream:
    """The data frames of one address."""

    time: Series
    lengths: NDArray[np.uint8]
    data: NDArray[np.uint8]
    """A row for each frame, filled up with zeros."""


@dataclass(frozen=True)
class Frames:
    streams: dict[Address, Stream]
    notes: list[str]


def gathered(path: Path, messages: Iterable[Any], first_bus: int, notes: list[str]) -> Frames:
    """`messages` are python-can's, whose readers count the buses from `first_bus`."""
    found = defaultdict[tuple[int, int, bool], tuple["array[float]", bytearray, bytearray]](
        lambda: (array("d"), bytearray(), bytearray())
    )
    others = Counter[str]()
    for message in messages:
        if message.is_error_frame or message.is_remote_frame:
            others["error" if message.is_error_frame else "remote"] += 1
            continue
        times, lengths, data = found[message.channel - first_bus + 1, message.arbitration_id, message.is_extended_id]
        times.append(message.timestamp)
        lengths.append(len(message.data))
        data += message.data
        if len(found) > MAX_STREAMS:
            raise HeadwayError(f"{path}: has more than the limit of {MAX_STREAMS:,} CAN identifiers")
    check_unpacked(path, sum(len(lengths) * max(lengths) for _, lengths, _ in found.values()))
    streams = {Address(*key): _stream(*found.pop(key)) for key in [*found]}
    return Frames(streams, [*notes, *notes_on_other_frames(others)])


def gathered_from_text(
    path: Path, reader: Callable[[StringIO], Any], lines: Iterable[tuple[int, str]], first_bus: int, notes: list[str]
) -> Frames:
    """Through one of python-can's readers of text. `lines` have their numbers, so that an error can name one."""
    number, line = 0, ""

    def whole_lines() -> Iterator[str]:
        nonlocal number, line
        lengths = set()
        for number, line in lines:
            # A last line without a line end is whole if it is as long as another, and ends in a whole byte.
            if line.endswith("\n") or (len(line) + 1 in lengths and re.search(r"\s\w\w\s*$", line)):
                lengths.add(len(line))
                yield line
            elif line.lstrip()[:1].isdigit():
                notes.append(f"line {number} has no line end and may be cut short, so it was left out")

    messages = reader(StringIO())
    messages.file = whole_lines()
    try:
        return gathered(path, messages, first_bus, notes)
    except (ValueError, LookupError, OverflowError):
        raise HeadwayError(f"{path}, line {number}: '{' '.join(line.split())[:80]}' is not a CAN frame") from None


def notes_on_other_frames(counts: Counter[str]) -> list[str]:
    return [f"{kind} frames hold no signals, and {count:,} were left out" for kind, count in counts.items() if count]


def _stream(times: "array[float]", lengths: bytearray, content: bytearray) -> Stream:
    sizes = np.frombuffer(lengths, np.uint8)
    data = np.zeros((len(sizes), sizes.max()), np.uint8)
    data[np.arange(data.shape[1]) < sizes[:, None]] = np.frombuffer(content, np.uint8)
    return Stream(np.frombuffer(times), sizes, data)
