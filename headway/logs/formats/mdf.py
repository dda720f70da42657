"""ASAM MDF4, through asammdf."""

import io
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from headway.common.extras import extra
from headway.logs.columns import MISSING_WORDS, Column, positions, table_word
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
    place = {"group": found[0][0], "index": found[0][1], "ignore_invalidation_bits": True}
    signal, raw = file.get(**place), file.get(**place, raw=True)
    if raw.samples.ndim != 1 or raw.samples.dtype.kind not in "biuf":
        raise HeadwayError(f"{path}: the channel '{name}' does not hold plain numbers")
    # A value table gives text; the numbers behind it are what we compare.
    values = (raw if signal.samples.dtype.kind in "SUO" else signal).samples.astype(float)
    time = np.asarray(signal.timestamps, dtype=float)
    not_numbers = ~np.isfinite(raw.samples)
    for code, word in _value_table(raw):
        if word in MISSING_WORDS:
            values[raw.samples == code] = np.nan
        elif signal.samples.dtype.kind not in "SUO":
            # Any other text names a real value: that of the rule for the rest.
            rule = raw.conversion.referenced_blocks.get("default_addr")
            values[raw.samples == code] = rule.convert(np.array([code]))[0] if hasattr(rule, "convert") else code
    if signal.invalidation_bits is not None:
        invalid = np.asarray(signal.invalidation_bits, dtype=bool)
        values[invalid], not_numbers = np.nan, not_numbers & ~invalid
    if (np.diff(time) < 0.0).any():
        raise HeadwayError(f"{path}: the time of the channel '{name}' goes back")
    return Column(time, np.where(np.isfinite(values), values, np.nan), signal.unit, "s", not_numbers)


def _value_table(raw: Any) -> Iterator[tuple[float, str]]:
    """Each raw value of the channel that its conversion turns into a text, and that text."""
    conversion = raw.conversion
    blocks = getattr(conversion, "referenced_blocks", None) or {}
    for key, text in blocks.items():
        if key.startswith("text_") and isinstance(text, bytes):
            number = key.removeprefix("text_")
            low = getattr(conversion, f"val_{number}", getattr(conversion, f"lower_{number}", np.nan))
            high = getattr(conversion, f"upper_{number}", low)
            codes = np.unique(raw.samples[(raw.samples >= low) & (raw.samples <= high)])
            yield from ((code, table_word(text.decode(errors="replace"))) for code in codes)


def mdf_bytes(trace: Trace) -> bytes:
    asammdf = extra("asammdf", "mdf")
    buffer = io.BytesIO()
    with asammdf.MDF(version="4.10") as file:
        file.append(
            [asammdf.Signal(values, trace.time, trace.unit(name), name) for name, values in trace.signals.items()]
        )
        file.save(buffer)
        return buffer.getvalue()
