"""Loaded FMUs, and what they log."""

import ctypes
import weakref
from collections import deque
from typing import Any

import fmpy
from fmpy import fmi2
from fmpy.logging import addLoggerProxy

from headway.master.archive import Fmu
from headway_fmu.errors import HeadwayError

WARNING = 1
STATUSES = ("fmi2OK", "fmi2Warning", "fmi2Discard", "fmi2Error", "fmi2Fatal", "fmi2Pending")

_instances: "weakref.WeakValueDictionary[int, Instance]" = weakref.WeakValueDictionary()


class FmuError(HeadwayError):
    """An FMU refused a call. The message names the FMU, the time and the cause."""


def _log(environment: int | None, _name: bytes, status: int, _category: bytes, message: bytes | None) -> None:
    if status >= WARNING and (instance := _instances.get(environment or 0)):
        instance.messages.append((message or b"").decode(errors="replace").strip())


_logger = fmi2.fmi2CallbackLoggerTYPE(_log)


class Instance:
    def __init__(self, name: str, fmu: Fmu) -> None:
        self.name, self.fmu = name, fmu
        self.messages: deque[str] = deque(maxlen=5)
        self.used = False
        _instances[id(self)] = self
        self._callbacks = fmi2.fmi2CallbackFunctions()
        self._callbacks.allocateMemory = ctypes.cast(fmpy.calloc, fmi2.fmi2CallbackAllocateMemoryTYPE)
        self._callbacks.freeMemory = ctypes.cast(fmpy.free, fmi2.fmi2CallbackFreeMemoryTYPE)
        self._callbacks.componentEnvironment = id(self)
        self.claim_logger()
        try:
            self.slave: Any = fmi2.FMU2Slave(
                guid=fmu.guid, modelIdentifier=fmu.identifier, unzipDirectory=str(fmu.folder()), instanceName=name
            )
        except HeadwayError:
            raise
        except Exception as error:  # fmpy raises plain Exception.
            raise FmuError(f"{fmu.path.name} ({name}) cannot be loaded: {error}") from None
        self._instantiate()

    def claim_logger(self) -> None:
        """fmpy's proxy, which fills in the printf arguments, serves one logger per process: the last one given."""
        self._callbacks.logger = _logger
        addLoggerProxy(ctypes.byref(self._callbacks))

    def renew(self) -> None:
        """For FMUs whose fmi2Reset is not known to work."""
        self.slave.fmi2FreeInstance(self.slave.component)
        self._instantiate()

    def close(self) -> None:
        """Other FMUs are left to the end of their process: many crash when their library is unloaded."""
        if self.fmu.is_native:
            self.slave.freeInstance()

    def failure(self, function: str, status: int, time: float) -> FmuError:
        returned = f"{function} returned {STATUSES[status] if 0 <= status < len(STATUSES) else status}"
        cause = f"{'; '.join(self.messages)} ({returned})" if self.messages else returned
        return FmuError(f"{self.fmu.path.name} ({self.name}) failed at t = {time:.10g} s: {cause}")

    def _instantiate(self) -> None:
        try:
            # Some FMUs, pythonfmu's among them, give the cause of an error only while logging is on.
            self.slave.instantiate(callbacks=self._callbacks, loggingOn=not self.fmu.is_native)
        except Exception:  # fmpy raises plain Exception.
            cause = "; ".join(self.messages) or "fmi2Instantiate returned no instance"
            raise FmuError(f"{self.fmu.path.name} ({self.name}) cannot be instantiated: {cause}") from None
        self.used = False
