"""What a log holds: its channels, with their units, rates and gaps."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from headway.logs.can.dbc import Dbc
from headway.logs.columns import Column, plain, split_heading
from headway.logs.formats import opened
from headway.logs.limits import TooManyValuesError
from headway.logs.reading import ColumnRequest, in_seconds, parse_column
from headway_fmu.errors import HeadwayError

TIME_NAMES = (
    r"time|timestamps?|zeit|t",
    r"(.*[\W_])?(time|timestamps?|zeit|temps|tiempo|utc|t)([\W_].*)?",
    r".*(time|zeit|stamp|date).*",
)
"""The likeliest first."""
CHANNELS_AT_A_TIME = 64


@dataclass(frozen=True)
class Channel:
    name: str
    unit: str = ""
    samples: int = 0
    rate: float | None = None
    """Hz, from the usual time between two samples."""
    is_regular: bool = False
    """Otherwise its samples come unevenly, as where a switch is stored when it changes."""
    gaps: int = 0
    longest_gap: float = 0.0
    """Of over three times the usual interval, in s."""
    duration: float = 0.0
    lowest: float | None = None
    highest: float | None = None
    problem: str = ""
    """Why it cannot be read."""


@dataclass(frozen=True)
class Survey:
    format: str
    time: ColumnRequest | None
    """None where each channel has its own."""
    channels: Sequence[Channel]
    notes: Sequence[str]


def survey(path: Path, time: str | None = None, dbc: Sequence[Dbc] = ()) -> Survey:
    """`time` is COLUMN or COLUMN:UNIT. By default it is found by its name, or is the first column."""
    notes: list[str] = []
    with opened(path, dbc) as log_format:
        names = list(dict.fromkeys(log_format.channel_names(path, None)))
        if not names:
            raise HeadwayError(f"{path}: has no channel")
        clock = parse_column(time, "s") if time else ColumnRequest(_time_among(names, log_format.HAS_OWN_TIME), "s")
        wanted, channels = [name for name in names if name != clock.column], list[Channel]()
        at_a_time = CHANNELS_AT_A_TIME
        while some := dict.fromkeys(wanted[len(channels) : len(channels) + at_a_time]):
            try:
                columns = in_seconds(path, clock, log_format.read(path, clock.column, some, notes), notes)
            except HeadwayError as error:
                if isinstance(error, TooManyValuesError) and len(some) > 1:
                    at_a_time = len(some) // 2
                    continue
                columns = dict.fromkeys(some, error)
            channels += (_channel(path, name, columns.pop(name)) for name in some)
    return Survey(
        log_format.TITLE, None if log_format.HAS_OWN_TIME and not time else clock, channels, [*dict.fromkeys(notes)]
    )


def _time_among(names: Sequence[str], has_own_time: bool) -> str:
    found = (name for form in TIME_NAMES for name in names if re.fullmatch(form, plain(split_heading(name[:200])[0])))
    return "time" if has_own_time else next(found, names[0])


def _channel(path: Path, name: str, column: Column | HeadwayError) -> Channel:
    if isinstance(column, HeadwayError):
        return Channel(name, problem=str(column).removeprefix(str(path)).lstrip(",: "))
    known = ~np.isnan(column.time) & ~np.isnan(column.values)
    time, values = column.time[known], column.values[known]
    if not len(time):
        return Channel(name, column.unit, problem="has no values")
    steps = np.diff(time)
    usual = float(np.median(steps[steps > 0.0])) if steps.any() else 0.0
    is_regular = (
        bool(usual) and len(steps) > 3 and bool(np.mean(np.abs(steps[steps > 0.0] - usual) < usual / 2.0) > 0.6)
    )
    gaps = steps[(steps > 3.0 * usual) & is_regular]
    return Channel(
        name, column.unit, len(time), 1.0 / usual if usual else None, is_regular, len(gaps),
        float(gaps.max(initial=0.0)), float(time[-1] - time[0]), float(values.min()), float(values.max()),
        column.advice,
    )  # fmt: skip
