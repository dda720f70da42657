"""The signals that DBC files describe in a log's frames.

cantools decodes one frame at a time, and gives up a frame whose multiplexer it does not know. So the bits are cut out
here, for all of a message's frames at once. The tests hold the result against cantools.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from headway.logs.can.dbc import Dbc, names_of
from headway.logs.can.frames import Address, Frames, Stream
from headway.logs.columns import Column, Columns, ValueTable, Wanted, each_column, no_column, plain, unit_of
from headway.logs.limits import check_samples, check_values
from headway.logs.namesakes import finest_if_agreed
from headway.logs.value_tables import with_texts_applied
from headway_fmu.errors import HeadwayError
from headway_scenarios.format.trace import Flags, Series

MAX_MULTIPLEXER_DEPTH = 8
MAX_LISTED = 5


@dataclass(frozen=True, eq=False)
class BusSignal:
    dbc: Dbc
    address: Address
    message: Any
    signal: Any

    @cached_property
    def names(self) -> tuple[str, ...]:
        """By which it may be asked for, the shortest first."""
        bus, message, signal = f"CAN{self.address.bus}", self.message.name, self.signal.name
        owners = (
            message,
            bus,
            f"{bus}.{message}",
            f"{bus}.{self.address}",
            f"{self.dbc.path.stem}.{bus}.{self.address}",
        )
        return signal, *(f"{owner}.{signal}" for owner in owners)


class BusSignals:
    def __init__(self, path: Path, frames: Frames, files: Sequence[Dbc]) -> None:
        self._path, self._frames, self._files = path, frames, files
        described = defaultdict[tuple[int, bool], list[tuple[Dbc, Any]]](list)
        for dbc in files:
            for message in dbc.messages():
                described[message.frame_id, message.is_extended_frame].append((dbc, message))
        self._described = [message for pairs in described.values() for _, message in pairs]
        self._messages = {
            address: [pair for pair in described.get(address[1:], ()) if pair[0].bus in (None, address.bus)]
            for address in sorted(frames.streams)
        }
        self._signals = [
            BusSignal(dbc, address, message, signal)
            for address, pairs in self._messages.items()
            for dbc, message in pairs
            for signal in message.signals
        ]
        self._by_name = defaultdict[str, list[BusSignal]](list)
        for each in self._signals:
            for name in each.names:
                self._by_name[plain(name)].append(each)
        if not self._signals:
            buses = ", ".join(map(str, sorted({address.bus for address in frames.streams})))
            raise HeadwayError(
                f"{path}: no message of the DBC file {names_of(files)} occurs in it. Its frames are on bus {buses}, "
                f"with the identifiers {_listed([*self._messages])}; give the DBC file of that bus with --dbc"
            )

    def channel_names(self, every_form: bool) -> list[str]:
        if every_form:
            return [*dict.fromkeys(name for each in self._signals for name in each.names)]
        return [self._own_name(each) for each in self._signals]

    def columns(self, wanted: Wanted, notes: list[str]) -> Columns:
        notes += self._frames.notes
        if unknown := [address for address, pairs in self._messages.items() if not pairs]:
            count = sum(len(self._frames.streams[address].time) for address in unknown)
            notes.append(f"{count:,} frames that no DBC file describes were left out: {_listed(unknown)}")
        counts = [len(self._frames.streams[each.address].time) for name in wanted for each in self._called(name)]
        check_samples(self._path, max(counts, default=0))
        check_values(self._path, sum(counts))
        return each_column(wanted, lambda name: self._column(name, wanted[name], notes))

    def _called(self, name: str) -> list[BusSignal]:
        name = name.replace("::", ".")
        found = self._by_name.get(plain(name), [])
        return [each for each in found if name in each.names] or found

    def _own_name(self, signal: BusSignal) -> str:
        return next((name for name in signal.names if self._called(name) == [signal]), signal.names[-1])

    def _column(self, name: str, si: str | None, notes: list[str]) -> Column:
        if not (called := self._called(name)):
            for message in self._described:
                if any(plain(name) in (plain(s.name), plain(f"{message.name}.{s.name}")) for s in message.signals):
                    lack = f"the log has no frame of its message {message.name} (0x{message.frame_id:X})"
                    raise HeadwayError(f"{self._path}: {names_of(self._files)} describes '{name}', but {lack}")
            raise no_column(self._path, name, self.channel_names(every_form=False), "signal")
        found = {each: self._decoded(each, name, si, notes) for each in called}
        if not (filled := {each: column for each, column in found.items() if len(column.time)}):
            cause = "is too short for it, or has another value of the multiplexer"
            raise HeadwayError(f"{self._path}: '{name}' has no samples, as each frame of its message {cause}")
        if (finest := finest_if_agreed(filled)) is None:
            listed = ", ".join(
                f"{self._own_name(each)} ({len(column.time)} samples)" for each, column in filled.items()
            )
            raise HeadwayError(f"{self._path}: {len(filled)} signals called '{name}' differ; name one of {listed}")
        if len(filled) > 1:
            notes.append(f"{len(filled)} signals are called '{name}' and agree; {self._own_name(finest)} was read")
        if len(rivals := sorted({message.name for _, message in self._messages[finest.address]})) > 1:
            notes.append(
                f"the frames {finest.address} of bus {finest.address.bus} are described as {' and as '.join(rivals)}; "
                "if a DBC file is for another bus, say so, as in --dbc 2=FILE"
            )
        return filled[finest]

    def _decoded(self, source: BusSignal, name: str, si: str | None, notes: list[str]) -> Column:
        stream, message, signal = self._frames.streams[source.address], source.message, source.signal
        try:
            rows = _frames_with(stream, message, signal) & _usable_frames(stream, message, notes)
            raw = _raw_values(stream.data[rows], signal)
            with np.errstate(all="ignore"):
                values: Series = raw * float(signal.scale) + float(signal.offset)
            texts = {float(code): str(text) for code, text in (signal.choices or {}).items()}
        except (ValueError, OverflowError, KeyError) as error:
            raise HeadwayError(f"{source.dbc.path}: the signal {source.names[1]} cannot be decoded: {error}") from None
        not_numbers = ~np.isfinite(values)
        values = with_texts_applied(name, np.where(not_numbers, np.nan, values), raw, texts, si, notes)
        is_cyclic = bool(message.cycle_time) and not _is_sent_on_events(message) and not signal.multiplexer_ids
        unit = (signal.unit or "").strip() or unit_of(signal.name, si)
        return Column(
            stream.time[rows],
            values,
            unit,
            "s",
            not_numbers,
            invalid=np.isnan(values) & ~not_numbers,
            is_cyclic=is_cyclic,
            table=ValueTable(raw, texts, tuple(texts.values())) if texts else None,
        )


def _is_sent_on_events(message: Any) -> bool:
    """Such a message may have a cycle time too, which holds only while it is active."""
    return any(word in str(message.send_type).lower() for word in ("event", "spont", "active", "change"))


def _usable_frames(stream: Stream, message: Any, notes: list[str]) -> Flags:
    """A few frames that are too short are damaged. If most are, the DBC file states more bytes than are sent."""
    short = stream.lengths < min(message.length, 255)
    if short.mean() <= 0.5 and short.any():
        notes.append(
            f"{short.sum():,} frames of {message.name} have under its {message.length} bytes, and were left out"
        )
        return ~short
    if (usual := int(np.median(stream.lengths))) != message.length:
        notes.append(
            f"{message.name} has {usual} bytes in the log and {message.length} in the DBC file; is that the right one?"
        )
    return np.ones(len(short), bool)


def _frames_with(stream: Stream, message: Any, signal: Any, depth: int = 0) -> Flags:
    """Those that are long enough for the signal, and in which its multiplexer selects it."""
    if depth > MAX_MULTIPLEXER_DEPTH:
        raise ValueError("its multiplexers select each other")
    rows = stream.lengths >= min(-(-(_first_bit(signal) + signal.length) // 8), 255)
    if signal.multiplexer_ids and signal.multiplexer_signal:
        multiplexer = message.get_signal_by_name(signal.multiplexer_signal)
        rows &= _frames_with(stream, message, multiplexer, depth + 1)
        rows[rows] = np.isin(_raw_values(stream.data[rows], multiplexer), signal.multiplexer_ids)
    return np.asarray(rows)


def _first_bit(signal: Any) -> int:
    """Counted in the signal's own order. A DBC file gives a big-endian signal's highest bit, as 7 to 0 in each byte."""
    return int(signal.start ^ 7 if signal.byte_order == "big_endian" else signal.start)


def _raw_values(data: NDArray[np.uint8], signal: Any) -> Series:
    length, (byte, bit) = signal.length, divmod(_first_bit(signal), 8)
    if not 0 < length <= 64 or byte < 0 or (signal.is_float and length not in (32, 64)):
        raise ValueError(f"{length} bits from bit {signal.start} are no number")
    if not len(data):
        return np.empty(0)
    covered = data[:, byte : byte + (bit + length + 7) // 8]
    if signal.byte_order == "big_endian":
        covered, bit = covered[:, ::-1], 8 * covered.shape[1] - bit - length
    words = covered[:, 0].astype(np.uint64) >> np.uint64(bit)
    for place in range(1, covered.shape[1]):
        words |= covered[:, place].astype(np.uint64) << np.uint64(8 * place - bit)
    # The signal's highest bit goes to the top, which drops what follows it and gives the sign.
    words <<= np.uint64(64 - length)
    if signal.is_signed and not signal.is_float:
        return np.asarray(words.view(np.int64) >> (64 - length), float)
    words >>= np.uint64(64 - length)
    with np.errstate(invalid="ignore"):
        return np.asarray(words.astype(f"u{length // 8}").view(f"f{length // 8}") if signal.is_float else words, float)


def _listed(addresses: Sequence[Address]) -> str:
    names = [*dict.fromkeys(map(str, addresses))]
    return ", ".join(names[:MAX_LISTED]) + (f" and {len(names) - MAX_LISTED} more" if len(names) > MAX_LISTED else "")
