"""What python-calamine does not tell of a workbook: how large it is once read, and which cells show a percentage."""

import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

from headway.logs.limits import WAY_OUT, check_unpacked
from headway_fmu.errors import HeadwayError

MAX_CELLS = 25 * 10**6
PERCENT_FORMATS = ("9", "10")
"""Excel's own 0% and 0.00%."""
CELL = rb"<(?:\w+:)?c(?=[\s>])"
ADDRESS = rb"""(?=[^>]*?\sr=["']([A-Za-z]{1,7})(\d{1,10}))"""
SHARED_TEXT = re.compile(rb"""\st=["']s["'][^>]*>\s*<(?:\w+:)?v>(\d{1,10})""")
ODS_TAG = re.compile(rb"<table:table(-row|-cell|)(\s[^>]*)?>")


def check_size(path: Path, archive: zipfile.ZipFile) -> None:
    """The library holds every cell up to a sheet's last one, and ends the process if it cannot."""
    sheets = [name for name in archive.namelist() if re.fullmatch(r"(?i)xl/worksheets/[^/]*\.xml", name)]
    # The size that a sheet states allows a quick refusal, but it may be absent or wrong.
    stated = (re.search(rb'<dimension ref="\w+:([A-Z]{1,3})(\d{1,9})"', next(_pieces(archive, n), b"")) for n in sheets)
    _check_cells(path, sum(_column_number(found[1]) * int(found[2]) for found in stated if found))
    if "content.xml" in archive.namelist():
        _check_ods(path, archive)
    lengths = _shared_text_lengths(path, archive)
    spanned = count = letters = 0
    for name in sheets:
        width = height = 0
        for piece in _pieces(archive, name):
            columns, rows = zip((b"A", b"0"), *re.findall(CELL + ADDRESS, piece), strict=True)
            width, height = max(width, *map(_column_number, {*columns})), max(height, *map(int, {*rows}))
            count += len(re.findall(CELL, piece))
            letters += sum(lengths[n] for n in map(int, SHARED_TEXT.findall(piece)) if n < len(lengths))
            _check_cells(path, max(spanned + width * height, count))
            check_unpacked(path, letters)
        spanned += width * height


def percent_cells(archive: zipfile.ZipFile, sheet: str) -> Iterator[tuple[int, int]]:
    """The row and the column, from 0, of each cell that shows its number times 100. Only .xlsx files tell."""
    if not {"xl/styles.xml", "xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= {*archive.namelist()}:
        return
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = {each.get("numFmtId"): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/{*}numFmt")}
    # A percent sign in quotes, or after a backslash, is only a label.
    formats = {*PERCENT_FORMATS, *(id for id, code in codes.items() if "%" in re.sub(r'"[^"]*"|[\\_*].', "", code))}
    numbers = [n for n, each in enumerate(styles.iterfind("{*}cellXfs/{*}xf")) if each.get("numFmtId") in formats]
    if numbers:
        style = rb"""(?=[^>]*?\ss=["'](?:%s)["'])""" % "|".join(map(str, numbers)).encode()
        for piece in _pieces(archive, _part_of(archive, sheet)):
            for column, row in re.findall(CELL + style + ADDRESS, piece):
                yield int(row) - 1, _column_number(column) - 1


def _part_of(archive: zipfile.ZipFile, sheet: str) -> str:
    book, links = (ElementTree.fromstring(archive.read(f"xl/{n}")) for n in ("workbook.xml", "_rels/workbook.xml.rels"))
    entry = next(each for each in book.iterfind("{*}sheets/{*}sheet") if each.get("name") == sheet)
    id = next(value for key, value in entry.items() if key.endswith("}id"))
    target = next(each.get("Target", "") for each in links if each.get("Id") == id)
    return target[1:] if target.startswith("/") else f"xl/{target}"


def _shared_text_lengths(path: Path, archive: zipfile.ZipFile) -> list[int]:
    """A text is stored once, and the library copies it into each cell that has it."""
    if "xl/sharedStrings.xml" not in archive.namelist():
        return []
    check_unpacked(path, archive.getinfo("xl/sharedStrings.xml").file_size)
    return [len(each) for each in re.split(rb"<(?:\w+:)?si\b", archive.read("xl/sharedStrings.xml"))[1:]]


def _check_ods(path: Path, archive: zipfile.ZipFile) -> None:
    """OpenDocument writes a run of equal rows or cells once, with a count. Empty ones at the end cost nothing."""
    spanned = width = height = row = column = 0
    for piece in _pieces(archive, "content.xml"):
        for kind, attributes in ODS_TAG.findall(piece):
            repeated = re.search(rb"""-repeated=["'](\d{1,18})""", attributes)
            count = int(repeated[1]) if repeated else 1
            if kind == b"-cell":
                column += count
                if b"value-type" in attributes:
                    width, height = max(width, column), row
            elif kind == b"-row":
                row, column = row + count, 0
            else:
                spanned, width, height, row = spanned + width * height, 0, 0, 0
        _check_cells(path, spanned + width * height)


def _check_cells(path: Path, cells: int) -> None:
    if cells > MAX_CELLS:
        raise HeadwayError(f"{path}: its sheets span more than the limit of {MAX_CELLS:,} cells; {WAY_OUT}")


def _pieces(archive: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    """Of an XML part, each cut before a tag that opens a cell."""
    with archive.open(name) as part:
        rest = b""
        while more := part.read(10**6):
            text = rest + more
            end = max(text.rfind(mark, -10_000) for mark in (b"<c ", b"<x:c ", b"<table:"))
            piece, rest = (text[:end], text[end:]) if end > 0 else (text, b"")
            yield piece
        yield rest


def _column_number(letters: bytes) -> int:
    return int(sum((letter - 64) * 26**n for n, letter in enumerate(letters.upper()[::-1])))
