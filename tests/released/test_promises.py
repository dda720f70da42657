"""What users rely on from one release to the next. Each folder here holds what one release offered and stored."""

import importlib
import json
import tomllib
from dataclasses import replace
from pathlib import Path

import pytest

import headway
from headway.mapping.map_file import load_map
from headway_scenarios.format.files import scenario_text
from tests.released.surface import port_lines, surface
from tests.support import BUILD

HERE = Path(__file__).parent
FIRST, SECOND = HERE / "9ee4ec3", HERE / "e941d54"
each_release = pytest.mark.parametrize("release", [FIRST, SECOND], ids=lambda folder: folder.name)
IMPORT_PATHS = {
    "headway_fmu": "TICK Model array group part port slots wire",
    "headway_fmu.maths": "approach atan2 blend clamp cos exp hypot interpolate log nearest shifted_sine sin small_atan",
    "headway_fmu.noise": "Noise",
    "headway_fmu.build": "Backend build_fmu guid_of",
    "headway_fmu.errors": "BuildError HeadwayError",
    "headway_plant.world": "ACTORS GRAVITY ActorState Body EgoMotion EgoPose Frame Outline Place Point clearance frame "
    "outline_of slab squared_distance",
    "headway_controllers.aeb.controller": "AEB",
    "headway_controllers.arbiter": "Arbiter",
    "headway_controllers.assist": "Assist",
    "headway_controllers.lsf.controller": "LSF",
    "headway_controllers.osi.assist": "AssistOSI",
    "headway_controllers.perception.selector": "Selector",
    "headway_controllers.selector": "Selector",
    "headway_controllers.slots": "assist_with_slots selector_with_slots",
    **{f"headway_plant.{name.lower()}": name for name in ("Driver", "Odometer", "Sensor", "Traffic", "Vehicle")},
}


def released(name):
    return {line for file in HERE.glob(f"*/{name}") for line in file.read_text("utf-8").splitlines()}


def test_every_function_flag_port_and_case_is_still_there(fmus):
    assert len(released("surface.txt")) > 8000
    assert sorted(released("surface.txt") - surface(fmus.values())) == []


@pytest.mark.slow
def test_every_port_of_fmi_3_is_still_there():
    now = {line for path in headway.build(BUILD / "fmi3", fmi=3).values() for line in port_lines(path)}
    assert len(released("fmi3.txt")) > 2000
    assert sorted(released("fmi3.txt") - now) == []


@pytest.mark.parametrize(("module", "names"), IMPORT_PATHS.items())
def test_import_paths_stay(module, names):
    assert [name for name in names.split() if not hasattr(importlib.import_module(module), name)] == []


@pytest.mark.parametrize(
    "name", ["9ee4ec3/child", "9ee4ec3/curve", "9ee4ec3/false-reaction", "e941d54/adult", "e941d54/turn"]
)
def test_an_exported_scenario_opens_whole_and_passes(runner, name):
    (scenario,) = headway.load_scenarios(HERE / f"{name}.toml")
    assert tomllib.loads(scenario_text(scenario)) == tomllib.loads((HERE / f"{name}.toml").read_text("utf-8"))
    assert runner.run(scenario).verdict == "pass"


def test_a_grid_opens():
    assert len(headway.load_scenarios(FIRST / "cut_in.toml")) == 6


@each_release
def test_a_map_of_fmus_opens(release):
    assert load_map(release / "fmu-map.toml").aeb.ports["range_rate"].sign == -1


@each_release
def test_a_log_with_its_map_still_passes(release):
    assert headway.judge(release / "log.csv", "r152/6.4/m1-running-42", release / "log-map.toml").exit_status == 0


@each_release
def test_results_open_whole(release):
    stored, results = json.loads((release / "results.json").read_text("utf-8")), headway.load_results(release)
    assert [vars(approval) for approval in results.approvals] == stored["approvals"]
    assert results.provenance == stored["provenance"]
    for record, case in zip(stored["cases"], results, strict=True):
        checks = record.pop("checks")
        assert json.loads(json.dumps({key: getattr(case, key) for key in record})) == record
        assert [{key: getattr(c, key) for key in old} for old, c in zip(checks, case.checks, strict=True)] == checks


@pytest.mark.parametrize(("release", "runs", "total"), [(FIRST, 16, 16), (SECOND, 4, 12)], ids=["9ee4ec3", "e941d54"])
def test_a_campaign_runs(setup, tmp_path, release, runs, total):
    assert headway.sweep(release / "campaign.toml", tmp_path, setup=setup, workers=1, runs=runs).failures.of == total


def test_settings_open_whole_and_reach_the_vehicle(setup):
    settings = headway.load_settings(SECOND / "settings.toml")
    assert settings == {"vehicle.dead_time": 0.15, "vehicle.brake_lag": 0.0775, "vehicle.brake_buildup": 20.0}
    case = "r152/6.4/m1-running-42"
    stock, fitted = (headway.verify(case, setup=replace(setup, settings=each))[0] for each in ({}, settings))
    assert fitted.verdict == "pass" and fitted.metrics["min_gap"] != stock.metrics["min_gap"]


def test_an_object_list_is_replayed(setup):
    (case,) = headway.replay_objects(SECOND / "objects.csv", setup=setup)
    assert case.metrics["brakings"] == 1
