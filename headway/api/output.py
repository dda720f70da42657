"""The folder that a job writes. Nothing in it is touched before the job is done, and each file changes in one step."""

import dataclasses
import shutil
import tempfile
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, Self

from headway.common.extras import extra
from headway.common.paths import file_name, prepare_folder
from headway.exchange.osi_trace import ground_truth_class, osi_frames
from headway.logs.writing import write_trace
from headway.report.page import report_bytes
from headway.report.plots import pack
from headway.results.junit import junit_bytes
from headway.results.model import Results
from headway.results.store import NAME, results_bytes
from headway_fmu.errors import HeadwayError
from headway_fmu.files import write_atomically
from headway_scenarios.checks.result import CaseResult
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.format.trace import Trace

TraceFormat = Literal["csv", "mf4", "osi"]
MAX_PLOTS = 1300
"""Of a suite's cases that pass, and again of those that do not. More would make the report slow to open."""


class Output:
    def __init__(self, folder: str | Path | None, traces: TraceFormat | None = None) -> None:
        self.folder, self.traces = None if folder is None else Path(folder), traces
        self._plots: dict[str, Any] = {}
        self._plotted = Counter[tuple[str, bool]]()
        self._staging: Path | None = None
        if traces and (traces not in ("csv", "mf4", "osi") or self.folder is None):
            raise HeadwayError("traces are written as csv, mf4 or osi, and need a folder to go into")
        if traces == "mf4":
            extra("asammdf", "mdf")
        if traces == "osi":
            ground_truth_class()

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
            group = result.id.partition("/")[0], result.passed and result.verdict == "pass"
            if self._plotted[group] < MAX_PLOTS:
                self._plotted[group] += 1
                self._plots[result.id] = pack(scenario, trace)
            if self._staging and self.traces == "osi":
                # Viewers tell the type of the messages by `_gt_` in the name.
                write_atomically(
                    self._staging / f"{file_name(result.id)}_gt_380.osi", b"".join(osi_frames(scenario, trace))
                )
            else:
                self.add_trace(result.id, trace)

    def add_trace(self, id: str, trace: Trace) -> None:
        if self._staging:
            write_trace(trace, self._staging / f"{file_name(id)}.{self.traces}")

    def write(self, results: Results, own_files: Mapping[str, bytes] | None = None) -> Results:
        """`own_files` holds a job's own report.html, and whatever else it writes."""
        if not self.folder:
            return results
        files = {
            **(own_files or {"report.html": report_bytes(results, self._plots)}),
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
