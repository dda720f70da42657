"""Traces hold the sensor's object list, and which actor each of its tracks is."""

import csv
from dataclasses import replace

import numpy as np
import pytest

import headway
from headway_scenarios.format.scenario import Scenario
from tests.support import EXAMPLES

LANES = (-3.5, 0.0, 3.5)
ABREAST = Scenario(
    id="abreast",
    duration=6.0,
    ego={"speed": 10.0},
    actors=[{"gap": 60.0 - 15.0 * n, "offset": offset, "speed": 10.0} for n, offset in enumerate(LANES)],
    parameters={"sensor": {"ghost_time": 1.0, "ghost_range": 8.0}},
)


@pytest.mark.parametrize("sensor", ["default", "radar"])
def test_each_track_is_where_its_actor_is(runner, sensor):
    trace = runner.simulate(ABREAST.but(sensor=sensor))
    valid, actor, distance, rate = (
        np.concatenate([trace[f"object{n}_{name}"] for n in range(1, 9) if f"object{n}_id" in trace])
        for name in ("valid", "actor", "range", "range_rate")
    )
    assert set(actor[valid > 0]) == {0, 1, 2, 3} and not actor[valid == 0].any()
    assert np.abs(distance - (75.0 - 15.0 * actor))[actor > 0].max() < 5.0
    assert rate[(valid > 0) & (actor == 0)].max() < -5.0


def test_an_openscenario_run_has_it(runner):
    (scenario,) = headway.load_scenarios(EXAMPLES / "openscenario/cut_in.xosc")
    trace = runner.simulate(scenario)
    assert set(trace["object1_actor"][trace.flag("object1_valid")]) == {1}


@pytest.mark.parametrize("assist", [False, True])
def test_no_model_takes_the_ground_truth(setup, assist):
    with headway.Runner(replace(setup, assist=assist)) as runner:
        system = runner.bench.wiring.system
        assert "object1_actor" in system.sources
        assert [signal for signal, _ in system.sinks if signal.endswith("_actor")] == []


def test_it_is_recorded_only_where_it_is_wanted(runner, setup, tmp_path):
    headway.run(ABREAST, setup=setup, out=tmp_path, traces="csv")
    with (tmp_path / "traces/abreast.csv").open() as file:
        columns = {name.split()[0] for name in next(csv.reader(file))}
    assert {"object3_range", "object3_actor"} <= columns and "object5_range" not in columns
    assert "object1_range" not in runner.bench.experiment(ABREAST).recorded
