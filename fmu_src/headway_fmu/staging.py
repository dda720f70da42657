"""Changing several files of a folder together: all of them, or none."""

import errno
import os
import re
import shutil
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, Self

from headway_fmu.errors import HeadwayError
from headway_fmu.folder_lock import held

HALF_WRITTEN = re.compile(r"\.headway-[0-9a-f]{32}\.part")
"""The name of the folder in which files wait. Earlier releases gave it to each file."""


def cause_of(error: OSError) -> str:
    return f"{error.filename} is a file, not a folder" if isinstance(error, FileExistsError) else str(error.strerror)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise HeadwayError(f"cannot write {path}: {cause_of(error)}") from error


def remove_leftovers(folder: Path) -> None:
    """What a killed process left half written. A living process holds a lock on its own."""
    for part in folder.glob(".headway-*.part"):
        if HALF_WRITTEN.fullmatch(part.name):
            with suppress(OSError):
                if not part.is_dir():
                    part.unlink()
                elif release := held(part):
                    _remove(part, release)


def _remove(part: Path, release: Callable[[], None]) -> None:
    shutil.rmtree(part, ignore_errors=True)
    release()
    shutil.rmtree(part, ignore_errors=True)  # Windows keeps the lock's own file until it is released.


class Staging:
    """New files wait in a hidden folder inside `folder`, and nothing else changes before `commit`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._waiting: dict[str, Path] = {}

    def __enter__(self) -> Self:
        release = None
        with _writing(self.folder):
            self.folder.mkdir(parents=True, exist_ok=True)
            remove_leftovers(self.folder)
            while release is None:  # Another process may take ours for a leftover before we hold it.
                self._part = self.folder / f".headway-{uuid.uuid4().hex}.part"
                self._part.mkdir()
                with suppress(FileNotFoundError):
                    release = held(self._part)
                if release and not self._part.exists():
                    release()
                    release = None
        self._release = release
        return self

    def __exit__(self, *_: object) -> None:
        _remove(self._part, self._release)

    @contextmanager
    def open(self, name: str) -> Iterator[BinaryIO]:
        """`name` is relative to the folder, and may begin with a subfolder."""
        self._waiting[name] = self._spare_name()
        with _writing(self.folder / name), self._waiting[name].open("x+b") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())

    def write(self, name: str, content: bytes) -> None:
        with self.open(name) as file:
            file.write(content)

    def commit(self, removed: Iterable[str] = (), renamed: Mapping[Path, Path] | None = None) -> None:
        """Rename and remove files, and then put the new ones in place in the order in which they were written.

        An error or an interrupt undoes it all. A kill cannot, so remove the old files first if they must never mix.
        """
        moves = [*(renamed or {}).items(), *((self.folder / name, self._spare_name()) for name in removed)]
        undo: list[tuple[Path, Path]] = []
        try:
            for source, target in moves:
                undo.append((target, source))
                with _writing(source):
                    _move(source, target)
            for name, source in self._waiting.items():
                target = self.folder / name
                with _writing(target):
                    target.parent.mkdir(exist_ok=True)
                    if not target.is_file():
                        undo.append((target, source))
                    elif len(self._waiting) > 1:
                        undo.append((self._backup(target), target))
                    _move(source, target)
        except BaseException:
            for source, target in reversed(undo):
                with suppress(OSError):
                    if not source.is_dir():
                        _move(source, target)
            raise

    def _spare_name(self) -> Path:
        return self._part / uuid.uuid4().hex

    def _backup(self, path: Path) -> Path:
        """The file stays, as another process may be about to read it."""
        backup = self._spare_name()
        try:
            os.link(path, backup)
        except OSError:
            shutil.copy2(path, backup)
        return backup


def _move(source: Path, target: Path) -> None:
    try:
        source.replace(target)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        shutil.move(source, target)  # A subfolder is a link to another drive.
