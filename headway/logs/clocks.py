"""The ways in which tools write time, as seconds that rise."""

import contextlib
import re
from collections.abc import Sequence
from datetime import UTC, date, datetime

import numpy as np

from headway.logs.numbers import NOT_A_NUMBER, CellError, tidy
from headway_scenarios.format.trace import Series

HOUR, DAY, WEEK = 3600.0, 86_400.0, 604_800.0
PACKED = "HHMMSS"
"""The unit of a time of day that is written as one number, as in 235959.9."""
CLOCK = re.compile(r"(?:(\d{1,9}):)?(\d{1,9}):(\d{1,9}(?:[.,]\d+)?)(?: ?([ap])m)?")
LOCAL_DATE = re.compile(r"(\d{1,4})([./-])(\d{1,2})\2(\d{1,4})[ ,t]+(.*)")
DATE_ORDERS = ((2, 1, 0), (2, 0, 1), (0, 1, 2))
"""Where year, month and day stand."""


def parse_clock(texts: Sequence[str]) -> Series:
    """Times of day, mm:ss, GNSS's WEEK:SECONDS, or dates with a time."""
    cells = {row: cell for row, cell in enumerate(map(tidy, texts)) if cell and cell != NOT_A_NUMBER}
    seconds = np.full(len(texts), np.nan)
    if cells:
        first = next(iter(cells.values()))
        is_local = LOCAL_DATE.fullmatch(first) and not re.fullmatch(r"\d{4}-\d\d-\d\d.\d\d.*(?<!m)", first)
        seconds[[*cells]] = (_clocks if CLOCK.fullmatch(first) else _local_dates if is_local else _iso_times)(cells)
    return seconds


def unwrapped(seconds: Series, period: float) -> Series:
    """Of a clock that starts again after each period. Only a fall by nearly all of it counts."""
    known = np.flatnonzero(~np.isnan(seconds))
    wraps = np.zeros(len(seconds))
    wraps[known[1:]] = np.diff(seconds[known]) < -0.95 * period
    return seconds + period * np.cumsum(wraps)


def is_packed(values: Series) -> bool:
    """Whether it leaps by 40 each time that it reaches 60, as HHMMSS does."""
    known = values[~np.isnan(values)]
    if len(known) < 3 or known.min() < 0.0 or known.max() >= 240_000.0 or (known % 100.0 >= 60.0).any():
        return False
    minute_begins, steps = np.diff(known // 100.0) != 0.0, np.diff(unpacked(known))
    usual = np.median(steps)
    return bool(minute_begins.any() and 0.0 < usual < 5.0 and 0.0 < np.median(steps[minute_begins]) < 3.0 * usual)


def unpacked(values: Series) -> Series:
    return unwrapped(values // 10_000.0 * HOUR + values % 10_000.0 // 100.0 * 60.0 + values % 100.0, DAY)


def _fields(row: int, text: str) -> tuple[float, float, float]:
    """Hours, or NaN if there are none; minutes; seconds."""
    if not (found := CLOCK.fullmatch(text)):
        raise CellError(row, f"'{text[:40]}' is not a time of day")
    hours = float(found[1] or "nan")
    return hours % 12 + 12 * (found[4] == "p") if found[4] else hours, int(found[2]), float(found[3].replace(",", "."))


def _clocks(cells: dict[int, str]) -> Series:
    hours, minutes, seconds = np.array([_fields(*each) for each in cells.items()]).T
    if not np.isnan(hours).all():
        return unwrapped(np.nan_to_num(hours) * HOUR + minutes * 60.0 + seconds, DAY)
    if seconds.max() > 60.0:
        return np.asarray((minutes - minutes[0]) * WEEK + seconds)
    return unwrapped(minutes * 60.0 + seconds, HOUR)


def _local_dates(cells: dict[int, str]) -> Series:
    """Of day and month, the order is the one that makes the log shortest."""
    dates, times = [], []
    for row, cell in cells.items():
        if not (found := LOCAL_DATE.fullmatch(cell)) or np.isnan((fields := _fields(row, found[5]))[0]):
            raise CellError(row, f"'{cell[:40]}' is not a date with a time in hours, minutes and seconds")
        dates.append((int(found[1]), int(found[3]), int(found[4])))
        times.append(fields[0] * HOUR + fields[1] * 60.0 + fields[2])
    readings = []
    for order in DATE_ORDERS:
        with contextlib.suppress(ValueError):
            days = {each: date(*(each[place] for place in order)).toordinal() for each in {*dates}}
            readings.append(np.array([days[each] - days[dates[0]] for each in dates]) * DAY + times)
    if not readings:
        raise CellError(next(iter(cells)), "its dates are not in one order of day, month and year")
    return np.asarray(min(readings, key=np.ptp))


def _iso_times(cells: dict[int, str]) -> Series:
    seconds = []
    for row, cell in cells.items():
        try:
            moment = datetime.fromisoformat(cell.upper().removesuffix("UTC").strip())
            seconds.append((moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp())
        except (ValueError, OverflowError):
            raise CellError(row, f"'{cell[:40]}' is not a number, a time of day or a date with a time") from None
    return np.array(seconds)
