"""The jobs that drive cases through the FMUs: verify, run and replay."""

import dataclasses
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from headway.logs.reading import check_speed, read_log, wanted_from
from headway.output import Output, TraceFormat
from headway.results.model import Results
from headway.results.provenance import command_line, provenance
from headway.runner import Runner
from headway.setup import Setup
from headway_fmu.errors import HeadwayError
from headway_scenarios import approval, recorded, suites
from headway_scenarios.files import load_scenarios
from headway_scenarios.judging import CaseResult
from headway_scenarios.r152_tables import Edition
from headway_scenarios.scenario import Scenario
from headway_scenarios.suites import r152_tests
from headway_scenarios.units import nearest

Progress = Callable[[int, int], None]
"""Is told how many are done, and of how many."""


@dataclass(frozen=True)
class Task:
    scenario: Scenario
    command: tuple[object, ...] = ()
    notes: tuple[str, ...] = ()
    metrics: dict[str, float] = dataclasses.field(default_factory=dict)


def verify(
    *patterns: str,
    edition: Edition = "02",
    setup: Setup | None = None,
    out: str | Path | None = None,
    traces: TraceFormat | None = None,
    progress: Progress | None = None,
) -> Results:
    """Run the built-in cases that match the patterns, as `cases` takes them; with none, all.

    With `out`, results.json, junit.xml and report.html are written there, and with `traces` each case's signals too.
    """
    scenarios = suites.cases(*patterns, edition=edition)
    tasks = [Task(scenario, ("verify", scenario.id, "--edition", edition)) for scenario in scenarios]
    with Runner(setup) as runner, Output(out, traces) as output:
        cases = _perform(runner, tasks, output, progress)
        repeats = [
            Task(again, ("verify", again.tags["setup"], f"{again.tags['setup']}/run2", "--edition", edition))
            for again in approval.repeats(scenarios, cases)
        ]
        cases += _perform(runner, repeats, output, None)
        prescribed = r152_tests.cases(edition) if any("setup" in case.tags for case in cases) else ()
        command = command_line("verify", *patterns, "--edition", edition, *runner.setup.flags())
        origin = provenance(command, runner.bench, edition=edition)
        return output.write(Results(cases, approval.approvals(prescribed, cases), origin))


def run(
    *scenarios: Scenario | str | Path,
    only: str | None = None,
    setup: Setup | None = None,
    out: str | Path | None = None,
    traces: TraceFormat | None = None,
    progress: Progress | None = None,
) -> Results:
    """Run scenario files, or scenarios in hand. `only` is a case's id, or a pattern with * and ?."""
    tasks: list[Task] = []
    for given in scenarios:
        if isinstance(given, Scenario):
            tasks.append(Task(given))
        else:
            tasks += (Task(scenario, ("run", given, "--only", scenario.id)) for scenario in load_scenarios(given))
    ids = Counter(task.scenario.id for task in tasks)
    if twice := [id for id, count in ids.items() if count > 1]:
        raise HeadwayError(f"two scenarios have the id '{twice[0]}'; give each its own")
    if only is not None:
        tasks = [t for t in tasks if (t.scenario.id == only if only in ids else fnmatchcase(t.scenario.id, only))]
    if not tasks:
        raise HeadwayError(f"no case matches '{only}'{nearest(only, ids)}" if only else "there is nothing to run")
    files = [given for given in scenarios if not isinstance(given, Scenario)]
    return _job(("run", *files, *(("--only", only) if only else ())), tasks, setup, Output(out, traces), progress)


def replay(
    *files: str | Path,
    time: str,
    lead_speed: str,
    time_gap: float = 1.5,
    setup: Setup | None = None,
    out: str | Path | None = None,
    traces: TraceFormat | None = None,
    progress: Progress | None = None,
) -> Results:
    """Follow the leader recorded in each CSV or MDF4 file. `time` and `lead_speed` are COLUMN or COLUMN:UNIT."""
    if not 1.0 <= time_gap <= 2.2:
        raise HeadwayError(f"the time gap must be from 1.0 to 2.2 s, not {time_gap}")
    flags = ("--time", time, "--lead-speed", lead_speed, *(("--time-gap", time_gap) if time_gap != 1.5 else ()))
    tasks, problems = [], []
    for id, path in _named(map(Path, files)).items():
        try:
            task = _behind_recording(id, path, time, lead_speed, time_gap)
            tasks.append(dataclasses.replace(task, command=("replay", path, *flags)))
        except HeadwayError as error:
            problems.append(str(error))
    if problems or not tasks:
        raise HeadwayError("\n".join(problems) or "there is nothing to replay")
    return _job(("replay", *files, *flags), tasks, setup, Output(out, traces), progress)


def _named(paths: Iterable[Path]) -> dict[str, Path]:
    named: dict[str, Path] = {}
    for path in paths:
        # A name that is not valid text on this system could not be written into the results.
        stem = id = f"replay/{path.stem}".encode(errors="replace").decode()
        number = 1
        while id in named:
            id = f"{stem} ({(number := number + 1)})"
        named[id] = path
    return named


def _behind_recording(id: str, path: Path, time: str, lead_speed: str, time_gap: float) -> Task:
    wanted = wanted_from(lead_speed, "m/s")
    log = read_log(path, wanted_from(time, "s"), {"speed": wanted})
    speed, notes = log.signals["speed"], [*log.notes]
    check_speed(path, wanted, speed)
    if (lowest := speed.values.min()) < -recorded.BACKWARD_NOISE:
        raise HeadwayError(
            f"{path}: '{wanted.column}' falls to {lowest:.3g} m/s, but a lead does not reverse; is it a relative speed?"
        )
    if too_fast := recorded.time_too_fast(speed.time, speed.values):
        notes.append(
            f"the lead is faster than LSF's range for {too_fast:.1f} s, at up to {speed.values.max():.1f} m/s; "
            f"its speed is capped at {recorded.FASTEST_LEAD} m/s there"
        )
    scenario = recorded.behind_recording(id, speed.time, speed.values, time_gap)
    return Task(scenario, notes=tuple(notes), metrics={"lead_too_fast_time": too_fast})


def _job(
    command: Sequence[object], tasks: Sequence[Task], setup: Setup | None, output: Output, progress: Progress | None
) -> Results:
    with Runner(setup) as runner, output:
        cases = _perform(runner, tasks, output, progress)
        origin = provenance(command_line(*command, *runner.setup.flags()), runner.bench)
        return output.write(Results(cases, provenance=origin))


def _perform(runner: Runner, tasks: Sequence[Task], output: Output, progress: Progress | None) -> list[CaseResult]:
    for task in tasks:
        runner.bench.check(task.scenario)
    cases, flags = [], [*runner.setup.flags()]
    for task in tasks:
        result, trace = runner.run_with_trace(task.scenario)
        command = command_line(*task.command, *flags) if task.command else ""
        result = dataclasses.replace(result, command=command, notes=task.notes, metrics=result.metrics | task.metrics)
        output.add(task.scenario, result, trace)
        cases.append(result)
        if progress:
            progress(len(cases), len(tasks))
    return cases
