"""Writing files so that no reader, and no later run, ever sees half of one."""

import io
import re
import xml.etree.ElementTree as ET
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from headway_fmu.staging import Staging, remove_leftovers

NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` in one step, once it is whole."""
    with Staging(path.parent) as staging:
        with staging.open(path.name) as file:
            yield file
        staging.commit()


def write_atomically(path: Path, content: bytes) -> None:
    write_together(path.parent, {path.name: content})


def write_together(folder: Path, files: Mapping[str, bytes], renamed: Mapping[Path, Path] | None = None) -> None:
    """All of the files or none. One that already has its content is left alone, time stamp included."""
    changed = {name: content for name, content in files.items() if not _holds(folder / name, content)}
    if not changed:
        remove_leftovers(folder)
        return
    with Staging(folder) as staging:
        for name, content in changed.items():
            staging.write(name, content)
        staging.commit(renamed=renamed)


def _holds(path: Path, content: bytes) -> bool:
    with suppress(OSError):
        return path.is_file() and path.stat().st_size == len(content) and path.read_bytes() == content
    return False


def zip_bytes(entries: Mapping[str, bytes]) -> bytes:
    """An archive that depends on nothing but its entries: no times, owners or host conventions."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name in sorted(entries):
            info = zipfile.ZipInfo(name)
            info.create_system, info.external_attr = 3, 0o100644 << 16
            archive.writestr(info, entries[name], zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def xml_text(root: ET.Element) -> str:
    """XML has no way to write a control character, so it is spelled out."""
    ET.indent(root)
    text = NOT_XML.sub(lambda found: ascii(found[0])[1:-1], ET.tostring(root, "unicode"))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'
