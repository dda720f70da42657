"""Names and folders of output files."""

import hashlib
import re
import tempfile
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from headway_fmu.errors import HeadwayError
from headway_fmu.folder_lock import held
from headway_fmu.staging import cause_of, remove_leftovers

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
    for each in (folder, folder / "traces", folder / "worst"):
        remove_leftovers(each)
    return release


def holds_a_campaign(folder: Path) -> bool:
    with suppress(OSError):
        return b'"identity"' in (folder / MANIFEST).read_bytes()
    return False


@contextmanager
def moved_aside(paths: Iterable[Path]) -> Iterator[dict[Path, Path]]:
    """New names for files that Headway did not write, and whose names it needs. The caller renames them."""
    kept = {}
    for path in (path for path in paths if path.is_file()):
        names = (path.with_name(f"{path.stem}.kept-{number}{path.suffix}") for number in count(1))
        kept[path] = next(name for name in names if not name.exists())
    yield kept
    for path, name in kept.items():
        warnings.warn(f"{path} was not as Headway wrote it, and is now {name.name}", stacklevel=3)
