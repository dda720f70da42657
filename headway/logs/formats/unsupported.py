"""Recordings that Headway knows but does not read. Each is refused by its name, with the way out."""

import re
from pathlib import Path
from typing import NoReturn

from headway.logs.columns import Columns, Wanted
from headway_fmu.errors import HeadwayError

TITLE = "unsupported"
HAS_OWN_TIME = False
EXPORT = "export the signals to CSV or Parquet, with a column for the time"
KINDS = {
    rb"\x89MCAP": f"an MCAP file, as ROS 2 and Foxglove record, which Headway does not read; {EXPORT}",
    rb"SQLite format 3\0": f"an SQLite database, such as a ROS 2 bag (.db3), which Headway does not read; {EXPORT}",
    rb"#ROSBAG V": f"a ROS 1 bag, which Headway does not read; {EXPORT}",
    rb"\x89HDF\r\n": f"an HDF5 file, which Headway reads only as MATLAB's MAT 7.3; {EXPORT}",
    rb"\x1f\x8b\x08": "a file that is packed with gzip; unpack it first",
    rb"\s*\(\d+\.\d+\) \S+ [0-9A-Fa-f]+#": "raw CAN frames from candump; convert them to ASC with log2asc",
    rb'(\xef\xbb\xbf)?\s*VERSION "[^"\n]*"\s+NS_': "a DBC file, and no log; give the CAN log, and this file with --dbc",
}


def recognises(path: Path, head: bytes) -> bool:
    return any(re.match(signature, head) for signature in KINDS)


def channel_names(path: Path, time: str | None) -> list[str]:
    _refuse(path)


def read(path: Path, time: str, wanted: Wanted, notes: list[str]) -> Columns:
    _refuse(path)


def _refuse(path: Path) -> NoReturn:
    with path.open("rb") as file:
        head = file.read(4096)
    raise HeadwayError(f"{path}: " + next(kind for signature, kind in KINDS.items() if re.match(signature, head)))
