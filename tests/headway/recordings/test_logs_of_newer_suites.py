"""Track logs judged as cases of FMVSS 127, GB 39901 and Euro NCAP 2026."""

import numpy as np
import pandas as pd
import pytest

import headway
from tests.headway.recordings.track_logs import changed, emergency_stop, noisy

MEASURED = (
    "ego_speed", "yaw_rate", "gap", "target_speed", "target_offset", "target_lateral_speed", "accelerator_pedal",
    "brake_pedal", "aeb_accel_request", "aeb_collision_warning", "aeb_warning_acoustic", "aeb_warning_optical",
)  # fmt: skip
FMVSS, GB, NCAP = "fmvss127/s7.3/40", "gb39901/6.5/m1-running-40", "ncap2026/ccrs/40-at50"
SPEEDS = {FMVSS: 40.0, GB: 39.0, NCAP: 40.5}
TURN = "ncap2026/ccftap/15-against45"


@pytest.fixture
def judged(tmp_path):
    def judge(log, case):
        log.to_csv(tmp_path / "run.csv", index=False)
        return headway.judge(tmp_path / "run.csv", case)[0]

    return judge


def stop(case, **keys):
    return emergency_stop(**{"kmh": SPEEDS[case], **keys}).assign(yaw_rate=0.0)


def as_logged(runner, case, **changes):
    """A bench run with only what a track measures, at 50 Hz and on a clock of its own."""
    trace = runner.simulate(headway.case(case).but(**changes))
    return pd.DataFrame({"time": trace.time + 731.0, **{name: trace[name] for name in MEASURED}})[::-2][::-1]


@pytest.mark.parametrize("case", SPEEDS)
def test_a_good_stop_passes_with_noise(judged, case):
    result = judged(noisy(stop(case), 1), case)
    assert result.verdict == "pass", result.explain()


@pytest.mark.parametrize(("case", "verdict"), [(FMVSS, "fail"), (GB, "fail"), (NCAP, "not_applicable")])
def test_an_impact_is_no_pass(judged, case, verdict):
    result = judged(stop(case, final_gap=-1.0), case)
    assert (result.verdict, result.rating) == (verdict, "brown" if case == NCAP else "")


@pytest.mark.parametrize("case", SPEEDS)
@pytest.mark.parametrize(
    "spoil",
    [
        lambda case: stop(case, kmh=35.0),
        lambda case: stop(case).assign(target_offset=0.9),
        lambda case: changed(log := stop(case), log.time > 5.5, brake_pedal=0.5),
        lambda case: (log := stop(case))[log.time < 6.3],
        lambda case: (log := stop(case))[log.time > 4.0],
        lambda case: changed(log := stop(case), log.time > 6.0, target_valid=0),
        lambda case: stop(case, target_kmh=10.0),
    ],
    ids=["too slow", "off centre", "driver brakes", "ends early", "begins late", "target lost", "target moves"],
)
def test_a_spoiled_run_has_no_pass_and_no_colour(judged, case, spoil):
    result = judged(spoil(case), case)
    assert (result.verdict in ("invalid", "incomplete"), result.passed, result.rating) == (True, False, "")


def test_a_haptic_warning_does_not_stand_in_for_the_optical_one(judged):
    for case in (FMVSS, GB):
        assert (
            judged(
                stop(case).assign(aeb_warning_haptic=lambda log: log.aeb_warning_optical, aeb_warning_optical=0), case
            ).verdict
            == "fail"
        )


def test_gb_39901_wants_5_m_s2_of_the_car_and_not_only_of_the_demand(judged):
    assert [check.name for check in judged(stop(GB, decel=4.5), GB).failures] == ["peak deceleration"]


@pytest.mark.parametrize(
    ("light", "verdict"), [({}, "incomplete"), ({"illuminance": 3000}, "invalid"), ({"illuminance": 0.1}, "pass")]
)
def test_a_dark_test_needs_the_illuminance(judged, light, verdict):
    log = emergency_stop(kmh=40.0).assign(yaw_rate=0.0, target_offset=-0.45, **light)
    assert judged(log, "fmvss127/s8.4/40-dark-low-beam").verdict == verdict


@pytest.mark.parametrize(
    "case",
    [
        TURN, "ncap2026/cpta/10right-same-at50", "ncap2026/cbta/20left-opposite-at50", "ncap2026/ccfhol/60-at50",
        "ncap2026/cccscp/40-against40-from-left", "ncap2026/cpnco/30-at50", "ncap2026/ccrb/50-at75",
        "ncap2026/cbla/60fcw-at25", "fmvss127/s7.5/80-12m-0.5g-robot", "fmvss127/s7.4/100-robot",
        "fmvss127/s8.5/40", "fmvss127/s9.2/braking", "fmvss127/s9.3/steady", "gb39901/6.7/m1-laden-50",
        "gb39901/6.8/m1-laden-40", "gb39901/6.11.5/m1-laden-30",
    ],
)  # fmt: skip
def test_each_kind_of_run_passes_as_a_noisy_log(judged, runner, case):
    result = judged(noisy(as_logged(runner, case), 2, speed=0.01), case)
    assert result.verdict == "pass", [str(check) for check in result.checks if not check.passed]


def test_a_turn_that_hits_is_red_and_one_that_is_cut_short_has_no_colour(judged, runner):
    log = as_logged(runner, TURN, parameters={"sensor": {"confirmation": 100.0}})
    assert judged(log, TURN).rating == "red"
    assert (judged(log[:-25], TURN).rating, judged(log[:-25], TURN).verdict) == ("", "incomplete")


def test_a_turn_whose_target_comes_too_late_is_invalid(judged, runner):
    actor = headway.case(TURN).actors[0]
    log = as_logged(runner, TURN, actors=[actor.model_copy(update={"gap": actor.gap + 25.0})], duration=12.0)
    assert judged(log, TURN).verdict == "invalid"


def test_a_brake_robot_that_is_early_or_strong_makes_the_run_invalid(judged, runner):
    case = "fmvss127/s7.3/90-robot"
    log = as_logged(runner, case)
    assert judged(log.assign(brake_pedal=np.roll(log.brake_pedal, -25)), case).verdict == "invalid"
    assert judged(log.assign(brake_pedal=2.0 * log.brake_pedal), case).verdict == "invalid"


@pytest.mark.parametrize("case", ["ncap2026/ccrb/50-at50", "fmvss127/s7.5/50-12m-0.4g", "gb39901/6.7/m1-running-50"])
def test_a_lead_that_stops_braking_makes_the_run_invalid(judged, runner, case):
    lead = headway.case(case).actors[0]
    (begins, speed), decel = lead.speeds[0], 4.0
    eases = lead.model_copy(update={"speeds": ((begins, speed), (begins + 1.6, speed - 1.6 * decel))})
    result = judged(as_logged(runner, case, actors=[eases]), case)
    assert (result.verdict in ("invalid", "incomplete"), result.rating) == (True, "")
    assert "lead's deceleration to its stop" in [check.name for check in result.failures]


@pytest.mark.parametrize(
    ("driven", "case"),
    [("ncap2026/cpna/30-at25", "ncap2026/cpna/30-at75"), ("fmvss127/s8.3.1/at50-40", "fmvss127/s8.3.1/at50-40")],
)
def test_a_pedestrian_from_the_other_side_makes_the_run_invalid(judged, runner, driven, case):
    log = as_logged(runner, driven)
    mirrored = log.assign(target_offset=-log.target_offset, target_lateral_speed=-log.target_lateral_speed)
    assert judged(mirrored, case).verdict == "invalid"


def test_an_easier_braking_lead_does_not_stand_in_for_a_harder_one(judged, runner):
    assert judged(as_logged(runner, "fmvss127/s7.5/50-40m-0.3g"), "fmvss127/s7.5/50-12m-0.5g").verdict == "invalid"


def test_a_tone_without_the_logical_warning_is_a_false_warning(judged, runner):
    log = as_logged(runner, case := "gb39901/6.11.3/m1-laden-60")
    assert judged(changed(log, log.gap.between(10, 20), aeb_warning_acoustic=1), case).verdict == "fail"


def test_a_run_that_lacks_the_brake_pedal_has_no_colour(judged):
    result = judged(stop(NCAP).drop(columns="brake_pedal"), NCAP)
    assert (result.verdict, result.rating) == ("incomplete", "")


@pytest.mark.parametrize(
    ("case", "wanted"),
    [
        ("fmvss127/s7.3/50", "ego_speed > 0"),
        ("gb39901/6.11.3/m1-laden-58", "gap > -9.5"),
        ("fmvss127/s9.3/braking", "gap > -9.5"),
    ],
)
def test_a_log_may_end_with_its_test(judged, runner, case, wanted):
    log = as_logged(runner, case)
    assert judged(log[: len(log.query(wanted)) + 2], case).verdict == "pass"


@pytest.mark.parametrize("final_gap", [1.0, -1.0])
def test_fmvss_127_allows_0_3_m_to_the_leads_centreline(judged, final_gap):
    log = stop(FMVSS, final_gap=final_gap)
    drifts = changed(log, log.aeb_accel_request < 0, target_offset=0.45)
    verdicts = [
        judged(each, FMVSS).verdict for each in (log.assign(target_offset=0.3), log.assign(target_offset=0.35), drifts)
    ]
    assert verdicts == ["pass" if final_gap > 0 else "fail", "invalid", "invalid"]
    assert max(abs(case.actors[0].offset) for case in headway.cases("fmvss127/s7*")) == 0.3


@pytest.mark.parametrize(("scale", "verdict"), [(1.05, "pass"), (1.18, "invalid")])
def test_the_brake_robot_may_overshoot_but_not_hold_more(runner, judged, scale, verdict):
    log = as_logged(runner, case := "fmvss127/s7.4/100-robot")
    assert judged(log.assign(brake_pedal=scale * log.brake_pedal), case).verdict == verdict


def rolling_on(log, after=0.0):
    """The log, and then 0.5 m/s2 of closing until the contact. A lead that was braking stands by then."""
    time = np.arange(1, 600) * (log.time.iloc[1] - log.time.iloc[0])
    last, moved = log.iloc[-1], np.maximum(time - after, 0.0)
    more = pd.DataFrame({**last, "time": last.time + time, "aeb_accel_request": 0.0, "brake_pedal": 0.0})
    closing = last.ego_speed - last.target_speed
    more = more.assign(ego_speed=last.ego_speed + 0.5 * moved, gap=last.gap - closing * time - 0.25 * moved**2)
    return pd.concat([log, more], ignore_index=True)


@pytest.mark.parametrize(
    ("case", "log"),
    [
        (FMVSS, stop(FMVSS)),
        ("fmvss127/s7.4/60", stop(FMVSS, kmh=60.0, target_kmh=20.0)),
        ("fmvss127/s8.4/40", stop(FMVSS).assign(target_offset=-0.45)),
        ("fmvss127/s8.5/40", stop(FMVSS, target_kmh=5.0).assign(target_offset=-0.45)),
    ],
)
def test_a_contact_after_the_end_of_an_fmvss_test_is_only_noted(judged, case, log):
    result = judged(rolling_on(log), case)
    assert (result.verdict, result.metrics["min_gap"]) == ("pass", pytest.approx(1.0, abs=0.01)), result.explain()
    assert "is not judged: the test was over" in result.notes[-1]


def test_a_car_that_never_quite_stands_has_not_ended_its_test(judged):
    log = stop(FMVSS)
    assert judged(rolling_on(log[log.ego_speed > 0.1], after=1.0), FMVSS).verdict == "fail"


def test_behind_a_braking_lead_only_a_standstill_ends_the_test(runner, judged):
    log = as_logged(runner, case := "fmvss127/s7.5/50-12m-0.3g")
    stands = log.time[log.ego_speed == 0.0].iloc[0]
    assert judged(rolling_on(log[log.time < stands + 1.0]), case).verdict == "pass"
    criterion, trace = headway.case(case).expect[-1], runner.simulate(headway.case(case))
    assert trace["ego_speed"][criterion.end_of_test(headway.case(case), trace)] == 0.0


def test_a_pedestrian_who_walks_into_the_standing_car_does_not_fail_it(judged):
    log = stop(FMVSS, crossing_kmh=5.0)
    later = np.maximum(log.time - 8.5, 0.0)
    log = log.assign(gap=log.gap - later, target_offset=np.minimum(log.target_offset, 0.9))
    ended = headway.case("fmvss127/s8.3.1/at50-40")
    result = judged(log, ended.but(expect=ended.expect[1:]))
    assert result.metrics["min_gap"] > 0.9 and "The contact at" in result.notes[-1]


@pytest.mark.parametrize(
    "case",
    [FMVSS, "fmvss127/s7.4/100-robot", "fmvss127/s7.5/80-12m-0.5g", "fmvss127/s8.3.1/at50-40", "fmvss127/s9.3/steady"],
)
def test_fmvss_127_needs_no_signal_from_inside_the_controller(runner, judged, case):
    log = as_logged(runner, case).drop(columns=["aeb_accel_request", "aeb_collision_warning"])
    assert judged(noisy(log, 1), case).verdict == "pass"


def test_without_a_request_the_drivers_braking_is_not_taken_for_aebs(judged):
    log = stop(FMVSS, decel=4.0).drop(columns="aeb_accel_request")
    assert judged(log.drop(columns="brake_pedal"), FMVSS).verdict == "incomplete"
    by_driver = judged(changed(log, log.ego_speed < 11.1, brake_pedal=0.37), FMVSS)
    assert by_driver.verdict == "invalid" and "automatic braking" in {check.name for check in by_driver.failures}
    assert judged(stop(FMVSS, warning_lead=-0.6).drop(columns="aeb_accel_request"), FMVSS).verdict == "fail"


@pytest.mark.parametrize("case", [FMVSS, GB])
@pytest.mark.parametrize("mode", ["aeb_warning_acoustic", "aeb_warning_optical"])
def test_a_stuck_mode_is_none_also_in_a_log_that_begins_late(judged, case, mode):
    log = stop(case).assign(aeb_warning_haptic=0, **{mode: 1})
    assert judged(log[log.time > 1.5 * (case == FMVSS)], case).verdict == "fail"


def test_a_tone_that_is_always_on_earns_no_colour_for_its_warning(runner, judged):
    log = as_logged(runner, case := "ncap2026/cbla/60fcw-at25")
    log = log.loc[(log.gap < 5.0 * (log.ego_speed - log.target_speed)).idxmax() :]
    assert [judged(each, case).rating for each in (log, log.assign(aeb_warning_acoustic=1))] == ["green", "red"]
