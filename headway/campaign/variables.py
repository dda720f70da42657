"""What a campaign varies: a choice from a list, or a range."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from headway.logs.writing import as_text
from headway_scenarios.format.schema import Table
from headway_scenarios.format.units import QUANTITY, find_unit

BINS = 10
MAX_BINS = 25
DIGITS = 6
"""Drawn values are rounded to this many digits before they are used, so a short row repeats its run exactly."""


def in_si(value: Any) -> tuple[Any, str]:
    """A quantity such as "50 km/h" as a number and its SI unit. Anything else stays as it is."""
    found = QUANTITY.fullmatch(value) if isinstance(value, str) else None
    unit = find_unit(found[2]) if found else None
    return (float(found[1]) * unit.factor, unit.si) if found and unit else (value, "")


def cell(value: Any) -> str:
    if isinstance(value, str):
        return as_text(" ".join(value.split()))
    return repr(value) if isinstance(value, int | float) else json.dumps(value, default=str)


class Range(Table):
    min: float | str | None = None
    max: float | str | None = None
    steps: Annotated[int, Field(ge=2, le=10_000)] | None = None
    """So many evenly spaced values, in place of the whole range."""
    mean: float | str | None = None
    sd: float | str | None = None
    """With `mean`: a normal distribution, cut off at `min` and `max` where those are given."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        for value in (self.min, self.max, self.mean, self.sd):
            if isinstance(in_si(value)[0], str):
                raise ValueError(f"'{value}' is not a number with a known unit")
        low, high, mean, sd = self.figures
        if len({in_si(value)[1] for value in (self.min, self.max, self.mean, self.sd)} - {""}) > 1:
            raise ValueError("its units are not of one kind")
        given = [value for value in (self.min, self.max, self.mean, self.sd) if value]
        converted = (found for value in given if isinstance(value, str) and (found := QUANTITY.fullmatch(value)))
        if any(float(found[1]) != in_si(found[0])[0] for found in converted) and float in map(type, given):
            raise ValueError("gives some of its values a unit and others none; give each its own")
        if (mean is None) != (sd is None) or (sd is None and None in (low, high)) or (sd is not None and self.steps):
            raise ValueError("needs min and max, with or without steps; or mean and sd")
        if (None not in (low, high) and low >= high) or (sd is not None and sd <= 0.0):
            raise ValueError("min must be below max, and sd above 0")
        if sd is not None and ((low is not None and mean < low) or (high is not None and mean > high)):
            raise ValueError("the mean must lie between min and max")
        return self

    @property
    def figures(self) -> tuple[Any, Any, Any, Any]:
        return in_si(self.min)[0], in_si(self.max)[0], in_si(self.mean)[0], in_si(self.sd)[0]


@dataclass(frozen=True)
class Choice:
    name: str
    unit: str
    examples: tuple[Any, ...]
    """Values as the file has them, with which the scenario must be valid."""
    values: tuple[Any, ...]

    def at(self, share: float) -> Any:
        return self.values[min(int(share * len(self.values)), len(self.values) - 1)]

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {cell(value): position for position, value in enumerate(self.values)}

    def from_cell(self, text: str) -> Any:
        return self.values[self._positions[text]]

    def labels(self) -> list[str]:
        """Of its bins. Of a long list, neighbours share one."""
        count = min(len(self.values), MAX_BINS)
        firsts = (self.values[math.ceil(n * len(self.values) / count)] for n in range(count))
        return [f"{value:.4g}" if isinstance(value, float) else cell(value) for value in firsts]

    def bins(self, cells: Sequence[str]) -> NDArray[np.int64]:
        positions = np.array([self._positions[text] for text in cells], dtype=np.int64)
        return positions * min(len(self.values), MAX_BINS) // len(self.values)


@dataclass(frozen=True)
class Distribution:
    name: str
    unit: str
    examples: tuple[Any, ...]
    low: float
    high: float
    normal: NormalDist | None = None

    def at(self, share: float) -> float:
        value = self.low + share * (self.high - self.low)
        if self.normal:
            below, above = self.normal.cdf(self.low), self.normal.cdf(self.high)
            value = self.normal.inv_cdf(min(max(below + share * (above - below), 1e-12), 1.0 - 1e-12))
        return min(max(float(f"{value:.{DIGITS}g}"), self.low), self.high)

    def from_cell(self, text: str) -> float:
        return float(text)

    @property
    def _edges(self) -> NDArray[np.float64]:
        tail = 0.001 if self.normal else 0.0
        return np.linspace(self.at(tail), self.at(1.0 - tail), BINS + 1)

    def labels(self) -> list[str]:
        """The middle of each bin."""
        return [f"{middle:.4g}" for middle in np.round((self._edges[1:] + self._edges[:-1]) / 2.0, 12) + 0.0]

    def bins(self, cells: Sequence[str]) -> NDArray[np.int64]:
        return np.searchsorted(self._edges[1:-1], np.array(cells, dtype=float))


Variable = Choice | Distribution


def variable(name: str, given: Range | list[Any]) -> Variable:
    if isinstance(given, list):
        values, units = zip(*map(in_si, given), strict=True)
        return Choice(name, max(units), tuple(given), values)
    examples = tuple(value for value in (given.min, given.max, given.mean) if value is not None)
    unit, (low, high, mean, sd) = max(in_si(value)[1] for value in examples), given.figures
    if given.steps:
        values = tuple(float(f"{value:.12g}") for value in np.round(np.linspace(low, high, given.steps), 12) + 0.0)
        return Choice(name, unit, examples, values)
    bounds = -math.inf if low is None else low, math.inf if high is None else high
    return Distribution(name, unit, examples, *bounds, NormalDist(mean, sd) if sd else None)
