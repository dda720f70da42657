"""Running a system again and again on the same loaded FMUs."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from fmpy.fmi1 import FMICallException

from headway.master import current_call
from headway.master.compiled import CompiledLoop
from headway.master.instances import FmuError, Instance
from headway.master.job import Job, Outcome, RefusedError, Setting, StepLoop
from headway.master.plan import Call, FmiCall, Plan, Scheme
from headway.master.ports import Encoding, Port
from headway.master.reference import ReferenceLoop, converted
from headway.master.system import Series, System

Loop = Literal["compiled", "reference"]
Value = float | str | bytes
StartValue = tuple[str, Port, Value]
"""A component's name, one of its parameters or inputs, and a value. Of two for one port, the later holds."""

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
    may_end: bool = False
    """An FMU may ask to end the run. Otherwise that is its failure."""
    goes_on: Callable[[int], bool] | None = None
    """Asked whenever `stop_on` would end the run. It may set inputs that nothing feeds, and let the run go on."""


class Master:
    def __init__(self, system: System) -> None:
        self.system = system
        self.instances: list[Instance] = []
        self.notes: list[str] = []
        """Of the last run: what the FMUs warned of, and whether one of them ended it."""
        for number, (name, fmu) in enumerate(system.components.items()):
            fmu.folder()
            current_call.publish(number, current_call.LOADING)
            self.instances.append(Instance(name, fmu))
        current_call.publish(current_call.NO_COMPONENT)
        self._numbers = {name: number for number, name in enumerate(system.components)}
        self._loops: dict[object, tuple[Plan, StepLoop]] = {}

    def run(self, experiment: Experiment) -> tuple[Series, Series]:
        """The recorded times, and a table with a row for each and a column for each recorded signal."""
        table = np.empty((experiment.steps // experiment.every + 2, len(experiment.recorded)))
        time = self.run_into(table, experiment)
        return time, table[: len(time)]

    def run_into(self, table: Series, e: Experiment, drain: Callable[[Series], None] | None = None) -> Series:
        """The recorded times. Whenever the table is full it goes to `drain`, and is filled again from its top."""
        self.notes = []
        fed = [values[: e.steps] for values in e.fed.values()]
        feed = np.column_stack(fed).astype(float, copy=False) if fed else NO_FEED
        if e.fed and len(feed) < max(e.steps, 1):
            raise ValueError(f"a fed signal needs a value for each of the {e.steps} steps")
        try:
            resets = self._renew(e.start_time)
            plan, loop = self._loop_for(e)
            stop_slot, goes_on = plan.slots[e.stop_on] if e.stop_on else -1, e.goes_on or (lambda _: False)
            job = Job(
                e.start_time, e.step, e.steps, e.every, stop_slot, goes_on, feed, table, current_call.state, drain
            )
            self._initialize(plan, loop, job, resets, e.start_values)
            outcome = loop.run()
            if outcome.ended_by is not None and not e.may_end:
                instance = self.instances[outcome.ended_by]
                cause = "; ".join([*instance.messages, "it asked to end the run"])
                raise FmuError(f"{instance} failed at t = {e.start_time + outcome.steps_done * e.step:.10g} s: {cause}")
            self._finish(outcome, e.start_time + outcome.steps_done * e.step)
        except RefusedError as refusal:
            call, instance = refusal.call, self.instances[refusal.call.component]
            function = call.function.c_name(instance.fmu.version, call.encoding)
            raise instance.failure(function, refusal.status, e.start_time + refusal.steps_done * e.step) from None
        finally:
            current_call.publish(current_call.NO_COMPONENT)
        time = np.arange(0.0, outcome.rows * e.every, e.every)
        time[-1] = outcome.steps_done if outcome.has_extra_row else time[-1]
        time *= e.step
        time += e.start_time
        return time

    def close(self) -> None:
        self._loops.clear()
        while self.instances:
            self.instances.pop().close()

    def _loop_for(self, e: Experiment) -> tuple[Plan, StepLoop]:
        key = (e.recorded, tuple(e.fed), e.scheme, e.unused, e.loop)
        if key not in self._loops:
            plan = Plan(self.system, e.recorded, tuple(e.fed), e.scheme, e.unused)
            self._loops[key] = plan, (CompiledLoop if e.loop == "compiled" else ReferenceLoop)(plan, self.instances)
        return self._loops[key]

    def _renew(self, time: float) -> list[Setting]:
        """Ours are reset, and the calls for that are returned. Any other gets a new instance."""
        if not self.instances:
            raise FmuError("the FMUs have been closed")
        self.instances[0].claim_logger()
        resets: list[Setting] = []
        for number, instance in enumerate(self.instances):
            if instance.used:
                instance.messages.clear()
                instance.first_messages.clear()
            if instance.used and instance.fmu.is_native:
                resets.append((FmiCall.RESET, number, 0, 0, 0.0))
            elif instance.used:
                current_call.publish(number, time)
                instance.free()
                if instance.fmu.once_per_process:
                    instance.close()
                    self.instances[number] = Instance(instance.name, instance.fmu)
                    self._loops.clear()
                else:
                    instance.instantiate()
            self.instances[number].used = True
        return resets

    def _initialize(
        self, plan: Plan, loop: StepLoop, job: Job, resets: list[Setting], start_values: Iterable[StartValue]
    ) -> None:
        values = {(component, port): value for component, port, value in start_values}
        loop.begin(job, {slot: _number(values.get(key, key[1].start)) for key, slot in plan.held.items()})
        loop.apply(resets)
        inputs = {key: values.pop(key) for key in [key for key in values if key[1].causality == "input"]}
        # Some FMUs read their parameters when the experiment is set up, and others lose them then.
        self._set(loop, {key: value for key, value in values.items() if not self.system.components[key[0]].is_ours})
        loop.make(plan.set_up)
        self._set(loop, values)
        loop.make(plan.enter)
        self._set(loop, inputs)
        if plan.exchange:
            loop.make(plan.gets)
            for _ in range(plan.most_exchanges):
                before = loop.snapshot()
                loop.make(plan.exchange)
                if loop.snapshot() == before:
                    break
            else:
                self.notes.append("The first values did not settle: the FMUs form an algebraic loop")
        loop.make(plan.exit)

    def _set(self, loop: StepLoop, values: Mapping[tuple[str, Port], Value]) -> None:
        """The loop sets what a double holds. Texts, wide integers and arrays go through fmpy."""
        settings: list[Setting] = []
        for (component, port), value in values.items():
            number = self._numbers[component]
            if port.encoding < Encoding.String and not port.array:
                settings.append((FmiCall.SET, number, port.encoding, port.reference, _number(value)))
                continue
            instance = self.instances[number]
            elements = instance.fmu.arrays[port.array] if port.array else [port]
            if any((component, each) in values for each in elements[: port.element]):
                continue
            given = [
                value if each.element == port.element else values.get((component, each), each.start)
                for each in elements
            ]
            current_call.publish(number)
            try:
                instance.set(port.encoding, [port.reference], [converted(each or 0, port.encoding) for each in given])
            except FMICallException as refusal:
                raise RefusedError(Call(FmiCall.SET, number, port.encoding), refusal.status, 0) from None
        loop.apply(settings)

    def _finish(self, outcome: Outcome, time: float) -> None:
        if outcome.ended_by is not None:
            self.notes.append(f"{self.instances[outcome.ended_by]} ended the run at t = {time:.10g} s")
        for number, instance in enumerate(self.instances):
            if not instance.fmu.is_native:
                current_call.publish(number, time)
                instance.finish()
            self.notes += (f"{instance} warns: {message}" for message in instance.first_messages)


def _number(value: Value | None) -> float:
    return float(value) if isinstance(value, int | float) else 0.0
