import numpy as np
import pytest
from lxml import etree

import headway
from benchmarks.round_trip import greatest_error
from headway.common.paths import file_name
from headway.exchange.openscenario.export import write_openscenario
from headway.master.master import Master
from headway_fmu.toolchain import package_folder
from headway_scenarios.standards import STANDARDS
from tests.support import package

pytestmark = pytest.mark.filterwarnings("ignore:OpenSCENARIO cannot carry")
MANOEUVRES = ("r152/false/2-left-hand-traffic", "r152/false/gb-steel-plate", "ncap2026/ccftap/20-against60")
BEND = "iso22178/7.7/radar-r100-right-high-gap2.2"


@pytest.fixture(scope="module")
def cases():
    """Of each group of cases the first, the last and some between."""
    groups = {}
    for case in headway.cases("*"):
        groups.setdefault(tuple(case.id.split("/")[:2]), []).append(case)
    chosen = [case for group in groups.values() for case in (*group[:: len(group) // 2 + 1], group[-1])]
    return list(
        {case.id: case for case in (*chosen, *headway.cases(*MANOEUVRES, BEND, "r152/6.4/m1-laden-60"))}.values()
    )


@pytest.fixture(scope="module")
def folder(tmp_path_factory, cases):
    package("scenariogeneration")
    return write_openscenario(tmp_path_factory.mktemp("osc"), cases)[0].parent


def schema(name):
    return package_folder("scenariogeneration").parent / "schemas" / name


def test_every_file_is_valid_and_finds_its_road(folder):
    scenarios, roads = (
        etree.XMLSchema(file=str(schema("OpenSCENARIO_1_2.xsd"))),
        package("xmlschema").XMLSchema(schema("opendrive_17_core.xsd")),
    )
    for file in folder.glob("*.xosc"):
        scenarios.assertValid(document := etree.parse(file))
        assert (folder / document.find(".//LogicFile").get("filepath")).is_file()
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


def test_every_standards_driving_tests_are_exported_by_default():
    patterns = [pattern for standard in STANDARDS for pattern in standard.driving_tests]
    assert {case.id.split("/")[0] for case in headway.cases(*patterns)} == {s.suite for s in STANDARDS} - {"field"}


@pytest.mark.slow
def test_a_round_trip_puts_the_actors_where_the_traffic_fmu_has_them(runner, cases, folder):
    traffic = Master(runner.bench.wiring.system.part(["traffic"]))
    errors = {c.id: greatest_error(runner.bench, traffic, c, folder / f"{file_name(c.id)}.xosc") for c in cases}
    assert len(errors) > 150 and {id: error for id, error in errors.items() if error > 0.02} == {}


@pytest.mark.parametrize("id", [*MANOEUVRES, "r152/false/4-*", BEND])
def test_the_exported_ego_drives_as_in_the_case(runner, tmp_path, id):
    case = headway.cases(id)[0]
    (file,) = headway.export_openscenario(tmp_path, case.id)
    exported = headway.load_scenarios(file)[0]
    exported = exported.but(sensor=case.sensor, ego={"time_gap": case.ego.time_gap}, actions=case.actions)
    ours, again = runner.simulate(case), runner.simulate(exported)
    shared = slice(min(len(ours.time), len(again.time)))
    assert not again["contact"].any()
    # An actor appears or vanishes a step later.
    assert np.sum(np.abs(again["clearance"][shared] - ours["clearance"][shared]) > 0.6) <= 1
    assert np.abs(again["ego_heading"][shared] - ours["ego_heading"][shared]).max() < 0.06
    assert again["lsf_state"][-1] >= 2 or not case.uses_lsf


def test_what_is_left_out_is_told_and_written_into_the_file(tmp_path):
    case = next(case for case in headway.cases("r152") if any(a.control == "fault_sensor" for a in case.actions))
    with pytest.warns(UserWarning, match="cannot carry the fault fault_sensor"):
        (file,) = headway.export_openscenario(tmp_path, case.id)
    assert "fault_sensor" in etree.parse(file).find(".//ParameterDeclaration[@name='NotCarried']").get("value")


def test_the_act_starts_at_time_0_and_the_plate_is_no_obstacle(folder):
    for act in (act for file in folder.glob("*.xosc") for act in etree.parse(file).iter("Act")):
        condition = act.find("StartTrigger//Condition")
        assert (condition.get("conditionEdge"), condition.find(".//*[@rule]").get("rule")) == ("none", "greaterOrEqual")
    plate = etree.parse(folder / "r152_false_gb-steel-plate.xosc").find(".//MiscObject")
    assert plate.get("miscObjectCategory") == "patch"
