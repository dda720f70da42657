"""An SSP package as a system for the master. Subsystems are flattened, to names such as `body.sensor`."""

import xml.etree.ElementTree as ET
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from headway.exchange.ssp import parts
from headway.exchange.ssp.parts import Change, UnsupportedError, tag
from headway.exchange.ssp.units import Unit, conversion, unit_named, units_in, units_of
from headway.exchange.ssp.values import Binding, bindings_in, code_for, values_for
from headway.master.archive import Fmu, open_zip, read_xml, unpack
from headway.master.master import StartValue
from headway.master.ports import Port
from headway.master.system import System, Terminal
from headway_fmu.errors import HeadwayError
from headway_scenarios.format.units import nearest

FMU = "application/x-fmu-sharedlibrary"
MAX_NESTING = 50
STEP = 0.01
"""Seconds, for a package that states none."""
STEP_ANNOTATIONS = {"FixedStepAlgorithm": "baseStepSize", "FixedStepMaster": "stepSize"}
"""SSP has no place for the step. These are libcosim's and OMSimulator's."""
OUTWARD = ("output", "calculatedParameter", "local", "constant")
Key = tuple[str, ...]
"""The names of a connector's elements, and then its own. A name may hold a dot."""


@dataclass(frozen=True)
class Connector:
    outward: bool
    unit: Unit | None
    component: str = ""
    ports: list[Port] = field(default_factory=list)
    """A scalar, or an array's elements. On the border of a system, none."""


@dataclass(frozen=True)
class Connection:
    sink: Key
    change: Change
    converts: bool


@dataclass(frozen=True)
class Recorded:
    """A column of the result."""

    signal: str
    unit: str
    change: Change = field(default_factory=Change)


class Package:
    """Reading one runs no FMU's code. Everything that is wrong or unsupported is raised in one error."""

    def __init__(self, path: Path) -> None:
        self.system = System()
        self.start_values: list[StartValue] = []
        self.outputs: dict[str, Recorded] = {}
        self.notes: list[str] = []
        self._problems: list[str] = []
        self._connectors: dict[Key, Connector] = {}
        self._onward: dict[Key, list[Connection]] = defaultdict(list)
        self._fed: set[Key] = set()
        self._bindings: list[tuple[str, Binding]] = []
        self._fmus: dict[str, Fmu] = {}
        with open_zip(path) as self._archive:
            root = ET.fromstring(read_xml(self._archive, "SystemStructure.ssd"))
            self._folder = unpack(self._archive, self)
            with self._about("SystemStructure.ssd"):
                self._read(root)
        if self._problems:
            listed = "".join(f"\n  {problem}" for problem in dict.fromkeys(self._problems))
            raise HeadwayError(f"{path} cannot be run:{listed.replace(f'{self._folder}/', '')}")

    @contextmanager
    def _about(self, what: str) -> Iterator[None]:
        try:
            yield
        except (UnsupportedError, HeadwayError) as error:
            self._problems.append(f"{what}: {error}")

    def _read(self, root: ET.Element) -> None:
        system, default = root.find("{*}System"), root.find("{*}DefaultExperiment")
        if system is None or not root.get("version", "").startswith(("1.", "2.")):
            raise UnsupportedError(f"a system of SSP 1.0 or 2.0 is needed; its version is '{root.get('version', '')}'")
        default = ET.Element("DefaultExperiment") if default is None else default
        self.start_time = parts.number(default, "startTime", 0.0)
        self.stop_time = parts.number(default, "stopTime") if default.get("stopTime") else None
        annotations = (each for owner in (default, system, root) for each in owner.iterfind("{*}Annotations//*"))
        steps = [
            parts.number(each, STEP_ANNOTATIONS[tag(each)])
            for each in annotations
            if each.get(STEP_ANNOTATIONS.get(tag(each), ""))
        ]
        self.has_step, self.step = bool(steps), steps[0] if steps else STEP
        self._units = units_in(root)
        self._add_system(system, ())
        if self._problems:
            return
        if not self.system.components:
            raise UnsupportedError("the system has no components")
        self._bind_all()
        sources = {key: each for key, each in self._connectors.items() if each.outward and each.ports}
        for step in (self._offer, self._connect):
            for key, connector in sources.items():
                with self._about(".".join(key)):
                    step(key, connector)

    def _add_system(self, system: ET.Element, path: Key) -> None:
        if len(path) > MAX_NESTING:
            raise UnsupportedError(f"systems are nested more than {MAX_NESTING} deep")
        self._add_connectors(system, path, None)
        broken = set()
        for element in system.iterfind("{*}Elements/*"):
            inner, known = (*path, element.get("name", "")), len(self._problems)
            with self._about(".".join(inner)):
                (self._add_system if tag(element) == "System" else self._add_component)(element, inner)
            broken |= {element.get("name")} if len(self._problems) > known else set()
        for connection in system.iterfind("{*}Connections/{*}Connection"):
            if not broken & {connection.get("startElement"), connection.get("endElement")}:
                self._add_connection(connection, path)
        # After those of its elements, since a higher level takes precedence.
        self._add_bindings(system, path)

    def _add_component(self, element: ET.Element, path: Key) -> None:
        if tag(element) != "Component":
            raise UnsupportedError(f"{tag(element)} is not supported")
        if element.get("type", FMU) != FMU:
            raise UnsupportedError(f"components of type {element.get('type')} are not supported, only FMUs")
        if (kind := element.get("implementation")) in ("ModelExchange", "ScheduledExecution"):
            raise UnsupportedError(f"{kind} is not supported, only co-simulation")
        if (name := ".".join(path)) in self.system.components:
            raise UnsupportedError("two components have this name")
        entry = parts.entry_of(element.get("source", ""))
        if entry not in self._fmus:
            self._fmus[entry] = Fmu(self._folder / entry)
        self.system.components[name] = self._fmus[entry]
        self._add_connectors(element, path, name)
        self._add_bindings(element, path)

    def _variable(self, component: str, name: str, outward: bool = False, unit: Unit | None = None) -> Connector:
        """With no ports if there is none of this name. A connector's own unit comes before the variable's."""
        fmu = self.system.components[component]
        ports = fmu.arrays.get(name) or ([fmu.ports[name]] if name in fmu.ports else [])
        return Connector(
            outward, unit or unit_named(ports[0].unit if ports else "", units_of(fmu), self._units), component, ports
        )

    def _add_connectors(self, owner: ET.Element, path: Key, component: str | None) -> None:
        for connector in owner.iterfind("{*}Connectors/{*}Connector"):
            key, kind, typed = (*path, connector.get("name", "")), connector.get("kind"), connector.find("*[@unit]")
            unit = unit_named("" if typed is None else typed.get("unit", ""), self._units)
            with self._about(".".join(key)):
                if kind == "inout":
                    raise UnsupportedError("inout connectors are not supported")
                found = Connector(kind in OUTWARD, unit)
                if (
                    component is not None
                    and not (found := self._variable(component, key[-1], found.outward, unit)).ports
                ):
                    fmu = self.system.components[component]
                    raise UnsupportedError(f"{fmu.path.name} has no such variable{nearest(key[-1], fmu.ports)}")
                self._connectors[key] = found

    def _add_bindings(self, owner: ET.Element, path: Key) -> None:
        for element in owner.iterfind("{*}ParameterBindings/{*}ParameterBinding"):
            with self._about(".".join(path) or "the system"):
                found = bindings_in(element, self._archive, self._units)
                self._bindings += ((".".join((*path, binding.name)), binding) for binding in found)

    def _add_connection(self, connection: ET.Element, path: Key) -> None:
        """The kinds of its connectors give its direction; which is the start does not."""
        ends = [(connection.get(f"{end}Element"), connection.get(f"{end}Connector", "")) for end in ("start", "end")]
        keys = [(*path, element, connector) if element else (*path, connector) for element, connector in ends]
        with self._about(f"the connection from {'.'.join(keys[0])} to {'.'.join(keys[1])}"):
            for name in (".".join(key) for key in keys if key not in self._connectors):
                raise UnsupportedError(f"there is no connector {name}{nearest(name, map('.'.join, self._connectors))}")
            gives = [self._connectors[key].outward == bool(end[0]) for key, end in zip(keys, ends, strict=True)]
            if gives[0] == gives[1]:
                raise UnsupportedError(f"both ends {'give' if gives[0] else 'take'} a value")
            source, sink = keys if gives[0] else keys[::-1]
            if sink in self._fed:
                raise UnsupportedError(f"{'.'.join(sink)} already has a source")
            converts = not parts.suppresses_units(connection)
            self._onward[source].append(Connection(sink, parts.transformation(connection), converts))
            self._fed.add(sink)

    def _reached(self, key: Key, unit: Unit | None, is_relative: bool) -> Iterator[tuple[Key, Change, Unit | None]]:
        """The connectors that one leads to, with the value's change and unit. One with no unit keeps the value's."""
        waiting, seen = [(key, Change(), unit)], {key}
        while waiting:
            here, change, unit = waiting.pop()
            for each in (each for each in self._onward[here] if each.sink not in seen):
                seen.add(each.sink)
                sink = self._connectors[each.sink]
                relative = is_relative or any(port.is_relative for port in sink.ports)
                step = conversion(unit, sink.unit, relative) if each.converts else Change()
                found = each.sink, change.then(step).then(each.change), sink.unit or (unit if each.converts else None)
                waiting.append(found)
                yield found

    def _offer(self, key: Key, source: Connector) -> None:
        for port in source.ports:
            self.system.sources[name := f"{source.component}.{port.name}"] = Terminal(source.component, port)
            if port.is_number:
                self.outputs[name] = Recorded(name, source.unit.name if source.unit else "")

    def _connect(self, key: Key, source: Connector) -> None:
        first = source.ports[0]
        for reached, change, unit in self._reached(key, source.unit, first.is_relative):
            sink = self._connectors[reached]
            if len(reached) == 1 and first.is_number:
                for port in source.ports:
                    name = reached[0] + port.name.removeprefix(key[-1])
                    numeric = Change(change.factor, change.offset, dict(_table(change, port, port)))
                    recorded = Recorded(f"{source.component}.{port.name}", unit.name if unit else "", numeric)
                    self.outputs[f".{name}" if name in self.system.sources else name] = recorded
            if sink.ports and len(sink.ports) != len(source.ports):
                raise UnsupportedError(f"it has {len(source.ports)} values, and {'.'.join(reached)} {len(sink.ports)}")
            for given, port in zip(source.ports, sink.ports, strict=False):
                takes = (
                    port.causality == "input" or port.is_tunable or (port.is_settable and given.causality != "output")
                )
                if port.type != given.type or not takes:
                    target = f"the {port.type} {port.causality} {sink.component}.{port.name}"
                    raise UnsupportedError(f"the {given.type} {given.causality} cannot be connected to {target}")
                if change.factor == 0.0:
                    self.start_values.append((sink.component, port, change.offset))
                else:
                    gain, offset = 1.0 / change.factor, -change.offset / change.factor
                    terminal = Terminal(sink.component, port, gain, offset, _table(change, given, port))
                    self.system.sinks.append((f"{source.component}.{given.name}", terminal))

    def _bind_all(self) -> None:
        """A value that comes by a connection wins over one that is bound directly, and an outer over an inner."""
        named = {".".join(key): key for key in self._connectors}
        through_borders = []
        for name, binding in self._bindings:
            owners = (owner for owner in self.system.components if name.startswith(f"{owner}."))
            variables = (self._variable(owner, name[len(owner) + 1 :]) for owner in owners)
            if not binding.is_mapped:
                self.notes.append(f"the value given for {name} is ignored, as the mapping does not name it")
            elif variable := next((each for each in variables if each.ports), None):
                stated = self._connectors.get(named.get(name, ()))
                self._bind(name, binding, stated if stated and stated.ports else variable)
            elif name in named:
                through_borders.append((name, binding))
            else:  # The standard has it ignored.
                self.notes.append(f"the value given for {name} is ignored, as there is no such variable")
        for name, binding in sorted(through_borders, key=lambda each: -len(named[each[0]])):
            self._bind(name, binding, self._connectors[named[name]], named[name])

    def _bind(self, name: str, binding: Binding, connector: Connector, border: Key = ()) -> None:
        with self._about(f"the value of {name}"):
            reached = self._reached(border, connector.unit or binding.unit, False) if border else ()
            targets = [(self._connectors[key], change) for key, change, _ in reached if self._connectors[key].ports]
            if border and not targets:
                self.notes.append(f"the value given for {name} is ignored, as that connector leads to no variable")
            for target, onward in targets if border else [(connector, Change())]:
                if not target.ports[0].is_settable:
                    raise UnsupportedError(f"a variable of causality {target.ports[0].causality} cannot be set")
                change = conversion(binding.unit, connector.unit, target.ports[0].is_relative).then(binding.change)
                values = values_for(target.ports, binding.given, change.then(onward))
                self.start_values += ((target.component, *pair) for pair in zip(target.ports, values, strict=True))


def _table(change: Change, source: Port, sink: Port) -> tuple[tuple[float, float], ...]:
    return tuple((code_for(source, code), code_for(sink, result)) for code, result in change.table.items())
