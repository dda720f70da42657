"""`headway explain`, on the built FMUs."""

import re
from dataclasses import replace

import numpy as np
import pytest

import headway
from headway.explanation.rules import AEB_RULES, FAULTS, LSF_RULES
from headway.explanation.run import Run, parameters_in
from headway.explanation.telling import events_of
from headway.explanation.wording import PHRASES, PLACEHOLDER, Moment
from headway_controllers.aeb.reasons import Reason as AebReason
from headway_controllers.faults import Fault
from headway_controllers.lsf.reasons import Reason as LsfReason
from headway_scenarios.checks.filters import stretches
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.format.trace import Trace
from tests.support import EXAMPLES, TRICKY, cli

STANDING_CAR = "r152/6.4/m1-running-42"
(GUARD_RAIL,) = headway.load_scenarios(EXAMPLES / "scenarios/guard_rail.toml")
APPROACH = Scenario(id="approach", duration=8.0, ego={"speed": 10.0}, actors=[{"gap": 50.0}])


def deciding(explanation, decision):
    return [event for event in explanation.events if event.decision == decision]


def run_of(runner, scenario):
    return Run(runner.simulate(scenario), parameters_in(runner.bench, scenario), scenario)


def test_every_code_has_its_words():
    assert (set(AEB_RULES), set(LSF_RULES), set(FAULTS)) == (set(AebReason), set(LsfReason), set(Fault))


@pytest.mark.parametrize("assist", [False, True])
def test_every_parameter_and_signal_that_a_rule_names_exists(setup, assist):
    with headway.Runner(replace(setup, assist=assist)) as runner:
        run = run_of(runner, headway.case("ncap2026/ccftap/20-against60"))
    now = Moment(run, int(run.trace["aeb_accel_request_active"].argmax()))
    figures = {figure for rule in (*AEB_RULES.values(), *LSF_RULES.values()) for figure in rule.figures}
    assert [figure for figure in figures if not now.sentences([figure])] == []
    assert PHRASES.keys() <= {name for figure in figures for name in PLACEHOLDER.findall(figure)}
    assert {"aeb.warning_lead_people", "aeb.max_speed_people"} <= run.parameters.keys()


@pytest.mark.parametrize("sensor", ["default", "radar"])
def test_it_tells_which_post_of_a_guard_rail_caused_the_braking_and_why(setup, runner, sensor):
    scenario = GUARD_RAIL.but(sensor=sensor)
    explanation, trace = headway.explain(scenario, setup=setup), runner.simulate(scenario)
    event, at = deciding(explanation, "brakes")[0], int(trace["aeb_accel_request_active"].argmax())
    assert event.time == trace.time[at] and f"actor {event.actor} (sign" in event.text
    ahead = float(re.search(r"lies ([\d.]+) m ahead", event.text)[1])
    assert trace[f"actor{event.actor}_x"][at - 10] - 1.95 - trace["ego_x"][at - 10] == pytest.approx(ahead, abs=1.9)
    radius = float(re.search(r"present yaw rate gives .*radius of (\d+) m", event.text)[1])
    assert radius == pytest.approx(20.0 / trace["yaw_rate"][at], rel=0.05)
    assert f"our path by {abs(trace['aeb_predicted_clearance'][at]):.2f} m" in event.text
    assert "aeb.side_margin = 0.1 m" in event.text and "with 1.5 m to spare" in str(explanation)
    assert len(explanation.events) <= 12


@pytest.mark.parametrize("assist", [False, True])
def test_thresholds_are_those_of_the_run(setup, assist):
    scenario = APPROACH.but(parameters={"aeb": {"side_margin": 0.3, "trigger_decel": 5.0}})
    changed = replace(setup, assist=assist, settings={"aeb.trigger_decel": 6.0, "aeb.warning_lead": "1500 ms"})
    explanation = headway.explain(scenario, setup=changed)
    (warning,), (braking,) = deciding(explanation, "warns"), deciding(explanation, "brakes")
    assert "aeb.warning_lead = 1.5 s" in warning.text and "aeb.side_margin = 0.3 m" in warning.text
    assert braking.values["aeb.trigger_decel"] == 6.0 <= braking.values["aeb_required_decel"] < 7.0


@pytest.mark.parametrize("seed", range(4))
def test_folding_hides_no_warning_and_no_braking(runner, seed):
    run = run_of(runner, GUARD_RAIL.but(sensor="radar", seed=seed))
    told = {event.time for event in events_of(run) if event.who == "AEB"}
    flags = (run.trace.flag(name) for name in ("aeb_collision_warning", "aeb_accel_request_active"))
    edges = {run.trace.time[start] for flag in flags for start, _ in stretches(flag)}
    assert edges and edges <= told
    assert len(events_of(run, every_change=True)) > len(events_of(run))


@pytest.mark.parametrize(
    ("changes", "reason", "words"),
    [
        ({"ego": {"speed": 2.0}, "actors": [{"gap": 8.0}]}, "BELOW_SPEED_RANGE", "under aeb.min_speed = 2.15 m/s"),
        ({"actions": [{"control": "sensor_blind", "at": 2.0}]}, "SENSOR_BLIND", "blind or misaligned"),
        ({"actions": [{"control": "turn_indicator", "at": 3.2}]}, "OVERRIDDEN", "sets the turn indicator"),
        ({"actors": [{"gap": 50.0, "appears": 4.6}]}, "TRACK_TOO_YOUNG", "aeb.track_confirmation = 0.2 s"),
        ({"actors": [{"gap": 50.0, "appears": 4.9}]}, "NO_TARGET", "The sensor never reported it"),
        ({"sensor": "radar", "parameters": {"selector": {"brake_for_unclassified_standing": False}}},
         "BRAKING_INHIBITED", "selector.brake_for_unclassified_standing = false"),
    ],
)  # fmt: skip
def test_it_tells_why_aeb_did_not_brake_before_a_contact(runner, changes, reason, words):
    events = events_of(run_of(runner, APPROACH.but(**changes)))
    assert (events[-1].who, events[-1].actor) == ("Contact", 1)
    assert reason in [event.reason for event in events] and words in " ".join(event.text for event in events)


def test_the_struck_actor_need_not_be_the_first(runner):
    scenario = APPROACH.but(actors=[{"gap": 20.0, "offset": 3.5}, {"gap": 3.0}])
    assert events_of(run_of(runner, scenario))[-1].actor == 2


def test_it_tells_why_lsf_does_not_engage_and_why_it_ends(runner):
    actions = [{"control": "engage", "at": 1.0}, {"control": "engage", "at": 3.0}, {"control": "cancel", "at": 5.0}]
    scenario = APPROACH.but(actors=[{"gap": 18.0, "speed": 10.0, "appears": 2.0}], actions=actions)
    told = [(event.decision, event.reason) for event in events_of(run_of(runner, scenario)) if event.who == "LSF"]
    assert told[0] == ("does not engage", "NO_TARGET") and told[-1] == ("stands by", "CANCELLED")
    assert ("drives", "GAP_LAW") in told


def test_a_recorded_object_list_is_told_by_its_tracks(setup):
    settings = {"aeb.trigger_decel": 7.0}
    explanation = headway.explain(EXAMPLES / "logs/objects.csv", setup=replace(setup, settings=settings))
    (braking,) = deciding(explanation, "brakes")
    assert "for track 12" in braking.text and braking.actor is None and braking.values["aeb.trigger_decel"] == 7.0


def test_an_openscenario_run_names_its_entities(setup):
    explanation = headway.explain(EXAMPLES / "openscenario/cut_in.xosc", setup=setup)
    assert "actor 1 (Other, car" in deciding(explanation, "brakes")[0].text


def test_of_many_runs_it_tells_the_first_and_how_to_choose(setup):
    explanation = headway.explain("r152/6.4", setup=setup)
    assert len(explanation.runs) == 6
    only = re.search(r"--only '(.*)'", explanation.notes[0])[1]
    assert [run.id for run in headway.explain("r152/6.4", only=only, setup=setup).runs] == [only]


def test_anothers_fmu_is_told_by_its_other_outputs(setup, threshold_brake):
    theirs = replace(setup, aeb=threshold_brake, map=EXAMPLES / "foreign/map.toml")
    explanation = headway.explain(STANDING_CAR, setup=theirs)
    (braking,) = deciding(explanation, "brakes")
    assert braking.actor == 1 and "m ahead" in braking.text and "because" not in braking.text
    assert "has no `reason` port" in str(explanation)


@pytest.mark.parametrize(
    ("subject", "options", "message"),
    [
        ("r152/6.4/m1-runing-42", {}, "no suite or case matches"),
        ("missing.csv", {}, "missing.csv"),
        ("missing.toml", {}, "missing.toml"),
        (EXAMPLES / "logs/queue.csv", {}, "use `headway replay` with --lead-speed"),
        (STANDING_CAR, {"only": "laden"}, "no case matches"),
        (STANDING_CAR, {"time": "t"}, "--time is only for"),
        (STANDING_CAR, {"ego": "Hero"}, "--ego is only for"),
        (EXAMPLES / "logs/objects.csv", {"ego": "Hero"}, "--ego has no part"),
    ],
)
def test_what_has_no_meaning_is_refused(setup, subject, options, message):
    with pytest.raises(headway.HeadwayError, match=message):
        headway.explain(subject, setup=setup, **options)


def test_the_command_prints_users_text_as_text(setup, tmp_path):
    file = tmp_path / "own.toml"
    title = TRICKY.replace('"', '\\"').replace("\x07", "\\u0007")
    file.write_text(f'format = 1\ntitle = "{title}"\nduration = 1\n[ego]\nspeed = 5\n', "utf-8")
    printed = cli("explain", file, "--fmus", setup.fmus).stdout
    assert TRICKY.replace("\x07", "\\x07") in printed and "it has no object to judge" in printed


def told_of(runner, scenario):
    return " ".join(event.text for event in events_of(run_of(runner, scenario)))


def test_the_loss_of_an_object_and_the_end_of_its_braking_are_told_of_that_object(setup):
    explanation = headway.explain(EXAMPLES / "logs/objects.csv", setup=setup)
    (loss,), (end,) = deciding(explanation, "predicts"), deciding(explanation, "ends the braking")
    assert loss.time == pytest.approx(6.3) and "track 12" in loss.text and "the sensor has lost" in loss.text
    assert end.text.startswith("AEB ends the braking for track 12, because the sensor has lost the object.")


@pytest.mark.parametrize(
    ("valid", "present", "words"),
    [(1, 1, "the Selector no longer passes"), (0, 1, "the sensor gives no range"), (0, 0, "the sensor has lost")],
)
def test_the_sensor_has_lost_only_what_its_list_lacks(valid, present, words):
    signals = {"ego_speed": 9, "aeb_collision_warning": 1, "aeb_reason": AebReason.TARGET_UNSEEN, "aeb_threat_id": 34}
    signals |= {"aeb_target_sensor_id": 39, "object1_id": 34, "object1_valid": valid, "object1_present": present}
    trace = Trace(np.arange(5) * 0.1, {name: np.full(5, float(value)) for name, value in signals.items()})
    warning, loss, _ = events_of(Run(trace, {}))
    assert words in warning.text and words in loss.text


def test_it_tells_what_held_back_a_braking_that_begins_overdue(runner):
    assert "overdue" not in told_of(runner, APPROACH)
    late = told_of(runner, APPROACH.but(actors=[{"gap": 50.0, "appears": 3.9}]))
    assert "overdue" in late and re.search(r"held back for 0\.\d+ s, because the track is so young", late)


@pytest.mark.parametrize(("reports", "words"), [(False, "is not told the friction"), (True, "told a friction of 0.20")])
def test_a_contact_under_braking_tells_what_the_road_gave(setup, reports, words):
    icy = replace(setup, settings={"vehicle.friction": 0.2, "vehicle.reports_friction": reports})
    text = headway.explain(APPROACH.but(actors=[{"gap": 20.0}]), setup=icy).events[-1].text
    assert float(re.search(r"slows at ([\d.]+) m/s2, against the 10.00", text)[1]) == pytest.approx(1.96, abs=0.15)
    assert "friction is 0.2." in text and words in text


def test_a_contact_tells_the_closing_speed(runner):
    text = events_of(run_of(runner, headway.case("ncap2026/ccfhos/30-at100")))[-1].text
    own, closing = map(int, re.findall(r"\((\d+) km/h", text))
    assert closing == pytest.approx(own + 50, abs=1)


@pytest.mark.parametrize(
    ("case", "decision", "reason"),
    [
        (STANDING_CAR, "releases the brakes", "HOLD_IS_OVER"),
        ("r152/6.5/m1-running-60", "ends the braking", "NO_LONGER_CLOSING"),
    ],
)
def test_a_long_step_does_not_hide_why_the_brakes_are_released(setup, case, decision, reason):
    coarse = replace(setup, step=0.05, settings={"aeb.trigger_decel": 5.0})
    assert [event.reason for event in deciding(headway.explain(case, setup=coarse), decision)] == [reason]


def test_an_engagement_has_no_passing_reason_and_a_deactivation_one_cause(runner):
    told = told_of(runner, headway.case("iso22178/6.5/hard-lead"))
    assert "LSF engages behind actor 1 (car, track 1)." in told and "accelerator" not in told
    assert told.count("cannot act") == 1 and "because the input auto_off_condition deactivates it" in told


def test_the_margin_and_the_times_to_confirm_are_named(runner):
    told = " ".join(event.text for event in events_of(run_of(runner, APPROACH), every_change=True))
    assert "aeb.trigger_margin = 0.4 m" in told and "due for over 0.1 s" in told and "due for over 0.05 s" in told


def test_it_tells_the_very_run_that_verify_judges_with_that_seed(setup):
    case, seeded = "r152/6.4/m1-running-42", replace(setup, seed=2, sensor="radar")
    with headway.Runner(seeded) as runner:
        trace = runner.simulate(headway.case(case))
    (braking, *_) = deciding(headway.explain(case, setup=seeded), "brakes")
    at = int(trace["aeb_accel_request_active"].argmax())
    assert (braking.time, braking.values["aeb_required_decel"]) == (trace.time[at], trace["aeb_required_decel"][at])


def test_no_gap_is_told_for_a_target_that_is_too_near_to_range(setup):
    told = str(headway.explain("iso22178/7.5/poorest-13.8-brakes2.0-gap1.0-middle", setup=setup))
    assert "too near to be ranged" in told and "gap is 0.0 m" not in told
