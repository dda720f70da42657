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
from headway.logs.limits import check_samples, check_unpacked, check_values
from headway_fmu.errors import HeadwayError

TITLE = "Parquet"
HAS_OWN_TIME = False
PANDAS_INDEX = "__index_level_0__"


def recognises(path: Path, head: bytes) -> bool:
    return head.startswith(b"PAR1") and b"\0" in head


def channel_names(path: Path, time: str | None) -> list[str]:
    _row_count(path)
    return [*_arrays(path)]


def read(path: Path, time: str, wanted: Wanted, notes: list[str]) -> Columns:
    check_values(path, _row_count(path) * (len(wanted) + 1))
    return ArrayTable(path, _arrays(path)).columns(lambda _: time, wanted)


def _row_count(path: Path) -> int:
    parquet = extra("pyarrow.parquet", "parquet")
    with reading_with_a_library(path, TITLE):
        metadata = parquet.read_metadata(path)
        rows = sum(metadata.row_group(n).num_rows for n in range(metadata.num_row_groups))
    check_samples(path, rows)
    return int(rows)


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
    with reading_with_a_library(path, TITLE):
        _check_column(path, name)
        # A text that many rows share is stored once, and must stay so.
        with parquet.ParquetFile(path, read_dictionary=[name]) as file:
            column = file.read([name], use_threads=False, use_pandas_metadata=False).column(name)
        if types.is_timestamp(column.type) or types.is_duration(column.type):
            return np.asarray(column.to_numpy())
        if types.is_boolean(column.type):
            column = column.cast("int8")
        if types.is_floating(column.type) or types.is_integer(column.type):
            return np.ma.masked_array(column.to_numpy(), column.is_null().to_numpy())
        if types.is_dictionary(column.type):
            return _texts(path, column)
        return np.fromiter(column.to_pylist(), object)


def _check_column(path: Path, name: str) -> None:
    parquet = extra("pyarrow.parquet", "parquet")
    if parquet.read_schema(path).field(name).type.num_fields:
        raise HeadwayError(f"{path}: the column '{name}' holds lists or records, and no plain numbers")
    metadata = parquet.read_metadata(path)
    place = next(n for n in range(metadata.num_columns) if metadata.schema.column(n).path == name)
    chunks = [metadata.row_group(n).column(place) for n in range(metadata.num_row_groups)]
    width = metadata.schema.column(place).length or 0
    check_unpacked(path, sum(max(each.total_uncompressed_size, each.num_values * width) for each in chunks))


def _texts(path: Path, column: Any) -> NDArray[Any]:
    parts, letters = [np.empty(0, object)], 0
    for chunk in column.chunks:
        texts = np.array([*chunk.dictionary.to_pylist(), None], object)
        places = chunk.indices.cast("int64").fill_null(len(texts) - 1).to_numpy()
        letters += int(np.array([len(str(text)) for text in texts])[places].sum())
        check_unpacked(path, letters)
        parts.append(texts[places])
    return np.concatenate(parts)
