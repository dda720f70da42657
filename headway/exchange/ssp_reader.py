"""An SSP 1.0 package as a system for the master. Subsystems are flattened, to names such as `body.sensor`."""

import xml.etree.ElementTree as ET
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from headway.exchange import ssp_parts as parts
from headway.exchange.ssp_parts import Linear, UnsupportedError, Value, tag
from headway.master.archive import Fmu, open_zip, read_xml, unpack
from headway.master.master import StartValue
from headway.master.system import System, Terminal
from headway_fmu.errors import HeadwayError
from headway_scenarios.format.units import nearest

FMU = "application/x-fmu-sharedlibrary"
MAX_NESTING = 50
STEP = 0.01
"""Seconds, unless the package has a step in the annotation that libcosim reads."""
OUTWARD = ("output", "calculatedParameter", "local")


@dataclass(frozen=True)
class Connector:
    outward: bool
    unit: str
    terminal: Terminal | None = None
    """None on the border of a system."""


class Package:
    """Reading one runs no FMU's code. Everything that is wrong or unsupported is raised in one error."""

    def __init__(self, path: Path) -> None:
        self.system = System()
        self.start_values: list[StartValue] = []
        self.outputs: dict[str, str] = {}
        """The unit of each output connector."""
        self.notes: list[str] = []
        self._problems: list[str] = []
        self._units = parts.Units()
        self._connectors: dict[str, Connector] = {}
        self._onward: dict[str, list[tuple[str, Linear]]] = defaultdict(list)
        self._fed: set[str] = set()
        self._values: list[tuple[str, Value]] = []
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
        if system is None or not root.get("version", "").startswith("1."):
            raise UnsupportedError(f"a system of SSP 1.0 is needed; its version is '{root.get('version', '')}'")
        default = ET.Element("DefaultExperiment") if default is None else default
        self.start_time = parts.number(default, "startTime", 0.0)
        self.stop_time = parts.number(default, "stopTime") if default.get("stopTime") else None
        fixed = default.find(".//{*}FixedStepAlgorithm")
        self.step = STEP if fixed is None else parts.number(fixed, "baseStepSize", STEP)
        self._units.learn(root)
        self._add_system(system, "", 0)
        if self._problems:
            return
        if not self.system.components:
            raise UnsupportedError("the system has no components")
        for name, connector in self._connectors.items():
            if connector.outward and connector.terminal:
                with self._about(name):
                    self._connect(name, connector.terminal)
        for name, value in self._values:
            with self._about(f"the value of {name}"):
                self._bind(name, value)

    def _add_system(self, system: ET.Element, prefix: str, depth: int) -> None:
        if depth > MAX_NESTING:
            raise UnsupportedError(f"systems are nested more than {MAX_NESTING} deep")
        self._add_connectors(system, prefix, None)
        broken = set()
        for element in system.iterfind("{*}Elements/*"):
            name, known = prefix + element.get("name", ""), len(self._problems)
            with self._about(name):
                if tag(element) == "System":
                    self._add_system(element, f"{name}.", depth + 1)
                else:
                    self._add_component(element, name)
            broken |= {element.get("name")} if len(self._problems) > known else set()
        for connection in system.iterfind("{*}Connections/{*}Connection"):
            if not broken & {connection.get("startElement"), connection.get("endElement")}:
                self._add_connection(connection, prefix)
        # After those of its elements, since a higher level takes precedence.
        self._add_bindings(system, prefix)

    def _add_component(self, element: ET.Element, name: str) -> None:
        if tag(element) != "Component":
            raise UnsupportedError(f"{tag(element)} is not supported")
        if element.get("type", FMU) != FMU:
            raise UnsupportedError(f"components of type {element.get('type')} are not supported, only FMUs")
        if element.get("implementation") == "ModelExchange":
            raise UnsupportedError("ModelExchange is not supported, only co-simulation")
        if name in self.system.components:
            raise UnsupportedError("two components have this name")
        entry = parts.entry_of(element.get("source", ""))
        if entry not in self._fmus:
            self._fmus[entry] = Fmu(self._folder / entry)
        self.system.components[name] = self._fmus[entry]
        self._add_connectors(element, f"{name}.", name)
        self._add_bindings(element, f"{name}.")

    def _add_connectors(self, owner: ET.Element, prefix: str, component: str | None) -> None:
        for connector in owner.iterfind("{*}Connectors/{*}Connector"):
            name, kind, real = connector.get("name", ""), connector.get("kind"), connector.find("{*}Real")
            unit, terminal = "" if real is None else real.get("unit", ""), None
            with self._about(prefix + name):
                if kind == "inout":
                    raise UnsupportedError("inout connectors are not supported")
                if component is not None:
                    fmu = self.system.components[component]
                    if name not in fmu.ports:
                        raise UnsupportedError(f"{fmu.path.name} has no such variable{nearest(name, fmu.ports)}")
                    terminal, unit = Terminal(component, fmu.ports[name]), unit or fmu.ports[name].unit
                self._connectors[prefix + name] = Connector(kind in OUTWARD, unit, terminal)

    def _add_bindings(self, owner: ET.Element, prefix: str) -> None:
        for binding in owner.iterfind("{*}ParameterBindings/{*}ParameterBinding"):
            with self._about(prefix[:-1] or "the system"):
                values = parts.bound_values(binding, self._archive, self._units)
                self._values += ((prefix + value.name, value) for value in values)

    def _add_connection(self, connection: ET.Element, prefix: str) -> None:
        """The kinds of its connectors give its direction; which is the start does not."""
        ends = [(connection.get(f"{end}Element"), connection.get(f"{end}Connector", "")) for end in ("start", "end")]
        names = [f"{prefix}{element}.{connector}" if element else prefix + connector for element, connector in ends]
        with self._about(f"the connection from {names[0]} to {names[1]}"):
            for name in set(names) - self._connectors.keys():
                raise UnsupportedError(f"there is no connector {name}{nearest(name, self._connectors)}")
            gives = [self._connectors[name].outward == bool(end[0]) for name, end in zip(names, ends, strict=True)]
            if gives[0] == gives[1]:
                raise UnsupportedError(f"both ends {'give' if gives[0] else 'take'} a value")
            source, sink = names if gives[0] else names[::-1]
            if sink in self._fed:
                raise UnsupportedError(f"{sink} already has a source")
            units = (
                ("", "") if parts.suppresses_units(connection) else (self._connectors[n].unit for n in (source, sink))
            )
            self._onward[source].append((sink, self._units.conversion(*units).then(parts.transformation(connection))))
            self._fed.add(sink)

    def _sinks(self, name: str, so_far: Linear) -> Iterator[tuple[Terminal, Linear]]:
        """The variables that a connector leads to, through the borders of systems."""
        reached, seen = [(name, so_far)], {name}
        while reached:
            here, change = reached.pop()
            for onward, step in self._onward[here]:
                if terminal := self._connectors[onward].terminal:
                    yield terminal, change.then(step)
                elif onward not in seen:
                    seen.add(onward)
                    reached.append((onward, change.then(step)))

    def _connect(self, name: str, source: Terminal) -> None:
        if source.port.type != "String":
            self.system.sources[name] = source
            self.outputs[name] = source.port.unit or self._connectors[name].unit
        for sink, change in self._sinks(name, Linear()):
            port = sink.port
            if port.type != source.port.type or port.type == "String" or port.causality != "input":
                target = f"the {port.type} {port.causality} {sink.component}.{port.name}"
                raise UnsupportedError(f"a {source.port.type} connection to {target} is not supported")
            if change.factor == 0.0:
                self.start_values.append((sink.component, port, change.offset))
            else:
                terminal = Terminal(sink.component, port, 1.0 / change.factor, -change.offset / change.factor)
                self.system.sinks.append((name, terminal))

    def _bind(self, name: str, value: Value) -> None:
        owners = [owner for owner in self.system.components if name.startswith(f"{owner}.")]
        ports = ((owner, self.system.components[owner].ports.get(name[len(owner) + 1 :])) for owner in owners)
        targets = [(Terminal(owner, port), Linear()) for owner, port in ports if port]
        unit = targets[0][0].port.unit if targets else ""
        if not targets and name in self._connectors:
            targets, unit = list(self._sinks(name, Linear())), self._connectors[name].unit
        if not targets:  # The standard has it ignored.
            self.notes.append(f"the value given for {name} is ignored, as there is no such variable")
        for terminal, change in targets:
            port, given = terminal.port, value.value
            if not port.has_start:
                raise UnsupportedError("the variable takes no start value")
            if port.type != value.type and (port.type, value.type) != ("Real", "Integer"):
                raise UnsupportedError(f"it is {value.type}, and the variable is {port.type}")
            if not isinstance(given, str):
                given = change(value.transformation(self._units.conversion(value.unit, unit)(given)))
            self.start_values.append((terminal.component, port, given))
