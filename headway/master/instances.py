"""Loaded FMUs, and what they log."""

import contextlib
import ctypes
import functools
import re
import weakref
from collections import deque
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import fmpy
from fmpy import fmi2, fmi3
from fmpy.fmi1 import FMICallException
from fmpy.logging import addLoggerProxy

from headway.master.archive import Fmu
from headway.master.plan import FmiCall
from headway.master.ports import Encoding
from headway_fmu.errors import HeadwayError

WARNING = 1
STATUSES = ("OK", "Warning", "Discard", "Error", "Fatal", "Pending")
MAX_MESSAGES = 5
MAX_MESSAGE_LENGTH = 2000
VARIABLE = re.compile(r"##|#([ribs])(\d+)#")
LETTERS = {"r": "Real", "i": "Integer", "b": "Boolean", "s": "String"}
MAX_IDLE_LIBRARIES = 1000

_instances: "weakref.WeakValueDictionary[int, Instance]" = weakref.WeakValueDictionary()
_idle_libraries: deque[Any] = deque()
"""Those of other people's FMUs are unloaded as late as can be: many crash then."""


class FmuError(HeadwayError):
    """An FMU refused a call. The message names the FMU, the time and the cause."""


def _log(environment: int | None, _name: bytes, status: int, _category: bytes, message: bytes | None) -> None:
    if instance := _instances.get(environment or 0):
        instance.note(status, message)


_logger = fmi2.fmi2CallbackLoggerTYPE(_log)


class _LenientLibrary:
    """fmpy wants every function of the standard. Many FMUs leave out those that they do not support."""

    def __init__(self, library: ctypes.CDLL) -> None:
        self._library = library

    def __getattr__(self, name: str) -> Any:
        def missing(*_arguments: object) -> None:
            raise FmuError(f"{Path(self._library._name).name} has no function {name}")

        return getattr(self._library, name, missing)


@functools.cache
def _slave_class(version: int) -> Any:
    base: Any = fmi2.FMU2Slave if version == 2 else fmi3.FMU3Slave

    def load(slave: Any) -> None:
        library, slave.dll = slave.dll, _LenientLibrary(slave.dll)
        base._loadFunctions(slave)
        slave.dll = library

    return type(base.__name__, (base,), {"_loadFunctions": load})


class Instance:
    def __init__(self, name: str, fmu: Fmu) -> None:
        self.name, self.fmu = name, fmu
        self.messages: deque[str] = deque(maxlen=MAX_MESSAGES)
        """The last warnings and errors."""
        self.first_messages: dict[str, None] = {}
        self.used = False
        self._functions: dict[tuple[int, int], int] = {}
        _instances[id(self)] = self
        self._callbacks = fmi2.fmi2CallbackFunctions()
        self._callbacks.allocateMemory = ctypes.cast(fmpy.calloc, fmi2.fmi2CallbackAllocateMemoryTYPE)
        self._callbacks.freeMemory = ctypes.cast(fmpy.free, fmi2.fmi2CallbackFreeMemoryTYPE)
        self._callbacks.componentEnvironment = id(self)
        self.claim_logger()
        # A copy of the library has globals of its own.
        folder = fmu.unpacked(self) if fmu.once_per_process else fmu.folder()
        names = {"guid": fmu.guid, "modelIdentifier": fmu.identifier, "instanceName": name}
        try:
            self.slave: Any = _slave_class(fmu.version)(
                **names, unzipDirectory=str(folder), libraryPath=str(folder / fmu.binary)
            )
        except Exception as error:  # fmpy raises plain Exception.
            raise FmuError(f"{self} cannot be loaded: {error}") from None
        self.instantiate()

    def __str__(self) -> str:
        return f"{self.fmu.path.name} ({self.name})"

    def claim_logger(self) -> None:
        """fmpy's proxy, which fills in the printf arguments, serves one logger per process: the last one given."""
        self._callbacks.logger = _logger
        addLoggerProxy(ctypes.byref(self._callbacks))

    def note(self, status: int, message: bytes | None) -> None:
        if status >= WARNING:
            text = (message or b"")[:MAX_MESSAGE_LENGTH].decode(errors="replace").strip()
            self.messages.append(VARIABLE.sub(self._variable_name, text) if self.fmu.version == 2 else text)
            if len(self.first_messages) < MAX_MESSAGES:
                self.first_messages[self.messages[-1]] = None

    def _variable_name(self, found: re.Match[str]) -> str:
        if not found[1]:
            return "#"
        wanted = LETTERS[found[1]], int(found[2])
        return next((port.name for port in self.fmu.ports.values() if (port.type, port.reference) == wanted), found[0])

    def address_of(self, name: str) -> int | None:
        return ctypes.cast(getattr(self.slave.dll, name, 0), ctypes.c_void_p).value

    def function(self, function: int, encoding: int) -> int:
        if (function, encoding) not in self._functions:
            name = FmiCall(function).c_name(self.fmu.version, Encoding(encoding))
            if (address := self.address_of(name)) is None:
                raise FmuError(f"{self} has no function {name}")
            self._functions[function, encoding] = address
        return self._functions[function, encoding]

    def set(self, encoding: Encoding, references: Sequence[int], values: Sequence[Any]) -> None:
        getattr(self.slave, f"set{encoding.name_in(self.fmu.version)}")(references, values)

    def get(self, encoding: Encoding, references: Sequence[int], count: int) -> list[Any]:
        getter = getattr(self.slave, f"get{encoding.name_in(self.fmu.version)}")
        values = getter(references) if self.fmu.version == 2 else getter(references, count)
        return [
            each.decode(errors="replace") if encoding == Encoding.String and isinstance(each, bytes) else each
            for each in values
        ]

    def instantiate(self) -> None:
        """Logging is on for other people's FMUs: some, pythonfmu's among them, give the cause of an error only then."""
        noted = weakref.WeakMethod(self.note)

        def log(_environment: object, status: int, _category: bytes, message: bytes | None) -> None:
            if note := noted():
                note(status, message)

        try:
            callbacks = {"callbacks": self._callbacks} if self.fmu.version == 2 else {"logMessage": log}
            self.slave.instantiate(loggingOn=not self.fmu.is_native, **callbacks)
        except Exception:  # fmpy raises plain Exception.
            cause = "; ".join(self.messages) or f"fmi{self.fmu.version}Instantiate returned no instance"
            once = "; it declares canBeInstantiatedOnlyOncePerProcess" if self.fmu.once_per_process else ""
            raise FmuError(f"{self} cannot be instantiated: {cause}{once}") from None
        self.used = False

    def finish(self) -> None:
        """After a run that did not fail. For FMUs whose reset is not known to work."""
        try:
            self.slave.terminate()
        except FMICallException as refusal:
            self.note(WARNING, str(refusal).encode())
        self.free()

    def free(self) -> None:
        if component := self.slave.component:
            self.slave.component = None
            getattr(self.slave, f"fmi{self.fmu.version}FreeInstance")(component)

    def close(self) -> None:
        if self.fmu.is_native:
            self.slave.freeInstance()
        elif self.fmu.once_per_process:
            _idle_libraries.append(self.slave)
            if len(_idle_libraries) > MAX_IDLE_LIBRARIES:
                with contextlib.suppress(OSError):
                    _idle_libraries.popleft().freeLibrary()

    def failure(self, function: str, status: int, time: float) -> FmuError:
        word = f"fmi{self.fmu.version}{STATUSES[status]}" if 0 <= status < len(STATUSES) else status
        returned = f"{function} returned {word}"
        cause = f"{'; '.join(self.messages)} ({returned})" if self.messages else returned
        return FmuError(f"{self} failed at t = {time:.10g} s: {cause}")
