"""The GUIDs that Headway's own models have now. Translating takes seconds, so each is kept until a file changes."""

import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

import headway_controllers
import headway_fmu
import headway_plant
from headway_fmu import Model
from headway_fmu.build import Backend, guid_of
from headway_fmu.cache import cache_directory, digest
from headway_fmu.errors import HeadwayError
from headway_fmu.files import write_atomically
from headway_fmu.translate.source import STARTED


@cache
def _sources() -> str | None:
    """Their hash; None if one was edited since Python may have loaded it."""
    folders = (Path(str(package.__file__)).parent for package in (headway_fmu, headway_controllers, headway_plant))
    files = sorted(file for folder in folders for pattern in ("*.py", "*.h") for file in folder.rglob(pattern))
    contents = [file.read_bytes() for file in files]
    return None if any(file.stat().st_mtime > STARTED for file in files) else digest(sys.version, *contents)


def stock_guid(model: type[Model], slots: int, backend: Backend, fmi: int) -> str:
    if (sources := _sources()) is None:
        return guid_of(model, backend, fmi)
    kept = cache_directory() / "guids" / digest(sources, f"{model.__name__} {slots} {backend} {fmi}")
    with suppress(OSError):
        return kept.read_text("latin-1")
    guid = guid_of(model, backend, fmi)
    with suppress(HeadwayError):
        write_atomically(kept, guid.encode())
    return guid
