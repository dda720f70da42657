"""Operators: where C's means what Python's does, use it; elsewhere call a helper that does."""

import ast
import operator

from headway_fmu.translate import ir
from headway_fmu.translate.scope import Scope

RING = {
    ast.Add: ("+", "add", operator.add),
    ast.Sub: ("-", "subtract", operator.sub),
    ast.Mult: ("*", "multiply", operator.mul),
}
COMPARISONS = {ast.Eq: "==", ast.NotEq: "!=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}


def integer(value: int, name: str = "") -> ir.Literal:
    return ir.Literal(ir.INT, value, name, bounds=(value, value))


def as_float(value: ir.Expr) -> ir.Expr:
    if value.type == ir.FLOAT:
        return value
    if isinstance(value, ir.Literal) and not value.name:
        return ir.Literal(ir.FLOAT, float(value.value))
    return ir.Operation(ir.FLOAT, "float", (value,))


def number(scope: Scope, node: ast.AST, value: ir.Expr) -> ir.Expr:
    if value.type != ir.FLOAT and not ir.is_integer(value.type):
        hint = "; write int(flag)" if value.type == ir.BOOL else ""
        raise scope.source.refuse(node, f"expected a number, found {value.type}{hint}")
    return value


def negate(scope: Scope, node: ast.expr, value: ir.Expr) -> ir.Expr:
    if number(scope, node, value).type == ir.FLOAT:
        if isinstance(value, ir.Literal) and not value.name:
            return ir.Literal(ir.FLOAT, -value.value)
        return ir.Operation(ir.FLOAT, "-", (value,))
    if isinstance(value, ir.Literal) and not value.name:
        return integer(-value.value)
    return ir.Operation(ir.INT, "-", (value,), bounds=(-value.bounds[1], -value.bounds[0]))


def binary(scope: Scope, node: ast.BinOp | ast.AugAssign, left: ir.Expr, right: ir.Expr) -> ir.Expr:
    integers = all([number(scope, node, side).type != ir.FLOAT for side in (left, right)])  # noqa: C419 (checks both)
    match node.op:
        case ast.Add() | ast.Sub() | ast.Mult():
            symbol, helper, apply = RING[type(node.op)]
            if not integers:
                return ir.Operation(ir.FLOAT, symbol, (as_float(left), as_float(right)))
            corners = [apply(a, b) for a in left.bounds for b in right.bounds]
            if max(map(abs, corners)) <= ir.INT_LIMIT:
                return ir.Operation(ir.INT, symbol, (left, right), bounds=(min(corners), max(corners)))
            return ir.Helper(ir.INT, helper, (left, right), scope.may_fail(node))
        case ast.Div():
            if _never_zero(right):
                return ir.Operation(ir.FLOAT, "/", (as_float(left), as_float(right)))
            return ir.Helper(ir.FLOAT, "divide", (as_float(left), as_float(right)), scope.may_fail(node))
        case ast.FloorDiv() | ast.Mod() if integers:
            helper = "modulo" if isinstance(node.op, ast.Mod) else "floor_divide"
            if not _never_zero(right):
                return ir.Helper(ir.INT, f"checked_{helper}", (left, right), scope.may_fail(node))
            bounds = (0, right.bounds[1] - 1) if helper == "modulo" and right.bounds[0] > 0 else ir.ANY_INT
            return ir.Helper(ir.INT, helper, (left, right), bounds=bounds)
        case ast.Pow():
            raise scope.source.refuse(node, "** rounds differently from host to host; write x * x, or math.sqrt(x)")
    raise scope.source.refuse(node, "the operators are + - * /, and // and % on ints")


def compare(scope: Scope, node: ast.expr, how: ast.cmpop, left: ir.Expr, right: ir.Expr) -> ir.Expr:
    symbol = COMPARISONS.get(type(how))
    if symbol is None:
        raise scope.source.refuse(node, "the comparisons are == != < <= > >=, and `in` a tuple written in place")
    if left.type == right.type == ir.BOOL and symbol in ("==", "!="):
        return ir.Operation(ir.BOOL, symbol, (left, right))
    if ir.FLOAT in (number(scope, node, left).type, number(scope, node, right).type):
        left, right = as_float(left), as_float(right)
    return ir.Operation(ir.BOOL, symbol, (left, right))


def logical(symbol: str, operands: list[ir.Expr]) -> ir.Expr:
    return operands[0] if len(operands) == 1 else ir.Operation(ir.BOOL, symbol, tuple(operands))


def _never_zero(value: ir.Expr) -> bool:
    if value.type == ir.FLOAT:
        return isinstance(value, ir.Literal) and bool(value.value != 0.0)
    return value.bounds[0] > 0 or value.bounds[1] < 0
