"""What the checker knows while it reads one function."""

import ast
import builtins
import inspect
from dataclasses import dataclass, field
from enum import EnumType
from types import FunctionType
from typing import Any, Protocol

from headway_fmu.translate import ir
from headway_fmu.translate.source import Source


class Callees(Protocol):
    def function(self, python: FunctionType, arguments: tuple[ir.Type, ...]) -> ir.Function | None:
        """The checked function, or None if it is still being checked: the call is recursive."""


@dataclass(frozen=True)
class Static:
    """Something that a name means at build time: a module, class, function or constant."""

    value: Any
    name: str


@dataclass
class Scope:
    source: Source
    function: ir.Function
    callees: Callees
    locals: dict[str, ir.Local] = field(default_factory=dict)
    assigned: set[str] = field(default_factory=set)
    """The locals that have a value on every path to here."""
    loop_names: set[str] = field(default_factory=set)

    def may_fail(self, node: ast.expr | ast.stmt) -> str:
        """Note that this function can fail at `node`, and return the place to report."""
        self.function.can_fail = True
        return self.source.place(node)

    def static(self, node: ast.expr) -> Static | None:
        """The meaning of a global name, or of an attribute of a module or enum."""
        python = self.source.function
        if isinstance(node, ast.Name) and node.id not in python.__code__.co_varnames:
            for space in (python.__globals__, vars(builtins)):
                if node.id in space:
                    return Static(space[node.id], node.id)
            raise self.source.refuse(node, f"'{node.id}' is not defined")
        if isinstance(node, ast.Attribute) and (owner := self.static(node.value)):
            if inspect.ismodule(owner.value) or isinstance(owner.value, EnumType):
                if not hasattr(owner.value, node.attr):
                    raise self.source.refuse(node, f"'{owner.name}' has no '{node.attr}'")
                return Static(getattr(owner.value, node.attr), node.attr)
        return None

    def convert(self, node: ast.AST, value: ir.Expr, wanted: ir.Type) -> ir.Expr:
        """Python converts nothing on assignment, so neither may C."""
        if value.type == wanted or (wanted == ir.INT and ir.is_enum(value.type)):
            return value
        hint = "; write 0.0 for 0, or float(n)" if wanted == ir.FLOAT and value.type == ir.INT else ""
        raise self.source.refuse(node, f"expected {wanted}, found {value.type}{hint}")
