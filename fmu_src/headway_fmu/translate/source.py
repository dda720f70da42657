"""Finding the syntax tree of a live function or class, and saying where a refusal applies."""

import ast
import inspect
import linecache
from dataclasses import dataclass
from functools import lru_cache
from types import FunctionType

from headway_fmu.errors import BuildError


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
    code = function.__code__
    lines = linecache.getlines(code.co_filename)
    tree = _definitions("".join(lines)).get(code.co_firstlineno)
    if tree is None or tree.name != code.co_name:
        raise TranslationError(code.co_filename, code.co_firstlineno, f"'{code.co_name}' needs a plain def in a file")
    return Source(function, tree, lines)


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
