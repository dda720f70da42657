"""Vector's Euro NCAP files and BMW's ALKS files, with the positions that esmini gives."""

import re
from collections import Counter

import pytest

import headway
from benchmarks import ncap_files
from benchmarks.openscenario import errors_against_reference, public_runs, reference_runs
from headway.openscenario.playback import NOTHING_NEAR
from tests.support import shared_data

CONTACTS = {
    "CMCscp": 34, "CCCscp": 24, "CCFhos": 36, "CCFhol": 3, "CCFtap": 3, "CMFtap": 4, "CPRA": 10, "CPNCO": 2,
}  # fmt: skip
"""By Euro NCAP's test. They sum to the 116 of docs/measurements.md, so a change here changes that page too."""


@pytest.fixture(scope="module")
def folder():
    return shared_data("openscenario")


def test_every_entity_is_where_esmini_has_it(folder):
    errors = {run["run"]: errors_against_reference(folder, run) for run in reference_runs(folder)}
    assert len(errors) == 23
    assert {name: error for name, error in errors.items() if error[0] > 0.085 or error[1] > 0.011} == {}


def name_of_test(result):
    return re.sub(r"^NCAP_AEB_(C2C|VRU)_", "", result.id).replace("/", "_").split("_")[0]


@pytest.mark.slow
def test_the_runs_have_the_published_outcomes(folder, runner):
    results = [runner.run(run) for run in public_runs(folder)]
    assert Counter(result.verdict for result in results) == {"pass": 1063 + 15, "fail": 116, "incomplete": 4}
    assert Counter(name_of_test(result) for result in results if result.has_contact) == CONTACTS
    for result in results:
        assert result.has_contact == (result.verdict == "fail"), result.id
        if result.verdict == "incomplete":
            assert name_of_test(result) == "CBLA" and "stop trigger" in result.explain()
    assert [result.id for result in results if NOTHING_NEAR in result.notes] == [
        "alks_scenario_4_1_1_free_driving_template",
        "alks_scenario_4_6_1_forward_detection_range_template",
    ]


@pytest.mark.slow
def test_with_a_blind_sensor_the_ncap_runs_collide(folder, runner):
    runs = [run for run in public_runs(folder)[::7] if not run.id.startswith("alks")]
    assert len(runs) == 169
    assert [run.id for run in runs if not runner.run(run.but(actions=ncap_files.BLIND)).has_contact] == []


def test_constraints_drop_the_runs_that_the_authors_expect(folder):
    file = folder / "alks/logical_scenarios/alks_scenario_4_3_2_follow_lead_vehicle_emergency_brake_variation.xosc"
    assert len(headway.load_scenarios(file)) == 1225


@pytest.mark.slow
def test_the_ncap2026_suite_has_the_files_tests(folder, runner):
    pairs = list(ncap_files.pairs(folder / "ncap/OpenSCENARIO/NCAP/CA-FC_2026"))
    assert len(pairs) == 745 and all(case.tags["range"] == its_range for _, case, its_range in pairs)
    for run, case, _ in pairs[::5]:
        found, in_a_turn = ncap_files.difference(runner, run, case), case.id.split("/")[1].endswith("tap")
        assert abs(found.ahead) < 0.4 and abs(found.left) < (0.8 if in_a_turn else 0.25), case.id
        assert abs(found.target_speed_kmh) < 0.01 and found.parked < 0.2, case.id
