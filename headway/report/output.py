"""What a job writes: its report, results and traces."""

import dataclasses
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, Self

from headway.bench.bench import WITH_OBJECT_LIST
from headway.common.extras import extra
from headway.common.paths import file_name
from headway.exchange.osi_trace import ground_truth_class, osi_frames
from headway.logs.writing import csv_pieces, mdf_pieces
from headway.report.page import report_bytes
from headway.report.plots import drawn_signals, pack
from headway.results.job_folder import JobFolder
from headway.results.junit import junit_bytes
from headway.results.model import Results
from headway.results.store import NAME, results_bytes
from headway_fmu.errors import HeadwayError
from headway_scenarios.checks.judging import JUDGED_SIGNALS
from headway_scenarios.checks.result import CaseResult
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.format.trace import Trace

TraceFormat = Literal["csv", "mf4", "osi"]
LONG_RUN_STEPS = 100_000
"""Of a longer run, only what is judged or drawn is recorded, unless its trace is wanted."""
MAX_PLOTS = 1300
"""Of a suite's cases that pass, and again of those that do not. More would make the report slow to open."""


class Output:
    def __init__(
        self, folder: str | Path | None, traces: TraceFormat | None = None, inputs: Collection[str | Path] = ()
    ) -> None:
        self.folder, self.traces = None if folder is None else Path(folder), traces
        self._plots: dict[str, Any] = {}
        self._plotted = Counter[tuple[str, bool]]()
        self._inputs = [*map(Path, inputs)]
        if traces and (traces not in ("csv", "mf4", "osi") or self.folder is None):
            raise HeadwayError("traces are written as csv, mf4 or osi, and need a folder to go into")
        if traces == "mf4":
            extra("asammdf", "mdf")
        if traces == "osi":
            ground_truth_class()

    def __enter__(self) -> Self:
        self._job = JobFolder(self.folder, self._inputs) if self.folder else None
        return self

    def __exit__(self, *_: object) -> None:
        if self._job:
            self._job.close()

    def add(self, scenario: Scenario, result: CaseResult, trace: Trace | None) -> None:
        if self.folder and trace is not None:
            group = result.id.partition("/")[0], result.passed and result.verdict == "pass"
            if self._plotted[group] < MAX_PLOTS:
                self._plotted[group] += 1
                self._plots[result.id] = pack(scenario, trace)
            if self._job and self.traces == "osi":
                # Viewers tell the type of the messages by `_gt_` in the name.
                self._job.add(f"traces/{file_name(result.id)}_gt_380.osi", osi_frames(scenario, trace))
            else:
                self.add_trace(result.id, trace)

    def add_trace(self, id: str, trace: Trace) -> None:
        if self._job and self.traces:
            pieces = csv_pieces(trace) if self.traces == "csv" else mdf_pieces(trace)
            self._job.add(f"traces/{file_name(id)}.{self.traces}", pieces)

    def write(self, results: Results, own_files: Mapping[str, bytes] | None = None) -> Results:
        """`own_files` holds a job's own report.html, and whatever else it writes."""
        if not self._job:
            return results
        files = dict(own_files or {"report.html": report_bytes(results, self._plots)})
        report = files.pop("report.html")
        for name, content in files.items():
            self._job.add(name, [content])
        results = dataclasses.replace(results, provenance=results.provenance | {"files": self._job.hashes})
        self._job.finish({NAME: results_bytes(results), "report.html": report, "junit.xml": junit_bytes(results)})
        return dataclasses.replace(results, report=self._job.path / "report.html")


def signals_to_record(scenario: Scenario, output: Output) -> Sequence[str] | None:
    if output.traces:
        return WITH_OBJECT_LIST
    return (*JUDGED_SIGNALS, *drawn_signals(scenario)) if scenario.steps > LONG_RUN_STEPS else None
