"""The formats of log files. To add one, write a module in this folder with the members of `LogFormat`."""

import importlib
import pkgutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Protocol, cast

from headway.logs.columns import Columns, Wanted
from headway.logs.formats import csv_text, mme
from headway_fmu.errors import HeadwayError

MAX_LOG_BYTES = 500 * 10**6


class LogFormat(Protocol):
    TITLE: str
    HAS_OWN_TIME: bool
    """Each channel has its time, so no column need be named for it."""

    def recognises(self, path: Path, head: bytes) -> bool:
        """From the file's first bytes, whatever its name."""

    def channel_names(self, path: Path, time: str | None) -> list[str]:
        """Those that go with this time column; with None, all."""

    def read(self, path: Path, time: str, wanted: Wanted, notes: list[str]) -> Columns:
        """Every repair is added to `notes`."""


@contextmanager
def opened(path: Path) -> Iterator[LogFormat]:
    """The file's format. What none recognises is read as text."""
    try:
        if path.stat().st_size > MAX_LOG_BYTES:
            raise HeadwayError(f"{path}: larger than the limit of {MAX_LOG_BYTES // 10**6} MB")
        yield mme if mme.is_folder_of_a_run(path) else _format_of(path)
    except OSError as error:
        raise HeadwayError(f"{error.filename or path}: {error.strerror or error}") from None


def _format_of(path: Path) -> LogFormat:
    with path.open("rb") as file:
        head = file.read(4096)
    modules = (importlib.import_module(f"{__name__}.{module.name}") for module in pkgutil.iter_modules(__path__))
    formats = (cast(LogFormat, module) for module in modules)
    return next((each for each in formats if each.recognises(path, head)), csv_text)
