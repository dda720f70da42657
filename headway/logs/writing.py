"""Traces as files that other tools open."""

import csv
import io
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from headway.common.extras import extra
from headway.common.scratch import own_folder
from headway_fmu.errors import HeadwayError
from headway_fmu.files import replacing
from headway_scenarios.format.trace import Trace

ROWS_AT_A_TIME = 10_000


def as_text(cell: str) -> str:
    """Spreadsheets run a cell that begins like a formula; an apostrophe keeps it text."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r")) else cell


def csv_pieces(trace: Trace, units: bool = True) -> Iterator[bytes]:
    """Every value has the digits that it takes to be read back exactly."""
    names = ["time", *trace.signals]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(as_text(f"{name} [{trace.unit(name)}]" if units and trace.unit(name) else name) for name in names)
    yield text.getvalue().encode()
    for piece in trace.pieces(ROWS_AT_A_TIME):
        table = np.column_stack([np.round(piece.time, 9), *piece.signals.values()])
        lines = (",".join(map(repr, row.tolist())).replace(".0,", ",").removesuffix(".0") + "\n" for row in table)
        yield "".join(lines).encode()


def mdf_pieces(trace: Trace) -> Iterator[bytes]:
    asammdf = extra("asammdf", "mdf")
    with asammdf.MDF(version="4.10") as mdf, tempfile.TemporaryDirectory(dir=own_folder()) as folder:
        for piece in trace.pieces(ROWS_AT_A_TIME):
            if mdf.groups:
                mdf.extend(0, [(values, None) for values in (piece.time, *piece.signals.values())])
            else:
                signals = piece.signals.items()
                mdf.append([asammdf.Signal(values, piece.time, trace.unit(name), name) for name, values in signals])
        with mdf.save(Path(folder, "trace.mf4")).open("rb") as file:
            yield from iter(lambda: file.read(10**6), b"")


def check_trace_path(path: Path) -> None:
    if path.suffix.lower() not in (".csv", ".mf4"):
        raise HeadwayError(f"{path}: a trace is written as .csv or .mf4")


def write_trace(trace: Trace, path: str | Path, *, units_in_header: bool = True) -> None:
    """Write a .csv or .mf4 file. A CSV heading is `name [unit]`, or else the name alone."""
    path = Path(path)
    check_trace_path(path)
    with replacing(path) as file:
        file.writelines(csv_pieces(trace, units_in_header) if path.suffix.lower() == ".csv" else mdf_pieces(trace))
