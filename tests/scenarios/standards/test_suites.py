"""The built-in suites, on the built FMUs."""

from dataclasses import replace

import pytest

import headway


def problems(results):
    return {case.id: case.explain() for case in results.cases if not case.passed}


@pytest.mark.parametrize("suite", ["iso22178", "ncap", "field"])
def test_every_case_passes(setup, suite):
    results = headway.verify(suite, setup=setup)
    assert problems(results) == {}
    assert [tally.verdict for tally in results.standards()] == ["pass"]
    assert all(case.id.startswith(f"{suite}/") for case in results.cases)


@pytest.mark.parametrize("edition", ["02", "01-draft"])
def test_r152_passes_with_an_approval_for_every_category_and_scenario(setup, edition):
    results = headway.verify("r152", edition=edition, setup=setup)
    assert problems(results) == {}
    assert {(a.category, a.mark, a.verdict) for a in results.approvals} == {
        (category, mark, "pass") for category in ("M1", "N1") for mark in "CPB"
    }
    assert all(case.metrics["min_gap"] > 0 for case in results.cases if "target" in case.tags)


@pytest.mark.parametrize("changes", [{"seed": 1}, {"seed": 2}, {"step": 0.05}, {"assist": True}], ids=str)
def test_the_verdicts_hold_with_other_noise_and_steps(setup, changes):
    patterns = (
        "iso22178/6.*",
        "iso22178/7.[56]/radar*",
        "r152/6.[4-7]/n1-laden*",
        "r152/5.*",
        "r152/6.[89]",
        "ncap",
        "field/[!s]*",
        "field/stop",
    )
    assert problems(headway.verify(*patterns, setup=replace(setup, **changes))) == {}
