"""Running a campaign from its file to its report."""

import csv
import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, suppress
from itertools import islice
from pathlib import Path
from typing import Any

from headway.bench.bench import Bench
from headway.campaign import sampling, search
from headway.campaign.campaign import Campaign, Method, errors_about, load_campaign
from headway.campaign.evaluation import Batch, Kit, columns_of
from headway.campaign.ledger import WORST, Ledger
from headway.campaign.pools import DaskPool, LocalPool, Pool
from headway.campaign.sampling import Point
from headway.campaign.summary import Summary, summarise
from headway.campaign.variables import cell
from headway.jobs import Progress
from headway.report.campaign import campaign_bytes, summary_bytes
from headway.results.provenance import command_line, provenance
from headway.setup import Setup
from headway_fmu.cache import digest
from headway_fmu.errors import HeadwayError
from headway_fmu.files import write_atomically
from headway_fmu.version import __version__
from headway_scenarios.files import scenario_text

BATCH_STEPS = 200_000
"""About a third of a second: enough to make handing over cheap, and little to lose."""


def sweep(
    campaign: str | Path,
    out: str | Path,
    *,
    setup: Setup | None = None,
    method: Method | None = None,
    runs: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Summary:
    """Run a campaign file. `out` gets runs.csv as the runs come, then summary.json, report.html and worst/*.toml.

    The runs go to `workers` local processes, by default one for each core, or to the dask scheduler at `scheduler`.
    `method` and `runs`, which is for each scenario, take the place of the file's.
    """
    if (resume and overwrite) or (workers is not None and scheduler):
        raise HeadwayError(
            "give only one of " + ("--resume and --overwrite" if resume else "--workers and --scheduler")
        )
    if workers is not None and not 1 <= workers <= 1024:
        raise HeadwayError(f"the workers must be from 1 to 1024, not {workers}")
    setup = setup or Setup()
    plan, bench = load_campaign(Path(campaign), setup, method, runs), Bench(setup.rig())
    _check(campaign, plan, bench)
    kit = Kit.of(plan, bench, setup.timeout)
    flags = [*("--method", method) * bool(method), *("--runs", runs) * bool(runs), *setup.flags()]
    origin = provenance(command_line("sweep", campaign, *flags), bench, edition=plan.edition)
    with Ledger(Path(out), columns_of(plan)) as ledger:
        with closing(DaskPool(kit, scheduler) if scheduler else LocalPool(kit, workers)) as pool:
            ledger.begin(_identity(plan, bench, origin), resume, overwrite)
            Course(plan, pool, ledger, progress).complete()
        summary = summarise(plan, Path(out), ledger.rows())
        _write_worst(summary)
        write_atomically(summary.folder / "summary.json", summary_bytes(summary, origin))
        write_atomically(summary.folder / "report.html", campaign_bytes(summary, origin, [*setup.flags()]))
    return summary


def _check(file: str | Path, campaign: Campaign, bench: Bench) -> None:
    with errors_about(file):
        for part in campaign.parts:
            for example in part.examples():
                bench.check(example)
                if unmet := bench.unmet(example):
                    raise HeadwayError(f"{part.name} needs {', '.join(unmet)}, which the FMU lacks")


def _identity(campaign: Campaign, bench: Bench, origin: dict[str, Any]) -> dict[str, Any]:
    """Of what the file means, so that a comment or a title may change."""
    parts = [
        (part.name, scenario_text(part.base), repr(part.variables), part.formulas, part.runs, part.sought)
        for part in campaign.parts
    ]
    return {
        "the number of runs": sum(part.runs for part in campaign.parts),
        "the campaign": digest(json.dumps([campaign.method, campaign.seed, parts])),
        "the parameters or the map": digest(
            repr(sorted(bench.rig.settings.items())), bench.rig.mapping.model_dump_json()
        ),
        "the version of Headway": __version__,
        "the FMUs": {role: fmu["sha256"] for role, fmu in origin["fmus"].items()},
    }


class Course:
    """The runs of a campaign, in order. Those that the ledger has are not run again."""

    def __init__(self, campaign: Campaign, pool: Pool, ledger: Ledger, progress: Progress | None) -> None:
        self.campaign, self.pool, self.ledger, self.progress = campaign, pool, ledger, progress
        searching = campaign.method == "search"
        self.total = sum(search.planned_runs(part) if searching else part.runs for part in campaign.parts)
        self._stored = islice(ledger.rows(), ledger.done)

    def complete(self) -> None:
        if self.campaign.method == "search":
            search.search(self.campaign, self._evaluate)
        else:
            for _ in self._run(self._remaining(self.ledger.done)):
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
        for lines in self._run(self._batches(number, self.ledger.done, iter(points[len(rows) :]), len(points))):
            rows += csv.reader(lines.decode().split("\n")[:-1])
        return [dict(zip(self.ledger.columns, row, strict=True)) for row in rows]

    def _batches(self, number: int, run: int, points: Iterator[Point], count: int) -> Iterator[Batch]:
        size = max(min(BATCH_STEPS // self.campaign.parts[number].base.steps, count // (2 * self.pool.size)), 1)
        while taken := list(islice(points, size)):
            yield Batch(number, run, taken)
            run += len(taken)

    def _run(self, batches: Iterable[Batch]) -> Iterator[bytes]:
        for lines in self.pool.results(batches):
            self.ledger.append(lines)
            if self.progress:
                self.progress(self.ledger.done, self.total)
            yield lines


def _write_worst(summary: Summary) -> None:
    """The run with the least margin of each check, and the first that did not pass."""
    for found in summary.parts:
        part = found.part
        for row in (*(row for _, row in found.least.values()), *found.first_failures):
            values = [variable.from_cell(row[cell(variable.name)]) for variable in part.variables]
            with suppress(HeadwayError):  # A point that is no valid scenario has its reason in runs.csv.
                text = scenario_text(part.scenario(values, int(row["seed"]), f"{part.name}/run-{row['run']}"))
                summary.worst_files[row["run"]] = summary.folder / WORST / f"run-{row['run']}.toml"
                write_atomically(summary.worst_files[row["run"]], text.encode())
