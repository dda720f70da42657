"""ASAM MDF4, through asammdf."""

import io
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from headway.common.extras import extra
from headway.logs.columns import Column, positions
from headway_fmu.errors import HeadwayError
from headway_scenarios.format.trace import Trace
from headway_scenarios.format.units import nearest

MAGIC = (b"MDF     ", b"UnFinMF ")


def recognises(path: Path, head: bytes) -> bool:
    return head.startswith(MAGIC)


def read(path: Path, time: str, wanted: Mapping[str, str], notes: list[str]) -> dict[str, Column]:
    """Each channel comes with its own time, in seconds."""
    with _opened(path) as file:
        return {name: _channel(path, file, name) for name in wanted}


def channel_names(path: Path, time: str) -> list[str]:
    with _opened(path) as file:
        return list(file.channels_db)


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    asammdf = extra("asammdf", "mdf")
    try:
        with asammdf.MDF(path) as file:
            yield file
    except HeadwayError:
        raise
    except Exception as error:  # A damaged file raises whatever its bytes lead to.
        raise HeadwayError(f"{path}: a damaged MDF file ({type(error).__name__}: {error})") from None


def _channel(path: Path, file: Any, name: str) -> Column:
    channels = list(file.channels_db)
    found = [place for n in positions(name, channels) for place in file.channels_db[channels[n]]]
    if len(found) != 1:
        problem = (
            f"has {len(found)} channels called '{name}'" if found else f"no channel '{name}'{nearest(name, channels)}"
        )
        raise HeadwayError(f"{path}: {problem}")
    signal = file.get(group=found[0][0], index=found[0][1], ignore_invalidation_bits=True)
    if signal.samples.dtype.kind in "SUO":  # A value table gives text; the numbers behind it are what we compare.
        signal = file.get(group=found[0][0], index=found[0][1], ignore_invalidation_bits=True, raw=True)
    if signal.samples.ndim != 1 or signal.samples.dtype.kind not in "biuf":
        raise HeadwayError(f"{path}: the channel '{name}' does not hold plain numbers")
    values, time = signal.samples.astype(float), np.asarray(signal.timestamps, dtype=float)
    if signal.invalidation_bits is not None:
        values[np.asarray(signal.invalidation_bits, dtype=bool)] = np.nan
    if np.isinf(values).any() or (np.diff(time) < 0.0).any():
        raise HeadwayError(f"{path}: the channel '{name}' has infinite values, or its time goes back")
    return Column(time, values, signal.unit, "s")


def mdf_bytes(trace: Trace) -> bytes:
    asammdf = extra("asammdf", "mdf")
    buffer = io.BytesIO()
    with asammdf.MDF(version="4.10") as file:
        file.append(
            [asammdf.Signal(values, trace.time, trace.unit(name), name) for name, values in trace.signals.items()]
        )
        file.save(buffer)
        return buffer.getvalue()
