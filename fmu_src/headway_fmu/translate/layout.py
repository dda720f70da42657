"""The types of a model's data, from annotations and start values together."""

import dataclasses
import inspect
import typing
from enum import IntEnum
from functools import cache
from typing import Any

from headway_fmu.translate import ir
from headway_fmu.translate.source import refuse_field

HOOKS = ("__post_init__", "__getattr__", "__getattribute__", "__setattr__", "__new__")
OPERATORS = frozenset(
    f"__{side}{name}__"
    for name in "add sub mul truediv floordiv mod neg abs int float index eq ne lt le gt ge getattribute".split()
    for side in ("", "r", "i")
)
ALLOWED = "float, int, bool, an IntEnum, a dataclass or a list of one of these"


def value_type(annotation: Any) -> ir.Type | None:
    """The type of a scalar or frozen record, which needs no start value to fix its size; None for anything else."""
    if annotation in (float, int, bool) or (isinstance(annotation, type) and issubclass(annotation, IntEnum)):
        _refuse_operators(annotation)
        return ir.Scalar(annotation)
    if not _is_record(annotation) or not annotation.__dataclass_params__.frozen:
        return None
    members = []
    for name, hint in _hints(annotation).items():
        kind = value_type(hint)
        if kind is None:
            raise refuse_field(annotation, name, "a frozen dataclass holds only scalars and other frozen dataclasses")
        members.append((name, kind))
    return ir.Record(annotation, tuple(members), frozen=True)


@cache
def _refuse_operators(scalar: type) -> None:
    for base in (base for base in scalar.__mro__ if base not in (*IntEnum.__mro__, float, bool)):
        for name in sorted(OPERATORS & vars(base).keys()):
            raise refuse_field(base, name, "an enum's own operators are not translated; use a function")


def constant_type(value: Any, depth: int = 0) -> ir.Type | None:
    """Of a scalar, a frozen record, or a tuple of one of these or of such tuples; None for anything else."""
    if type(value) is not tuple:
        kind = value_type(type(value))
        return kind if kind and holds(kind, value) else None
    kinds = {constant_type(item, depth + 1) for item in value} if depth < 2 else set()
    element = kinds.pop() if len(kinds) == 1 else None
    return ir.Array(element, len(value), constant=True) if element else None


def holds(kind: ir.Type, value: Any) -> bool:
    """Whether a scalar or frozen record is exactly of this type: 0 is no float, and True no int."""
    if isinstance(kind, ir.Array) or type(value) is not kind.python:
        return False
    if isinstance(kind, ir.Record):
        return all(holds(member, getattr(value, name)) for name, member in kind.members)
    return not isinstance(value, int) or abs(value) <= ir.INT_LIMIT


def accepts(annotation: Any, kind: ir.Type) -> bool:
    """Whether a value of this type may be passed for a parameter with this annotation."""
    if annotation is object:
        return isinstance(kind, ir.Record)
    if isinstance(kind, ir.Array):
        container = tuple if kind.constant else list
        element = next(iter(typing.get_args(annotation)), None)
        return typing.get_origin(annotation) is container and accepts(element, kind.element)
    if isinstance(kind, ir.Record):
        return isinstance(annotation, type) and issubclass(kind.python, annotation)
    return annotation is kind.python or (annotation is int and ir.is_enum(kind))


class Layout:
    """Types the state of one model, and makes sure that no part of it is reachable by two names."""

    def __init__(self) -> None:
        self._seen: set[int] = set()
        self._records: dict[type, ir.Record] = {}

    def record(self, instance: Any) -> ir.Record:
        owner = type(instance)
        members = tuple(
            (name, self._member(owner, name, hint, getattr(instance, name))) for name, hint in _hints(owner).items()
        )
        known = self._records.setdefault(owner, ir.Record(owner, members, frozen=False))
        for (name, kind), (_, first) in zip(members, known.members, strict=True):
            if kind != first:
                raise refuse_field(owner, name, "must have the same length in every instance")
        return known

    def _member(self, owner: type, name: str, hint: Any, value: Any) -> ir.Type:
        if kind := value_type(hint):
            if not holds(kind, value):
                raise refuse_field(owner, name, f"starts as {value!r}, which is not exactly a {kind}")
            return kind
        if id(value) in self._seen:
            raise refuse_field(owner, name, "shares an object with another field; make each with part() or array()")
        self._seen.add(id(value))
        if _is_record(hint) and type(value) is hint:
            return self.record(value)
        if typing.get_origin(hint) is list and typing.get_args(hint) and type(value) is list and value:
            kinds = {self._member(owner, name, typing.get_args(hint)[0], item) for item in value}
            if not isinstance(element := kinds.pop(), ir.Array):
                return ir.Array(element, len(value))
        raise refuse_field(owner, name, f"must be {ALLOWED}, and start as exactly that; a list cannot be empty")


def _is_record(annotation: Any) -> bool:
    return isinstance(annotation, type) and dataclasses.is_dataclass(annotation)


def _hints(record: Any) -> dict[str, Any]:
    if "__dataclass_fields__" not in vars(record):
        raise refuse_field(record, "__init__", "a subclass of a dataclass needs its own @dataclass")
    for hook in ("__init__", *HOOKS):
        code = getattr(getattr(record, hook, None), "__code__", None)
        if code and not code.co_filename.startswith("<"):
            raise refuse_field(record, hook, "special methods are not translated; use an ordinary method")
    try:
        hints = typing.get_type_hints(record)
    except NameError as error:
        raise refuse_field(record, error.name or "", f"an annotation must be known at run time: {error}") from None
    for member in dataclasses.fields(record):
        held = inspect.getattr_static(record, member.name, None)
        if hasattr(type(held), "__set__") and not inspect.ismemberdescriptor(held):
            raise refuse_field(record, member.name, "a field cannot also be a property or a descriptor")
        if not (member.init and record.__dataclass_params__.init) or not member.name.isascii():
            raise refuse_field(record, member.name, "a field needs an ASCII name and a place in __init__")
    return {member.name: hints[member.name] for member in dataclasses.fields(record)}
