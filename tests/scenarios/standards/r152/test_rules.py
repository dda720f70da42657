"""The regulation's tables and its rule 6.10, against values that are written out here."""

import random
from dataclasses import replace

import pytest

import headway
from headway_scenarios.checks import Check
from headway_scenarios.checks.result import CaseResult
from headway_scenarios.standards.r152.approval import Clause610
from headway_scenarios.standards.r152.tables import max_impact_speed, prescribed_speeds

approval = Clause610()


@pytest.mark.parametrize(
    ("edition", "target", "vehicle", "limits"),
    [
        ("02", "car", "m1-laden", {10: 0, 40: 0, 40.1: 10, 42: 10, 43: 15, 50: 25, 53: 30, 55: 30, 60: 35}),
        ("02", "car", "m1-running", {42: 0, 42.1: 15, 53: 30, 60: 35}),
        ("02", "car", "n1-laden", {32: 0, 38: 0, 39: 10, 42: 15, 45: 20, 50: 30, 53: 35, 60: 40}),
        ("02", "car", "n1-running", {42: 0, 45: 15, 50: 25, 55: 30, 60: 35}),
        ("02", "pedestrian", "m1-laden", {20: 0, 40: 0, 41: 10, 45: 15, 60: 35}),
        ("02", "pedestrian", "n1-laden", {38: 0, 40: 10, 42: 15, 56: 40}),
        ("02", "bicycle", "m1-laden", {38: 0, 40: 10, 42: 25, 50: 30, 55: 35, 60: 40}),
        ("02", "bicycle", "m1-running", {40: 0, 41: 25}),
        ("02", "bicycle", "n1-laden", {36: 0, 37: 15, 40: 25, 45: 30, 60: 45}),
        ("01-draft", "bicycle", "m1-running", {30: 0, 38: 0, 40: 10, 60: 40}),
        ("01-draft", "bicycle", "n1-laden", {35: 0, 36: 15, 40: 25, 60: 45}),
        ("01-draft", "bicycle", "n1-running", {38: 0, 40: 10, 45: 25}),
    ],
)
def test_between_rows_the_next_higher_applies(edition, target, vehicle, limits):
    assert {speed: max_impact_speed(edition, target, vehicle, speed) for speed in limits} == limits


def test_there_is_no_limit_beyond_the_table():
    with pytest.raises(ValueError, match="ends at 60"):
        max_impact_speed("02", "car", "m1-laden", 61)


def test_prescribed_speeds():
    assert prescribed_speeds("02", "6.4", "n1-laden") == (20, 38, 60)
    assert prescribed_speeds("02", "6.5", "n1-laden") == (30, 58)
    assert prescribed_speeds("02", "6.7", "m1-running") == (20, 40, 60)
    assert prescribed_speeds("01-draft", "6.7", "n1-laden") == (30, 35, 60)


def verdict(clause, mark, failing):
    """`failing` gives, for the first set-ups of M1, which of their runs fail; a third is the repeat."""
    suite = [case for case in headway.cases(f"r152/{clause}/m1*") if "setup" in case.tags]
    outcomes = dict(zip(dict.fromkeys(case.tags["setup"] for case in suite), failing, strict=False))

    def result(case):
        run = 2 if case.id.endswith("repeat") else int(case.id.endswith("run2"))
        passed = run not in outcomes.get(case.tags["setup"], ())
        return CaseResult(case.id, (Check("R152 5.2.1.4", "impact speed", 0, "<=", 0, "km/h", passed),), tags=case.tags)

    results = [result(case) for case in suite]
    results += [result(case) for case, _ in approval.repeats(suite, results)]
    (found,) = approval.approvals("02", results)
    assert found.mark == mark
    return found.verdict, found.failed_runs, found.runs


@pytest.mark.parametrize(
    ("clause", "mark", "failing", "expected"),
    [
        ("6.6", "P", [], ("pass", 0, 12)),
        ("6.6", "P", [{0}], ("pass", 1, 13)),
        ("6.6", "P", [{0}, {1}], ("fail", 2, 14)),
        ("6.7", "B", [{0}, {1}, {0}], ("pass", 3, 15)),
        ("6.7", "B", [{0}, {1}, {0}, {0}], ("fail", 4, 16)),
        ("6.7", "B", [{0, 1}], ("fail", 2, 12)),
        ("6.7", "B", [{0, 2}], ("fail", 2, 13)),
    ],
)
def test_the_repeat_rule_and_the_quotas(clause, mark, failing, expected):
    assert verdict(clause, mark, failing) == expected


def test_verify_repeats_a_setup_that_failed_once(setup):
    marginal = replace(setup, settings={"sensor.dropout_rate": 1.0, "sensor.dropout_duration": 0.4})
    results = headway.verify("r152/6.4/*-60", "r152/6.4/*-60/run2", setup=marginal)
    split = {
        c.id
        for c in results.cases
        if c.id == c.tags.get("setup") and approval.outcome(c) != approval.outcome(results[f"{c.id}/run2"])
    }
    assert split
    assert {case.id.removesuffix("/repeat") for case in results.cases if case.id.endswith("/repeat")} == split


def test_the_chance_of_approval_matches_a_simulation():
    draw = random.Random(1)

    def approved():
        setups = [[draw.random() < 0.1 for _ in range(3)] for _ in range(6)]
        runs = [each if sum(each[:2]) == 1 else each[:2] for each in setups]
        return max(map(sum, runs)) < 2 and sum(map(sum, runs)) <= 0.1 * sum(map(len, runs))

    assert approval.chance("P", 6, 0.1) == pytest.approx(sum(approved() for _ in range(20_000)) / 20_000, abs=0.01)
