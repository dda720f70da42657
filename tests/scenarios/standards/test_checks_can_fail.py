"""Each seeded fault fails the clause that it breaks, and without the fault the same case passes."""

from dataclasses import replace

import pytest

import headway
from benchmarks.faulty_controllers import AebFault, FaultyAeb, FaultyLsf, LsfFault
from benchmarks.seeded_faults import CAR, MUTATIONS, STOP
from headway_fmu.build import build_fmu
from headway_scenarios.checks.judging import unassessed_checks
from tests.support import BUILD, failed_clauses


@pytest.fixture(scope="module")
def with_fault(setup):
    fmus = {"lsf": build_fmu(FaultyLsf, BUILD / "faulty"), "aeb": build_fmu(FaultyAeb, BUILD / "faulty")}
    with headway.Runner(replace(setup, **fmus)) as runner:
        yield lambda case, role, fault: runner.run(headway.case(case).but(parameters={role: {"fault": int(fault)}}))


@pytest.mark.slow
@pytest.mark.parametrize("mutation", MUTATIONS, ids=lambda each: f"{each.clause}: {each.text}")
def test_the_clauses_own_check_catches_its_fault(with_fault, mutation):
    assert with_fault(mutation.case, mutation.role, 0).verdict == "pass"
    result = with_fault(mutation.case, mutation.role, mutation.fault)
    assert result.verdict == "fail", result.explain()
    assert mutation.clause in {check.clause for check in result.failures if not check.validity}


def test_every_clause_that_is_checked_has_a_fault():
    cases = [case for case in headway.cases("iso22178", "r152", "fmvss127", "gb39901") if not case.not_applicable]
    checks = [check for case in cases for check in unassessed_checks(case, "")]
    assert {check.clause for check in checks if not (check.validity or check.goal)} <= {m.clause for m in MUTATIONS}


@pytest.mark.slow
@pytest.mark.parametrize("fault", [AebFault.ALWAYS_BRAKES, AebFault.REQUESTS_NAN])
def test_braking_for_nothing_and_nan_fail_every_false_reaction_test(with_fault, fault):
    cases = headway.cases("r152/false/[1-4]*right-hand-traffic", "r152/false/gb*")
    assert {with_fault(case.id, "aeb", fault).verdict for case in cases} == {"fail"}


@pytest.mark.slow
@pytest.mark.parametrize(
    "case",
    ["ncap2026/ccrs/50-at50", "ncap2026/ccrb/50-at50", "ncap2026/ccftap/10-against30", "ncap2026/cpna/30-at50",
     "ncap2026/ccfhos/30-at50", "fmvss127/s7.3/50", "fmvss127/s7.5/50-12m-0.3g", "gb39901/6.8/m1-laden-40",
     "r152/6.6/m1-running-20", "r152/6.7/m1-running-20", "r152/5.3/forgotten-indicator", "r152/false/parked-left-10",
     "ncap2026/cpta/10left-same-at90", "fmvss127/s5.4.2/two-presses", "ncap/cpnco/10", STOP],
)  # fmt: skip
def test_an_aeb_that_always_brakes_fails_and_earns_no_colour(with_fault, case):
    result = with_fault(case, "aeb", AebFault.ALWAYS_BRAKES)
    assert (result.verdict, result.rating) == ("fail", ""), result.explain()


def test_braking_for_a_bicycle_that_overtakes_in_a_turn_is_not_for_nothing(runner):
    assert runner.run(headway.case("ncap2026/cbta/10right-same-at0")).verdict == "pass"


@pytest.mark.slow
def test_an_lsf_that_always_brakes_fails(with_fault):
    result = with_fault("iso22178/7.5/radar-11.1-brakes2.0-gap1.0-narrow", "lsf", LsfFault.ALWAYS_BRAKES)
    assert (result.verdict, "LSF braked at" in result.explain()) == ("fail", True), result.explain()


def test_an_aeb_that_brakes_late_gets_no_approval(setup):
    late = replace(setup, settings={"aeb.brake_delay": 0.0, "aeb.trigger_decel": 12.0})
    assert [approval.verdict for approval in headway.verify("r152/6.6/m1-running-42*", setup=late).approvals] == [
        "fail"
    ]


@pytest.mark.parametrize(
    ("case", "settings", "clause"),
    [
        ("iso22178/7.4/radar-middle-left-13.8-less3-gap1.0", {"lane_entry": 2.0, "lane_exit": 3.0}, "ISO 22178 7.4"),
        ("r152/false/gb-steel-plate", {"lowest_obstacle": 0.0}, "GB 39901"),
    ],
)
def test_a_faulty_target_selection_is_caught(runner, case, settings, clause):
    assert clause in failed_clauses(runner.run(headway.case(case).but(parameters={"selector": settings})))


def test_early_braking_misses_a_goal_and_keeps_the_verdict(runner):
    result = runner.run(headway.case(CAR).but(parameters={"aeb": {"brake_delay": 1.2}}))
    assert (result.verdict, result.passed, result.failures[0].name) == ("pass", False, "TTC at braking")
