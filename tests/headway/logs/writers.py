"""One table in every format. Each is written by a library other than the one that reads it, where there is one."""

import copy
import struct
import zipfile
from datetime import datetime, timedelta
from functools import partial

import numpy as np
from scipy.io import savemat

from tests.support import package, written

WRITERS = {}


def writer(name, prefix=""):
    """`prefix` is what stands before a column's name in that file."""
    return lambda write: WRITERS.setdefault(name, (write, prefix))


def write(name, folder, time, columns, units):
    path = folder / name
    WRITERS[name][0](path, np.asarray(time, float), {key: np.asarray(v, float) for key, v in columns.items()}, units)
    return path


@writer("log.csv")
def csv(path, time, columns, units):
    header = ",".join(["time", *(f"{name} [{units[name]}]" if units[name] else name for name in columns)])
    np.savetxt(path, np.column_stack([time, *columns.values()]), "%.17g", ",", header=header)


def _mdf(path, time, columns, units, version):
    asammdf = package("asammdf")
    with asammdf.MDF(version=version) as file:
        for name, values in columns.items():
            # Switches are stored when they change.
            rows = np.diff(values, prepend=np.nan) != 0.0 if not units[name] else slice(None)
            file.append([asammdf.Signal(values[rows], time[rows], units[name], f"{name}\\XCP:1")])
        file.save(path.with_name("scratch")).rename(path)


writer("mdf4.mf4")(lambda *table: _mdf(*table, "4.10"))
writer("mdf3.dat")(lambda *table: _mdf(*table, "3.30"))


@writer("log.erg")
def erg(path, time, columns, units):
    """Big-endian, with padding, a factor, and a last record that is cut short."""
    lines = ["#INFOFILE1.1", "File.ByteOrder = BigEndian"]
    for n, name in enumerate(["time", *columns], 1):
        lines += [f"File.At.{n}.Name = {name}", f"File.At.{n}.Type = Double", f"Quantity.{name}.Factor = 2"]
        lines += [f"Quantity.{name}.Unit = {units.get(name, 's')}"]
    written(path.with_name(f"{path.name}.info"), "\n".join([*lines, f"File.At.{len(columns) + 2}.Type = 3 Bytes"]))
    rows = [row.astype(">f8").tobytes() + b"pad" for row in np.column_stack([time, *columns.values()]) / 2.0]
    path.write_bytes(b"CM-ERG\0\0" + struct.pack(">BBH4x", 1, 1, len(rows[0])) + b"".join(rows) + b"cut")


def _in_si(columns, units):
    return {name: values / 3.6 if units[name] == "km/h" else values for name, values in columns.items()}


@writer("v5.mat")
def mat5(path, time, columns, units):
    savemat(path, {"gain": 2.0, "note": "dry", "time": time, **_in_si(columns, units)}, do_compression=True)


@writer("v4.mat")
def mat4(path, time, columns, units):
    savemat(path, {"gain": 2.0, "time": time, **_in_si(columns, units)}, format="4")


@writer("dymola.mat")
def dymola(path, time, columns, units):
    """Transposed, with a parameter, and with each variable as the negative of a stored one."""

    def letters(texts):
        return np.array([[*text.ljust(40)] for text in texts])

    matrices = {
        "name": letters(["Time", "mass", *columns]),
        "description": letters(["Time in [s]", "[kg]", *(f"Of it [{units[name] or 1}|other]" for name in columns)]),
        "dataInfo": np.array([[0, 1, 0, -1], [1, 2, 0, 0], *([2, -2 - n, 0, -1] for n in range(len(columns)))], "i4"),
        "data_1": np.array([[time[0], 1500.0], [time[-1], 1500.0]]),
        "data_2": np.column_stack([time, *(-values for values in columns.values())]),
    }
    kind = letters(["Atrajectory", "1.1", "", "binTrans"])
    savemat(path, {"Aclass": kind, **{name: each.T.copy() for name, each in matrices.items()}}, format="4")


@writer("simulink.mat", "out.")
def structure_with_time(path, time, columns, units):
    pairs = [(values[:, None], f"<{name}>") for name, values in _in_si(columns, units).items()]
    savemat(path, {"out": {"time": time[:, None], "signals": np.array(pairs, [("values", "O"), ("label", "O")])}})


@writer("v73.mat", "log.")
def mat73(path, time, columns, units):
    with package("h5py").File(path, "w", userblock_size=512) as file:
        group = file.create_group("log")
        group.attrs["MATLAB_class"] = np.bytes_("struct")
        for name, values in {"time": time, **_in_si(columns, units)}.items():
            group.create_dataset(name, data=values[None]).attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


@writer("timetable.mat", "tt.")
def timetable(path, time, columns, units):
    pandas = package("pandas")
    table = pandas.DataFrame(_in_si(columns, units), pandas.to_timedelta(np.round(time * 1000), "ms").rename("Time"))
    package("matio").save_to_mat(str(path), {"tt": table})


@writer("log.vbo")
def vbo(path, time, columns, units):
    """Across midnight."""
    clock = [f"{datetime(2024, 1, 1, 23, 59, 58) + timedelta(seconds=each):%H%M%S.%f}" for each in time]
    rows = (
        " ".join(["011", now, *map(repr, row)])
        for now, *row in zip(clock, *map(np.ndarray.tolist, columns.values()), strict=True)
    )
    sections = {
        "header": ["satellites", "time", *columns],
        "channel units": [units[name] or "(null)" for name in columns],
        "column names": [" ".join(["sats", "time", *columns])],
        "data": rows,
    }
    path.write_bytes(
        "".join(f"[{name}]\r\n" + "\r\n".join(lines) + "\r\n\r\n" for name, lines in sections.items()).encode()
    )


@writer("mme.zip")
def mme(path, time, columns, units):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("Run/RUN.MME", "Data format edition number  :1.6\n")
        archive.writestr(
            "Run/CHANNEL/RUN.CHN", "".join(f"Name of channel {n:03} :{name} / A\n" for n, name in enumerate(columns, 1))
        )
        for n, (name, values) in enumerate(columns.items(), 1):
            unit = units[name].replace("m/s2", "m/(s*s)") or "NOVALUE"
            head = f"Unit :{unit}\nSampling interval :{time[1]}\nTime of first sample :-4\n"
            head += f"Number of samples :{len(time)}\n"
            archive.writestr(f"Run/CHANNEL/RUN.{n:03}", head + "".join(f"{value:.16E}\n" for value in values))


@writer("log.xlsx")
def excel(path, time, columns, units):
    """On the second sheet, with real dates, and a row of units."""
    book = package("openpyxl").Workbook()
    book.active.append(["Notes on the time and the speed"])
    sheet = book.create_sheet("Run 1")
    for row in (["Dry"], ["Time", *columns], [None, *units.values()]):
        sheet.append(row)
    for now, *row in zip(time, *columns.values(), strict=True):
        sheet.append([datetime(2024, 1, 1, 23, 59, 58) + timedelta(seconds=now), *row])
    book.save(path)


@writer("log.parquet")
def parquet(path, time, columns, units):
    """The time is pandas' index."""
    pandas, _ = package("pandas"), package("pyarrow")
    named = {f"{name} [{units[name]}]" if units[name] else name: values for name, values in columns.items()}
    pandas.DataFrame(named, pandas.to_datetime(np.round(time * 1e6) + 1.7e15, unit="us")).to_parquet(path)


def write_frames(path, frames):
    """`frames` are python-can's messages, on buses that count from 1."""
    can, _ = package("can"), package("cantools")
    if path.suffix == ".trc":  # python-can writes no CAN FD there.
        lines = [";$FILEVERSION=2.1", ";$STARTTIME=45000.5", ";$COLUMNS=N,O,T,B,I,d,R,L,D", ";"]
        for n, frame in enumerate(frames, 1):
            kind = "ER" if frame.is_error_frame else "RR" if frame.is_remote_frame else "FD" if frame.is_fd else "DT"
            id = f"{frame.arbitration_id:0{8 if frame.is_extended_id else 4}X}"
            content = f"{can.util.len2dlc(len(frame.data))} {frame.data.hex(' ')}"
            lines.append(f"{n} {1000 * frame.timestamp:.3f} {kind} {frame.channel} {id} Rx - {content}")
        return written(path, "\n".join([*lines, ""]))
    with can.Logger(path) as logger:
        for frame in map(copy.copy, frames):
            frame.channel -= path.suffix != ".mf4"
            frame.timestamp += 1.7e9
            logger.on_message_received(frame)
    return path


def _can(path, time, columns, units):
    """Each column is a double in a message of its own. The DBC file lies beside the log."""
    lines, frames = ['VERSION ""', "BS_:", "BU_:"], []
    for id, name in enumerate(columns, 1):
        lines += [f"BO_ {id} Message{id}: 8 Car", f' SG_ {name} : 0|64@1- (1,0) [0|0] "{units[name]}" Car']
    lines += [f"SIG_VALTYPE_ {id} {name} : 2;" for id, name in enumerate(columns, 1)]
    written(path.with_suffix(".dbc"), "\n".join(lines))
    frame = partial(package("can").Message, channel=1, is_extended_id=False)
    for now, *row in zip(time, *columns.values(), strict=True):
        frames += (frame(timestamp=now, arbitration_id=id, data=struct.pack("<d", v)) for id, v in enumerate(row, 1))
    write_frames(path, frames)


CAN_LOGS = ("can.asc", "can.blf", "can.trc", "can.mf4")
for _name in CAN_LOGS:
    writer(_name)(_can)
