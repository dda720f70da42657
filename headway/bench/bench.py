"""Running scenarios on one set of FMUs."""

import re
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import cached_property, partial

from headway.bench import conditions
from headway.bench.delivered import DELIVERED_SIGNALS, as_delivered
from headway.bench.fmu_set import FmuSet
from headway.bench.imported import imported
from headway.bench.needs import needs_of
from headway.bench.overrides import USUAL_STEP, declared_step
from headway.bench.plant_setup import fed_signals, object_slots, plant_parameters
from headway.bench.recorder import recorded
from headway.bench.settings import SettingResolver
from headway.bench.traffic_sources import TrafficSource
from headway.bench.wiring import wire
from headway.master.archive import Fmu
from headway.master.fixed_steps import step_notes
from headway.master.master import Experiment, Loop, Master, StartValue
from headway.master.plan import Scheme
from headway_fmu.errors import HeadwayError
from headway_plant.world import ACTORS
from headway_scenarios.checks.outlook import outlook_signals
from headway_scenarios.checks.result import CHANGED_CONDITIONS
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.format.trace import DERIVED, Trace
from headway_scenarios.format.units import nearest

SLOT = re.compile(r"(actor|object)(\d+)_(\w+)")
POSE = ("x", "y", "heading", "speed", "present")
IDENTITY = ("id", "actor")
"""Of each object in the sensor's list: enough to tell which actor a controller has chosen."""
WITH_OBJECT_LIST = ("*",)
"""As `signals`: those that are recorded by default, and the sensor's whole object list."""


class Bench:
    """Making one checks the archives, the wiring and the settings. No FMU's code runs before the first scenario."""

    def __init__(self, fmu_set: FmuSet, traffic: TrafficSource | None = None) -> None:
        """By default the other road users follow the scenario's plan, on the Traffic FMU."""
        self.traffic = traffic or TrafficSource()
        self.fmu_set = fmu_set = self.traffic.with_its_fmu(fmu_set)
        ours = {role: Fmu(path) for role, path in fmu_set.fmus.items()}
        theirs = {role: Fmu(path) for role, path in fmu_set.replacements.items()}
        extras = {name: Fmu(path) for name, path in fmu_set.extras.items()}
        self.wiring = wire(ours, theirs, fmu_set.mapping, fmu_set.assist, extras)
        self._known_signals = {*self.wiring.known_signals, *DERIVED}
        self._stock_guids = {role: fmu.guid for role, fmu in ours.items()}
        self._our_ports = {role: fmu.ports for role, fmu in ours.items()}
        self._resolver = SettingResolver(self.wiring, self._our_ports)
        constants = [(role, *item) for role, member in self.wiring.members.items() for item in member.constants.items()]
        self._constants = self._resolver.resolve((("the map's constants", *each) for each in constants), own_names=True)
        given = [
            (fmu_set.settings_files.get(key, "--set"), *key.partition(".")[::2], value)
            for key, value in fmu_set.settings.items()
        ]
        self.settings = self._resolver.resolve(given)
        for file, key, value in fmu_set.overridden_settings:
            self._resolver.resolve([(file, *key.partition(".")[::2], value)])
        self._from_files = [each for each in given if each[0] != "--set"]
        foreign = [*theirs.values(), *extras.values()]
        self.declared_step = declared_step(foreign)
        """That which FMUs with a fixed step ask for, if the usual one does not suit them."""
        self.wiring.notes += step_notes(foreign, fmu_set.step, self.declared_step, USUAL_STEP)
        self.wiring.notes += (_edit_note(fmu) for fmu in foreign if fmu.edits)
        # Another's FMU may use any slot of a list, and need not start with its slots empty.
        self._has_foreign_lists = bool(fmu_set.foreign.keys() - {"vehicle", "lsf", "aeb"})
        self._has_own_arbiter = self.is_stock("arbiter")
        self._selections: dict[object, tuple[tuple[str, ...], frozenset[str]]] = {}
        self.traffic.hide_own_ports(self.wiring)

    @property
    def fmus(self) -> dict[str, Fmu]:
        """By role, in the order of stepping."""
        return {role: member.fmu for role, member in self.wiring.members.items()}

    @cached_property
    def master(self) -> Master:
        return Master(self.wiring.system)

    def close(self) -> None:
        if master := self.__dict__.pop("master", None):
            master.close()

    def check(self, scenario: Scenario) -> None:
        """Refuse a scenario that names a parameter or signal that there is none of, or gives one a wrong unit."""
        self._scenario_settings(scenario)
        problems = []
        for term in scenario.terms():
            unit = self.wiring.units.get(term.signal, DERIVED[term.signal][0] if term.signal in DERIVED else term.si)
            if term.signal not in self._known_signals:
                problems.append(f"there is no signal '{term.signal}'{nearest(term.signal, self._known_signals)}")
            elif term.si not in (None, unit):
                problems.append(f"'{term.signal}' is in {unit or 'no unit'}, but is compared with a value in {term.si}")
        if problems:
            raise HeadwayError("\n".join(f"{scenario.id}: expect: {problem}" for problem in dict.fromkeys(problems)))

    def holder_of(self, role: str) -> str:
        """The role of the FMU that does this one's job."""
        return self.wiring.holder_of(role)

    def is_stock(self, role: str) -> bool:
        """Whether the FMU in this role is Headway's own and unedited, wherever the file lies."""
        role = self.holder_of(role)
        if role in self.fmu_set.extras:
            return False
        if role not in self.fmu_set.replacements:
            return True
        fmu = self.wiring.members[role].fmu
        return fmu.guid == self._stock_guids[role] and fmu.is_sealed and not fmu.edits

    def parameters(self, role: str) -> tuple[dict[str, float], set[str]]:
        """A controller's parameters under our names and in our units, and which of them the job has set."""
        owner, prefix = (role, "") if role in self.wiring.members else ("assist", f"{role}_")
        given = {port: value for name, port, value in (*self._constants, *self.settings) if name == owner}
        ends = {
            name.removeprefix(prefix): end
            for name, end in self.wiring.members[owner].terminals.items()
            if name.startswith(prefix)
        }
        values = {name: given.get(end.port, end.port.start) for name, end in ends.items()}
        return (
            {
                name: value * ends[name].gain + ends[name].offset
                for name, value in values.items()
                if isinstance(value, float)
            },
            {name for name, end in ends.items() if end.port in given},
        )

    def as_driven(self, scenario: Scenario) -> Scenario:
        """With the road that the vehicle really has, and with a tag if the job changes the test's conditions."""
        is_changed = any(role in conditions.ROLES for role, _, _ in (*self._constants, *self.settings))
        if "vehicle" not in scenario.parameters and not is_changed:
            return scenario
        values = self.start_values(scenario)
        if is_changed:
            planned = [*self._plant_values(scenario), *self._scenario_settings(scenario)]
            if changed := conditions.changed_conditions(self.wiring.members, planned, values):
                tags = {**scenario.tags, CHANGED_CONDITIONS: ", ".join(changed)}
                scenario = scenario.model_copy(update={"tags": tags})
        given = {port: value for role, port, value in values if role == "vehicle"}
        terminals = self.wiring.members["vehicle"].terminals
        ends = ((name, terminals[name]) for name in ("friction", "grade") if name in terminals)
        road: dict[str, float] = {
            name: float(given[end.port]) * end.gain + end.offset for name, end in ends if end.port in given
        }
        return scenario.model_copy(update={"road": scenario.road.model_copy(update=road)})

    def start_values(self, scenario: Scenario) -> list[StartValue]:
        of_traffic = self.traffic.start_values(scenario, self.wiring)
        settings = (*self._constants, *self._scenario_settings(scenario), *self.settings)
        return [*self._plant_values(scenario), *settings, *of_traffic]

    def _plant_values(self, scenario: Scenario) -> list[StartValue]:
        values: list[StartValue] = []
        for role, parameters in plant_parameters(scenario).items():
            terminals = self.wiring.members[role].terminals if role in self.wiring.members else {}
            for name, value in parameters.items():
                if end := terminals.get(name):
                    values.append((role, end.port, (value - end.offset) / end.gain))
        return values

    def experiment(self, scenario: Scenario, signals: Iterable[str] | None = None) -> Experiment:
        """`signals` are recorded beside those that the scenario's own text names; by default, all that are in use."""
        sensor_settings = {
            *scenario.parameters.get("sensor", ()),
            *(key.partition(".")[2] for key in self.fmu_set.settings),
        }
        slots = ACTORS if self._has_foreign_lists else object_slots(scenario, sensor_settings)
        named = frozenset(term.signal for term in scenario.terms())
        key = (len(scenario.actors), slots, named, None if signals is None else tuple(signals))
        if key not in self._selections:
            self._selections[key] = self._select(*key)
        names, unused = self._selections[key]
        values, fed = self.start_values(scenario), fed_signals(scenario)
        return Experiment(scenario.step, scenario.steps, names, values, fed=fed, stop_on="contact", unused=unused)

    def record(self, experiment: Experiment) -> Trace:
        with self.naming_files():
            trace = recorded(self.master, experiment, self.wiring.units)
        return trace if self._has_own_arbiter else as_delivered(trace)

    def simulate(
        self,
        scenario: Scenario,
        loop: Loop = "compiled",
        scheme: Scheme = "gauss-seidel",
        signals: Iterable[str] | None = None,
    ) -> Trace:
        return self.set_up(imported(scenario), signals, loop, scheme)()

    def set_up(
        self,
        scenario: Scenario,
        signals: Iterable[str] | None,
        loop: Loop = "compiled",
        scheme: Scheme = "gauss-seidel",
    ) -> Callable[[], Trace]:
        """A run that is ready to be stepped: calling it gives the trace."""
        experiment = self.experiment(scenario, None if signals is None else (*signals, *self.traffic.own_signals))
        experiment = replace(experiment, loop=loop, scheme=scheme)
        return partial(self.traffic.run, scenario, experiment, self.master, self.record)

    def _select(
        self, actors: int, slots: int, named: frozenset[str], signals: tuple[str, ...] | None
    ) -> tuple[tuple[str, ...], frozenset[str]]:
        """The signals to record, and those of the object slots that stay empty."""
        sources = self.wiring.system.sources
        slotted = {name: found for name in sources if (found := SLOT.fullmatch(name))}
        in_use = {"actor": actors, "object": slots}
        unused = frozenset(name for name, found in slotted.items() if int(found[2]) > in_use[found[1]])
        if signals is None or WITH_OBJECT_LIST[0] in signals:
            kept = {
                name
                for name, found in slotted.items()
                if found[3] in (POSE if found[1] == "actor" else IDENTITY) or (signals and found[1] == "object")
            } - unused
            signals = tuple(name for name in sources if name not in slotted or name in kept)
        wanted = {*signals, *named, "contact", *outlook_signals(actors)}
        if not self._has_own_arbiter:
            wanted.update(DELIVERED_SIGNALS)
        return tuple(name for name in sources if name in wanted), frozenset() if self._has_foreign_lists else unused

    def naming_files(self) -> AbstractContextManager[None]:
        return self._resolver.naming_files(self._from_files)

    def _scenario_settings(self, scenario: Scenario) -> list[StartValue]:
        origin = f"{scenario.id}: parameters"
        given = ((origin, role, *item) for role, values in scenario.parameters.items() for item in values.items())
        return self._resolver.resolve(given, of_scenario=True)

    def unmet(self, scenario: Scenario) -> list[str]:
        """The parameters and inputs that the scenario depends on and a replacement lacks, as ROLE.NAME."""
        replaced, members = self.fmu_set.replacements, self.wiring.members
        missing = []
        for role, name in needs_of(scenario, self._our_ports, replaced) if replaced else ():
            holder = self.holder_of(role)
            if holder != role and name not in self._our_ports[holder]:
                name = f"{role}_{name}"
            if holder in replaced and name not in (*members[holder].terminals, *members[holder].fmu.ports):
                missing.append(f"{holder}.{name}")
        return [*dict.fromkeys(missing), *self.traffic.unmet(scenario, self.wiring)]


def _edit_note(fmu: Fmu) -> str:
    note = f"{fmu.path.name} was edited since Headway built it ({', '.join(fmu.edits)}), so it counts as supplied"
    if "modelDescription.xml" in fmu.edits:
        note += ". Its binary does not read start values from that file; --set changes a parameter"
    return note
