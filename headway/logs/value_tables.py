"""Value tables, which give some of a signal's raw values a text, in MDF and DBC files."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from headway.logs.columns import OFF_WORDS, ON_WORDS, Column, plain
from headway_fmu.errors import HeadwayError
from headway_scenarios.format.trace import Series

WORD = re.compile(r"[A-ZÄÖÜ]+(?![a-zäöüß])|[A-ZÄÖÜ]?[a-zäöüß]+")
NO_VALUE = re.compile(
    r"\b(sna|n ?a$|init|initiali[sz](ing|ation|e|ierung)|init(ial)? ?value|err|errors?|invalid|fault(s|y|ed)?"
    r"|fail(s|ed|ures?)?|unavail(able)?|undefined|unknown|reserved|(signal)?not ?(avail(able)?|installed|used|valid)"
    r"|no ?(signal|data|value)|\w*fehler|ung(ü|ue)ltig|nicht verf(ü|ue)gbar)\b"
)
NO_FAULT = re.compile(r"\b(no|not|kein|without) ?(errors?|fault[sy]?|fail(ed|ures?)?|fehler)\b|\b(error|fault) free\b")
SWITCHED_OFF = re.compile(
    r"^(no|not|none|inactive|disabled|idle|false|kein|keine|nicht)\b"
    r"|\b((?<!hands )(?<!drive )off|aus|none|inactive|inaktiv|disabled|idle|false)$"
    r"|\b(not? ?|keine ?)(req|request|requested|demand|warn|warning|alert|active|pressed|warnung|anforderung)$"
)
NOT_GIVEN = re.compile(
    r"(?<!not )\b(muted?|silent|silenced?|quiet|inhibit(ed)?|suppress(ed)?|b?locked|blind(ed)?|stand ?by|ready|armed"
    r"|passive?|deactivated|cancell?ed|aborted|overrid(e|den)|paused|suspended|sleep(ing)?|waiting|monitoring|ok"
    r"|stumm|bereit|gesperrt|blockiert|deaktiviert|unterdr(ü|ue)ckt)\b"
)
"""These four are matched against a text's words, in lower case and with single spaces between them."""
SWITCH_UNITS = ("", "m/s2")
"""Of the signals that can be off: switches, states and requests."""
MAX_NOTED_TEXTS = 16


@dataclass(frozen=True)
class Switch:
    """How to read the texts of a signal that is on or off."""

    on: tuple[str, ...] = ()
    """The user's word on which texts mean on. Any other then means off, unless it means that there is no value."""
    is_reaction: bool = False
    """It is a collision warning or a request, and so is off in `Standby` or while `Muted`. A lamp or a state is not."""
    is_flag: bool = False
    """It counts as on from 0.5 up."""
    inactive: float | None = None
    """A value that the map makes 0."""


def words_of(text: str) -> str:
    """`FCW_NoRequest` gives `fcw no request`."""
    return " ".join(WORD.findall(text[:200])).lower()


def with_texts_applied(
    name: str, values: Series, raw: Series, texts: Mapping[float, str], si: str | None, notes: list[str]
) -> Series:
    """The values, with NaN where the raw value's text means that there is none, and with 0 where it means off."""
    values, is_flag = values.copy(), si in ("", None) and _is_a_flag(texts.values())
    taken: dict[str, list[str]] = {}
    for text, codes in _codes_by_text(texts).items():
        rows, words = np.isin(raw, codes), words_of(text)
        if not rows.any() or (is_flag and re.search(r"valid\b|error|fault|fail", words)):
            continue
        if _means_no_value(words):
            meaning, values[rows] = "missing", np.nan
        elif si in SWITCH_UNITS and (SWITCHED_OFF.search(words) or NO_FAULT.search(words) or words in OFF_WORDS):
            meaning, values[rows] = "off", 0.0
        elif si == "" and words in ON_WORDS and not values[rows].any():
            meaning, values[rows] = "on", 1.0
        else:
            continue
        taken.setdefault(meaning, []).append(f"'{text[:40]}'")
    _note(name, taken, notes)
    return values


def as_switch(path: Path, name: str, column: Column, switch: Switch, notes: list[str]) -> Column:
    """The column with the texts read that depend on which of our signals it is, and with a note on what is on."""
    on, table = {plain(text) for text in switch.on}, column.table
    if table is None:
        if on:
            raise HeadwayError(f"{path}: the map gives `on` for '{name}', but the file has no value table for it")
        return column
    if unknown := [text for text in switch.on if plain(text) not in map(plain, table.all_texts)]:
        listed = ", ".join(f"'{text[:40]}'" for text in [*filter(None, dict.fromkeys(table.all_texts))][:20])
        raise HeadwayError(f"{path}: the value table of '{name}' has no text '{unknown[0]}'; it has {listed}")
    values = column.values * 0.0 if on else column.values.copy()
    taken: dict[str, list[str]] = {}
    for text, codes in _codes_by_text(table.texts).items():
        rows = np.isin(table.raw, codes)
        was_on = (np.abs(column.values[rows]) > 0.0).any()
        if rows.any() and plain(text) in on:
            meaning = "on, as the map says"
            values[rows] = 1.0 if _means_no_value(words_of(text)) else values[rows] + 1.0
        elif was_on and (on or (switch.is_reaction and NOT_GIVEN.search(words_of(text)))):
            meaning, values[rows] = "off", values[rows] * 0.0
        elif switch.is_flag and ((values[rows] > 0.5) & (values[rows] != switch.inactive)).any():
            meaning = "on"
        else:
            continue
        taken.setdefault(meaning, []).append(f"'{text[:40]}'")
    _note(name, taken, notes)
    invalid = None if column.invalid is None else column.invalid & np.isnan(values)
    return replace(column, values=values, invalid=invalid, unit="" if on else column.unit)


def _means_no_value(words: str) -> bool:
    return bool(NO_VALUE.search(NO_FAULT.sub("", words)))


def _note(name: str, taken: Mapping[str, list[str]], notes: list[str]) -> None:
    if taken:
        parts = (f"{', '.join(found[:MAX_NOTED_TEXTS])} as {meaning}" for meaning, found in taken.items())
        notes.append(f"the value table of '{name}' was read with {', and '.join(parts)}")


def _codes_by_text(texts: Mapping[float, str]) -> dict[str, list[float]]:
    codes: dict[str, list[float]] = {}
    for code, text in texts.items():
        codes.setdefault(text, []).append(code)
    return codes


def _is_a_flag(texts: Iterable[str]) -> bool:
    """Whether the signal itself tells validity or a fault. Beside `Valid`, `Invalid` is a value like any other."""
    table = [words_of(text) for text in {*texts}]
    states = [words for words in table if not _means_no_value(words)]
    return len(states) == 1 and bool(re.search(r"\bvalid$", states[0]) or NO_FAULT.search(states[0]))
