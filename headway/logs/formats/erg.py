"""CarMaker's ERG: packed records, which the file NAME.erg.info describes."""

import math
import re
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from headway.logs.array_table import ArrayTable, Stored
from headway.logs.columns import Columns, Wanted
from headway_fmu.errors import HeadwayError
from headway_scenarios.format.text import decode

TITLE = "CarMaker ERG"
HAS_OWN_TIME = False
MAGIC, INFO_MAGIC = b"CM-ERG\0", b"#INFOFILE"
HEADER_BYTES = 16
BYTES_AT_A_TIME = 10**7
TYPES = {
    "Double": "f8", "Float": "f4", "LongLong": "i8", "Long": "i4", "Int": "i4", "Short": "i2", "Char": "i1",
    "ULongLong": "u8", "ULong": "u4", "UInt": "u4", "UShort": "u2", "UChar": "u1",
}  # fmt: skip


def recognises(path: Path, head: bytes) -> bool:
    return head.startswith((MAGIC, INFO_MAGIC))


def channel_names(path: Path, time: str | None) -> list[str]:
    return [*_arrays(path, [])]


def read(path: Path, time: str, wanted: Wanted, notes: list[str]) -> Columns:
    return ArrayTable(path, _arrays(path, notes)).columns(lambda _: time, wanted)


def _arrays(path: Path, notes: list[str]) -> dict[str, Stored]:
    with path.open("rb") as file:
        data = path if file.read(len(MAGIC)) == MAGIC else path.with_suffix("")
    info = next(filter(Path.is_file, [Path(f"{data}.info"), Path(f"{data}.INFO")]), None) if data == path else path
    if info is None:
        raise HeadwayError(f"{path}: CarMaker's description of it, {path.name}.info, must lie beside it")
    pairs = (line.partition("=") for line in decode(info.read_bytes())[0].split("\n"))
    keys = {key.strip(): value.strip() for key, _, value in pairs}
    record, names = _record(info, keys)
    if data == info or not data.is_file():
        raise HeadwayError(
            f"{info}: describes {len(names)} quantities, but their values, {data.name}, are not beside it"
        )
    with data.open("rb") as file:
        header = file.read(HEADER_BYTES)
    is_big = keys.get("File.ByteOrder") == "BigEndian"
    size = int.from_bytes(header[10:12], "big" if is_big else "little")
    if (
        not header.startswith(MAGIC)
        or len(header) < HEADER_BYTES
        or (bool(header[9]), size) != (is_big, record.itemsize)
    ):
        raise HeadwayError(f"{data}: its records are not the {record.itemsize} bytes that {info.name} describes")
    if (data.stat().st_size - HEADER_BYTES) % size:
        notes.append("the last record is cut short, and was left out")
    arrays = {}
    for field, name in names.items():
        factor, offset = (
            _number(info, keys, f"Quantity.{name}.{key}", unset) for key, unset in (("Factor", 1), ("Offset", 0))
        )
        arrays[name] = Stored(
            partial(_load, data, record, field, factor, offset), keys.get(f"Quantity.{name}.Unit", "")
        )
    return arrays


def _record(info: Path, keys: dict[str, str]) -> tuple[np.dtype[Any], dict[str, str]]:
    """Its type, and the quantity in each of its fields."""
    order, fields, names = ">" if keys.get("File.ByteOrder") == "BigEndian" else "<", [], {}
    for n in count(1):
        if (kind := keys.get(f"File.At.{n}.Type")) is None:
            break
        if padding := re.fullmatch(r"([1-9][0-9]{0,3}) Bytes?", kind):
            fields.append((str(n), f"V{padding[1]}"))
        elif kind in TYPES:
            fields.append((str(n), order + TYPES[kind]))
            names[str(n)] = keys.get(f"File.At.{n}.Name", str(n))
        else:
            raise HeadwayError(f"{info}: File.At.{n}.Type: '{kind[:40]}' is none of {', '.join(TYPES)}")
    if not names:
        raise HeadwayError(f"{info}: describes no quantity of an ERG file")
    return np.dtype(fields), names


def _number(info: Path, keys: dict[str, str], key: str, unset: float) -> float:
    try:
        if math.isfinite(number := float(keys.get(key, unset))):
            return number
    except ValueError:
        pass
    raise HeadwayError(f"{info}: {key}: '{keys[key][:40]}' is not a number")


def _load(data: Path, record: np.dtype[Any], field: str, factor: float, offset: float) -> NDArray[Any]:
    parts = [np.empty(0)]
    with data.open("rb") as file, np.errstate(all="ignore"):
        file.seek(HEADER_BYTES)
        while content := file.read(BYTES_AT_A_TIME // record.itemsize * record.itemsize):
            parts.append(np.frombuffer(content, record, len(content) // record.itemsize)[field].astype(float))
        return np.concatenate(parts) * factor + offset
