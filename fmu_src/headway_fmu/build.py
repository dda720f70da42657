"""Turning a model into an .fmu file."""

import threading
import uuid
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from headway_fmu import interpreted, native
from headway_fmu.cache import digest
from headway_fmu.description import build_description, describe
from headway_fmu.errors import BuildError
from headway_fmu.files import write_atomically, zip_bytes
from headway_fmu.model import Model
from headway_fmu.reference import html_page
from headway_fmu.seal import SEAL, sealed
from headway_fmu.toolchain import PLATFORMS, Platform, compile_library, host_platform

Backend = Literal["native", "python"]

_parsing = threading.Lock()
"""Python 3.11's ast.parse fails now and then if two threads are in it. Compiling needs no lock."""


def build_fmu(
    model: type[Model], folder: str | Path, backend: Backend = "native", platforms: Sequence[str] = (), fmi: int = 2
) -> Path:
    """Write `folder/NAME.fmu`, for FMI 2.0 or 3.0. The same model always gives the same bytes.

    `platforms` names the binaries of a native FMU: those of `PLATFORMS`, or `all`. The default is this host's, and in
    FMI 3.0 also that of the other processor.
    """
    path = Path(folder, f"{model.__name__}.fmu")
    write_atomically(path, fmu_bytes(model, backend, platforms, fmi))
    return path


def fmu_bytes(model: type[Model], backend: Backend, platforms: Sequence[str], fmi: int) -> bytes:
    name = model.__name__
    if fmi not in (2, 3):
        raise BuildError(f"there is no FMI {fmi}; they are 2 and 3")
    if backend == "native":
        targets = _targets([platforms] if isinstance(platforms, str) else platforms, fmi)
        sources = _sources(model, backend, fmi)
        guid = _guid(model, sources, fmi)
        sources |= native.main_source(model, guid, fmi)
        entries = {f"sources/{file}": text.encode() for file, text in sources.items()}
        for place, target in targets.items():
            entries[f"binaries/{place}/{name}{target.suffix}"] = compile_library(name, sources, target).read_bytes()
        if fmi == 3:
            entries["sources/buildDescription.xml"] = build_description(model)
        reads_inputs = native.READS_INPUTS in sources[f"{name}_model.h"]
    elif backend == "python":
        if platforms or fmi != 2:
            raise BuildError("the Python back end always holds pythonfmu's own binaries: FMI 2.0, linux64 and win64")
        modules = _sources(model, backend, fmi)
        guid = _guid(model, modules, fmi)
        entries, reads_inputs = interpreted.archive_entries(model, modules, guid), _may_read_inputs(model)
    else:
        raise BuildError(f"unknown back end '{backend}'; they are native and python")
    description = describe(model, guid, needs_python=backend == "python", fmi=fmi, reads_inputs=reads_inputs)
    entries |= {"modelDescription.xml": description, "documentation/index.html": html_page(model).encode()}
    return zip_bytes(sealed(entries))


def guid_of(model: type[Model], backend: Backend, fmi: int = 2) -> str:
    """That of the FMU which the model gives as it is now, without building it."""
    return _guid(model, _sources(model, backend, fmi), fmi)


def _sources(model: type[Model], backend: Backend, fmi: int) -> dict[str, str]:
    with _parsing:
        return native.model_sources(model, fmi) if backend == "native" else interpreted.model_modules(model)


def _may_read_inputs(model: type[Model]) -> bool:
    try:
        return native.READS_INPUTS in _sources(model, "native", 2)[f"{model.__name__}_model.h"]
    except BuildError:
        return True


def _guid(model: type[Model], sources: dict[str, str], fmi: int) -> str:
    content = digest(SEAL, describe(model, "", needs_python=False, fmi=fmi), *sources.values())
    return f"{{{uuid.UUID(content[:32])}}}"


def _targets(names: Sequence[str], fmi: int) -> dict[str, Platform]:
    """By their folders under `binaries/`."""
    known = PLATFORMS | {each.tuple: each for each in PLATFORMS.values()}
    if unknown := [name for name in names if name not in (*known, "all")]:
        raise BuildError(f"unknown platform '{unknown[0]}'; they are all, {', '.join(PLATFORMS)}")
    host = host_platform() if not names else None
    chosen = [known[name] for name in names if name != "all"]
    chosen += (each for each in PLATFORMS.values() if "all" in names and (fmi == 3 or each.name == each.folder))
    chosen += (
        each for each in PLATFORMS.values() if host and (each == host or (fmi == 3 and each.folder == host.folder))
    )
    also_for_fmpy = {each.folder: each for each in chosen if fmi == 2}
    return also_for_fmpy | {each.folder_in(fmi): each for each in chosen}
