"""Racelogic's VBO: sections of text, with the time of day as HHMMSS.SS."""

import re
from dataclasses import replace
from pathlib import Path

from headway.logs.clocks import PACKED
from headway.logs.columns import Column, Columns, Wanted, plain, split_heading
from headway.logs.text_rows import Header, first_lines
from headway.logs.text_table import TextTable, open_text
from headway_fmu.errors import HeadwayError
from headway_scenarios.format.units import find_unit

TITLE = "Racelogic VBO"
HAS_OWN_TIME = False
MAX_HEAD_LINES = 20_000
NOT_IN_SI = ("m/s", "m/s2", "rad", "rad/s")
"""A VBOX writes km/h or knots, g and degrees."""


def recognises(path: Path, head: bytes) -> bool:
    return bool(re.search(rb"(?im)^(\xef\xbb\xbf)?\[(header|column names)\]\s*$", head.replace(b"\0", b"")))


def channel_names(path: Path, time: str | None) -> list[str]:
    return [split_heading(heading)[0] for heading in _header(path).headings]


def read(path: Path, time: str, wanted: Wanted, notes: list[str]) -> Columns:
    with open_text(path) as text:
        columns = TextTable(path, text, _header(path), time, wanted, notes).columns()
    for name, column in columns.items():
        if isinstance(column, Column):
            time_unit = PACKED if plain(time) == "time" else column.time_unit
            columns[name] = replace(column, time_unit=time_unit, needs_unit=wanted[name] in NOT_IN_SI)
    return columns


def _header(path: Path) -> Header:
    """Each heading has its unit: from the end of its long name, or from the list that covers the last channels."""
    sections: dict[str, list[str]] = {}
    section: list[str] = []
    with open_text(path) as text:
        for number, line in enumerate(map(str.strip, first_lines(text, MAX_HEAD_LINES)), 1):
            if line.lower() == "[data]" and sections.get("[column names]"):
                names = " ".join(sections["[column names]"]).split()
                units = _units(names, sections.get("[header]", []), sections.get("[channel units]", []))
                return Header(" ", number, [f"{n} [{u}]" if u else n for n, u in zip(names, units, strict=True)])
            if re.fullmatch(r"\[[\w ]+\]", line):
                section = sections.setdefault(line.lower(), [])
            elif line:
                section.append(line)
    raise HeadwayError(f"{path}: a VBO file needs the sections [column names] and [data]")


def _units(names: list[str], long_names: list[str], added: list[str]) -> list[str]:
    listed = [""] * (len(names) - len(added)) + added if len(added) <= len(names) else [""] * len(names)
    if len(long_names) != len(names):
        long_names = [
            next((each for each in long_names if each.lower().startswith(f"{n.lower()} ")), "") for n in names
        ]
    endings = (each.rpartition(" ")[2] if " " in each else "" for each in long_names)
    return [
        ending if ending and find_unit(ending) else "" if unit == "(null)" else unit
        for ending, unit in zip(endings, listed, strict=True)
    ]
