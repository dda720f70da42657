"""A folder of recorded runs: finding each one's test, and R152 6.10 on the set."""

import shutil

import numpy as np
import pytest

import headway
from headway import HeadwayError
from headway_scenarios.standards import APPROVAL_RULES
from tests.headway.recordings.track_logs import emergency_stop, noisy
from tests.support import cli, written

SIGNALS = (
    "ego_speed gap target_speed target_offset target_lateral_speed brake_pedal aeb_accel_request "
    "aeb_collision_warning aeb_warning_acoustic aeb_warning_optical"
).split()
CARS = APPROVAL_RULES["r152"].prescribed("02")["M1", "C"]
SLOW_BRAKES = {"vehicle": {"dead_time": 0.6}}


def record(runner, id, path, **changes):
    case = headway.case(id)
    trace = runner.simulate(case.but(actors=[case.actors[0].model_copy(update={"appears": 0.0})], **changes))
    headway.write_trace(headway.Trace(trace.time, {name: trace[name] for name in SIGNALS}, trace.units), path)


@pytest.fixture(scope="module")
def day(runner, tmp_path_factory):
    """Every car test of an M1 twice. The names say nothing but the load."""
    folder = tmp_path_factory.mktemp("day") / "M1"
    for number, id in enumerate(id + again for id in CARS for again in ("", "/run2")):
        speed = headway.case(id).ego.speed
        nudge = 0.05 * (number % 2) * (1 if speed < 8.4 else -1)
        record(
            runner,
            id,
            folder / ("laden" if "laden" in id else "unladen") / f"{number:02}.csv",
            ego={"speed": speed + nudge},
        )
    return folder


@pytest.fixture
def copy(day, tmp_path):
    return shutil.copytree(day, tmp_path / "M1")


def approval(folder):
    (found,) = headway.judge(folder).approvals
    return found.verdict, found.runs, found.failed_runs


def test_each_run_is_found_and_the_set_is_approved(day, tmp_path):
    printed = cli("judge", day, "--out", tmp_path).stdout
    results = headway.load_results(tmp_path)
    assert sorted(case.tags["setup"] for case in results) == sorted([*CARS] * 2)
    assert [(each.category, each.mark, each.verdict) for each in results.approvals] == [("M1", "C", "pass")]
    assert "UN R152 6.10" in printed and "laden/" in printed


def test_one_failure_needs_a_repeat_and_a_second_fails_the_set(runner, copy):
    last = max((copy / "laden").iterdir())
    record(runner, "r152/6.5/m1-laden-60", last, parameters=SLOW_BRAKES)
    assert approval(copy) == ("incomplete", 2 * len(CARS), 1)
    record(runner, "r152/6.5/m1-laden-60", last.with_stem("again"), ego={"speed": "59 km/h"})
    assert approval(copy) == ("pass", 2 * len(CARS) + 1, 1)
    record(runner, "r152/6.5/m1-laden-60", last.with_stem("again"), ego={"speed": "59 km/h"}, parameters=SLOW_BRAKES)
    assert approval(copy) == ("fail", 2 * len(CARS) + 1, 2)


@pytest.mark.parametrize("rows", [slice(None), slice(7, -5), slice(1, None, 5)], ids=["whole", "cut", "thinned"])
def test_a_rounded_copy_is_no_second_run(copy, rows):
    first, second, *_ = sorted((copy / "laden").iterdir())
    header = first.read_text().partition("\n")[0]
    np.savetxt(second, np.loadtxt(first, delimiter=",", skiprows=1)[rows], "%.2f", ",", header=header, comments="")
    assert approval(copy) == ("incomplete", 2 * len(CARS) - 1, 0)


def test_a_resampled_copy_is_no_second_run(tmp_path):
    log = noisy(emergency_stop(), 1).set_index("time")
    time = np.arange(0.0, 11.9, 1 / 30)
    (folder := tmp_path / "m1-running").mkdir()
    log.to_csv(folder / "1.csv")
    log.reindex(log.index.union(time)).interpolate("index").loc[time].rename_axis("time").to_csv(folder / "2.csv")
    noisy(emergency_stop(), 2).to_csv(folder / "3.csv", index=False)
    assert ["a copy of 1.csv, and counted once" in run.notes for run in headway.judge(folder)] == [False, True, False]


def test_what_a_robot_puts_beside_a_run_is_no_run(tmp_path):
    (folder := tmp_path / "m1-running").mkdir()
    written(folder / "R1.txt", emergency_stop().to_csv(index=False))
    written(folder / "R1.log", "10:00:01 Test started\n")
    written(folder / "R1.spec", "[Path]\n0,0\n1,0\n")
    results = headway.judge(folder)
    assert (results.exit_status, results.provenance["notes"]) == (0, ["taken for no logs: R1.log, R1.spec"])
    written(folder / "R2.txt", "")
    written(folder / "R2.log", "10:00:01 Test started\n")
    assert headway.judge(folder).exit_status == 2


def test_a_failed_run_counts_wherever_it_lies_and_whatever_it_resembles(copy):
    for number, run in enumerate(sorted((copy / "laden").iterdir())[:2]):
        header, table = run.read_text().partition("\n")[0], np.loadtxt(run, delimiter=",", skiprows=1)
        table[:, -3:] = 0.0  # It gives no warning.
        (copy / "out").mkdir(exist_ok=True)
        np.savetxt(copy / f"out/licence_laden_{number}.csv", table, "%.6f", ",", header=header, comments="")
    assert headway.judge(copy, out=copy / "out").approvals[0].verdict == "fail"


def test_a_run_that_cannot_be_read_leaves_the_set_open(copy):
    written(copy / "laden" / "broken.csv", "time,ego_speed\n0,fast\n")
    written(copy / "notes.md", "Dry, 12 degrees")
    results = headway.judge(copy)
    assert (results.exit_status, results.approvals[0].verdict, len(results)) == (2, "incomplete", 2 * len(CARS) + 1)
    assert results.provenance["notes"] == ["taken for no logs: notes.md"]


@pytest.mark.parametrize(
    "id", ["6.6/n1-laden-38/run2", "6.7/n1-laden-36", "6.4/n1-laden-50/slow-left", "6.5/n1-laden-30"]
)
def test_crossing_targets_and_other_vehicles_are_told_apart(runner, tmp_path, id):
    record(runner, f"r152/{id}", tmp_path / "a.csv")
    (result,) = headway.judge(tmp_path / "a.csv", "r152/6.[4-7]/n1-laden-*")
    assert (result.id, result.verdict) == ("/".join(["r152", *id.split("/")[:2]]), "pass")


def test_what_no_signal_shows_is_not_guessed(runner, tmp_path):
    record(runner, "r152/6.4/m1-laden-60", file := tmp_path / "runs" / "m1.csv")
    with pytest.raises(HeadwayError, match="its load may be laden or running"):
        headway.judge(file.parent)
    record(runner, "r152/6.4/m1-laden-60", file, ego={"speed": "75 km/h"})
    with pytest.raises(HeadwayError, match=r"no test is driven at 75\.0 km/h"):
        headway.judge(file)
