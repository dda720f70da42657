"""What the standards allow never gets the verdict `fail`."""

from collections import Counter
from dataclasses import replace

import pytest

import headway
from benchmarks.baselines import Idm
from benchmarks.legal_settings import aeb_settings, lsf_settings
from benchmarks.plain_aeb import PlainAeb
from headway import HeadwayError
from headway_fmu.build import build_fmu
from tests.support import BUILD, written

ISO_SAMPLE = ("iso22178/6.*", "iso22178/7.[3-7]/radar*", "iso22178/7.5/[tnv]*")
R152_SAMPLE = ("r152/5.*", "r152/6.[4-7]/n1-laden*", "r152/6.[89]", "r152/false/[1-4g]*")


def doubtful(results):
    return {case.id: case.explain() for case in results if case.verdict not in ("pass", "not_applicable")}


@pytest.fixture(scope="module")
def plain(setup):
    return replace(setup, aeb=build_fmu(PlainAeb, BUILD / "plain"))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("patterns", "settings"), [(ISO_SAMPLE, lsf_settings), (R152_SAMPLE, aeb_settings)], ids=["lsf", "aeb"]
)
def test_random_legal_settings(setup, patterns, settings, seed):
    results = headway.verify(*patterns, setup=replace(setup, settings=settings(seed), seed=seed))
    assert doubtful(results) == {}
    assert Counter(case.verdict for case in results)["pass"] > len(results) / 2


def test_a_slower_system_is_tested_at_its_own_speeds_also_case_by_case(setup):
    with headway.Runner(replace(setup, settings={"lsf.max_speed": "40 km/h"}, assist=True)) as runner:
        result, trace = runner.run_with_trace(headway.case("iso22178/7.5/radar-13.8-brakes2.5-gap1.0-middle"))
    assert (result.verdict, trace["ego_speed"][0]) == ("pass", pytest.approx(11.01, abs=0.01))


def test_a_case_that_does_not_apply_says_why_and_is_no_pass(setup):
    results = headway.verify("iso22178/6.3.3", setup=replace(setup, settings={"lsf.system_type": 1}))
    assert {(case.verdict, case.passed, case.explain()) for case in results} == {
        ("not_applicable", False, "the case is for system_type = 2, and LSF has 1")
    }
    assert results.exit_status == 0


def test_the_default_parameters_are_what_the_cases_are_written_for(runner):
    assert runner.system.declarations == ()


@pytest.mark.slow
def test_a_plain_legal_aeb_is_approved_with_contacts_and_missed_goals(plain):
    results = headway.verify("r152", setup=plain)
    assert (doubtful(results), results.exit_status) == ({}, 0)
    assert [approval.verdict for approval in results.approvals] == ["pass"] * 6
    assert len(results.contacts()) > 100
    assert {case.verdict for case in results if case.tags.get("speed_kmh", 99) <= 40} == {"pass"}


def test_goals_are_advice_for_another_controller_unless_asked_for(plain):
    advised, bound = (
        headway.verify("r152/6.4/m1-laden-60", setup=replace(plain, goals=each)) for each in (False, True)
    )
    assert [(each[0].verdict, each.exit_status) for each in (advised, bound)] == [("pass", 0), ("pass", 1)]
    assert [check.name for check in advised[0].missed_goals] == ["least gap"]


def test_a_declaration_widens_and_narrows_the_suite(plain, tmp_path):
    text = '[aeb.declaration]\ncategories = ["N1"]\nscenarios = ["car"]\ncar_speeds = ["10 km/h", "90 km/h"]\n'
    ids = ("r152/6.4/m1-laden-20", "r152/6.4/n1-laden-20", "r152/6.6/n1-laden-20", "r152/5.2.1.3/car-80")
    results = headway.verify(*ids, setup=replace(plain, map=written(tmp_path / "map.toml", text)))
    assert [results[id].verdict for id in ids] == ["not_applicable", "pass", "not_applicable", "fail"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('car_speeds = ["10 km/h", "50 km/h"]', "car_speeds must cover 5.2.x.3's range"),
        ("interrupted_by = []", "interrupted_by"),
        ("category = 1", "did you mean 'categories'"),
    ],
)
def test_a_declaration_cannot_go_under_the_standard(plain, tmp_path, text, message):
    with pytest.raises(HeadwayError, match=message):
        headway.Runner(replace(plain, map=written(tmp_path / "map.toml", f"[aeb.declaration]\n{text}\n")))


def test_a_follower_that_declares_nothing_is_tested_on_what_every_follower_must_do(setup):
    results = headway.verify("iso22178/7.[56]/radar-13.8*", setup=replace(setup, lsf=build_fmu(Idm, BUILD / "plain")))
    assert {(case.id.split("/")[1], case.verdict) for case in results} == {("7.5", "pass"), ("7.6", "not_applicable")}


def test_lsf_does_not_brake_itself_under_its_v_min_to_open_a_gap(setup):
    settings = {"lsf.hold_enabled": False, "lsf.min_speed": 1.39}
    results = headway.verify("iso22178/7.6/radar-*-slow2.1-*", setup=replace(setup, settings=settings))
    assert {case.verdict for case in results} == {"pass"}
