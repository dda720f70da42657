"""Keeps released import paths working after their code has moved.

A package lists its moves in its module `moves`, and calls `keep_old_paths` once. `MODULES` gives, for an old module,
the modules that now hold its names; the first that has a name wins. `RENAMED` gives the names that have changed.
Nothing is imported for an old path until a program asks for it.
"""

import importlib
import sys
from collections.abc import Sequence
from functools import partial
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType


def keep_old_paths(package: str) -> None:
    if "." not in package:  # A Python FMU has the package inside its bundle, and must leave its host's imports alone.
        sys.meta_path.insert(0, _Finder(importlib.import_module(f"{package}.moves")))


class _Finder:
    def __init__(self, moves: ModuleType) -> None:
        self._modules: dict[str, str] = moves.MODULES
        self._renamed: dict[str, dict[str, str]] = moves.RENAMED

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name not in self._modules:
            return None
        text = self._imports(name)
        spec = PathFinder.find_spec(name, path)
        if spec is None or spec.origin is None:  # A folder that holds only old byte code has no origin.
            is_package = any(other.startswith(f"{name}.") for other in self._modules)
            return ModuleSpec(name, _MovedModule(name, text), is_package=is_package)
        if isinstance(spec.loader, SourceFileLoader):
            spec.loader = _SplitModule(name, spec.origin, text)
        return spec

    def _imports(self, name: str) -> str:
        """The source of a module that stands in for the old one."""
        lines = [f"from {module} import *" for module in reversed(self._modules[name].split())]
        for old, place in self._renamed.get(name, {}).items():
            module, _, new = place.rpartition(".")
            lines.append(f"from {module} import {new} as {old}")
        return "\n".join(lines) + "\n"


class _MovedModule(SourceFileLoader):
    """Loads a module that has no file any more. The Python back end packs its `__source__`."""

    def __init__(self, name: str, text: str) -> None:
        super().__init__(name, "")
        self._text = text

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__source__"] = self._text
        exec(self._text, vars(module))


class _SplitModule(SourceFileLoader):
    """Loads a module that is still there but has lost names. They are looked up when one is missed."""

    def __init__(self, name: str, path: str, text: str) -> None:
        super().__init__(name, path)
        self._text = text

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        vars(module)["__getattr__"] = partial(self._old_name, module)

    def _old_name(self, module: ModuleType, name: str) -> object:
        names: dict[str, object] = {}
        folders = vars(module).get("__path__")
        # `from package import module` asks for the attribute before it imports the module.
        if not name.startswith("_") and not (folders and PathFinder.find_spec(name, folders)):
            exec(self._text, names)
        if name not in names:
            raise AttributeError(f"module '{self.name}' has no attribute '{name}'")
        return names[name]
