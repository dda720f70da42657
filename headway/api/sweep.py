"""Running a campaign from its file to its report."""

from collections.abc import Mapping
from contextlib import closing
from pathlib import Path

from headway.api.setup import Setup
from headway.bench.case_run import Benches
from headway.bench.scenario_files import FileOptions
from headway.campaign.campaign import Method, load_campaign
from headway.campaign.evaluation import WorkerSetup, columns_of
from headway.campaign.pools import DaskPool, LocalPool
from headway.campaign.run_log import RunLog
from headway.campaign.summary import Summary, summarise
from headway.campaign.sweep import Sweep, check_campaign, identity_of, worst_files
from headway.common.progress import Progress
from headway.report.campaign import campaign_bytes, summary_bytes
from headway.results.provenance import command_line, flags_of, provenance
from headway_fmu.errors import HeadwayError
from headway_fmu.files import write_together
from headway_scenarios.format.scenario import Setting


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
    ego: str | None = None,
    parameters: Mapping[str, Setting] | None = None,
    time_limit: float | None = None,
) -> Summary:
    """Run a campaign file. `out` gets runs.csv as the runs come, then summary.json, report.html and worst/*.toml.

    The runs go to `workers` local processes, by default one for each core, or to the dask scheduler at `scheduler`.
    `method` and `runs`, which is for each scenario, take the place of the file's.
    An .xosc file is a campaign of its runs. `ego`, `parameters` and `time_limit` are as for `run`.
    """
    if (resume and overwrite) or (workers is not None and scheduler):
        raise HeadwayError(
            "give only one of " + ("--resume and --overwrite" if resume else "--workers and --scheduler")
        )
    if workers is not None and not 1 <= workers <= 1024:
        raise HeadwayError(f"the workers must be from 1 to 1024, not {workers}")
    setup = setup or Setup()
    options = FileOptions(ego, parameters or {}, time_limit)
    plan = load_campaign(Path(campaign), setup.overrides(), setup.settings, method, runs, options)
    benches = Benches(setup.rig())
    check_campaign(campaign, plan, benches)
    bench = benches.plain
    worker_setup = WorkerSetup.of(plan, bench, setup.timeout, setup.goals)
    flags = [
        *flags_of(method=method, runs=runs),
        *options.flags(),
        *setup.flags(),
    ]
    origin = provenance(command_line("sweep", campaign, *flags), bench, edition=plan.edition)
    with RunLog(Path(out), columns_of(plan)) as run_log:
        with closing(DaskPool(worker_setup, scheduler) if scheduler else LocalPool(worker_setup, workers)) as pool:
            run_log.begin(identity_of(plan, bench, origin, setup.goals), resume, overwrite)
            Sweep(plan, pool, run_log, progress).complete()
        summary = summarise(plan, Path(out), run_log.rows())
        files = worst_files(summary)
        files["summary.json"] = summary_bytes(summary, origin)
        files["report.html"] = campaign_bytes(summary, origin, [*setup.flags()])
        write_together(summary.folder, files)
    return summary
