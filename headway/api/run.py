"""Running the user's own scenarios."""

from collections import Counter
from fnmatch import fnmatchcase
from pathlib import Path

from headway.api.jobs import Task, run_job
from headway.api.output import Output, TraceFormat
from headway.api.setup import Setup
from headway.common.progress import Progress
from headway.results.model import Results
from headway_fmu.errors import HeadwayError
from headway_scenarios.format.files import load_scenarios
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.format.units import nearest


def run(
    *scenarios: Scenario | str | Path,
    only: str | None = None,
    setup: Setup | None = None,
    out: str | Path | None = None,
    traces: TraceFormat | None = None,
    progress: Progress | None = None,
    strict: bool = False,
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
    return run_job(
        ("run", *files, *(("--only", only) if only else ())), tasks, setup, Output(out, traces), progress, strict
    )
