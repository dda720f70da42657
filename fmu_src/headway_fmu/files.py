"""Writing files so that no reader, and no later run, ever sees half of one."""

import io
import os
import re
import uuid
import xml.etree.ElementTree as ET
import zipfile
from collections.abc import Mapping
from pathlib import Path

from headway_fmu.errors import HeadwayError

NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def cause_of(error: OSError) -> str:
    return f"{error.filename} is a file, not a folder" if isinstance(error, FileExistsError) else str(error.strerror)


def write_atomically(path: Path, content: bytes) -> None:
    """Replace `path` in one step. A file that already has this content is left alone, time stamp included."""
    scratch = path.with_name(f".{path.name}.{uuid.uuid4().hex}")
    try:
        if path.is_file() and path.stat().st_size == len(content) and path.read_bytes() == content:
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with scratch.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise HeadwayError(f"cannot write {path}: {cause_of(error)}") from error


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
