"""Whatever changes the system under test is used, refused or noted, and never dropped."""

import re
import zipfile
from dataclasses import replace

import pytest
from typer.testing import CliRunner

import headway
from headway import HeadwayError
from headway.cli import app
from headway.master.archive import Fmu
from headway.master.fixed_steps import common_step
from headway_fmu.seal import SEAL
from headway_fmu.toolchain import host_platform
from headway_plant.odometer import Odometer
from tests.support import rezipped, written

CASE = "r152/6.4/m1-running-42"
XML = "modelDescription.xml"


def with_xml(source, target, *changes):
    text = zipfile.ZipFile(source).read(XML).decode()
    for pattern, new in changes:
        text, count = re.subn(pattern, new, text, count=1)
        assert count
    return rezipped(source, target, {XML: text})


def settings_file(path, text):
    return written(path, f"format = 1\n{text}\n")


def invoke(*words):
    return CliRunner().invoke(app, [*map(str, words)], catch_exceptions=False)


def test_settings_files_are_layered_in_order_under_set(setup, tmp_path):
    car = settings_file(tmp_path / "car.toml", "[vehicle]\ndead_time = 0.2\n[aeb]\nstop_margin = 1\nown_width = 2")
    tuning = settings_file(tmp_path / "tuning.toml", "[aeb]\nstop_margin = 1.2\nown_width = 2.1")
    words = "--settings", car, "--set", "aeb.own_width=1.9", "--settings", tuning
    invoke("verify", CASE, *words, "--fmus", setup.fmus, "--out", tmp_path)
    expected = {"vehicle.dead_time": 0.2, "aeb.stop_margin": 1.2, "aeb.own_width": 2.1}
    assert headway.load_settings(car, tuning) == expected
    assert headway.load_results(tmp_path).provenance["parameters"] == expected | {"aeb.own_width": "1.9"}


@pytest.mark.parametrize("line", ['dead_time = "2 kg"', "dead_tim = 0.1", "dead_time = true"])
def test_a_bad_value_names_its_file(setup, tmp_path, line):
    files = settings_file(tmp_path / "car.toml", f"[vehicle]\n{line}"), settings_file(tmp_path / "empty.toml", "")
    with pytest.raises(HeadwayError, match=r"car\.toml: vehicle\.dead_tim"):
        headway.Runner(replace(setup, settings=headway.load_settings(*files) | {"aeb.stop_margin": 1.2}))


def test_a_bad_value_is_refused_even_if_a_later_one_replaces_it(setup, tmp_path):
    bad = settings_file(tmp_path / "bad.toml", '[aeb]\nstop_margin = "x"')
    good = settings_file(tmp_path / "good.toml", "[aeb]\nstop_margin = 1.2")
    for settings in (headway.load_settings(bad, good), headway.load_settings(bad) | {"aeb.stop_margin": 1.2}):
        with pytest.raises(HeadwayError, match=r"bad\.toml: aeb\.stop_margin"):
            headway.Runner(replace(setup, settings=settings))


def test_a_value_that_the_fmu_refuses_names_its_file(setup, tmp_path):
    settings = headway.load_settings(settings_file(tmp_path / "car.toml", "[vehicle]\nmass = -5\ndead_time = 0.1"))
    (case,) = headway.verify(CASE, setup=replace(setup, settings=settings))
    assert "mass is -5" in case.error and case.error.endswith("car.toml sets vehicle.mass")


@pytest.mark.parametrize(
    "words",
    [
        "verify --map a.toml --map b.toml",
        "run x.toml --aeb=a.fmu --aeb b.fmu",
        "verify --set aeb.stop_margin=1 --set aeb.stop_margin=2",
        "verify --extra a=one.fmu --extra a=two.fmu",
        "run x.xosc --param v=1 --param v=2",
        "judge x.csv --as a --as b",
        "export ssp --out a.ssp --step 0.01 --step 0.02",
        "import openscenario x.xosc --positions a.csv --positions b.csv",
    ],
)
def test_two_values_for_one_flag_are_refused(words):
    with pytest.raises(HeadwayError, match="takes one value, but was given '.+' and '.+'"):
        invoke(*words.split())


def test_the_same_value_may_be_given_twice():
    assert CASE in invoke("list", CASE, "--edition", "02", "--edition=02").output


def test_two_values_for_one_port_are_refused(setup):
    def runner(lsf_delay, assist):
        settings = {"aeb.sensor_delay": 0.2, "lsf.sensor_delay": lsf_delay}
        return headway.Runner(replace(setup, assist=assist, settings=settings))

    with pytest.raises(HeadwayError, match=r"lsf\.sensor_delay: it is 0, but aeb\.sensor_delay = 0\.2 .* Assist\.fmu"):
        runner(0, True)
    with runner("200 ms", True) as agreeing, runner(0, False) as apart:
        assert {value for *_, value in agreeing.bench.settings} == {0.2}
        assert {value for *_, value in apart.bench.settings} == {0.2, 0.0}


def edited_copy(fmus, path, entry):
    archive = zipfile.ZipFile(fmus["aeb"])
    name = next((name for name in archive.namelist() if name.startswith(entry)), None)
    if name is None:
        return rezipped(fmus["aeb"], path, {entry: b"added"})
    return rezipped(fmus["aeb"], path, {name: None if name == SEAL else archive.read(name) + b"\n"})


@pytest.mark.parametrize("entry", [XML, "binaries/", "resources/table.csv", SEAL])
def test_an_edited_fmu_is_not_headways_own(setup, fmus, tmp_path, entry):
    with headway.Runner(replace(setup, aeb=edited_copy(fmus, tmp_path / "AEB.fmu", entry))) as runner:
        assert not runner.bench.is_stock("aeb")
        assert entry == SEAL or any(entry in note for note in runner.bench.wiring.notes)
    with pytest.raises(HeadwayError, match=f"AEB.fmu was edited since Headway built it.*{entry}"):
        headway.Runner(replace(setup, fmus=tmp_path))


def test_an_fmu_that_was_only_packed_again_is_still_headways_own(setup, fmus, tmp_path):
    copy = rezipped(fmus["aeb"], tmp_path / "Copy.fmu", {"binaries/": b"", "sources/AEB.c": None})
    with headway.Runner(replace(setup, aeb=copy)) as runner:
        assert runner.bench.is_stock("aeb")


def test_building_again_keeps_an_edited_fmu(fmus, tmp_path):
    edited = rezipped(fmus["odometer"], tmp_path / "Odometer.fmu", {"resources/note": b"mine"}).read_bytes()
    with pytest.warns(UserWarning, match="Odometer.kept-1.fmu"):
        built = headway.build_model(Odometer, tmp_path)
    assert (tmp_path / "Odometer.kept-1.fmu").read_bytes() == edited
    assert built.read_bytes() == fmus["odometer"].read_bytes()


@pytest.mark.parametrize("assist", [False, True])
def test_a_declaration_holds_for_our_own_controllers(setup, tmp_path, assist):
    map = settings_file(tmp_path / "map.toml", '[aeb.declaration]\ncategories = ["N1"]\n[aeb.constants]\nown_width = 2')
    results = headway.verify(CASE, setup=replace(setup, map=map, assist=assist))
    declared, notes = results.provenance["declarations"]["aeb"], " ".join(results.provenance["notes"])
    assert results[CASE].verdict == "not_applicable"
    assert (declared["categories"], declared["interrupted by"]) == ("N1", "kick_down, indicator")
    assert "declares categories for Headway's own AEB" in notes and "[aeb.constants] is not used" in notes


def test_a_bad_declaration_for_our_own_controller_is_refused(setup, tmp_path):
    map = settings_file(tmp_path / "map.toml", "[lsf.declaration]\nsystem_typ = 1")
    with pytest.raises(HeadwayError, match="system_typ"):
        headway.Runner(replace(setup, map=map))


def with_fixed_step(source, target, step, variable="false"):
    """As another tool would describe it."""
    is_fmi3 = Fmu(source).version == 3
    name = "fixedInternalStepSize" if is_fmi3 else "stepSize"
    return with_xml(
        source,
        target,
        ('generationTool="[^"]*"', 'generationTool="Other"'),
        ('CommunicationStepSize="true"', f'CommunicationStepSize="{variable}"'),
        (f'{name}="0.01"', f'{name}="{step}"'),
    )


@pytest.mark.parametrize("role", ["aeb", "vehicle"])
def test_an_fmu_runs_at_the_fixed_step_that_it_declares(setup, fmus, tmp_path, role):
    fixed = replace(setup, **{role: with_fixed_step(fmus[role], tmp_path / "Fixed.fmu", 0.04)})
    found, expected = headway.verify(CASE, setup=fixed), headway.verify(CASE, setup=replace(setup, step=0.04))
    assert found[CASE].metrics == expected[CASE].metrics != headway.verify(CASE, setup=setup)[CASE].metrics
    assert "Fixed.fmu declares a fixed step of 0.04 s, and runs at that" in " ".join(found.provenance["notes"])
    with headway.Runner(replace(fixed, step=0.02)) as runner:
        assert runner.prepared(headway.case(CASE)).step == 0.02
        assert "0.04 s, but is stepped at 0.02 s" in " ".join(runner.bench.wiring.notes)


def test_an_ssp_runs_at_the_fixed_step_or_warns(setup, fmus, tmp_path):
    fixed = replace(setup, aeb=with_fixed_step(fmus["aeb"], tmp_path / "Fixed.fmu", 0.04))
    package = headway.export_ssp(tmp_path / "loop.ssp", CASE, setup=fixed)
    assert headway.simulate(package, 0.2).step == pytest.approx(0.04)
    with pytest.warns(UserWarning, match="fixed step of 0.04 s, but is stepped at 0.01 s"):
        headway.simulate(package, 0.2, step=0.01)


@pytest.mark.parametrize(
    ("declared", "variable", "expected"),
    [
        ([0.04], "true", 0.04),
        ([0.001], "true", None),
        ([0.001], "false", 0.001),
        ([0.039999999106], "false", 0.04),
        ([0.02, 0.03], "false", 0.06),
        ([0.5], "false", None),
        ([0.0], "true", None),
    ],
)
def test_the_step_for_fmi_3_fmus(tmp_path, declared, variable, expected):
    ours = headway.build_model(Odometer, tmp_path, platforms=[host_platform().name], fmi=3)
    fmus = [Fmu(with_fixed_step(ours, tmp_path / f"{step}.fmu", step, variable)) for step in declared]
    assert common_step([Fmu(ours), *fmus], 0.01, 1e-4, 0.1) == expected
