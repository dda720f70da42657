"""What a worker does: from points to rows of runs.csv. It keeps its FMUs loaded, and keeps no trace."""

import csv
import dataclasses
import io
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from headway.bench.bench import Bench
from headway.bench.case_run import Benches, CaseRun
from headway.bench.fmu_set import FmuSet
from headway.bench.imported import imported
from headway.bench.under_test import bound_roles, goals_for
from headway.campaign.campaign import RESERVED, Campaign
from headway.campaign.sampling import Point
from headway.campaign.variables import cell
from headway.master.host import names_of
from headway.openscenario.playback import NOTHING_NEAR
from headway_fmu.errors import HeadwayError
from headway_fmu.version import __version__
from headway_scenarios.checks.judging import JUDGED_SIGNALS
from headway_scenarios.checks.result import CaseResult
from headway_scenarios.format.trace import Trace
from headway_scenarios.standards import CAMPAIGN_RULES

MAX_GROUP = 32
STEPS_IN_A_GROUP = 50_000
NOTHING_NEAR_REASON = "nothing came near our path"
"""Ends the `reason` of such a run of an OpenSCENARIO file, also if the run passed."""
Made = TypeVar("Made")


@dataclass(frozen=True)
class WorkerSetup:
    """All that a worker needs, with the FMUs' bytes: it shares no disk with us, and no later build can change it."""

    campaign: Campaign
    fmu_set: FmuSet
    files: Mapping[str, bytes]
    names: Sequence[str]
    timeout: float
    goals: bool = False
    version: str = __version__

    @classmethod
    def of(cls, campaign: Campaign, bench: Bench, timeout: float, goals: bool = False) -> "WorkerSetup":
        paths = (*bench.fmu_set.fmus.values(), *bench.fmu_set.foreign.values())
        files = {str(path): path.read_bytes() for path in paths}
        return cls(campaign, bench.fmu_set, files, names_of(bench.fmus), timeout, goals)


@dataclass(frozen=True)
class Batch:
    part: int
    first_run: int
    points: Sequence[Point]


def margin_column(check: str) -> str:
    return cell(f"margin: {check}")


def columns_of(campaign: Campaign) -> list[str]:
    margins = map(margin_column, campaign.check_names)
    return [*RESERVED[:3], *map(cell, campaign.variable_names), *RESERVED[3:-1], *margins, RESERVED[-1]]


def csv_lines(rows: Iterable[Sequence[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode(errors="replace")


def row_of(campaign: Campaign, number: int, run: int, point: Point, result: CaseResult) -> list[object]:
    """No cell holds a line break, so a whole line is a whole run."""
    part = campaign.parts[number]
    values = {variable.name: cell(value) for variable, value in zip(part.variables, point, strict=True)}
    margins: dict[str, float] = {}
    for check in result.checks:
        if (margin := check.margin) is not None:
            margins[check.name] = min(margin, margins.get(check.name, margin))
    figures = [*map(result.metrics.get, ("min_gap", "impact_speed_kmh")), *map(margins.get, campaign.check_names)]
    reasons = [f"{check.clause}, {check.name}" for check in result.failures]
    if NOTHING_NEAR in result.notes:
        reasons += (
            [NOTHING_NEAR_REASON] if reasons or result.status == "passed" else [result.status, NOTHING_NEAR_REASON]
        )
    return [
        *(run, cell(part.name), campaign.noise_seed(run)),
        *(values.get(name, "") for name in campaign.variable_names),
        result.status,
        *({True: "passed", False: "failed", None: ""}[rule.outcome(result)] for rule in CAMPAIGN_RULES.values()),
        *("" if figure is None else f"{figure:.5g}" for figure in figures),
        cell(result.error or "; ".join(reasons)),
    ]


class Evaluator:
    """Lives in a worker process, whose temporary files go with it."""

    def __init__(self, worker_setup: WorkerSetup) -> None:
        def unpacked(paths: Mapping[str, Path]) -> dict[str, Path]:
            copies = {role: Path(tempfile.mkdtemp(), path.name) for role, path in paths.items()}
            for role, copy in copies.items():
                copy.write_bytes(worker_setup.files[str(paths[role])])
            return copies

        self.campaign, fmu_set = worker_setup.campaign, worker_setup.fmu_set
        ours, theirs, extras = map(unpacked, (fmu_set.fmus, fmu_set.replacements, fmu_set.extras))
        self.benches = Benches(dataclasses.replace(fmu_set, fmus=ours, replacements=theirs, extras=extras))
        bound = bound_roles(self.benches.plain, worker_setup.goals)
        examples = (
            imported(next(part.examples())) if part.base.openscenario else part.base for part in self.campaign.parts
        )
        self._goals = [goals_for(example, bound) for example in examples]
        for part in self.campaign.parts:
            self.benches.of(part.base).master  # noqa: B018 (an FMU that cannot be loaded ends the campaign, and not each run)

    def run(self, batch: Batch) -> bytes:
        numbered = [*enumerate(batch.points, batch.first_run)]
        size = min(max(STEPS_IN_A_GROUP // self.campaign.parts[batch.part].base.steps, 1), MAX_GROUP)
        groups = (numbered[start : start + size] for start in range(0, len(numbered), size))
        return b"".join(csv_lines(self._rows(batch.part, group)) for group in groups)

    def _rows(self, part: int, runs: Sequence[tuple[int, Point]]) -> list[list[object]]:
        """All are set up, then all stepped, then all judged. Each stage is much quicker while it stays in the cache."""
        ready = [_or_error(self._set_up, part, *run) for run in runs]
        traces = [each if isinstance(each, HeadwayError) else _or_error(each.step) for each in ready]
        results = [self._result(part, *each) for each in zip(ready, traces, strict=True)]
        return [row_of(self.campaign, part, *run, result) for run, result in zip(runs, results, strict=True)]

    def _set_up(self, part: int, run: int, point: Point) -> CaseRun:
        scenario = imported(self.campaign.parts[part].scenario(point, self.campaign.noise_seed(run), "run"))
        return CaseRun(self.benches.of(scenario), scenario, JUDGED_SIGNALS)

    def _result(self, part: int, ready: CaseRun | HeadwayError, trace: Trace | HeadwayError) -> CaseResult:
        if isinstance(ready, HeadwayError) or isinstance(trace, HeadwayError):
            return CaseResult("run", error=str(trace))
        return ready.judge(trace, self._goals[part], brief=True)


def _or_error(work: Callable[..., Made], *arguments: object) -> Made | HeadwayError:
    try:
        return work(*arguments)
    except HeadwayError as error:
        return error
