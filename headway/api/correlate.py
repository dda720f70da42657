"""Holding the simulation against recorded runs."""

import dataclasses
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from headway.api.runner import Runner
from headway.api.settings_file import settings_text
from headway.api.setup import Setup
from headway.bench.scenario_files import FileOptions
from headway.common.progress import Progress
from headway.correlation.comparing import curve_scores, figures_of
from headway.correlation.fitting import Fit, Fitter, response_in
from headway.correlation.rerun import as_recorded, compared_part, crosses
from headway.logs.can.dbc import DbcNames, dbc_files, dbc_flags
from headway.logs.folders import sha256_of
from headway.mapping.map_file import Map
from headway.recordings.identifying import identified
from headway.recordings.recorded_run import as_run_of, read_run
from headway.recordings.selection import named_logs, options_for
from headway.report.output import Output, TraceFormat
from headway.report.overlay import Overlay, overlay_of, page_bytes
from headway.results.job_folder import SETTINGS
from headway.results.model import Results
from headway.results.provenance import command_line, provenance
from headway_fmu.errors import HeadwayError
from headway_scenarios.checks import Check
from headway_scenarios.checks.evidence import end_of_approach
from headway_scenarios.checks.result import CaseResult
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.format.trace import Trace
from headway_scenarios.standards import DEFAULT_EDITION, STANDARDS


@dataclasses.dataclass(frozen=True)
class Correlation(Results):
    """A case for each log. Its metrics are `track_`, `simulated_` and `error_` of each figure, and the scores."""

    fit: Fit | None = None


@dataclasses.dataclass(frozen=True)
class _Run:
    path: Path
    name: str
    scenario: Scenario
    """With the log's own starting conditions."""
    track: Trace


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
        *(("--as", named_case) if case else ()),
        *(("--only", only) if only else ()),
        "--edition",
        edition,
        *setup.flags(),
    )
    with Output(out, traces, named) as output:
        with Runner(setup) as runner:
            options = options_for(case, edition, only, FileOptions(), runner.system)
            runs = _read(named, runner.bench.fmu_set.mapping, options, dbc)
            fitted = _fitted(runner, runs) if fit else None
        used = dataclasses.replace(setup, settings={**setup.settings, **fitted.settings}) if fitted else setup
        cases, overlays = [], list[Overlay]()
        with Runner(used) as runner:
            for run in runs:
                simulated = runner.simulate(run.scenario)
                cases.append(_compared(run, simulated))
                overlays.append(overlay_of(cases[-1], run.track, simulated))
                output.add_trace(cases[-1].id, simulated)
                if progress:
                    progress(len(cases), len(runs))
            origin = provenance(
                command_line("correlate", *logs, *flags, *dbc_flags(dbc), *(["--fit"] if fit else [])),
                runner.bench,
                ["The vehicle was fitted to these same runs. Only other runs can show that it predicts"] if fit else [],
                logs={run.name: sha256_of(run.path) for run in runs},
                fit=dataclasses.asdict(fitted) if fitted else None,
            )
        results = Correlation(cases, provenance=origin, fit=fitted)
        files = {"report.html": page_bytes(results, overlays, fitted)}
        written = output.write(results, files | ({SETTINGS: settings_text(fitted).encode()} if fitted else {}))
    return dataclasses.replace(results, provenance=written.provenance, report=written.report)


def _read(logs: dict[Path, str], mapping: Map, options: Sequence[Scenario], dbc: DbcNames) -> list[_Run]:
    runs, problems, databases = [], [], dbc_files(mapping.dbc, dbc)
    for path, name in logs.items():
        try:
            whole = read_run(path, mapping.log, databases)
            scenario = identified(path, name, whole, options)
            track = compared_part(path, scenario, as_run_of(path, whole, scenario))
            runs.append(_Run(path, name, as_recorded(scenario, track), track))
        except HeadwayError as error:
            problems.append(str(error))
    if problems:
        raise HeadwayError("\n".join(dict.fromkeys(problems)))
    return runs


def _fitted(runner: Runner, runs: Sequence[_Run]) -> Fit:
    responses = [response_in(run.path, run.scenario, run.track) for run in runs]
    settings = {port.name: float(value) for role, port, value in runner.bench.settings if role == "vehicle"}
    with closing(Fitter(runner.bench.wiring.members["vehicle"].fmu, responses, settings)) as fitter:
        return fitter.fit()


def _compared(run: _Run, simulated: Trace) -> CaseResult:
    real, own = (figures_of(each, run.scenario.uses_lsf) for each in (run.track, simulated))
    notes = [*run.track.notes, *simulated.notes]
    metrics: dict[str, float] = {}
    for key in real.keys() & own.keys():
        one, other = real[key], own[key]
        given = {"track": one, "simulated": other, "error": None if one is None or other is None else one - other}
        metrics |= {f"{whose}_{key}": value for whose, value in given.items() if value is not None}
    try:
        metrics |= curve_scores(run.track, simulated, run.scenario.uses_lsf)
    except HeadwayError as error:
        notes.append(f"No ISO/TS 18571 scores: {error}")
    checks = [check for standard in STANDARDS for check in standard.agreement(real, own, crosses(run.scenario))]
    if not run.scenario.uses_lsf and end_of_approach(run.track) is None and real["min_gap"]:
        reason = "the log ends while the car is still closing in"
        checks.append(
            Check("Headway", "end of the test", None, "<=", None, "", False, reason, validity=True, evidence=True)
        )
    title = f"{run.scenario.id}, from {3.6 * run.scenario.ego.speed:.1f} km/h"
    return CaseResult(f"correlate/{run.name}", tuple(checks), dict(sorted(metrics.items())), title, notes=tuple(notes))
