"""Reading logs as people save them."""

import gc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import headway
from headway import HeadwayError
from headway.logs import limits
from headway.logs.reading import ColumnRequest, read_log
from tests.support import package, written

TIMES, SPEEDS = [0.0, 0.5, 1.0, 1.5, 2.0], [10.0, 10.25, 10.5, 10.125, 9.75]
CLEAN = "t,v,note\n" + "".join(f"{t},{v},é\n" for t, v in zip(TIMES, SPEEDS, strict=True))
KMH = "".join(f"{t},{v * 3.6:.3f}\n" for t, v in zip(TIMES, SPEEDS, strict=True))


def read(path, unit=None):
    log = read_log(path, ColumnRequest("t", "s"), {"v": ColumnRequest("v", "m/s", unit)})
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
    assert read_log(tmp_path / "a.csv", ColumnRequest("t", "s"), {"v": ColumnRequest(name, "m/s")}).signals[
        "v"
    ].values.tolist() == [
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
        file.truncate(limits.MAX_LOG_BYTES + 1)
    with pytest.raises(HeadwayError, match="limit of 500 MB"):
        read(tmp_path / "a.csv")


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
