"""The typed tree between the checker and the C printer."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

INT_LIMIT = 2**53
"""Ints stay within this, so each is exactly a float and mixed arithmetic means the same in both languages."""

Bounds = tuple[int, int]
ANY_INT: Bounds = (-INT_LIMIT, INT_LIMIT)


@dataclass(frozen=True)
class Scalar:
    """float, int, bool or an IntEnum."""

    python: type

    def __str__(self) -> str:
        return self.python.__name__


@dataclass(frozen=True)
class Record:
    """A dataclass. A frozen one is a value and is copied; any other is state and is passed by reference."""

    python: type
    members: tuple[tuple[str, Type], ...] = field(compare=False)
    frozen: bool = field(compare=False)

    def __str__(self) -> str:
        return self.python.__name__


@dataclass(frozen=True)
class Array:
    element: Type
    length: int
    constant: bool = False
    """A module's tuple, and not a list of the model's state."""

    def __str__(self) -> str:
        return f"tuple[{self.element}, ...]" if self.constant else f"list[{self.element}]"


Type = Scalar | Record | Array
FLOAT, INT, BOOL, NONE = Scalar(float), Scalar(int), Scalar(bool), Scalar(type(None))


def is_enum(kind: Type) -> bool:
    return isinstance(kind, Scalar) and issubclass(kind.python, IntEnum)


def is_integer(kind: Type) -> bool:
    return kind == INT or is_enum(kind)


def is_table(kind: Type) -> bool:
    return isinstance(kind, Array) and kind.constant


def is_reference(kind: Type) -> bool:
    return isinstance(kind, Array) or (isinstance(kind, Record) and not kind.frozen)


@dataclass(frozen=True)
class Expr:
    type: Type
    bounds: Bounds = field(default=ANY_INT, kw_only=True)
    """What is known of an int's range; it spares checks that cannot fail."""


@dataclass(frozen=True)
class Literal(Expr):
    value: Any
    name: str = ""
    """Set for a module's constant, which keeps its name."""


@dataclass(frozen=True)
class Local(Expr):
    name: str
    of_loop: bool = False
    """A loop's counter or item. It ends with the loop, and a later loop may use the name again."""


@dataclass(frozen=True)
class Member(Expr):
    record: Expr
    name: str


@dataclass(frozen=True)
class Item(Expr):
    array: Expr
    index: Expr


@dataclass(frozen=True)
class Operation(Expr):
    """An operator, cast (`float`) or conditional (`?:`) that C defines as Python does, on these operands."""

    operator: str
    operands: tuple[Expr, ...]


@dataclass(frozen=True)
class Helper(Expr):
    """A function of runtime.h. One with a `place` can fail, and reports that place when it does."""

    name: str
    arguments: tuple[Expr, ...]
    place: str = ""


@dataclass(frozen=True)
class Call(Expr):
    function: Function
    arguments: tuple[Expr, ...]


@dataclass(frozen=True)
class Construct(Expr):
    values: tuple[Expr, ...]


@dataclass(frozen=True)
class Assign:
    target: Expr
    value: Expr


@dataclass(frozen=True)
class Evaluate:
    call: Call


@dataclass(frozen=True)
class If:
    condition: Expr
    then: Block
    otherwise: Block


@dataclass(frozen=True)
class For:
    counter: Local
    values: range
    body: Block


@dataclass(frozen=True)
class Return:
    value: Expr | None


@dataclass(frozen=True)
class Raise:
    message: str


@dataclass(frozen=True)
class Jump:
    keyword: str


@dataclass(frozen=True)
class Comment:
    text: str


Statement = Assign | Evaluate | If | For | Return | Raise | Jump | Comment
Block = tuple[Statement, ...]


@dataclass(eq=False)
class Function:
    """One Python function, for one set of argument types."""

    name: str
    about: str
    parameters: tuple[Local, ...]
    returns: Type
    body: Block = ()
    mutates: bool = False
    can_fail: bool = False
