"""Arithmetic on a campaign's variables, such as "5 + speed / decel". It is interpreted here, and never run as code."""

import ast
import operator
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

OPERATORS = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv}
FUNCTIONS: dict[str, Callable[..., float]] = {"min": min, "max": max, "abs": abs}
MAX_FORMULA_LENGTH = 300

Formula = Callable[[Mapping[str, Any]], float]


@lru_cache(maxsize=1024)
def parse_formula(text: str) -> tuple[Formula, frozenset[str]]:
    """The function, and the names that it reads."""
    names: set[str] = set()

    def build(node: ast.expr) -> Formula:
        match node:
            case ast.Constant(value=int() | float() as number):
                return lambda _: float(number)
            case ast.Name() | ast.Attribute() | ast.Subscript():
                names.add(name := ast.unparse(node))
                return lambda values: float(values[name])
            case ast.UnaryOp(op=ast.USub()):
                operand = build(node.operand)
                return lambda values: -operand(values)
            case ast.BinOp() if type(node.op) in OPERATORS:
                combine, left, right = OPERATORS[type(node.op)], build(node.left), build(node.right)
                return lambda values: float(combine(left(values), right(values)))
            case ast.Call(func=ast.Name(id=function), keywords=[]) if function in FUNCTIONS:
                arguments = [build(argument) for argument in node.args]
                return lambda values: FUNCTIONS[function](*(argument(values) for argument in arguments))
        raise SyntaxError

    try:
        if len(text) > MAX_FORMULA_LENGTH:
            raise SyntaxError
        return build(ast.parse(text.strip(), mode="eval").body), frozenset(names)
    except (SyntaxError, ValueError):
        raise ValueError(
            f"'{text[:MAX_FORMULA_LENGTH]}' is no formula of numbers, variables, + - * /, min, max and abs"
        ) from None
