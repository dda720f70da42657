"""The cases of a job: all are checked before any runs, and a job whose FMU always crashes is stopped."""

import dataclasses
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from headway.bench.runner import CaseRunner
from headway_fmu.errors import HeadwayError
from headway_scenarios.checks.result import CaseResult
from headway_scenarios.format.scenario import Scenario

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


def stop_if_always_lost(runner: CaseRunner, first: CaseResult, later: Sequence[Task]) -> None:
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


def prepare_all(runner: CaseRunner, tasks: Sequence[Task]) -> dict[int, Scenario]:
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
