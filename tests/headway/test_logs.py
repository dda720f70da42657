"""Reading logs as people save them, and judging them."""

import gc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import headway
from headway import HeadwayError
from headway.logs import reading
from headway.logs.reading import Wanted, read_log
from tests.support import EXAMPLES, package, shared_data, written

TIMES, SPEEDS = [0.0, 0.5, 1.0, 1.5, 2.0], [10.0, 10.25, 10.5, 10.125, 9.75]
CLEAN = "t,v,note\n" + "".join(f"{t},{v},é\n" for t, v in zip(TIMES, SPEEDS, strict=True))
KMH = "".join(f"{t},{v * 3.6:.3f}\n" for t, v in zip(TIMES, SPEEDS, strict=True))


def read(path, unit=None):
    log = read_log(path, Wanted("t", "s"), {"v": Wanted("v", "m/s", unit)})
    return log.signals["v"].time.tolist(), log.signals["v"].values.round(9).tolist(), log.notes


@settings(max_examples=200)
@given(
    st.sampled_from([(",", "."), (";", "."), (";", ","), ("\t", "."), ("\t", ",")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["", 'Run 7, dry; "Köln\n\n', "# t and v\n"]),
    st.sampled_from(["t|v|note", " T | V |note", "t [s]|v (m/s)|note", "t|v|note\ns|m/s|", '"t"|"v"|note']),
    st.sampled_from([0.0, 1000.0]),
    st.sampled_from(["", "\n", "||\n"]),
)
def test_every_way_of_saving_gives_the_same_numbers(
    tmp_path_factory, marks, encoding, newline, title, header, start, blank
):
    rows = blank.join(f"{start + t}|{v}|é\n" for t, v in zip(TIMES, SPEEDS, strict=True)).replace(".", marks[1])
    file = tmp_path_factory.getbasetemp() / "saved.csv"
    file.write_bytes((title + f"{header}\n{rows}".replace("|", marks[0])).replace("\n", newline).encode(encoding))
    assert read(file) == (TIMES, SPEEDS, ())


@pytest.mark.parametrize(("header", "unit"), [("t,v [km/h]\n", None), ("t,v\ns,km/h\n", None), ("t,v\n", "km/h")])
def test_units_come_from_the_header_a_row_or_the_user(tmp_path, header, unit):
    assert read(written(tmp_path / "a.csv", header + KMH), unit)[:2] == (TIMES, SPEEDS)


@pytest.mark.parametrize(("name", "page"), [("Скорость", "cp1251"), ("Prędkość", "cp1250"), ("車速", "cp932")])
def test_the_code_page_is_the_one_in_which_the_column_is_found(tmp_path, name, page):
    (tmp_path / "a.csv").write_bytes(f"t,{name}\n0,1\n1,2\n".encode(page))
    assert read_log(tmp_path / "a.csv", Wanted("t", "s"), {"v": Wanted(name, "m/s")}).signals["v"].values.tolist() == [
        1,
        2,
    ]


def test_a_hole_is_bridged_and_reported(tmp_path):
    times, _, notes = read(written(tmp_path / "a.csv", CLEAN.replace("10.5", "")))
    assert times == [0.0, 0.5, 1.5, 2.0]
    assert notes == ("bridged 1 hole in 'v', the longest of 1 s, 0.5 s into the log",)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        (CLEAN.replace("t,v,", "t,vv,"), "no column 'v'; did you mean 'vv'"),
        (CLEAN.replace("note", "v"), "columns 2 and 3 are both called 'v'"),
        (CLEAN.replace("10.5", "fast"), "line 4, column 'v': 'fast' is not a number"),
        (CLEAN.replace("1.5,", "0.7,"), "line 5: time goes back"),
        (CLEAN.replace("1.5,", "1.0,"), "two values at the time 1"),
        (CLEAN.replace(".", ","), "decimal commas"),
        ("t,v [kg]\n" + KMH, "'kg' is not a unit"),
        ("t,v\n0,80\n1,81\n", "which no car does; is its unit right"),
        ("t,v\n0,1\n1,-4\n", "a lead does not reverse"),
        ("t,v\n0,1\n90000,1\n", "the limit is 24 h"),
    ],
)
def test_what_is_doubtful_is_refused_with_its_cause(setup, tmp_path, text, message):
    with pytest.raises(HeadwayError, match=message):
        headway.replay(written(tmp_path / "a.csv", text), time="t", lead_speed="v", setup=setup)


def test_a_file_over_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "a.csv").open("wb") as file:
        file.truncate(reading.LARGEST_LOG + 1)
    with pytest.raises(HeadwayError, match="limit of 500 MB"):
        read(tmp_path / "a.csv")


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
    (judged,) = headway.judge(tmp_path / f"run{suffix}", case).cases
    assert (judged.status, judged.checks) == (live.status, live.checks)


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")  # asammdf's, on a damaged file.
def test_mdf_channels_keep_their_own_rates_and_units(tmp_path):
    asammdf = package("asammdf")
    with asammdf.MDF(version="4.10") as file:
        file.append([asammdf.Signal(np.zeros(3), np.arange(3.0), "", "other")])
        file.append([asammdf.Signal(np.array(SPEEDS) * 3.6, np.array(TIMES) + 7.0, "km/h", "v")])
        file.save(tmp_path / "a.mf4")
    assert read(tmp_path / "a.mf4")[:2] == (TIMES, SPEEDS)
    (tmp_path / "b.mf4").write_bytes((tmp_path / "a.mf4").read_bytes()[:300])
    with pytest.raises(HeadwayError, match="damaged MDF"):
        read(tmp_path / "b.mf4")
    gc.collect()


@pytest.mark.parametrize(("case", "status"), [("m1-running-42", "passed"), ("m1-running-60", "invalid")])
def test_a_log_from_another_tool_must_first_be_a_valid_test(case, status):
    results = headway.judge(EXAMPLES / "logs/track.csv", f"r152/6.4/{case}", EXAMPLES / "logs/track.toml")
    assert results.cases[0].status == status
    assert [check.name for check in results.cases[0].checks if check.passed is None] == ["warning modes"]


def test_one_case_of_a_grid_can_be_judged(setup, tmp_path):
    file, only = EXAMPLES / "scenarios/cut_in.toml", "9m,ego.vehicle=n1-laden"
    (live,) = headway.run(file, only=f"*{only}", setup=setup, out=tmp_path, traces="csv").cases
    assert headway.judge(next((tmp_path / "traces").iterdir()), file, only=only).cases[0].checks == live.checks


def test_carmakers_no_request_is_not_taken_for_braking(tmp_path):
    text = (EXAMPLES / "logs/track.toml").read_text().replace(", inactive = -99999", "")
    with pytest.raises(HeadwayError, match="map it as `inactive`"):
        headway.judge(EXAMPLES / "logs/track.csv", "r152/6.4/m1-running-42", written(tmp_path / "map.toml", text))
