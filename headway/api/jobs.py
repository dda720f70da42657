"""What verify, run and replay share: driving cases through the FMUs, one after another."""

import dataclasses
from collections.abc import Sequence

from headway.api.runner import Runner
from headway.api.setup import Setup
from headway.bench.tasks import Task, prepare_all, stop_if_always_lost
from headway.common.progress import Progress
from headway.report.output import Output, signals_to_record
from headway.results.model import Results
from headway.results.provenance import command_line, flags_of, provenance
from headway_scenarios.checks.result import CaseResult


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
        origin = provenance(command_line(*command, *runner.setup.flags(), *flags_of(strict=strict)), runner.bench)
        return output.write(Results(results, provenance=origin, strict=strict))


def run_tasks(runner: Runner, tasks: Sequence[Task], output: Output, progress: Progress | None) -> list[CaseResult]:
    prepared = prepare_all(runner, tasks)
    results, flags, has_worked = [], [*runner.setup.flags()], False
    for number, task in enumerate(tasks):
        scenario = prepared.pop(number, None) or runner.prepared(task.scenario)
        result, trace = runner.run_prepared(scenario, task.chosen, signals_to_record(scenario, output))
        if runner.was_lost and not has_worked:
            stop_if_always_lost(runner, result, tasks[number + 1 :])
        has_worked = has_worked or runner.was_lost or trace is not None
        command = command_line(*task.command, *flags) if task.command else ""
        notes, metrics = (*task.notes, *result.notes), result.metrics | task.metrics
        result = dataclasses.replace(result, command=command, notes=notes, metrics=metrics)
        output.add(scenario, result, trace)
        results.append(result)
        if progress:
            progress(len(results), len(tasks))
    return results
