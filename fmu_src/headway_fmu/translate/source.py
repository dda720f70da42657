"""Finding the syntax tree of a live function or class, and saying where a refusal applies."""

import ast
import inspect
import linecache
import time
import typing
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

from headway_fmu.errors import BuildError

STARTED = time.time()
"""Headway's own files that are older than this are as Python has loaded them, and need not be compared."""


class TranslationError(BuildError):
    """Code outside the model subset. The message gives file, line and the way to write it."""

    def __init__(self, file: str, line: int, reason: str) -> None:
        super().__init__(f"{file}:{line}: {reason}")
        self.file, self.line = file, line


@dataclass(frozen=True)
class Source:
    """The text and tree of one function."""

    function: FunctionType
    tree: ast.FunctionDef
    lines: list[str]

    def refuse(self, node: ast.AST, reason: str) -> TranslationError:
        return TranslationError(self.function.__code__.co_filename, getattr(node, "lineno", self.tree.lineno), reason)

    def place(self, node: ast.expr | ast.stmt) -> str:
        """Module and line, for messages at run time. No path: the archive must not depend on where it was built."""
        return f"{self.function.__module__.rpartition('.')[2]}.py:{node.lineno}"

    def comment_above(self, node: ast.stmt) -> str:
        above = []
        for line in reversed(self.lines[: node.lineno - 1]):
            if not line.lstrip().startswith("#"):
                break
            above.append(line.strip().removeprefix("#").strip())
        return "\n".join(reversed(above))


def source_of(function: FunctionType) -> Source:
    """From the file as it is now, which must be the text that Python runs."""
    code = function.__code__
    may_differ = not function.__module__.startswith("headway_") or _was_edited(code.co_filename)
    if may_differ:
        linecache.checkcache(code.co_filename)
    lines = linecache.getlines(code.co_filename)
    try:
        text = "".join(lines)
        tree = _definitions(text).get(code.co_firstlineno)
        is_stale = may_differ and bool(lines) and _meaning(code) not in _meanings(text)
    except SyntaxError:
        tree, is_stale = None, True
    if is_stale:
        reason = f"'{code.co_name}' is not as Python has loaded it; reload the module, and those that import from it"
        raise TranslationError(code.co_filename, code.co_firstlineno, reason)
    if tree is None or tree.name != code.co_name:
        raise TranslationError(code.co_filename, code.co_firstlineno, f"'{code.co_name}' needs a plain def in a file")
    return Source(function, tree, lines)


def _was_edited(file: str) -> bool:
    try:
        return Path(file).stat().st_mtime > STARTED - 10.0
    except OSError:
        return False


def _meaning(code: CodeType) -> tuple[object, ...]:
    constants = repr([each for each in code.co_consts if not isinstance(each, CodeType)])
    return code.co_name, code.co_firstlineno, code.co_code, constants, code.co_names, code.co_varnames


@lru_cache(maxsize=128)
def _meanings(text: str) -> set[tuple[object, ...]]:
    """Of every function. A notebook compiles each statement alone, which can give other byte code."""
    statements = ast.parse(text).body
    modules = [ast.Module(body, []) for body in (statements, *([each] for each in statements))]
    waiting, found = [compile(module, "", "exec", dont_inherit=True) for module in modules], set()
    while waiting:
        found.add(_meaning(code := waiting.pop()))
        waiting += (each for each in code.co_consts if isinstance(each, CodeType))
    return found


def refuse_field(record: type, name: str, reason: str) -> TranslationError:
    """A refusal at the line that declares a field, or else at its class."""
    owner = next((base for base in record.__mro__ if name in vars(base).get("__annotations__", ())), record)
    try:
        lines, first = inspect.getsourcelines(owner)
        file = inspect.getfile(owner)
    except (OSError, TypeError):
        lines, first, file = [], 0, owner.__module__
    offset = next((n for n, line in enumerate(lines) if line.lstrip().startswith((f"{name}:", f"def {name}("))), 0)
    return TranslationError(file, first + offset, f"{record.__name__}.{name}: {reason}")


@lru_cache(maxsize=128)
def _definitions(text: str) -> dict[int, ast.FunctionDef]:
    """Each def by the line that its code object reports, which is that of its first decorator."""
    found = (node for node in ast.walk(ast.parse(text)) if isinstance(node, ast.FunctionDef))
    return {(node.decorator_list[0] if node.decorator_list else node).lineno: node for node in found}


def hints_of(function: FunctionType) -> dict[str, Any]:
    try:
        return typing.get_type_hints(function)
    except NameError as error:
        code = function.__code__
        reason = f"an annotation must be known at run time: {error}"
        raise TranslationError(code.co_filename, code.co_firstlineno, reason) from None
