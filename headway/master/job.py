"""What a loop is asked to do, and how it says that an FMU refused."""

from collections.abc import Callable
from dataclasses import dataclass

from headway.master.plan import FmiCall
from headway.master.system import Series


@dataclass(frozen=True)
class Job:
    preparation: list[tuple[int, int, int, float]]
    """Function, component, value reference and value of each reset and each start value."""
    start_time: float
    step: float
    steps: int
    every: int
    """A row is recorded at the start, and then after each so many steps."""
    stop_slot: int
    """The run ends at the first recorded row in which this signal is not 0; -1 for none."""
    goes_on: Callable[[int], bool]
    """Asked at such a row, with the steps done. It may set inputs, and let the run go on."""
    feed: Series
    """A row of the fed signals for each step."""
    table: Series
    """To be filled: a row of the recorded signals for each recorded time."""
    current_call: Series
    """Kept up to date: the component that is being called, and the time."""


class RefusedError(Exception):
    def __init__(self, component: int, function: FmiCall, status: int, steps_done: int) -> None:
        self.component, self.function, self.status, self.steps_done = component, function, status, steps_done
