"""The recorded runs of a correlation: reading them, and fitting the vehicle to them."""

import dataclasses
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from headway.bench.bench import Bench
from headway.correlation.fitting import Fit, Fitter, response_in
from headway.correlation.rerun import as_recorded, compared_part
from headway.logs.can.dbc import DbcNames, dbc_files
from headway.mapping.map_file import Map
from headway.recordings.identifying import identified
from headway.recordings.recorded_run import as_run_of, read_run
from headway_fmu.errors import HeadwayError
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.format.trace import Trace


@dataclasses.dataclass(frozen=True)
class TrackRun:
    path: Path
    name: str
    scenario: Scenario
    """With the log's own starting conditions."""
    track: Trace


def read_track_runs(logs: dict[Path, str], mapping: Map, options: Sequence[Scenario], dbc: DbcNames) -> list[TrackRun]:
    runs, problems, databases = [], [], dbc_files(mapping.dbc, dbc)
    for path, name in logs.items():
        try:
            whole = read_run(path, mapping.log, databases)
            scenario = identified(path, name, whole, options)
            track = compared_part(path, scenario, as_run_of(path, whole, scenario))
            runs.append(TrackRun(path, name, as_recorded(scenario, track), track))
        except HeadwayError as error:
            problems.append(str(error))
    if problems:
        raise HeadwayError("\n".join(dict.fromkeys(problems)))
    return runs


def fit_vehicle(bench: Bench, runs: Sequence[TrackRun]) -> Fit:
    responses = [response_in(run.path, run.scenario, run.track) for run in runs]
    settings = {port.name: float(value) for role, port, value in bench.settings if role == "vehicle"}
    with closing(Fitter(bench.wiring.members["vehicle"].fmu, responses, settings)) as fitter:
        return fitter.fit()
