"""A campaign on disk: campaign.json says what it is, and runs.csv gains a line for each run, in order.

Whatever stops a campaign, the file is then a prefix of the finished one, and at worst ends in half a line.
"""

import csv
import json
import os
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Self

from headway.campaign.evaluation import csv_lines
from headway.common.paths import MANIFEST, claim_folder, holds_a_campaign, moved_aside
from headway_fmu.errors import HeadwayError
from headway_fmu.staging import Staging

FORMAT = 1
RUNS, WORST = "runs.csv", "worst"


class RunLog:
    def __init__(self, folder: Path, columns: list[str]) -> None:
        self.folder, self.columns = folder, columns
        self.done = 0

    def __enter__(self) -> Self:
        self._release = claim_folder(self.folder)
        return self

    def __exit__(self, *_: object) -> None:
        self._release()

    def begin(self, identity: dict[str, Any], resume: bool, overwrite: bool) -> None:
        """`identity` names, part by part, everything that a run's result depends on."""
        runs, manifest = self.folder / RUNS, self.folder / MANIFEST
        if resume and runs.exists():
            self._check(manifest, identity)
            self._recover(runs)
            return
        is_ours = holds_a_campaign(self.folder)
        if runs.exists() and is_ours and not overwrite:
            raise HeadwayError(f"{self.folder} holds a campaign; give --resume, --overwrite or another --out")
        if (self.folder / "results.json").exists():
            raise HeadwayError(f"{self.folder} holds the results of another command; give another --out")
        if resume:
            warnings.warn(f"{self.folder} holds nothing to resume, so the campaign begins at run 0", stacklevel=2)
        worst = (each for each in (self.folder / WORST).glob("run-*.toml") if each.stem[4:].isdecimal())
        named = (self.folder / "report.html", self.folder / "summary.json", *worst, runs, manifest)
        stale = [path for path in named if path.is_file()]
        with Staging(self.folder) as staging, moved_aside(() if is_ours else stale) as kept:
            staging.write(MANIFEST, json.dumps({"format": FORMAT, "identity": identity}, indent=1).encode())
            staging.write(RUNS, csv_lines([self.columns]))
            staging.commit((str(path.relative_to(self.folder)) for path in stale if path not in kept), kept)

    def append(self, lines: bytes) -> None:
        try:
            with (self.folder / RUNS).open("ab") as file:
                file.write(lines)
        except OSError as error:
            raise HeadwayError(f"cannot write {self.folder / RUNS}: {error.strerror}; --resume goes on") from None
        self.done += lines.count(b"\n")

    def rows(self) -> Iterator[list[str]]:
        with (self.folder / RUNS).open(encoding="utf-8", newline="") as file:
            next(file)
            yield from csv.reader(file)

    def _check(self, manifest: Path, identity: dict[str, Any]) -> None:
        try:
            stored = json.loads(manifest.read_bytes())
            version, before = stored["format"], dict(stored["identity"])
        except (OSError, ValueError, KeyError, TypeError):
            raise HeadwayError(f"cannot resume: {manifest} is missing or damaged") from None
        if version != FORMAT:
            raise HeadwayError(f"cannot resume: {manifest} has format {version}, which needs a newer Headway")
        if changed := [name for name in identity if identity[name] != before.get(name)]:
            raise HeadwayError(
                f"cannot resume, as this has changed since {self.folder} was begun: {', '.join(changed)}"
            )

    def _recover(self, runs: Path) -> None:
        """Count the whole lines, and cut off the half line that a kill may have left."""
        with runs.open("r+b") as file:
            if file.readline() != csv_lines([self.columns]):
                raise HeadwayError(f"cannot resume: the header of {runs} has been changed")
            for line in file:
                if not line.endswith(b"\n"):
                    file.seek(-len(line), os.SEEK_END)
                    file.truncate()
                    break
                if not line.startswith(b"%d," % self.done):
                    raise HeadwayError(f"cannot resume: line {self.done + 2} of {runs} is not that of run {self.done}")
                self.done += 1
