"""The campaign file, and the scenario that each point of it stands for."""

import hashlib
import math
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal, cast

from pydantic import Field

from headway.bench.imported import imported
from headway.bench.overrides import Overrides
from headway.bench.scenario_files import FileOptions, is_openscenario, load_scenarios, one_scenario
from headway.campaign.formulas import parse_formula
from headway.campaign.listed_runs import listed_runs
from headway.campaign.variables import Choice, Range, Variable, variable
from headway_fmu.errors import HeadwayError
from headway_scenarios.checks import Criterion
from headway_scenarios.checks.judging import unassessed_checks
from headway_scenarios.format.files import Key, anchored, dotted, parse_key, replaced, tables_of
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.format.schema import Table, read_toml, validated
from headway_scenarios.format.units import nearest
from headway_scenarios.standards import CAMPAIGN_RULES, DEFAULT_EDITION, check_edition

FORMAT = 1
MAX_RUNS = 100_000_000
MAX_VARIABLES = 30
MIN_POPULATION = 5
RESERVED = ("run", "scenario", "seed", "status", *CAMPAIGN_RULES, "min_gap", "impact_speed_kmh", "reason")
"""The columns that every campaign's results have."""

Method = Literal["grid", "random", "sobol", "search"]
Count = Annotated[int, Field(ge=1, le=MAX_RUNS)]


class ScenarioTable(Table):
    scenario: str | dict[str, Any] | None = None
    """A built-in case's id, a scenario file beside this one, or a scenario's own tables."""
    name: str | None = None
    runs: Count | None = None
    """Of each scenario. With a grid: of each point, with new noise each time."""
    vary: dict[str, Any] = Field(default_factory=dict)
    """Keys of the scenario, or names for formulas, each with a list or a range."""
    set: dict[str, Any] = Field(default_factory=dict)
    """Keys of the scenario, each with a formula of the variables."""
    checks: list[str] | None = None
    """For a search: the names of the checks whose margins are searched_checks. By default all."""


class CampaignTable(ScenarioTable):
    format: Literal[1] = 1
    title: str = ""
    method: Method = "random"
    seed: Annotated[int, Field(ge=0, lt=2**31)] = 1
    edition: str = DEFAULT_EDITION
    scenarios: list[ScenarioTable] = Field(default_factory=list)
    """Several scenarios in place of one. `runs`, `vary`, `set` and `checks` above them hold for all."""


@dataclass(frozen=True)
class CampaignScenario:
    """One scenario of a campaign, and what is varied in it."""

    name: str
    base: Scenario
    variables: tuple[Variable, ...]
    formulas: Mapping[str, str]
    runs: int
    searched_checks: tuple[str, ...]
    listed: tuple[tuple[Any, ...], ...] = ()
    """The only points there are, where an OpenSCENARIO distribution gives them."""

    @cached_property
    def checks(self) -> tuple[str, ...]:
        case = imported(next(self.examples())) if self.base.openscenario else self._off_nominal(self.base)
        return tuple(dict.fromkeys(check.name for check in unassessed_checks(case, "")))

    @cached_property
    def _keys(self) -> dict[str, Key]:
        keys = {name: parse_key(name) for name in (*(each.name for each in self.variables), *self.formulas)}
        return {name: key for name, key in keys.items() if key[0] in Scenario.model_fields}

    @cached_property
    def _tables(self) -> dict[str, Any]:
        """What is never varied stays as it was checked once, which spares most of the cost of checking a run."""
        plain = tables_of(self.base)
        base = self.base if self._varies_checks else self._off_nominal(self.base)
        return base.given_values() | {str(key[0]): plain.get(str(key[0]), {}) for key in self._keys.values()}

    def scenario(self, values: Sequence[Any], seed: int, id: str) -> Scenario:
        given = {each.name: value for each, value in zip(self.variables, values, strict=True)}
        return self._with(given, given, {"seed": seed, "id": id})

    def examples(self) -> Iterator[Scenario]:
        """Each variable at its ends, or at each of its choices, with the others at their middle."""
        if self.listed:
            yield from (self.scenario(point, self.base.seed, self.base.id) for point in self.listed)
            return
        middle = {each.name: each.at(0.5) for each in self.variables}
        yield self._with(middle, middle, {})
        for each in self.variables:
            for example in each.examples:
                yield self._with(middle | {each.name: example}, middle, {})

    def _with(self, given: Mapping[str, Any], numbers: Mapping[str, Any], more: dict[str, Any]) -> Scenario:
        data = self._tables
        for name, key in self._keys.items():
            try:
                value = parse_formula(self.formulas[name])[0](numbers) if name in self.formulas else given[name]
                if not (self.listed and value == ""):
                    data = replaced(data, key, value)
            except (ValueError, TypeError, ArithmeticError) as error:
                raise HeadwayError(f"{self.name}: {name}: {error}") from None
        scenario = validated(Scenario, data | more, self.name)
        # Where checks are varied, they keep the numbers that the file counts them by until now.
        return self._off_nominal(scenario) if self._varies_checks else scenario

    @property
    def _varies_checks(self) -> bool:
        return any(key[0] == "expect" for key in self._keys.values())

    def _off_nominal(self, case: Scenario) -> Scenario:
        """Without what ties a case to its nominal conditions, such as its checks of validity."""
        speed_varies = any("speed" in name and key[0] != "expect" for name, key in self._keys.items())
        kept = (each.for_campaign(speed_varies) for each in cast(tuple[Criterion, ...], case.expect))
        return case.but(expect=list(filter(None, kept)), tags={})


@dataclass(frozen=True)
class Campaign:
    title: str
    method: Method
    seed: int
    edition: str
    parts: tuple[CampaignScenario, ...]

    @cached_property
    def variable_names(self) -> list[str]:
        return list(dict.fromkeys(each.name for part in self.parts for each in part.variables))

    @cached_property
    def check_names(self) -> list[str]:
        return list(dict.fromkeys(name for part in self.parts for name in part.checks))

    def noise_seed(self, run: int) -> int:
        return int.from_bytes(hashlib.blake2s(f"{self.seed}/{run}".encode(), digest_size=4).digest()) >> 1


@contextmanager
def errors_about(file: str | Path) -> Iterator[None]:
    """Puts the file's name before each line of a refusal."""
    try:
        yield
    except HeadwayError as error:
        lines = (line if line.startswith(str(file)) else f"{file}: {line}" for line in str(error).splitlines())
        raise HeadwayError("\n".join(lines)) from None


def load_campaign(
    path: Path,
    overrides: Overrides,
    settings: Collection[str] = (),
    method: Method | None = None,
    runs: int | None = None,
    options: FileOptions | None = None,
) -> Campaign:
    """`settings` names the parameters that the job fixes. `method` and `runs` take the place of the file's.

    An OpenSCENARIO file stands for a campaign that runs each of its runs.
    """
    options = options or FileOptions()
    tables = {"scenario": path.name, "method": "grid"} if is_openscenario(path) else read_toml(path, FORMAT)
    given = {key: value for key, value in (("method", method), ("runs", runs)) if value is not None}
    table = validated(CampaignTable, tables | given, path)
    if (table.scenario is None) == (not table.scenarios) or any(each.scenario is None for each in table.scenarios):
        raise HeadwayError(f"{path}: needs either one `scenario`, or [[scenarios]] that each have a `scenario`")
    with errors_about(path):
        check_edition(table.edition)
        owns = (own.model_copy(update={"runs": runs or own.runs}) for own in table.scenarios or [table])
        parts = tuple(_part(table, own, path, overrides, settings, options) for own in owns)
    if twice := [name for name, count in Counter(" ".join(part.name.split()) for part in parts).items() if count > 1]:
        raise HeadwayError(f"{path}: two scenarios are called '{twice[0]}'; give each a `name`")
    if (total := sum(part.runs for part in parts)) > MAX_RUNS:
        raise HeadwayError(f"{path}: that is {total} runs; the limit is {MAX_RUNS}")
    return Campaign(table.title or path.stem, table.method, table.seed ^ overrides.seed, table.edition, parts)


def _scenarios(own: ScenarioTable, path: Path, edition: str, options: FileOptions) -> list[Scenario]:
    """One, or the runs of an OpenSCENARIO distribution."""
    if isinstance(own.scenario, dict):
        base = validated(Scenario, {"id": own.name or "scenario", **own.scenario}, own.name or "scenario")
        return [options.applied(anchored(base, path))]
    if is_openscenario(named := str(own.scenario)):
        return load_scenarios(path.parent / named, options)
    return [one_scenario(path.parent / named if named.lower().endswith(".toml") else named, edition, None, options)]


def _part(
    shared: CampaignTable,
    own: ScenarioTable,
    path: Path,
    overrides: Overrides,
    settings: Collection[str],
    options: FileOptions,
) -> CampaignScenario:
    base, listed_variables, listed = listed_runs(_scenarios(own, path, shared.edition, options))
    name = own.name or base.id
    varied = dotted(shared.vary, "vary", Range.model_fields) | dotted(own.vary, "vary", Range.model_fields)
    variables = tuple(_variable(key, given, shared.method) for key, given in varied.items())
    formulas = {key: str(text) for key, text in (dotted(shared.set, "set") | dotted(own.set, "set")).items()}
    _check_names(name, varied, formulas)
    if listed and (varied or formulas or shared.method == "search"):
        raise HeadwayError(
            f"{name} is a distribution, which lists its runs; to vary or search, name its scenario file instead"
        )
    variables += listed_variables
    fixed = {f"parameters.{setting}": "--set" for setting in settings}
    fixed |= {f"openscenario.parameters.{parameter}": "--param" for parameter in options.parameters}
    fixed |= {key: f"--{key}" for key in ("step", "sensor") if getattr(overrides, key)}
    for key in fixed.keys() & {*varied, *formulas}:
        raise HeadwayError(f"{key}: the campaign varies it, and {fixed[key]} would fix it; leave one out")
    runs = own.runs or shared.runs
    if shared.method == "grid":
        points = len(listed) or math.prod(len(each.values) for each in variables if isinstance(each, Choice))
        runs = (runs or 1) * points
    elif runs is None:
        raise HeadwayError("runs: is missing")
    if shared.method == "search" and not variables:
        raise HeadwayError("vary: a search needs something to vary")
    part = CampaignScenario(
        name, overrides.apply(base), variables, formulas, runs, tuple(own.checks or shared.checks or ()), listed
    )
    for check in (check for check in part.searched_checks if check not in part.checks):
        raise HeadwayError(f"checks: {name} has no check '{check}'; it has: {', '.join(part.checks)}")
    if shared.method == "search" and runs < (least := MIN_POPULATION * len(part.searched_checks or part.checks)):
        raise HeadwayError(f"runs: a search on these checks needs at least {least}")
    return part


def _variable(name: str, given: Any, method: Method) -> Variable:
    if not (isinstance(given, list | dict) and given):
        raise HeadwayError(f"vary.{name}: must be a list of values, or a range such as {{ min = 1, max = 2 }}")
    found = variable(name, given if isinstance(given, list) else validated(Range, given, f"vary.{name}"))
    if method == "grid" and not isinstance(found, Choice):
        raise HeadwayError(f"vary.{name}: a grid needs a list, or `steps` beside min and max")
    return found


def _check_names(part: str, varied: Mapping[str, Any], formulas: Mapping[str, str]) -> None:
    if len(varied) > MAX_VARIABLES:
        raise HeadwayError(f"vary: {len(varied)} variables; the limit is {MAX_VARIABLES}")
    read: set[str] = set()
    for key, text in formulas.items():
        try:
            read |= parse_formula(text)[1]
        except ValueError as error:
            raise HeadwayError(f"set.{key}: {error}") from None
        if unknown := read - varied.keys():
            hint = nearest(min(unknown), varied) or "; this is a formula, and a fixed text goes in [vary], in a list"
            raise HeadwayError(f"set.{key}: {part} varies no '{min(unknown)}'{hint}")
    for table, names in (("vary", varied.keys() - read), ("set", formulas)):
        for name in names:
            if (head := str(parse_key(name)[0])) not in Scenario.model_fields:
                hint = nearest(head, Scenario.model_fields) or "; an FMU's parameter is parameters.ROLE.NAME"
                raise HeadwayError(f"{table}.{name}: a scenario has no '{head}', and no formula reads it{hint}")
    for name in formulas.keys() & {"seed", "id"}:
        raise HeadwayError(f"set.{name}: that is set by the campaign")
    for name in varied.keys() & {*RESERVED, *formulas, "id"}:
        raise HeadwayError(f"vary.{name}: that is set by " + ("a formula" if name in formulas else "the campaign"))
