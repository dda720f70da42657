"""Value tables, which give some of a signal's raw values a text, in MDF and DBC files."""

import re
from collections.abc import Iterable, Mapping

import numpy as np

from headway.logs.columns import OFF_WORDS, ON_WORDS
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
"""These three are matched against a text's words, in lower case and with single spaces between them."""
SWITCH_UNITS = ("", "m/s2")
"""Of the signals that can be off: switches, states and requests."""
MAX_NOTED_TEXTS = 8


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
        if NO_VALUE.search(NO_FAULT.sub("", words)):
            meaning, values[rows] = "missing", np.nan
        elif si in SWITCH_UNITS and (SWITCHED_OFF.search(words) or NO_FAULT.search(words) or words in OFF_WORDS):
            meaning, values[rows] = "off", 0.0
        elif si == "" and words in ON_WORDS and not values[rows].any():
            meaning, values[rows] = "on", 1.0
        else:
            continue
        taken.setdefault(meaning, []).append(f"'{text[:40]}'")
    if taken:
        parts = (f"{', '.join(found[:MAX_NOTED_TEXTS])} as {meaning}" for meaning, found in taken.items())
        notes.append(f"the value table of '{name}' was read with {', and '.join(parts)}")
    return values


def _codes_by_text(texts: Mapping[float, str]) -> dict[str, list[float]]:
    codes: dict[str, list[float]] = {}
    for code, text in texts.items():
        codes.setdefault(text, []).append(code)
    return codes


def _is_a_flag(texts: Iterable[str]) -> bool:
    """Whether the signal itself tells validity or a fault. Beside `Valid`, `Invalid` is a value like any other."""
    table = [words_of(text) for text in {*texts}]
    states = [words for words in table if not NO_VALUE.search(NO_FAULT.sub("", words))]
    return len(states) == 1 and bool(re.search(r"\bvalid$", states[0]) or NO_FAULT.search(states[0]))
