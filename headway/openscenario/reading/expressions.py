"""Parameter references and expressions, such as `$Speed` and `${$Speed / 3.6}`."""

import ast
import math
import operator
import re
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

from headway_scenarios.format.units import nearest

Value = float | bool | str
Scope = Mapping[str, Value | None]
"""None stands for a parameter whose declaration was refused."""
Formula = Callable[[Scope], float | bool]

MAX_LENGTH = 2000
NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
TOKEN = re.compile(rf"\$(\w+)|([A-Za-z_]\w*)|({NUMBER})|([^-+*/%(),\s])", re.ASCII)
SIGNED_NUMBER = re.compile(rf"\s*[-+]?{NUMBER}\s*", re.ASCII)
CONSTANTS = {"pi": math.pi, "true": True, "false": False}
OPERATORS: dict[type, Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Mod: math.fmod,
}
FUNCTIONS: dict[tuple[str, int], Callable[..., float]] = {
    **{(name, 1): getattr(math, name) for name in "floor ceil sqrt sin cos tan asin acos atan".split()},
    ("round", 1): lambda x: math.copysign(math.floor(abs(x) + 0.5), x),
    ("sign", 1): lambda x: (x > 0) - (x < 0),
    ("abs", 1): abs,
    ("pow", 2): math.pow,
    ("min", 2): min,
    ("max", 2): max,
}


class AlreadyRefusedError(Exception):
    """This depends on something that has a message of its own."""


def evaluate(text: str, scope: Scope) -> Value:
    """Text that is neither a reference nor an expression stays as it is. A mistake raises ValueError."""
    if not text.startswith("$"):
        return text
    if not text.startswith("${"):
        return _look_up(text[1:], scope)
    try:
        return _formula(text)(scope)
    except ZeroDivisionError:
        raise ValueError("divides by zero") from None
    except OverflowError:
        raise ValueError("is too large a number") from None
    except RecursionError:
        raise ValueError("is nested too deeply") from None


def as_number(value: Value) -> float:
    if isinstance(value, bool) or (isinstance(value, str) and not SIGNED_NUMBER.fullmatch(value)):
        raise ValueError(f"'{as_text(value)}' is not a number")
    if not math.isfinite(number := float(value)):
        raise ValueError(f"'{value}' is too large a number")
    return number


def as_flag(value: Value) -> bool:
    if (word := as_text(value).strip().lower()) not in ("true", "false", "1", "0"):
        raise ValueError(f"'{value}' is not true or false")
    return word in ("true", "1")


def as_text(value: Value) -> str:
    if isinstance(value, str):
        return value
    return str(value).lower().removesuffix(".0")


def _look_up(name: str, scope: Scope) -> Value:
    if name not in scope:
        raise ValueError(f"no parameter '{name}' has been declared{nearest(name, scope)}")
    if (value := scope[name]) is None:
        raise AlreadyRefusedError
    return value


def _as_python(token: re.Match[str]) -> str:
    """A parameter becomes a string, so that it cannot be taken for a function or a keyword."""
    if token[4]:
        raise ValueError(f"'{token[4]}' has no meaning in an expression")
    return f"('{token[1]}')" if token[1] else token[2] or repr(as_number(token[3]))


@lru_cache(maxsize=4096)
def _formula(text: str) -> Formula:
    if not text.rstrip().endswith("}") or len(text) > MAX_LENGTH:
        raise ValueError(f"an expression ends with }} and has at most {MAX_LENGTH} characters")
    try:
        tree = ast.parse(" ".join(TOKEN.sub(_as_python, text.rstrip()[2:-1]).split()), mode="eval")
    except (SyntaxError, MemoryError):
        raise ValueError("is not a valid expression") from None
    return _compiled(tree.body)


def _compiled(node: ast.expr) -> Formula:
    match node:
        case ast.Constant(str(name)):
            return lambda scope: value if isinstance(value := _look_up(name, scope), bool) else as_number(value)
        case ast.Constant(float(number)):
            return lambda _: number
        case ast.Name(name) if name in CONSTANTS:
            return lambda _: CONSTANTS[name]
        case ast.UnaryOp(ast.Not(), operand):
            return _applied(operator.not_, [operand], as_flag)
        case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
            return _applied(operator.neg if isinstance(sign, ast.USub) else operator.pos, [operand])
        case ast.BoolOp(how, operands):
            return _applied(lambda *flags: all(flags) if isinstance(how, ast.And) else any(flags), operands, as_flag)
        case ast.BinOp(left, sign, right) if type(sign) in OPERATORS:
            return _applied(OPERATORS[type(sign)], [left, right])
        case ast.Call(ast.Name(name), arguments, []) if (name, len(arguments)) in FUNCTIONS:
            return _applied(lambda *numbers: float(FUNCTIONS[name, len(arguments)](*numbers)), arguments)
    shown = re.sub(r"'(\w+)'", r"$\1", ast.unparse(node))
    raise ValueError(f"'{shown}' is not among OpenSCENARIO's operators and functions")


def _applied(
    function: Callable[..., Any], operands: list[ast.expr], convert: Callable[[Value], Value] = as_number
) -> Formula:
    parts = [_compiled(operand) for operand in operands]
    return lambda scope: function(*[convert(part(scope)) for part in parts])
