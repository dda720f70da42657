"""Printing a checked program as one C file: types, then constants, then functions."""

import math
from enum import IntEnum
from typing import Any

from headway_fmu.translate import ir
from headway_fmu.translate.c_code import FunctionPrinter, comment
from headway_fmu.translate.c_names import Names, member_name
from headway_fmu.translate.program import Program

SCALARS = {ir.FLOAT: "double", ir.INT: "int64_t", ir.BOOL: "HwBool", ir.NONE: "void"}


class CUnit:
    """The C for a program. It is all static and needs only runtime.h."""

    def __init__(self, program: Program) -> None:
        self.names = Names()
        self._types: dict[ir.Type, list[str]] = {}
        self._constants: dict[str, str] = {}
        self._functions = [FunctionPrinter(self, function).lines() for function in program.functions]

    def text(self) -> str:
        parts = [*self._types.values(), list(self._constants.values()), *self._functions]
        return "\n\n".join("\n".join(part) for part in parts if part) + "\n"

    def function_name(self, function: ir.Function) -> str:
        return self.names.of(function, function.name)

    def type(self, kind: ir.Type) -> str:
        """The C name of a type, or of a list's element. The first use defines it."""
        if isinstance(kind, ir.Array):
            return self.type(kind.element)
        if isinstance(kind, ir.Scalar) and kind in SCALARS:
            return SCALARS[kind]
        name = self.names.of(kind, f"{kind}_type")
        if kind not in self._types:
            definition = self._struct(name, kind) if isinstance(kind, ir.Record) else self._enum(name, kind.python)
            self._types[kind] = definition
        return name

    def literal(self, literal: ir.Literal) -> str:
        text = self.initializer(literal.type, literal.value)
        if not literal.name:
            return f"({self.type(literal.type)}){text}" if isinstance(literal.type, ir.Record) else text
        name = self.names.of((literal.name, literal.type, text), f"k_{literal.name}")
        kind, lengths = literal.type, ""
        while isinstance(kind, ir.Array):
            lengths += f"[{kind.length}]"
            kind = kind.element
        self._constants[name] = f"static const {self.type(kind)} {name}{lengths} = {text};"
        return name

    def initializer(self, kind: ir.Type, value: Any) -> str:
        """A constant expression for any value. Fields that are all zero are left to C."""
        if isinstance(kind, ir.Record):
            texts = {name: self.initializer(member, getattr(value, name)) for name, member in kind.members}
            given = [f".{member_name(name)} = {text}" for name, text in texts.items() if not _is_zero(text)]
            return f"{{{', '.join(given) or 0}}}"
        if isinstance(kind, ir.Array):
            items = [self.initializer(kind.element, item) for item in value]
            return "{0}" if all(map(_is_zero, items)) and not kind.constant else "{\n    " + ",\n    ".join(items) + "}"
        if isinstance(value, IntEnum):
            self.type(kind)
            return self._enumerator(value)
        if isinstance(value, float) and not math.isfinite(value):
            return "NAN" if math.isnan(value) else ("-" if value < 0 else "") + "INFINITY"
        return repr(value).lower()

    def _enumerator(self, member: IntEnum) -> str:
        """It is a macro, so it must differ from every field's name, and those are in small letters."""
        wish = f"{type(member).__name__}_{member.name}"
        return self.names.of((type(member), member.name), wish.upper() if wish.islower() else wish)

    def _enum(self, name: str, members: Any) -> list[str]:
        values = [f"#define {self._enumerator(member)} INT64_C({member.value})" for member in members]
        return [f"typedef int64_t {name};", *values]

    def _struct(self, name: str, record: ir.Record) -> list[str]:
        members = [
            f"    {self.type(kind)} {member_name(member)}{f'[{kind.length}]' if isinstance(kind, ir.Array) else ''};"
            for member, kind in record.members
        ]
        about = (record.python.__doc__ or "").strip().partition("\n")[0]
        written = about and not about.startswith(f"{record}(")  # A dataclass with no docstring gets its signature.
        head = [*(comment(about) if written else ()), "typedef struct {"]
        return [*head, *(members or ["    int64_t unused;"]), f"}} {name};"]


def _is_zero(initializer: str) -> bool:
    return initializer in ("0", "0.0", "false", "{0}")
