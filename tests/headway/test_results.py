"""results.json, junit.xml, report.html and comparing."""

import json
import re
import xml.etree.ElementTree as ET
from dataclasses import replace

import pytest
from lxml import html

import headway
from headway import HeadwayError
from tests.support import rendered, written

TRICKY = '</script><img src=x onerror="document.title=1"> & "ü" {{7*7}} \x07'
WALL = "r152/6.4/m1-laden-60"


@pytest.fixture(scope="module")
def tricky(setup, tmp_path_factory):
    expect = [{"check": "no_contact", "name": TRICKY, "clause": TRICKY, "at_least": 50}]
    case = headway.case(WALL).but(id=TRICKY, title=TRICKY, expect=expect)
    return headway.run(case, setup=setup, out=tmp_path_factory.mktemp("tricky"), traces="csv").report.parent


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


def test_users_text_stays_text_in_the_browser(tricky, tmp_path):
    page = rendered(tricky / "report.html", tmp_path)
    assert page.findtext(".//title") == "Headway test report"
    assert page.findall(".//img") == []
    assert page.get_element_by_id("case-title").text_content() == TRICKY


def test_the_report_draws_offline_and_opens_a_linked_case(setup, tmp_path):
    report = headway.verify("r152/6.[46]/m1-laden*", "ncap/cpnco", "field/stop", setup=setup, out=tmp_path).report
    assert not html.parse(report).xpath("//*[@src] | //link")
    page = rendered(report, tmp_path, "field/stop/grade5")
    assert [card.findtext("strong") for card in page.find_class("card")] == ["Pass"] * 3
    assert len(page.get_element_by_id("impacts").find_class("js-plotly-plot")) == 2
    assert page.get_element_by_id("case-id").text == "field/stop/grade5"
    assert page.get_element_by_id("command").text.startswith("headway verify field/stop/grade5")
    assert "LSF hold" in page.get_element_by_id("plot").text_content()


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
