"""Raw CAN frames with DBC files. cantools encodes the frames, and python-can writes them."""

import random
import shutil
from dataclasses import replace

import numpy as np
import pytest

import headway
from headway import HeadwayError
from headway.logs.can.dbc import dbc_files
from headway.logs.reading import ColumnRequest, read_channels, read_log
from headway.mapping.map_file import Alias
from headway.recordings.object_log import read_object_log
from tests.headway.logs.writers import CAN_LOGS, write, write_frames
from tests.headway.recordings.track_logs import emergency_stop
from tests.support import cli, package, shared_data, written

CASE, CLOCK = "r152/6.4/m1-running-42", ColumnRequest("time", "s")
HEAD = 'VERSION ""\nBS_:\nBU_:\n'
CAR = f"""{HEAD}
BO_ 256 Motion: 4 Car
 SG_ speed : 7|16@0+ (0.01,0) [0|0] "km/h" Car
 SG_ accel : 16|12@1- (0.01,0) [0|0] "m/s²" Car
BO_ {2**31 + 256} Lead: 64 Car
 SG_ speed : 488|16@1+ (0.01,-10) [0|0] "m/s" Car
BO_ 512 Status: 2 Car
 SG_ page M : 0|4@1+ (1,0) [0|0] "" Car
 SG_ counter : 4|4@1+ (1,0) [0|0] "" Car
 SG_ warning m1 : 8|8@1+ (1,0) [0|0] "" Car
 SG_ pedal m2 : 8|8@1+ (0.5,0) [0|0] "%" Car
BO_ 600 Unsent: 1 Car
 SG_ wiper : 0|1@1+ (1,0) [0|0] "" Car
VAL_ 512 warning 1 "Notify driver" 2 "NoWarning" 3 "SNA";
"""


def frame(time, id, data=b"", bus=1, **more):
    more = {"is_extended_id": False, "is_fd": len(data) > 8} | more
    return package("can").Message(timestamp=time, arbitration_id=id, data=data, channel=bus, **more)


def read(path, name, *dbc, si="m/s"):
    log = read_log(path, CLOCK, {"x": ColumnRequest(name, si)}, dbc_files(dbc))
    return log.signals["x"].values.round(6).tolist(), " ".join(log.notes)


@pytest.fixture(scope="module", params=CAN_LOGS)
def drive(request, tmp_path_factory):
    """Two buses, messages at three rates, and frames that hold nothing for us."""
    encode = package("cantools").database.load_string(CAR).encode_message
    frames = [frame(n / 50, 256, encode("Motion", {"speed": 36 + 0.36 * n, "accel": -5})) for n in range(100)]
    frames += [frame(n / 20, 256, encode("Motion", {"speed": 72, "accel": 0}), bus=2) for n in range(40)]
    frames += [frame(n / 10, 256, encode("Lead", {"speed": n}), is_extended_id=True) for n in range(20)]
    pages = [(1, 2), (2, 120), (9, 7), (1, 3), (2, 40), (1, 1)]
    frames += [frame(n / 4, 512, bytes([page + 16 * n, value])) for n, (page, value) in enumerate(pages)]
    frames += [frame(0.505, 256, b"\xff\xff"), frame(0.6, 0x7FF, b"\1")]
    frames += [frame(0.705, 256, is_remote_frame=True, dlc=4), frame(0.805, 256, is_error_frame=True)]
    folder = tmp_path_factory.mktemp("can")
    log = write_frames(folder / request.param, sorted(frames, key=lambda each: each.timestamp))
    return log, written(tmp_path_factory.mktemp("databases") / "car.dbc", CAR)


def test_signals_are_told_apart_by_bus_and_message_and_have_their_units(drive):
    log, dbc = drive
    values, notes = read(log, "CAN1.Motion.speed", dbc)
    assert values == pytest.approx(10.0 + 0.1 * np.arange(100))
    assert "1 frames of Motion have under its 4 bytes" in notes and "describes were left out: 0x7FF" in notes
    assert "remote frames hold no signals, and 1 were left out" in notes
    assert read(log, "CAN2.speed", dbc)[0] == read(log, "speed", f"2={dbc}")[0] == [20.0] * 40
    assert read(log, "Lead::speed", dbc)[0] == [*range(20)]
    assert read(log, "CAN1.accel", dbc, si="m/s2")[0] == [-5.0] * 100
    with pytest.raises(HeadwayError, match=r"differ; name one of CAN1.Motion.speed \(100 samples\), Lead.speed"):
        read(log, "speed", dbc)


def test_multiplexed_signals_and_value_tables(drive):
    log, dbc = drive
    assert read(log, "pedal", dbc, si="")[0] == [0.6, 0.2]
    assert read(log, "counter", dbc, si="")[0] == [0, 1, 2, 3, 4, 5]
    values, notes = read(log, "warning", dbc, si="")
    assert values == [0, 1] and "'NoWarning' as off, and 'SNA' as missing" in notes


def test_inspect_lists_each_signal_by_a_name_that_reads_it(drive):
    log, dbc = drive
    found = {each.name: (each.unit, each.samples) for each in headway.inspect(log, dbc=dbc).channels}
    assert len(found) == 9 and found["Lead.speed"] == ("m/s", 20) and found["CAN2.speed"] == ("km/h", 40)


def test_what_keeps_a_signal_from_being_read_is_named(drive, tmp_path):
    log, dbc = drive
    other = written(tmp_path / "other.dbc", f'{HEAD}BO_ 1 A: 1 B\n SG_ speed : 0|8@1+ (1,0) [0|0] "" B\n')
    for name, files, cause in (
        ("speed", [], "raw CAN frames .* need a DBC file; give one with --dbc"),
        (
            "speed",
            [other],
            "no message of the DBC file other.dbc occurs in it. .* bus 1, 2, with the identifiers 0x100",
        ),
        ("speed", [f"3={dbc}"], r"car.dbc \(for bus 3\) occurs"),
        ("speed", [tmp_path / "none.dbc"], "no such DBC file"),
        ("speed", [written(tmp_path / "bad.dbc", f"{HEAD}BO_ x")], "bad.dbc: not readable as a DBC file: .*line 4"),
        ("wiper", [dbc], r"no frame of its message Unsent \(0x258\)"),
        ("pedals", [dbc], "did you mean 'pedal'"),
    ):
        with pytest.raises(HeadwayError, match=cause):
            read(log, name, *files)


def test_any_layout_of_bits_is_decoded_as_cantools_does(tmp_path):
    draw, lines, kinds = random.Random(1), [HEAD], []
    for id in range(200):
        length = draw.choice([32, 64]) if id % 5 == 0 else draw.randint(1, 64)
        first, order = draw.randint(0, 96 - length), draw.randint(0, 1)
        layout = f"{first if order else first // 8 * 8 + 7 - first % 8}|{length}@{order}{draw.choice('+-')}"
        lines += [f"BO_ {id} M{id}: 12 A", f' SG_ s{id} : {layout} (0.5,-3) [0|0] "" A']
        if id % 5 == 0:
            kinds.append(f"SIG_VALTYPE_ {id} s{id} : {length // 32};")
    dbc = written(tmp_path / "a.dbc", "\n".join(lines + kinds))
    frames = [frame(time, id, draw.randbytes(12)) for time in range(5) for id in range(200)]
    wanted = {f"s{id}": ColumnRequest(f"s{id}", "") for id in range(200)}
    found = read_channels(write_frames(tmp_path / "a.blf", frames), CLOCK, wanted, ["s1"], ())[0]
    decode = package("cantools").database.load_file(dbc).decode_message
    for each in frames:
        ((name, value),) = decode(each.arbitration_id, each.data).items()
        assert found[name].values[int(each.timestamp)] == pytest.approx(np.clip(value, -1e40, 1e40), nan_ok=True)


ASC = "date Mon Jan 1 10:00:00 2024\nbase {} timestamps {}\n"
LINES = "0.0 1 100 Rx d 4 0E 10 00 00\n0.5 1 100 Rx d 4 1C 20 00 00\n"


@pytest.mark.parametrize(
    "text",
    [
        LINES.strip(),
        ASC.format("hex", "absolute") + LINES + "1.0 1 100 Rx d 4 1C 2",
        ASC.format("hex", "absolute") + LINES.replace(".", ",") + "0,7 1 100 TxRq d 4 00 00 00 00\n",
        ASC.format("dec", "absolute") + "0.0 1 256 Rx d 4 14 16 0 0\n0.5 1 256 Rx d 4 28 32 0 0\n",
        ASC.format("hex", "relative") + "3.0 1 100 Rx d 4 0E 10 0 0\n0.3 1 Statistic:\n0.2 1 100 Rx d 4 1C 20 0 0\n",
        ASC.format("hex", "absolute") + LINES.replace("100", "Motion").replace("\n", " Length = 1 ID = 256\n"),
        ";$FILEVERSION=1.1\n;$STARTTIME=45000.1\n\n 1) 0.0 Rx 0100 4 0E 10 00 00\n 2) 500.0 Rx 0100 4 1C 20 00 00\n",
        ";##\n;  |  +time offset of message (ms)\n 1) 0 0100 4 0E 10 00 00\n 2) 500 0100 4 1C 20 00 00\n",
    ],
    ids=["no header", "cut short", "commas, TxRq", "decimal", "relative", "symbolic", "TRC 1.1", "TRC 1.0"],
)  # fmt: skip
def test_ways_of_writing_frames_as_text(tmp_path, text):
    written(tmp_path / "car.dbc", CAR + 'VAL_ 512 deleted 0 "Left; over";\n')
    log = read_log(written(tmp_path / "a.txt", text), CLOCK, {"v": ColumnRequest("speed", "m/s")})
    assert (log.signals["v"].time.tolist(), log.signals["v"].values.round(9).tolist()) == ([0, 0.5], [10, 20])
    assert "decoded with car.dbc from the log's folder" in log.notes[0]


def test_a_line_that_is_no_frame_is_named(tmp_path):
    with pytest.raises(HeadwayError, match="line 2: '0.5 1 100 Rx d 4 1G 20 00 00' is not a CAN frame"):
        read(written(tmp_path / "a.asc", LINES.replace("1C", "1G")), "speed", written(tmp_path / "car.dbc", CAR))


def test_an_mdf_file_may_have_decoded_channels_beside_its_frames(tmp_path):
    asammdf, log = package("asammdf"), write("can.mf4", tmp_path, [0, 1], {"speed": [3, 4]}, {"speed": "m/s"})
    with asammdf.MDF(log) as file:
        file.append([asammdf.Signal(np.array([5.0, 6.0]), np.arange(2.0), "m/s", "gnss")])
        both = file.save(tmp_path / "other" / "both.mf4")
    dbc = log.with_suffix(".dbc")
    assert [each.name for each in headway.inspect(both, dbc=dbc).channels] == ["gnss", "speed"]
    assert (read(both, "gnss")[0], read(both, "speed", dbc)[0]) == ([5, 6], [3, 4])
    with pytest.raises(HeadwayError, match="also holds raw CAN frames, which need a DBC file"):
        read(both, "speed")


@pytest.mark.slow
def test_every_command_takes_dbc_files_from_its_options_or_from_the_map(setup, tmp_path):
    run = emergency_stop(rate=20)
    columns = {name: run[name] for name in run.columns[1:]}
    (tmp_path / "m1-running").mkdir()
    log = write("can.blf", tmp_path / "m1-running", run.time, columns, dict.fromkeys(columns, ""))
    dbc = log.with_suffix(".dbc").rename(tmp_path / "car.dbc")
    mapped = written(tmp_path / "map.toml", 'dbc = "1=car.dbc"')
    drafted = written(tmp_path / "drafted.toml", headway.inspect(log, dbc=[dbc]).map)
    for (result,) in (headway.judge(log, CASE, mapped), headway.judge(log.parent, map=drafted)):
        assert (result.verdict, result.metrics["min_gap"]) == ("pass", pytest.approx(1.0))
    cli("judge", log, "--as", CASE, "--dbc", f"1={dbc}", "--dbc", f"2={dbc}", "--out", tmp_path / "out")
    assert f"--dbc 1={dbc} --dbc 2={dbc}" in headway.load_results(tmp_path / "out")[0].command
    for given in ({"setup": setup, "dbc": dbc}, {"setup": replace(setup, map=mapped)}):
        assert headway.correlate(log, case=CASE, **given)[0].metrics["track_min_gap"] == pytest.approx(1.0)
        assert headway.replay(log, time="time", lead_speed="ego_speed", **given)[0].metrics["min_gap"] > 0.0


def test_an_object_list_on_a_bus_loses_a_slot_that_is_no_longer_sent(setup, tmp_path):
    slot = 'BO_ {0} Object{0}: 2 A\n SG_ dx : 0|8@1+ (0.5,0) [0|0] "m" A\n SG_ vx : 8|8@1- (1,0) [0|0] "m/s" A\n'
    dbc = written(tmp_path / "a.dbc", CAR.partition("VAL_")[0] + slot.format(1) + slot.format(2))
    frames = [frame(n / 50, 256, b"\x0e\x10\0\0") for n in range(400)]
    frames += [frame(n / 20 + 0.001, 1, b"\xf0\0") for n in range(20, 40)]
    frames += [frame(n / 20 + 0.002, 2, bytes([170 - n, 246])) for n in range(160)]
    log = write_frames(tmp_path / "a.asc", sorted(frames, key=lambda each: each.timestamp))
    names = {"ego_speed": "speed"}
    for n in (1, 2):
        names |= {f"object{n}_range": f"Object{n}.dx", f"object{n}_range_rate": f"Object{n}.vx"}
    lists = read_object_log(log, {ours: Alias(name=name) for ours, name in names.items()}, CLOCK, dbc_files(dbc))
    assert np.bincount(lists.lists).tolist() == [1] * 20 + [2] * 21 + [1] * 119
    mapped = written(tmp_path / "map.toml", "".join(f'log.{ours} = "{name}"\n' for ours, name in names.items()))
    assert headway.replay_objects(log, setup=replace(setup, map=mapped), dbc=dbc)[0].metrics["warnings"] == 1


def test_a_real_logger_s_file_is_decoded_as_asammdf_does(tmp_path):
    log, dbc = shared_data("logs/raw_can.mf4"), shared_data("logs/raw_can.dbc")
    with package("asammdf").MDF(log) as raw, raw.extract_bus_logging({"CAN": [(dbc, 0)]}) as decoded:
        for name, si in (("Speed", "m/s"), ("Altitude", "m"), ("AccelerationX", "m/s2")):
            assert read(log, name, si=si)[0] == pytest.approx(decoded.get(name).samples)
    with pytest.raises(HeadwayError, match="need a DBC file"):
        headway.inspect(shutil.copy(log, tmp_path))
