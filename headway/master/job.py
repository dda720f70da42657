"""What a loop is asked to do, and how it says that an FMU refused."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from headway.master.plan import Call
from headway.master.system import Series

Setting = tuple[int, int, int, int, float]
"""Function, component, encoding, value reference and value of one call: a reset, or a start value."""


@dataclass(frozen=True)
class Job:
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
    drain: Callable[[Series], None] | None = None
    """Takes the rows so far whenever the table is full, which is then filled again from its top."""


@dataclass(frozen=True)
class Outcome:
    rows: int
    """In all, with those that were drained."""
    steps_done: int
    ended_by: int | None = None
    """The component that asked to end the run. If it finished its step, the last row is of that step."""
    has_extra_row: bool = False


class RefusedError(Exception):
    def __init__(self, call: Call, status: int, steps_done: int) -> None:
        self.call, self.status, self.steps_done = call, status, steps_done


class StepLoop(Protocol):
    """It makes the calls of one plan. A call that an FMU refuses raises RefusedError."""

    def begin(self, job: Job, held: Mapping[int, float]) -> None:
        """With an empty bus, but for the first fed row and these slots."""

    def apply(self, settings: Sequence[Setting]) -> None: ...

    def make(self, calls: list[Call]) -> None:
        """One of the plan's lists."""

    def snapshot(self) -> object:
        """Equal for equal values on the bus."""

    def run(self) -> Outcome:
        """Record the first row, and then step."""
