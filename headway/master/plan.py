"""A system as lists of FMI calls on a bus of signals. It is worked out once, and then any loop can follow it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Literal

from headway.master.system import System, Terminal

Scheme = Literal["gauss-seidel", "jacobi"]
"""Gauss-Seidel steps the FMUs in turn, each on the newest outputs. Jacobi steps all on those of the step before."""

TYPES = ("Real", "Integer", "Boolean")


class FmiCall(IntEnum):
    """The order is that of step_loop.c."""

    SET_REAL = 0
    SET_INTEGER = 1
    SET_BOOLEAN = 2
    GET_REAL = 3
    GET_INTEGER = 4
    GET_BOOLEAN = 5
    DO_STEP = 6
    RESET = 7
    SETUP_EXPERIMENT = 8
    ENTER_INITIALIZATION_MODE = 9
    EXIT_INITIALIZATION_MODE = 10

    @property
    def c_name(self) -> str:
        return "fmi2" + self.name.title().replace("_", "")


@dataclass(frozen=True)
class Call:
    function: FmiCall
    component: int
    references: tuple[int, ...] = ()
    slots: tuple[int, ...] = ()
    """On the bus. Those of a get follow one another."""
    scaling: tuple[tuple[float, float], ...] = ()
    """Gain and offset from what is read to what is written; empty if all are 1 and 0."""


class Plan:
    def __init__(
        self, system: System, recorded: Sequence[str], fed: Sequence[str], scheme: Scheme, unused: frozenset[str]
    ) -> None:
        """`unused` signals are not connected: their inputs keep their start values."""
        self.recorded = tuple(recorded)
        self.fed = tuple(fed)
        self.slots = {name: slot for slot, name in enumerate(fed)}
        self._numbers = {name: number for number, name in enumerate(system.components)}
        given = (system.sources.keys() - unused) | set(fed)
        sinks = [(signal, sink) for signal, sink in system.sinks if signal in given]
        wanted = {*recorded, *(signal for signal, _ in sinks)} - set(fed)
        sources = [(signal, source) for signal, source in system.sources.items() if signal in wanted]

        gets = self._calls(sources, FmiCall.GET_REAL)
        sets = self._calls(sinks, FmiCall.SET_REAL)
        everyone = range(len(self._numbers))
        all_gets, all_sets = ([call for n in everyone for call in calls[n]] for calls in (gets, sets))
        self.start = [
            *(
                Call(function, n)
                for function in (FmiCall.SETUP_EXPERIMENT, FmiCall.ENTER_INITIALIZATION_MODE)
                for n in everyone
            ),
            # A foreign FMU's first outputs may depend on its inputs. Ours never do, and are spared the exchange.
            *(() if all(fmu.is_ours for fmu in system.components.values()) else (*all_gets, *all_sets)),
            *(Call(FmiCall.EXIT_INITIALIZATION_MODE, n) for n in everyone),
            *all_gets,
        ]
        if scheme == "jacobi":
            self.step = [*all_sets, *(Call(FmiCall.DO_STEP, n) for n in everyone), *all_gets]
        else:
            self.step = [call for n in everyone for call in (*sets[n], Call(FmiCall.DO_STEP, n), *gets[n])]

    def _calls(self, terminals: Iterable[tuple[str, Terminal]], real: FmiCall) -> dict[int, list[Call]]:
        """One call for each component and type."""
        groups = defaultdict(list)
        for signal, terminal in terminals:
            groups[self._numbers[terminal.component], TYPES.index(terminal.port.type)].append((signal, terminal))
        calls: dict[int, list[Call]] = defaultdict(list)
        for (component, kind), group in sorted(groups.items()):
            slots = tuple(self.slots.setdefault(signal, len(self.slots)) for signal, _ in group)
            scaling = tuple(
                (end.gain, end.offset) if real == FmiCall.GET_REAL else (1.0 / end.gain, -end.offset / end.gain)
                for _, end in group
            )
            references = tuple(end.port.reference for _, end in group)
            plain = all(pair == (1.0, 0.0) for pair in scaling)
            calls[component].append(Call(FmiCall(real + kind), component, references, slots, () if plain else scaling))
        return calls
