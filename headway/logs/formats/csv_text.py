"""Finding the wanted columns in a text file. Their names say which line is the header and what separates its cells."""

import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from headway.logs import numbers
from headway.logs.columns import Column, positions, split_heading, unit_of
from headway_fmu.errors import HeadwayError
from headway_scenarios.format.text import decode
from headway_scenarios.format.units import find_unit, nearest

SEPARATORS = ("\t", ";", ",", "|", " ")
MAX_TITLE_LINES = 200
MAX_UNIT_ROWS = 3
Row = tuple[int, list[str]]
"""A line number and its cells."""


def _text(path: Path, names: Iterable[str]) -> str:
    text = decode(path.read_bytes(), names)[0].rstrip("\x1a\0")
    if "\0" in text[:10_000]:
        raise HeadwayError(f"{path}: not a text file; save it as CSV or MDF4")
    return text


def recognises(path: Path, head: bytes) -> bool:
    """Text has no signature; it is what remains when no other format fits."""
    return False


def channel_names(path: Path, time: str) -> list[str]:
    """Those of the widest table that has the time column."""
    text = _text(path, [time])
    lines = itertools.islice(io.StringIO(text), MAX_TITLE_LINES)
    options = (next(_rows(line[:100_000], mark), (0, []))[1] for line in lines for mark in SEPARATORS[:-1])
    headers = [headings for headings in options if len(headings) > 1 and positions(time, headings)]
    return max(headers, key=len) if headers else _find_header(path, text, [time])[2]


def read(path: Path, time: str, wanted: Mapping[str, str], notes: list[str]) -> dict[str, Column]:
    """`wanted` gives the SI unit of each column."""
    sis = {time: "s", **wanted}
    text = _text(path, sis)
    try:
        separator, line, headings = _find_header(path, text, list(sis))
        places = [_place(path, name, headings) for name in sis]
        lines, cells, unit_rows = _body(
            path, _rows(text, separator, line), headings, places, text.endswith("\n"), notes
        )
    except csv.Error as error:
        raise HeadwayError(f"{path}: not readable as CSV: {error}") from None

    columns, name = {}, time
    try:
        marks = set()
        for name, column in zip(sis, cells, strict=True):  # noqa: B007 (`name` is for the error message)
            marks.add(numbers.decimal_mark(column))
        commas = "," in marks or ("." not in marks and separator != "," and any("," in "".join(c) for c in cells))
        for name, column in zip(sis, cells, strict=True):
            columns[name] = numbers.parse(column, "," if commas else ".")
    except numbers.CellError as error:
        raise HeadwayError(f"{path}, line {lines[error.row]}, column '{name}': {error}") from None
    _check_order(path, columns[time], lines)

    units = {}
    for number, (name, si) in enumerate(sis.items()):
        below = [split_heading(f"x {row[number]}")[1] or row[number] for row in unit_rows if row[number]]
        # Under the header there may be a description as well as a unit; only what is alone there must be a unit.
        known = [unit for unit in below if find_unit(unit)] or [unit for unit in below if " " not in unit]
        units[name] = unit_of(headings[places[number]], si) or next(iter(known), "")
    stated = {
        name: np.array(column) == numbers.NOT_A_NUMBER
        for name, column in zip(sis, cells, strict=True)
        if numbers.NOT_A_NUMBER in column
    }
    return {name: Column(columns[time], columns[name], units[name], units[time], stated.get(name)) for name in wanted}


def _rows(text: str, separator: str, after: int = 0) -> Iterator[Row]:
    lines = itertools.islice(io.StringIO(text), after, None)
    if separator == " ":
        lines = (line.strip() for line in lines)  # type: ignore[assignment]
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    return ((after + reader.line_num, cells) for cells in reader)


def _find_header(path: Path, text: str, names: Sequence[str]) -> tuple[str, int, list[str]]:
    """The first line that has all the names; each line is split alone, as a title may hold a stray quote."""
    best: tuple[int, int, list[str]] = (0, 0, [])
    for number, line in enumerate(itertools.islice(io.StringIO(text), MAX_TITLE_LINES), 1):
        for separator in SEPARATORS if len(line) < 1_000_000 else ():
            _, headings = next(_rows(line, separator), (0, []))
            found = sum(bool(positions(name, headings)) for name in names)
            if found == len(names) and (separator != " " or _numbers_follow(text, number)):
                return separator, number, headings
            words = [heading.strip() for heading in headings if heading.strip() and not numbers.is_value(heading)]
            if separator != " ":
                best = max(best, (found, len(words), words), key=lambda option: option[:2])
    headings = best[2]
    if not headings:
        raise HeadwayError(f"{path}: " + ("has no header line" if text.strip() else "is empty"))
    missing = [name for name in names if not positions(name, headings)] or names
    listed = f"; its columns are {', '.join(heading[:40] for heading in headings[:30])}"
    raise HeadwayError("\n".join(f"{path}: no column '{name}'{nearest(name, headings) or listed}" for name in missing))


def _numbers_follow(text: str, line: int) -> bool:
    """A title can mention the columns by name, but no table of numbers separated by spaces follows it."""
    rows = itertools.islice((cells for _, cells in _rows(text, " ", line) if cells), MAX_UNIT_ROWS + 1)
    return any(len(cells) > 1 and all(re.fullmatch(r"[-+\d.,eE]*\d", cell) for cell in cells) for cells in rows)


def _place(path: Path, name: str, headings: Sequence[str]) -> int:
    found = positions(name, headings)
    if len(found) > 1:
        raise HeadwayError(f"{path}: columns {found[0] + 1} and {found[1] + 1} are both called '{name}'")
    return found[0]


def _body(
    path: Path, rows: Iterator[Row], headings: list[str], places: list[int], complete: bool, notes: list[str]
) -> tuple[list[int], list[list[str]], list[list[str]]]:
    """Line numbers, the tidy cells of each wanted column, and the rows of text between the header and the data."""
    lines: list[int] = []
    columns: list[list[str]] = [[] for _ in places]
    unit_rows: list[list[str]] = []
    widths = [0, 0]
    for line, row in rows:
        cells = [row[place] if place < len(row) else "" for place in places]
        if not "".join(row).strip() or (row[0].startswith("#") and lines):
            continue
        if not lines and not any(map(numbers.is_value, cells)) and len(unit_rows) < MAX_UNIT_ROWS:
            unit_rows.append([cell.strip().lstrip("#").strip() for cell in cells])
            continue
        if "".join(row[len(headings) :]).strip():
            cause = "if its numbers have decimal commas, they need quotes, or semicolons between the cells"
            raise HeadwayError(f"{path}, line {line}: {len(row)} cells under {len(headings)} headings; {cause}")
        lines.append(line)
        widths = [widths[1], len(row)]
        for column, cell in zip(columns, cells, strict=True):
            column.append(numbers.tidy(cell))
    if not complete and widths[1] < widths[0]:
        notes.append(f"line {lines.pop()} is cut short, and was left out")
        columns = [column[:-1] for column in columns]
    if len(lines) < 2:
        raise HeadwayError(f"{path}: needs at least two rows of numbers under its header")
    return lines, columns, unit_rows


def _check_order(path: Path, time: np.ndarray, lines: list[int]) -> None:
    known = np.flatnonzero(~np.isnan(time))
    if len(back := np.flatnonzero(np.diff(time[known]) < 0.0)):
        before, after = known[back[0]], known[back[0] + 1]
        raise HeadwayError(f"{path}, line {lines[after]}: time goes back from {time[before]:g} to {time[after]:g}")
