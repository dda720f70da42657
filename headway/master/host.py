"""Where FMUs run. Only Headway's own compiled ones are trusted not to take the user's process down with them."""

from collections.abc import Callable, Mapping
from typing import Any

from headway.master.archive import Fmu
from headway.master.child_process import ChildProcess


def names_of(fmus: Mapping[str, Fmu]) -> list[str]:
    """The FMUs as messages name them, in the order of stepping."""
    return [f"{fmu.path.name} ({name})" for name, fmu in fmus.items()]


class InThisProcess:
    """An object that is called as a `ChildProcess` is, and is made at the first call."""

    def __init__(self, make: Callable[[], Any]) -> None:
        self._make = make
        self._served: Any = None

    def call(self, method: str, *arguments: object) -> Any:
        self._served = self._served or self._make()
        return getattr(self._served, method)(*arguments)

    def close(self) -> None:
        if self._served:
            self._served.close()


Host = InThisProcess | ChildProcess


def host_for(
    fmus: Mapping[str, Fmu], here: Callable[[], object], in_child: Callable[[], object], timeout: float, foreign: bool
) -> Host:
    """The host of an object that steps these FMUs. `here` makes it in this process; `in_child` must be picklable.

    `foreign` says that one of the FMUs was given as another's, even if Headway's toolchain has built it.
    """
    if not foreign and all(fmu.is_native for fmu in fmus.values()):
        return InThisProcess(here)
    return ChildProcess(in_child, names_of(fmus), timeout)
