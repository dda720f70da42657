"""SSP packages, out and in."""

import json
import sys
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from lxml import etree

import headway
from headway import HeadwayError
from headway_fmu.toolchain import package_folder
from tests.support import EXAMPLES, ROOT, cli, execute, package, rezipped

pytestmark = pytest.mark.filterwarnings("ignore:the package states no step")
WATCHED = ("vehicle.ego_speed", "vehicle.ego_x", "vehicle.yaw_rate", "traffic.gap", "arbiter.accel_request")
OTHER_MASTER = """
import json, sys
from benchmarks.other_masters import MASTERS
master = MASTERS[sys.argv[1]](sys.argv[2], 0.01)
read, rows = master.reader(), []
for _ in range(int(sys.argv[3])):
    master.step(100)
    rows.append([read(*name.split(".")) for name in sys.argv[4:]])
print(json.dumps(rows), flush=True)
"""


def valid(schema, document):
    etree.XMLSchema(file=str(package_folder("fmpy") / "ssp" / "schema" / f"SystemStructure{schema}.xsd")).assertValid(
        document
    )
    return True


def test_an_export_is_valid_and_reproducible(setup, tmp_path):
    one, other = (headway.export_ssp(tmp_path / name, setup=setup) for name in ("a.ssp", "b.ssp"))
    root = etree.fromstring(zipfile.ZipFile(one).read("SystemStructure.ssd"))
    assert valid("Description", root)
    assert all(valid("ParameterValues", values) for values in root.iterfind(".//{*}ParameterSet"))
    assert one.read_bytes() == other.read_bytes()


@pytest.mark.slow
def test_the_default_stops_and_goes_without_end(setup, tmp_path):
    ssp = headway.export_ssp(tmp_path / "a.ssp", setup=setup)
    cli("simulate", ssp, "--stop-time", 7200, "--output-interval", 1, "--out", tmp_path / "a.csv")
    table = np.genfromtxt(tmp_path / "a.csv", delimiter=",", names=True, deletechars="")
    assert table["time"][-1] == 7200
    assert table["traffic.gap"].min() > 2.0
    assert table["vehicle.ego_speed"][-40:].min() == 0.0
    assert table["vehicle.ego_speed"][-40:].max() > 9.5


@pytest.mark.parametrize("changes", [{}, {"assist": True, "settings": {"aeb.stop_margin": 2.0}}], ids=str)
def test_an_exported_case_runs_as_in_the_bench(setup, tmp_path, changes):
    case, chosen = headway.case("r152/6.7/n1-laden-60"), replace(setup, **changes)
    with headway.Runner(chosen) as runner:
        expected = runner.simulate(case)["gap"]
    found = headway.simulate(headway.export_ssp(tmp_path / "a.ssp", case, setup=chosen), scheme="gauss-seidel")
    assert found["traffic.gap"].tobytes() == expected.tobytes()


@pytest.mark.slow
@pytest.mark.parametrize(("case", "seconds"), [(None, 90), ("iso22178/7.7/radar-r100-left-high-gap2.2", 24)])
@pytest.mark.parametrize(("master", "library"), [("libcosim", "libcosimpy"), ("ecos", "ecospy")])
def test_other_masters_agree_with_ours(setup, tmp_path, master, library, case, seconds):
    package(library)
    ssp = headway.export_ssp(tmp_path / "a.ssp", case, setup=setup)
    printed = execute(sys.executable, "-c", OTHER_MASTER, master, ssp, seconds, *WATCHED, cwd=ROOT).stdout
    theirs = np.array(json.loads(next(line for line in printed.splitlines() if line.startswith("[["))))
    ours = headway.simulate(ssp, seconds, output_interval=1.0)
    assert np.ptp(theirs[:, 0]) > 3.0
    assert np.abs(theirs - np.column_stack([ours[name][1:] for name in WATCHED])).max() <= 1e-9


def test_a_package_keeps_its_step_and_replaces_no_other_kind_of_file(setup, tmp_path):
    assert headway.simulate(headway.export_ssp(tmp_path / "a.ssp", setup=replace(setup, step=0.05)), 1.0).step == 0.05
    with pytest.raises(HeadwayError, match="ends in .ssp"):
        headway.export_ssp(tmp_path / "mine.toml", setup=setup)


def test_a_conversion_that_ssp_cannot_express_is_refused(setup, threshold_brake, tmp_path):
    with pytest.raises(HeadwayError, match="SSP has no way to convert aeb.DecelReq"):
        headway.export_ssp(
            tmp_path / "a.ssp", setup=replace(setup, aeb=threshold_brake, map=EXAMPLES / "foreign/map.toml")
        )


SYSTEM = """<SystemStructureDescription xmlns="http://ssp-standard.org/SSP1/SystemStructureDescription" version="1.0">
<System name="top">
 <ParameterBindings>
  <ParameterBinding source="resources/my%20values.ssv" prefix="outer_">
   <ParameterMapping><ParameterMapping>
    <MappingEntry source="outer_v0" target="body.car.initial_speed"><LinearTransformation factor="2"/></MappingEntry>
   </ParameterMapping></ParameterMapping>
  </ParameterBinding>
 </ParameterBindings>
 <Elements>
  <System name="body">
   <Connectors><Connector name="v" kind="output"><Real unit="km/h"/></Connector></Connectors>
   <Elements><Component name="car" source="resources/Vehicle.fmu">
    <Connectors><Connector name="ego_speed" kind="output"/></Connectors>
    <ParameterBindings><ParameterBinding><ParameterValues><ParameterSet><Parameters>
     <Parameter name="initial_speed"><Real value="1"/></Parameter>
     <Parameter name="accel_request_active"><Boolean value="true"/></Parameter>
    </Parameters></ParameterSet></ParameterValues></ParameterBinding></ParameterBindings>
   </Component></Elements>
   <Connections><Connection startElement="car" startConnector="ego_speed" endConnector="v"/></Connections>
  </System>
  <Component name="trip" source="resources/Odometer.fmu">
   <Connectors><Connector name="ego_speed" kind="input"/><Connector name="ego_x" kind="output"/></Connectors>
  </Component>
 </Elements>
 <Connections>
  <Connection startElement="trip" startConnector="ego_speed" endElement="body" endConnector="v">
   <LinearTransformation factor="0.5" offset="1"/>
  </Connection>
 </Connections>
</System></SystemStructureDescription>"""
VALUES = """<ParameterSet><Parameters>
 <Parameter name="v0"><Real value="18" unit="km/h"/></Parameter>
</Parameters></ParameterSet>"""


@pytest.fixture
def pack(fmus, tmp_path):
    def write(text):
        with zipfile.ZipFile(tmp_path / "hand.ssp", "w") as archive:
            archive.writestr("SystemStructure.ssd", text)
            archive.writestr("resources/my values.ssv", VALUES)
            for role in ("vehicle", "odometer"):
                archive.write(fmus[role], f"resources/{fmus[role].name}")
        return tmp_path / "hand.ssp"

    return write


def test_subsystems_bindings_mappings_units_and_transformations(pack):
    trace = headway.simulate(pack(SYSTEM), 2.0, output_interval=1.0)
    assert trace["body.car.ego_speed"] == pytest.approx([10.0] * 3)
    assert trace["trip.ego_x"][2] - trace["trip.ego_x"][1] == pytest.approx(0.5 * 10.0 + 1.0)


def test_a_value_for_no_variable_draws_a_warning(pack):
    with pytest.warns(UserWarning, match="outer_v0 is ignored"):
        headway.simulate(pack(SYSTEM.replace('source="outer_v0"', 'source="other"')), 1.0)


def test_all_that_is_unsupported_is_named_at_once(pack):
    more = """<SignalDictionaryReference name="bus" dictionary="d"/>
    <Component name="inner" type="application/x-ssp-package" source="a.ssp"/>
    <Component name="far" source="../Far.fmu"/><Component name="lost" source="resources/Lost.fmu"/>
    <Component name="trip" """
    text = SYSTEM.replace('<Component name="trip" ', more).replace(
        '<LinearTransformation factor="0.5"', "<CubicTransformation"
    )
    with pytest.raises(HeadwayError) as refusal:
        headway.simulate(pack(text), 1.0)
    for words in (
        "bus: SignalDictionaryReference",
        "x-ssp-package",
        "outside the package",
        "resources/Lost.fmu",
        "CubicTransformation",
    ):
        assert words in str(refusal.value)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "no stop time"),
        ({"stop_time": -1}, "stop time"),
        ({"stop_time": 1, "output_interval": 0.015}, "whole number"),
        ({"stop_time": 1, "step": 0}, "above 0"),
        ({"stop_time": 1e7}, "longer --output-interval"),
    ],
)
def test_impossible_times_are_refused(pack, arguments, message):
    with pytest.raises(HeadwayError, match=message):
        headway.simulate(pack(SYSTEM), **arguments)


def test_a_foreign_fmu_runs_in_a_child_process(pack, unruly, tmp_path):
    crashing = """</Connectors><ParameterBindings><ParameterBinding><ParameterValues><ParameterSet><Parameters>
    <Parameter name="vice"><Integer value="1"/></Parameter>
    </Parameters></ParameterSet></ParameterValues></ParameterBinding></ParameterBindings></Component>"""
    text = SYSTEM.replace('"ego_x"', '"accel_request"').replace('factor="0.5"', 'factor="2"')
    text = text.replace("</Connectors>\n  </Component>", crashing)
    ssp = rezipped(pack(text), tmp_path / "b.ssp", {"resources/Odometer.fmu": unruly.read_bytes()})
    assert len(headway.simulate(ssp, 0.5).time) == 51
    with pytest.raises(HeadwayError, match=r"\(trip\) crashed"):
        headway.simulate(ssp, 2.0)
