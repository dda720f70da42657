"""The wanted columns of a file that stores whole arrays by name."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from headway.logs import numbers
from headway.logs.clocks import parse_clock
from headway.logs.columns import (
    Column,
    Columns,
    Wanted,
    advice_on_rows,
    chosen_rows,
    each_column,
    place_of,
    split_choice,
    unit_of,
)
from headway.logs.limits import check_samples, check_values
from headway_fmu.errors import HeadwayError
from headway_scenarios.format.trace import Flags, Series

ADVICE_ROWS = 200


@dataclass(frozen=True)
class Stored:
    load: Callable[[], NDArray[Any]]
    """Numbers, times or texts. A masked value is an empty cell."""
    unit: str = ""


class ArrayTable:
    def __init__(self, path: Path, arrays: Mapping[str, Stored]) -> None:
        self._path, self._arrays = path, arrays
        self._clocks: dict[str, tuple[Series, str]] = {}
        self._origin: np.datetime64 | None = None
        """The first date that was read. The dates of every table in the file count from it."""
        self._has_dates: dict[str, bool] = {}
        self._count = 0

    def columns(self, time: Callable[[str], str], wanted: Wanted) -> Columns:
        """`time` gives the name of a column's time."""

        def column(name: str) -> Column:
            clock = time(self._full(split_choice(name)[0]))
            return self._column(name, wanted[name], self._full(clock))

        return each_column(wanted, column)

    def _full(self, name: str) -> str:
        return [*self._arrays][place_of(self._path, name, [*self._arrays])]

    def _column(self, name: str, si: str | None, clock: str) -> Column:
        own, key, _ = split_choice(name)
        if clock not in self._clocks:
            self._clocks[clock] = self._numbers(clock, "s")[:2]
        other = next((each for each in self._clocks if self._has_dates[each] != self._has_dates[clock]), None)
        if other and si is not None:  # Without a quantity, the column is only listed.
            raise HeadwayError(
                f"{self._path}: of '{clock}' and '{other}' only one holds dates, so they share no origin"
            )
        (time, time_unit), (values, unit, not_numbers) = self._clocks[clock], self._numbers(self._full(own), si)
        if len(values) != len(time):
            raise HeadwayError(f"{self._path}: '{own}' has {len(values)} values, and '{clock}' has {len(time)}")
        whole = Column(time, values, unit, time_unit, not_numbers)
        if key and len(keys := self._texts(self._full(key))) == len(time):
            return whole.rows(chosen_rows(self._path, name, keys))
        if key:
            raise HeadwayError(f"{self._path}: '{key}' is not as long as '{clock}'")
        times = time[:ADVICE_ROWS].tolist()
        if len({*times}) == len(times):
            return whole
        others = {each: self._texts(each, ADVICE_ROWS) for each in self._arrays}
        return replace(
            whole, advice=advice_on_rows(name, times, {k: v for k, v in others.items() if len(v) == len(times)})
        )

    def _texts(self, name: str, most: int | None = None) -> list[str]:
        try:
            return [_text(each) for each in self._arrays[name].load()[:most].tolist()]
        except HeadwayError:
            return []

    def _numbers(self, name: str, si: str | None) -> tuple[Series, str, Flags | None]:
        stored = self._arrays[name]
        array, unit = stored.load(), stored.unit or unit_of(name, si)
        self._has_dates[name] = array.dtype.kind == "M"
        self._count += len(array)
        check_samples(self._path, len(array))
        check_values(self._path, self._count)
        if array.dtype.kind in "mM":
            return self._seconds(array), "s", None
        if array.dtype.kind in "biuf":
            with np.errstate(invalid="ignore"):
                values = np.ma.filled(array.astype(float), np.nan)
            finite = np.isfinite(values)
            return np.where(finite, values, np.nan), unit, ~finite & ~np.ma.getmaskarray(array)
        blocks = [numbers.block_of([_text(each) for each in array.tolist()])] if len(array) else []
        try:
            if numbers.is_clock(blocks):
                return parse_clock(numbers.cells_of(blocks)), "s", None
            values, not_numbers = numbers.parse(blocks, ".")
        except numbers.CellError as error:
            raise HeadwayError(f"{self._path}, row {error.row + 1}, column '{name}': {error}") from None
        return values, unit, not_numbers

    def _seconds(self, times: NDArray[Any]) -> Series:
        if times.dtype.kind == "M":
            known = times[~np.isnat(times)]
            if self._origin is None and len(known):
                self._origin = known[0]
            times = times - (times if self._origin is None else self._origin)
        return np.asarray(times / np.timedelta64(1, "s"))


def _text(value: object) -> str:
    return "" if value is None else value.decode(errors="replace") if isinstance(value, bytes) else str(value)
