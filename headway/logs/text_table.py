"""The wanted columns of a table in text, once its header is known."""

import csv
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TextIO

import numpy as np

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
    split_heading,
    unit_of,
)
from headway.logs.text_rows import Body, Header, Row, aligned, first_lines, headings_of, rows_of
from headway_fmu.errors import HeadwayError
from headway_scenarios.format.text import encoding_of
from headway_scenarios.format.trace import Flags, Series
from headway_scenarios.format.units import find_unit


def open_text(path: Path, words: Sequence[str] = ()) -> TextIO:
    """In the code page in which the words are found."""
    with path.open("rb") as file:
        return path.open(encoding=encoding_of(file, words)[0], errors="replace")


class TextTable:
    """`text` stands at its start."""

    def __init__(self, path: Path, text: TextIO, header: Header, time: str, wanted: Wanted, notes: list[str]) -> None:
        self._path, self._time, self._wanted = path, time, wanted
        above, header_line = ["", "", *first_lines(text, header.line)][-2:]
        top = first_lines(text)
        try:
            self._top = [*rows_of(top, header.separator)]
            self._header = aligned(path, header, header_line, self._top)
            self._above = [cell.strip().rpartition(" ")[2] for cell in headings_of(above, header.separator)]
            places = {place_of(path, time, self._header.headings): None}
            for name in (part for each in wanted for part in split_choice(each)[:2] if part):
                with suppress(HeadwayError):
                    places[place_of(path, name, self._header.headings)] = None
            body = Body(path, self._header, [*places], notes)
            self._lines = body.read(top, text)
        except csv.Error as error:
            raise HeadwayError(f"{path}: not readable as CSV: {error}") from None
        self._blocks = dict(zip(places, body.blocks, strict=True))
        self._below = {place: [row[n] for row in body.unit_rows if row[n]] for n, place in enumerate(places)}
        self._mark = _decimal_mark(self._blocks, header.separator)

    def columns(self) -> Columns:
        time, _ = self._numbers(self._time)
        is_clock = numbers.is_clock(self._blocks[self._place(self._time)])
        clock = Column(time, time, "", "s" if is_clock else self._unit(self._time, "s"), lines=self._lines)
        return each_column(self._wanted, lambda name: self._column(name, clock))

    def _column(self, name: str, clock: Column) -> Column:
        own, key, _ = split_choice(name)
        values, not_numbers = self._numbers(own)
        unit, blocks = self._unit(own, self._wanted[name]), self._blocks[self._place(own)]
        if any("%" in block for block in blocks) and find_unit(unit) != find_unit("%"):
            # A cell that says 60% holds 0.6.
            values = np.where(["%" in cell for cell in numbers.cells_of(blocks)], values / 100.0, values)
            if not unit and not self._wanted[name]:
                values, unit = 100.0 * values, "%"
        whole = replace(clock, values=values, unit=unit, not_numbers=not_numbers)
        if key:
            return whole.rows(chosen_rows(self._path, name, numbers.cells_of(self._blocks[self._place(key)])))
        return replace(whole, advice=_advice(name, self._header.headings, self._top, self._place(self._time)))

    def _place(self, name: str) -> int:
        return place_of(self._path, name, self._header.headings)

    def _numbers(self, name: str) -> tuple[Series, Flags | None]:
        blocks = self._blocks[self._place(name)]
        try:
            if numbers.is_clock(blocks):
                return parse_clock(numbers.cells_of(blocks)), None
            return numbers.parse([_without_percent(block) for block in blocks], self._mark)
        except numbers.CellError as error:
            raise HeadwayError(f"{self._path}, line {self._lines[error.row]}, column '{name}': {error}") from None

    def _unit(self, name: str, si: str | None) -> str:
        """Under the header there may be a description as well as a unit; only what is alone there must be a unit."""
        below = [split_heading(f"x {cell}")[1] or cell for cell in self._below[self._place(name)]]
        known = [unit for unit in below if find_unit(unit)] or [unit for unit in below if " " not in unit]
        if not known and len(self._above) == len(self._header.headings):
            known = (
                [cell]
                if (unit := find_unit(cell := self._above[self._place(name)])) and unit.si and si in (None, unit.si)
                else []
            )
        in_heading, in_row = unit_of(self._header.headings[self._place(name)], si), next(iter(known), "")
        # Brackets may hold a remark, as in "speed (filtered)". A row of units wins over those.
        return max(filter(None, (in_heading, in_row)), key=lambda text: _fit(text, si, text is in_row), default="")


def _fit(text: str, si: str | None, is_in_row: bool) -> tuple[bool, bool, bool]:
    """Of two units that fit the quantity, the heading's counts. Of two texts that we do not know, the row's."""
    unit = find_unit(text) if text.strip(" -") else None
    return bool(unit and unit.si == si), bool(unit), is_in_row != bool(unit)


def _without_percent(block: str) -> str:
    return re.sub(r"(?m)(?<=\d)[^\S\n]*%[^\S\n]*$", "", block) if "%" in block else block


def _decimal_mark(columns: Mapping[int, Sequence[str]], separator: str) -> str:
    """Of the file, for the columns that do not show their own."""
    if not any("," in block for blocks in columns.values() for block in blocks):
        return "."
    marks = set()
    for blocks in columns.values():
        with suppress(numbers.CellError):
            if any(map(numbers.is_value, blocks[0].split("\n"))):
                marks.add(numbers.decimal_mark([*map(_without_percent, blocks)]))
    return "," if "," in marks or ("." not in marks and separator != ",") else "."


def _advice(name: str, headings: Sequence[str], top: Sequence[Row], time_place: int) -> str:
    rows = [cells for _, cells in top if len(cells) >= len(headings)]
    times = [cells[time_place] for cells in rows]
    if len({*times}) == len(times):
        return ""
    return advice_on_rows(name, times, {each.strip(): [cells[n] for cells in rows] for n, each in enumerate(headings)})
