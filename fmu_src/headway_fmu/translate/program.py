"""All the functions that a model reaches, each checked once for each set of argument types."""

import ast
import inspect
from types import FunctionType
from typing import Any

from headway_fmu.translate import ir, layout, statements
from headway_fmu.translate.scope import Scope
from headway_fmu.translate.source import Source, hints_of, source_of

MAX_NESTING = 100


def _too_deep(node: ast.AST, allowed: int) -> ast.AST | None:
    children = (_too_deep(child, allowed - 1) for child in ast.iter_child_nodes(node))
    return node if allowed < 0 and hasattr(node, "lineno") else next(filter(None, children), None)


class Program:
    def __init__(self) -> None:
        self.functions: list[ir.Function] = []
        """Callees before their callers."""
        self._layout = layout.Layout()
        self._checked: dict[tuple[FunctionType, tuple[ir.Type, ...]], ir.Function] = {}
        self._open: set[FunctionType] = set()

    def state(self, instance: Any) -> ir.Record:
        """The type of a dataclass instance, which the caller keeps alive."""
        return self._layout.record(instance)

    def entry(self, record: ir.Record, method: str, *arguments: ir.Type) -> ir.Function:
        """A method for hand-written C to call. It always takes a `fault`, so that its signature is fixed."""
        function = self.function(getattr(record.python, method), (record, *arguments))
        assert function is not None
        function.can_fail = True
        return function

    def function(self, python: FunctionType, arguments: tuple[ir.Type, ...]) -> ir.Function | None:
        if python in self._open:
            return None
        if (python, arguments) not in self._checked:
            self._open.add(python)
            try:
                self.functions.append(self._check(source_of(python), arguments))
            finally:
                self._open.remove(python)
            self._checked[python, arguments] = self.functions[-1]
        return self._checked[python, arguments]

    def _check(self, source: Source, arguments: tuple[ir.Type, ...]) -> ir.Function:
        python, tree = source.function, source.tree
        if python.__closure__ or any(ast.unparse(decorator) != "property" for decorator in tree.decorator_list):
            raise source.refuse(tree, "closures, super() and decorators other than @property are not translated")
        if inspect.isgeneratorfunction(python):
            raise source.refuse(tree, "generators are not translated; use a for loop")
        hints = hints_of(python)
        for node in ast.walk(tree):
            if (name := getattr(node, "id", getattr(node, "attr", ""))).startswith("__"):
                raise source.refuse(node, f"Python renames '{name}' inside a class; begin it with one underscore")
        if deepest := _too_deep(tree, MAX_NESTING):
            raise source.refuse(deepest, f"nested over {MAX_NESTING} deep; use a loop, or locals for its parts")
        names = list(inspect.signature(python, follow_wrapped=False).parameters)
        if missing := [name for name in (*names, "return") if name not in hints and name != "self"]:
            raise source.refuse(tree, f"{tree.name}() needs a type annotation for '{missing[0]}'")
        if len(names) != len(arguments):
            raise source.refuse(tree, f"{tree.name}() must take {len(arguments)} arguments")
        returns = ir.NONE if hints["return"] is type(None) else layout.value_type(hints["return"])
        if returns is None:
            raise source.refuse(tree, "a function returns a float, int, bool, IntEnum, frozen dataclass or None")

        is_method = names[:1] == ["self"]
        owner = str(arguments[0]) if is_method else python.__module__.rpartition(".")[2]
        parameters = tuple(ir.Local(kind, name) for name, kind in zip(names, arguments, strict=True))
        function = ir.Function(f"{owner}_{tree.name}", inspect.cleandoc(python.__doc__ or ""), parameters, returns)
        scope = Scope(source, function, self, {local.name: local for local in parameters}, set(names))
        function.body = statements.block(scope, tree.body)
        if returns != ir.NONE and not statements.leaves(function.body):
            raise source.refuse(tree, f"{tree.name}() can end without returning its {returns}")
        return function
