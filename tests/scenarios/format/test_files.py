"""Scenario files."""

import tomllib

import jsonschema
import pytest

import headway
from headway import HeadwayError
from headway_scenarios.format.files import json_schema, scenario_text
from tests.support import EXAMPLES, written

BASIC = 'duration = 5\n[ego]\nspeed = "36 km/h"\n[[actors]]\ngap = "100 ft"\n'


def test_quantities_carry_units_and_the_id_is_the_files_name(tmp_path):
    (scenario,) = headway.load_scenarios(written(tmp_path / "mine.toml", BASIC))
    assert (scenario.id, scenario.ego.speed, scenario.actors[0].gap) == ("mine", 10.0, pytest.approx(30.48))


def test_a_guessed_encoding_draws_a_warning(tmp_path):
    (tmp_path / "a.toml").write_bytes(f'title = "Überholen"\n{BASIC}'.encode("cp1252"))
    with pytest.warns(UserWarning, match="read as Windows-1252"):
        assert headway.load_scenarios(tmp_path / "a.toml")[0].title == "Überholen"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_any_editors_encoding_is_read(tmp_path, encoding):
    (tmp_path / "a.toml").write_bytes(f'title = "Überholen"\n{BASIC}'.replace("\n", "\r\n").encode(encoding))
    assert headway.load_scenarios(tmp_path / "a.toml")[0].title == "Überholen"


def test_a_grid_gives_every_combination(tmp_path):
    grid = '[grid]\nego.speed = [5, "36 km/h"]\n"actors[1].type" = ["car", "child"]\n'
    found = headway.load_scenarios(written(tmp_path / "a.toml", BASIC + grid))
    assert [(each.ego.speed, each.actors[0].type) for each in found] == [
        (5, "car"),
        (5, "child"),
        (10, "car"),
        (10, "child"),
    ]
    assert len({each.id for each in found}) == 4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BASIC.replace("speed", "sped"), r"a\.toml: ego\.sped: unknown key; did you mean 'speed'"),
        (BASIC + 'type = "chlid"', r"actors\[1\]\.type: .*did you mean 'child'"),
        (BASIC.replace("km/h", "kg"), "ego.speed: 'kg' is not a unit for a value in m/s"),
        (BASIC + '[[expect]]\ncheck = "no_contct"', "did you mean 'no_contact'"),
        (
            BASIC + '[[expect]]\ncheck = "never"\ncondition = "gap <"',
            r"expect\[1\]\.condition: 'gap <' is no condition",
        ),
        (BASIC + "speeds = [[2, 1], [1, 2]]", "must rise"),
        (BASIC.replace("duration = 5", "duration = nan"), "duration"),
        (BASIC.replace("duration = 5", "duration = 1e6"), "duration: .*86400"),
        (BASIC.replace("duration = 5", "duration = 86400\nstep = 0.001"), "the limit is 10000000"),
        (BASIC + "[[actors]]\ngap = 1\n" * 8, "actors: .*at most 8"),
        (BASIC + "[grid]\n" + "".join(f"k{n} = [1,2,3,4,5,6,7,8,9,10]\n" for n in range(9)), "the limit is 100000"),
        (BASIC + '[grid]\n"actors[2].gap" = [1]', r"there is no entry \[2\]"),
        ("format = 2\n" + BASIC, "needs a newer Headway"),
        (BASIC + '[[actions]]\ncontrol = "fault_brake"\nat = 200', r"actions\[1\].at is 200 s, but the run ends"),
        (BASIC + '[[actions]]\ncontrol = "brake_pedal"\nvalue = "130 %"', "needs a value from 0 to 1"),
        ("duration = ", "not valid TOML"),
    ],
)
def test_a_mistake_is_named_with_its_key(tmp_path, text, message):
    with pytest.raises(HeadwayError, match=message):
        headway.load_scenarios(written(tmp_path / "a.toml", text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[parameters.aeb]\nwarning_led = 1", "did you mean 'warning_lead'"),
        ('[[expect]]\ncheck = "never"\ncondition = "ego_sped > 1"', "did you mean 'ego_speed'"),
        ('[[expect]]\ncheck = "never"\ncondition = "gap > 1 km/h"', "'gap' is in m"),
    ],
)
def test_names_that_only_the_fmus_know_are_checked_before_running(tmp_path, setup, text, message):
    with pytest.raises(HeadwayError, match=message):
        headway.run(written(tmp_path / "a.toml", BASIC + text), setup=setup)


def test_built_in_cases_survive_being_written_out(tmp_path):
    cases, schema = headway.cases(), jsonschema.Draft202012Validator(json_schema())
    assert len({case.id for case in cases}) == len(cases)
    for case in {case.title[:12]: case for case in cases}.values():
        schema.validate(tomllib.loads(text := scenario_text(case)))
        assert headway.load_scenarios(written(tmp_path / "a.toml", text)) == [case]


def test_the_schema_takes_the_examples_and_refuses_an_unknown_key():
    schema = jsonschema.Draft202012Validator(json_schema())
    assert all(schema.is_valid(tomllib.loads(file.read_text())) for file in (EXAMPLES / "scenarios").iterdir())
    assert not schema.is_valid(tomllib.loads(BASIC + "colour = 1"))


def test_cases_are_selected_by_pattern():
    assert [case.id for case in headway.cases("ncap/ccrb/12m-?")] == ["ncap/ccrb/12m-2", "ncap/ccrb/12m-6"]
    with pytest.raises(HeadwayError, match="did you mean 'r152'"):
        headway.cases("r125")


def test_but_keeps_what_it_is_not_told_to_change():
    case = headway.case("r152/6.4/n1-laden-60").but(parameters={"aeb": {"hold_time": 3}}, road={"grade": 0.01})
    changed = case.but(ego={"speed": "36 km/h"}, parameters={"aeb": {"stop_margin": 1}}, road={"friction": 0.5})
    assert (changed.ego.speed, changed.ego.vehicle, changed.road.grade) == (10.0, "n1-laden", 0.01)
    assert changed.parameters == {"aeb": {"hold_time": 3, "stop_margin": 1}}
    assert changed.but(ego=case.ego, parameters={}, road={}) == headway.case(case.id)


def test_but_names_the_key_that_it_refuses():
    with pytest.raises(HeadwayError, match="n1-laden-60: ego.sped: unknown key; did you mean 'speed'"):
        headway.case("r152/6.4/n1-laden-60").but(ego={"sped": 1})
