"""Signals from a log, in SI units, with every repair reported and every doubt refused."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from headway.logs import clocks
from headway.logs.can.dbc import Dbc
from headway.logs.columns import Column, Columns, each_column, forms_of, is_respelling, plain
from headway.logs.formats import opened
from headway.logs.silences import Span, holes_in
from headway.logs.value_tables import Switch, as_switch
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
MAX_UNNOTED_DELAY = 1.0
"""Seconds by which a signal may begin after the others, as a slow message on a bus does."""
MAX_VALUE = 1e40
"""Some tools write the largest float for "none". Values are held within this, so that arithmetic stays finite."""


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
    is_measured: bool = False
    """It comes from a sensor, as a pedal's travel does. If its samples come evenly and then stop, it has died."""
    switch: Switch | None = None
    """How the texts of its value table are read, if it is a signal that is on or off."""


@dataclass(frozen=True)
class Samples:
    """Times rise, and count from when all the wanted signals have begun."""

    time: Series
    values: Series
    holes: tuple[Span, ...] = ()
    """Where the signal is missing, rather than only unchanged."""


@dataclass(frozen=True)
class Log:
    signals: dict[str, Samples]
    duration: float
    notes: tuple[str, ...]
    late_start: float = 0.0
    """s at the file's beginning that were left out, because a signal begins that much later than the others."""


def parse_column(text: str, si: str) -> ColumnRequest:
    """COLUMN or COLUMN:UNIT."""
    column, colon, unit = text.rpartition(":")
    is_unit = colon and unit not in ("1", "-") and (find_unit(unit) or "/" in unit)
    return ColumnRequest(column, si, unit) if is_unit else ColumnRequest(text, si)


def present_columns(
    path: Path, time: str, units: Mapping[str, str], dbc: Sequence[Dbc] = ()
) -> tuple[list[str], dict[str, str]]:
    """Those of our names that the log has; and for others the heading that only spells them otherwise, as "Ego Speed".

    `units` has the SI unit of each name.
    """
    with opened(path, dbc) as log_format:
        headings = log_format.channel_names(path, time)
    loose = {form for heading in headings for form in forms_of(heading)}
    by_start = defaultdict[str, list[str]](list)
    for heading in dict.fromkeys(headings):
        by_start[re.sub(r"[\W_]", "", plain(heading))[:2]].append(heading)
    respelled = {}
    for name in (name for name in units if plain(name) not in loose):
        found = [heading for heading in by_start[name[:2]] if is_respelling(heading, name, units[name])]
        if len(found) == 1:
            respelled[name] = found[0]
    return [name for name in units if plain(name) in loose], respelled


def _columns(
    path: Path, time: ColumnRequest, wanted: Mapping[str, ColumnRequest], dbc: Sequence[Dbc], notes: list[str]
) -> dict[str, Column]:
    """By the names in `wanted`, with their times in seconds. All that cannot be read are told at once."""
    with opened(path, dbc) as log_format:
        found = log_format.read(path, time.column, {want.column: want.si for want in wanted.values()}, notes)
    columns = in_seconds(path, time, found, notes)
    if problems := dict.fromkeys(str(each) for each in columns.values() if isinstance(each, HeadwayError)):
        raise HeadwayError("\n".join(problems))
    read = {name: each for name, each in columns.items() if isinstance(each, Column)}
    return {
        name: as_switch(path, want.column, read[want.column], want.switch, notes) if want.switch else read[want.column]
        for name, want in wanted.items()
    }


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
        if column.time_unit != clocks.PACKED:
            notes.append(f"'{clock.column}' was read as a time of day in HHMMSS")
        time, is_stated = clocks.unpacked(time), True
    elif not is_stated and len(known) and 1e18 < time[known[0]] < 5e18:
        notes.append(f"'{clock.column}' was read as nanoseconds since 1970")
        time, is_stated = time * 1e-9, True
    else:
        time = time * _factor(path, clock, column.time_unit, notes)
    steps = np.diff(time[known])
    if len(back := np.flatnonzero(steps < 0.0)):
        before, after = known[back[0]], known[back[0] + 1]
        where = f"'{name}', sample {after + 1}" if column.lines is None else f"line {column.lines[after]}"
        cause = f"; {column.advice}" if column.advice else ""
        raise HeadwayError(f"{path}, {where}: time goes back from {time[before]:.13g} to {time[after]:.13g}{cause}")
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


def read_log(path: Path, time: ColumnRequest, wanted: Mapping[str, ColumnRequest], dbc: Sequence[Dbc] = ()) -> Log:
    notes: list[str] = []
    columns = _columns(path, time, wanted, dbc, notes)
    signals = {name: _in_si(path, want, columns[name], notes) for name, want in wanted.items()}
    start, end, holes = _shared_stretch(signals, wanted, columns, notes)
    notes += _notes_on_ends(signals, wanted)
    duration = end - start
    if duration <= 0.0:
        raise HeadwayError(f"{path}: there is no stretch of time in which all the columns have values")
    if duration > MAX_DURATION:
        raise HeadwayError(
            f"{path}: lasts {duration / 3600:.0f} h, and the limit is 24 h; is '{time.column}' in seconds?"
        )
    # To the microsecond, so that where a log's clock began has no effect on a result.
    shifted = {
        name: Samples(
            np.round(samples.time - start, 6),
            samples.values,
            tuple((round(begin - start, 6), round(until - start, 6)) for begin, until in holes[name] if until > start),
        )
        for name, samples in signals.items()
    }
    return Log(shifted, round(float(duration), 6), tuple(dict.fromkeys(notes)), _late_start(signals, wanted))


def read_channels(
    path: Path, time: ColumnRequest, wanted: Mapping[str, ColumnRequest], lasting: Collection[str], dbc: Sequence[Dbc]
) -> tuple[dict[str, Samples], Span, list[str]]:
    """Each channel at its own times, of which several may be equal, with NaN for an empty cell.

    With them come the stretch of time in which the `lasting` ones all have values, and the notes.
    """
    notes: list[str] = []
    columns, channels, known = _columns(path, time, wanted, dbc, notes), {}, {}
    for name, want in wanted.items():
        column = columns[name]
        timed = ~np.isnan(column.time)
        times, values = column.time[timed], _scaled(path, want, column, notes)[timed]
        channels[name] = Samples(times, values)
        if name in lasting:
            if np.isnan(values).all():
                raise HeadwayError(f"{path}: {name} has no values")
            known[name] = Samples(times[~np.isnan(values)], values[~np.isnan(values)])
    start, end, holes = _shared_stretch(known, wanted, columns, notes)
    notes += _notes_on_ends(known, wanted)
    for name, ((begin, until), *_) in ((name, found) for name, found in holes.items() if found):
        notes.append(f"{name} is missing from {begin - start:.4g} to {until - start:.4g} s, and was bridged")
    if end - start > MAX_DURATION:
        raise HeadwayError(f"{path}: lasts longer than the limit of 24 h; is '{time.column}' in seconds?")
    return channels, (start, end), [*dict.fromkeys(notes)]


def _shared_stretch(
    signals: Mapping[str, Samples], wanted: Mapping[str, ColumnRequest], columns: Mapping[str, Column], notes: list[str]
) -> tuple[float, float, dict[str, list[Span]]]:
    """From when all the signals have begun until the first has ended; and the holes that each has."""
    continuous = {name: samples for name, samples in signals.items() if not wanted[name].may_hold}
    start = max(float(samples.time[0]) for samples in signals.values())
    last = end = min(float(samples.time[-1]) for samples in continuous.values())
    holes = {}
    for name, samples in signals.items():
        want = wanted[name]
        column = replace(columns[name], is_cyclic=columns[name].is_cyclic or not want.may_hold)
        holes[name] = holes_in(samples.time, samples.values, column, last, want.is_measured)
        if holes[name] and holes[name][-1][1] == np.inf and (stop := holes[name].pop()[0]) < last:
            end = min(end, stop)
            notes.append(f"'{want.column}' stops {stop - start:.4g} s into the log, so the log was read up to there")
    return start, end, holes


def _late_start(signals: Mapping[str, Samples], wanted: Mapping[str, ColumnRequest]) -> float:
    starts = {name: float(samples.time[0]) for name, samples in signals.items()}
    delay = max(starts.values()) - min(start for name, start in starts.items() if not wanted[name].may_hold)
    return delay if delay > MAX_UNNOTED_DELAY else 0.0


def _notes_on_ends(signals: Mapping[str, Samples], wanted: Mapping[str, ColumnRequest]) -> Iterator[str]:
    """On a signal that shortens the log, as it begins after the others or ends before them."""
    continuous = {name: samples.time for name, samples in signals.items() if not wanted[name].may_hold}
    latest = max(signals, key=lambda name: signals[name].time[0])
    if delay := _late_start(signals, wanted):
        yield f"'{wanted[latest].column}' begins {delay:.4g} s late, so the log was read from there"
    shortest = min(continuous, key=lambda name: continuous[name][-1])
    if (lack := max(each.time[-1] for each in signals.values()) - continuous[shortest][-1]) > MAX_UNNOTED_DELAY:
        yield f"'{wanted[shortest].column}' ends {lack:.4g} s early, so the log was read up to there"


def _scaled(path: Path, want: ColumnRequest, column: Column, notes: list[str]) -> Series:
    if column.needs_unit and not (column.unit or want.unit):
        raise HeadwayError(f"{path}: states no unit for '{want.column}', and this format is not in SI; give its unit")
    values = column.values if want.inactive is None else np.where(column.values == want.inactive, 0.0, column.values)
    factor = _factor(path, want, column.unit, notes)
    if not want.si and factor == 0.01 and 0.0 < np.nanmax(values, initial=0.0) <= 1.0:
        how = "if its values are shares of 1, as a spreadsheet stores 60% as 0.6, map it with scale = 100"
        notes.append(f"'{want.column}' is in % but never exceeds 1; {how}")
    return np.clip(values, -MAX_VALUE, MAX_VALUE) * factor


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
        notes.append(f"bridged {holes.sum()} hole{'s' if holes.sum() > 1 else ''} in '{want.column}', {where}")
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
