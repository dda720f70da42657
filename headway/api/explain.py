"""Telling why the controllers acted as they did."""

import re
from collections.abc import Mapping
from contextlib import closing
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path

from headway.api.runner import Runner
from headway.api.setup import Setup
from headway.bench.scenario_files import FileOptions, is_openscenario, load_scenarios
from headway.explanation.run import Run, parameters_in, parameters_of
from headway.explanation.telling import events_of, notes_on_fmus
from headway.explanation.timeline import Explanation, Timeline
from headway.logs.can.dbc import DbcNames
from headway.master.host import host_for
from headway.recordings.object_replay import read_object_logs, with_room
from headway.recordings.open_loop import OpenLoop
from headway_fmu.errors import HeadwayError
from headway_scenarios.format.scenario import Scenario, Setting
from headway_scenarios.format.units import nearest
from headway_scenarios.standards import cases

MAX_RUNS = 6
"""Of a grid, a distribution or a pattern. More timelines would not be read."""


def explain(
    subject: Scenario | str | Path,
    *,
    only: str | None = None,
    setup: Setup | None = None,
    edition: str = "02",
    every_change: bool = False,
    ego: str | None = None,
    parameters: Mapping[str, Setting] | None = None,
    time_limit: float | None = None,
    time: str = "time",
    dbc: DbcNames = (),
) -> Explanation:
    """Run a built-in case, a .toml or .xosc file or a recorded object list, and give its decisions as a timeline.

    Of several runs, the first six are told; `only` chooses by a pattern, or by the end of an id. `every_change` folds
    no flicker. `ego`, `parameters` and `time_limit` are as for `run`, and `time` and `dbc` as for `replay_objects`.
    """
    setup, options = setup or Setup(), FileOptions(ego, parameters or {}, time_limit)
    if not isinstance(subject, Scenario) and _is_recording(subject):
        unused = [f"--{flag}" for flag in ("vehicle", "lsf", "sensor", "seed") if getattr(setup, flag)]
        if flag := next(iter([*unused, *options.flags(), *(["--only"] if only else [])]), None):
            raise HeadwayError(f"an object list is replayed through AEB alone, so {flag} has no part in it")
        return Explanation((_of_recording(Path(subject), setup, every_change, time, dbc),))
    if time != "time" or dbc:
        raise HeadwayError(f"{'--dbc' if dbc else '--time'} is only for a recorded object list")
    scenarios = _chosen(_scenarios(subject, edition, options), only)
    with Runner(setup) as runner:
        runs = tuple(_of_scenario(runner, scenario, every_change) for scenario in scenarios[:MAX_RUNS])
    if len(scenarios) <= MAX_RUNS:
        return Explanation(runs)
    hint = f"Choose another as in --only '{scenarios[MAX_RUNS].id}'"
    return Explanation(runs, (f"These are the first {MAX_RUNS} of {len(scenarios)} runs. {hint}",))


def _is_scenario_file(subject: str | Path) -> bool:
    return is_openscenario(subject) or str(subject).lower().endswith(".toml")


def _is_recording(subject: str | Path) -> bool:
    """A case's id may hold a dot, as in a clause's number, but it ends in no file's extension."""
    has_extension = re.fullmatch(r"\.([a-z]{3,7}|mf4)", Path(subject).suffix.lower())
    return not _is_scenario_file(subject) and bool(has_extension or Path(subject).is_file())


def _scenarios(subject: Scenario | str | Path, edition: str, options: FileOptions) -> list[Scenario]:
    if isinstance(subject, Scenario):
        return [options.applied(subject)]
    if _is_scenario_file(subject):
        return load_scenarios(subject, options)
    return [options.applied(case) for case in cases(str(subject), edition=edition)]


def _chosen(scenarios: list[Scenario], only: str | None) -> list[Scenario]:
    if only is None:
        return scenarios
    found = [each for each in scenarios if only in (each.id, each.id.partition("/")[2])]
    found = found or [each for each in scenarios if fnmatchcase(each.id, only) or each.id.endswith(only)]
    if not found:
        hint = nearest(only, [each.id for each in scenarios]) or f"; the first is {scenarios[0].id}"
        raise HeadwayError(f"no case matches '{only}'{hint}")
    return found


def _of_scenario(runner: Runner, given: Scenario, every_change: bool) -> Timeline:
    scenario, bench = runner.prepared(given), runner.bench
    if scenario.not_applicable:
        return Timeline(scenario.id, scenario.title, (), (f"It does not apply: {scenario.not_applicable}",))
    run = Run(runner.simulate(given), parameters_in(bench, scenario), scenario)
    notes = [*run.trace.notes, *notes_on_fmus(bench, run)]
    if unmet := bench.unmet(scenario):
        notes.append(f"The run is not as the case intends, as the FMU lacks {', '.join(unmet)}")
    return Timeline(scenario.id, scenario.title, events_of(run, every_change), tuple(notes))


def _of_recording(path: Path, setup: Setup, every_change: bool, time: str, dbc: DbcNames) -> Timeline:
    fmu_set = setup.rig()
    _, log = read_object_logs({path.stem: path}, fmu_set, time, dbc)[path.stem]
    loop = OpenLoop(with_room(fmu_set, setup.fmus, setup.backend, log.longest_list))
    host = host_for(loop.fmus, lambda: loop, partial(OpenLoop, loop.fmu_set), setup.timeout, bool(fmu_set.foreign))
    with closing(host):
        run = Run(host.call("replay", log, setup.step, True), parameters_of(loop, loop.given_values))
    notes = ["AEB runs open loop, so what it requests does not slow the recorded car", *log.notes]
    if log.longest_list > loop.slots:
        notes.append(f"only the nearest {loop.slots} objects were used")
    return Timeline(
        path.stem, "Recorded object list", events_of(run, every_change), (*notes, *notes_on_fmus(loop, run))
    )
