"""A list of hashes inside each FMU that we build, which shows whether the archive was edited since.

It guards against mistakes, and not against forgery.
"""

import hashlib
import zipfile
from collections.abc import Mapping

SEAL = "documentation/contents.sha256"
"""In the format of sha256sum."""
MAX_SEAL_BYTES = 10**6
OPTIONAL = ("binaries/", "sources/", "documentation/")
"""Entries that may be taken out to make the archive smaller, as that changes no result."""


def sealed(entries: Mapping[str, bytes]) -> dict[str, bytes]:
    lines = (f"{hashlib.sha256(entries[name]).hexdigest()}  {name}\n" for name in sorted(entries))
    return {**entries, SEAL: "".join(lines).encode()}


def edited_entries(archive: zipfile.ZipFile) -> list[str]:
    """Those that were changed, added or taken out. The archive must have a seal."""
    with archive.open(SEAL) as file:
        lines = file.read(MAX_SEAL_BYTES).decode(errors="replace").splitlines()
    expected = {name: digest for digest, _, name in (line.partition("  ") for line in lines)}
    edited = {name for name in expected.keys() - set(archive.namelist()) if not name.startswith(OPTIONAL)}
    for entry in archive.infolist():
        if not entry.is_dir() and entry.filename != SEAL:
            digest = hashlib.sha256()
            with archive.open(entry) as file:
                while piece := file.read(2**20):
                    digest.update(piece)
            if digest.hexdigest() != expected.get(entry.filename):
                edited.add(entry.filename)
    return sorted(edited)
