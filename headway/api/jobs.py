"""What verify, run and replay share: driving cases through the FMUs, one after another."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

from headway.api.output import Output
from headway.api.runner import Runner
from headway.api.setup import Setup
from headway.common.progress import Progress
from headway.results.model import Results
from headway.results.provenance import command_line, provenance
from headway_scenarios.checks.result import CaseResult
from headway_scenarios.format.scenario import Scenario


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
        origin = provenance(command_line(*command, *runner.setup.flags(), *["--strict"] * strict), runner.bench)
        return output.write(Results(results, provenance=origin, strict=strict))


def run_tasks(runner: Runner, tasks: Sequence[Task], output: Output, progress: Progress | None) -> list[CaseResult]:
    for task in tasks:
        runner.bench.check(runner.suited(task.scenario))
    results, flags = [], [*runner.setup.flags()]
    for task in tasks:
        result, trace = runner.run_with_trace(task.scenario, chosen=task.chosen)
        command = command_line(*task.command, *flags) if task.command else ""
        result = dataclasses.replace(result, command=command, notes=task.notes, metrics=result.metrics | task.metrics)
        output.add(runner.suited(task.scenario), result, trace)
        results.append(result)
        if progress:
            progress(len(results), len(tasks))
    return results
