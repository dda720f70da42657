"""MATLAB's MAT files: through scipy from version 4 to 7, and through mat-io for 7.3, tables and timetables."""

import re
import struct
import zlib
from collections import Counter
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, NoReturn

import numpy as np

from headway.common.extras import extra
from headway.logs import modelica
from headway.logs.array_table import ArrayTable, Stored
from headway.logs.columns import Columns, Wanted, positions, split_choice
from headway.logs.libraries import reading_with_a_library
from headway.logs.limits import check_unpacked
from headway_fmu.errors import HeadwayError

TITLE = "MAT"
HAS_OWN_TIME = False
MAX_DEPTH = 12
COMPRESSED = 15
Named = Iterator[tuple[str, Stored]]


def recognises(path: Path, head: bytes) -> bool:
    return bool(re.match(rb"MATLAB \d\.\d MAT-file", head)) or any(_is_version_4(head, order) for order in "<>")


def _is_version_4(head: bytes, order: str) -> bool:
    """It has no signature. A matrix begins with its type as four digits, its size, a flag and its name's length."""
    kind, _, _, is_complex, length = struct.unpack(f"{order}5I", head[:20].ljust(20, b"\xff"))
    is_named = re.fullmatch(rb"[A-Za-z][\w.]*\0+", head[20 : 20 + length])
    return bool(re.fullmatch(r"[01]0[0-5][0-2]", f"{kind:04}") and is_complex < 2 and is_named)


def channel_names(path: Path, time: str | None) -> list[str]:
    names = [*_arrays(path)]
    return names if time is None else [*names, *_short_names(names)]


def read(path: Path, time: str, wanted: Wanted, notes: list[str]) -> Columns:
    """A struct's field may go by its own name, if no other has that. Its time is the nearest of the given name."""
    arrays = _arrays(path)
    short = _short_names([*arrays])

    def time_of(name: str) -> str:
        parts = name.split(".")
        beside = (".".join([*parts[:end], time]) for end in range(len(parts) - 1, 0, -1))
        return next((each for each in beside if positions(each, [*arrays])), short.get(time, time))

    asked = {name: short.get(own := split_choice(name)[0], own) + name.removeprefix(own) for name in wanted}
    columns = ArrayTable(path, arrays).columns(time_of, {asked[name]: si for name, si in wanted.items()})
    return {name: columns[full] for name, full in asked.items()}


def _short_names(names: list[str]) -> dict[str, str]:
    endings = Counter(name.rpartition(".")[2] for name in names)
    return {ending: name for name in names if endings[ending := name.rpartition(".")[2]] == 1 and ending != name}


def _arrays(path: Path) -> dict[str, Stored]:
    from scipy.io import loadmat, matlab

    with reading_with_a_library(path, TITLE), path.open("rb") as file:
        version = matlab.matfile_version(file)[0]
        if version:
            check_unpacked(path, _unpacked_size(file) if version == 1 else _hdf5_size(path))
        variables = loadmat(file) if version < 2 else {"__function_workspace__": None}
        if modelica.is_result(variables):
            return modelica.trajectories(loadmat(file, chars_as_strings=False))
        if "__function_workspace__" in variables:  # It is where MATLAB keeps objects.
            variables = extra("matio", "mat").load_from_mat(str(path), add_table_attrs=True)
        named = (pair for name, value in variables.items() if name[:2] != "__" for pair in _flat(path, name, value, 0))
        return dict(named)


def _unpacked_size(file: BinaryIO) -> int:
    """Of versions 5 to 7. Each variable begins with its type and its size, and so does the content of a packed one."""
    file.seek(126)
    order, total = "<" if file.read(2) == b"IM" else ">", 0
    while len(tag := file.read(8)) == 8:
        kind, size = struct.unpack(f"{order}II", tag)
        following = file.tell() + size
        if kind == COMPRESSED:
            size = struct.unpack(f"{order}II", zlib.decompressobj().decompress(file.read(min(size, 4096)), 8))[1]
        total += size
        file.seek(following)
    return total


def _hdf5_size(path: Path) -> int:
    sizes: list[int] = []
    with extra("h5py", "mat").File(path, "r") as file:
        file.visititems(lambda _, item: sizes.append(getattr(item, "nbytes", 0)))
    return sum(sizes)


def _flat(path: Path, name: str, value: Any, depth: int, unit: str = "") -> Named:
    """The vectors in a variable. Scalars and single texts are no channels."""
    if hasattr(value, "columns"):
        yield from _table(path, name, value, depth)
    elif hasattr(value, "categories"):
        yield from _flat(path, name, np.asarray(value).astype(str), depth)
    elif not isinstance(value, np.ndarray) or depth > MAX_DEPTH:
        yield name, Stored(partial(_refuse, path, name, getattr(value, "classname", type(value).__name__)))
    elif value.dtype.names:
        yield from _struct(path, name, value, depth)
    elif (array := value.squeeze()).ndim == 1 and len(array) > 1:
        items = array if array.dtype != object else np.array([_scalar(each) for each in array], object)
        yield name, Stored(lambda: items, unit)
    elif array.ndim == 2 and array.dtype.kind in "biuf" and array.size:
        for number, column in enumerate(array.T if len(array) >= array.shape[1] else array, 1):
            yield f"{name}[{number}]", Stored(partial(np.asarray, column), unit)


def _table(path: Path, name: str, table: Any, depth: int) -> Named:
    units = [*table.attrs.get("VariableUnits", ())]
    if table.index.dtype.kind in "mM":
        yield f"{name}.{table.index.name or 'Time'}", Stored(lambda: np.asarray(table.index.values))
    for number, (heading, column) in enumerate(table.items()):
        unit = str(units[number]) if len(units) == len(table.columns) else ""
        yield from _flat(path, f"{name}.{heading}", np.asarray(column.values), depth + 1, unit)


def _struct(path: Path, name: str, records: Any, depth: int) -> Named:
    """Simulink's Structure With Time has `signals`, each with its `values` and its `label`."""
    fields = records.dtype.names
    for number, record in enumerate(records.ravel(), 1):
        own = name + (f"[{number}]" if records.size > 1 else "")
        if name.endswith(".signals") and {"values", "label"} <= {*fields}:
            label = _scalar(record["label"]).strip("<>")
            yield from _flat(path, name.removesuffix("signals") + label if label else own, record["values"], depth + 1)
            continue
        unit = next((_scalar(record[key]) for key in fields if key.lower() in ("unit", "units")), "")
        for key in fields:
            is_data = key.lower() in ("data", "value", "values")
            yield from _flat(path, f"{own}.{key}", record[key], depth + 1, unit * is_data)


def _scalar(value: Any) -> str:
    return "".join(map(str, value.ravel()[:100])) if isinstance(value, np.ndarray) else str(value)


def _refuse(path: Path, name: str, kind: str) -> NoReturn:
    advice = f"save its time and values as vectors, such as t = {name}.Time; v = {name}.Data"
    raise HeadwayError(f"{path}: '{name}' is of the class {kind}, which cannot be read; {advice}")
