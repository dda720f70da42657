"""The logs that a job is given: the name of each, and the cases that it may be a run of."""

from collections.abc import Iterable
from pathlib import Path

from headway.bench.imported import for_a_log, imported
from headway.bench.scenario_files import FileOptions, is_openscenario, one_scenario
from headway.logs.folders import is_folder_of_logs, logs_in
from headway.recordings.identifying import candidates
from headway_fmu.errors import HeadwayError
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.standards import suited
from headway_scenarios.standards.standard import SystemUnderTest


def named_logs(given: Iterable[str | Path], out: str | Path | None) -> dict[Path, str]:
    """Each with its name: its path from the folder that was given, or else its own folder and name."""
    found = {}
    for path in map(Path, given):
        if not is_folder_of_logs(path):
            found[path] = "/".join(path.resolve().parts[-2:])
            continue
        try:
            logs = [*logs_in(path, Path(out, "traces") if out else None)]
        except OSError as error:
            raise HeadwayError(f"{error.filename}: {error.strerror}") from None
        if not logs:
            raise HeadwayError(f"{path}: holds no log")
        found |= {log: f"{path.resolve().name}/{log.relative_to(path).as_posix()}" for log in logs}
    return {path: name.encode(errors="replace").decode() for path, name in found.items()}


def options_for(
    case: Scenario | str | Path | None, edition: str, only: str | None, files: FileOptions, system: SystemUnderTest
) -> list[Scenario]:
    """The cases that the logs may be runs of."""
    if case is None or (isinstance(case, str) and not case.lower().endswith(".toml") and not is_openscenario(case)):
        found = [files.applied(each) for each in candidates(case, edition)]
    else:
        found = [one_scenario(case, edition, only, files)]
    scenarios = [imported(suited(each, system)) for each in found]
    return [for_a_log(each) if each.openscenario else each for each in scenarios]


def case_ids(paths: Iterable[Path]) -> dict[str, Path]:
    """An id of its own for each file."""
    named: dict[str, Path] = {}
    for path in paths:
        # A name that is not valid text on this system could not be written into the results.
        stem = id = f"replay/{path.stem}".encode(errors="replace").decode()
        number = 1
        while id in named:
            id = f"{stem} ({(number := number + 1)})"
        named[id] = path
    return named
