"""The logs in a folder."""

import hashlib
from collections.abc import Collection, Iterator
from pathlib import Path

from headway.logs.formats import mme, opened

NO_LOGS = (
    ".avi .dbc .docx .html .info .jpeg .jpg .json .md .mov .mp4 .pdf .png .pptx .py .toml .xml .xodr .xosc".split()
)
NO_LOG_NAMES = ("readme", "license", "licence", "licenses", "thumbs", "desktop")
MAX_DEPTH = 8
MAX_NAMED = 20


def is_folder_of_logs(path: Path) -> bool:
    return path.is_dir() and not mme.is_folder_of_a_run(path)


def logs_in(folder: Path, but: Path | None = None, depth: int = 0) -> Iterator[Path]:
    """Also those in its subfolders, other than `but`. Every file counts that is not plainly something else."""
    for path in sorted(folder.iterdir()):
        if path.name.startswith((".", "~$")) or (path.is_file() and path.stem.lower() in NO_LOG_NAMES):
            continue
        if is_folder_of_logs(path):
            if depth < MAX_DEPTH and not (but and path.resolve() == but.resolve()):
                yield from logs_in(path, but, depth + 1)
        elif path.suffix.lower() not in NO_LOGS or path.is_dir():
            yield path


def others_in(folder: Path, logs: Collection[Path]) -> list[str]:
    """The names of the files that are no logs, and no part of one."""
    files = (path for path in sorted(folder.rglob("*")) if path.is_file() and path.suffix.lower() != ".info")
    taken = {*logs}
    names = [path.relative_to(folder).as_posix() for path in files if taken.isdisjoint((path, *path.parents))]
    return [name.encode(errors="replace").decode() for name in names[:MAX_NAMED]] + ["..."] * (len(names) > MAX_NAMED)


def sha256_of(log: Path) -> str:
    digest = hashlib.sha256()
    with opened(log) as log_format:
        for path in mme.files_of(log) if log_format.TITLE == mme.TITLE else [log]:
            with path.open("rb") as file:
                hashlib.file_digest(file, lambda: digest)
    return digest.hexdigest()
