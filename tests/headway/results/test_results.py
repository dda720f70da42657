"""results.json, junit.xml and comparing."""

import json
import re
import xml.etree.ElementTree as ET
from dataclasses import replace

import pytest

import headway
from headway import HeadwayError
from tests.support import TRICKY, written

WALL = "r152/6.4/m1-laden-60"


def test_results_json_keeps_the_contract_and_reads_back(setup, tmp_path):
    results = headway.verify(WALL, setup=setup, out=tmp_path)
    stored = json.loads((tmp_path / "results.json").read_text())
    (case,) = stored["cases"]
    assert (stored["format"], case["id"], case["passed"]) == (1, WALL, True)
    assert case["metrics"]["min_gap"] > 0
    wanted = {
        "clause": "R152 5.2.1.4",
        "name": "impact speed",
        "value": 0.0,
        "limit": 35.0,
        "unit": "km/h",
        "passed": True,
    }
    assert any(wanted.items() <= check.items() for check in case["checks"])
    assert len(stored["provenance"]["fmus"]["aeb"]["sha256"]) == 64
    assert headway.load_results(tmp_path).cases == results.cases


def test_users_text_stays_text_in_xml_and_file_names(tricky):
    test = ET.parse(tricky / "junit.xml").find(".//testcase")
    assert test.get("name") == TRICKY.replace("\x07", "\\x07")
    assert "margin" in test.find("failure").get("message")
    assert [re.fullmatch(r"[\w=.-]+", file.name) is not None for file in (tricky / "traces").iterdir()] == [True]


def test_an_interrupted_run_leaves_the_earlier_result_alone(setup, tmp_path):
    def interrupt(done, total):
        raise KeyboardInterrupt

    def contents():
        return {file: file.read_bytes() for file in tmp_path.rglob("*") if file.is_file()}

    headway.verify(WALL, setup=setup, out=tmp_path, traces="csv")
    before = contents()
    with pytest.raises(KeyboardInterrupt):
        headway.verify(WALL, setup=replace(setup, seed=5), out=tmp_path, traces="csv", progress=interrupt)
    assert contents() == before


@pytest.mark.parametrize(
    ("settings", "what"),
    [({}, None), ({"aeb.stop_margin": 0.3}, "Headway, least gap"), ({"vehicle.friction": 0.3}, "verdict")],
)
def test_compare_finds_changed_verdicts_and_shrunken_margins(setup, settings, what):
    old, new = (
        headway.verify("r152/6.4/m1-running-50", setup=replace(setup, settings=each)) for each in ({}, settings)
    )
    regressions = [change.what for change in headway.compare(old, new).regressions]
    assert what in regressions if what else regressions == []


def test_a_case_that_has_gone_is_a_regression_and_a_new_one_is_not(setup):
    few, more = headway.verify(WALL, setup=setup), headway.verify(WALL, "ncap/ccrb", setup=setup)
    assert (len(headway.compare(more, few).regressions), len(headway.compare(few, more).regressions)) == (4, 0)


@pytest.mark.parametrize(
    ("text", "message"),
    [("{", "not valid JSON"), ("[]", "not a results file"), ('{"format": 2, "cases": []}', "newer Headway")],
)
def test_what_is_no_results_file_is_refused(tmp_path, text, message):
    with pytest.raises(HeadwayError, match=message):
        headway.load_results(written(tmp_path / "results.json", text))


def test_results_are_a_sequence_of_cases(setup):
    results = headway.verify("ncap/ccrb", setup=setup)
    assert (len(results), list(results)) == (4, results.cases)
    assert results[-1] is results["ncap/ccrb/40m-6"]
    assert ("ncap/ccrb/40m-6" in results, results[0] in results, WALL in results) == (True, True, False)
