"""Rectangular outlines over time, and whether two of them touch."""

from dataclasses import dataclass

import numpy as np

from headway_scenarios.format.trace import Series


@dataclass(frozen=True)
class Outlines:
    """One body's centre and heading at each of some times."""

    x: Series
    y: Series
    heading: Series
    length: float
    width: float

    @classmethod
    def behind_bumper(cls, x: Series, y: Series, heading: Series, length: float, width: float) -> "Outlines":
        return cls(x - length / 2.0 * np.cos(heading), y - length / 2.0 * np.sin(heading), heading, length, width)

    def half_extent(self, direction: Series | float) -> Series:
        angle = self.heading - direction
        extent: Series = (self.length * np.abs(np.cos(angle)) + self.width * np.abs(np.sin(angle))) / 2.0
        return extent


def separation(one: Outlines, other: Outlines) -> Series:
    """The widest gap along the four axes of the two. It is at most their distance, and negative if they overlap."""
    axes = (body.heading + turn for body in (one, other) for turn in (0.0, np.pi / 2.0))
    x, y = other.x - one.x, other.y - one.y
    gaps = [np.abs(x * np.cos(a) + y * np.sin(a)) - one.half_extent(a) - other.half_extent(a) for a in axes]
    widest: Series = np.max(gaps, axis=0)
    return widest
