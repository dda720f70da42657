"""Writing files so that no reader, and no later run, ever sees half of one."""

import io
import os
import re
import uuid
import xml.etree.ElementTree as ET
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from headway_fmu.errors import HeadwayError

HALF_WRITTEN = re.compile(r"\.headway-[0-9a-f]{32}\.part")
"""The name of a file until it is whole. One may be left if the process is killed."""
NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def cause_of(error: OSError) -> str:
    return f"{error.filename} is a file, not a folder" if isinstance(error, FileExistsError) else str(error.strerror)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` in one step, once it is whole."""
    scratch = path.with_name(f".headway-{uuid.uuid4().hex}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with scratch.open("x+b") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise HeadwayError(f"cannot write {path}: {cause_of(error)}") from error


def write_atomically(path: Path, content: bytes) -> None:
    """A file that already has this content is left alone, time stamp included."""
    with suppress(OSError):
        if path.is_file() and path.stat().st_size == len(content) and path.read_bytes() == content:
            return
    with replacing(path) as file:
        file.write(content)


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
