"""The signals of a long run, in a temporary file. Only those that are in use are in memory."""

import copy
import os
import tempfile
import weakref
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import IO, Any, Self

import numpy as np
from numpy.typing import NDArray

from headway_fmu.errors import HeadwayError

Series = NDArray[np.floating[Any]]
CONSTANT, SMALL_WHOLE, REAL = range(3)
"""How the values of one signal in one block are stored."""


class SignalFile:
    """Blocks of rows, each stored signal by signal."""

    def __init__(self, is_shared: bool) -> None:
        """A shared one can be pickled once, for another process. Any other has no name, so none is left behind."""
        self.rows = 0
        self._blocks: list[tuple[int, int, NDArray[np.int_], NDArray[np.int_], Series]] = []
        """First row, number of rows, and for each signal: how it is stored, where, and its first value."""
        self._use(tempfile.NamedTemporaryFile(delete=False) if is_shared else tempfile.TemporaryFile())

    def _use(self, file: IO[bytes]) -> None:
        self._file = file
        weakref.finalize(self, file.close)

    def __getstate__(self) -> object:
        self._file.flush()
        return self.rows, self._blocks, self._file.name

    def __setstate__(self, state: Any) -> None:
        self.rows, self._blocks, name = state
        self._use(open(name, "rb"))  # noqa: PTH123 (it is closed when this object goes)
        with suppress(OSError):
            os.unlink(name)  # noqa: PTH108

    def append(self, table: Series) -> None:
        bits = table.view(np.int64)
        varies = (bits != bits[0]).any(axis=0)
        kinds, places = np.full(len(varies), CONSTANT), np.zeros(len(varies), int)
        try:
            for number in np.flatnonzero(varies):
                values = np.ascontiguousarray(table[:, number])
                with np.errstate(invalid="ignore"):
                    small = values.astype(np.int8)
                is_small = values[0] == small[0] and small.astype(float).tobytes() == values.tobytes()
                kinds[number], places[number] = SMALL_WHOLE if is_small else REAL, self._file.tell()
                self._file.write((small if is_small else values).data)
        except OSError as error:
            folder = tempfile.gettempdir()
            raise HeadwayError(f"cannot store a long run in {folder}: {error.strerror}; TMPDIR names another") from None
        self._blocks.append((self.rows, len(table), kinds, places, table[0].copy()))
        self.rows += len(table)

    def read(self, number: int, start: int, end: int) -> Series:
        values = np.empty(end - start)
        for first, count, kinds, places, first_row in self._blocks:
            low, high = max(first, start), min(first + count, end)
            if low < high and kinds[number] == CONSTANT:
                values[low - start : high - start] = first_row[number]
            elif low < high:
                kind = np.dtype(float if kinds[number] == REAL else np.int8)
                self._file.seek(places[number] + (low - first) * kind.itemsize)
                values[low - start : high - start] = np.frombuffer(self._file.read((high - low) * kind.itemsize), kind)
        return values


class StoredSignals(Mapping[str, Series]):
    def __init__(self, file: SignalFile, names: Sequence[str]) -> None:
        self._file, self._rows = file, range(file.rows)
        self._sources: dict[str, int | Series] = {name: number for number, name in enumerate(names)}
        self._in_use = weakref.WeakValueDictionary[str, Series]()

    def __getitem__(self, name: str) -> Series:
        if not isinstance(source := self._sources[name], int):
            return source
        if (values := self._in_use.get(name)) is None:
            values = self._in_use[name] = self._file.read(source, self._rows.start, self._rows.start + len(self._rows))
        return values

    def __contains__(self, name: object) -> bool:
        return name in self._sources

    def __iter__(self) -> Iterator[str]:
        return iter(self._sources)

    def __len__(self) -> int:
        return len(self._sources)

    def __getstate__(self) -> object:
        return {**vars(self), "_in_use": None}

    def __setstate__(self, state: Any) -> None:
        vars(self).update(state, _in_use=weakref.WeakValueDictionary())

    def part(self, rows: slice) -> Self:
        part = copy.copy(self)
        part._rows = self._rows[rows]
        part._sources = {name: each if isinstance(each, int) else each[rows] for name, each in self._sources.items()}
        return part

    def but(self, changes: Mapping[str, Series | str | None]) -> Self:
        """A signal that is given as a name is that one, and one that is given as None is left out."""
        changed = copy.copy(self)
        given = {name: self._sources[new] if isinstance(new, str) else new for name, new in changes.items()}
        changed._sources = {name: each for name, each in (self._sources | given).items() if each is not None}
        return changed
