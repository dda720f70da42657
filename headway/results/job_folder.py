"""An output folder, which holds the files of one job beside whatever else the user keeps there.

The files wait in a temporary file that has no name, so a job that is killed while it runs leaves nothing.
results.json lists them with their hashes; the next job removes those that are unchanged, and no other.
"""

import hashlib
import json
import re
import tempfile
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from headway.common.paths import claim_folder, file_name, holds_a_campaign, moved_aside
from headway.results.store import NAME
from headway_fmu.errors import HeadwayError
from headway_fmu.staging import Staging, cause_of

BYTES_AT_A_TIME = 10**6
SETTINGS = "settings.toml"
"""It outlasts its job, as later ones take it."""
SIGNS = {
    NAME: rb'"format": \d+,\s*"passed":',
    "report.html": rb"<title>Headway",
    "junit.xml": rb'<testsuites [^>]*name="headway"',
}
"""By which the files that every job writes are known for Headway's."""
UNLISTED_SIGNS = {"csv": b"time [s],", "mf4": b"MDF     "}


class JobFolder:
    def __init__(self, path: Path, inputs: Collection[Path] = ()) -> None:
        """`inputs` stay, even if an earlier job wrote them."""
        self.path, self._inputs = path, {each.resolve() for each in inputs}
        self._release = claim_folder(path)
        if holds_a_campaign(path):
            self._release()
            raise HeadwayError(f"{path} holds a campaign; give another --out")
        self._waiting = tempfile.TemporaryFile(dir=path)
        self._places: dict[str, tuple[int, int]] = {}
        self.hashes: dict[str, str] = {}

    def close(self) -> None:
        with suppress(OSError):
            self._waiting.close()
        self._release()

    def add(self, name: str, pieces: Iterable[bytes]) -> None:
        digest, start = hashlib.sha256(), self._waiting.tell()
        try:
            for piece in pieces:
                digest.update(piece)
                self._waiting.write(piece)
            self._waiting.flush()
        except OSError as error:
            raise HeadwayError(f"cannot write {self.path / name}: {cause_of(error)}") from None
        self._places[name], self.hashes[name] = (start, self._waiting.tell()), digest.hexdigest()

    def finish(self, files: Mapping[str, bytes]) -> None:
        """Put the added files and `files`, which are those of SIGNS, in the place of the last job's: all or none.

        The old files all go before a new one comes. results.json goes last and comes first, as it lists the others.
        """
        try:
            earlier = dict.fromkeys(self._earlier())
        except OSError as error:
            raise HeadwayError(f"cannot read {error.filename}: {cause_of(error)}") from None
        names = [*files, *self._places]
        removed = [name for name in earlier if name != SETTINGS or name in names]
        foreign = (self.path / name for name in names if name not in earlier)
        with Staging(self.path) as staging, moved_aside(foreign) as kept:
            staging.write(NAME, files[NAME])
            for name, (start, end) in self._places.items():
                self._waiting.seek(start)
                with staging.open(name) as file:
                    for place in range(start, end, BYTES_AT_A_TIME):
                        file.write(self._waiting.read(min(BYTES_AT_A_TIME, end - place)))
            for name in (name for name in files if name != NAME):
                staging.write(name, files[name])
            staging.commit(sorted(removed, key=lambda name: name == NAME), kept)
        if any(name.startswith("traces/") for name in earlier):
            with suppress(OSError):
                (self.path / "traces").rmdir()

    def _earlier(self) -> Iterator[str]:
        """The files of the last job that are as it wrote them."""
        yield from (name for name, sign in SIGNS.items() if re.search(sign, self._head(name)))
        try:
            results = json.loads((self.path / NAME).read_bytes())
            listed = results["provenance"].get("files")
            for name in self._unlisted(results) if listed is None else listed:
                file = self.path / name
                if re.fullmatch(r"(traces/)?[^/\\]+", name) and file.is_file() and file.resolve() not in self._inputs:
                    with file.open("rb") as content:
                        if listed is None or hashlib.file_digest(content, "sha256").hexdigest() == listed[name]:
                            yield name
        except (FileNotFoundError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
            return

    def _unlisted(self, results: Any) -> Iterator[str]:
        """Older results have no list, and their traces are known by their names."""
        for suffix, sign in UNLISTED_SIGNS.items():
            names = (f"traces/{file_name(case['id'])}.{suffix}" for case in results["cases"])
            yield from (name for name in names if self._head(name).startswith(sign))

    def _head(self, name: str) -> bytes:
        with suppress(OSError), (self.path / name).open("rb") as file:
            return file.read(1000)
        return b""
