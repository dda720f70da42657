"""Columns of a log: asking for one, and what a reader gives back."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from headway_scenarios.format.trace import Flags, Series
from headway_scenarios.format.units import find_unit

UNIT_IN_NAME = (
    re.compile(r"(.*?)\s*[\[(]\s*([^\[\]()]*?)\s*[\])]"),
    re.compile(r"(.*?)\s+(?:/|in)\s+(\S+)"),
)
UNIT_SUFFIX = re.compile(r".+[_ ](kmh|kph|mph|fps|ft|ms)", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    """Values as they stand in the file, with NaN for empty cells."""

    time: Series
    values: Series
    unit: str
    """What the file says; empty if nothing."""
    time_unit: str
    not_numbers: Flags | None = None
    """Where the file says NaN or infinity, rather than nothing."""


OFF_WORDS = frozenset({"off", "false", "falsch", "no", "inactive", "notactive", "norequest", "nowarning"})
ON_WORDS = frozenset({"on", "true", "wahr", "yes", "active"})
MISSING_WORDS = frozenset({"sna", "init", "error", "invalid", "notavailable", "signalnotavailable"})


def table_word(text: str) -> str:
    """The text of a value table without case and separators, also where a tool wrote it as b'No request'."""
    return re.sub(r"[^a-z]", "", re.sub(r"^b['\" ]", "", text.strip().lower()))


def plain(name: str) -> str:
    """A name without the differences that people do not mean: case, and stray or odd spaces."""
    return " ".join(name.replace("\ufeff", "").strip().strip("\"'#%").split()).casefold()


def split_heading(heading: str) -> tuple[str, str]:
    """The name and the unit of a heading such as "speed [km/h]"."""
    for pattern in UNIT_IN_NAME:
        if (found := pattern.fullmatch(heading.strip())) and found[1] and not found[2].isdigit():
            return found[1], found[2]
    return heading, ""


def unit_of(heading: str, si: str) -> str:
    """The unit in a heading, which may also end its name, as in speed_kmh. `_ms` on a speed is not milliseconds."""
    suffix = UNIT_SUFFIX.fullmatch(heading.strip())
    unit = find_unit(suffix[1]) if suffix else None
    return split_heading(heading)[1] or (suffix[1] if suffix and unit and unit.si == si else "")


def positions(name: str, headings: Sequence[str]) -> list[int]:
    """Where a name is among the headings: exactly if it can be, else loosely, else without the heading's unit."""
    loose = plain(name)
    return (
        [n for n, heading in enumerate(headings) if heading.strip() == name.strip()]
        or [n for n, heading in enumerate(headings) if plain(heading) == loose]
        or [n for n, heading in enumerate(headings) if plain(split_heading(heading)[0]) == loose]
    )
