"""Turning a model into an .fmu file."""

import threading
import uuid
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from headway_fmu import interpreted, native
from headway_fmu.cache import digest
from headway_fmu.description import describe
from headway_fmu.errors import BuildError
from headway_fmu.files import write_atomically, zip_bytes
from headway_fmu.model import Model
from headway_fmu.reference import html_page
from headway_fmu.toolchain import PLATFORMS, Platform, compile_library, host_platform

Backend = Literal["native", "python"]

_parsing = threading.Lock()
"""Python 3.11's ast.parse fails now and then if two threads are in it. Compiling needs no lock."""


def build_fmu(
    model: type[Model], folder: str | Path, backend: Backend = "native", platforms: Sequence[str] = ()
) -> Path:
    """Write `folder/NAME.fmu`. The same model always gives the same bytes.

    `platforms` names the binaries of a native FMU: those of `PLATFORMS`, or `all`. The default is this host's.
    """
    name = model.__name__
    if backend == "native":
        targets = _platforms([platforms] if isinstance(platforms, str) else platforms)
        sources = _sources(model, backend)
        guid = _guid(model, sources)
        sources |= native.main_source(model, guid)
        entries = {f"sources/{file}": text.encode() for file, text in sources.items()}
        for target in targets:
            library = compile_library(name, sources, target)
            entries[f"binaries/{target.folder}/{name}{target.suffix}"] = library.read_bytes()
    elif backend == "python":
        if platforms:
            raise BuildError("the Python back end always holds pythonfmu's own binaries, linux64 and win64")
        modules = _sources(model, backend)
        guid = _guid(model, modules)
        entries = interpreted.archive_entries(model, modules, guid)
    else:
        raise BuildError(f"unknown back end '{backend}'; they are native and python")
    entries["modelDescription.xml"] = describe(model, guid, needs_python=backend == "python")
    entries["documentation/index.html"] = html_page(model).encode()
    path = Path(folder, f"{name}.fmu")
    write_atomically(path, zip_bytes(entries))
    return path


def guid_of(model: type[Model], backend: Backend) -> str:
    """That of the FMU which the model gives as it is now, without building it."""
    return _guid(model, _sources(model, backend))


def _sources(model: type[Model], backend: Backend) -> dict[str, str]:
    with _parsing:
        return native.model_sources(model) if backend == "native" else interpreted.model_modules(model)


def _guid(model: type[Model], sources: dict[str, str]) -> str:
    content = digest(describe(model, "", needs_python=False), *sources.values())
    return f"{{{uuid.UUID(content[:32])}}}"


def _platforms(names: Sequence[str]) -> list[Platform]:
    if unknown := [name for name in names if name not in (*PLATFORMS, "all")]:
        raise BuildError(f"unknown platform '{unknown[0]}'; they are all, {', '.join(PLATFORMS)}")
    chosen = {name: PLATFORMS[name] for name in ("linux64", "win64", "darwin64") if "all" in names}
    named: dict[str, Platform] = {}
    for target in (PLATFORMS[name] for name in names if name != "all"):
        if named.setdefault(target.folder, target) != target:
            other = named[target.folder].name
            raise BuildError(f"{other} and {target.name} share binaries/{target.folder} in FMI 2.0; build them apart")
    return list((chosen | named).values()) or [host_platform()]
