"""Checking constants, calls, constructors and the few built-in functions."""

import ast
import dataclasses
import inspect
import math
from functools import reduce
from typing import Any

from headway_fmu import buffer
from headway_fmu.translate import arithmetic, ir, layout
from headway_fmu.translate.scope import Scope
from headway_fmu.translate.source import hints_of

BUILTINS = "abs, min, max, len, int, float, math.sqrt, math.isfinite, math.isnan and those of headway_fmu.maths"
BUFFER_READS: dict[Any, ir.Type] = {buffer.read_byte: ir.INT, buffer.read_real: ir.FLOAT}


def constant(scope: Scope, node: ast.AST, value: Any, name: str = "") -> ir.Literal:
    if (kind := layout.constant_type(value)) is None:
        shown = name or repr(value)
        if isinstance(value, tuple):
            reason = "a table's entries must all be of one type (write 0.0 for 0), or be rows of one length"
            raise scope.source.refuse(node, f"'{shown}': {reason}")
        reason = "a constant must be a float, bool, IntEnum, frozen dataclass, tuple, or an int within 2**53"
        raise scope.source.refuse(node, f"'{shown}': {reason}; keep what changes in the model's fields")
    name = name or ("table" if ir.is_table(kind) else "")
    bounds = (int(value), int(value)) if ir.is_integer(kind) else ir.ANY_INT
    return ir.Literal(kind, value, "" if ir.is_enum(kind) else name, bounds=bounds)


def refuse_whole_grid(scope: Scope, node: ast.AST, value: ir.Expr) -> None:
    if isinstance(value.type, ir.Array) and isinstance(value.type.element, ir.Array):
        raise scope.source.refuse(node, "a table of rows is used by its own name; pass or name one row of it")


def function_call(
    scope: Scope, node: ast.expr, python: Any, positional: list[ir.Expr], keywords: dict[str, ir.Expr]
) -> ir.Call:
    given = _bind(scope, node, inspect.signature(python, follow_wrapped=False), positional, keywords)
    hints = hints_of(python)
    kinds = []
    for name, value in given.items():
        wanted = layout.value_type(hints.get(name))
        refuse_whole_grid(scope, node, value)
        if isinstance(wanted, ir.Scalar):
            scope.convert(node, value, wanted)
        elif name in hints and not layout.accepts(hints[name], value.type):
            raise scope.source.refuse(node, f"'{name}' of {python.__name__}() cannot be a {value.type}")
        kinds.append(wanted if isinstance(wanted, ir.Scalar) else value.type)
    function = scope.callees.function(python, tuple(kinds))
    if function is None:
        raise scope.source.refuse(node, f"{python.__name__}() is recursive; use a for loop over constant bounds")
    scope.function.can_fail |= function.can_fail
    return ir.Call(function.returns, function, tuple(given.values()))


def construct(
    scope: Scope, node: ast.expr, record: ir.Record, positional: list[ir.Expr], keywords: dict[str, ir.Expr]
) -> ir.Expr:
    if any(member.default_factory is not dataclasses.MISSING for member in dataclasses.fields(record.python)):
        raise scope.source.refuse(node, f"{record} needs plain defaults, not factories, to be made at run time")
    given = _bind(scope, node, inspect.signature(record.python), positional, keywords)
    return ir.Construct(record, tuple(scope.convert(node, given[name], kind) for name, kind in record.members))


def builtin_call(scope: Scope, node: ast.Call, callee: Any, arguments: list[ir.Expr]) -> ir.Expr:
    if inspect.isfunction(callee) and not node.keywords and [each.type for each in arguments] == [ir.INT] * 4:
        return ir.Helper(BUFFER_READS[callee], callee.__name__, tuple(arguments), scope.may_fail(node))
    if not node.keywords and callee in (min, max) and len(arguments) > 1:
        return _extreme(scope, node, callee.__name__, arguments)
    if not node.keywords and len(arguments) == 1 and (result := _unary(scope, node, callee, arguments[0])):
        return result
    if dataclasses.is_dataclass(callee):
        raise scope.source.refuse(node, "only a frozen dataclass can be made at run time; make this one a field")
    raise scope.source.refuse(node, f"'{ast.unparse(node)}' is outside the model subset; its functions are {BUILTINS}")


def _unary(scope: Scope, node: ast.Call, callee: Any, value: ir.Expr) -> ir.Expr | None:
    if callee is len and isinstance(value.type, ir.Array) and not _is_checked(value):
        return arithmetic.integer(value.type.length)
    if callee is int and value.type == ir.BOOL:
        return ir.Operation(ir.INT, "int", (value,), bounds=(0, 1))
    if callee not in (int, float, abs, math.sqrt, math.isfinite, math.isnan):
        return None
    real = arithmetic.number(scope, node, value).type == ir.FLOAT
    if callee is int:
        if real:
            return ir.Helper(ir.INT, "truncate", (value,), scope.may_fail(node))
        return ir.Operation(ir.INT, "int", (value,), bounds=value.bounds)
    if callee is abs:
        return ir.Helper(ir.FLOAT, "abs", (value,)) if real else ir.Helper(ir.INT, "abs_int", (value,))
    value = arithmetic.as_float(value)
    if callee is math.sqrt:
        return ir.Helper(ir.FLOAT, "sqrt", (value,), scope.may_fail(node))
    return value if callee is float else ir.Helper(ir.BOOL, callee.__name__, (value,))


def _is_checked(place: ir.Expr) -> bool:
    """Whether reaching this list involves an index that may fail, which a constant len() would skip."""
    if isinstance(place, ir.Item):
        return not isinstance(place.index, ir.Local | ir.Literal) or _is_checked(place.array)
    return isinstance(place, ir.Member) and _is_checked(place.record)


def _extreme(scope: Scope, node: ast.Call, name: str, arguments: list[ir.Expr]) -> ir.Expr:
    kinds = {argument.type for argument in arguments}
    if kinds not in ({ir.FLOAT}, {ir.INT}):
        raise scope.source.refuse(node, f"{name}() returns one of its arguments, so they must be all float or all int")
    kind = kinds.pop()
    helper = name if kind == ir.FLOAT else f"{name}_int"
    return reduce(lambda first, second: ir.Helper(kind, helper, (first, second)), arguments)


def _bind(
    scope: Scope, node: ast.expr, signature: inspect.Signature, positional: list[ir.Expr], keywords: dict[str, ir.Expr]
) -> dict[str, ir.Expr]:
    if any(p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD) for p in signature.parameters.values()):
        raise scope.source.refuse(node, "a function with *args or **kwargs cannot be translated; name each parameter")
    try:
        given = signature.bind(*positional, **keywords).arguments
    except TypeError as error:
        raise scope.source.refuse(node, f"wrong arguments: {error}") from None
    return {
        name: given[name] if name in given else constant(scope, node, parameter.default)
        for name, parameter in signature.parameters.items()
    }
