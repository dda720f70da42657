"""DBC files: naming them, finding them beside a log, and reading them through cantools."""

import logging
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from headway.common.extras import extra
from headway_fmu.errors import HeadwayError
from headway_scenarios.format.text import decode

MAX_DBC_BYTES = 50 * 10**6
DbcNames = str | Path | Sequence[str | Path]
"""One or several of FILE, or of BUS=FILE for a file that describes one bus only."""


@dataclass(frozen=True)
class Dbc:
    path: Path
    bus: int | None = None
    """None if it holds for every bus."""

    @classmethod
    def named(cls, name: str | Path, folder: Path = Path()) -> "Dbc":
        found = re.fullmatch(r"(?i)(?:CAN)?([0-9]{1,5})=(.+)", name) if isinstance(name, str) else None
        return cls(folder / found[2], int(found[1])) if found else cls(folder / name)

    def __str__(self) -> str:
        return str(self.path) if self.bus is None else f"{self.bus}={self.path}"

    def messages(self) -> list[Any]:
        """As cantools describes them."""
        if self.path.stat().st_size > MAX_DBC_BYTES:
            raise HeadwayError(f"{self.path}: larger than the limit of {MAX_DBC_BYTES // 10**6} MB for a DBC file")
        cantools = extra("cantools", "can")
        try:
            return _parsed(cantools, self.path.read_bytes())
        except OSError:
            raise
        except Exception as error:  # A damaged file raises whatever its text leads to.
            cause = " ".join(str(error).removeprefix("DBC: ").split())[:200]
            raise HeadwayError(f"{self.path}: not readable as a DBC file: {cause}") from None


def dbc_files(*given: DbcNames) -> tuple[Dbc, ...]:
    """Each of them once."""
    names = (name for each in given for name in ([each] if isinstance(each, str | Path) else each))
    files = [Dbc.named(name) for name in names]
    for each in files:
        if not each.path.is_file():
            raise HeadwayError(f"{each.path}: there is no such DBC file")
    return tuple({(each.path.resolve(), each.bus): each for each in files}.values())


def dbc_flags(given: DbcNames) -> list[str]:
    return [word for each in dbc_files(given) for word in ("--dbc", str(each))]


def dbc_beside(log: Path) -> tuple[Dbc, ...]:
    """The one that has the log's name, or else all in its folder."""
    found = sorted(path for path in log.parent.iterdir() if path.suffix.lower() == ".dbc" and path.name[0] != ".")
    return tuple(map(Dbc, [path for path in found if path.stem == log.stem] or found))


def names_of(files: Iterable[Dbc]) -> str:
    return ", ".join(each.path.name + (f" (for bus {each.bus})" if each.bus is not None else "") for each in files)


@lru_cache(maxsize=16)
def _parsed(cantools: Any, content: bytes) -> list[Any]:
    """Not strictly, as many DBC files in use have signals that overlap. Its warnings concern look-ups we do not use."""
    logging.getLogger("cantools").addHandler(logging.NullHandler())
    text = decode(content)[0]
    try:
        return list(cantools.database.load_string(text, "dbc", strict=False).messages)
    except cantools.database.UnsupportedDatabaseFormatError as error:
        # Editing often leaves the value table of a signal that is gone. cantools refuses those, and lists them.
        if "unused VAL_" not in str(error):
            raise
        for id, name in re.findall(r"VAL_ (\d+) (\w+)", str(error)):
            text = re.sub(rf'\bVAL_\s+{id}\s+{name}\b(?:[^";]|"[^"]*")*;', "", text)
    return list(cantools.database.load_string(text, "dbc", strict=False).messages)
