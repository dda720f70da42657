"""Cells of text as numbers, whichever way the locale wrote them.

A column is kept as blocks of cells with a line break between them. That takes little memory, and lets a block of plain
numbers be converted at once.
"""

import contextlib
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from headway.logs.columns import MISSING_WORDS, OFF_WORDS, ON_WORDS, table_word
from headway_scenarios.format.trace import Flags, Series

NOT_A_NUMBER = "nan"
NOT_FINITE = frozenset(sign + word for sign in ("", "+", "-") for word in ("nan", "inf", "infinity"))
EMPTY = frozenset({"", "na", "n/a", "#n/a", "#nv", "null", "none", "-", "novalue"})
WORDS = dict.fromkeys(ON_WORDS, "1") | dict.fromkeys(OFF_WORDS, "0") | dict.fromkeys(MISSING_WORDS, "")
TIDY = str.maketrans({"\u2212": "-", "\u00a0": " ", "\u202f": " ", "\u2019": " ", "'": " "})
NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?")
GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}({re.escape(mark)}\d{{3}})+([.,]\d*)?") for mark in ",. "}
ALL_GROUPED = {mark: re.compile(rf"(?:-?[1-9][0-9]{{0,2}}+[{mark}][0-9]{{3}}(?:\n|\Z))*+") for mark in ",."}
PLAIN = b"0123456789+-eE \n"


class CellError(ValueError):
    def __init__(self, row: int, reason: str) -> None:
        super().__init__(reason)
        self.row = row


@lru_cache(maxsize=1024)
def tidy(cell: str) -> str:
    text = cell.translate(TIDY).strip().lower()
    if text in EMPTY:
        return ""
    if text in NOT_FINITE:
        return NOT_A_NUMBER
    return WORDS.get(table_word(text), text) if text[0].isalpha() and text[-1] > "9" else text


def is_value(cell: str) -> bool:
    return bool(re.match(r"[-+]?[.,]?\d[\d.,:/e+\- tz]*(?:[ap]m|utc|%)?$", tidy(cell)))


def block_of(cells: Sequence[str]) -> str:
    block = "\n".join(cells)
    return block if block.count("\n") < len(cells) else "\n".join(cell.replace("\n", " ") for cell in cells)


def cells_of(blocks: Iterable[str]) -> list[str]:
    return [cell for block in blocks for cell in block.split("\n")]


def is_clock(blocks: Sequence[str]) -> bool:
    return bool(blocks) and ":" in blocks[0]


def decimal_mark(blocks: Sequence[str]) -> str | None:
    """The mark that these cells prove to be decimal; None if each mark in them might also group thousands."""
    proven: dict[str, str] = {}
    first_row = 0
    for block in () if is_clock(blocks) else blocks:
        open_marks = {mark for mark in ",." if mark in block and not ALL_GROUPED[mark].fullmatch(block)} - proven.keys()
        for row, cell in enumerate(map(tidy, block.split("\n")) if open_marks else (), first_row):
            marks = [mark for mark in ",." if mark in cell]
            if len(marks) == 2 or (marks and not GROUPED[marks[0]].fullmatch(cell)):
                proven.setdefault(max(marks, key=cell.rindex), cell)
            if len(proven) == 2:
                raise CellError(
                    row, f"'{cell[:40]}' and '{next(iter(proven.values()))[:40]}' use different decimal marks"
                )
            if open_marks <= proven.keys():
                break
        first_row += block.count("\n") + 1
    return next(iter(proven), None)


def parse(blocks: Sequence[str], file_mark: str) -> tuple[Series, Flags | None]:
    """The values, and where a cell says NaN. `file_mark` is assumed where the column shows no decimal mark."""
    has_other = any(("," if file_mark == "." else ".") in block for block in blocks)
    mark = (has_other and decimal_mark(blocks)) or file_mark
    parts: list[Series] = []
    not_numbers, first_row = list[int](), 0
    for block in blocks:
        values = _plain_numbers(block, mark)
        if values is None:
            cells = [*enumerate(map(tidy, block.split("\n")), first_row)]
            values = np.array([_number(row, cell, mark) for row, cell in cells])
            not_numbers += (row for row, cell in cells if cell == NOT_A_NUMBER)
        parts.append(values)
        first_row += len(values)
    return np.concatenate([np.empty(0), *parts]), np.isin(np.arange(first_row), not_numbers) if not_numbers else None


def _plain_numbers(block: str, mark: str) -> Series | None:
    if block.isascii() and not block.encode().translate(None, PLAIN + mark.encode()):
        with contextlib.suppress(ValueError):
            cells = block.replace(mark, ".").split("\n")
            values = np.fromiter(map(float, [cell or "nan" for cell in cells] if "" in cells else cells), float)
            return None if np.isinf(values).any() else values
    return None


def _number(row: int, cell: str, mark: str) -> float:
    if not cell or cell == NOT_A_NUMBER:
        return np.nan
    text = cell
    for grouping in (" ", "." if mark == "," else ","):
        if grouping in text and GROUPED[grouping].fullmatch(text):
            text = text.replace(grouping, "")
    if not NUMBER.fullmatch(text := text.replace(mark, ".")) or abs(value := float(text)) == np.inf:
        raise CellError(row, f"'{cell[:40]}' is not a number")
    return value
