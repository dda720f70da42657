"""Declaring ports, parameters and state as dataclass fields. Each is declared once; all else derives from it."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

T = TypeVar("T")
Scalar = TypeVar("Scalar", bound=float)


@dataclass(frozen=True)
class Declaration:
    """What `port` knows about a scalar, beside its start value."""

    unit: str
    about: str
    minimum: float | None
    maximum: float | None


def port(
    start: Scalar, unit: str = "", about: str = "", *, minimum: float | None = None, maximum: float | None = None
) -> Scalar:
    """An input, output or parameter. A parameter outside its range fails initialisation."""
    return field(default=start, metadata={"port": Declaration(unit, about, minimum, maximum)})


def group(record: Callable[[], T], prefix: str) -> T:
    """A record of ports, flattened to `PREFIX_name`, or to plain `name` if the prefix is empty."""
    return field(default_factory=record, metadata={"prefix": prefix})


def slots(record: Callable[[], T], count: int, prefix: str) -> list[T]:
    """Numbered records of ports, flattened to `PREFIX1_name`, `PREFIX2_name` and so on."""
    return field(default_factory=lambda: [record() for _ in range(count)], metadata={"prefix": prefix})


def part(record: Callable[[], T]) -> T:
    """A record inside another."""
    return field(default_factory=record)


def array(element: Callable[[], T], count: int) -> list[T]:
    """A list of fixed length, such as `array(float, 16)` or `array(Track, 8)`."""
    return field(default_factory=lambda: [element() for _ in range(count)])


def wire(source: Any, destination: Any) -> None:
    """Copy every field that two records have in common by name, as the master does between FMUs."""
    offered = {member.name for member in fields(source)}
    for member in fields(destination):
        if member.name not in offered:
            continue
        value = getattr(source, member.name)
        if isinstance(value, list):
            for pair in zip(value, getattr(destination, member.name), strict=True):
                wire(*pair)
        elif hasattr(value, "__dataclass_params__") and not value.__dataclass_params__.frozen:
            wire(value, getattr(destination, member.name))
        else:
            setattr(destination, member.name, value)
