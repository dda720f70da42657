"""Following recorded leaders."""

import pytest

import headway
from tests.support import shared_data, written


def test_the_files_name_has_no_effect_and_a_fast_lead_is_reported(setup, tmp_path):
    files = [written(tmp_path / name, "t,v\n0,10\n5,17\n15,17\n25,5\n") for name in ("a.csv", "ngsim_ft.csv")]
    one, other = headway.replay(*files, time="t", lead_speed="v", setup=setup).cases
    assert (one.passed, one.metrics) == (True, other.metrics)
    assert "faster than LSF's range" in one.notes[0]


@pytest.mark.parametrize(
    ("folder", "time", "speed", "count"),
    [("ngsim_i80", "t", "v_leader:ft/s", 45), ("cycles", "cycSecs", "cycMps", 2), ("openacc", "Time", "Speed2", 1)],
)
def test_every_recorded_leader_is_followed(setup, folder, time, speed, count):
    results = headway.replay(*sorted(shared_data(folder).glob("*.csv")), time=time, lead_speed=speed, setup=setup)
    assert [case.explain() for case in results.cases] == [""] * count
    assert min(case.metrics["min_gap"] for case in results.cases) >= 2.0
