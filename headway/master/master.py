"""Running a system again and again on the same loaded FMUs."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from headway.master import current_call
from headway.master.archive import Port
from headway.master.compiled import CompiledLoop
from headway.master.instances import FmuError, Instance
from headway.master.job import Job, RefusedError
from headway.master.plan import TYPES, FmiCall, Plan, Scheme
from headway.master.reference import ReferenceLoop
from headway.master.system import Series, System

Loop = Literal["compiled", "reference"]
StartValue = tuple[str, Port, float | str]
"""A component's name, one of its parameters or inputs, and a value."""

NO_FEED = np.zeros((1, 0))


@dataclass(frozen=True)
class Experiment:
    step: float
    steps: int
    recorded: tuple[str, ...]
    start_values: Iterable[StartValue] = ()
    start_time: float = 0.0
    every: int = 1
    """Steps between recorded rows."""
    fed: Mapping[str, Series] = field(default_factory=dict)
    """For signals that no FMU gives: the value during each step."""
    stop_on: str | None = None
    """A recorded signal that ends the run when it is not 0."""
    unused: frozenset[str] = frozenset()
    """Signals that would only ever carry their inputs' start values, and need not be passed on."""
    scheme: Scheme = "gauss-seidel"
    loop: Loop = "compiled"
    goes_on: Callable[[int], bool] | None = None
    """Asked whenever `stop_on` would end the run. It may set inputs that nothing feeds, and let the run go on."""


class Master:
    def __init__(self, system: System) -> None:
        self.system = system
        self.instances: list[Instance] = []
        for number, (name, fmu) in enumerate(system.components.items()):
            fmu.folder()
            current_call.publish(number, current_call.LOADING)
            self.instances.append(Instance(name, fmu))
        current_call.publish(current_call.NO_COMPONENT)
        self._numbers = {name: number for number, name in enumerate(system.components)}
        self._loops: dict[object, tuple[Plan, CompiledLoop | ReferenceLoop]] = {}

    def run(self, experiment: Experiment) -> tuple[Series, Series]:
        """The recorded times, and a table with a row for each and a column for each recorded signal."""
        e = experiment
        key = (e.recorded, tuple(e.fed), e.scheme, e.unused, e.loop)
        if key not in self._loops:
            plan = Plan(self.system, e.recorded, tuple(e.fed), e.scheme, e.unused)
            self._loops[key] = plan, (CompiledLoop if e.loop == "compiled" else ReferenceLoop)(plan, self.instances)
        plan, loop = self._loops[key]
        feed = np.column_stack([values[: e.steps] for values in e.fed.values()]).astype(float) if e.fed else NO_FEED
        if e.fed and len(feed) < max(e.steps, 1):
            raise ValueError(f"a fed signal needs a value for each of the {e.steps} steps")
        table = np.empty((e.steps // e.every + 1, len(e.recorded)))
        stop_slot = plan.slots[e.stop_on] if e.stop_on else -1
        goes_on = e.goes_on or (lambda _: False)
        try:
            calls = self._prepare(e.start_values, e.start_time)
            rows = loop.run(
                Job(calls, e.start_time, e.step, e.steps, e.every, stop_slot, goes_on, feed, table, current_call.state)
            )
        except RefusedError as refusal:
            time = e.start_time + refusal.steps_done * e.step
            raise self.instances[refusal.component].failure(refusal.function.c_name, refusal.status, time) from None
        finally:
            current_call.publish(current_call.NO_COMPONENT)
        return e.start_time + np.arange(rows) * e.every * e.step, table[:rows]

    def close(self) -> None:
        self._loops.clear()
        while self.instances:
            self.instances.pop().close()

    def _prepare(self, start_values: Iterable[StartValue], time: float) -> list[tuple[int, int, int, float]]:
        if not self.instances:
            raise FmuError("the FMUs have been closed")
        self.instances[0].claim_logger()
        calls: list[tuple[int, int, int, float]] = []
        for number, instance in enumerate(self.instances):
            if instance.used and instance.fmu.is_native:
                calls.append((FmiCall.RESET, number, 0, 0.0))
            elif instance.used:
                current_call.publish(number, time)
                instance.renew()
            instance.used = True
            instance.messages.clear()
        for component, port, value in start_values:
            number = self._numbers[component]
            if isinstance(value, str):
                self.instances[number].slave.setString([port.reference], [value])
            else:
                calls.append((TYPES.index(port.type), number, port.reference, value))
        return calls
