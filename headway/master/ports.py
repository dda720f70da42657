"""The variables of an FMI 2.0 or 3.0 model description, in one form."""

import itertools
import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

from headway_fmu.errors import HeadwayError

MAX_ARRAY_SIZE = 100_000


class Encoding(IntEnum):
    """FMI 3.0's types, in the order of step_loop.c. The first three are also FMI 2.0's Real, Integer and Boolean."""

    Float64 = 0
    Int32 = 1
    Boolean = 2
    String = 3
    Binary = 4
    Float32 = 5
    Int8 = 6
    UInt8 = 7
    Int16 = 8
    UInt16 = 9
    UInt32 = 10
    Int64 = 11
    UInt64 = 12

    @property
    def type(self) -> str:
        """FMI 2.0's word for its kind."""
        return "Real" if "Float" in self.name else "Integer" if "Int" in self.name else self.name

    @property
    def limits(self) -> tuple[int, int]:
        """Of an integer type."""
        bits = int(self.name.lstrip("UInt"))
        return (0, 2**bits - 1) if self.name.startswith("U") else (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1)

    def name_in(self, fmi: int) -> str:
        return self.type if fmi == 2 else self.name


FMI2_ENCODINGS = {"Real": Encoding.Float64, "Integer": Encoding.Int32, "Enumeration": Encoding.Int32}


@dataclass(frozen=True)
class Port:
    """A scalar variable, or one element of an array. Enumerations count as Integer."""

    name: str
    reference: int
    type: str
    causality: str
    unit: str
    is_settable: bool
    """Before the run. Some exporters give a parameter no start value, and it can be set all the same."""
    start: float | None = None
    """Where it is a number or a Boolean."""
    encoding: Encoding = Encoding.Float64
    about: str = ""
    is_tunable: bool = False
    is_relative: bool = False
    """It is a difference, so a unit's offset does not apply."""
    items: tuple[tuple[str, int], ...] = ()
    """Of an enumeration."""
    array: str = ""
    element: int = 0
    """The array that it is part of, and its place there in row-major order."""

    def __hash__(self) -> int:
        return hash(self.name)

    @property
    def is_number(self) -> bool:
        return self.type not in ("String", "Binary")


def ports_of(description: Any, relative: Collection[str]) -> Iterator[Port]:
    """Clocked variables are left out: with no event mode they cannot be read or set."""
    for variable in description.modelVariables:
        if variable.type != "Clock" and not variable.clocks:
            port = _port(variable, description.fmiVersion, variable.name in relative)
            for named in (port, *(replace(port, name=alias.name) for alias in variable.aliases)):
                yield from _elements(variable, named) if variable.dimensions else [named]


def _port(variable: Any, version: str, is_relative: bool) -> Port:
    declared, kind = variable.declaredType, variable.type
    if version == "2.0" and kind in FMI2_ENCODINGS:
        encoding = FMI2_ENCODINGS[kind]
    else:
        encoding = Encoding.Int64 if kind == "Enumeration" else Encoding[kind]
    has_start = variable.start is not None and variable.causality != "structuralParameter"
    return Port(
        variable.name,
        variable.valueReference,
        encoding.type,
        variable.causality,
        variable.unit or getattr(declared, "unit", None) or "",
        variable.causality in ("parameter", "input") or (has_start and variable.variability != "constant"),
        None if encoding.type in ("String", "Binary") else _number(variable.start),
        encoding,
        variable.description or "",
        variable.variability == "tunable",
        is_relative or bool(getattr(declared, "relativeQuantity", False)),
        tuple((item.name, int(item.value)) for item in getattr(declared, "items", None) or ()),
    )


def _elements(variable: Any, whole: Port) -> Iterator[Port]:
    """Named as in `u[1,2]`, and counted from 1."""
    shape = variable.shape
    if (size := math.prod(shape)) > MAX_ARRAY_SIZE:
        raise HeadwayError(f"the array {variable.name} has {size} elements; the limit is {MAX_ARRAY_SIZE}")
    starts = itertools.cycle(str(variable.start or "").split() or [""])
    for element, place in enumerate(itertools.product(*(range(1, length + 1) for length in shape))):
        name, start = f"{whole.name}[{','.join(map(str, place))}]", _number(next(starts)) if whole.is_number else None
        yield replace(whole, name=name, start=start, array=variable.name, element=element)


def _number(text: str | None) -> float | None:
    try:
        return float({"true": "1", "false": "0"}.get(text or "", text or ""))
    except ValueError:
        return None
