"""What verify, run and replay share: driving cases through the FMUs, one after another."""

import dataclasses
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from headway.api.runner import Runner
from headway.api.setup import Setup
from headway.bench.bench import WITH_OBJECT_LIST
from headway.common.progress import Progress
from headway.report.output import Output
from headway.report.plots import drawn_signals
from headway.results.model import Results
from headway.results.provenance import command_line, provenance
from headway_fmu.errors import HeadwayError
from headway_scenarios.checks.judging import JUDGED_SIGNALS
from headway_scenarios.checks.result import CaseResult
from headway_scenarios.format.scenario import Scenario

LONG_RUN_STEPS = 100_000
"""Of a longer run, only what is judged or drawn is recorded, unless its trace is wanted."""
PROBES = 3
MAX_PROBLEMS = 200
MAX_KEPT_STORIES = 1500
"""OpenSCENARIO runs beyond these are read again when their turn comes, to bound the memory."""


@dataclass(frozen=True)
class Task:
    scenario: Scenario
    command: tuple[object, ...] = ()
    notes: tuple[str, ...] = ()
    metrics: dict[str, float] = dataclasses.field(default_factory=dict)
    chosen: bool = True


def run_job(
    command: Sequence[object],
    tasks: Sequence[Task],
    setup: Setup | None,
    output: Output,
    progress: Progress | None,
    strict: bool,
) -> Results:
    with Runner(setup) as runner, output:
        results = run_tasks(runner, tasks, output, progress)
        origin = provenance(
            command_line(*command, *runner.setup.flags(), *(["--strict"] if strict else [])), runner.bench
        )
        return output.write(Results(results, provenance=origin, strict=strict))


def run_tasks(runner: Runner, tasks: Sequence[Task], output: Output, progress: Progress | None) -> list[CaseResult]:
    prepared = _prepare_all(runner, tasks)
    results, flags, has_worked = [], [*runner.setup.flags()], False
    for number, task in enumerate(tasks):
        scenario = prepared.pop(number, None) or runner.prepared(task.scenario)
        result, trace = runner.run_prepared(scenario, task.chosen, _recorded(scenario, output))
        if runner.was_lost and not has_worked:
            _stop_if_always_lost(runner, result, tasks[number + 1 :])
        has_worked = has_worked or runner.was_lost or trace is not None
        command = command_line(*task.command, *flags) if task.command else ""
        notes, metrics = (*task.notes, *result.notes), result.metrics | task.metrics
        result = dataclasses.replace(result, command=command, notes=notes, metrics=metrics)
        output.add(scenario, result, trace)
        results.append(result)
        if progress:
            progress(len(results), len(tasks))
    return results


def _recorded(scenario: Scenario, output: Output) -> Sequence[str] | None:
    if output.traces:
        return WITH_OBJECT_LIST
    return (*JUDGED_SIGNALS, *drawn_signals(scenario)) if scenario.steps > LONG_RUN_STEPS else None


def _stop_if_always_lost(runner: Runner, first: CaseResult, later: Sequence[Task]) -> None:
    """The first case has ended in a crash or a hang. If some from all over the job do too, the rest would."""
    if len(later) <= PROBES:
        return
    lost = 1
    for probe in range(1, PROBES + 1):
        for task in later[len(later) * probe // PROBES - 1 :: -1]:
            result, trace = runner.run_with_trace(task.scenario)
            if runner.was_lost:
                lost += 1
                break
            if trace is not None or result.error:
                return
    raise HeadwayError(f"{first.error}. It was the same in all {lost} cases tried, so the job was stopped")


def _prepare_all(runner: Runner, tasks: Sequence[Task]) -> dict[int, Scenario]:
    """Every case is checked before any runs, and all that is refused is told at once."""
    prepared, problems = {}, dict[str, None]()
    refused_runs = Counter[str]()
    for number, task in enumerate(tasks):
        file = task.scenario.openscenario.file if task.scenario.openscenario else task.scenario.id
        if refused_runs[file] >= MAX_PROBLEMS:
            continue  # The rest of a large distribution would take minutes to give the same reasons.
        try:
            scenario = runner.prepared(task.scenario)
        except HeadwayError as error:
            refused_runs[file] += 1
            problems |= dict.fromkeys(str(error).splitlines())
            if len(problems) > MAX_PROBLEMS:
                break
        else:
            if scenario.openscenario is None or number < MAX_KEPT_STORIES:
                prepared[number] = scenario
    if problems:
        raise HeadwayError("\n".join(problems))
    return prepared
