"""Apache Parquet, through pyarrow."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from headway.common.extras import extra
from headway.logs.array_table import ArrayTable, Stored
from headway.logs.columns import Columns, Wanted, positions
from headway.logs.libraries import reading_with_a_library

TITLE = "Parquet"
HAS_OWN_TIME = False
PANDAS_INDEX = "__index_level_0__"


def recognises(path: Path, head: bytes) -> bool:
    return head.startswith(b"PAR1") and b"\0" in head


def channel_names(path: Path, time: str | None) -> list[str]:
    return [*_arrays(path)]


def read(path: Path, time: str, wanted: Wanted, notes: list[str]) -> Columns:
    return ArrayTable(path, _arrays(path)).columns(lambda _: time, wanted)


def _arrays(path: Path) -> dict[str, Stored]:
    """pandas' index, if it has no name, is `time` where it holds times and nothing else has that name."""
    parquet, types = extra("pyarrow.parquet", "parquet"), extra("pyarrow.types", "parquet")
    with reading_with_a_library(path, TITLE):
        schema, arrays = parquet.read_schema(path), {}
        for field in schema:
            is_time = types.is_temporal(field.type) and not positions("time", schema.names)
            name = field.name if field.name != PANDAS_INDEX else "time" if is_time else "index"
            stated = (field.metadata or {}).get(b"unit") or (field.metadata or {}).get(b"units") or b""
            arrays[name] = Stored(partial(_load, path, field.name), stated.decode(errors="replace"))
        return arrays


def _load(path: Path, name: str) -> NDArray[Any]:
    parquet, types = extra("pyarrow.parquet", "parquet"), extra("pyarrow.types", "parquet")
    with reading_with_a_library(path, TITLE), parquet.ParquetFile(path) as file:
        column = file.read([name], use_threads=False, use_pandas_metadata=False).column(name)
        if types.is_timestamp(column.type) or types.is_duration(column.type):
            return np.asarray(column.to_numpy())
        if types.is_floating(column.type) or types.is_integer(column.type):
            return np.ma.masked_array(column.to_numpy(), column.is_null().to_numpy())
        return np.fromiter(column.to_pylist(), object)
