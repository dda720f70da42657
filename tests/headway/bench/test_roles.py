"""Any role replaced, FMUs added to the loop, and the first map for an FMU."""

import sys
import tomllib
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import headway
from headway.mapping.guessing import Offer, guesses
from tests.headway.bench.their_models import AllInOne, SlowBrake, Wayward
from tests.support import EXAMPLES, cli, execute, package, rezipped, same_bytes, written

WALL = "r152/6.4/m1-laden-60"
BRAKE_MAP = '[extra.brake]\ninputs = { accel_request = "demand" }\noutputs = { accel_request = "delivered" }\n'


def as_anothers(fmu, folder, *renamed):
    """A copy with another maker, and with `x` before some port names."""
    xml = zipfile.ZipFile(fmu).read("modelDescription.xml").decode().replace("Headway 0", "Other 0")
    for name in renamed:
        xml = xml.replace(f'name="{name}', f'name="x{name}')
    return rezipped(fmu, folder / f"Their{fmu.name}", {"modelDescription.xml": xml})


@pytest.mark.parametrize("role", ["sensor", "selector", "arbiter", "driver", "assist"])
def test_a_copy_of_ours_in_any_role_gives_the_same_run(setup, runner, fmus, tmp_path, role):
    theirs = replace(setup, **{"controllers" if role == "assist" else role: as_anothers(fmus[role], tmp_path)})
    with headway.Runner(theirs) as other:
        assert other.bench.wiring.members[role].fmu.path.name.startswith("Their")
        for case in map(headway.case, ("iso22178/6.8/emergency-braking", "ncap/cpnco/40")):
            same_bytes(runner.simulate(case), other.simulate(case))


@pytest.mark.parametrize(
    ("role", "lacks", "case"),
    [
        ("driver", "action1_", "iso22178/6.8/emergency-braking"),
        ("driver", "bend1_", "iso22178/7.7/radar-r100-left-high-gap2.2"),
        ("assist", "fault_sensor", "r152/6.8/*sensor*"),
        ("assist", "lsf_state", "iso22178/6.8/emergency-braking"),
    ],
)
def test_a_case_that_needs_what_the_fmu_lacks_is_not_assessed(setup, fmus, tmp_path, role, lacks, case):
    theirs = replace(setup, **{"controllers" if role == "assist" else role: as_anothers(fmus[role], tmp_path, lacks)})
    result = headway.run(headway.cases(case)[0], setup=theirs).cases[0]
    assert result.verdict == "incomplete" and f"lacks {role}.{lacks}" in result.checks[0].note


@pytest.mark.slow
def test_one_fmu_for_all_controllers_runs_with_the_map_that_is_drafted(setup, tmp_path):
    fmu = headway.build_model(AllInOne, tmp_path)
    cli("map", fmu, "--role", "controllers", "--out", tmp_path / "map.toml", "--fmus", setup.fmus)
    text = (tmp_path / "map.toml").read_text("utf-8")
    assert tomllib.loads(text)["assist"]["ports"] == {
        "object1_valid": "obj_detected", "object1_range": "obj_dist", "object1_range_rate": "obj_rel_speed",
        "accel_request": "ax_req",
    }  # fmt: skip
    assert text.count("GUESSED") == 4 and "aeb_collision_warning: not assessed: checks of" in text
    with headway.Runner(replace(setup, controllers=fmu, map=tmp_path / "map.toml")) as runner:
        result, trace = runner.run_with_trace(headway.case(WALL))
    assert trace["ego_speed"][-1] == 0.0 and not result.has_contact and result.verdict == "incomplete"
    assert trace["accelerator_pedal"].max() < 0.1


@pytest.mark.parametrize(("ticks", "verdict"), [(0, "pass"), (90, "fail")])
def test_an_added_actuator_is_in_the_loop(setup, runner, tmp_path, ticks, verdict):
    brake = {"brake": headway.build_model(SlowBrake, tmp_path)}
    theirs = replace(setup, extras=brake, map=written(tmp_path / "m.toml", BRAKE_MAP), settings={"brake.ticks": ticks})
    with headway.Runner(theirs) as other:
        result, trace = other.run_with_trace(headway.case(WALL))
    assert result.verdict == verdict and trace["brake_calls"][-1] == len(trace.time) - 1
    assert np.array_equal(trace["brake_accel_request"][ticks:], trace["accel_request"][: len(trace.time) - ticks])
    if not ticks:
        same_bytes(trace, runner.simulate(headway.case(WALL)))


def test_an_added_fmu_cannot_change_the_ground_truth(setup, tmp_path):
    text = '[extra.liar]\nafter = "vehicle"\noutputs = { ego_x = { name = "calls", scale = 1e-9 } }\n'
    theirs = replace(
        setup, extras={"liar": headway.build_model(SlowBrake, tmp_path)}, map=written(tmp_path / "m.toml", text)
    )
    assert headway.verify(WALL, setup=theirs).cases[0].has_contact


def test_mistakes_in_adding_an_fmu_are_named(setup, tmp_path):
    text = (
        BRAKE_MAP.replace("{ accel_request", "{ acel_request", 1).replace("delivered", "deliverd")
        + 'feeds = ["traffic"]'
    )
    extras = dict.fromkeys(("brake", "aeb"), headway.build_model(SlowBrake, tmp_path))
    with pytest.raises(
        headway.HeadwayError, match=r"(?s)ground truth.*mean 'accel_request'.*mean 'delivered'.*extra.aeb"
    ):
        headway.Runner(replace(setup, extras=extras, map=written(tmp_path / "m.toml", text)))


def test_another_tools_fmi_3_fmu_runs_among_ours(setup, tmp_path):
    package("pythonfmu3")
    execute(
        sys.executable, "-m", "pythonfmu3", "build", "-f", Path(__file__).with_name("fmi3_brake.py"), "-d", tmp_path
    )
    results = headway.verify("r152/6.4/m1-*laden-[46]0", setup=replace(setup, aeb=tmp_path / "Fmi3Brake.fmu"))
    assert len(results.cases) > 1 and all(case.metrics["peak_decel"] > 8 and not case.has_contact for case in results)


@pytest.mark.slow
def test_the_drafted_map_has_the_examples_ports(setup, threshold_brake):
    drafted = tomllib.loads(headway.draft_map(threshold_brake, "aeb", fmus=setup.fmus))["aeb"]["ports"]
    example = tomllib.loads((EXAMPLES / "foreign/map.toml").read_text("utf-8"))["aeb"]["ports"]
    del example["range_rate"]["unit"]  # The FMU states it nowhere.
    assert drafted == example


@pytest.mark.parametrize(
    ("ours", "unit", "right", "wrong"),
    [
        ("ego_speed", "m/s", Offer("Vhcl.v"), Offer("Tgt.v")),
        ("ego_speed", "m/s", Offer("VehSpd_kph"), Offer("VehSpd", "m")),
        ("range", "m", Offer("relvTgt.NearPnt.ds_p"), Offer("LatDist")),
        ("range", "m", Offer("In3", "m", "Distance to the lead"), Offer("In2", "m", "Wheel base")),
        ("range_rate", "m/s", Offer("vRel"), Offer("vLatRel")),
        ("accel_request", "m/s2", Offer("DesiredAx"), Offer("AxActual")),
        ("object2_range", "m", Offer("Obj[1].Dist"), Offer("Obj[0].Dist")),
        ("collision_warning", "", Offer("FcwActive"), Offer("warning_suppressed")),
        ("brake_pedal", "", Offer("BrakePedal"), Offer("brake_pressure", "bar")),
        ("warning_haptic", "", Offer("FcwJolt"), Offer("FcwChime")),
    ],
)
def test_guesses(ours, unit, right, wrong):
    assert guesses({ours: unit}, [wrong, right])[ours].offer == right
    assert guesses({ours: unit}, [wrong]) == {}


@pytest.mark.parametrize(
    ("ours", "unit", "offer", "entry"),
    [
        ("ego_speed", "m/s", Offer("ego_speed", "", "In km/h"), 'unit = "km/h"'),
        ("lateral_offset", "m", Offer("lateral_offset", "m", "Positive to the RIGHT"), "sign = -1"),
        ("range_rate", "m/s", Offer("rel_speed", "m/s", "Positive when the gap shrinks"), "sign = -1"),
        ("accel_request", "m/s2", Offer("accel_req", "m/s2", "Negative for deceleration"), '= "accel_req"  # GUESSED'),
    ],
)
def test_a_description_gives_the_unit_and_the_sign(ours, unit, offer, entry):
    assert entry in guesses({ours: unit}, [offer])[ours].entry(ours)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "settings", "failed"),
    [
        ("r152/5.3/kick-down-in-braking", {}, []),
        ("r152/5.3/kick-down-in-braking", {"latches": True}, ["intervention after the action"]),
        ("r152/false/parked-left-50", {"highest": -8.0}, ["emergency braking"]),
        ("r152/6.4/m1-laden-20", {"lowest": -4.0}, ["braking demand"]),
        ("iso22178/7.5/radar-11.1-brakes2.5-gap1.0-middle", {}, []),
        ("iso22178/7.5/radar-11.1-brakes2.5-gap1.0-middle", {"has_light": False}, ["braking without brake light"]),
    ],
)
def test_anothers_arbiter_is_judged_by_what_reaches_the_car(setup, tmp_path, case, settings, failed):
    given = {f"arbiter.{name}": value for name, value in settings.items()}
    theirs = replace(setup, arbiter=headway.build_model(Wayward, tmp_path), settings=given)
    (result,) = headway.run(headway.case(case), setup=theirs)
    assert {*failed} <= {check.name for check in result.failures}
    assert (result.verdict == "pass") == result.passed == (not failed)
