"""A system as lists of FMI calls on a bus of signals. It is worked out once, and then any loop can follow it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Literal

from headway.master.ports import Encoding, Port
from headway.master.system import System, Terminal

Scheme = Literal["gauss-seidel", "jacobi"]
"""Gauss-Seidel steps the FMUs in turn, each on the newest outputs. Jacobi steps all on those of the step before."""

TYPES = ("Real", "Integer", "Boolean")


class FmiCall(IntEnum):
    """The order is that of step_loop.c."""

    SET = 0
    GET = 1
    DO_STEP = 2
    RESET = 3
    SETUP_EXPERIMENT = 4
    ENTER_INITIALIZATION_MODE = 5
    EXIT_INITIALIZATION_MODE = 6

    def c_name(self, fmi: int, encoding: Encoding = Encoding.Float64) -> str:
        return f"fmi{fmi}{self.name.title().replace('_', '')}{encoding.name_in(fmi) * (self <= FmiCall.GET)}"


@dataclass(frozen=True)
class Call:
    function: FmiCall
    component: int
    encoding: Encoding = Encoding.Float64
    references: tuple[int, ...] = ()
    slots: tuple[int, ...] = ()
    """On the bus, for each value: an array has several. Those of a get follow one another."""
    scaling: tuple[tuple[float, float], ...] = ()
    """Gain and offset from what is read to what is written; empty if all are 1 and 0."""
    tables: tuple[tuple[tuple[float, float], ...], ...] = ()
    """Of a set, for each value; empty if none has one."""


class Plan:
    def __init__(
        self, system: System, recorded: Sequence[str], fed: Sequence[str], scheme: Scheme, unused: frozenset[str]
    ) -> None:
        """`unused` signals are not connected: their inputs keep their start values."""
        self.recorded = tuple(recorded)
        self.fed = tuple(fed)
        self.slots: dict[object, int] = {name: slot for slot, name in enumerate(fed)}
        self.held: dict[tuple[str, Port], int] = {}
        """The slot of each element that nothing feeds, in an array that has to be set whole."""
        self._system = system
        given = (system.sources.keys() - unused) | set(fed)
        sinks = [(signal, sink) for signal, sink in system.sinks if signal in given]
        wanted = {*recorded, *(signal for signal, _ in sinks)} - set(fed)
        gets = self._calls([(name, end) for name, end in system.sources.items() if name in wanted], FmiCall.GET)
        changing = [(name, end) for name, end in sinks if end.port.causality == "input" or end.port.is_tunable]
        sets = self._calls(changing, FmiCall.SET)

        fmus = list(system.components.values())
        everyone = range(len(fmus))
        self.set_up = [Call(FmiCall.SETUP_EXPERIMENT, n) for n in everyone if fmus[n].version == 2]
        self.enter = [Call(FmiCall.ENTER_INITIALIZATION_MODE, n) for n in everyone]
        self.gets = [call for n in everyone for call in gets[n]]
        self.exchange: list[Call] = []
        """In initialization mode, after `gets`, until no value changes. Empty if no first output can depend on it."""
        if len(changing) < len(sinks) or any(fmu.starts_from_inputs for fmu in fmus):
            first_sets = self._calls(sinks, FmiCall.SET)
            self.exchange = [call for n in everyone for call in (*first_sets[n], *gets[n])]
        self.most_exchanges = min(len(sinks), 1000) + 2
        self.exit = [*(Call(FmiCall.EXIT_INITIALIZATION_MODE, n) for n in everyone), *self.gets]
        if scheme == "jacobi":
            all_sets = (call for n in everyone for call in sets[n])
            self.step = [*all_sets, *(Call(FmiCall.DO_STEP, n) for n in everyone), *self.gets]
        else:
            self.step = [call for n in everyone for call in (*sets[n], Call(FmiCall.DO_STEP, n), *gets[n])]

    def _calls(self, terminals: Iterable[tuple[str, Terminal]], function: FmiCall) -> dict[int, list[Call]]:
        """One call for each component and type."""
        numbers = {name: number for number, name in enumerate(self._system.components)}
        groups = defaultdict(list)
        for signal, terminal in terminals:
            groups[numbers[terminal.component], terminal.port.encoding].append((signal, terminal))
        calls: dict[int, list[Call]] = defaultdict(list)
        for (component, encoding), group in sorted(groups.items()):
            values = list(self._whole_arrays(group, function))
            slots = tuple(self.slots.setdefault(signal, len(self.slots)) for signal, _ in values)
            scaling = tuple(
                (end.gain, end.offset) if function == FmiCall.GET else (1.0 / end.gain, -end.offset / end.gain)
                for _, end in values
            )
            references = tuple(end.port.reference for _, end in values if end.port.element == 0)
            tables = tuple(end.table for _, end in values)
            plain = all(pair == (1.0, 0.0) for pair in scaling)
            calls[component].append(
                Call(function, component, encoding, references, slots, () if plain else scaling, tables * any(tables))
            )
        return calls

    def _whole_arrays(self, group: list[tuple[str, Terminal]], function: FmiCall) -> Iterator[tuple[object, Terminal]]:
        """FMI reads and sets only whole arrays. An element that is two signals has its array read twice."""
        arrays: dict[str, list[dict[int, tuple[object, Terminal]]]] = defaultdict(list)
        for signal, end in group:
            if not end.port.array:
                yield signal, end
                continue
            copies = arrays[end.port.array]
            if not copies or (function == FmiCall.GET and end.port.element in copies[-1]):
                copies.append({})
            copies[-1][end.port.element] = signal, end
        component = group[0][1].component
        for name, copies in arrays.items():
            for number, given in enumerate(copies):
                for port in self._system.components[component].arrays[name]:
                    spare = (function, component, number, port.name)
                    if function == FmiCall.SET and port.element not in given:
                        self.held[component, port] = self.slots.setdefault(spare, len(self.slots))
                    yield given.get(port.element, (spare, Terminal(component, port)))
