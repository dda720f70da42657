"""Roads, against libraries and tools that are not ours."""

import math
import xml.etree.ElementTree as ET
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from headway.openscenario.reading.documents import read_document
from headway.openscenario.roads.opendrive import read_network
from headway.openscenario.roads.paths import PathTable, clothoid_segments
from headway_scenarios.format.paths import Piece, Pose
from tests.headway.openscenario.files import LANES, WIDTH, car, lane, played, private, road, start, value
from tests.support import execute, package, written


@given(st.floats(1, 300), st.floats(-0.1, 0.1), st.floats(-0.1, 0.1), st.floats(-3, 3), st.floats(0, 1))
@settings(max_examples=50)
def test_a_clothoid_is_pyclothoids(length, first, last, heading, share):
    sharpness = (last - first) / length
    table = PathTable(list(clothoid_segments(0.0, Pose(5.0, -2.0, heading), Piece(length, first, sharpness))))
    theirs = package("pyclothoids").Clothoid.StandardParams(5.0, -2.0, heading, first, sharpness, length)
    pose, s = table.pose(share * length), share * length
    assert (pose.x, pose.y, pose.heading) == pytest.approx((theirs.X(s), theirs.Y(s), theirs.Theta(s)), abs=1e-3)


def test_a_poly3_is_measured_along_its_arc(tmp_path):
    file = written(tmp_path / "r.xodr", road('<poly3 a="0" b="0" c="0.01" d="0"/>', 100))
    pose = read_network(read_document(file, "OpenDRIVE")).roads["0"].line.pose(57.3897)  # The parabola's arc to u = 50.
    assert (pose.x, pose.y, pose.heading) == pytest.approx((50, 25, math.pi / 4), abs=1e-3)


@pytest.mark.parametrize(("heading", "first", "last"), [(0, (10, -1), (190, -2)), (math.pi, (190, -2), (10, -1))])
def test_a_lane_is_followed_through_its_links_as_another_opens(tmp_path, heading, first, last):
    opening = '<width sOffset="0" a="0" b="0" c="0.0042" d="-5.6e-5"/><width sOffset="50" a="3.5" b="0" c="0" d="0"/>'
    lanes = (
        f'<laneSection s="0"><right><lane id="-1"><link><successor id="-2"/></link>{WIDTH}</lane></right></laneSection>'
        f'<laneSection s="80"><right><lane id="-1">{opening}</lane>'
        f'<lane id="-2"><link><predecessor id="-1"/></link>{WIDTH}</lane></right></laneSection>'
    )
    init = start("Ego", lane(*first, inside=f'<Orientation h="{heading}"/>'), 10)
    ego = played(tmp_path, init=init, stop=18, xodr=road(length=200, lanes=lanes), entities=car("Ego")).entities["Ego"]
    share = np.clip((ego["x"] - 80) / 50, 0, 1)
    assert ego["y"] == pytest.approx(-1.75 - 3.5 * share**2 * (3 - 2 * share), abs=0.002)
    assert ego["x"][-1] == pytest.approx(last[0], abs=0.2)


@pytest.fixture(scope="module")
def crossing(tmp_path_factory):
    """A crossing with a bent arm, as SUMO's netconvert writes it: as OpenDRIVE, and with its own lanes' shapes."""
    folder = tmp_path_factory.mktemp("sumo")
    places = {"c": (0, 0), "w": (-150, 0), "e": (150, 0), "n": (60, 150), "s": (0, -150)}
    nodes = "".join(f'<node id="{id}" x="{x}" y="{y}"/>' for id, (x, y) in places.items())
    edges = "".join(f'<edge id="{a}{b}" from="{a}" to="{b}"/>' for arm in "wens" for a, b in ((arm, "c"), ("c", arm)))
    execute(
        Path(package("sumo").SUMO_HOME, "bin", "netconvert"),
        *("-n", written(folder / "n.xml", f"<nodes>{nodes}</nodes>")),
        *("-e", written(folder / "e.xml", f"<edges>{edges}</edges>")),
        *("-o", folder / "net.xml", "--opendrive-output", folder / "net.xodr", "--output.original-names"),
        *("--offset.disable-normalization", "--no-turnarounds", "--junctions.internal-link-detail", "40"),
        *("--xml-validation", "never"),
    )
    return folder


@pytest.mark.parametrize("goal", ["ce", "cn", "cs"])
def test_a_route_through_sumos_junction_keeps_to_sumos_lanes(tmp_path, crossing, goal):
    xodr, net = (crossing / "net.xodr").read_text("utf-8"), ET.parse(crossing / "net.xml")
    assert "paramPoly3" in xodr
    ids = {
        data.get("value"): each.get("id")
        for each in ET.fromstring(xodr).iter("road")
        for data in each.findall("userData")
    }
    ends = [f'<LanePosition roadId="{ids[edge]}" laneId="-1" s="100"/>' for edge in ("wc", goal)]
    route = "".join(f'<Waypoint routeStrategy="shortest"><Position>{end}</Position></Waypoint>' for end in ends)
    assign = private(
        f'<RoutingAction><AssignRouteAction><Route name="r">{route}</Route></AssignRouteAction></RoutingAction>'
    )
    run = played(tmp_path, init=start("Ego", ends[0], 10, assign), xodr=xodr, entities=car("Ego"))

    lanes = ["wc_0", net.find(f"connection[@from='wc'][@to='{goal}']").get("via"), f"{goal}_0"]
    lanes[2:2] = [onward.get("via") for onward in net.findall(f"connection[@from='{lanes[1][:-2]}'][@via]")]
    shapes = (net.find(f".//lane[@id='{id}']").get("shape").split() for id in lanes)
    corners = np.array([complex(*map(float, point.split(","))) for shape in shapes for point in shape])
    line = np.concatenate([np.linspace(a, b, 4000) for a, b in pairwise(corners)])
    for time in np.arange(0, 10, 0.25):
        assert np.abs(line - complex(value(run, "Ego", "x", time), value(run, "Ego", "y", time))).min() < 0.3


def test_a_lane_that_ends_merges_without_a_jump(tmp_path):
    lanes = LANES + f'<laneSection s="80"><right><lane id="-1">{WIDTH}</lane></right></laneSection>'
    init = start("Ego", lane(60, -2), 10)
    ego = played(tmp_path, init=init, xodr=road(lanes=lanes), entities=car("Ego")).entities["Ego"]
    assert (ego["y"][0], ego["y"][-1]) == pytest.approx((-5.25, -1.75)) and np.abs(np.diff(ego["y"])).max() < 0.02


@pytest.mark.parametrize(("lane_id", "heading", "speed"), [(1, math.pi, 10), (-1, 0, -10)])
def test_a_direct_junction_is_followed_backward_too(tmp_path, lane_id, heading, speed):
    bend = road('<arc curvature="0.02"/>', 50, more='<link><successor elementType="junction" elementId="9"/></link>')
    onward = road(more='<link><predecessor elementType="junction" elementId="9"/></link>').replace('id="0"', 'id="2"')
    onward = onward.replace('x="0" y="0" hdg="0"', f'x="{50 * math.sin(1)}" y="{50 - 50 * math.cos(1)}" hdg="1"')
    junction = (
        '<junction id="9" type="direct"><connection incomingRoad="0" linkedRoad="2" contactPoint="start"/></junction>'
    )
    xodr = bend.removesuffix("</OpenDRIVE>") + junction + onward.removeprefix("<OpenDRIVE>")
    position = lane(20, lane_id, inside=f'<Orientation h="{heading}"/>').replace('roadId="0"', 'roadId="2"')
    run = played(tmp_path, init=start("Ego", position, speed), xodr=xodr, entities=car("Ego"))
    assert math.hypot(value(run, "Ego", "x", 6), value(run, "Ego", "y", 6) - 50) == pytest.approx(50 - 1.75 * lane_id)
