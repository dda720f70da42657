"""Replaying recorded object lists."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from lxml import html

import headway
from headway import HeadwayError
from tests.support import EXAMPLES, cli, package, shared_data, written

TIME = np.round(np.arange(0.0, 12.0, 0.05), 2)


def rows(left, id=1, posts=0):
    """We drive at 15 m/s toward a standing object, which the log loses 10 m before it."""
    obstacle = pd.DataFrame({"time": TIME, "id": id, "range": 120.0 - 15.0 * TIME, "lateral_offset": left})
    beside = [
        obstacle.assign(id=10 + n, range=2.0 + 0.3 * n + (-15.0 * TIME) % 3.0, lateral_offset=6.0 + 3 * n)
        for n in range(posts)
    ]
    log = pd.concat([obstacle, *beside]).sort_values("time", kind="stable").reset_index(drop=True)
    log = log.assign(ego_speed=15.0, yaw_rate=0.0, range_rate=-15.0, lateral_rate=0.0)
    log.loc[(log.id == id) & (log.range < 10.0), ["id", "range", "range_rate"]] = 0
    return log


@pytest.fixture
def replayed(setup, tmp_path):
    def replay(log, **changes):
        log.to_csv(tmp_path / "drive.csv", index=False)
        return headway.replay_objects(tmp_path / "drive.csv", setup=replace(setup, **changes), out=tmp_path / "out")

    return replay


def counts(results):
    return [(case.verdict, case.metrics["brakings"], case.metrics["warnings"]) for case in results]


@pytest.mark.parametrize("changes", [{}, {"assist": True}, {"step": 0.01}], ids=str)
def test_interventions_are_counted_and_fail_the_recording(replayed, changes):
    assert counts(replayed(rows(3.5), **changes)) == [("pass", 0, 0)]
    results = replayed(rows(0.0), **changes)
    assert (counts(results), results.exit_status) == ([("fail", 1, 1)], 1)
    assert results[0].metrics["hours"] == pytest.approx(12.0 / 3600.0, rel=0.01)


def test_each_intervention_has_its_plot_and_its_row(replayed, tmp_path):
    page = html.parse(replayed(rows(0.2)).report)
    ((_, row),) = pd.read_csv(tmp_path / "out/interventions.csv").iterrows()
    assert (row.range, row.lateral_offset) == (pytest.approx(120.0 - 15.0 * row.time), 0.2)
    assert len(page.xpath("//figure//circle[@class='target']")) == 1
    assert "300.0" in page.getroot().text_content()


def test_columns_for_each_slot_give_the_same_as_rows(replayed, setup, tmp_path):
    names = {name: f"object3_{name}" for name in ("id", "range", "range_rate", "lateral_offset", "lateral_rate")}
    wide = rows(0.0).rename(columns=names)
    assert replayed(wide)[0].checks == replayed(rows(0.0))[0].checks
    package("asammdf")
    headway.write_trace(headway.Trace(TIME, {n: wide[n].to_numpy(float) for n in wide.columns[1:]}), tmp_path / "a.mf4")
    assert counts(headway.replay_objects(tmp_path / "a.mf4", setup=setup)) == [("fail", 1, 1)]


@pytest.mark.parametrize("speed", ["Ego Speed [km/h]", "EgoSpeed_kph", "ego-speed (km/h)", "EGO.SPEED km/h"])
def test_headings_may_be_spelled_otherwise(replayed, speed):
    names = {"time": "Time", "range_rate": "Range Rate", "lateral_offset": "LateralOffset", "ego_speed": speed}
    for left, expected in ((3.5, ("pass", 0, 0)), (0.0, ("fail", 1, 1))):
        results = replayed(rows(left).assign(ego_speed=54.0).rename(columns=names))
        assert counts(results) == [expected] and f"'{speed}' as ego_speed" in "".join(results[0].notes)


def test_an_empty_column_is_noted_as_a_missing_one(replayed):
    assert "the log has no lateral_offset" in replayed(rows(3.5).assign(lateral_offset=np.nan))[0].notes[0]


def test_a_pedal_that_dies_is_not_held(replayed):
    (result,) = replayed(rows(0.0).assign(accelerator_pedal=np.where(TIME <= 3.0, 0.9 + TIME / 100, np.nan)))
    assert (result.verdict, result.passed) == ("incomplete", False)
    assert "'accelerator_pedal' stops 3 s into the log" in result.notes[0]


def test_a_map_gives_names_units_and_signs(replayed, tmp_path):
    log = (
        rows(0.0).assign(time=TIME * 1000, ego_speed=54.0, range_rate=15.0).rename(columns={"range": "dx", "time": "t"})
    )
    text = """[log]
    time = { name = "t", unit = "ms" }
    range = "dx"
    ego_speed = { unit = "km/h" }
    range_rate = { sign = -1 }
    """
    assert counts(replayed(log, map=written(tmp_path / "map.toml", text))) == [("fail", 1, 1)]


@pytest.mark.slow
def test_a_long_list_loses_no_object(replayed):
    results = replayed(rows(0.0, posts=12))
    assert (counts(results), results[0].notes) == ([("fail", 1, 1)], ())


def test_cycles_without_rows_are_empty_lists(replayed):
    log = rows(0.0)
    assert counts(replayed(log[(log.time < 3.0) | (log.time > 11.0)])) == [("pass", 0, 0)]


def test_a_missing_lateral_rate_is_derived(replayed):
    log = rows(1.5 * (8.0 - TIME)).assign(kind=2, width=0.5).drop(columns="lateral_rate")
    results = replayed(log)
    assert (counts(results), "derived" in results[0].notes[0]) == ([("fail", 1, 1)], True)


def test_an_aeb_that_has_failed_is_not_taken_for_a_quiet_one(replayed):
    results = replayed(rows(3.5).assign(brake_pedal=50.0))
    assert (results[0].verdict, results.exit_status) == ("incomplete", 1)


def test_another_aeb_is_replayed_too(replayed, threshold_brake):
    (case,) = replayed(rows(0.0), aeb=threshold_brake, map=EXAMPLES / "foreign/map.toml")
    assert (case.verdict, case.metrics["brakings"]) == ("fail", 1)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"range_rate": 15.0}, "negative when closing"),
        ({"range_rate": -54.0}, "0.28 times as fast"),
        ({"yaw_rate": 5.0}, "deg/s"),
        ({"time": TIME * 1000}, "advances by 50 in each row"),
    ],
    ids=["sign", "km/h", "deg/s", "ms"],
)
def test_a_wrong_sign_or_unit_is_refused(replayed, changes, message):
    with pytest.raises(HeadwayError, match=message):
        replayed(rows(0.0).assign(**changes))


def test_a_leader_without_its_option_is_explained(setup, tmp_path):
    refused = cli("replay", EXAMPLES / "logs/queue.csv", "--fmus", setup.fmus, status=2, cwd=tmp_path)
    assert "--lead-speed" in refused.stderr


@pytest.mark.slow
def test_the_recordings_give_what_plain_stepping_gives(setup, fmus):
    from benchmarks.radar import drives, false_alarms

    folder = shared_data("radar")
    chosen = [replace(drive, event=(np.inf, np.inf)) for drive in drives.read_drives(folder)[1::4]]
    results = headway.replay_objects(*(folder / f"drives/{drive.name}.csv" for drive in chosen), setup=setup)
    score = false_alarms.score(chosen, false_alarms.replay(fmus["assist"], chosen))
    assert sum(case.metrics["brakings"] for case in results) == score.brakings > 3


def test_a_width_and_height_of_0_do_not_hide_an_obstacle(replayed):
    assert counts(replayed(rows(0.0).assign(width=0.0, height=0.0))) == [("fail", 1, 1)]


@pytest.mark.parametrize("misread", [{"ego_speed": 54.0}, {"ego_speed": 0.0}, {"valid": 0}, {"height": 0.05}], ids=str)
def test_silence_is_no_pass_where_aeb_could_not_have_acted(replayed, misread):
    results = replayed(rows(0.0).assign(**misread))
    assert (results[0].verdict, results.exit_status) == ("incomplete", 0)


def test_a_lateral_rate_that_means_no_value_is_refused(replayed):
    with pytest.raises(HeadwayError, match="lateral rates are impossible"):
        replayed(rows(0.0).assign(lateral_rate=-128.0))
