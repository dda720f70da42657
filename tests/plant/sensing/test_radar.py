"""The radar sensor, as the built FMU."""

import numpy as np
import pytest

import headway
from benchmarks.radar.drives import Drive
from benchmarks.radar_sensor import CYCLE, list_figures, modelled_errors, sensor_rows, vehicle_figures
from headway.master.archive import Fmu
from headway_scenarios.checks import Always
from headway_scenarios.format.scenario import Actor, Ego, Scenario

SLOTS = range(1, 9)
PORTS = ("valid", "range", "kind", "width", "height")
RECORDED = " or ".join(f"object{slot}_{port} >= 0" for slot in SLOTS for port in PORTS)
BEHIND_A_CYCLIST = Scenario(
    id="radar",
    duration=60.0,
    sensor="radar",
    ego=Ego(speed=5.0),
    actors=(Actor(type="bicycle", gap=60.0, speed=5.0), Actor(gap=20.0, offset=3.5, speed=5.0)),
    expect=(Always(condition=RECORDED),),
)


def table(trace, port):
    return np.array([trace[f"object{slot}_{port}"] for slot in SLOTS])


def numbers(figures, start):
    (text,) = (text for title, text in figures.items() if title.startswith(start))
    return [float(number) for number in text.split(",")]


def test_the_list_is_nearest_first_without_class_or_size(runner):
    trace = runner.simulate(BEHIND_A_CYCLIST)
    valid = table(trace, "valid") > 0
    assert valid.sum(axis=0).max() > 4
    assert (np.diff(np.where(valid, table(trace, "range"), 1e3), axis=0) >= 0).all()
    assert [set(table(trace, port)[valid]) for port in ("kind", "width", "height")] == [{0}, {1.8}, {1.5}]


def test_the_ground_truth_says_when_the_subject_is_in_the_list(runner):
    quiet = {"sensor": {"radar_clutter_rate": 0.0, "radar_roadside_rate": 0.0}}
    trace = runner.simulate(BEHIND_A_CYCLIST.but(parameters=quiet))
    listed = (table(trace, "range") > 40.0).any(axis=0)
    assert 0.8 < listed.mean() < 0.99
    assert (trace.flag("subject_reported") == listed).all()
    assert np.ptp(trace["gap"]) < 0.1


def test_it_is_seeded(runner):
    one, again, other = (table(runner.simulate(BEHIND_A_CYCLIST.but(seed=seed)), "range") for seed in (1, 1, 2))
    assert (one == again).all() and (one != other).any()


def test_a_followed_vehicle_has_the_recorded_faults(fmus):
    figures = vehicle_figures([modelled_errors(Fmu(fmus["sensor"]), 900.0)], CYCLE)
    assert numbers(figures, "Range error")[::2] == pytest.approx([0.23, 0.49], rel=0.2)
    assert numbers(figures, "Range rate error")[::2] == pytest.approx([0.11, 0.14], rel=0.2)
    assert numbers(figures, "Lateral error")[::2] == pytest.approx([0.19, 0.18], rel=0.2)
    assert numbers(figures, "Dropouts") == pytest.approx([2.9], rel=0.35)
    assert numbers(figures, "New ids") == pytest.approx([78.0], rel=0.2)
    assert numbers(figures, "Cycles with two") == pytest.approx([80.0], abs=5.0)


def test_an_empty_road_has_the_recorded_clutter(fmus):
    rows = sensor_rows(Fmu(fmus["sensor"]), np.full(round(1800.0 / CYCLE), 12.0), seed=1)
    figures = list_figures([Drive("model", CYCLE, (np.inf, np.inf), False, False, rows)])
    assert numbers(figures, "New standing") == pytest.approx([80.0], rel=0.1)
    assert numbers(figures, "Those within") == pytest.approx([60.0], rel=0.5)
    assert numbers(figures, "Gaps") == pytest.approx([6.8], rel=0.35)


def test_a_job_gives_every_case_the_radar_and_keeps_a_blind_zone():
    setup = headway.Setup(sensor="radar")
    adapted = setup.adapt(BEHIND_A_CYCLIST.but(sensor="poorest", parameters={"sensor": {"blind_range": 1.5}}))
    assert (adapted.sensor, adapted.parameters) == ("radar", {"sensor": {"blind_range": 1.5, "ranging_from": 4.0}})
    assert list(setup.flags()) == ["--sensor", "radar"]
    with pytest.raises(headway.HeadwayError, match="no sensor 'sonar'"):
        headway.Setup(sensor="sonar")
