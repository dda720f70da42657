"""The Python back end: the model's own modules, packed with pythonfmu's binary."""

import ast
import importlib
import inspect
import re
import sys
from pathlib import Path

from headway_fmu.cache import digest
from headway_fmu.errors import BuildError
from headway_fmu.model import Model
from headway_fmu.toolchain import package_folder

ENTRY = '''\
"""pythonfmu's binary runs this file, and uses the class in it that derives from Fmi2Slave."""

import ctypes

import pythonfmu

import {bundle}.{module}
import {bundle}.headway_fmu.slave

# Each instantiation takes a reference to this module's dictionary that it never had.
ctypes.pythonapi.Py_IncRef(ctypes.py_object(globals()))


class {name}({bundle}.headway_fmu.slave.Slave, pythonfmu.Fmi2Slave):
    model = {bundle}.{module}.{expression}
    GUID = "{guid}"
'''


def model_modules(model: type[Model]) -> dict[str, str]:
    """The text of every module that the model imports, outside the standard library, by its path in the bundle."""
    found: dict[str, str] = {}
    waiting, seen = [model.__module__, "headway_fmu.slave"], set()
    while waiting:
        name = waiting.pop()
        if not name or name in seen or name.partition(".")[0] in sys.stdlib_module_names:
            continue
        seen.add(name)
        module = importlib.import_module(name)
        if getattr(module, "__file__", None):
            text = Path(inspect.getfile(module)).read_text("utf-8")
        else:
            text = getattr(module, "__source__", "")  # The old path of a module that has moved has one.
        found[name.replace(".", "/") + ("/__init__.py" if hasattr(module, "__path__") else ".py")] = text
        waiting.append(name.rpartition(".")[0])
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.ImportFrom) and node.module and not node.level:
                waiting.append(node.module)
                waiting += [inner for alias in node.names if (inner := f"{node.module}.{alias.name}") in sys.modules]
            elif isinstance(node, ast.ImportFrom) or (
                isinstance(node, ast.Import)
                and any(alias.name.partition(".")[0] not in sys.stdlib_module_names for alias in node.names)
            ):
                reason = "the Python back end needs imports written as 'from package.module import name'"
                raise BuildError(f"{module.__file__}:{node.lineno}: {reason}")
    return dict(sorted(found.items()))


def archive_entries(model: type[Model], modules: dict[str, str], guid: str) -> dict[str, bytes]:
    """Everything in the archive but its description.

    The modules move into a package named for this build. Otherwise two FMUs in one process, or an FMU and an
    installed Headway, would share whichever was imported first.
    """
    name, bundle = model.__name__, f"headway_{digest(guid)[:16]}"
    tops = "|".join({path.partition("/")[0].removesuffix(".py") for path in modules})
    texts = {
        f"{bundle}/{path}": re.sub(rf"(?m)^(\s*from )(?=({tops})\b)", rf"\g<1>{bundle}.", text)
        for path, text in modules.items()
    }
    texts[f"{bundle}/__init__.py"] = ""
    expression = vars(model).get("made_by", name)
    texts[f"{bundle}_entry.py"] = ENTRY.format(
        bundle=bundle, module=model.__module__, expression=expression, name=name, guid=guid
    )
    texts["slavemodule.txt"] = f"{bundle}_entry"
    entries = {f"resources/{path}": text.encode() for path, text in texts.items()}
    pythonfmu = package_folder("pythonfmu")
    entries |= {f"resources/pythonfmu/{file.name}": file.read_bytes() for file in pythonfmu.glob("*.py")}
    for binary in pythonfmu.glob("resources/binaries/*/*pythonfmu-export.*"):
        entries[f"binaries/{binary.parent.name}/{name}{binary.suffix}"] = binary.read_bytes()
    return entries
