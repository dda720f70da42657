"""Other people's FMUs in our bench."""

import re
import zipfile
from dataclasses import replace

import pytest

import headway
from headway import HeadwayError
from headway.master import archive
from tests import unruly as vices
from tests.support import EXAMPLES, package, pythonfmu_of, rezipped, written

MAP = EXAMPLES / "foreign" / "map.toml"
SLOW_FAST_SLOW = ("r152/6.4/m1-laden-20", "r152/6.4/m1-laden-60", "r152/6.4/m1-running-20")


@pytest.mark.slow
def test_our_controllers_pass_on_commonroads_car(setup, tmp_path):
    package("vehiclemodels")
    car = pythonfmu_of(EXAMPLES / "foreign" / "commonroad_car.py", tmp_path)
    results = headway.verify("r152/6.4/m1*", "iso22178/7.5/*-middle", setup=replace(setup, vehicle=car, map=MAP))
    assert [case.explain() for case in results.cases if not case.passed] == []
    assert {case.verdict for case in results} == {"pass"}
    downhill = headway.verify("r152/5.2.1.4/downhill", setup=replace(setup, vehicle=car, map=MAP))
    assert (downhill.cases[0].status, downhill.exit_status) == ("not assessed", 2)


def test_a_foreign_controller_is_judged_on_what_it_has(setup, threshold_brake):
    theirs = replace(setup, aeb=threshold_brake, map=MAP)
    results = headway.verify("r152/6.4/m1-running-42", setup=theirs)
    assert [check.name for check in results.cases[0].checks if not check.passed] == ["warning modes"]
    assert results.cases[0].failures == []
    assert results.standards()[0].verdict == "incomplete"
    late = headway.verify("r152/6.4/m1-running-42", setup=replace(theirs, settings={"aeb.BrakeTtc": "0.6"}))
    assert late.exit_status == 1


def test_wiring_mistakes_are_listed_together_with_the_nearest_names(setup, threshold_brake, tmp_path):
    text = '[aeb.ports]\nrange = "ObjDst"\nrange_rat = "ObjClosing"\nego_speed = { name = "ObjDist", unit = "kg" }\n'
    text += 'target_valid = "Fcw"\n[aeb.constants]\nEnabled = true\n'
    with pytest.raises(HeadwayError) as refusal:
        headway.Runner(replace(setup, aeb=threshold_brake, map=written(tmp_path / "map.toml", text)))
    for words in (
        "mean 'ObjDist'",
        "mean 'range_rate'",
        "'kg' is not a unit",
        "causality is output",
        "mean 'Enable'",
        "no accel_request",
    ):
        assert words in str(refusal.value)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('<Real unit="m/s" start="0.0" />', '<Real unit="km/h" start="0.0" />', "it is in km/h, and ours in m/s"),
        ('<Boolean start="false" />', '<Integer start="0" />', "it is Integer, and ours is Boolean"),
    ],
)
def test_a_port_of_our_name_but_another_unit_or_type_is_refused(setup, fmus, tmp_path, old, new, message):
    xml = zipfile.ZipFile(fmus["aeb"]).read("modelDescription.xml").decode().replace(old, new)
    with pytest.raises(HeadwayError, match=message):
        headway.Runner(replace(setup, aeb=rezipped(fmus["aeb"], tmp_path / "a.fmu", {"modelDescription.xml": xml})))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("vice", "words"),
    [(vices.CRASH, "crashed (Killed) at t = 1 s"), (vices.HANG, "hung"), (vices.FAIL, "failed at t = 1 s")],
)
def test_an_fmu_that_crashes_or_hangs_costs_only_its_own_case(setup, unruly, tmp_path, vice, words):
    theirs = replace(setup, aeb=unruly, settings={"aeb.vice": vice}, timeout=3.0)
    headway.verify(*SLOW_FAST_SLOW, setup=theirs, out=tmp_path)
    results = headway.load_results(tmp_path)
    assert results["r152/6.4/m1-laden-60"].error.startswith(f"Unruly.fmu (aeb) {words}")
    assert [case.id for case in results.cases if case.error] == ["r152/6.4/m1-laden-60"]
    assert results.exit_status == 2


ENTITY = '<!DOCTYPE a [<!ENTITY e SYSTEM "beside.txt">]><fmiModelDescription description="&e;"/>'
EXCHANGE = '<fmiModelDescription fmiVersion="2.0" modelName="m" guid="g"><ModelExchange modelIdentifier="m"/><ModelVariables/><ModelStructure/></fmiModelDescription>'  # noqa: E501
FMI_1 = '<fmiModelDescription fmiVersion="1.0" modelName="m" modelIdentifier="m" guid="g" numberOfContinuousStates="0" numberOfEventIndicators="0"><ModelVariables/></fmiModelDescription>'  # noqa: E501


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"modelDescription.xml": None}, "modelDescription.xml is missing"),
        ({"modelDescription.xml": "<a"}, "is damaged"),
        ({"modelDescription.xml": ENTITY}, "entities are not accepted"),
        ({"modelDescription.xml": EXCHANGE}, "a model exchange FMU"),
        ({"modelDescription.xml": FMI_1}, "an FMI 1.0 FMU"),
        (
            dict.fromkeys(f"binaries/{file}" for file in ("linux64/AEB.so", "darwin64/AEB.dylib", "win64/AEB.dll")),
            "for this host",
        ),
        ({"../beside.txt": "x"}, "reaches outside"),
        ({"resources\\..\\..\\beside.txt": "x"}, "reaches outside"),
        ({"resources/big": bytes(2_000_000)}, "unpacks to more than"),
    ],
)
def test_a_bad_archive_is_refused(setup, fmus, tmp_path, monkeypatch, changes, message):
    monkeypatch.setattr(archive, "MAX_UNPACKED_BYTES", 2_000_000)
    with pytest.raises(HeadwayError, match=message):
        headway.Runner(replace(setup, aeb=rezipped(fmus["aeb"], tmp_path / "bad.fmu", changes)))


def test_half_an_archive_is_refused(setup, fmus, tmp_path):
    (tmp_path / "half.fmu").write_bytes(fmus["aeb"].read_bytes()[:9000])
    with pytest.raises(HeadwayError, match="half.fmu: not a zip archive"):
        headway.Runner(replace(setup, aeb=tmp_path / "half.fmu"))


@pytest.mark.slow
@pytest.mark.parametrize("vice", [vices.CRASH, vices.HANG])
def test_an_fmu_that_is_lost_in_every_case_stops_the_job(setup, unruly, tmp_path, vice):
    theirs = replace(setup, aeb=unruly, settings={"aeb.vice": vice, "aeb.above": -1.0}, timeout=1.0)
    with pytest.raises(HeadwayError, match=r"^Unruly.fmu \(aeb\) .* the same in all 4 cases tried"):
        headway.verify("r152/6.4", setup=theirs)
    campaign = written(tmp_path / "c.toml", 'scenario = "r152/6.4/m1-laden-60"\nruns = 1000\n')
    with pytest.raises(HeadwayError, match="the same in the first 4 runs"):
        headway.sweep(campaign, tmp_path / "out", setup=theirs, workers=1)


@pytest.mark.slow
def test_a_job_goes_on_if_only_its_first_cases_are_lost(setup, unruly):
    cases = [headway.case(SLOW_FAST_SLOW[n < 2]).but(id=f"case{n}") for n in range(8)]
    results = headway.run(*cases, setup=replace(setup, aeb=unruly, settings={"aeb.vice": vices.CRASH}))
    assert [bool(case.error) for case in results] == [True] * 2 + [False] * 6


def test_a_parameter_with_no_start_value_is_set(setup, fmus, tmp_path):
    xml = zipfile.ZipFile(fmus["vehicle"]).read("modelDescription.xml").decode().replace("Headway 0", "Other 0")
    bare = re.sub(r'(causality="parameter"[^>]*>\s*<Real[^>]*?) start="[^"]*"', r"\1", xml)
    car = rezipped(fmus["vehicle"], tmp_path / "Car.fmu", {"modelDescription.xml": bare})
    assert bare != xml and headway.verify("r152/6.4/m1-running-42", setup=replace(setup, vehicle=car)).passed
