"""Names and folders of output files."""

import hashlib
import re
import tempfile
import warnings
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from pathlib import Path

from headway.common.folder_lock import held
from headway_fmu.errors import HeadwayError
from headway_fmu.files import HALF_WRITTEN, cause_of

MANIFEST = "campaign.json"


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


def claim_folder(folder: Path) -> Callable[[], None]:
    """Hold it for one job, until the result is called."""
    prepare_folder(folder)
    if not (release := held(folder)):
        raise HeadwayError(f"another job is writing to {folder}; give another --out")
    for file in (*folder.glob(".*"), *folder.glob("*/.*")):
        if HALF_WRITTEN.fullmatch(file.name) and file.parent.name in (folder.name, "traces", "worst"):
            file.unlink(missing_ok=True)
    return release


def holds_a_campaign(folder: Path) -> bool:
    with suppress(OSError):
        return b'"identity"' in (folder / MANIFEST).read_bytes()
    return False


def move_aside(path: Path) -> None:
    """For a file that Headway did not write, and whose name it needs."""
    if path.is_file():
        names = (path.with_name(f"{path.stem}.kept-{number}{path.suffix}") for number in count(1))
        kept = path.rename(next(name for name in names if not name.exists()))
        warnings.warn(f"{path} was not as Headway wrote it, and is now {kept.name}", stacklevel=2)
