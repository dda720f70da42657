"""A campaign's runs in their order, and what is checked before and kept after them."""

import csv
import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

from headway.bench.bench import Bench
from headway.bench.case_run import Benches
from headway.bench.imported import ImportedScenario, imported
from headway.campaign import sampling, search
from headway.campaign.campaign import Campaign, errors_about
from headway.campaign.evaluation import Batch
from headway.campaign.pools import Pool
from headway.campaign.run_log import WORST, RunLog
from headway.campaign.sampling import Point
from headway.campaign.summary import Summary
from headway.campaign.variables import cell
from headway.common.progress import Progress
from headway.mapping.map_file import Map
from headway_fmu.cache import digest
from headway_fmu.errors import HeadwayError
from headway_fmu.version import __version__
from headway_scenarios.format.files import scenario_text

BATCH_STEPS = 200_000
"""About a third of a second: enough to make handing over cheap, and little to lose."""
USUAL_STORY_TIME = 30.0
"""s. An OpenSCENARIO run mostly ends long before its time limit."""


def check_campaign(file: str | Path, campaign: Campaign, benches: Benches) -> None:
    with errors_about(file):
        for part in campaign.parts:
            bench = benches.of(part.base)
            for example in map(imported, part.examples()):
                bench.check(example)
                if unmet := bench.unmet(example):
                    raise HeadwayError(f"{part.name} needs {', '.join(unmet)}, which the FMU lacks")


def identity_of(campaign: Campaign, bench: Bench, origin: dict[str, Any], goals: bool) -> dict[str, Any]:
    """Of what the file means, so that a comment or a title may change."""
    parts = [
        (part.name, scenario_text(part.base), repr(part.variables), part.formulas, part.runs, part.searched_checks)
        for part in campaign.parts
    ]
    return {
        "the number of runs": sum(part.runs for part in campaign.parts),
        "the campaign": digest(json.dumps([campaign.method, campaign.seed, parts])),
        "the OpenSCENARIO files": _files_digest(campaign),
        "the parameters or the map": digest(
            repr(sorted(bench.fmu_set.settings.items())), _map_text(bench.fmu_set.mapping)
        ),
        "--goals": goals or None,
        "the version of Headway": __version__,
        "the FMUs": {role: fmu["sha256"] for role, fmu in origin["fmus"].items()},
    }


def _map_text(mapping: Map) -> str:
    """Tables that format 1 began without count only if they are used, so that a stored campaign still resumes."""
    later = {
        name
        for name in ("sensor", "selector", "arbiter", "driver", "assist", "extra", "dbc")
        if name not in mapping.model_fields_set
    }
    return mapping.model_dump_json(exclude=later)


def _files_digest(campaign: Campaign) -> str | None:
    firsts = (imported(next(part.examples())) for part in campaign.parts if part.base.openscenario)
    files = sorted(file for first in firsts if isinstance(first, ImportedScenario) for file in first.story.files)
    points = repr([part.listed for part in campaign.parts])
    return digest(points, *(file.read_bytes() for file in files)) if files else None


class Sweep:
    """The runs of a campaign, in order. Those that the run log has are not run again."""

    def __init__(self, campaign: Campaign, pool: Pool, run_log: RunLog, progress: Progress | None) -> None:
        self.campaign, self.pool, self.run_log, self.progress = campaign, pool, run_log, progress
        searching = campaign.method == "search"
        self.total = sum(search.planned_runs(part) if searching else part.runs for part in campaign.parts)
        self._stored = islice(run_log.rows(), run_log.done)

    def complete(self) -> None:
        if self.campaign.method == "search":
            search.search(self.campaign, self._evaluate)
        else:
            for _ in self._run(self._remaining(self.run_log.done)):
                pass

    def _remaining(self, done: int) -> Iterator[Batch]:
        first = 0
        for number, part in enumerate(self.campaign.parts):
            if (start := max(done - first, 0)) < part.runs:
                points = sampling.points(self.campaign, number, start)
                yield from self._batches(number, first + start, points, part.runs)
            first += part.runs

    def _evaluate(self, number: int, points: Sequence[Point]) -> list[dict[str, str]]:
        rows = list(islice(self._stored, len(points)))
        for lines in self._run(self._batches(number, self.run_log.done, iter(points[len(rows) :]), len(points))):
            rows += csv.reader(lines.decode().split("\n")[:-1])
        return [dict(zip(self.run_log.columns, row, strict=True)) for row in rows]

    def _batches(self, number: int, run: int, points: Iterator[Point], count: int) -> Iterator[Batch]:
        base = self.campaign.parts[number].base
        steps = min(base.steps, round(USUAL_STORY_TIME / base.step)) if base.openscenario else base.steps
        size = max(min(BATCH_STEPS // steps, count // (2 * self.pool.size)), 1)
        while taken := list(islice(points, size)):
            yield Batch(number, run, taken)
            run += len(taken)

    def _run(self, batches: Iterable[Batch]) -> Iterator[bytes]:
        for lines in self.pool.results(batches):
            self.run_log.append(lines)
            if self.progress:
                self.progress(self.run_log.done, self.total)
            yield lines


def worst_files(summary: Summary) -> dict[str, bytes]:
    """The run with the least margin of each check, and the first that did not pass, by their names in the folder."""
    files = {}
    for found in summary.parts:
        part = found.part
        for row in (*(row for _, row in found.least.values()), *found.first_failures):
            values = [variable.from_cell(row[cell(variable.name)]) for variable in part.variables]
            with suppress(HeadwayError):  # A point that is no valid scenario has its reason in runs.csv.
                text = scenario_text(part.scenario(values, int(row["seed"]), f"{part.name}/run-{row['run']}"))
                name = f"{WORST}/run-{row['run']}.toml"
                summary.worst_files[row["run"]], files[name] = summary.folder / name, text.encode()
    return files
