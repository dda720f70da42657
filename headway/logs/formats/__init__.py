"""The formats of log files. To add one, write a module in this folder with the three functions of `LogFormat`."""

import importlib
import pkgutil
from collections.abc import Mapping
from pathlib import Path
from typing import Protocol, cast

from headway.logs.columns import Column
from headway.logs.formats import csv_text


class LogFormat(Protocol):
    def recognises(self, path: Path, head: bytes) -> bool:
        """From the file's name or its first bytes."""

    def channel_names(self, path: Path, time: str) -> list[str]: ...

    def read(self, path: Path, time: str, wanted: Mapping[str, str], notes: list[str]) -> dict[str, Column]:
        """`wanted` gives the SI unit of each column. Every repair is added to `notes`."""


def format_of(path: Path) -> LogFormat:
    """What no format recognises is read as text."""
    with path.open("rb") as file:
        head = file.read(1024)
    modules = (importlib.import_module(f"{__name__}.{module.name}") for module in pkgutil.iter_modules(__path__))
    return next(
        (each for each in (cast(LogFormat, module) for module in modules) if each.recognises(path, head)), csv_text
    )
