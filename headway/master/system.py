"""FMUs and the connections between them."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from headway.master.archive import Fmu
from headway.master.ports import Port

Series = NDArray[np.floating[Any]]


@dataclass(frozen=True)
class Terminal:
    """A port of a component, and how its values relate to the signal's: signal = gain * value + offset."""

    component: str
    port: Port
    gain: float = 1.0
    offset: float = 0.0
    table: tuple[tuple[float, float], ...] = ()
    """Of an input: values of the signal, each with the value that is set in its place."""


@dataclass
class System:
    components: dict[str, Fmu] = field(default_factory=dict)
    """In the order in which they are stepped."""
    sources: dict[str, Terminal] = field(default_factory=dict)
    """The output that gives each signal."""
    sinks: list[tuple[str, Terminal]] = field(default_factory=list)
    """Each input that takes a signal. One that no output gives is fed from a table, or else keeps its start value.

    A parameter that is not tunable takes its signal only during initialization.
    """

    def part(self, names: Collection[str]) -> "System":
        """Only these components. What the others gave them can then be fed from a table."""
        return System(
            {name: fmu for name, fmu in self.components.items() if name in names},
            {signal: end for signal, end in self.sources.items() if end.component in names},
            [(signal, end) for signal, end in self.sinks if end.component in names],
        )
