"""Cells of text as numbers, whichever way the locale wrote them."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np

from headway.logs.columns import MISSING_WORDS, OFF_WORDS, ON_WORDS, table_word
from headway_scenarios.format.trace import Series

NOT_A_NUMBER = "nan"
NOT_FINITE = frozenset(sign + word for sign in ("", "+", "-") for word in ("nan", "inf", "infinity"))
EMPTY = frozenset({"", "na", "n/a", "#n/a", "#nv", "null", "none", "-"})
WORDS = dict.fromkeys(ON_WORDS, "1") | dict.fromkeys(OFF_WORDS, "0") | dict.fromkeys(MISSING_WORDS, "")
TIDY = str.maketrans({"\u2212": "-", "\u00a0": " ", "\u202f": " ", "\u2019": " ", "'": " "})
NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?")
GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}({re.escape(mark)}\d{{3}})+([.,]\d*)?") for mark in ",. "}
CLOCK = re.compile(r"(?:(\d+):)?(\d+):(\d+(?:[.,]\d+)?)")


class CellError(ValueError):
    def __init__(self, row: int, reason: str) -> None:
        super().__init__(reason)
        self.row = row


def tidy(cell: str) -> str:
    text = cell.translate(TIDY).strip().lower()
    if text in EMPTY:
        return ""
    if text in NOT_FINITE:
        return NOT_A_NUMBER
    return WORDS.get(table_word(text), text) if text[0].isalpha() and text[-1] > "9" else text


def is_value(cell: str) -> bool:
    return bool(re.match(r"[-+]?[.,]?\d[\d.,:e+\- tz]*$", tidy(cell)))


def decimal_mark(cells: Sequence[str]) -> str | None:
    """The mark that these cells prove to be decimal; None if each mark in them might also group thousands."""
    proven = {}
    for row, cell in enumerate(cells):
        marks = [mark for mark in ",." if mark in cell]
        if len(marks) == 2:
            proven[max(marks, key=cell.rindex)] = row
        elif marks and not GROUPED[marks[0]].fullmatch(cell):
            proven[marks[0]] = row
        if len(proven) == 2:
            other = cells[min(proven.values())]
            raise CellError(row, f"'{cell}' and '{other}' use different decimal marks")
    return next(iter(proven), None)


def parse(cells: Sequence[str], file_mark: str) -> Series:
    """`cells` are tidy. `file_mark` is the decimal mark to assume where this column does not show its own."""
    if any(":" in cell for cell in cells[:100]):
        return np.array(
            [_clock(row, cell) if cell and cell != NOT_A_NUMBER else np.nan for row, cell in enumerate(cells)]
        )
    mark = decimal_mark(cells) or file_mark
    values = np.full(len(cells), np.nan)
    for row, cell in enumerate(cells):
        if cell and cell != NOT_A_NUMBER:
            text = cell
            for grouping in (" ", "." if mark == "," else ","):
                if grouping in text and GROUPED[grouping].fullmatch(text):
                    text = text.replace(grouping, "")
            if not NUMBER.fullmatch(text := text.replace(mark, ".")) or not np.isfinite(value := float(text)):
                raise CellError(row, f"'{cell[:40]}' is not a number")
            values[row] = value
    return values


def _clock(row: int, cell: str) -> float:
    if found := CLOCK.fullmatch(cell):
        return 3600 * int(found[1] or 0) + 60 * int(found[2]) + float(found[3].replace(",", "."))
    try:
        moment = datetime.fromisoformat(cell.upper())
    except ValueError:
        raise CellError(row, f"'{cell[:40]}' is not a number, a time of day or an ISO 8601 time") from None
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
