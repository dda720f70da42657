"""Holding a folder for as long as this process lives, and no longer."""

import os
import sys
from collections.abc import Callable
from pathlib import Path


def held(folder: Path) -> Callable[[], None] | None:
    """What lets it go again; None if it is held already. On Windows it takes a file, `.lock`, in the folder."""
    if sys.platform == "win32":
        import filelock

        try:
            return filelock.FileLock(folder / ".lock", timeout=0).acquire().lock.release
        except filelock.Timeout:
            return None
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(descriptor)
        return None
    except OSError:
        pass  # A network drive may have no locks.
    return lambda: os.close(descriptor)
