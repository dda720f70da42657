"""A finished run, with what its trace does not hold: the parameters, and who the actors are."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from headway.bench.bench import Bench
from headway.bench.imported import ImportedScenario
from headway.explanation.targets import FALSE_OBJECT
from headway.master.master import StartValue
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.format.trace import Trace

ROLES = ("selector", "lsf", "aeb", "vehicle")


@dataclass(frozen=True)
class Parameter:
    value: float
    """A bool for a Boolean one."""
    unit: str


@dataclass(frozen=True)
class Run:
    trace: Trace
    parameters: Mapping[str, Parameter]
    """As ROLE.NAME."""
    scenario: Scenario | None = None
    """None for a recorded object list."""

    def name_of(self, actor: int, track: int = 0) -> str:
        """`actor` is as `chosen_actors` gives it, and `track` the sensor's id."""
        if actor > FALSE_OBJECT and self.scenario and actor <= len(self.scenario.actors):
            facts = [self.scenario.actors[actor - 1].type, *([f"track {track}"] if track else [])]
            if isinstance(self.scenario, ImportedScenario):
                facts.insert(0, self.scenario.story.start[actor].declared.name)
            return f"actor {actor} ({', '.join(facts)})"
        if actor == FALSE_OBJECT:
            return f"track {track} (clutter or a ghost, and no actor)"
        return f"track {track}" if track else "an object without an id"


def parameters_in(bench: Bench, scenario: Scenario) -> dict[str, Parameter]:
    """They do not depend on the traffic, so any bench of the same FMUs gives them."""
    own = {role: values for role, values in scenario.parameters.items() if role in (*ROLES, "assist")}
    without_traffic = scenario.model_copy(update={"openscenario": None, "actors": (), "parameters": own})
    return parameters_of(bench, bench.start_values(without_traffic))


def parameters_of(bench: Bench, start_values: Iterable[StartValue]) -> dict[str, Parameter]:
    """The controllers' and the vehicle's parameters as they are in this run, under our names and in our units."""
    given = {(role, port.name): value for role, port, value in start_values}
    found = {}
    for role in ROLES:
        holder = bench.holder_of(role)
        member = bench.wiring.members.get(holder)
        for name, end in member.terminals.items() if member else ():
            value = given.get((holder, end.port.name), end.port.start)
            if member and end.port.causality == "parameter" and isinstance(value, int | float):
                number = bool(value) if end.port.type == "Boolean" else value * end.gain + end.offset
                found[f"{role}.{name.removeprefix(f'{role}_')}"] = Parameter(number, member.units[name])
    return found
