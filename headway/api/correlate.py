"""Holding the simulation against recorded runs."""

import dataclasses
from pathlib import Path

from headway.api.runner import Runner
from headway.api.setup import Setup
from headway.bench.scenario_files import FileOptions
from headway.common.progress import Progress
from headway.correlation.fitting import Fit, settings_text
from headway.correlation.track_runs import fit_vehicle, read_track_runs
from headway.correlation.verdict import judge_agreement
from headway.logs.can.dbc import DbcNames, dbc_flags
from headway.logs.folders import notes_on_others, sha256_of
from headway.recordings.selection import named_logs, options_for
from headway.report.output import Output, TraceFormat
from headway.report.overlay import Overlay, overlay_of, page_bytes
from headway.results.job_folder import SETTINGS
from headway.results.model import Results
from headway.results.provenance import command_line, flags_of, provenance
from headway_fmu.errors import HeadwayError
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.standards import DEFAULT_EDITION


@dataclasses.dataclass(frozen=True)
class Correlation(Results):
    """A case for each log. Its metrics are `track_`, `simulated_` and `error_` of each figure, and the scores."""

    fit: Fit | None = None


def correlate(
    *logs: str | Path,
    case: Scenario | str | Path | None = None,
    fit: bool = False,
    only: str | None = None,
    edition: str = DEFAULT_EDITION,
    setup: Setup | None = None,
    out: str | Path | None = None,
    traces: TraceFormat | None = None,
    progress: Progress | None = None,
    dbc: DbcNames = (),
) -> Correlation:
    """Drive each recorded run again from its own starting conditions, and compare the two.

    `case` and `dbc` are as for `judge`, and the [log] table of the setup's map names the columns. With `fit`, the
    vehicle is first fitted to all the runs, and `out` also gets settings.toml.
    """
    setup, named = setup or Setup(), named_logs(logs, out)
    if fit and setup.vehicle:
        raise HeadwayError("--fit finds the parameters of Headway's own vehicle, so it takes no --vehicle")
    if traces == "osi" or not logs:
        raise HeadwayError("correlate takes one or more logs, and writes its traces as csv or mf4")
    named_case = case.id if isinstance(case, Scenario) else case
    flags = (
        *flags_of(**{"as": named_case}),
        *flags_of(only=only),
        "--edition",
        edition,
        *setup.flags(),
    )
    notes = notes_on_others(logs, named)
    if fit:
        notes.append("The vehicle was fitted to these same runs. Only other runs can show that it predicts")
    with Output(out, traces, named) as output:
        with Runner(setup) as runner:
            options = options_for(case, edition, only, FileOptions(), runner.system)
            runs = read_track_runs(named, runner.bench.fmu_set.mapping, options, dbc)
            fitted = fit_vehicle(runner.bench, runs) if fit else None
        used = dataclasses.replace(setup, settings={**setup.settings, **fitted.settings}) if fitted else setup
        cases, overlays = [], list[Overlay]()
        with Runner(used) as runner:
            for run in runs:
                simulated = runner.simulate(run.scenario)
                cases.append(judge_agreement(run, simulated))
                overlays.append(overlay_of(cases[-1], run.track, simulated))
                output.add_trace(cases[-1].id, simulated)
                if progress:
                    progress(len(cases), len(runs))
            origin = provenance(
                command_line("correlate", *logs, *flags, *dbc_flags(dbc), *flags_of(fit=fit)),
                runner.bench,
                notes,
                logs={run.name: sha256_of(run.path) for run in runs},
                fit=dataclasses.asdict(fitted) if fitted else None,
            )
        results = Correlation(cases, provenance=origin, fit=fitted)
        files = {"report.html": page_bytes(results, overlays, fitted)}
        written = output.write(results, files | ({SETTINGS: settings_text(fitted).encode()} if fitted else {}))
    return dataclasses.replace(results, provenance=written.provenance, report=written.report)
