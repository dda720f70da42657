"""What users rely on from one release to the next. Each folder here holds what one release offered and stored."""

import importlib
import json
import tomllib
from pathlib import Path

import pytest

import headway
from headway.bench.mapping import load_map
from headway_scenarios.format.files import scenario_text
from tests.released.surface import surface

HERE = Path(__file__).parent
FIRST = HERE / "9ee4ec3"
IMPORT_PATHS = {
    "headway_fmu": "TICK Model array group part port slots wire",
    "headway_fmu.maths": "approach atan2 blend clamp cos exp hypot log nearest shifted_sine sin small_atan",
    "headway_fmu.build": "Backend build_fmu guid_of",
    "headway_fmu.errors": "BuildError HeadwayError",
    "headway_plant.world": "ACTORS GRAVITY ActorState Body EgoMotion EgoPose Frame Outline Place Point clearance frame "
    "outline_of slab squared_distance",
    "headway_controllers.aeb.controller": "AEB",
    "headway_controllers.arbiter": "Arbiter",
    "headway_controllers.assist": "Assist",
    "headway_controllers.lsf.controller": "LSF",
    "headway_controllers.selector": "Selector",
    **{f"headway_plant.{name.lower()}": name for name in ("Driver", "Odometer", "Sensor", "Traffic", "Vehicle")},
}


def test_every_function_flag_port_and_case_is_still_there(fmus):
    released = {line for file in HERE.glob("*/surface.txt") for line in file.read_text("utf-8").splitlines()}
    assert len(released) > 4000
    assert sorted(released - surface(fmus.values())) == []


@pytest.mark.parametrize(("module", "names"), IMPORT_PATHS.items())
def test_import_paths_stay(module, names):
    assert [name for name in names.split() if not hasattr(importlib.import_module(module), name)] == []


@pytest.mark.parametrize("name", ["child", "curve", "false-reaction"])
def test_an_exported_scenario_opens_whole_and_passes(runner, name):
    (scenario,) = headway.load_scenarios(FIRST / f"{name}.toml")
    assert tomllib.loads(scenario_text(scenario)) == tomllib.loads((FIRST / f"{name}.toml").read_text("utf-8"))
    assert runner.run(scenario).explain() == ""


def test_a_grid_and_a_map_open():
    assert len(headway.load_scenarios(FIRST / "cut_in.toml")) == 6
    assert load_map(FIRST / "fmu-map.toml").aeb.ports["range_rate"].sign == -1


def test_a_log_with_its_map_still_passes():
    assert headway.judge(FIRST / "log.csv", "r152/6.4/m1-running-42", FIRST / "log-map.toml").exit_status == 0


def test_results_open_whole():
    stored, results = json.loads((FIRST / "results.json").read_text("utf-8")), headway.load_results(FIRST)
    assert [vars(approval) for approval in results.approvals] == stored["approvals"]
    for record, case in zip(stored["cases"], results, strict=True):
        checks = record.pop("checks")
        assert json.loads(json.dumps({key: getattr(case, key) for key in record})) == record
        assert [{key: getattr(c, key) for key in old} for old, c in zip(checks, case.checks, strict=True)] == checks


def test_a_campaign_runs(setup, tmp_path):
    assert headway.sweep(FIRST / "campaign.toml", tmp_path, setup=setup, workers=1, runs=16).failures.of == 16
