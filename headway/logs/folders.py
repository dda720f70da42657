"""The logs in a folder."""

import hashlib
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from headway.logs.formats import csv_text, mme, opened
from headway_fmu.errors import HeadwayError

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
    paths = [path for path in sorted(folder.iterdir()) if not path.name.startswith((".", "~$"))]
    companions = _companions([path for path in paths if path.is_file() and path.suffix.lower() not in NO_LOGS])
    for path in paths:
        if path in companions or (path.is_file() and path.stem.lower() in NO_LOG_NAMES):
            continue
        if is_folder_of_logs(path):
            if depth < MAX_DEPTH and not (but and path.resolve() == but.resolve()):
                yield from logs_in(path, but, depth + 1)
        elif path.suffix.lower() not in NO_LOGS or path.is_dir():
            yield path


def _companions(files: Iterable[Path]) -> set[Path]:
    """Those that have the name of a log and are none, such as the .spec and the .log of a driving robot's run."""
    by_name = defaultdict[str, list[Path]](list)
    for path in files:
        # In run.1 and run.2, the ending is part of the run's name.
        by_name[(path.name if path.suffix[1:].isdecimal() else path.stem).casefold()].append(path)
    found = set[Path]()
    for namesakes in by_name.values():
        if len(namesakes) > 1:
            ranks = {path: _likeness_to_a_log(path) for path in namesakes}
            found |= {path for path, rank in ranks.items() if rank < max(ranks.values())}
    return found


def _likeness_to_a_log(path: Path) -> int:
    """2 for a known format or a table with a header, 1 for bare numbers, and 0 for anything else."""
    rank = 2  # A file that cannot even be opened may be a log.
    with suppress(HeadwayError), opened(path) as log_format:
        if log_format.TITLE == csv_text.TITLE:
            rank = 0
            rank = 1 if all(map(str.isdecimal, log_format.channel_names(path, None))) else 2
    return rank


def notes_on_others(given: Iterable[str | Path], logs: Collection[Path]) -> list[str]:
    """For each folder of logs among the given paths, on the files in it that were left out."""
    left_out = (_others_in(path, logs) for path in map(Path, given) if is_folder_of_logs(path))
    return [f"taken for no logs: {', '.join(names)}" for names in left_out if names]


def _others_in(folder: Path, logs: Collection[Path]) -> list[str]:
    """The names of the files that are no logs, and no part of one."""
    files = (path for path in sorted(folder.rglob("*")) if path.is_file() and path.suffix.lower() != ".info")
    taken = {*logs}
    names = [path.relative_to(folder).as_posix() for path in files if taken.isdisjoint((path, *path.parents))]
    named = [name.encode(errors="replace").decode() for name in names[:MAX_NAMED]]
    return [*named, "..."] if len(names) > MAX_NAMED else named


def sha256_of(log: Path) -> str:
    digest = hashlib.sha256()
    with opened(log) as log_format:
        for path in mme.files_of(log) if log_format.TITLE == mme.TITLE else [log]:
            with path.open("rb") as file:
                hashlib.file_digest(file, lambda: digest)
    return digest.hexdigest()
