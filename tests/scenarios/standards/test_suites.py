"""The built-in suites, on the built FMUs."""

from dataclasses import replace

import pytest

import headway


def problems(results):
    """`passed` stays true when a signal is missing, so the verdict counts too. Only the dark tests may lack one."""
    return {
        case.id: case.explain() or case.verdict
        for case in results.cases
        if not case.passed or case.verdict != ("incomplete" if "dark" in case.id else "pass")
    }


@pytest.mark.slow
@pytest.mark.parametrize("suite", ["iso22178", "ncap", "field"])
def test_every_case_passes(verified, suite):
    results = verified(suite)
    assert problems(results) == {}
    assert [tally.verdict for tally in results.standards()] == ["pass"]
    assert [case.id for case in results] == [case.id for case in headway.cases(suite)]
    if suite == "ncap":  # The obstructed child of 2023 is not hit.
        assert any(case.id.startswith("ncap/cpnco") for case in results)
        assert [case.id for case, _ in results.contacts() if case.id.startswith("ncap/cpnco")] == []


@pytest.mark.slow
@pytest.mark.parametrize("edition", ["02", "01-draft"])
def test_r152_passes_with_an_approval_for_every_category_and_scenario(setup, verified, edition):
    results = verified("r152") if edition == "02" else headway.verify("r152", edition=edition, setup=setup)
    assert problems(results) == {}
    assert {(a.category, a.mark, a.verdict) for a in results.approvals if a.mark.isalpha()} == {
        (category, mark, "pass") for category in ("M1", "N1") for mark in "CPB"
    }
    assert all(case.metrics["min_gap"] > 0 for case in results.cases if "target" in case.tags)


@pytest.mark.parametrize(
    "changes",
    [
        {"seed": 1},
        *(pytest.param(each, marks=pytest.mark.slow) for each in ({"seed": 2}, {"step": 0.05}, {"assist": True})),
    ],
    ids=str,
)
def test_the_verdicts_hold_with_other_noise_and_steps(setup, changes):
    """The first of these is the quick tests' sample of the suites."""
    patterns = (
        "iso22178/6.*",
        "iso22178/7.[56]/radar*",
        "r152/6.[4-7]/n1-laden*",
        "r152/5.*",
        "r152/6.[89]",
        "ncap",
        "fmvss127/s[79]*",
        "gb39901/6.*/n1-laden*",
        "field/[!s]*",
        "field/stop",
    )
    assert problems(headway.verify(*patterns, setup=replace(setup, **changes))) == {}


@pytest.mark.slow
def test_fmvss_127_has_no_contact_and_cannot_show_darkness(verified):
    results = verified("fmvss127")
    assert problems(results) == {}
    assert {case.id for case in results if case.verdict != "pass"} == {case.id for case in results if "dark" in case.id}
    assert [tally.verdict for tally in results.standards()] == ["incomplete"]
    assert [case.id for case, _ in results.contacts() if "/s5." not in case.id] == []


@pytest.mark.slow
def test_gb_39901_passes_with_an_approval_for_every_category_and_target(setup, verified):
    results = verified("gb39901")
    approvals = [approval for approval in results.approvals if not approval.mark.isalpha()]
    assert problems(results) == {}
    assert [case.verdict for case in headway.verify("gb39901/6.1[23]", setup=setup)] == ["not_applicable"] * 2
    assert results.exit_status == 0
    assert {approval.verdict for approval in approvals} == {"pass"}
    setups = {category: sum(a.setups for a in approvals if a.category == category) for category in ("M1", "N1")}
    assert setups == {"M1": 36, "N1": 32}


def test_a_job_with_other_settings_runs_the_newer_suites_only_if_they_are_named(setup, monkeypatch):
    asked = []
    monkeypatch.setattr("headway.api.verify.cases", lambda *patterns, edition: asked.append(patterns) or [])
    headway.verify(setup=setup)
    headway.verify(setup=replace(setup, settings={"aeb.max_speed_vehicles": 20.0}))
    assert asked == [(), ("iso22178", "r152", "ncap", "field")]
