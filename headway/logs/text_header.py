"""Finding the header of a table in text. The wanted names say which line it is, and what separates its cells."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

from headway.logs import numbers
from headway.logs.columns import no_column, positions, split_choice
from headway.logs.text_rows import COMMENT_MARKS, MAX_UNIT_ROWS, Header, headings_of, rows_of
from headway_fmu.errors import HeadwayError

SEPARATORS = ("\t", ";", ",", "|", " ")
MAX_LINE_LENGTH = 1_000_000


def find_header(path: Path, lines: Sequence[str], names: Sequence[str]) -> Header:
    """The first of these lines that has all the names. In a file with no header, the names are 1, 2 and so on."""
    names = [split_choice(name)[0] for name in names]
    if all(name.isdecimal() for name in names) and (numbered := _numbered(lines)):
        return numbered
    best: tuple[int, int, list[str]] = (0, 0, [])
    for header in _candidates(lines):
        found = sum(bool(positions(name, header.headings)) for name in names)
        if found == len(names):
            return header
        best = max(best, (found, len(words := _words(header)), words), key=lambda option: option[:2])
    if not (headings := best[2]):
        numbers_only = "has no header line; name its columns by number, from 1"
        raise HeadwayError(f"{path}: " + (numbers_only if "".join(lines).strip() else "is empty"))
    missing = [name for name in names if not positions(name, headings)] or names
    raise HeadwayError("\n".join(str(no_column(path, name, headings)) for name in missing))


def headings_with(path: Path, lines: Sequence[str], time: str | None) -> list[str]:
    """Of the widest table that has this time column; with None, of the widest that numbers follow."""
    if time is None:
        headers = [each for each in _candidates(lines) if len(_words(each)) > 1 and _numbers_follow(lines, each)]
        headers = [each for each in headers if 2 * len(_words(each)) > len(each.headings)]
        headers = headers or [*filter(None, [_numbered(lines)])]
        if not headers:
            raise HeadwayError(f"{path}: " + ("has no table of numbers" if "".join(lines).strip() else "is empty"))
    else:
        headers = [each for each in _candidates(lines) if len(each.headings) > 1 and positions(time, each.headings)]
        headers = [] if time.isdecimal() else [each for each in headers if each.separator != " "]
    widest = max(headers or [find_header(path, lines, [time or ""])], key=lambda each: len({*each.headings}))
    return [heading.strip() for heading in widest.headings if heading.strip() not in ("", *COMMENT_MARKS)]


def _candidates(lines: Sequence[str]) -> Iterator[Header]:
    """Each line is split alone, as a title may hold a stray quote. It may also mention the columns by name."""
    for number, line in enumerate(lines, 1):
        for separator in SEPARATORS if len(line) < MAX_LINE_LENGTH else ():
            try:
                header = Header(separator, number, headings_of(line, separator))
                if _words(header) and (separator != " " or _is_parted_by_spaces(lines, header)):
                    yield header
            except csv.Error:
                continue


def _is_parted_by_spaces(lines: Sequence[str], header: Header) -> bool:
    """Not if tabs part its headings, and spaces only the words in them."""
    if not _numbers_follow(lines, header):
        return False
    by_tabs = Header("\t", header.line, headings_of(lines[header.line - 1], "\t"))
    if len(by_tabs.headings) < 2 or not _numbers_follow(lines, by_tabs):
        return True
    rows = islice(filter(str.strip, lines[header.line :]), MAX_UNIT_ROWS + 1)
    return any(len(row.split()) > len(row.split("\t")) for row in rows if all(map(numbers.is_value, row.split())))


def _words(header: Header) -> list[str]:
    """A row of numbers that is split at its decimal commas has none."""
    headings = (heading.strip() for heading in header.headings)
    return [heading for heading in headings if heading and not numbers.is_value(re.sub(r"[\t;|]", " ", heading))]


def _numbers_follow(lines: Sequence[str], header: Header) -> bool:
    rows = islice((cells for _, cells in rows_of(lines[header.line :], header.separator) if cells), MAX_UNIT_ROWS + 1)
    if header.separator == " ":
        return any(len(cells) > 1 and all(re.fullmatch(r"[-+\d.,:eE]*\d|(?i:nan)", c) for c in cells) for cells in rows)
    return any(abs(len(cells) - len(header.headings)) < 2 and sum(map(numbers.is_value, cells)) > 1 for cells in rows)


def _numbered(lines: Sequence[str]) -> Header | None:
    for number, line in enumerate(lines):
        for separator in SEPARATORS if len(line) < csv.field_size_limit() else ():
            cells = [cell.strip() for cell in headings_of(line, separator)]
            if sum(map(bool, cells)) > 1 and all(numbers.is_value(cell) or not cell for cell in cells):
                return Header(separator, number, [str(n) for n in range(1, len(cells) + 1)])
    return None
