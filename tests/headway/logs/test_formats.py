"""Each format gives the result of the same data as CSV."""

import sys

import numpy as np
import pytest

import headway
from headway import HeadwayError
from headway.logs.reading import parse_column, read_log
from tests.headway.logs.writers import WRITERS, write
from tests.support import cli, package, shared_data, written

CASE = "r152/6.4/m1-running-42"
UNITS = {
    "ego_speed": "km/h", "gap": "m", "target_speed": "m/s", "target_offset": "m", "aeb_accel_request": "m/s2",
    "aeb_collision_warning": "", "aeb_warning_acoustic": "", "aeb_warning_optical": "", "brake_pedal": "",
}  # fmt: skip
TIME = np.arange(61) * 0.5
SPEED = 8.0 + np.sin(TIME / 3.0)


def read(path, time="time", speed="speed"):
    log = read_log(path, parse_column(time, "s"), {"v": parse_column(speed, "m/s")})
    return log.signals["v"].time, log.signals["v"].values, log.notes


@pytest.fixture(scope="module")
def run(runner):
    trace = runner.simulate(headway.case(CASE))
    return trace.time, {name: trace[name] * (3.6 if unit == "km/h" else 1.0) for name, unit in UNITS.items()}, UNITS


@pytest.mark.slow
@pytest.mark.parametrize("name", WRITERS)
def test_a_run_is_judged_alike_in_every_format_with_the_map_that_inspect_writes(run, tmp_path, name):
    expected = headway.judge(write("log.csv", tmp_path, *run), CASE)[0]
    file = write(name, tmp_path, *run)
    found = headway.judge(file, CASE, written(tmp_path / "map.toml", headway.inspect(file).map))[0]
    assert found.verdict == expected.verdict == "pass"
    assert found.metrics == pytest.approx(expected.metrics, abs=1e-6)
    assert [check.value for check in found.checks] == pytest.approx(
        [check.value for check in expected.checks], abs=1e-6
    )


@pytest.mark.parametrize(
    ("name", "module", "extra"),
    [
        ("can.asc", "can", "can"),
        ("can.mf4", "cantools", "can"),
        ("v73.mat", "matio", "mat"),
        ("log.xlsx", "python_calamine", "excel"),
    ],
)
def test_a_missing_extra_is_named_with_its_command(tmp_path, monkeypatch, name, module, extra):
    file = write(name, tmp_path, TIME, {"speed": SPEED}, {"speed": "m/s"})
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(HeadwayError, match=rf'pip install "\.\[{extra}\]"'):
        read(file)


def clock(form, start):
    return [form(start + now) for now in TIME]


@pytest.mark.parametrize(
    ("times", "unit"),
    [
        (clock(lambda s: f"{s // 3600 % 24:02.0f}:{s // 60 % 60:02.0f}:{s % 60:05.2f}", 86_390), ""),
        (clock(lambda s: f"{s // 60 % 60:02.0f}:{s % 60:04.1f}", 3590), ""),
        (clock(lambda s: f"{2132 + s // 604_800:.0f}:{s % 604_800:.3f}", 604_790), ""),
        (clock(lambda s: f"{3 + s // 86_400:02.0f}.04.2024 {s // 3600 % 24:02.0f}:{s // 60 % 60:02.0f}:{s % 60:.1f}", 86_390), ""),  # noqa: E501
        (clock(lambda s: f"4/{3 + s // 86_400:.0f}/2024 {s // 3600 % 12 or 12:.0f}:{s // 60 % 60:02.0f}:{s % 60:.1f} {'PA'[int(s >= 86_400)]}M", 86_390), ""),  # noqa: E501
        (clock(lambda s: f"{s // 3600:02.0f}{s // 60 % 60:02.0f}{s % 60:05.2f}", 39_590), ""),
        (clock(lambda s: f"{s * 1e9:.0f}", 1.7e9), ""),
        (clock(lambda s: f"{s / 86_400:.13f}", 45_000 * 86_400), ":d"),
    ],
    ids=["midnight", "mm:ss", "GNSS", "day first", "month first", "HHMMSS", "ROS", "days"],
)  # fmt: skip
def test_clocks(tmp_path, times, unit):
    file = written(
        tmp_path / "a.csv", "time;speed\n" + "".join(f"{t};{v}\n" for t, v in zip(times, SPEED, strict=True))
    )
    assert read(file, f"time{unit}")[0] == pytest.approx(TIME, abs=2e-6)


@pytest.mark.parametrize(
    ("header", "row", "footer"),
    [
        ("# time distance speed own", "{t} 1 {v} 2", ""),
        ("%\ttime\tdistance\tspeed\town", "{t}\t1\t{v}\t2", ""),
        ("#,time,speed", "{n},{t},{v}", ""),
        ('"time" "own" "speed"', '"{n}" {t} 1 {v}', ""),
        ('"time","own","speed"', '"{n}",{t},1,{v}', ""),
        ("time [s] own [m/s] speed [km/h]", "{t} 1 {kmh}", ""),
        ("# time own speed\n# s m/s km/h", "{t} 1 {kmh}", ""),
        ("time,speed\ns,Unit_KiloMeterPerHour", "{t},{kmh}", ""),
        ("# units: s,km/h\ntime,speed", "{t},{kmh}", ""),
        ("time,speed\n[s],[kn]", "{t},{knots}", ""),
        ("own,time,speed", "1,{t},{v}", "\nSummary\nMean,15,8\nResult,complete,,,by the robot"),
    ],
)
@pytest.mark.parametrize("copies", [1, 1000], ids=["short", "long"])
def test_tables_in_text(tmp_path, header, row, footer, copies):
    speeds = np.tile(SPEED, copies)
    rows = (row.format(n=n + 1, t=n / 2, v=v, kmh=v * 3.6, knots=v * 3600 / 1852) for n, v in enumerate(speeds))
    time, values, notes = read(written(tmp_path / "a.txt", "\n".join([header, *rows, footer])))
    assert np.array_equal(time, np.arange(len(speeds)) / 2) and np.allclose(values, speeds, rtol=1e-12)
    assert any("no part of the table" in note for note in notes) == bool(footer)


@pytest.mark.parametrize("name", ["speed_km/h", "speed km/h", "v_km_h", "SpeedKph", "v.kmh", "v {km/h}", "v_km_per_h"])
def test_a_unit_may_end_a_name(tmp_path, name):
    assert read(written(tmp_path / "a.csv", f"time,{name}\n0,36\n1,72\n"), speed=name)[1] == pytest.approx([10, 20])


def test_a_bad_cell_deep_in_a_long_file_is_named_by_its_line(tmp_path):
    rows = [f"{n / 100};8,5" for n in range(200_000)]
    rows[1000], rows[150_000] = "", "1500.0;8,5x"
    with pytest.raises(HeadwayError, match="line 150002, column 'speed': '8,5x' is not a number"):
        read(written(tmp_path / "a.csv", "\n".join(["time;speed", *rows])))


def test_columns_without_a_header_go_by_number(tmp_path):
    file = written(tmp_path / "a.csv", "1,2,7\n2,2,8\n")
    assert read(file, "1", "3")[1].tolist() == [7, 8]
    with pytest.raises(HeadwayError, match="name its columns by number"):
        read(file)


def test_two_rows_at_an_event_are_a_step(tmp_path):
    rows = [f"{t},{5 if t <= 10 else 7}\n" + ("10.0,7\n" if t == 10 else "") for t in TIME]
    time, values, notes = read(written(tmp_path / "a.csv", "time,speed\n" + "".join(rows)))
    assert np.interp([9.99, 10.0], time, values).tolist() == [5, 7] and "read as a step" in notes[0]


@pytest.mark.parametrize("suffix", [".csv", ".parquet"])
def test_of_a_row_for_each_object_one_is_picked(tmp_path, suffix):
    table = package("pandas").DataFrame({"time": TIME.repeat(2), "name": ["Ego", "Lead"] * 61, "speed": [7, 8] * 61})
    getattr(table, f"to_{suffix[1:]}")(file := tmp_path / f"a{suffix}", index=False)
    with pytest.raises(HeadwayError, match="'name' shows a row for each of Ego, Lead; pick one, as in speed@name=Lead"):
        read(file)
    assert read(file, speed="speed@name=Lead")[1].tolist() == [8] * 61


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time,speed\n" + "".join(f"{45000 + t / 86400},8\n" for t in TIME), "days, as a spreadsheet counts"),
        ("time,speed\n" + "".join(f"{t / 60},8\n" for t in TIME), "minutes or hours"),
        ("time,speed\n" + "".join(f"{t // 2},{v}\n" for t, v in zip(TIME, SPEED, strict=True)), "is the time rounded"),
        ("time own car speed\n0 1 2\n1 1 2\n", "4 headings over 3 cells"),
        ("[column names]\ntime speed\n[data]\n100000.0 30\n100001.0 30\n", "states no unit for 'speed'"),
    ],
)
def test_what_would_be_misread_is_refused(tmp_path, text, cause):
    with pytest.raises(HeadwayError, match=cause):
        read(written(tmp_path / "a.txt", text))


def test_of_several_sheets_that_have_the_columns_the_user_chooses(tmp_path):
    book = package("openpyxl").Workbook()
    for sheet, speed in ((book.active, 1.125), (book.create_sheet("Wet"), 2.125)):
        for row in (["time", "speed"], [0, speed], [1, speed]):
            sheet.append(row)
    book.save(file := tmp_path / "a.xlsx")
    with pytest.raises(HeadwayError, match="Sheet, Wet all have the columns"):
        read(file)
    assert read(file, speed="Wet!speed")[1].tolist() == [2.125, 2.125]


def test_mdf_channels_of_one_name(tmp_path):
    asammdf = package("asammdf")

    def saved(other):
        with asammdf.MDF(version="4.10") as file:
            for values, time in ((SPEED[:0], TIME[:0]), (other[::4], TIME[::4]), (SPEED, TIME)):
                file.append([asammdf.Signal(values, time, "m/s", "speed")])
            return file.save(tmp_path / "a.mf4", overwrite=True)

    _, values, notes = read(saved(SPEED))
    assert values.tolist() == SPEED.tolist() and "the finest was read" in notes[0]
    with pytest.raises(HeadwayError, match=r"speed@group=1 \(16 samples\), speed@group=2"):
        read(file := saved(SPEED + 1.0))
    assert read(file, speed="speed@group=1")[1].tolist() == (SPEED + 1.0)[::4].tolist()


def test_an_mdf_unit_in_the_conversion_counts_and_an_axis_of_distance_is_no_time(tmp_path):
    asammdf = package("asammdf")
    for axis, file in ((("time", 1), "a.mf4"), (("distance", 3), "b.mf4")):
        with asammdf.MDF(version="4.10") as mdf:
            conversion = {"a": 0.5, "b": 0.0, "unit": "km/h"}
            mdf.append([asammdf.Signal(SPEED * 7.2, TIME, name="speed", conversion=conversion, master_metadata=axis)])
            mdf.save(tmp_path / file)
    assert read(tmp_path / "a.mf4")[1] == pytest.approx(SPEED)
    with pytest.raises(HeadwayError, match="is not time"):
        read(tmp_path / "b.mf4")


@pytest.mark.parametrize(("text", "verdict"), [("Level 2", "pass"), ("Fault", "fail"), ("No warning", "fail")])
def test_a_code_of_a_value_table_is_a_warning_only_if_its_text_allows(run, tmp_path, text, verdict):
    asammdf, (time, columns, units) = package("asammdf"), run
    table = {"val_0": 0, "text_0": "Off", "val_1": 3, "text_1": text}
    with asammdf.MDF(version="4.10") as file:
        for name, values in columns.items():
            coded = {"samples": (3 * values).astype("u1"), "conversion": dict(table)} if "warning" in name else {}
            file.append([asammdf.Signal(**{"samples": values} | coded, timestamps=time, unit=units[name], name=name)])
        file.save(tmp_path / "a.mf4")
    assert (headway.judge(tmp_path / "a.mf4", CASE)[0].verdict == "pass") == (verdict == "pass")


def test_a_warning_of_255_is_refused(run, tmp_path):
    columns = run[1] | {"aeb_collision_warning": 255.0 * run[1]["aeb_collision_warning"]}
    with pytest.raises(HeadwayError, match="aeb_collision_warning reaches 255"):
        headway.judge(write("log.csv", tmp_path, run[0], columns, UNITS), CASE)


def test_a_gap_may_be_the_difference_of_two_positions(run, tmp_path):
    time, columns, units = run
    travel = np.cumsum(columns["ego_speed"]) / 360.0
    columns = {"front": travel + columns["gap"] + 4.0, "own": travel, **columns}
    del columns["gap"]
    file = write("log.csv", tmp_path, time, columns, {"front": "m", "own": "m", **units})
    mapped = written(tmp_path / "m.toml", 'log.gap = { name = "front", minus = "own", offset = -4.0 }')
    assert headway.judge(file, CASE, mapped)[0].metrics["min_gap"] == pytest.approx(run[1]["gap"].min())


def test_inspect_lists_units_rates_and_gaps_and_marks_its_guesses(tmp_path):
    rows = "".join(f"{t},{v},{'' if 5 < t < 9 else 30 - t},-99999,dry\n" for t, v in zip(TIME, SPEED, strict=True))
    file = written(tmp_path / "a.csv", "Zeit,VehSpd_kph,ObjDist [m],AccelCtrl.DesiredAx,[bold]road\n" + rows)
    speed, gap, _, road = headway.inspect(file).channels
    assert (speed.unit, speed.rate, speed.gaps, gap.gaps, gap.longest_gap) == ("kph", 2.0, 0, 1, 4.0)
    assert "'dry' is not a number" in road.problem
    printed = cli("inspect", file, "--out", tmp_path / "m.toml").stdout
    assert "[bold]road" in printed and "1, up to 4 s" in printed
    text = (tmp_path / "m.toml").read_text()
    assert text.count("GUESSED") == 3 and "inactive = -99999" in text and "NEEDED, and not found: target_speed" in text


FIELD = {
    "formats/lead.vbo": ("time", "velocity"), "formats/lead_v73.mat": ("log.time", "log.speed"),
    "formats/lead.erg": ("Time", "Traffic.T00.LongVel"), "formats/lead_mme/lead.mme": ("time", "20VEHC000000VEXP"),
    "formats/lead_mme": ("time", "20VEHC000000VEXP"), "unit_in_name.csv": ("time", "speed_km/h"),
    "spreadsheet_days.csv": ("time:d", "speed"), "row_per_object.csv": ("time", "speed@name=Lead"),
    **dict.fromkeys(
        "formats/lead.xlsx formats/lead_v5.mat formats/lead.parquet commented_header.txt conversion_unit.mf4 "
        "two_rates.mf4 midnight.csv local_date.csv footer.txt event_rows.csv "
        "../reports/modelica_result.mat ../reports/raw_can.asc".split(), ("time", "speed")
    ),
}  # fmt: skip


@pytest.mark.slow
@pytest.mark.parametrize("name", FIELD)
def test_the_shared_files_all_hold_one_leader(setup, name):
    time, speed = FIELD[name]
    (result,) = headway.replay(shared_data(f"../cases/field/{name}"), time=time, lead_speed=speed, setup=setup)
    (plain,) = headway.replay(
        shared_data("../cases/field/formats/lead.csv"), time="time", lead_speed="speed", setup=setup
    )
    assert result.metrics["min_gap"] == pytest.approx(plain.metrics["min_gap"], abs=0.02)


def test_files_from_real_tools():
    time, speed, notes = read(shared_data("logs/pit_stop.vbo"), speed="velocity")
    assert np.diff(time) == pytest.approx(0.04) and speed[0] == pytest.approx(59.861 / 3.6) and len(notes) == 1
    with pytest.raises(HeadwayError, match=r"describes \d+ quantities"):
        headway.inspect(shared_data("logs/carmaker8.erg.info"))
    for name in ("tables_v7.mat", "tables_v73.mat"):
        file = shared_data(f"logs/{name}")
        assert "table_numeric" in {each.name.partition(".")[0] for each in headway.inspect(file).channels}
        assert read(file, speed="timetable_duration.data1")[0].tolist() == [0, 10, 20]
