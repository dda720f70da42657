"""Signals from a log, in SI units, with every repair reported and every doubt refused."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from headway.logs.columns import Column, plain, split_heading
from headway.logs.formats import LogFormat, format_of
from headway_fmu.errors import HeadwayError
from headway_scenarios.format.scenario import MAX_DURATION
from headway_scenarios.format.trace import Series
from headway_scenarios.format.units import factor_to, find_unit

MAX_LOG_BYTES = 500 * 10**6
MAX_SPEED = 70.0
MAX_ACCEL = 12.0
"""m/s, and m/s2 over a second: beyond any car in traffic."""
MAX_SAMPLE_INTERVAL = 5.0
"""Seconds. A long log that is sampled more slowly has its time in another unit."""


class UnequalTimesError(HeadwayError):
    """The channels of a log were not sampled together."""


@dataclass(frozen=True)
class ColumnRequest:
    column: str
    si: str
    unit: str | None = None
    """The user's word on the column's unit."""
    inactive: float | None = None
    """A value that stands for "none", and is read as 0."""
    may_hold: bool = False
    """It may be stored only when it changes, and then says nothing of where the log ends."""
    keeps_nan: bool = False
    """NaN is a value that a controller gave, and no empty cell."""


@dataclass(frozen=True)
class Samples:
    """Times rise, and count from when all the wanted signals have begun."""

    time: Series
    values: Series


@dataclass(frozen=True)
class Log:
    signals: dict[str, Samples]
    duration: float
    notes: tuple[str, ...]


def parse_column(text: str, si: str) -> ColumnRequest:
    """COLUMN or COLUMN:UNIT."""
    column, colon, unit = text.rpartition(":")
    return ColumnRequest(column, si, unit) if colon and (find_unit(unit) or "/" in unit) else ColumnRequest(text, si)


@contextmanager
def _opened(path: Path) -> Iterator[LogFormat]:
    try:
        if path.stat().st_size > MAX_LOG_BYTES:
            raise HeadwayError(f"{path}: larger than the limit of {MAX_LOG_BYTES // 10**6} MB")
        yield format_of(path)
    except OSError as error:
        raise HeadwayError(f"{path}: {error.strerror}") from None


def present_columns(path: Path, time: str, names: Sequence[str]) -> list[str]:
    """Those of `names` that the log has."""
    with _opened(path) as log_format:
        headings = log_format.channel_names(path, time)
    loose = {plain(name) for heading in headings for name in (heading, split_heading(heading)[0])}
    return [name for name in names if plain(name) in loose]


def read_log(path: Path, time: ColumnRequest, wanted: Mapping[str, ColumnRequest]) -> Log:
    notes: list[str] = []
    sis = {want.column: want.si for want in wanted.values()}
    with _opened(path) as log_format:
        columns = log_format.read(path, time.column, sis, notes)
    signals = {name: _in_si(path, time, want, columns[want.column], notes) for name, want in wanted.items()}
    start = max(samples.time[0] for samples in signals.values())
    end = min(signals[name].time[-1] for name, want in wanted.items() if not want.may_hold)
    for name, want in wanted.items():
        if want.may_hold and not _holds_until(signals[name], end):
            end = signals[name].time[-1]
            notes.append(f"'{want.column}' stops {end - start:.4g} s into the log, so the log was read up to there")
    duration = end - start
    if duration <= 0.0:
        raise HeadwayError(f"{path}: there is no stretch of time in which all the columns have values")
    if duration > MAX_DURATION:
        raise HeadwayError(
            f"{path}: lasts {duration / 3600:.0f} h, and the limit is 24 h; is '{time.column}' in seconds?"
        )
    # To the microsecond, so that where a log's clock began has no effect on a result.
    shifted = {name: Samples(np.round(samples.time - start, 6), samples.values) for name, samples in signals.items()}
    return Log(shifted, round(float(duration), 6), tuple(dict.fromkeys(notes)))


def read_rows(
    path: Path, time: ColumnRequest, wanted: Mapping[str, ColumnRequest]
) -> tuple[Series, dict[str, Series], list[str]]:
    """Times, values and notes of a table in which several rows may have one time. An empty cell is NaN."""
    notes: list[str] = []
    with _opened(path) as log_format:
        columns = log_format.read(path, time.column, {want.column: want.si for want in wanted.values()}, notes)
    leading = next(iter(columns.values()))
    if not all(np.array_equal(column.time, leading.time, equal_nan=True) for column in columns.values()):
        raise UnequalTimesError(f"{path}: its channels have different times, so they are not the rows of one table")
    timed = ~np.isnan(leading.time)
    if timed.sum() < 2:
        raise HeadwayError(f"{path}: column '{time.column}' has fewer than two values")
    times = leading.time[timed] * _factor(path, time, leading.time_unit, notes)
    if times[-1] - times[0] > MAX_DURATION:
        raise HeadwayError(f"{path}: lasts longer than the limit of 24 h; is '{time.column}' in seconds?")
    values = {name: _scaled(path, want, columns[want.column], notes)[timed] for name, want in wanted.items()}
    return times, values, [*dict.fromkeys(notes)]


def _scaled(path: Path, want: ColumnRequest, column: Column, notes: list[str]) -> Series:
    return np.where(column.values == want.inactive, 0.0, column.values) * _factor(path, want, column.unit, notes)


def _holds_until(samples: Samples, end: float) -> bool:
    """A signal that is stored on change holds. One that was stored in every cycle and then stops is missing."""
    if len(samples.time) < 10 or np.mean(np.diff(samples.values) == 0.0) < 0.6:
        return True
    return bool(end - samples.time[-1] <= 1.5 * np.diff(samples.time).max())


def _factor(path: Path, want: ColumnRequest, declared: str, notes: list[str]) -> float:
    known = find_unit(declared) if declared.strip() not in ("", "-", "1") else None
    if want.unit and known and known != find_unit(want.unit):
        raise HeadwayError(f"{path}: the file says that '{want.column}' is in {declared}, not in {want.unit}")
    unit = want.unit or (declared if known or (want.si and declared.strip(" -1")) else "")
    try:
        factor = factor_to(want.si, unit) if unit else 1.0
    except ValueError as error:
        raise HeadwayError(f"{path}: column '{want.column}': {error}") from None
    if factor != 1.0 and not want.unit:
        notes.append(f"'{want.column}' was read in {declared}, as the file says")
    return factor


def _in_si(path: Path, clock: ColumnRequest, want: ColumnRequest, column: Column, notes: list[str]) -> Samples:
    time = column.time * _factor(path, clock, column.time_unit, notes)
    values = _scaled(path, want, column, notes)
    present = ~np.isnan(values)
    # Tools also write NaN between the samples of a slower channel, but then in most rows.
    if want.keeps_nan and column.not_numbers is not None and (column.not_numbers.mean() < 0.5 or not present.any()):
        present |= column.not_numbers
    filled = np.flatnonzero(~np.isnan(time) & present)
    if len(filled) < 2 - want.may_hold:
        raise HeadwayError(f"{path}: column '{want.column}' has fewer than two values")
    if left_out := filled[0] + (0 if want.may_hold else len(time) - 1 - filled[-1]):
        notes.append(f"'{want.column}' is empty in {left_out} rows at the start or the end, which were left out")
    time, values = time[filled], values[filled]
    repeated = np.diff(time) < 1e-6
    if (clash := repeated & (np.diff(values) != 0.0)).any():
        raise HeadwayError(
            f"{path}: '{want.column}' has two values at the time {time[clash.argmax()]:g}; is the time rounded?"
        )
    steps = np.diff(time)
    usual = float(np.median(steps[~repeated])) if not repeated.all() else 0.0
    if usual > MAX_SAMPLE_INTERVAL and not want.may_hold and len(time) > 50 and not (clock.unit or column.time_unit):
        raise HeadwayError(
            f"{path}: '{clock.column}' advances by {usual:g} in each row; if that is not seconds, give its unit"
        )
    if (holes := (np.diff(filled) > 1) | (steps > 3.0 * usual)).any() and not want.may_hold:
        longest = int(np.argmax(steps * holes))
        where = f"the longest of {steps[longest]:.3g} s, {time[longest] - time[0]:.6g} s into the log"
        notes.append(f"bridged {holes.sum()} hole{'s' * int(holes.sum() > 1)} in '{want.column}', {where}")
    kept = np.append(True, ~repeated)
    return Samples(time[kept], values[kept])


def check_speed(path: Path, want: ColumnRequest, speed: Samples, in_a_map: bool = False) -> None:
    """Refuse what no car does, since the likely cause is the unit. In a test a car may crash, so not its braking."""
    peak = float(np.abs(speed.values).max())
    change = (
        0.0 if in_a_map else float(np.abs(np.interp(speed.time + 1.0, speed.time, speed.values) - speed.values).max())
    )
    if peak > MAX_SPEED or change > MAX_ACCEL:
        what = f"reaches {peak:.4g} m/s" if peak > MAX_SPEED else f"changes by {change:.3g} m/s in a second"
        how = 'in the map, as unit = "km/h"' if in_a_map else f"as in {want.column}:km/h or {want.column}:ft/s"
        raise HeadwayError(f"{path}: '{want.column}' {what}, which no car does; is its unit right? Give it {how}")
