"""The rows of a table in text: which are data, and the cells of some columns. The text is read a piece at a time."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import TextIO

import numpy as np
from numpy.typing import NDArray

from headway.logs import numbers
from headway_fmu.errors import HeadwayError

MAX_UNIT_ROWS = 3
EDGE_LINES = 200
"""At the top and at the bottom, where units and summaries stand."""
LETTERS_AT_A_TIME = 10**6
COMMENT_MARKS = ("#", "%", "//", ";", "##")
Row = tuple[int, list[str]]
"""A line number and its cells."""


@dataclass(frozen=True)
class Header:
    separator: str
    line: int
    headings: list[str]


def rows_of(lines: Iterable[str], separator: str, after: int = 0) -> Iterator[Row]:
    if separator == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    return ((after + reader.line_num, cells) for cells in reader)


def headings_of(line: str, separator: str) -> list[str]:
    """Among spaces, a unit in brackets belongs to the name before it."""
    headings: list[str] = []
    for cell in next(rows_of([line], separator), (0, []))[1]:
        if separator == " " and headings and re.fullmatch(r"\[.*\]|\(.*\)", cell):
            headings[-1] += f" {cell}"
        else:
            headings.append(cell)
    return headings


def aligned(path: Path, header: Header, header_line: str, top: Sequence[Row]) -> Header:
    """With a heading over each cell. numpy writes a comment mark before the header, and R none over its row numbers."""
    data = [cells for _, cells in top if any(map(numbers.is_value, cells))]
    headings, width = header.headings, max(map(len, data), default=len(header.headings))
    if headings[0].strip() in COMMENT_MARKS and width < len(headings):
        headings = headings[1:]
    elif width == len(headings) + 1 and (header.separator != "," or header_line.startswith('"')):
        if all(len(cells) == width and cells[0].isdecimal() and cells[-1].strip() for cells in data):
            headings = ["", *headings]
    if header.separator == " " and width < len(headings):
        cause = "a name with a space in it needs quotes"
        raise HeadwayError(f"{path}, line {header.line}: {len(headings)} headings over {width} cells; {cause}")
    return replace(header, headings=headings)


class Body:
    """Gathers the columns at `places`, of which the first is the time."""

    def __init__(self, path: Path, header: Header, places: Sequence[int], notes: list[str]) -> None:
        self._path, self._header, self._places, self._notes = path, header, places, notes
        self.blocks: list[list[str]] = [[] for _ in places]
        self.unit_rows: list[list[str]] = []
        """The rows of text between the header and the data."""
        self._lines: list[NDArray[np.int_]] = []
        self._done, self._width = header.line, 0
        self._begins_with_number = False

    def read(self, top: list[str], rest: TextIO) -> NDArray[np.int_]:
        """The line of each row."""
        waiting = top
        while more := rest.readlines(LETTERS_AT_A_TIME):
            waiting += more
            end = min(EDGE_LINES, len(waiting) - EDGE_LINES) if not self._lines else len(waiting) - EDGE_LINES
            if end > 0:
                # A quoted cell may hold a line break.
                is_open = "".join(waiting[:end]).count('"') % 2
                end += (
                    next((n for n, line in enumerate(waiting[end:-1], 1) if line.count('"') % 2), 0) if is_open else 0
                )
                self._add(waiting[:end])
                del waiting[:end]
        if len(waiting) > 2 * EDGE_LINES and self._lines and '"' not in "".join(waiting):
            self._add(waiting[:-EDGE_LINES])
            del waiting[:-EDGE_LINES]
        self._add_last(waiting)
        lines = np.concatenate([np.empty(0, int), *self._lines])
        if len(lines) < 2:
            raise HeadwayError(f"{self._path}: needs at least two rows of numbers under its header")
        return lines

    def _add(self, lines: list[str]) -> None:
        if not (self._lines and self._add_plain(lines)):
            self._keep(self._data_rows(lines))
        self._done += len(lines)

    def _add_plain(self, lines: list[str]) -> bool:
        """Quickly, if every line is as wide as the last row, and has a time but no quote or comment."""
        text, separator, width = "".join(lines), self._header.separator, self._width
        if '"' in text or "#" in text or width <= max(self._places):
            return False
        if separator == " ":
            cells, is_even = text.split(), {*map(len, map(str.split, lines))} == {width}
        else:
            cells = text[:-1].replace("\n", separator).split(separator)
            marks = text.encode().translate(None, bytes({*range(256)} - {*f"{separator}\n".encode()}))
            is_even = marks == f"{separator * (width - 1)}\n".encode() * len(lines)
        beyond = (cells[place::width] for place in range(len(self._header.headings), width))
        if not is_even or "" in cells[self._places[0] :: width] or any(map(any, beyond)):
            return False
        for blocks, place in zip(self.blocks, self._places, strict=True):
            blocks.append("\n".join(cells[place::width]))
        self._lines.append(np.arange(len(lines)) + self._done + 1)
        return True

    def _add_last(self, lines: list[str]) -> None:
        text = "".join(lines).rstrip("\x1a\0")
        rows = self._data_rows(re.findall(r".*\n|.+", text))
        end = next((n for n in range(len(rows), 0, -1) if self._has_time(rows[n - 1][1])), 0)
        words = (cell for _, cells in rows[end:] for cell in map(numbers.tidy, cells))
        if (end or self._lines) and any(cell and not numbers.is_value(cell) for cell in words):
            self._notes.append(f"the lines from {rows[end][0]} on are no part of the table, and were left out")
            del rows[end:]
        elif not text.endswith("\n") and len(rows) > 1 and len(rows[-1][1]) < len(rows[-2][1]):
            self._notes.append(f"line {rows.pop()[0]} is cut short, and was left out")
        self._keep(rows)

    def _has_time(self, cells: list[str]) -> bool:
        time = cells[self._places[0]] if self._places[0] < len(cells) else ""
        return numbers.is_value(time) and (numbers.is_value(cells[0]) or not self._begins_with_number)

    def _data_rows(self, lines: list[str]) -> list[Row]:
        rows: list[Row] = []
        for line, cells in rows_of(lines, self._header.separator, self._done):
            has_begun = bool(rows or self._lines)
            if not "".join(cells).strip() or (cells[0].startswith("#") and has_begun):
                continue
            if not has_begun:
                own = cells[1:] if cells[0] in COMMENT_MARKS and len(cells) > len(self._header.headings) else cells
                wanted = [own[place] if place < len(own) else "" for place in self._places]
                if not any(map(numbers.is_value, wanted)) and len(self.unit_rows) < MAX_UNIT_ROWS:
                    self.unit_rows.append([cell.strip().lstrip("#").strip() for cell in wanted])
                    continue
                self._begins_with_number = numbers.is_value(cells[0])
            rows.append((line, cells))
        return rows

    def _keep(self, rows: list[Row]) -> None:
        count = len(self._header.headings)
        for line, cells in rows:
            if len(cells) > count and "".join(cells[count:]).strip():
                cause = "if its numbers have decimal commas, they need quotes, or semicolons between the cells"
                raise HeadwayError(f"{self._path}, line {line}: {len(cells)} cells under {count} headings; {cause}")
        if rows:
            for blocks, place in zip(self.blocks, self._places, strict=True):
                blocks.append(numbers.block_of([cells[place] if place < len(cells) else "" for _, cells in rows]))
            self._lines.append(np.array([line for line, _ in rows]))
            self._width = len(rows[-1][1])


def first_lines(text: TextIO, count: int = EDGE_LINES) -> list[str]:
    return [*islice(iter(text.readline, ""), count)]
