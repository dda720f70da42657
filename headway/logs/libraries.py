"""Calling other people's readers on files that may be damaged."""

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from headway_fmu.errors import HeadwayError

MAX_UNPACKED_BYTES = 2 * 10**9


@contextmanager
def reading_with_a_library(path: Path, kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (HeadwayError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    # A damaged file raises whatever its bytes lead to, and a panic in Rust is no Exception.
    except BaseException as error:
        raise HeadwayError(f"{path}: a damaged {kind} file ({type(error).__name__}: {error})") from None


def entries_of(path: Path, head: bytes) -> list[str]:
    """The names in a zip archive; none for any other file."""
    if not head.startswith(b"PK\x03\x04"):
        return []
    with reading_with_a_library(path, "zip or Excel"), zipfile.ZipFile(path) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise HeadwayError(f"{path}: unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**9} GB")
        return archive.namelist()
