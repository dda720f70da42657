"""Names and folders of output files."""

import hashlib
import re
import tempfile
from pathlib import Path

from headway_fmu.errors import HeadwayError
from headway_fmu.files import cause_of


def file_name(id: str) -> str:
    """A name for a case that is safe on every system, and that no other case has."""
    name = id.replace("/", "_")
    if re.fullmatch(r"[a-z0-9][a-z0-9./=,-]{0,150}", id):
        return name
    safe = re.sub(r"[^\w.=,-]", "_", name, flags=re.ASCII).lstrip(".-")[:150]
    return f"{safe}-{hashlib.sha256(id.encode(errors='replace')).hexdigest()[:8]}"


def prepare_folder(folder: Path) -> None:
    """Find out before the work, not after it, that the results cannot be written."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise HeadwayError(f"cannot write to the folder {folder}: {cause_of(error)}") from None
