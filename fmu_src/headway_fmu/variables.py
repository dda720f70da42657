"""A model's declarations as the flat list of FMI variables that the XML, both back ends and the docs share."""

import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any, Literal

from headway_fmu.buffer import Message
from headway_fmu.errors import BuildError
from headway_fmu.model import Model
from headway_fmu.ports import Declaration

Causality = Literal["parameter", "input", "output"]
FmiType = Literal["Real", "Integer", "Boolean"]

SECTIONS: dict[str, Causality] = {"parameters": "parameter", "inputs": "input", "outputs": "output"}
MESSAGE_PARTS = {"low": "base.lo", "high": "base.hi", "size": "size"}
TIME = "time"
"""FMI 3.0's independent variable."""
LONGEST_NAME = 55  # Simulink cannot take a longer parameter name.


@dataclass(frozen=True)
class Variable:
    """One FMI scalar variable. `path` leads to it from the model, by attribute names and list indices."""

    name: str
    causality: Causality
    path: tuple[str | int, ...]
    start: float
    declaration: Declaration
    message: Message | None = None
    """Of which it is a part."""

    @property
    def reference(self) -> int:
        """The value reference. It follows from the name alone, so no later change to a model can move it."""
        return reference_of(self.name)

    @property
    def type(self) -> FmiType:
        if isinstance(self.start, bool):
            return "Boolean"
        return "Integer" if isinstance(self.start, int) else "Real"


def reference_of(name: str) -> int:
    return zlib.crc32(name.encode()) & 0x7FFFFFFF


def variables_of(model: type[Model]) -> tuple[Variable, ...]:
    """Parameters, then inputs, then outputs, each in the order declared."""
    try:
        instance: Any = model()
    except TypeError as error:
        raise BuildError(
            f"{model.__name__}: every field needs a start value, by port(), part() or array(): {error}"
        ) from None
    if not is_dataclass(instance) or [member.name for member in fields(instance)][:3] != list(SECTIONS):
        raise BuildError(f"{model.__name__} must be a dataclass whose first fields are {', '.join(SECTIONS)}")
    found = tuple(
        variable
        for section, causality in SECTIONS.items()
        for variable in _flatten(getattr(instance, section), causality, "", (section,))
    )
    taken: dict[int, str] = {}
    for variable in found:
        if variable.message and variable.causality != "input":
            raise BuildError(f"{model.__name__}: '{variable.message.name}' is a message, and can only be an input")
        if not variable.message and not re.fullmatch(f"[a-z][a-z0-9_]{{0,{LONGEST_NAME - 1}}}", variable.name):
            raise BuildError(f"{model.__name__}: '{variable.name}' must be snake_case, at most {LONGEST_NAME} long")
        if variable.reference in taken:
            raise BuildError(f"{model.__name__}: '{variable.name}' clashes with '{taken[variable.reference]}'")
        taken[variable.reference] = variable.name
    return found


def _flatten(record: Any, causality: Causality, prefix: str, path: tuple[str | int, ...]) -> Iterator[Variable]:
    for member in fields(record):
        value, here = getattr(record, member.name), (*path, member.name)
        if "port" in member.metadata:
            yield Variable(prefix + member.name, causality, here, value, member.metadata["port"])
        elif message := member.metadata.get("message"):
            for part in _flatten(value, causality, "", here):
                yield replace(part, name=f"{message.name}.{MESSAGE_PARTS[part.name]}", message=message)
        elif "prefix" not in member.metadata:
            raise BuildError(f"{type(record).__name__}.{member.name} must be declared by port(), group() or slots()")
        elif isinstance(value, list):
            for index, item in enumerate(value):
                yield from _flatten(item, causality, f"{prefix}{member.metadata['prefix']}{index + 1}_", (*here, index))
        else:
            inner = member.metadata["prefix"]
            yield from _flatten(value, causality, f"{prefix}{inner}_" if inner else prefix, here)


def range_text(variable: Variable) -> str:
    """A parameter's range as both back ends word it when they refuse a value."""
    low, high, unit = variable.declaration.minimum, variable.declaration.maximum, variable.declaration.unit
    if low is None and high is None:
        return "a finite number"
    bounds = [f"{word} {bound:g}" for word, bound in (("at least", low), ("at most", high)) if bound is not None]
    return f"{' and '.join(bounds)} {unit}".rstrip()
