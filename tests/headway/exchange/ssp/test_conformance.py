"""The master and the SSP reader against FMI 2.0, FMI 3.0 and SSP, on an FMU that shows what is done to it."""
# ruff: noqa: E501 (XML reads best on one line)

import dataclasses
from contextlib import closing

import pytest

import headway
from headway.exchange.ssp.reader import Package
from headway.exchange.ssp.run import Simulator, experiment_for
from tests.headway.exchange.ssp.witness import border, link, package, part, system, units, values, witness
from tests.support import cli, load_module, shared_data, tool

pytestmark = pytest.mark.filterwarnings("ignore:the value given")
ONCE = {"CoSimulation": 'canBeInstantiatedOnlyOncePerProcess="true"'}
RISE = {"out": 'unit="K" relativeQuantity="true"', "in": 'unit="degC" relativeQuantity="true"'}


def pair(gives, takes, value, inside="", **binding):
    return system(
        part("a", f"out:{gives}", {"base": value}, **binding) + part("b", f"in:{takes} out"),
        link("a>out", "b>in", inside),
    )


def table(kind, source, target):
    return f'<{kind}MappingTransformation><MapEntry source="{source}" target="{target}"/></{kind}MappingTransformation>'


CASES = {
    "first values travel down a chain": (
        system(
            "".join(part(name, "in out at_start", {"scale": 3}) for name in "dcb") + part("a", "out", {"base": 2}),
            link("a>out", "b>in") + link("b>out", "c>in") + link("c>out", "d>in"),
        ),
        {"d.at_start": 18},
    ),
    "a parameter outlasts the setting up": (system(part("a", "out", {"forgotten": 4})), {"a.out": 4}),
    "a connection wins over a bound value": (
        system(part("a", "base out"), link("k", "a>base"), border("k", "parameter"), values({"k": 8, "a.base": 1})),
        {"a.out": 8},
    ),
    "what a mapping does not name is not applied": (
        system(part("a", "doubled out", {"k": 5, "scale": 9}, mapping='<MappingEntry source="k" target="base"/>')),
        {"a.out": 5, "a.doubled": 2},
    ),
    "one instance for each process": (system(part("a", "steps") + part("b", "steps")), {"a.steps": 4, "b.steps": 4}, ONCE),
    "a unit passes a border that has none": (
        system(
            part("a", "out:km/h", {"base": 72}) + system(part("b", "in:m/s out"), link("v", "b>in"), border("v", "input"), name="s"),
            link("a>out", "s>v"),
        ),
        {"s.b.out": 20},
    ),
    "a value takes its connector's unit": (system(part("a", "base:m/s out", {"base": '<Real value="72" unit="km/h"/>'})), {"a.out": 20}),
    "a unit holds for its own file": (pair("mile", "m", 1, own_units=units({"mile": 'm="1" factor="1852"'})), {"b.out": 1609.344}),
    "a difference has no offset": (pair("", "", 10), {"b.out": 10}, RISE),
    "a temperature has": (pair("K", "degC", 300), {"b.out": 26.85}),
    "the root's outputs are recorded": (
        system(part("a", "out", {"base": 2}), link("a>out", "v", '<LinearTransformation factor="3" offset="1"/>'), border("v", "output")),
        {"v": 7},
    ),
    "an input is set in initialization mode": (system(part("a", "in out"), link("v", "a>in"), border("v", "input"), values({"v": 6})), {"a.out": 6}),
    "an FMU's own units": (pair("", "", 2), {"b.out": 2000}, {"out": 'unit="kN"', "in": 'unit="N"'}),
    "a calculated parameter feeds a parameter": (
        system(part("b", "base out") + part("a", "doubled", {"scale": 4}), link("a>doubled", "b>base")),
        {"b.out": 8},
    ),
    "a dot in a connector's name": (
        system(part("a", "out", {"base": 2}), link("a>out", "a.out", '<LinearTransformation factor="2"/>'), border("a.out", "output")),
        {"a.out": 2, ".a.out": 4},
    ),
    "a value for no variable may be of any type": (system(part("a", "out", {"base": 1, "logo": '<Binary value="zz"/>'})), {"a.out": 1}),
    "an item by its name": (system(part("a", "setting_out", {"setting": '<Enumeration value="high"/>'})), {"a.setting_out": 5}),
    "mappings of codes": (
        system(
            part("a", "whole_out flag_out") + part("b", "whole_in whole_out flag_in flag_out"),
            link("a>whole_out", "b>whole_in", table("Integer", 0, -3)) + link("a>flag_out", "b>flag_in", table("Boolean", "false", "true")),
        ),
        {"b.whole_out": -3, "b.flag_out": 1},
    ),
    "a mapping of items": (
        system(part("a", "setting_out"), link("a>setting_out", "level", table("Enumeration", "low", "high")), border("level", "output")),
        {"level": 5},
    ),
    "a text": (
        system(part("a", "said", {"word": '<String value="black ice"/>'}) + part("b", "heard letters"), link("a>said", "b>heard")),
        {"b.letters": 9},
    ),
}  # fmt: skip


def last_row(file, loop):
    with closing(Simulator(found := Package(file))) as simulator:
        trace = simulator.run(dataclasses.replace(experiment_for(found, 1.0, 0.25, None), loop=loop))
    return {name: signal[-1] for name, signal in trace.signals.items()}


@pytest.mark.parametrize("loop", ["compiled", "reference"])
@pytest.mark.parametrize("fmi", [2, 3])
@pytest.mark.parametrize("name", CASES)
def test_a_system_gives_what_the_standards_say(tmp_path, name, fmi, loop):
    root, expected, *extra = CASES[name]
    found = last_row(package(tmp_path, root, {"w": witness(fmi, **dict(*extra))}, f"{fmi - 1}.0"), loop)
    assert {key: found[key] for key in expected} == pytest.approx(expected)


@pytest.mark.parametrize("loop", ["compiled", "reference"])
def test_fmi_3s_own_types_and_arrays_beside_an_fmi_2_fmu(tmp_path, loop):
    given = {
        "whole_in": f'<Int64 value="{2**62 + 1}"/>',
        "bytes_in": '<Binary value="0100fe"/>',
        "row_in": '<Float64 value="4 5 6"/>',
    }
    ends = "row_in row_out whole_in whole_out bytes_in bytes_out last_digits last_byte single_in single_out"
    element = (
        '<Component name="c" source="w.fmu"><Connectors>' + border("row_in[2]", "input") + border("row_out", "output")
    )
    elements = (
        part("a", ends, given)
        + part("b", ends)
        + part("old", "out", {"base": 0.1}, source="old")
        + element
        + "</Connectors></Component>"
    )
    links = "".join(link(f"a>{name}_out", f"b>{name}_in") for name in ("row", "whole", "bytes"))
    links += link("old>out", "b>single_in") + link("old>out", "c>row_in[2]")
    found = last_row(package(tmp_path, system(elements, links), {"w": witness(3), "old": witness(2)}, "2.0"), loop)
    assert [found[f"b.row_out[{n}]"] for n in (1, 2, 3)] == [400, 500, 600]
    assert [found[f"c.row_out[{n}]"] for n in (1, 2, 3)] == [10, 1, 30]
    assert (found["b.last_digits"], found["b.last_byte"]) == ((2**62 + 1) % 100, 0xFE)
    assert found["b.single_out"] == pytest.approx(0.1, rel=1e-7) and found["b.single_out"] != 0.1


@pytest.mark.parametrize("fmi", [2, 3])
@pytest.mark.parametrize(("quit_at", "times"), [(0.75, [0, 0.5, 0.75]), (0.6, [0, 0.5])])
def test_an_fmu_warns_ends_the_run_and_is_terminated_and_freed(tmp_path, fmi, quit_at, times):
    given = {"warn_at": 0.2, "quit_at": quit_at, "diary": f'<String value="{tmp_path / "diary"}"/>'}
    with pytest.warns(UserWarning, match="w.fmu") as told:
        trace = headway.simulate(
            package(tmp_path, system(part("a", "now", given)), {"w": witness(fmi)}), 2.0, step=0.25, output_interval=0.5
        )
    assert trace.time.tolist() == trace["a.now"].tolist() == times
    assert [str(each.message) for each in told] == [
        f"w.fmu (a) ended the run at t = {times[-1]} s",
        "w.fmu (a) warns: in is high" + (" #" if fmi == 2 else ""),
    ]
    assert (tmp_path / "diary").read_text() == "terminate free"


def test_hertz_are_not_radians_a_second(tmp_path):
    with pytest.raises(headway.HeadwayError, match="Hz cannot be converted to rad/s"):
        Package(package(tmp_path, pair("Hz", "rad/s", 1), {"w": witness()}))


def test_a_loop_that_never_settles_and_a_connector_that_leads_nowhere_are_told(tmp_path):
    root = system(part("a", "in out", {"base": 1}), link("a>out", "a>in"), border("k", "parameter"), values({"k": 1}))
    printed = cli(
        "simulate", package(tmp_path, root, {"w": witness()}), "--stop-time", 1, "--out", tmp_path / "a.csv"
    ).stderr
    assert "algebraic loop" in printed and "that connector leads to no variable" in printed
    assert "states no step, so 0.01 s is taken" in printed


def test_omsimulators_step_is_used(tmp_path):
    master = (
        '<Annotation type="org.openmodelica"><Annotations><SimulationInformation><FixedStepMaster stepSize="0.001"/>'
    )
    root = system(part("a", "now")).replace(
        "</System>", f"<Annotations>{master}</SimulationInformation></Annotations></Annotation></Annotations></System>"
    )
    assert Package(package(tmp_path, root, {"w": witness()})).step == 0.001


@pytest.mark.filterwarnings("ignore:probe.fmu")
def test_the_shared_packages(tmp_path):
    tool("cc")
    systems = load_module(shared_data("../cases/exchange/systems.py"))
    systems.write(tmp_path)
    for name, case in systems.CASES.items():
        if name in ("radian", "nested-file", "dictionary"):
            with pytest.raises(headway.HeadwayError):
                Package(tmp_path / f"{name}.ssp")
            continue
        with closing(Simulator(found := Package(tmp_path / f"{name}.ssp"))) as simulator:
            trace = simulator.run(experiment_for(found, 1.0, 0.1, None))
        assert {key: trace[key][-1] for key in case.last} == pytest.approx(case.last), name
