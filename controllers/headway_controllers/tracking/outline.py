"""Oriented outlines in the plane. The origin is our front bumper, with x forward and y left."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Box:
    """A rectangle about (x, y). Its length lies along the heading whose cosine and sine are given."""

    x: float = 0.0
    y: float = 0.0
    cos: float = 1.0
    sin: float = 0.0
    half_length: float = 0.0
    half_width: float = 0.0

    def half_extent(self, cos: float, sin: float) -> float:
        """Along that direction."""
        along = abs(self.cos * cos + self.sin * sin)
        return self.half_length * along + self.half_width * abs(self.sin * cos - self.cos * sin)


def shifted(box: Box, distance: float) -> Box:
    """Along its own heading."""
    x = box.x + distance * box.cos
    return Box(x, box.y + distance * box.sin, box.cos, box.sin, box.half_length, box.half_width)


def driven(box: Box, distance: float, turn: float) -> Box:
    """Moved on along an arc that turns it by `turn`, which is small enough for a short series to do."""
    half_sin = turn / 2.0 - turn * turn * turn * (1.0 / 48.0)
    half_cos = 1.0 - turn * turn / 8.0
    cos = box.cos * half_cos - box.sin * half_sin
    sin = box.sin * half_cos + box.cos * half_sin
    return Box(
        box.x + distance * cos,
        box.y + distance * sin,
        cos * half_cos - sin * half_sin,
        sin * half_cos + cos * half_sin,
        box.half_length,
        box.half_width,
    )


def lengthened(box: Box, ahead: float) -> Box:
    centre = shifted(box, ahead / 2.0)
    return Box(centre.x, centre.y, box.cos, box.sin, box.half_length + ahead / 2.0, box.half_width)


def separation(one: Box, other: Box) -> float:
    """The widest gap along the four axes of the two. It is at most their distance, and negative if they overlap."""
    x = other.x - one.x
    y = other.y - one.y
    cos = abs(one.cos * other.cos + one.sin * other.sin)
    sin = abs(one.cos * other.sin - one.sin * other.cos)
    return max(
        abs(x * one.cos + y * one.sin) - one.half_length - other.half_length * cos - other.half_width * sin,
        abs(y * one.cos - x * one.sin) - one.half_width - other.half_length * sin - other.half_width * cos,
        abs(x * other.cos + y * other.sin) - other.half_length - one.half_length * cos - one.half_width * sin,
        abs(y * other.cos - x * other.sin) - other.half_width - one.half_length * sin - one.half_width * cos,
    )


@dataclass(frozen=True)
class ObjectState:
    """A road user. The point that does not slip sideways, a car's rear axle, moves along its heading."""

    box: Box = Box()
    speed: float = 0.0
    accel: float = 0.0
    curvature: float = 0.0
    curvature_rate: float = 0.0
    pivot_offset: float = 0.0
    """From that point forward to its centre."""
