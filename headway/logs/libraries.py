"""Calling other people's readers on files that may be damaged."""

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from headway.logs.limits import MAX_UNPACKED_BYTES, check_unpacked
from headway_fmu.errors import HeadwayError


@contextmanager
def reading_with_a_library(path: Path, kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (HeadwayError, MemoryError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    # A damaged file raises whatever its bytes lead to, and a panic in Rust is no Exception.
    except BaseException as error:
        raise HeadwayError(f"{path}: a damaged {kind} file ({type(error).__name__}: {error})") from None


def entries_of(path: Path, head: bytes) -> list[str]:
    """The names in a zip archive; none for any other file."""
    if not head.startswith(b"PK\x03\x04"):
        return []
    with reading_with_a_library(path, "zip or Excel"), zipfile.ZipFile(path) as archive:
        check_unpacked(path, sum(entry.file_size for entry in archive.infolist()), MAX_UNPACKED_BYTES)
        return archive.namelist()
