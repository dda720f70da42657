"""A scenario's road as OpenDRIVE."""

import hashlib
import xml.etree.ElementTree as ET
from datetime import datetime

from headway.common.extras import extra
from headway_scenarios.format.scenario import Road, pieces_of
from headway_scenarios.standards.builders import LANE_WIDTH

DATE = datetime(2000, 1, 1)
"""The formats require one. It is fixed, so that the same case always gives the same bytes."""
RUN_IN_LENGTH = 100.0
RUN_OUT_LENGTH = 1500.0
"""Metres of straight road before our start, and after the last bend."""


def road_file(road: Road) -> str:
    name = hashlib.sha256(road.model_dump_json(include={"grade", "bends"}).encode()).hexdigest()[:8]
    return f"road-{name if road.bends or road.grade else 'straight'}.xodr"


def road_element(road: Road) -> ET.Element:
    """Our lane is the first on the right, so the reference line runs half a lane to the left of our path."""
    xodr = extra("scenariogeneration.xodr", "openscenario")
    plan = xodr.PlanView(-RUN_IN_LENGTH, LANE_WIDTH / 2, 0.0)
    for length, curvature, sharpness in [(RUN_IN_LENGTH, 0.0, 0.0), *pieces_of(road.bends), (RUN_OUT_LENGTH, 0.0, 0.0)]:
        first, last = (each / (1.0 - each * LANE_WIDTH / 2) for each in (curvature, curvature + sharpness * length))
        if sharpness:
            # A line parallel to a clothoid is nearly one. This length gives it the same change of heading.
            turn = (curvature + sharpness * length / 2.0) * length
            plan.add_geometry(xodr.Spiral(first, last, length=2.0 * turn / (first + last) if turn else length))
        else:
            plan.add_geometry(xodr.Arc(first, length=length * curvature / first) if curvature else xodr.Line(length))
    # A tight bend has no room for lanes on its inside.
    left = min([2, *(int((b.radius - LANE_WIDTH / 2) // LANE_WIDTH) for b in road.bends if b.radius and b.radius > 0)])
    right = min([2, *(int((LANE_WIDTH / 2 - b.radius) // LANE_WIDTH) for b in road.bends if b.radius and b.radius < 0)])
    lanes = xodr.create_road(xodr.Line(1.0), 0, left_lanes=left, right_lanes=right, lane_width=LANE_WIDTH).lanes
    paved = xodr.Road(0, plan, lanes)
    paved.add_elevation(0.0, -RUN_IN_LENGTH * road.grade, road.grade, 0.0, 0.0)
    network = xodr.OpenDrive("Headway")
    network.add_road(paved)
    network.adjust_roads_and_lanes()
    element: ET.Element = network.get_element()
    element[0].set("date", DATE.isoformat())
    return element
