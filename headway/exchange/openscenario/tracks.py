"""Where a scenario's plan has the actors and our car, as points for a trajectory."""

import math
from collections.abc import Iterator

import numpy as np

from headway_plant.route import Route, Shift
from headway_scenarios.format.paths import Pose, pose_along
from headway_scenarios.format.placement import FRONT_OVERHANG, placement_of
from headway_scenarios.format.scenario import Actor, Motion, Scenario

VERTEX_INTERVAL = 0.1
MAX_VERTEX_ERROR = 0.005
MIN_VERTEX_INTERVAL = 0.002
"""s between vertices. That is halved down to the least, where a straight line would miss by more than so many m."""
EGO_STEP = 0.02
RUN_OUT_LENGTH = 200.0
"""m by which our path goes on after the planned end."""


def speed_knots(motion: Motion, duration: float) -> list[tuple[float, float]]:
    """Times and speeds from time 0 on, with a profile that repeats written out."""
    knots = [(0.0, motion.speed), *motion.speeds]
    if not motion.repeat:
        return knots
    last = float(np.interp(motion.repeat, *np.transpose(knots)))
    period = [*(knot for knot in knots if knot[0] < motion.repeat), (motion.repeat, last)]
    return [
        (n * motion.repeat + time, speed) for n in range(math.ceil(duration / motion.repeat)) for time, speed in period
    ]


def _lane_changes(motion: Motion) -> Route:
    return Route(
        shifts=[Shift(time=each.at, duration=each.duration, offset=each.offset) for each in motion.lane_changes]
    )


def track_of(actor: Actor, scenario: Scenario, back: float = 0.0) -> Iterator[tuple[float, Pose]]:
    """Times and poses of the point `back` behind its centre. Those in steady, straight motion are left out."""
    placement, route = placement_of(actor, scenario), _lane_changes(actor)
    knots = np.transpose(speed_knots(actor, scenario.duration))

    def pose(time: float) -> Pose:
        on_path, onward = pose_along(placement.start, placement.pieces, actor.distance(time))
        shift, heading = route.offset_at(time), on_path.heading
        aside = placement.offset + shift.value
        if shift.rate:
            forward = float(np.interp(time, *knots)) * (1.0 - (onward[0].curvature if onward else 0.0) * aside)
            heading += math.atan2(shift.rate, forward)
        return Pose(*Pose(*on_path.point(0.0, aside), heading).point(-back, 0.0), heading)

    def refined(start: tuple[float, Pose], end: tuple[float, Pose]) -> Iterator[tuple[float, Pose]]:
        """From after `start` to `end`."""
        time = (start[0] + end[0]) / 2.0
        middle = time, pose(time)
        error = math.hypot(middle[1].x - (start[1].x + end[1].x) / 2.0, middle[1].y - (start[1].y + end[1].y) / 2.0)
        if error > MAX_VERTEX_ERROR and end[0] - start[0] > MIN_VERTEX_INTERVAL:
            yield from refined(start, middle)
            yield from refined(middle, end)
        else:
            yield end

    times = np.linspace(0.0, scenario.duration, max(math.ceil(scenario.duration / VERTEX_INTERVAL), 1) + 1).tolist()
    vertices = [(0.0, pose(0.0))]
    for time in times[1:]:
        vertices += list(refined(vertices[-1], (time, pose(time))))
    yield from _thinned(vertices)


def ego_track(scenario: Scenario, back: float) -> list[Pose]:
    """Of the point `back` behind our bumper, which trails the point that the driver keeps on the path."""
    ego, pieces, route = scenario.ego, scenario.ego_pieces, _lane_changes(scenario.ego)
    progress = -FRONT_OVERHANG if scenario.turns_off else 0.0
    arm, heading, guided = back + progress, 0.0, (progress, 0.0)
    vertices = [(0.0, Pose(-back, 0.0, 0.0))]
    for n in range(1, math.ceil(scenario.duration / EGO_STEP) + 1):
        driven = ego.distance(n * EGO_STEP)
        travel = driven - ego.distance((n - 1) * EGO_STEP)
        progress += travel
        for _ in range(3):
            point = pose_along(Pose(), pieces, progress)[0].point(0.0, route.offset_at(n * EGO_STEP).value)
            dx, dy = point[0] - guided[0], point[1] - guided[1]
            turn = (dy * math.cos(heading) - dx * math.sin(heading)) / (arm + travel / 2.0)
            progress += travel - dx * math.cos(heading + turn / 2.0) - dy * math.sin(heading + turn / 2.0)
        heading, guided = heading + turn, point
        if n % round(VERTEX_INTERVAL / EGO_STEP) == 0 and driven > vertices[-1][0] + MAX_VERTEX_ERROR:
            vertices.append((driven, Pose(*Pose(*guided, heading).point(-arm, 0.0), heading)))
    poses = [pose for _, pose in _thinned(vertices)]
    return [*poses, Pose(*poses[-1].point(RUN_OUT_LENGTH, 0.0), poses[-1].heading)]


def _thinned(vertices: list[tuple[float, Pose]]) -> list[tuple[float, Pose]]:
    rows = np.array([(at, pose.x, pose.y, pose.heading) for at, pose in vertices])
    rates = np.diff(rows[:, 1:], axis=0) / np.diff(rows[:, :1], axis=0)
    bent = np.abs(np.diff(rates, axis=0)).max(axis=1, initial=0.0) > 1e-7
    return [vertices[index] for index in np.flatnonzero([True, *bent, True][: len(vertices)])]
