"""What pythonfmu's binary calls inside an FMU of the Python back end.

That binary turns any exception into fmi2Fatal, and has no way to return fmi2Error. A failure is raised all the
same: a host then stops, as it should, where fmi2Discard would be taken for a normal end. The binary logs only when
debug logging is on, so the cause also goes to standard error.
"""

import ctypes
import sys
import traceback
from collections.abc import Callable
from functools import partialmethod, wraps
from pathlib import Path
from typing import Any, ClassVar

from headway_fmu.instance import Instance
from headway_fmu.model import Model


def _reported(method: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(method)
    def guarded(self: "Slave", *arguments: Any) -> Any:
        try:
            return method(self, *arguments)
        except Exception as error:
            # On an exception the binary drops its references, and drops them again when the instance is freed.
            for dropped in (self, type(self), self.log_queue):
                ctypes.pythonapi.Py_IncRef(ctypes.py_object(dropped))
            frame = traceback.extract_tb(error.__traceback__)[-1]
            cause = f"{error} ({Path(frame.filename).name}:{frame.lineno})"
            print(f"{self.model.__name__}: {cause}", file=sys.stderr)
            raise RuntimeError(cause) from None

    return guarded


class Slave:
    """The build derives a class from this one and from pythonfmu's Fmi2Slave, and fills in `model` and `GUID`."""

    model: ClassVar[type[Model]]
    GUID: ClassVar[str]

    def __init__(self, **_: Any) -> None:
        self.log_queue: list[Any] = []
        self.instance = Instance(self.model)

    @_reported
    def exit_initialization_mode(self) -> None:
        self.instance.start()

    @_reported
    def do_step(self, time: float, step: float) -> bool:
        self.instance.step(step)
        return True

    def terminate(self) -> None:
        self.instance.stepping = False

    @_reported
    def _get(self, kind: str, references: list[int]) -> list[Any]:
        return [self.instance.get(self.instance.variable(reference, kind)) for reference in references]

    @_reported
    def _set(self, kind: str, references: list[int], values: list[Any]) -> None:
        for reference, value in zip(references, values, strict=True):
            self.instance.set(self.instance.variable(reference, kind), value)

    get_real, set_real = partialmethod(_get, "Real"), partialmethod(_set, "Real")
    get_integer, set_integer = partialmethod(_get, "Integer"), partialmethod(_set, "Integer")
    get_boolean, set_boolean = partialmethod(_get, "Boolean"), partialmethod(_set, "Boolean")
    get_string, set_string = partialmethod(_get, "String"), partialmethod(_set, "String")

    def _get_fmu_state(self) -> dict[str, str]:
        return {"guid": self.GUID, "state": self.instance.save()}

    @_reported
    def _set_fmu_state(self, saved: dict[str, str]) -> None:
        if saved.get("guid") != self.GUID:
            raise ValueError("the saved state is from another FMU")
        self.instance.restore(saved["state"])
