"""Running the user's own scenarios."""

from collections import Counter
from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase
from pathlib import Path

from headway.api.jobs import run_job
from headway.api.setup import Setup
from headway.bench.imported import imported
from headway.bench.scenario_files import FileOptions, is_openscenario, load_scenarios
from headway.bench.tasks import Task
from headway.common.progress import Progress
from headway.report.output import Output, TraceFormat
from headway.results.model import Results
from headway_fmu.errors import HeadwayError
from headway_scenarios.format.scenario import Scenario, Setting
from headway_scenarios.format.units import nearest


def run(
    *scenarios: Scenario | str | Path,
    only: str | None = None,
    setup: Setup | None = None,
    out: str | Path | None = None,
    traces: TraceFormat | None = None,
    progress: Progress | None = None,
    strict: bool = False,
    ego: str | None = None,
    parameters: Mapping[str, Setting] | None = None,
    time_limit: float | None = None,
) -> Results:
    """Run .toml or .xosc files, or scenarios in hand. `only` is a case's id, or a pattern with * and ?.

    For OpenSCENARIO files, `ego` names the entity that is our car, `parameters` take the place of the declared
    values, and a run whose stop trigger has not fired ends at `time_limit`.
    """
    options = FileOptions(ego, parameters or {}, time_limit)
    files = [given for given in scenarios if not isinstance(given, Scenario)]
    stems = Counter(Path(file).stem for file in files if is_openscenario(file))
    tasks: list[Task] = []
    problems = []
    for given in scenarios:
        if isinstance(given, Scenario):
            tasks.append(Task(options.applied(given)))
            continue
        try:
            loaded = load_scenarios(given, options)
        except HeadwayError as error:
            problems.append(str(error))
            continue
        # A library has files of one name in several folders, and their ids cannot be changed.
        folder = (
            f"{Path(given).absolute().parent.name}/" if is_openscenario(given) and stems[Path(given).stem] > 1 else ""
        )
        for each in loaded:
            command = ("run", given, *options.flags(), "--only", each.id)
            tasks.append(Task(each.model_copy(update={"id": folder + each.id}) if folder else each, command))
    if problems:
        raise HeadwayError("\n".join([*problems, *_refusals(tasks)]))
    ids = Counter(task.scenario.id for task in tasks)
    if twice := [id for id, count in ids.items() if count > 1]:
        raise HeadwayError(f"two scenarios have the id '{twice[0]}'; give each its own")
    if only is not None:
        tasks = [t for t in tasks if (t.scenario.id == only if only in ids else fnmatchcase(t.scenario.id, only))]
    if not tasks:
        raise HeadwayError(f"no case matches '{only}'{nearest(only, ids)}" if only else "there is nothing to run")
    command = ("run", *files, *options.flags(), *(("--only", only) if only else ()))
    return run_job(command, tasks, setup, Output(out, traces), progress, strict)


def _refusals(tasks: list[Task]) -> Iterator[str]:
    """Of the files that could be listed: of the first run of each."""
    for scenario in {task.command[:2]: task.scenario for task in reversed(tasks)}.values():
        try:
            imported(scenario)
        except HeadwayError as error:
            yield str(error)
