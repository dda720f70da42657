"""A polyline as the segments of a path."""

import math
from collections.abc import Sequence
from itertools import pairwise

from headway.openscenario.roads.paths import Segment
from headway.openscenario.storyboard.scene import Place

MIN_LEG_LENGTH = 1e-5


def polyline_segments(vertices: Sequence[Place], times: Sequence[float]) -> list[Segment]:
    """If every vertex states a heading, an entity turns evenly between them. Otherwise it faces along each leg."""
    oriented = all(vertex.is_oriented for vertex in vertices)
    poses = [vertex.pose for vertex in vertices]
    legs = [(math.hypot(b.x - a.x, b.y - a.y), math.atan2(b.y - a.y, b.x - a.x)) for a, b in pairwise(poses)]
    course = next((course for length, course in legs if length >= MIN_LEG_LENGTH), poses[0].heading)
    distance, segments = 0.0, []
    for n, (pose, (length, onward)) in enumerate(zip(poses, [*legs, (0.0, 0.0)], strict=True)):
        yaw = slope = 0.0
        if length >= MIN_LEG_LENGTH:
            course = onward
            slope = math.remainder(poses[n + 1].heading - pose.heading, math.tau) / length * oriented
        if oriented:
            yaw = math.remainder(pose.heading - course, math.tau)
        segments.append(Segment(distance, pose.x, pose.y, course, yaw=yaw, yaw_slope=slope, time=times[n]))
        distance += length
    return segments
