"""The geometry of paths made of straights, arcs and clothoids."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

Point = tuple[float, float]
NODES, WEIGHTS = np.polynomial.legendre.leggauss(24)
"""For the integral along a clothoid."""
MIN_RADIUS = 1.0


class Piece(NamedTuple):
    length: float
    curvature: float
    """At its start."""
    sharpness: float = 0.0
    """By which that grows with each metre."""


@dataclass(frozen=True)
class Pose:
    x: float = 0.0
    y: float = 0.0
    heading: float = 0.0

    def point(self, ahead: float, left: float) -> Point:
        cos, sin = math.cos(self.heading), math.sin(self.heading)
        return self.x + ahead * cos - left * sin, self.y + ahead * sin + left * cos


def pose_along(start: Pose, pieces: Sequence[Piece], distance: float) -> tuple[Pose, list[Piece]]:
    """The pose `distance` along a path, and the pieces that are left. Behind its start the path is straight."""
    x, y, heading = start.x, start.y, start.heading
    left = [Piece(-distance, 0.0)] if distance < 0.0 and pieces else []
    for length, curvature, sharpness in pieces:
        covered = min(max(distance, 0.0), length)
        if sharpness:
            along = (NODES + 1.0) * covered / 2.0
            step = np.exp(1j * (heading + (curvature + sharpness * along / 2.0) * along)) @ WEIGHTS * covered / 2.0
            x, y = x + float(step.real), y + float(step.imag)
        else:
            chord = 2.0 * math.sin(curvature * covered / 2.0) / curvature if curvature else covered
            x += chord * math.cos(heading + curvature * covered / 2.0)
            y += chord * math.sin(heading + curvature * covered / 2.0)
        heading += (curvature + sharpness * covered / 2.0) * covered
        distance -= covered
        if covered < length:
            left.append(Piece(length - covered, curvature + sharpness * covered, sharpness))
    return Pose(x + distance * math.cos(heading), y + distance * math.sin(heading), heading), left


def heading_at(pieces: Sequence[Piece], distance: float) -> float:
    heading = 0.0
    for length, curvature, sharpness in pieces:
        covered = min(max(distance, 0.0), length)
        heading += (curvature + sharpness * covered / 2.0) * covered
        distance -= length
    return heading


def rounded(points: Sequence[Point], radius: float) -> tuple[Pose, list[Piece]]:
    """A polyline with an arc at each corner. An arc takes at most half of a leg, and is tighter where it must be."""
    legs = [(math.dist(a, b), math.atan2(b[1] - a[1], b[0] - a[0])) for a, b in itertools.pairwise(points)]
    if short := [n for n, (length, _) in enumerate(legs, 1) if length < 1e-3]:
        raise ValueError(f"points {short[0]} and {short[0] + 1} of the path are the same")
    pieces, used = [], 0.0
    for n, ((length, heading), (next_length, next_heading)) in enumerate(itertools.pairwise(legs), 2):
        turn = math.remainder(next_heading - heading, math.tau)
        slope = math.tan(abs(turn) / 2.0)
        tangent = min(radius * slope, length / 2.0, next_length / 2.0)
        if tangent < MIN_RADIUS * slope - 1e-9:
            raise ValueError(f"the corner at point {n} of the path leaves no room for a radius of {MIN_RADIUS:g} m")
        pieces.append(Piece(length - used - tangent, 0.0))
        if tangent > 0.0:
            pieces.append(Piece(abs(turn) * tangent / slope, math.copysign(slope / tangent, turn)))
        used = tangent
    return Pose(*points[0], legs[0][1]), [piece for piece in pieces if piece.length > 1e-9]
