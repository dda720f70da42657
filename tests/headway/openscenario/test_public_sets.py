"""Vector's Euro NCAP files and BMW's ALKS files, with the positions that esmini gives."""

import pytest

import headway
from benchmarks import ncap_files
from benchmarks.openscenario import errors_against_reference, public_runs, reference_runs
from tests.support import shared_data


@pytest.fixture(scope="module")
def folder():
    return shared_data("openscenario")


def test_every_entity_is_where_esmini_has_it(folder):
    errors = {run["run"]: errors_against_reference(folder, run) for run in reference_runs(folder)}
    assert len(errors) == 23
    assert {name: error for name, error in errors.items() if error[0] > 0.1 or error[1] > 0.011} == {}


def test_every_run_runs_and_none_strays_from_its_path(folder, runner):
    results = [runner.run(run) for run in public_runs(folder)]
    assert len(results) == 1183 + 15
    assert {result.verdict for result in results} == {"pass", "fail", "incomplete"}
    assert all("stop trigger" in result.explain() for result in results if result.verdict == "incomplete")


def test_with_a_blind_sensor_the_ncap_runs_collide(folder, runner):
    runs = [run for run in public_runs(folder)[::7] if not run.id.startswith("alks")]
    assert len(runs) > 150
    assert [run.id for run in runs if not runner.run(run.but(actions=ncap_files.BLIND)).has_contact] == []


def test_constraints_drop_the_runs_that_the_authors_expect(folder):
    file = folder / "alks/logical_scenarios/alks_scenario_4_3_2_follow_lead_vehicle_emergency_brake_variation.xosc"
    assert len(headway.load_scenarios(file)) == 1225


def test_the_ncap2026_suite_has_the_files_tests(folder, runner):
    pairs = list(ncap_files.pairs(folder / "ncap/OpenSCENARIO/NCAP/CA-FC_2026"))
    assert len(pairs) == 745 and all(case.tags["range"] == its_range for _, case, its_range in pairs)
    for run, case, _ in pairs[::5]:
        found, in_a_turn = ncap_files.difference(runner, run, case), case.id.split("/")[1].endswith("tap")
        assert abs(found.ahead) < 0.4 and abs(found.left) < (0.8 if in_a_turn else 0.25), case.id
        assert abs(found.target_speed_kmh) < 0.01 and found.parked < 0.2, case.id
