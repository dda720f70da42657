"""Simulation against the track."""

from dataclasses import replace

import numpy as np
import pytest
from lxml import html

import headway
from benchmarks.track_fit import (
    FITTED,
    GENTLE,
    HELD_OUT,
    KNOWN,
    OTHER_CARS,
    commonroad,
    holds,
    write_logs,
    write_logs_of,
)
from headway import HeadwayError
from headway.correlation.comparing import iso_18571
from tests.headway.recordings.track_logs import emergency_stop
from tests.support import EXAMPLES, cli, package, written

WALL = "r152/6.4/m1-running-42"


def test_the_scores_are_those_of_the_librarys_check_values():
    package("objective_rating_metrics")
    since = np.maximum(np.arange(200) * 0.01 - 0.2, 0.0)
    found = iso_18571(np.maximum(-20 * since, -9), np.maximum(-15 * since, -7))
    assert [*found.values()] == pytest.approx([0.703, 0.515, 0.975, 0.628, 0.883], abs=1e-3)


@pytest.mark.parametrize(
    "id",
    [
        WALL,
        "r152/6.5/n1-laden-60/slow-left",
        "r152/6.6/m1-laden-40/run2",
        "r152/6.7/m1-laden-38",
        "ncap/cpnco/40",
        GENTLE,
    ],
)
def test_our_own_run_is_driven_again_from_the_log_and_not_from_the_case(setup, runner, tmp_path, id):
    (log,) = write_logs(runner, [id], tmp_path, 1)
    planned = headway.case(id)
    (found,) = headway.correlate(log, case=planned.but(ego={"speed": planned.ego.speed + 3.0}), setup=setup)
    assert found.verdict == "pass"
    assert abs(found.metrics.get("error_braking_ttc", 0.0)) < 0.08 and abs(found.metrics["error_min_gap"]) < 0.5
    assert found.metrics["iso18571_speed"] > 0.85


@pytest.mark.slow
def test_a_car_that_crashes_on_the_track_differs(setup, tmp_path):
    with headway.Runner(replace(setup, settings={"vehicle.dead_time": 0.55})) as slow:
        (log,) = write_logs(slow, [WALL], tmp_path, 1)
    log = log.rename(tmp_path / "<b>&.csv")
    cli("correlate", log, "--as", WALL, "--fmus", setup.fmus, "--out", tmp_path / "out", status=1)
    (found,) = headway.load_results(tmp_path / "out")
    assert found.metrics["error_braking_time"] == pytest.approx(0.4, abs=0.07)
    assert {"error in TTC as braking begins", "error in impact speed"} <= {check.name for check in found.failures}
    page = html.parse(tmp_path / "out/report.html").getroot()
    assert len(page.findall(".//polyline")) == 6 and "<b>&.csv" in page.text_content()


def test_a_log_that_stops_early_cannot_agree(setup, runner, tmp_path):
    (log,) = write_logs(runner, [WALL], tmp_path, 1)
    written(log, "".join(log.read_text().splitlines(True)[:660]))
    assert not headway.correlate(log, case=WALL, setup=setup).passed


@pytest.mark.slow
def test_the_fit_recovers_our_own_vehicles_figures_and_says_what_it_cannot(setup, tmp_path):
    truth = {"dead_time": 0.23, "brake_lag": 0.12, "brake_buildup": 15.0, "peak_decel": 7.9}
    with headway.Runner(replace(setup, settings={f"vehicle.{name}": value for name, value in truth.items()})) as car:
        write_logs(car, FITTED, tmp_path / "runs", 2)
    fit = headway.correlate(tmp_path / "runs", case=WALL, fit=True, setup=setup, out=tmp_path / "fit").fit
    estimates = {each.name: vars(each) for each in fit.estimates}
    for name, value in truth.items():
        assert (estimates[name]["low"] or 0.0) <= value <= estimates[name]["high"]
    settings = headway.load_settings(file := tmp_path / "fit/settings.toml")
    assert settings["vehicle.peak_decel"] == pytest.approx(7.9, abs=0.05)
    assert [each.quality for each in fit.estimates[::2]] == ["well determined"] * 2 + ["not determined"]
    assert fit.estimates[3].quality == "well determined" and fit.estimates[1].high - fit.estimates[1].low < 0.1
    cli("verify", "r152/6.4/m1-running-20", "--settings", file, "--fmus", setup.fmus, "--out", tmp_path / "out")
    assert headway.load_results(tmp_path / "out")[0].metrics["peak_decel"] < 8.0


@pytest.mark.slow
def test_the_fit_to_another_plant_predicts_runs_that_were_not_fitted(setup, tmp_path):
    package("vehiclemodels")
    with headway.Runner(commonroad(setup, tmp_path)) as track:
        fitted, others = (write_logs(track, ids, tmp_path, 1) for ids in (FITTED, HELD_OUT))
    fit = headway.correlate(*fitted, case=WALL, fit=True, setup=setup).fit
    assert [each.name for each in fit.estimates[:4] if not holds(each, KNOWN.get(each.name, np.inf))] == []
    settings = fit.settings
    for name, tolerance in {"dead_time": 0.02, "brake_lag": 0.05, "peak_decel": 0.2}.items():
        assert settings[f"vehicle.{name}"] == pytest.approx(KNOWN[name], abs=tolerance)
    before, after = (headway.correlate(*others, setup=replace(setup, settings=each)) for each in ({}, settings))
    errors = [np.mean([abs(run.metrics["error_min_gap"]) for run in runs]) for runs in (before, after)]
    assert after.passed and errors[1] < errors[0] / 2.0


def test_what_cannot_be_driven_again_or_fitted_is_refused(setup, runner, tmp_path):
    (log,) = write_logs(runner, [WALL], tmp_path, 1)
    with pytest.raises(HeadwayError, match="only a straight run"):
        headway.correlate(log, case="r152/5.2.1.4/curve", setup=setup)
    written(log, log.read_text().replace("aeb_accel_request", "other"))
    with pytest.raises(HeadwayError, match="--fit needs the request"):
        headway.correlate(log, case=WALL, fit=True, setup=setup)


def test_a_slow_log_gives_the_dead_time_with_a_wider_interval(setup):
    """The example was recorded at 20 Hz on our vehicle, and never reaches its peak."""
    mapped = replace(setup, map=EXAMPLES / "logs/track.toml")
    fit = headway.correlate(EXAMPLES / "logs/track.csv", case=WALL, fit=True, setup=mapped).fit
    assert fit.estimates[0].low < 0.13 < fit.settings["vehicle.dead_time"] < 0.17 < fit.estimates[0].high
    assert fit.estimates[3].quality == "only a lower bound" and "vehicle.peak_decel" not in fit.settings
    assert fit.rms_error <= fit.rms_error_before  # The other figures must suit the peak that is left as it was.


@pytest.mark.slow
def test_the_intervals_hold_the_figures_of_a_car_that_ours_cannot_match(setup, runner, tmp_path):
    car = OTHER_CARS["gives 90 % of a request"]
    logs = write_logs_of(car, write_logs(runner, FITTED[::3], tmp_path, 1), tmp_path / "other", 1)
    estimates = headway.correlate(*logs, case=WALL, fit=True, setup=setup).fit.estimates[:4]
    assert [each.name for each in estimates if not holds(each, getattr(car, each.name))] == []
    assert estimates[3].high - estimates[3].low < 0.5


@pytest.mark.parametrize("rate", [20, 100])
def test_a_body_that_rocks_after_the_stop_is_not_taken_for_the_braking(setup, tmp_path, rate):
    log = emergency_stop(rate=rate)
    since = np.maximum(log.time - log.time[log.ego_speed > 0.001].max(), 0.0)
    figures = []
    for rocking in (0.0, np.abs(0.9 * np.exp(-3.0 * since) * np.sin(10.0 * since))):
        log.assign(ego_speed=log.ego_speed + rocking).to_csv(tmp_path / "run.csv", index=False)
        figures.append(headway.correlate(tmp_path / "run.csv", case=WALL, setup=setup)[0].metrics["track_braking_ttc"])
    assert figures == pytest.approx([0.87] * 2, abs=0.05)


def test_the_files_that_a_folder_leaves_out_are_named(setup, tmp_path):
    emergency_stop().to_csv(tmp_path / "run.csv", index=False)
    written(tmp_path / "run.spec", "The robot's settings")
    assert "taken for no logs: run.spec" in headway.correlate(tmp_path, case=WALL, setup=setup).provenance["notes"]
