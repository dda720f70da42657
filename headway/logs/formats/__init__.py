"""The formats of log files. To add one, write a module in this folder with the members of `LogFormat`.

Each module also has `recognises(path, head)`, which tells from the file's first bytes, whatever its name. A format of
raw CAN frames has only that, `TITLE` and `frames(path)`.
"""

import importlib
import pkgutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Protocol, cast

from headway.logs.can.bus_log import BusLog
from headway.logs.can.dbc import Dbc
from headway.logs.columns import Columns, Wanted
from headway.logs.formats import csv_text, mme
from headway.logs.limits import MAX_LOG_BYTES, WAY_OUT
from headway_fmu.errors import HeadwayError


class LogFormat(Protocol):
    TITLE: str
    HAS_OWN_TIME: bool
    """Each channel has its time, so no column need be named for it."""

    def channel_names(self, path: Path, time: str | None) -> list[str]:
        """Those that go with this time column; with None, all."""

    def read(self, path: Path, time: str, wanted: Wanted, notes: list[str]) -> Columns:
        """Every repair is added to `notes`."""


@contextmanager
def opened(path: Path, dbc: Sequence[Dbc] = ()) -> Iterator[LogFormat]:
    """The file's format. What none recognises is read as text."""
    try:
        if path.stat().st_size > MAX_LOG_BYTES:
            raise HeadwayError(f"{path}: larger than the limit of {MAX_LOG_BYTES // 10**6} MB")
        yield mme if mme.is_folder_of_a_run(path) else _format_of(path, dbc)
    except OSError as error:
        raise HeadwayError(f"{error.filename or path}: {error.strerror or error}") from None
    except MemoryError:
        raise HeadwayError(f"{path}: there is not enough memory to read it; {WAY_OUT}") from None


def _format_of(path: Path, dbc: Sequence[Dbc]) -> LogFormat:
    with path.open("rb") as file:
        head = file.read(4096)
    modules = (importlib.import_module(f"{__name__}.{module.name}") for module in pkgutil.iter_modules(__path__))
    module = next((each for each in modules if each.recognises(path, head)), csv_text)
    return BusLog(module, dbc) if hasattr(module, "frames") else cast(LogFormat, module)
