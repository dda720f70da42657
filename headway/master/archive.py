"""Opening an FMU or an SSP without trusting its archive."""

import hashlib
import math
import re
import shutil
import weakref
import xml.etree.ElementTree as ET
import zipfile
import zlib
from functools import cached_property, lru_cache
from pathlib import Path, PurePosixPath
from typing import Any
from xml.parsers import expat

import fmpy

from headway.common.scratch import scratch_folder
from headway.master.ports import Port, ports_of
from headway_fmu.errors import HeadwayError
from headway_fmu.seal import SEAL, edited_entries
from headway_fmu.toolchain import host_platform

MAX_UNPACKED_BYTES = 2 * 10**9
MAX_XML_BYTES = 200 * 10**6
MAX_ENTRIES = 100_000
ARCHIVE_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, ValueError)


def open_zip(path: Path) -> zipfile.ZipFile:
    """An archive whose entries all stay inside it, and fit the limits once unpacked."""
    try:
        archive = zipfile.ZipFile(path)
    except OSError as error:
        raise HeadwayError(f"{path}: {error.strerror or 'not a zip archive, or a damaged one'}") from None
    except ARCHIVE_ERRORS:
        raise HeadwayError(f"{path}: not a zip archive, or a damaged one") from None
    entries = archive.infolist()
    outside = [entry.filename for entry in entries if reaches_outside(entry.filename)]
    if outside or len(entries) > MAX_ENTRIES or sum(entry.file_size for entry in entries) > MAX_UNPACKED_BYTES:
        archive.close()
        limits = f"unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e9:g} GB or {MAX_ENTRIES} files"
        raise HeadwayError(
            f"{path}: " + (f"the entry '{outside[0]}' reaches outside the archive" if outside else limits)
        )
    return archive


def reaches_outside(name: str) -> bool:
    entry = PurePosixPath(name.replace("\\", "/"))
    return entry.is_absolute() or ".." in entry.parts or bool(re.match("[A-Za-z]:", name))


def read_xml(archive: zipfile.ZipFile, name: str) -> bytes:
    """Well-formed XML with no document type, and so with no entities that could expand or reach outside."""
    origin = f"{archive.filename}: {name}"

    def refuse_doctype(*_: object) -> None:
        raise HeadwayError(f"{origin} declares a document type; XML entities are not accepted")

    try:
        if archive.getinfo(name).file_size > MAX_XML_BYTES:
            raise HeadwayError(f"{origin} is larger than the limit of {MAX_XML_BYTES // 10**6} MB")
        content = archive.read(name)
        parser = expat.ParserCreate()
        parser.StartDoctypeDeclHandler = refuse_doctype
        parser.Parse(content, True)
    except KeyError:
        raise HeadwayError(f"{origin} is missing") from None
    except (expat.ExpatError, *ARCHIVE_ERRORS) as error:
        raise HeadwayError(f"{origin} is damaged: {error}") from None
    return content


def unpack(archive: zipfile.ZipFile, owner: object) -> Path:
    """Into a temporary folder that lasts as long as `owner`."""
    folder = scratch_folder()
    weakref.finalize(owner, shutil.rmtree, folder, ignore_errors=True)
    try:
        archive.extractall(folder)
    except (OSError, *ARCHIVE_ERRORS) as error:
        raise HeadwayError(f"{archive.filename}: cannot be unpacked: {error}") from None
    return folder


class Fmu:
    """An FMI 2.0 or 3.0 co-simulation FMU. Opening it runs none of its code."""

    def __init__(self, path: Path, *, needs_binary: bool = True) -> None:
        self.path = path
        self._folder: Path | None = None
        with open_zip(path) as archive:
            text = read_xml(archive, "modelDescription.xml")
            names = archive.namelist()
        self.is_sealed = SEAL in names
        description = _parse(path, text)
        self.version = int(description.fmiVersion[0])
        self.identifier: str = description.coSimulation.modelIdentifier
        self.guid: str = description.guid
        self.tool: str = description.generationTool or ""
        self.once_per_process = bool(description.coSimulation.canBeInstantiatedOnlyOncePerProcess)
        host = host_platform()
        places = (host.folder_in(self.version), *([host.folder] if self.version == 2 else []))
        binaries = [f"binaries/{place}/{self.identifier}{host.suffix}" for place in places]
        self.binary = next((binary for binary in binaries if binary in names), "")
        self.platforms = sorted({name.split("/")[1] for name in names if re.match("binaries/[^/]+/.", name)})
        if needs_binary and not self.binary:
            others = ", ".join(self.platforms) or "none"
            raise HeadwayError(f"{path}: no {binaries[0]} for this host; it has binaries for: {others}")
        try:
            self.ports = {port.name: port for port in ports_of(description, _relative_quantities(text))}
        except (HeadwayError, KeyError, TypeError, ValueError) as error:
            raise HeadwayError(f"{path}: modelDescription.xml cannot be used: {error}") from None
        self.arrays: dict[str, list[Port]] = {}
        """The elements of each."""
        for port in self.ports.values():
            if port.array and port.name.startswith(f"{port.array}["):
                self.arrays.setdefault(port.array, []).append(port)
        self.units: dict[str, Any] = {unit.name: unit.baseUnit for unit in description.unitDefinitions if unit.baseUnit}
        knowns = (known for unknown in description.initialUnknowns[:1] for known in unknown.dependencies or ())
        self.starts_from_inputs = not self.is_ours or any(known.causality == "input" for known in knowns)
        """Its first outputs may depend on its inputs."""
        self.takes_variable_steps = bool(description.coSimulation.canHandleVariableCommunicationStepSize)
        self.fixed_step = None if self.tool.startswith("Headway ") else _fixed_step(description)
        """The step that it declares it needs. Ours take any."""

    @cached_property
    def edits(self) -> list[str]:
        """The entries that are not as Headway built them."""
        return edits_in(self.path) if self.is_sealed else []

    @cached_property
    def is_ours(self) -> bool:
        return self.tool.startswith("Headway ") and not self.edits

    @property
    def is_native(self) -> bool:
        """Built by our native back end, which makes it safe to reset, and to run in the user's own process."""
        return self.is_ours and self.tool.endswith("(native)")

    def sha256(self) -> str:
        with self.path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()

    def folder(self) -> Path:
        if self._folder is None:
            self._folder = self.unpacked(self)
        return self._folder

    def unpacked(self, owner: object) -> Path:
        """A copy that lasts as long as `owner`."""
        with open_zip(self.path) as archive:
            return unpack(archive, owner)


def edits_in(path: Path) -> list[str]:
    """Empty for an archive that has no seal."""
    with open_zip(path) as archive:
        try:
            return edited_entries(archive) if SEAL in archive.namelist() else []
        except (OSError, *ARCHIVE_ERRORS) as error:
            raise HeadwayError(f"{path} is damaged: {error}") from None


def _fixed_step(description: Any) -> float | None:
    """FMI 3.0's internal step, or else the default experiment's if the FMU cannot vary its step."""
    interface, experiment = description.coSimulation, description.defaultExperiment
    stated = interface.fixedInternalStepSize
    if not stated and experiment and not interface.canHandleVariableCommunicationStepSize:
        stated = experiment.stepSize
    try:
        return float(stated) if 0.0 < float(stated) < math.inf else None
    except (TypeError, ValueError):
        return None


def _relative_quantities(text: bytes) -> set[str]:
    """The names of the variables that state this themselves, which fmpy does not read."""
    variables = ET.fromstring(text).iterfind("ModelVariables/*") if b"relativeQuantity" in text else ()
    flags = ((each.get("name", ""), part.get("relativeQuantity")) for each in variables for part in each.iter())
    return {name for name, flag in flags if flag in ("true", "1")}


@lru_cache(maxsize=32)
def _parse(path: Path, text: bytes) -> Any:
    """`text` is that of the description, so a file that has changed is read again."""
    try:
        description = fmpy.read_model_description(path, validate=False)
    except Exception as error:  # fmpy raises plain Exception, and whatever a missing attribute leads to.
        raise HeadwayError(f"{path}: modelDescription.xml cannot be read: {error}") from None
    supported = "only FMI 2.0 and 3.0 co-simulation are supported"
    if not re.fullmatch(r"2\.0|3\.\d+(\.\d+)?", description.fmiVersion):
        raise HeadwayError(f"{path}: an FMI {description.fmiVersion} FMU; {supported}")
    if description.coSimulation is None:
        raise HeadwayError(
            f"{path}: a {'model exchange' if description.modelExchange else 'scheduled'} FMU; {supported}"
        )
    if not re.fullmatch(r"[\w.-]+", description.coSimulation.modelIdentifier or ""):
        raise HeadwayError(f"{path}: its modelIdentifier is not a plain name")
    return description
