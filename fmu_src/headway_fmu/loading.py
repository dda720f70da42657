"""A user's model, from a file and the name of its class."""

import inspect
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

from headway_fmu.errors import BuildError
from headway_fmu.model import Model


@contextmanager
def loaded_model(place: str) -> Iterator[type[Model]]:
    """`place` is `FILE.py:CLASS`, or the file alone if it has one model. It is run, and may import its neighbours."""
    file, _, name = (place, "", "") if place.endswith(".py") else place.rpartition(":")
    path = Path(file).absolute()
    if path.suffix != ".py" or not path.is_file():
        raise BuildError(f"{file or place}: no such Python file; write FILE.py:CLASS")
    module_name = path.stem if path.stem.isidentifier() and path.stem not in sys.modules else "user_model"
    module, known = ModuleType(module_name), set(sys.modules)
    module.__file__, sys.modules[module_name] = str(path), module
    sys.path.insert(0, str(path.parent))
    try:
        _run(path, module)
        yield _model_in(module, path, name)
    finally:
        sys.path.remove(str(path.parent))
        # The next build must see the files as they are then.
        for each in set(sys.modules) - known:
            if Path(getattr(sys.modules[each], "__file__", None) or "/").parent == path.parent:
                del sys.modules[each]


def _run(path: Path, module: ModuleType) -> None:
    try:
        exec(compile(path.read_bytes(), str(path), "exec", dont_inherit=True), vars(module))
    except SyntaxError as error:
        raise BuildError(f"{error.filename}:{error.lineno}: {error.msg}") from None
    except Exception as error:  # It is the user's code.
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        raise BuildError(f"{path}:{lines[-1] if lines else 1}: {type(error).__name__}: {error}") from None


def _model_in(module: ModuleType, path: Path, name: str) -> type[Model]:
    classes = inspect.getmembers(module, inspect.isclass)
    models = {key: each for key, each in classes if issubclass(each, Model) and each.__module__ == module.__name__}
    if name in models or (not name and len(models) == 1):
        found: type[Model] = models[name or next(iter(models))]
        return found
    wanted = f"has no model '{name}'" if name else "needs the name of a class after a colon"
    raise BuildError(f"{path} {wanted}; its subclasses of headway_fmu.Model are: {', '.join(models) or 'none'}")
