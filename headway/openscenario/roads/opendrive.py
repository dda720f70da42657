"""Reading an OpenDRIVE file. Only what gives a place is read: signals, markings and objects are scenery."""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numpy.polynomial import Polynomial

from headway.openscenario.reading.documents import Element
from headway.openscenario.reading.nodes import Node, Reading
from headway.openscenario.roads.network import Network
from headway.openscenario.roads.paths import MAX_SEGMENTS, Segment, clothoid_segments
from headway.openscenario.roads.road import Cubic, Lane, Link, Road, Section
from headway_scenarios.format.paths import Piece, Pose

CUBIC_STEP = 1.0
"""m. A cubic is followed by arcs of this length, or by eight arcs if that is shorter."""
MAX_LANES = 100
ENDS = {"successor": 1, "predecessor": -1}
ONWARD = {"start": 1, "end": -1}
"""The direction of travel on a road that is entered at this contact point."""


@lru_cache(maxsize=8)
def read_network(document: Element) -> Network:
    reading = Reading()
    root = Node(document, {}, reading)
    roads = root.each("road", lambda node: (node, _road(node)))
    reading.raise_problems()
    by_id = {road.id: road for _, road in roads}
    junctions = dict(root.each("junction", lambda node: (node.text("id"), node)))
    for node, road in roads:
        if by_id[road.id] is not road:
            node.report(f"two roads have the id {road.id}")
        for end in link.children() if (link := node.find("link")) else ():
            if end.tag in ENDS:
                with end.attempt():
                    road.links[ENDS[end.tag]] += (each for each in _links(road, end, junctions) if each.road in by_id)
    reading.raise_problems()
    _add_ways_back(by_id)
    return Network(by_id, tuple(reading.notes), [document.file])


def _add_ways_back(roads: dict[str, Road]) -> None:
    """A junction lists each connection in one direction only."""
    links = [
        (road, direction, link) for road in roads.values() for direction in (1, -1) for link in road.links[direction]
    ]
    for road, direction, link in links:
        back = roads[link.road].links[-link.direction]
        if not any((each.road, each.direction) == (road.id, -direction) for each in back):
            back.append(
                Link(road.id, -direction, {to: start for start, to in link.lanes.items()} if link.lanes else None)
            )


def _links(road: Road, end: Node, junctions: dict[str, Node]) -> Iterator[Link]:
    if end.text("elementType", "road") == "road":
        yield Link(end.text("elementId"), end.choice("contactPoint", ONWARD, "start"))
    elif junction := junctions.get(end.text("elementId")):
        for connection in junction.children("connection"):
            if connection.text("incomingRoad", "") == road.id:
                lanes = {each.integer("from"): each.integer("to") for each in connection.children("laneLink")}
                onward = connection.text("linkedRoad" if connection.has("linkedRoad") else "connectingRoad")
                yield Link(onward, connection.choice("contactPoint", ONWARD, "start"), lanes or None)


def _road(node: Node) -> Road:
    segments: list[Segment] = []
    for geometry in node.child("planView").children("geometry"):
        if geometry.number("length", least=0.0) > 1e-6:
            if segments and geometry.number("s") < segments[-2].distance:
                raise geometry.refuse("s must rise from one geometry to the next")
            segments[-1:] = _geometry(geometry)
    if not segments:
        raise node.refuse("has no geometry")
    lanes, elevation = node.child("lanes"), node.find("elevationProfile")
    sections = sorted(map(_section, lanes.children("laneSection")), key=lambda section: section.start)
    if not sections:
        raise lanes.refuse("needs a laneSection")
    if (objects := node.find("objects")) and objects.element.children:
        node.note("The road file's objects are scenery: they are not sensed, and cannot be hit")
    if (profile := node.find("lateralProfile")) and any(any(c[1:]) for c in _cubics(profile, "superelevation")):
        node.note("The road's banking is left out")
    return Road(
        node.text("id"),
        segments,
        sections,
        _cubics(lanes, "laneOffset"),
        _cubics(elevation, "elevation") if elevation else (),
        node.choice("rule", {"RHT": False, "LHT": True}, "RHT"),
    )


def _cubics(parent: Node, tag: str, name: str = "s", since: float = 0.0) -> list[Cubic]:
    found = (Cubic(since + each.number(name, least=-1e-6), *map(each.number, "abcd")) for each in parent.children(tag))
    return sorted(found, key=lambda cubic: cubic.start)


def _section(node: Node) -> Section:
    start, lanes = node.number("s"), {}
    if node.flag("singleSide", False):
        raise node.refuse("singleSide is not supported")
    for side in (*node.children("left"), *node.children("right")):
        for lane in side.children("lane"):
            if lane.find("border") and not lane.find("width"):
                raise lane.refuse("needs a width; lanes that are given by their border are not supported")
            ends = link.children() if (link := lane.find("link")) else ()
            links = {ENDS[end.tag]: end.integer("id") for end in ends if end.tag in ENDS}
            lanes[lane.integer("id")] = Lane(_cubics(lane, "width", "sOffset", start), links)
    if len(lanes) > MAX_LANES:
        raise node.refuse(f"has more than the limit of {MAX_LANES} lanes")
    return Section(start, lanes or {0: Lane((), {})})


def _geometry(node: Node) -> list[Segment]:
    """With its end."""
    s, length, start = node.number("s"), node.number("length"), Pose(*map(node.number, ("x", "y", "hdg")))
    shape = node.one_of(("line", "arc", "spiral", "poly3", "paramPoly3"))
    if shape.tag.endswith("oly3"):
        segments = _cubic_segments(shape, s, start, length)
    else:
        first = last = shape.number("curvature") if shape.tag == "arc" else 0.0
        if shape.tag == "spiral":
            first, last = shape.number("curvStart"), shape.number("curvEnd")
        try:
            segments = list(clothoid_segments(s, start, Piece(length, first, (last - first) / length)))
        except ValueError as error:
            raise shape.refuse(str(error)) from None
    node.reading.count += len(segments)
    return segments


def _cubic_segments(shape: Node, s: float, start: Pose, length: float) -> list[Segment]:
    if shape.tag == "poly3":
        u, v, end = Polynomial([0.0, 1.0]), Polynomial([shape.number(name) for name in "abcd"]), length
    else:
        u, v = (Polynomial([shape.number(name + axis) for name in "abcd"]) for axis in "UV")
        end = shape.choice("pRange", {"normalized": 1.0, "arcLength": length}, "normalized")
    if (count := max(math.ceil(length / CUBIC_STEP), 8)) > MAX_SEGMENTS:
        raise shape.refuse(f"is longer than the limit of {MAX_SEGMENTS * CUBIC_STEP:g} m")
    fine = np.linspace(0.0, end, 8 * count + 1)
    arc = np.append(0.0, np.cumsum(np.hypot(np.diff(u(fine)), np.diff(v(fine)))))
    if not arc[-1] > 0.0:
        raise shape.refuse("has no length")
    along = np.linspace(0.0, length, count + 1)
    # A poly3 ends where it has the stated length, and a paramPoly3 at the end of its range.
    p = np.interp(along if shape.tag == "poly3" else along * arc[-1] / length, arc, fine)
    points = complex(start.x, start.y) + (u(p) + 1j * v(p)) * np.exp(1j * start.heading)
    headings = start.heading + np.unwrap(np.arctan2(v.deriv()(p), u.deriv()(p)))
    curvatures = np.append(np.diff(headings) / np.diff(along), 0.0)
    rows = np.column_stack([s + along, points.real, points.imag, headings, curvatures])
    return [Segment(*row) for row in rows.tolist()]
