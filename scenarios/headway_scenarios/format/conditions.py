"""The little language of expectations: "lsf_state == 4 and ego_speed < 1 km/h", and "brake_pedal > 0 + 0.5 s"."""

import operator
import re
from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import Annotated

import numpy as np
from pydantic import AfterValidator

from headway_scenarios.format.trace import Flags, Trace, first
from headway_scenarios.format.units import QUANTITY, find_unit, to_si

OPERATORS = {
    "<=": operator.le,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
}
OPPOSITES = {"<=": ">", ">=": "<", "==": "!=", "!=": "==", "<": ">=", ">": "<="}
TERM = re.compile(rf"(not\s+)?([A-Za-z_]\w*)\s*(?:({'|'.join(OPERATORS)})(.+))?")


class NeverHappenedError(Exception):
    """A moment that a check depends on is not in the run."""


@dataclass(frozen=True)
class Term:
    signal: str
    operator: str
    value: float
    si: str | None = None
    """The SI unit that the value's own unit implies, if it was written with one."""


@lru_cache(maxsize=4096)
def parse_condition(text: str) -> tuple[tuple[Term, ...], ...]:
    """Alternatives joined by `or`, each of terms joined by `and`."""
    alternatives = re.split(r"\s+or\s+", text.strip())
    return tuple(tuple(_term(part) for part in re.split(r"\s+and\s+", option)) for option in alternatives)


def _term(text: str) -> Term:
    found = TERM.fullmatch(text)
    number = QUANTITY.fullmatch(found[4] or "0") if found else None
    unit = find_unit(number[2]) if number else None
    if not found or not number or not unit:
        raise ValueError(f"'{text}' is no condition; write 'signal', 'not signal' or 'signal < 5 km/h'")
    if not found[3]:
        return Term(found[2], "==" if found[1] else "!=", 0.0)
    relation = OPPOSITES[found[3]] if found[1] else found[3]
    return Term(found[2], relation, float(number[1]) * unit.factor, unit.si if number[2] else None)


def holds(trace: Trace, condition: str) -> Flags:
    options = (
        reduce(np.logical_and, (OPERATORS[term.operator](trace[term.signal], term.value) for term in option))
        for option in parse_condition(condition)
    )
    return np.asarray(reduce(np.logical_or, options))


@lru_cache(maxsize=4096)
def parse_moment(moment: float | str) -> tuple[str, float]:
    """A condition, empty for the start of the run, and the seconds after it first holds."""
    if not isinstance(moment, str):
        return "", moment
    if QUANTITY.fullmatch(moment):
        return "", to_si(moment, "s")
    condition, plus, later = moment.partition(" + ")
    parse_condition(condition)
    return condition, to_si(later, "s") if plus else 0.0


def locate(trace: Trace, moment: float | str, start: int = 0) -> int:
    """The index of a moment. A condition is looked for from `start` on; a plain time counts from the run's start."""
    condition, later = parse_moment(moment)
    found = first(holds(trace, condition), start) if condition else 0
    if found is None or (index := found + round(later / trace.step)) >= len(trace.time):
        raise NeverHappenedError(f"'{moment}' never happened" if condition else f"the run ended before {later:g} s")
    return max(index, 0)


def terms_of(*texts: float | str | None) -> list[Term]:
    """Every term of these conditions and moments."""
    conditions = (parse_moment(text)[0] for text in texts if text is not None)
    return [term for text in conditions if text for option in parse_condition(text) for term in option]


def _condition(text: str) -> str:
    parse_condition(text)
    return text


def _moment(moment: float | str) -> float | str:
    parse_moment(moment)
    return moment


Condition = Annotated[str, AfterValidator(_condition)]
When = Annotated[float | str, AfterValidator(_moment)]
