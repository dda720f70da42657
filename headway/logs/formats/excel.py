"""Excel and OpenDocument workbooks, through python-calamine. A sheet is read as the CSV file of its cells."""

import csv
import io
import re
import zipfile
from collections import defaultdict
from contextlib import ExitStack
from datetime import datetime, time, timedelta
from pathlib import Path

from headway.common.extras import extra
from headway.logs.columns import Columns, Wanted
from headway.logs.libraries import entries_of, reading_with_a_library
from headway.logs.text_header import find_header, headings_with
from headway.logs.text_rows import first_lines
from headway.logs.text_table import TextTable
from headway.logs.workbook_xml import check_size, percent_cells
from headway_fmu.errors import HeadwayError

TITLE = "Excel"
HAS_OWN_TIME = False
OLD_EXCEL = bytes.fromhex("d0cf11e0a1b11ae1")


def recognises(path: Path, head: bytes) -> bool:
    names = entries_of(path, head)
    return head.startswith(OLD_EXCEL) or any(name.startswith(("xl/workbook.", "content.xml")) for name in names)


def channel_names(path: Path, time: str | None) -> list[str]:
    """With no time column to go by, those of several sheets are `Sheet!column`."""
    sheets = _sheets(path)
    named, own = _split(time or "", sheets)
    found, problem = {}, HeadwayError(f"{path}: has no sheet")
    for sheet in [named] if named else sheets:
        try:
            found[sheet] = headings_with(path, _top(sheets[sheet]), own or None)
        except HeadwayError as error:
            problem = error
    if not found:
        raise problem
    return [
        (f"{sheet}!" if not time and len(found) > 1 else "") + name for sheet, names in found.items() for name in names
    ]


def read(path: Path, time: str, wanted: Wanted, notes: list[str]) -> Columns:
    sheets = _sheets(path)
    chosen, clock = _split(time, sheets)
    chosen = chosen or next(filter(None, (_split(name, sheets)[0] for name in wanted)), "")
    by_sheet = defaultdict[str, dict[str, str]](dict)
    for name in wanted:
        sheet, own = _split(name, sheets)
        by_sheet[sheet or chosen][name] = own
    columns: Columns = {}
    for sheet, names in by_sheet.items():
        title = sheet or _sheet_with(path, sheets, [clock, *names.values()])
        place, sis = Path(f"{path}, sheet '{title}'"), {own: wanted[name] for name, own in names.items()}
        header = find_header(place, _top(sheets[title]), [clock, *sis])
        found = TextTable(place, io.StringIO(sheets[title]), header, clock, sis, notes).columns()
        columns |= {name: found[own] for name, own in names.items()}
    return columns


def _split(name: str, sheets: dict[str, str]) -> tuple[str, str]:
    sheet, mark, own = name.partition("!")
    return (sheet, own) if mark and sheet in sheets else ("", name)


def _top(text: str) -> list[str]:
    return first_lines(io.StringIO(text[: 10**7]))


def _sheet_with(path: Path, sheets: dict[str, str], names: list[str]) -> str:
    fitting, problems = [], []
    for sheet, text in sheets.items():
        try:
            find_header(Path(f"{path}, sheet '{sheet}'"), _top(text), names)
            fitting.append(sheet)
        except HeadwayError as error:
            problems.append(str(error))
    if len(fitting) > 1:
        example = f"{fitting[0]}!{names[0]}"
        raise HeadwayError(f"{path}: the sheets {', '.join(fitting)} all have the columns; name one, as in '{example}'")
    if not fitting:
        raise HeadwayError("\n".join(problems[:10]) or f"{path}: has no sheet")
    return fitting[0]


def _sheets(path: Path) -> dict[str, str]:
    calamine, sheets = extra("python_calamine", "excel"), {}
    with reading_with_a_library(path, "Excel"), path.open("rb") as file, ExitStack() as stack:
        archive = stack.enter_context(zipfile.ZipFile(path)) if file.read(2) == b"PK" else None
        if archive:
            check_size(path, archive)
        file.seek(0)
        workbook = calamine.CalamineWorkbook.from_filelike(file)
        for name in workbook.sheet_names:
            rows = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for row, column in percent_cells(archive, name) if archive else ():
                if row < len(rows) and column < len(rows[row]) and type(rows[row][column]) in (int, float):
                    rows[row][column] = _text(round(100.0 * rows[row][column], 12)) + "%"
            csv.writer(text := io.StringIO(), lineterminator="\n").writerows(map(_text, row) for row in rows)
            sheets[name] = text.getvalue()
    return sheets


def _text(cell: object) -> str:
    if isinstance(cell, timedelta):
        return f"{cell.days * 24 + cell.seconds // 3600}:{cell.seconds // 60 % 60}:{cell.total_seconds() % 60:.6f}"
    if isinstance(cell, datetime | time):
        return cell.isoformat()
    # Excel's own numbers have no thousands marks, so one more digit shows that the point is decimal.
    return f"{cell!r}0" if isinstance(cell, float) and re.search(r"\.\d{3}$", repr(cell)) else str(cell)
