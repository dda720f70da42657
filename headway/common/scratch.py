"""Temporary folders. Those of a process that was killed are removed by the next one."""

import atexit
import os
import shutil
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

from headway_fmu.folder_lock import held

PREFIX = "headway-job-"
MARK = "scratch-of-headway"
"""A file that shows the folder to be ours, and to have been held."""


def scratch_folder() -> Path:
    return Path(tempfile.mkdtemp(dir=own_folder()))


def own_folder() -> Path:
    """It holds all of this process's."""
    folder = _own_folder(os.getpid(), tempfile.gettempdir())
    folder.mkdir(mode=0o700, exist_ok=True)  # A system may clear old temporary files while a notebook stays open.
    return folder


@cache
def _own_folder(process: int, temporary: str) -> Path:
    for mark in Path(temporary).glob(f"{PREFIX}*/{MARK}"):
        with suppress(OSError):
            if release := held(mark.parent):
                release()
                shutil.rmtree(mark.parent, ignore_errors=True)
    folder = Path(tempfile.mkdtemp(prefix=PREFIX))
    release = held(folder)
    (folder / MARK).touch()

    @atexit.register
    def remove() -> None:
        if release and os.getpid() == process:
            release()
            shutil.rmtree(folder, ignore_errors=True)

    return folder
