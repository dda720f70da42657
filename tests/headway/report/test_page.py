"""report.html in a browser."""

from lxml import html

import headway
from tests.support import TRICKY, rendered


def test_the_report_draws_offline_and_opens_a_linked_case(setup, tmp_path):
    report = headway.verify("r152/6.[46]/m1-laden*", "ncap/cpnco", "field/stop", setup=setup, out=tmp_path).report
    assert not html.parse(report).xpath("//*[@src] | //link")
    page = rendered(report, tmp_path, "field/stop/grade5")
    assert [card.findtext("strong") for card in page.find_class("card")] == ["Incomplete"] * 3
    assert "Not run: the rest of UN R152" in page.get_element_by_id("missing").text_content()
    assert len(page.get_element_by_id("charts0").find_class("js-plotly-plot")) == 2
    assert page.get_element_by_id("case-id").text == "field/stop/grade5"
    assert page.get_element_by_id("command").text.startswith("headway verify field/stop/grade5")
    assert "LSF hold" in page.get_element_by_id("plot").text_content()
    assert [line.text[:4] for line in page.get_element_by_id("why")] == ["AEB ", "LSF:"]


def test_the_view_from_above_names_the_chosen_object_and_the_reason(setup, tmp_path):
    page = rendered(headway.verify("ncap/cpnco/40", setup=setup, out=tmp_path).report, tmp_path)
    told = "AEB brakes: the last moment to stop has come. Its object is actor 1 (child)."
    assert page.get_element_by_id("why").text_content() == told
    assert " m to actor 1" in page.get_element_by_id("road").text_content()


def test_users_text_stays_text_in_the_browser(tricky, tmp_path):
    page = rendered(tricky / "report.html", tmp_path)
    assert page.findtext(".//title") == "Headway test report"
    assert page.findall(".//img") == []
    assert page.get_element_by_id("case-title").text_content() == TRICKY
