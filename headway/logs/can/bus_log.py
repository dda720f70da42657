"""A log of raw frames with its DBC files, as a format like any other."""

import hashlib
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

from headway.logs.can.dbc import Dbc, dbc_beside, names_of
from headway.logs.can.frames import Frames
from headway.logs.can.signals import BusSignals
from headway.logs.columns import Columns, NoColumnError, Wanted
from headway_fmu.errors import HeadwayError

HOW = 'give one with --dbc FILE, or as dbc = "FILE" at the top of the map'


class BusLog:
    """`module` is a format that has `frames`. If it also has `read`, as MDF does, its decoded channels come first."""

    HAS_OWN_TIME = True

    def __init__(self, module: Any, files: Sequence[Dbc]) -> None:
        self.TITLE: str = module.TITLE
        self._module, self._files = module, files

    def channel_names(self, path: Path, time: str | None) -> list[str]:
        decoded = self._decoded_names(path, time)
        if decoded and not (self._files and self._frames(path).streams):
            return decoded
        return [*decoded, *self._signals(path, []).channel_names(every_form=time is not None)]

    def read(self, path: Path, time: str, wanted: Wanted, notes: list[str]) -> Columns:
        columns: Columns = self._module.read(path, time, wanted, notes) if hasattr(self._module, "read") else {}
        lacking = {n: si for n, si in wanted.items() if n not in columns or isinstance(columns[n], NoColumnError)}
        if not lacking:
            return columns
        if self._decoded_names(path, time):
            if not self._frames(path).streams:
                return columns
            if not (self._files or dbc_beside(path)):
                hint = f"It also holds raw CAN frames, which need a DBC file; {HOW}"
                return columns | {name: HeadwayError(f"{columns[name]}\n{hint}") for name in lacking}
        return columns | self._signals(path, notes).columns(lacking, notes)

    def _decoded_names(self, path: Path, time: str | None) -> list[str]:
        return list(self._module.channel_names(path, time)) if hasattr(self._module, "read") else []

    def _frames(self, path: Path) -> Frames:
        with path.open("rb") as file:
            return _frames_once(self._module, path, hashlib.file_digest(file, "sha256").digest())

    def _signals(self, path: Path, notes: list[str]) -> BusSignals:
        files = self._files or dbc_beside(path)
        # An MDF file may have no frames. Any other is refused unread, which needs no library.
        if (files or hasattr(self._module, "read")) and not self._frames(path).streams:
            raise HeadwayError(f"{path}: has no channel with samples, and no CAN data frame; other buses are not read")
        if not files:
            raise HeadwayError(f"{path}: holds raw CAN frames ({self.TITLE}), which need a DBC file; {HOW}")
        if not self._files:
            notes.append(
                f"no DBC file was given, so the frames were decoded with {names_of(files)} from the log's folder"
            )
        return BusSignals(path, self._frames(path), files)


@lru_cache(maxsize=1)
def _frames_once(module: Any, path: Path, digest: bytes) -> Frames:
    """A job asks for a log's names and then for its values, and parsing the frames takes most of its time."""
    frames: Frames = module.frames(path)
    return frames
