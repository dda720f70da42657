"""Tables in text, as people and tools save them."""

from pathlib import Path
from typing import TextIO

from headway.logs.columns import Columns, Wanted, split_choice
from headway.logs.text_header import find_header, headings_with
from headway.logs.text_rows import first_lines
from headway.logs.text_table import TextTable, open_text
from headway_fmu.errors import HeadwayError

TITLE = "text"
HAS_OWN_TIME = False


def recognises(path: Path, head: bytes) -> bool:
    """Text has no signature; it is what remains when no other format fits."""
    return False


def channel_names(path: Path, time: str | None) -> list[str]:
    with open_text(path, [time or ""]) as text:
        return headings_with(path, _top(path, text), time)


def read(path: Path, time: str, wanted: Wanted, notes: list[str]) -> Columns:
    with open_text(path, [time, *(split_choice(name)[0] for name in wanted)]) as text:
        header = find_header(path, _top(path, text), [time, *wanted])
        text.seek(0)
        return TextTable(path, text, header, time, wanted, notes).columns()


def _top(path: Path, text: TextIO) -> list[str]:
    lines = first_lines(text)
    if "\0" in "".join(lines).rstrip("\x1a\0")[:10_000]:
        raise HeadwayError(f"{path}: not a text file, nor MDF, BLF, ERG, MAT, ISO-MME, Excel or Parquet")
    return lines
