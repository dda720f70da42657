"""Signals from a log, in SI units, with every repair reported and every doubt refused."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from headway.logs import clocks
from headway.logs.columns import Column, Columns, each_column, forms_of, plain
from headway.logs.formats import opened
from headway_fmu.errors import HeadwayError
from headway_scenarios.format.scenario import MAX_DURATION
from headway_scenarios.format.trace import Series
from headway_scenarios.format.units import factor_to, find_unit

MAX_SPEED = 70.0
MAX_ACCEL = 12.0
"""m/s, and m/s2 over a second: beyond any car in traffic."""
MAX_SAMPLE_INTERVAL = 5.0
"""Seconds. A long log that is sampled more slowly has its time in another unit."""
MIN_DURATION = 1.0
"""Seconds. So has a log of many rows that is shorter."""
MAX_EVENT_SHARE = 0.2
"""Of the rows and of a signal's changes, that may have the time of the row before. With more, the time is rounded."""
STEP_TIME = 1e-5
"""Seconds that a step between two rows of one time is taken to last."""
MAX_VALUE = 1e40
"""Some tools write the largest float for "none". Values are held within this, so that arithmetic stays finite."""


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
    is_unit = colon and unit not in ("1", "-") and (find_unit(unit) or "/" in unit)
    return ColumnRequest(column, si, unit) if is_unit else ColumnRequest(text, si)


def present_columns(path: Path, time: str, names: Sequence[str]) -> list[str]:
    """Those of `names` that the log has."""
    with opened(path) as log_format:
        loose = {form for heading in log_format.channel_names(path, time) for form in forms_of(heading)}
    return [name for name in names if plain(name) in loose]


def _columns(
    path: Path, time: ColumnRequest, wanted: Mapping[str, ColumnRequest], notes: list[str]
) -> dict[str, Column]:
    """By the names in the file, with their times in seconds. All that cannot be read are told at once."""
    with opened(path) as log_format:
        found = log_format.read(path, time.column, {want.column: want.si for want in wanted.values()}, notes)
    columns = in_seconds(path, time, found, notes)
    if problems := dict.fromkeys(str(each) for each in columns.values() if isinstance(each, HeadwayError)):
        raise HeadwayError("\n".join(problems))
    return {name: each for name, each in columns.items() if isinstance(each, Column)}


def in_seconds(path: Path, clock: ColumnRequest, columns: Columns, notes: list[str]) -> Columns:
    times: dict[int, Series] = {}

    def converted(name: str) -> Column:
        if isinstance(column := columns[name], HeadwayError):
            raise column
        if id(column.time) not in times:
            times[id(column.time)] = _seconds(path, clock, name, column, notes)
        return replace(column, time=times[id(column.time)], time_unit="s")

    return each_column(columns, converted)


def _seconds(path: Path, clock: ColumnRequest, name: str, column: Column, notes: list[str]) -> Series:
    time = np.where(np.abs(column.time) < MAX_VALUE, column.time, np.nan)
    known = np.flatnonzero(~np.isnan(time))
    is_stated = bool(clock.unit or column.time_unit.strip(" -1"))
    if column.time_unit == clocks.PACKED or clocks.is_packed(time):
        notes += [f"'{clock.column}' was read as a time of day in HHMMSS"] * (column.time_unit != clocks.PACKED)
        time, is_stated = clocks.unpacked(time), True
    elif not is_stated and len(known) and 1e18 < time[known[0]] < 5e18:
        notes.append(f"'{clock.column}' was read as nanoseconds since 1970")
        time, is_stated = (time - time[known[0]]) * 1e-9, True
    else:
        time = time * _factor(path, clock, column.time_unit, notes)
    steps = np.diff(time[known])
    if len(back := np.flatnonzero(steps < 0.0)):
        before, after = known[back[0]], known[back[0] + 1]
        where = f"'{name}', sample {after + 1}" if column.lines is None else f"line {column.lines[after]}"
        cause = f"; {column.advice}" * bool(column.advice)
        raise HeadwayError(f"{path}, {where}: time goes back from {time[before]:g} to {time[after]:g}{cause}")
    if not is_stated and len(rising := steps[steps > 0.0]) >= 20:
        usual, how = float(np.median(rising)), f"give its unit, as in {clock.column}:"
        if usual > MAX_SAMPLE_INTERVAL and len(rising) >= 50:
            raise HeadwayError(
                f"{path}: '{clock.column}' advances by {usual:g} in each row; if that is not seconds, {how}ms"
            )
        if rising.sum() < MIN_DURATION and (usual < 1e-4 or len(rising) >= 50):
            likely, unit = ("days, as a spreadsheet counts", "d") if usual < 1e-4 else ("minutes or hours", "min")
            raise HeadwayError(
                f"{path}: '{clock.column}' spans only {rising.sum():.3g}; if it is in {likely}, {how}{unit}"
            )
    return time


def read_log(path: Path, time: ColumnRequest, wanted: Mapping[str, ColumnRequest]) -> Log:
    notes: list[str] = []
    columns = _columns(path, time, wanted, notes)
    signals = {name: _in_si(path, want, columns[want.column], notes) for name, want in wanted.items()}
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
    columns = _columns(path, time, wanted, notes)
    leading = next(iter(columns.values()))
    if not all(np.array_equal(column.time, leading.time, equal_nan=True) for column in columns.values()):
        raise UnequalTimesError(f"{path}: its channels have different times, so they are not the rows of one table")
    timed = ~np.isnan(leading.time)
    if timed.sum() < 2:
        raise HeadwayError(f"{path}: column '{time.column}' has fewer than two values")
    times = leading.time[timed]
    if times[-1] - times[0] > MAX_DURATION:
        raise HeadwayError(f"{path}: lasts longer than the limit of 24 h; is '{time.column}' in seconds?")
    values = {name: _scaled(path, want, columns[want.column], notes)[timed] for name, want in wanted.items()}
    return times, values, [*dict.fromkeys(notes)]


def _scaled(path: Path, want: ColumnRequest, column: Column, notes: list[str]) -> Series:
    if column.needs_unit and not (column.unit or want.unit):
        raise HeadwayError(f"{path}: states no unit for '{want.column}', and this format is not in SI; give its unit")
    values = column.values if want.inactive is None else np.where(column.values == want.inactive, 0.0, column.values)
    return np.clip(values, -MAX_VALUE, MAX_VALUE) * _factor(path, want, column.unit, notes)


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


def _in_si(path: Path, want: ColumnRequest, column: Column, notes: list[str]) -> Samples:
    time = column.time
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
    steps = np.diff(time)
    repeated, changes = steps < 1e-6, np.diff(values) != 0.0
    is_rounded = (
        repeated.sum() > len(steps) * MAX_EVENT_SHARE and (repeated & changes).sum() > MAX_EVENT_SHARE * changes.sum()
    )
    if (clash := repeated & changes).any() and (column.advice or (is_rounded and not want.may_hold)):
        cause = column.advice or "is the time rounded?"
        raise HeadwayError(f"{path}: '{want.column}' has two values at the time {time[clash.argmax()]:g}; {cause}")
    if clash.any() and not want.may_hold:
        notes.append(f"'{want.column}' has two values at the time {time[clash.argmax()]:g}, which was read as a step")
    usual = float(np.median(steps[~repeated])) if not repeated.all() else 0.0
    if (holes := (np.diff(filled) > 1) | (steps > 3.0 * usual)).any() and not want.may_hold:
        longest = int(np.argmax(steps * holes))
        where = f"the longest of {steps[longest]:.3g} s, {time[longest] - time[0]:.6g} s into the log"
        notes.append(f"bridged {holes.sum()} hole{'s' * int(holes.sum() > 1)} in '{want.column}', {where}")
    # Of the rows of one time, the last holds from then on, and the first up to then.
    is_last = np.append(~repeated, True)
    is_first = ~is_last & (np.append(np.inf, steps) > 2.0 * STEP_TIME) & (clash.any() and not want.may_hold)
    return Samples((time - STEP_TIME * is_first)[is_last | is_first], values[is_last | is_first])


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
