import math

import numpy as np
import pytest
from lxml import etree

import headway
from headway.exchange.openscenario import track_of
from headway_fmu.toolchain import package_folder
from tests.support import package


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    package("scenariogeneration")
    return headway.export_openscenario(tmp_path_factory.mktemp("osc"))[0].parent


def schema(name):
    return package_folder("scenariogeneration").parent / "schemas" / name


def test_every_file_is_valid_and_finds_its_road(folder):
    scenarios, roads = (
        etree.XMLSchema(file=str(schema("OpenSCENARIO_1_2.xsd"))),
        package("xmlschema").XMLSchema(schema("opendrive_17_core.xsd")),
    )
    clauses = set()
    for file in folder.glob("*.xosc"):
        scenarios.assertValid(document := etree.parse(file))
        assert (folder / document.find(".//LogicFile").get("filepath")).is_file()
        assert not document.findall(".//Actors/EntityRef[@entityRef='Ego']")
        clauses.add(file.name.split("_")[1])
    assert clauses == {"6.4", "6.5", "6.6", "6.7", "false", "7.4", "7.5", "7.6", "7.7"}
    for file in folder.glob("*.xodr"):
        roads.validate(file)


def test_the_gap_between_the_boxes_is_the_cases(folder):
    document = etree.parse(folder / "r152_6.4_m1-laden-60.xosc")

    def box(name):
        x = float(document.find(f".//Private[@entityRef='{name}']//WorldPosition").get("x"))
        found = document.find(f".//ScenarioObject[@name='{name}']//BoundingBox")
        return x + float(found.find("Center").get("x")), float(found.find("Dimensions").get("length")) / 2

    assert sum(box("Ego")) == pytest.approx(0.0, abs=1e-5)
    assert box("Target1")[0] - box("Target1")[1] == pytest.approx(6.5 * 60 / 3.6)


def test_our_lane_has_the_bends_radius(folder):
    document = etree.parse(folder / "iso22178_7.7_radar-r100-right-high-gap2.2.xosc")
    arc = etree.parse(folder / document.find(".//LogicFile").get("filepath")).find(".//arc")
    assert 1 / float(arc.get("curvature")) == pytest.approx(-101.75)


@pytest.mark.parametrize(
    "id", ["r152/6.6/m1-laden-60", "r152/false/2-left-hand-traffic", "iso22178/7.6/radar-13.8-slow1.4-gap1.0-closing"]
)
def test_a_trajectory_is_where_the_traffic_fmu_has_the_actor(runner, id):
    case = headway.case(id)
    trace, number = runner.simulate(case), len(case.actors)
    times, poses = zip(*track_of(case.actors[-1], case), strict=True)
    for axis in "xy":
        exported = np.interp(trace.time, times, [getattr(pose, axis) for pose in poses])
        assert math.isclose(np.abs(exported - trace[f"actor{number}_{axis}"]).max(), 0.0, abs_tol=0.01)
