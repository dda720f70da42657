"""The logs in a folder."""

import hashlib
from collections.abc import Iterator
from pathlib import Path

from headway.logs.formats import mme, opened

NO_LOGS = (
    ".avi .dbc .docx .html .info .jpeg .jpg .json .md .mov .mp4 .pdf .png .pptx .py .toml .xml .xodr .xosc".split()
)
MAX_DEPTH = 8


def is_folder_of_logs(path: Path) -> bool:
    return path.is_dir() and not mme.is_folder_of_a_run(path)


def logs_in(folder: Path, but: Path | None = None, depth: int = 0) -> Iterator[Path]:
    """Also those in its subfolders, other than `but`. Every file counts that is not plainly something else."""
    for path in sorted(folder.iterdir()):
        if path.name.lower().startswith((".", "~$", "readme", "license", "licence", "thumbs.db", "desktop.ini")):
            continue
        if is_folder_of_logs(path):
            if depth < MAX_DEPTH and not (but and path.resolve() == but.resolve()):
                yield from logs_in(path, but, depth + 1)
        elif path.suffix.lower() not in NO_LOGS or path.is_dir():
            yield path


def sha256_of(log: Path) -> str:
    digest = hashlib.sha256()
    with opened(log) as log_format:
        for path in mme.files_of(log) if log_format.TITLE == mme.TITLE else [log]:
            with path.open("rb") as file:
                hashlib.file_digest(file, lambda: digest)
    return digest.hexdigest()
