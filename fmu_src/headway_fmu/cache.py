"""Compiled files, kept by the hash of all that went into them."""

import hashlib
import os
from collections.abc import Callable
from pathlib import Path

import platformdirs

from headway_fmu.files import write_atomically


def cache_directory() -> Path:
    return Path(os.environ.get("HEADWAY_CACHE") or platformdirs.user_cache_dir("headway")).absolute()


def digest(*parts: str | bytes) -> str:
    total = hashlib.sha256()
    for part in parts:
        total.update(hashlib.sha256(part.encode() if isinstance(part, str) else part).digest())
    return total.hexdigest()


def cached(key: str, suffix: str, make: Callable[[], bytes]) -> Path:
    """The file for `key`, made if need be.

    An entry's name is the hash of its content and appears in one step, so builds that race need no lock, and an
    entry that was damaged on disk is noticed and made again.
    """
    folder = cache_directory() / "binaries" / key[:32]
    for entry in sorted(folder.glob(f"[0-9a-f]*{suffix}")):
        if digest(entry.read_bytes())[:32] == entry.stem:
            return entry
    content = make()
    entry = folder / f"{digest(content)[:32]}{suffix}"
    write_atomically(entry, content)
    return entry
