"""What a file means by its texts, times, units and headings."""

import numpy as np
import pytest

import headway
from headway import HeadwayError
from headway.logs.reading import ColumnRequest, read_log
from headway.logs.value_tables import with_texts_applied
from headway.mapping.map_file import Alias
from tests.headway.logs.writers import write
from tests.headway.recordings.track_logs import emergency_stop
from tests.support import package, written

TIME = np.arange(6.0)


def read(path, time="time", **wanted):
    return read_log(path, ColumnRequest(time, "s"), {name: ColumnRequest(name, si) for name, si in wanted.items()})


@pytest.mark.parametrize(
    ("texts", "value"),
    [
        ("Notify driver,Warning initiated,Normal,Default,Initial warning,Hands off,Offset,Warn but no brake", 2),
        ("Off,No request,NoRequest,NO_REQUEST,NOREQUEST,FCW_Off,AEB_NOT_ACTIVE,Not pressed,No error,Keine Warnung", 0),
        ("SNA,FCW_SNA,Init,InitValue,Initializing,SensorError,Not available,NOTAVAILABLE,N/A,Ungültig,Fault", np.nan),
    ],
)  # fmt: skip
def test_a_text_is_matched_by_whole_words(texts, value):
    for text in texts.split(","):
        notes, raw = [], np.array([2.0])
        found = with_texts_applied("x", raw, raw, {0: "Quiet", 1: "Level 1", 2: text}, "", notes)
        assert found == pytest.approx([value], nan_ok=True), text
        assert (f"'{text}' as {'off' if value == 0 else 'missing'}" in "".join(notes)) == (value != 2)


@pytest.mark.parametrize(
    ("texts", "values"),
    [("Invalid,Valid,SNA", [0, 1, np.nan]), ("No fault,Fault,Init", [0, 1, np.nan]), ("On,Off,Fault", [1, 0, np.nan])],
)
def test_a_flag_keeps_both_its_states(texts, values):
    found = with_texts_applied("x", TIME[:3], TIME[:3], dict(enumerate(texts.split(","))), "", [])
    assert found == pytest.approx(values, nan_ok=True)


def saved(folder, raw, conversion, version="4.10"):
    asammdf = package("asammdf")
    with asammdf.MDF(version=version) as file:
        file.append([asammdf.Signal(raw, np.arange(len(raw)) * 0.1, name="x", conversion=conversion)])
        return file.save(folder / "a.mf4")


@pytest.mark.parametrize("count", [4, 400])
def test_the_upper_limit_of_a_range_of_reals_belongs_to_the_next(tmp_path, count):
    raw = np.arange(count) * 2.0 / count
    ranges = {"lower_0": 0.0, "upper_0": 1.0, "text_0": b"Off", "lower_1": 1.0, "upper_1": 2.0, "text_1": b"On"}
    found = read(saved(tmp_path, raw, ranges | {"default": b""}), x="").signals["x"]
    assert found.values.tolist() == (raw * (raw >= 1.0)).tolist()


@pytest.mark.parametrize("version", ["3.30", "4.10"])
def test_value_tables_of_both_mdf_versions(tmp_path, version):
    table = {"val_0": 1, "text_0": b"Notify driver", "val_1": 2, "text_1": b"Off", "val_2": 3, "text_2": b"SNA"}
    log = read(saved(tmp_path, np.array([2, 3, 1], "u1"), table, version), x="")
    assert log.signals["x"].values.tolist() == [0, 1] and "'Off' as off, and 'SNA' as missing" in log.notes[0]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("kinds", ["mm", "MM", "mM"])
def test_two_timetables_share_their_origin(tmp_path, kinds):
    pandas = package("pandas")
    own, radar = (pandas.Index(TIME.astype(int).astype(f"{kind}8[s]"), name="Time") for kind in kinds)
    tables = {
        "own": pandas.DataFrame({"speed": 10 + TIME}, own),
        "radar": pandas.DataFrame({"gap": 50 - TIME}, radar)[2:],
    }
    package("matio").save_to_mat(str(file := tmp_path / "a.mat"), tables, version="v7")
    if kinds == "mM":
        with pytest.raises(HeadwayError, match="share no origin"):
            read(file, "Time", speed="m/s", gap="m")
    else:
        assert [np.interp(0, s.time, s.values) for s in read(file, "Time", speed="m/s", gap="m").signals.values()] == [
            12,
            48,
        ]


def test_objects_that_appear_later_keep_their_time_in_nanoseconds(tmp_path):
    rows = "".join(f"{1.7e18 + t * 1e9:.0f},{who},{t}\n" for t in TIME for who in "AB" if t >= 2 or who == "A")
    log = read(written(tmp_path / "a.csv", "time,name,x\n" + rows), **{"x@name=A": "m", "x@name=B": "m"})
    assert [np.interp(0, each.time, each.values) for each in log.signals.values()] == [2, 2]


@pytest.mark.parametrize(
    ("heading", "stored", "shown"),
    [("p [%]", 0.625, "0%"), ("p", 0.625, "0.0%"), ("p [%]", 62.5, '0"%"'), ("p [%]", 62.5, "General")],
)
def test_a_cell_that_shows_a_percentage(tmp_path, heading, stored, shown):
    book = package("openpyxl").Workbook()
    sheet = book.create_sheet("Run")
    for row in (["time", heading], [0, stored], [1, stored]):
        sheet.append(row)
        sheet.cell(sheet.max_row, 2).number_format = shown
    book.save(tmp_path / "a.xlsx")
    assert read(tmp_path / "a.xlsx", p="").signals["p"].values == pytest.approx([0.625] * 2)


def test_percentages_in_text(tmp_path):
    assert read(written(tmp_path / "a.csv", "time;p\n0;60,5 %\n1;0%\n"), p="").signals["p"].values.tolist() == [
        0.605,
        0,
    ]
    assert "in % but never exceeds 1" in read(written(tmp_path / "a.csv", "time,p [%]\n0,0.6\n1,0\n"), p="").notes[1]


@pytest.mark.parametrize("mark", [".", ","])
@pytest.mark.parametrize("separator", ["\t", ";"])
def test_a_driving_robot_s_headings_have_spaces_and_remarks(tmp_path, separator, mark):
    rows = "".join(f"{t:.2f}|36.00|-0.50|1.00\n" for t in TIME).replace(".", mark)
    head = "Robot\nPoints=6\nTime|Object 1 velocity (ref point)|Brake force (unfiltered)|Path phase\ns|km/h|N|\n"
    file = written(tmp_path / "a.txt", (head + rows).replace("|", separator))
    assert [(each.unit, each.samples) for each in headway.inspect(file).channels] == [("km/h", 6), ("N", 6), ("", 6)]
    (speed,) = read(file, **{"Object 1 velocity (ref point)": "m/s"}).signals.values()
    assert speed.values == pytest.approx([10.0] * 6)


@pytest.mark.parametrize("target", ["VEHC", "PEDA"])
def test_euro_ncap_s_positions_give_the_gap_and_the_offset(tmp_path, target):
    run = emergency_stop(40.4)
    channels = {
        "10VEHC000000DSXP": (5.0 - run.gap, "m"), f"20{target}000000DSXP": (5.0 + 0 * run.gap, "m"),
        "10VEHC000000DSYP": (2.0 + 0 * run.gap, "m"), f"20{target}000000DSYP": (2.05 + 0 * run.gap, "m"),
        "10VEHC000000VEXP": (run.ego_speed, "m/s"), f"20{target}000000VEXP": (run.target_speed, "m/s"),
        "10VEHC000000AVZP": (0.3 + 0 * run.gap, "deg/s"),
    }  # fmt: skip
    file = write("mme.zip", tmp_path, run.time, *({name: each[n] for name, each in channels.items()} for n in (0, 1)))
    (result,) = headway.judge(file, "ncap2026/ccrs/40-at50", written(tmp_path / "m.toml", headway.inspect(file).map))
    values = {check.name: check.value for check in result.checks}
    assert (result.metrics["min_gap"], values["offset"], values["yaw rate"]) == pytest.approx((1.0, 0.05, 0.3))


@pytest.mark.parametrize(
    ("head", "kind"),
    [(b"\x89MCAP0\r\n", "an MCAP file"), (b"SQLite format 3\0", "ROS 2 bag"), (b"(1.5) can0 1A0#00\n", "candump")],
)
def test_a_recording_that_is_not_read_is_named(tmp_path, head, kind):
    (tmp_path / "a").write_bytes(head + bytes(100))
    with pytest.raises(HeadwayError, match=kind):
        headway.inspect(tmp_path / "a")


def judged_with_texts(folder, texts, rest, warning, on=None):
    """A good run whose acoustic signal has these codes at rest and during the warning."""
    asammdf, log = package("asammdf"), emergency_stop()
    table = {
        f"{key}_{n}": each for n, text in enumerate(texts.split(",")) for key, each in (("val", n), ("text", text))
    }
    time, codes = log.pop("time").to_numpy(), np.where(log.pop("aeb_warning_acoustic"), warning, rest).astype("u1")
    with asammdf.MDF(version="4.10") as file:
        file.append([asammdf.Signal(log[name].to_numpy(), time, name=name) for name in log])
        file.append([asammdf.Signal(codes, time, name="aeb_warning_acoustic", conversion=table)])
        path = file.save(folder / "run.mf4", overwrite=True)
    map = written(folder / "map.toml", f"[log]\naeb_warning_haptic.constant = 0\naeb_warning_acoustic.on = {on or []}")
    return headway.judge(path, "r152/6.4/m1-running-42", map)[0]


@pytest.mark.parametrize("text", ["Muted", "Inhibited", "FCW_Suppressed", "Sensor blocked", "Standby", "Silent"])
def test_a_warning_that_is_held_back_is_off(tmp_path, text):
    assert judged_with_texts(tmp_path, f"Off,{text},Chime", 0, 1).verdict == "fail"
    result = judged_with_texts(tmp_path, f"Off,{text},Chime", 1, 2)
    assert result.verdict == "pass" and f"'{text}' as off, and 'Chime' as on" in "".join(result.notes)


def test_a_map_says_which_texts_mean_on(tmp_path):
    texts = "Level 0,Level 1,Level 2,Silent alarm,Fault"
    assert judged_with_texts(tmp_path, texts, 0, 1, ["Level 2"]).verdict == "fail"
    for code, on in enumerate(["level 2", "Silent alarm", "Fault"], 2):
        assert judged_with_texts(tmp_path, texts, 1, code, [on]).verdict == "pass"
    with pytest.raises(HeadwayError, match="has no text 'Level 3'; it has 'Level 0'"):
        judged_with_texts(tmp_path, texts, 0, 1, ["Level 3"])


def test_a_state_keeps_its_number_in_standby(tmp_path):
    path = saved(tmp_path, np.ones(20, "u1"), {"val_0": 1, "text_0": "Standby"})
    want = ColumnRequest("x", "", switch=Alias().switch_for("lsf_state", ""))
    assert {*read_log(path, ColumnRequest("time", "s"), {"x": want}).signals["x"].values} == {1.0}
