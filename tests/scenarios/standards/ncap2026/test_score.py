"""Our colours and points, held against Euro NCAP's own calculator."""

import random

import pytest

import headway
from headway_scenarios.standards.ncap2026.checks import Colour
from headway_scenarios.standards.ncap2026.score import WALKER_CELL, Prediction
from headway_scenarios.standards.ncap2026.tables import GRIDS, run_ids
from headway_scenarios.standards.ncap2026.workbook import calculator, workbook_bytes
from tests.support import package


@pytest.fixture(scope="module")
def results(verified):
    return verified("ncap2026")


def calculated(folder):
    """The points that the calculator gives the workbook ca_template.xlsx."""
    calculator(folder, "preprocess", "-i", "ca_template.xlsx")
    calculator(folder, "compute-score", "-i", "ca_preprocessed_template.xlsx")
    sheet = package("openpyxl").load_workbook(next(folder.glob("ca_*_report.xlsx")))["Test Scores"]
    return sheet["D2"].value + sheet["D3"].value


@pytest.mark.slow
def test_aeb_earns_the_published_points(results):
    score = results.standards()[0].score
    assert (results.exit_status, all(case.rating for case in results)) == (0, True)
    assert score.showable == pytest.approx(52.348, abs=0.001)
    assert score.points == pytest.approx(52.1, abs=0.05)


@pytest.mark.slow
def test_only_a_green_cell_is_a_pass_and_the_others_say_what_was_within_reach(results):
    assert all((case.verdict == "pass") == (case.rating == "green") for case in results)
    assert all("best_worth" in case.metrics for case in results if case.rating != "green")
    assert results.standards()[0].verdict == "not_applicable"


@pytest.mark.slow
def test_the_calculator_gives_the_workbook_our_score(results, tmp_path, caplog):
    package("euroncap_rating_2026")
    headway.export_workbook(results.report.parent, tmp_path / "ca_template.xlsx")
    assert calculated(tmp_path) == pytest.approx(results.standards()[0].score.points, abs=0.01)
    assert "has red there, so the rule gives no points" in caplog.text
    assert "75 % being green at night" in results.report.read_text()


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "night_as_day"), [(0, False), (3, True)])
def test_it_also_agrees_on_a_poor_system(tmp_path, seed, night_as_day):
    package("euroncap_rating_2026")
    draw, colours = random.Random(seed), dict(Prediction.all_green().colours)
    for grid in GRIDS.values():
        share = draw.choice([0.03, 0.15, 0.4, 0.8])
        for cell in (
            cell for cell in grid.cells if draw.random() < share and (grid.name, cell.speed_kmh > 20) != ("CCRs", False)
        ):
            worse = ["red", "brown", "orange", "yellow"][: min(max(cell.speed_kmh // 10 - 1, 1), 4)]
            choices = {"impact": worse, "reduction": ["red", "orange"]}.get(cell.band, ["red"])
            colours[run_ids(cell)[0]] = draw.choice(choices)
        colours[run_ids(next(cell for cell in grid.cells if cell.standard), grid.variations[-1])[0]] = "red"
    prediction = Prediction(colours | {WALKER_CELL: "green"}, night_as_day)
    (tmp_path / "ca_template.xlsx").write_bytes(workbook_bytes(prediction))
    assert 20.0 < prediction.total < 45.0
    assert calculated(tmp_path) == pytest.approx(prediction.total, abs=0.01)


@pytest.mark.parametrize("id", ["ccrs/10-at50", "cpna/10-at75", "conditions/slow-walker", "conditions/one-press"])
def test_all_the_points_fall_with_one_condition(id):
    assert Prediction(Prediction.all_green().colours | {f"ncap2026/{id}": "red"}).total == 0.0


@pytest.mark.slow
def test_a_part_of_the_suite_earns_only_its_own_points_and_no_workbook(setup, tmp_path):
    part = headway.verify("ncap2026/cpfa/?0-at50", setup=setup)
    assert 0.0 < part.standards()[0].score.points < 0.6
    assert part.standards()[0].verdict == "incomplete"
    with pytest.raises(headway.HeadwayError, match="runs have no colour"):
        headway.export_workbook(part, tmp_path / "part.xlsx")


@pytest.mark.parametrize(
    ("cell", "value", "colour"),
    [
        ("ccrs/50-at50", 9.9, "yellow"), ("ccrs/50-at50", 10.0, "orange"), ("ccrs/80-at50", 29.9, "brown"),
        ("ccrs/80-at50", 30.0, "red"), ("ccrs/40-at50", 0.1, "orange"), ("ccrs/30-at50", 9.0, "brown"),
        ("ccrs/20-at50", 0.1, "red"), ("ccftap/25-against30", 0.1, "red"), ("ccfhos/50-at50", 20.0, "orange"),
        ("ccfhos/50-at50", 20.1, "green"), ("ccfhos/50-at50", 30.1, "red"), ("ccfhos/50-at50", 10.0, "red"),
        ("cpla/60fcw-at25", 1.7, "green"), ("cpla/60fcw-at25", 1.69, "red"),
    ],
)  # fmt: skip
def test_the_edges_of_the_bands(cell, value, colour):
    case = headway.case(f"ncap2026/{cell}")
    assert next(each for each in case.expect if isinstance(each, Colour)).bound_to(case).colour_of(value) == colour
