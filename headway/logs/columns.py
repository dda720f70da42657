"""Columns of a log: asking for one, and what a reader gives back."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from headway.logs.limits import TooManyValuesError
from headway_fmu.errors import HeadwayError
from headway_scenarios.format.trace import Flags, Series
from headway_scenarios.format.units import find_unit, nearest

MAX_NAME_LENGTH = 300
UNIT_IN_NAME = (
    re.compile(r"(.*?)\s*[\[({<]\s*((?:[^\[\]()]|\([^()]*\))*?)\s*[\])}>]"),
    re.compile(r"(.*?)\s+(?:/|in)\s+(\S+)"),
)
BEFORE_A_UNIT = re.compile(r"[_ .,:/-]+|(?<=[a-z])(?=[A-Z][A-Za-z]{2})")
NO_UNITS_IN_A_NAME = ("", "-", "1", "h", "d", "t")
"""Too often they are the end of a symbol, as in delta_t."""


class NoColumnError(HeadwayError):
    """The log has no column of that name."""


@dataclass(frozen=True)
class ValueTable:
    raw: Series
    """The code of each sample."""
    texts: Mapping[float, str]
    """By code, at least for those that occur."""
    all_texts: tuple[str, ...]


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
    lines: NDArray[np.int_] | None = None
    """Of each row, in a text file."""
    advice: str = ""
    """Why several rows have one time, if the file shows it."""
    needs_unit: bool = False
    """The format is not in SI, so a value without a unit is in doubt."""
    invalid: Flags | None = None
    """Where the file marks a sample as having no value, as by the text SNA."""
    is_cyclic: bool = False
    """The file says that it is stored in every cycle."""
    table: ValueTable | None = None

    def rows(self, chosen: Flags) -> "Column":
        flags, lines = self.not_numbers, self.lines
        return replace(
            self, time=self.time[chosen], values=self.values[chosen],
            not_numbers=None if flags is None else flags[chosen], lines=None if lines is None else lines[chosen],
        )  # fmt: skip


Wanted = Mapping[str, str | None]
"""Columns by name, each with the SI unit of its quantity if that is known."""
Columns = dict[str, Column | HeadwayError]
"""By the name that was asked for: the column, or why it cannot be read."""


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
    for pattern in UNIT_IN_NAME if len(heading) < MAX_NAME_LENGTH else ():
        if (found := pattern.fullmatch(heading.strip())) and found[1] and not found[2].isdigit():
            return found[1], found[2]
    return heading, ""


def unit_of(heading: str, si: str | None) -> str:
    """The unit in a heading, which may also end its name, as in speed_kmh. `_ms` on a speed is not milliseconds.

    With None for `si`, the quantity is not known, and only an ending of three letters or more counts.
    """
    if stated := split_heading(heading)[1]:
        return stated
    for found in BEFORE_A_UNIT.finditer(name := heading.strip().strip("\"'")[:MAX_NAME_LENGTH], 1):
        unit = None if (ending := name[found.end() :]).lower() in NO_UNITS_IN_A_NAME else find_unit(ending)
        if unit and (unit.si == si or (si is None and len(ending) > 2 and ending.lower() != "min")):
            return ending
    return ""


def forms_of(heading: str) -> tuple[str, ...]:
    """By which it may be asked for, the closest first. An MDF channel's name may end in its device."""
    return heading.strip(), plain(heading), plain(split_heading(heading)[0]), plain(heading.partition("\\")[0])


def is_respelling(heading: str, name: str, si: str) -> bool:
    """Whether it is our name with other separators and perhaps a unit, as "Ego Speed [km/h]" is of ego_speed."""
    own, unit = split_heading(heading.partition("\\")[0].strip())
    if not unit:
        own = own.removesuffix(unit_of(own, si))
    return re.sub(r"[\W_]", "", plain(own)) == name.replace("_", "")


def positions(name: str, headings: Sequence[str]) -> list[int]:
    """Where a name is among the headings: exactly if it can be, else loosely, else without the heading's unit."""
    if exact := [n for n, heading in enumerate(headings) if heading.strip() == name.strip()]:
        return exact
    loose, forms = plain(name), [forms_of(heading) for heading in headings]
    return next(filter(None, ([n for n, each in enumerate(forms) if each[form] == loose] for form in (1, 2, 3))), [])


def each_column(names: Iterable[str], read: Callable[[str], Column]) -> Columns:
    """One that is refused does not keep the others from being read."""
    columns: Columns = {}
    for name in names:
        try:
            columns[name] = read(name)
        except TooManyValuesError:
            raise
        except HeadwayError as error:
            columns[name] = error
    return columns


def place_of(path: Path, name: str, headings: Sequence[str]) -> int:
    found = positions(name, headings)
    if not found:
        raise no_column(path, name, headings)
    if len(found) > 1:
        raise HeadwayError(f"{path}: columns {found[0] + 1} and {found[1] + 1} are both called '{name}'")
    return found[0]


def no_column(path: Path, name: str, headings: Sequence[str], kind: str = "column") -> HeadwayError:
    listed = ", ".join(heading[:40] for heading in headings[:30]) + (", ..." if len(headings) > 30 else "")
    hint = nearest(name, (heading[:MAX_NAME_LENGTH] for heading in headings))
    return NoColumnError(f"{path}: no {kind} '{name}'" + (hint or f"; its {kind}s are {listed or 'none'}"))


def split_choice(name: str) -> tuple[str, str, str]:
    """Of `speed@name=Lead`: the column, and the key and the value that choose its rows."""
    column, _, choice = name.rpartition("@")
    key, equals, value = choice.partition("=")
    return (column, key, value.strip()) if column and key and equals else (name, "", "")


def chosen_rows(path: Path, name: str, keys: Sequence[str]) -> Flags:
    """`keys` are the cells of the column that the name chooses by."""
    _, key, value = split_choice(name)
    rows = np.array([cell.strip().removesuffix(".0") == value.removesuffix(".0") for cell in keys], bool)
    if not rows.any():
        known = ", ".join(cell.strip()[:40] for cell in [*dict.fromkeys(keys)][:20])
        raise HeadwayError(f"{path}: no row has '{value}' under '{key}'; there are {known}")
    return rows


def advice_on_rows(name: str, times: Sequence[object], others: Mapping[str, Sequence[str]]) -> str:
    """For a table with a row for each object, from its first rows: the column that tells the objects apart."""
    keys = sorted(_keys_among(times, others), key=lambda key: not any(map(str.isalpha, "".join(others[key]))))
    if not keys:
        return ""
    objects = [cell.strip()[:40] for cell in dict.fromkeys(others[keys[0]])]
    example = next((each for each in objects if each.lower() not in ("ego", "vut", "host", "0")), objects[0])
    listed = ", ".join(objects[:10])
    return f"the column '{keys[0]}' shows a row for each of {listed}; pick one, as in {name}@{keys[0]}={example}"


def _keys_among(times: Sequence[object], others: Mapping[str, Sequence[str]]) -> Iterator[str]:
    for key, cells in others.items() if len({*times}) < 0.8 * len(times) else ():
        if len({*zip(times, cells, strict=True)}) == len(times) and len({*cells}) <= len(times) / 2:
            yield key
