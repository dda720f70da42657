"""The folder that a job writes. Nothing in it is touched before the job is done, and each file changes in one step."""

import dataclasses
import hashlib
import re
import shutil
import tempfile
from pathlib import Path
from typing import Any, Literal, Self

from headway.extras import extra
from headway.logs.writing import write_trace
from headway.report.page import report_bytes
from headway.report.plots import pack
from headway.results.junit import junit_bytes
from headway.results.model import Results
from headway.results.store import NAME, results_bytes
from headway_fmu.errors import HeadwayError
from headway_fmu.files import cause_of, write_atomically
from headway_scenarios.judging import CaseResult
from headway_scenarios.scenario import Scenario
from headway_scenarios.trace import Trace

TraceFormat = Literal["csv", "mf4"]
MOST_PLOTS = 3000
"""Of the cases that pass, and again of those that do not. More would make the report slow to open."""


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


class Output:
    def __init__(self, folder: str | Path | None, traces: TraceFormat | None = None) -> None:
        self.folder, self.traces = None if folder is None else Path(folder), traces
        self._plots: dict[str, Any] = {}
        self._plotted = {True: 0, False: 0}
        self._staging: Path | None = None
        if traces and (traces not in ("csv", "mf4") or self.folder is None):
            raise HeadwayError("traces are written as csv or mf4, and need a folder to go into")
        if traces == "mf4":
            extra("asammdf", "mdf")

    def __enter__(self) -> Self:
        if self.folder:
            prepare_folder(self.folder)
            if self.traces:
                self._staging = Path(tempfile.mkdtemp(prefix=".traces-", dir=self.folder))
        return self

    def __exit__(self, *_: object) -> None:
        if self._staging:
            shutil.rmtree(self._staging, ignore_errors=True)

    def add(self, scenario: Scenario, result: CaseResult, trace: Trace | None) -> None:
        if self.folder and trace is not None:
            if self._plotted[result.passed] < MOST_PLOTS:
                self._plotted[result.passed] += 1
                self._plots[result.id] = pack(scenario, trace)
            if self._staging:
                write_trace(trace, self._staging / f"{file_name(result.id)}.{self.traces}")

    def write(self, results: Results) -> Results:
        if not self.folder:
            return results
        files = {
            "report.html": report_bytes(results, self._plots),
            "junit.xml": junit_bytes(results),
            NAME: results_bytes(results),
        }
        if self._staging:
            prepare_folder(self.folder / "traces")
            for file in self._staging.iterdir():
                file.replace(self.folder / "traces" / file.name)
        for name, content in files.items():
            write_atomically(self.folder / name, content)
        return dataclasses.replace(results, report=self.folder / "report.html")
