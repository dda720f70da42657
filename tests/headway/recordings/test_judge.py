"""Judging recorded runs."""

import pytest

import headway
from headway import HeadwayError
from tests.support import EXAMPLES, package, written


@pytest.mark.parametrize("suffix", [".csv", ".mf4"])
@pytest.mark.parametrize("changes", [{}, {"road": {"friction": 0.3}}], ids=["dry", "icy"])
@pytest.mark.parametrize(
    "id", ["r152/6.7/n1-laden-60", "iso22178/7.5/radar-13.8-brakes2.5-gap1.0-middle", "field/crossing/car"]
)
def test_our_own_trace_gets_the_verdict_of_the_live_run(runner, tmp_path, id, changes, suffix):
    package("asammdf")
    case = headway.case(id).but(**changes)
    live, trace = runner.run_with_trace(case)
    headway.write_trace(trace, tmp_path / f"run{suffix}")
    declared = written(tmp_path / "map.toml", "[lsf.declaration]\nmin_speed = 0\n")
    (judged,) = headway.judge(tmp_path / f"run{suffix}", case, declared, goals=True).cases
    assert (judged.status, judged.checks) == (live.status, live.checks)


@pytest.mark.parametrize(("case", "verdict"), [("m1-running-42", "pass"), ("m1-running-60", "invalid")])
def test_a_log_from_another_tool_must_first_be_a_valid_test(case, verdict):
    results = headway.judge(EXAMPLES / "logs/track.csv", f"r152/6.4/{case}", EXAMPLES / "logs/track.toml")
    assert results[0].verdict == verdict


def test_one_case_of_a_grid_can_be_judged(setup, tmp_path):
    file, only = EXAMPLES / "scenarios/cut_in.toml", "9m,ego.vehicle=n1-laden"
    (live,) = headway.run(file, only=f"*{only}", setup=setup, out=tmp_path, traces="csv").cases
    assert headway.judge(next((tmp_path / "traces").iterdir()), file, only=only).cases[0].checks == live.checks


def test_carmakers_no_request_is_not_taken_for_braking(tmp_path):
    text = (EXAMPLES / "logs/track.toml").read_text().replace(", inactive = -99999", "")
    with pytest.raises(HeadwayError, match="map it as `inactive`"):
        headway.judge(EXAMPLES / "logs/track.csv", "r152/6.4/m1-running-42", written(tmp_path / "map.toml", text))
