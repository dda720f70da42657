"""The scenarios of a file that the user names: Headway's own TOML, or OpenSCENARIO."""

import logging
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from headway.openscenario.reading.distributions import read_runs
from headway_fmu.errors import HeadwayError
from headway_scenarios import standards
from headway_scenarios.format import files
from headway_scenarios.format.scenario import OpenScenario, Scenario, Setting
from headway_scenarios.format.schema import validated

MAX_LABEL_LENGTH = 200

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class FileOptions:
    """For OpenSCENARIO files, also where a TOML scenario names one."""

    ego: str | None = None
    parameters: Mapping[str, Setting] = field(default_factory=dict)
    time_limit: float | None = None

    def flags(self) -> Iterator[str]:
        for name, value in (("--ego", self.ego), ("--time-limit", self.time_limit)):
            if value is not None:
                yield from (name, str(value))
        for name, setting in self.parameters.items():
            yield from ("--param", f"{name}={setting}")

    def applied(self, scenario: Scenario) -> Scenario:
        if not any(self.flags()):
            return scenario
        if scenario.openscenario is None:
            raise HeadwayError(f"{scenario.id}: {next(self.flags())} is only for OpenSCENARIO files")
        source = {"parameters": {**scenario.openscenario.parameters, **self.parameters}}
        limit = {} if self.time_limit is None else {"duration": self.time_limit}
        return scenario.but(openscenario={**source, "ego": self.ego or scenario.openscenario.ego}, **limit)


def is_openscenario(path: object) -> bool:
    return str(path).lower().endswith(".xosc")


def load_scenarios(path: str | Path, options: FileOptions | None = None) -> list[Scenario]:
    """The scenario of a .toml or .xosc file; of a grid or a distribution, one for each run."""
    options = options or FileOptions()
    if not is_openscenario(path):
        return [options.applied(scenario) for scenario in files.load_scenarios(path)]
    given = {name: float(value) if type(value) is int else value for name, value in options.parameters.items()}
    runs = read_runs(Path(path), given)
    if runs.dropped:
        total = runs.dropped + len(runs.allowed)
        logger.info("%s: %d of %d runs break a constraint, and are left out", path, runs.dropped, total)
    source = OpenScenario(file=str(runs.scenario.absolute()))
    base = options.applied(validated(Scenario, {"id": Path(path).stem, "openscenario": source}, path))
    assert base.openscenario
    scenarios = []
    for run, label in zip(runs.allowed, _labels(runs.allowed), strict=True):
        source = base.openscenario.model_copy(update={"parameters": {**run, **options.parameters}})
        id = f"{base.id}/{label}" if label else base.id
        scenarios.append(base.model_copy(update={"id": id, "openscenario": source, "tags": dict(run)}))
    return scenarios


def one_scenario(
    given: Scenario | str | Path, edition: str, only: str | None = None, options: FileOptions | None = None
) -> Scenario:
    """A scenario in hand, a built-in case's id, or a file. Of a file's cases, the one whose id ends with `only`."""
    if isinstance(given, Scenario) or not is_openscenario(given):
        return (options or FileOptions()).applied(standards.one_scenario(given, edition, only))
    return standards.only_one(given, load_scenarios(given, options), only)


def _labels(runs: list[dict[str, str]]) -> list[str]:
    """By the values that differ between the runs; by number, where that would be too long or not tell them apart."""
    names = dict.fromkeys(name for run in runs for name in run)
    varied = [name for name in names if len({run.get(name) for run in runs}) > 1]
    labels = [",".join(f"{name}={run[name]}" for name in varied if name in run).replace(" ", "") for run in runs]
    if len(set(labels)) == len(labels) and max(map(len, labels)) <= MAX_LABEL_LENGTH:
        return labels
    return [f"run-{number:0{len(str(len(runs)))}}" for number in range(1, len(runs) + 1)]
