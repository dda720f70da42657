"""The figures on recorded traffic and in waves, with sensor noise and delay on."""

import numpy as np
import pytest

from benchmarks import open_loop, recordings, waves
from benchmarks.baselines import Idm
from benchmarks.following import SLOWER_CAR
from headway_scenarios.checks.following import driving_quality
from headway_scenarios.checks.judging import judge_trace
from tests.support import shared_data


@pytest.fixture
def quadris():
    return shared_data("quadris") / "Combined_incidents.csv"


def contacts(runner, scenarios):
    results = [runner.run(scenario) for scenario in scenarios]
    return len(results), sum(result.metrics["min_gap"] == 0.0 for result in results)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("half", "step", "jerk", "accel", "excess_gap"),
    [("tuned on", 0.01, 0.975, 0.96, 0.55), ("left out", 0.01, 1.01, 0.98, 0.43), ("left out", 0.05, 1.01, 0.98, 0.43)],
)
def test_lsf_against_idm_behind_real_leaders(runner, half, step, jerk, accel, excess_gap):
    """Jerk and acceleration are shares of IDM's. LSF has less jerk only behind the leaders that it was tuned on."""
    leaders = recordings.ngsim_leaders(shared_data("ngsim_i80"), step)[half == "left out" :: 2]
    traces, idm = [runner.simulate(leader) for leader in leaders], recordings.bench(lsf=Idm)
    assert {judge_trace(*run).verdict for run in zip(leaders, traces, strict=True)} == {"pass"}
    ours, theirs = driving_quality(traces), driving_quality([idm.simulate(leader) for leader in leaders])
    assert ours["rms_jerk"] / theirs["rms_jerk"] <= jerk
    assert ours["accel_ratio"] / theirs["accel_ratio"] <= accel
    assert ours["excess_gap"] <= excess_gap


@pytest.mark.parametrize("step", [0.01, 0.05])
def test_no_wave_is_amplified(runner, step):
    assert waves.wave_gain(runner.bench, step) <= 1.0


@pytest.mark.parametrize("period", waves.PERIODS)
def test_no_wave_is_amplified_on_a_slower_car_at_a_long_step(runner, period):
    assert waves.gain(runner.simulate(waves.wave(period, 0.05).but(parameters=SLOWER_CAR)), period) <= 1.0


def test_a_platoon_of_ten_shrinks_a_stop_and_go_wave(runner):
    speeds = waves.platoon(runner.simulate)
    assert waves.swing(speeds) < 1.0
    assert np.ptp(speeds[-1]) < np.ptp(speeds[0])


def test_an_abrupt_stop_does_not_reach_the_tenth_car(runner):
    speeds = waves.platoon(runner.simulate, abrupt=True)
    assert speeds[-1].min() > 0.3
    assert waves.swing(speeds) < 1.06


def test_lsf_with_aeb_avoids_every_crash_lead_in_its_range(runner, quadris):
    assert contacts(runner, recordings.followed(quadris)) == (129, 0)


@pytest.mark.parametrize("time_gap", [1.5, 1.0])
def test_aeb_saves_an_inattentive_driver(runner, quadris, time_gap):
    assert contacts(runner, recordings.inattentive(quadris, time_gap)) == (153, 0)


@pytest.mark.parametrize(("seed", "step"), [(0, 0.01), (1, 0.01), (2, 0.05)])
def test_aeb_is_silent_in_peoples_own_driving(setup, seed, step):
    found = open_loop.interventions(setup.rig(), shared_data("ngsim_i80"), seed, step)
    assert (found.files, found.brakings, found.warnings) == (40, 0, 0)
