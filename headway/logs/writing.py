"""Traces as files that other tools open."""

import csv
import io
from pathlib import Path

import numpy as np

from headway.logs.formats.mdf import mdf_bytes
from headway_fmu.errors import HeadwayError
from headway_fmu.files import write_atomically
from headway_scenarios.format.trace import Trace


def as_text(cell: str) -> str:
    """Spreadsheets run a cell that begins like a formula; an apostrophe keeps it text."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r")) else cell


def csv_bytes(trace: Trace, units: bool = True) -> bytes:
    """Every value has the digits that it takes to be read back exactly."""
    names = ["time", *trace.signals]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(as_text(f"{name} [{trace.unit(name)}]" if units and trace.unit(name) else name) for name in names)
    table = np.column_stack([np.round(trace.time, 9), *trace.signals.values()])
    text.writelines(",".join(map(repr, row.tolist())).replace(".0,", ",").removesuffix(".0") + "\n" for row in table)
    return text.getvalue().encode()


def check_trace_path(path: Path) -> None:
    if path.suffix.lower() not in (".csv", ".mf4"):
        raise HeadwayError(f"{path}: a trace is written as .csv or .mf4")


def write_trace(trace: Trace, path: str | Path, *, units_in_header: bool = True) -> None:
    """Write a .csv or .mf4 file. A CSV heading is `name [unit]`, or else the name alone."""
    path = Path(path)
    check_trace_path(path)
    write_atomically(path, csv_bytes(trace, units_in_header) if path.suffix.lower() == ".csv" else mdf_bytes(trace))
