"""What is not supported or not safe is refused before anything runs."""

import math
import os
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import headway
from headway.openscenario.reading.expressions import evaluate
from tests.headway.openscenario.files import (
    EGO,
    OTHER,
    at,
    car,
    entity,
    event,
    lane,
    private,
    road,
    scenario,
    speed,
    start,
    state,
    teleport,
)  # fmt: skip
from tests.support import EXAMPLES, written

EXAMPLE = (EXAMPLES / "openscenario/cut_in.xosc").read_text("utf-8")


def refusal(file, **options):
    with pytest.raises(headway.HeadwayError) as caught:
        headway.import_openscenario(file, **options)
    return str(caught.value)


def test_everything_is_refused_at_once_with_its_line(tmp_path, setup):
    events = event("a", private("<LateralAction><LateralDistanceAction/></LateralAction>"), at(1))
    events += event("b", speed(3), entity('<OffroadCondition duration="1"/>'))
    events += event("c", speed(3).replace("<SpeedAction>", '<SpeedAction boost="2">'), at(1))
    events += event("d", teleport(lane(50, 7)), at("$Missing"))
    events += event("e", speed(3).replace("</SpeedAction>", "<Wobble/></SpeedAction>"), at(1))
    with pytest.raises(headway.HeadwayError) as caught:
        headway.run(scenario(tmp_path, events), setup=setup, out=tmp_path / "out")
    found = re.findall(r"test\.xosc:(\d+): (\w+)", str(caught.value))
    assert sorted(found) == [
        ("5", "LateralDistanceAction"), ("6", "OffroadCondition"), ("7", "SpeedAction"), ("8", "LanePosition"),
        ("8", "SimulationTimeCondition"), ("9", "Wobble"),
    ]  # fmt: skip
    assert not (tmp_path / "out/results.json").exists()


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        ({"minor": 4}, "version 1.4"),
        ({"entities": car("Ego") + car("Other") * 2}, "two entities are called 'Other'"),
        ({"entities": car("Ego") + "".join(car(name) for name in ["Other", *"abcdefgh"])}, "the ego and 8 others"),
        ({"init": EGO + f'<Private entityRef="Other">{speed(3)}</Private>'}, "gives Other no position"),
        ({"init": start("Ego", '<RelativeObjectPosition entityRef="Other" dx="5" dy="0"/>')}, "no position yet"),
        ({"init": EGO, "events": event("go", speed(3), at(1))}, "gives Other no position"),
        ({"init": EGO + start("Other", lane(2001))}, "s = 2001 m is not on road 0"),
        ({"stop": state("nothing", "completeState")}, "no event is called 'nothing'"),
        ({"xodr": road("<hyperbola/>")}, "road.xodr:1: hyperbola: is not supported"),
        ({"xodr": road('<arc curvature="1e8"/>')}, "turns by up to"),
        ({"xodr": road('<poly3 a="0" b="0" c="0" d="0"/>', 1e9)}, "longer than the limit"),
    ],
)
def test_a_mistake_is_named(tmp_path, parts, cause):
    assert cause in refusal(scenario(tmp_path, **parts))


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        ({"events": event("a", teleport(lane(500)), at(1)), "actor": "Ego"}, "only at the start"),
        ({"events": event("a", speed(-1), at(1)), "actor": "Ego"}, "forward and reverse"),
        ({"entities": car("Host") + car("Other"), "init": start("Host", lane(5)) + OTHER}, "--ego. The file has Host"),
    ],
)
def test_closed_loop_refuses_what_a_driven_car_cannot_do(tmp_path, setup, parts, cause):
    file = scenario(tmp_path, **parts)
    assert headway.import_openscenario(file).has_stopped
    with pytest.raises(headway.HeadwayError, match=cause):
        headway.run(file, setup=setup)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("<OpenSCENARIO>", '<!DOCTYPE a [<!ENTITY x SYSTEM "bend.xodr">]><OpenSCENARIO>', "document type"),
        ("<CatalogLocations/>", "<a>" * 100 + "</a>" * 100, "nested 64 deep"),
        ("bend.xodr", "https://example.invalid/bend.xodr", "nothing is fetched"),
        ("bend.xodr", "//example.invalid/share/bend.xodr", "nothing is fetched"),
        ("bend.xodr", os.devnull, "not a regular file"),
        ('value="35"', 'value="${pow(10, 400)}"', "too large"),
        ('value="35"', 'value="${' + "(" * 900 + "1" + ")" * 900 + '}"', "not a valid expression"),
        ('value="30"', 'value="70"', "OtherSpeed_kph is 70, which its constraints forbid"),
    ],
)
def test_a_file_cannot_make_the_reader_fetch_or_grow(tmp_path, old, new, cause):
    written(tmp_path / "bend.xodr", (EXAMPLES / "openscenario/bend.xodr").read_text("utf-8"))
    assert cause in refusal(written(tmp_path / "a.xosc", EXAMPLE.replace(old, new)))


def test_a_catalog_entry_that_refers_to_itself_is_refused(tmp_path):
    itself = '<RouteRef><CatalogReference catalogName="c" entryName="r"/></RouteRef>'
    along = '<InRoutePosition><FromRoadCoordinates pathS="0" t="0"/></InRoutePosition>'
    position = f"<RoutePosition>{itself}{along}</RoutePosition>"
    route = f'<Route name="r">{f"<Waypoint><Position>{position}</Position></Waypoint>" * 2}</Route>'
    written(tmp_path / "c.xosc", f'<OpenSCENARIO><Catalog name="c">{route}</Catalog></OpenSCENARIO>')
    head = '<CatalogLocations><RouteCatalog><Directory path="."/></RouteCatalog></CatalogLocations>'
    assert "nested more than 8 deep" in refusal(scenario(tmp_path, init=start("Ego", position), head=head))


@pytest.mark.parametrize(
    "stop", [at(1e9), at(86_400), at(1, delay=1e9), at(1e9, "lessThan", edge="falling"), at(1) + at(1e6)]
)
def test_a_stop_that_no_run_can_reach_is_refused(tmp_path, setup, stop):
    file = scenario(tmp_path, stop=stop)
    assert "a run must end before 86400 s" in refusal(file)
    with pytest.raises(headway.HeadwayError, match="its stop trigger cannot fire before"):
        headway.run(file, setup=setup)


@pytest.mark.parametrize(
    ("other_group", "time_limit"), [("", 600), (entity('<StandStillCondition duration="1"/>'), None)]
)
def test_such_a_stop_does_not_lengthen_a_run_that_has_another_end(tmp_path, other_group, time_limit):
    file = scenario(tmp_path, stop=f"{at(1e9)}</ConditionGroup><ConditionGroup>{other_group}")
    with pytest.warns(UserWarning, match="ended at the time limit of 600 s"):
        headway.import_openscenario(file, time_limit=time_limit)


def test_playing_with_no_controller_has_a_limit(tmp_path):
    assert "has not stopped after 10000 s" in refusal(scenario(tmp_path, stop=20_000))


def test_a_storyboard_that_never_rests_has_a_limit(tmp_path, monkeypatch):
    monkeypatch.setattr("headway.openscenario.storyboard.state_machine.MAX_EVALUATIONS", 50)
    assert "limit of 50 steps" in refusal(scenario(tmp_path, event("again", speed(5), at(0), count=10**9)))
    assert headway.import_openscenario(scenario(tmp_path, event("once", speed(5), at(0)))).has_stopped


def test_a_product_of_distributions_has_a_limit(tmp_path):
    values = '<DistributionSet><Element value="1"/><Element value="2"/></DistributionSet>'
    tag = "DeterministicSingleParameterDistribution"
    one = f'<{tag} parameterName="A">{values}</{tag}>'
    inside = f'<ScenarioFile filepath="a.xosc"/><Deterministic>{one * 1100}</Deterministic>'
    text = f"<OpenSCENARIO><ParameterValueDistribution>{inside}</ParameterValueDistribution></OpenSCENARIO>"
    assert "1.35830e+331 runs; the limit is 100000" in refusal(written(tmp_path / "d.xosc", text))


def test_a_distribution_has_a_limit(tmp_path):
    text = (EXAMPLES / "openscenario/cut_in_speeds.xosc").read_text("utf-8")
    assert "limit of 100000 runs" in refusal(written(tmp_path / "d.xosc", text.replace('"10"', '"1e-9"')))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("${2 *-1 + 7 % 4}", 1.0),
        ("${1 - -$A * pow($lane, 2)}", 25.0),
        ("${round(2.5) + round(-0.5) + floor(-0.5) + sign(-3)}", 0.0),
        ("${not $on or false}", False),
        ("${cos(pi) * 010}", -10.0),
        ("$lane", "-4"),
    ],
)
def test_expressions(text, expected):
    assert evaluate(text, {"A": 1.5, "lane": "-4", "on": True}) == expected


@given(st.text("$A()+-*/%,.019e pinotsqr'_", max_size=14))
def test_any_expression_gives_a_value_or_a_reason(text):
    try:
        found = evaluate("${" + text + "}", {"A": 2.0})
    except ValueError:
        return
    assert isinstance(found, bool) or not math.isnan(found)


ATTRIBUTES = [found.span(1) for found in re.finditer(r'="([^"]*)"', EXAMPLE)]


@given(
    st.sampled_from(ATTRIBUTES), st.sampled_from(["", "0", "-1", "1e9", "nan", "1e999", "$Gap", "${", "Ego", "true"])
)
@settings(max_examples=250)
@pytest.mark.filterwarnings("ignore:.*time limit")
def test_any_value_anywhere_is_played_or_refused(tmp_path_factory, span, text):
    changed = EXAMPLE[: span[0]] + text + EXAMPLE[span[1] :]
    file = tmp_path_factory.mktemp("fuzz") / "a.xosc"
    written(file, changed.replace("bend.xodr", str(EXAMPLES / "openscenario/bend.xodr")))
    try:
        outcome = headway.import_openscenario(file, time_limit=30).time[-1] <= 30
    except headway.HeadwayError as error:
        outcome = "a.xosc" in str(error)
    assert outcome
