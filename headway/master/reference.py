"""The plain loop, in nothing but fmpy's own calls. It is slow, and the measure for the compiled one."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from fmpy import fmi2
from fmpy.fmi1 import FMICallException

from headway.master.instances import Instance
from headway.master.job import Job, Outcome, RefusedError, Setting
from headway.master.plan import Call, FmiCall, Plan
from headway.master.ports import Encoding


def converted(value: Any, encoding: Encoding) -> Any:
    if encoding.type == "Integer":
        low, high = encoding.limits
        if isinstance(value, float):
            value = 0 if math.isnan(value) else value + math.copysign(0.5, value) * (abs(value) < 2**52)
        return int(min(max(value, low), high))
    if encoding.type in ("String", "Binary"):
        return value or ("" if encoding == Encoding.String else b"")
    return bool(value) if encoding == Encoding.Boolean else float(value)


class ReferenceLoop:
    def __init__(self, plan: Plan, instances: Sequence[Instance]) -> None:
        self._plan, self._instances = plan, instances

    def begin(self, job: Job, held: Mapping[int, float]) -> None:
        self._job, self._steps_done, self._ended_in_step = job, 0, False
        self._ended_by: int | None = None
        self._bus: list[Any] = [held.get(slot, 0.0) for slot in range(len(self._plan.slots) + 1)]
        self._feed()

    def apply(self, settings: Sequence[Setting]) -> None:
        for function, component, encoding, reference, value in settings:
            self._bus[-1] = float(value)
            self.make([Call(FmiCall(function), component, Encoding(encoding), (reference,), (-1,))])

    def make(self, calls: list[Call]) -> None:
        time = self._job.start_time + self._steps_done * self._job.step
        for call in calls:
            self._job.current_call[:] = call.component, time
            try:
                self._call(call, self._instances[call.component], time)
            except FMICallException as refusal:
                raise RefusedError(call, refusal.status, self._steps_done) from None

    def snapshot(self) -> object:
        return repr(self._bus)

    def run(self) -> Outcome:
        job, plan, rows = self._job, self._plan, 0
        while not self._ended_in_step:
            if self._steps_done % job.every == 0 or self._ended_by is not None:
                if job.drain and rows and rows % len(job.table) == 0:
                    job.drain(job.table)
                job.table[rows % len(job.table)] = [self._bus[plan.slots[name]] for name in plan.recorded]
                rows += 1
                if job.stop_slot >= 0 and self._bus[job.stop_slot] != 0.0 and not job.goes_on(self._steps_done):
                    break
            if self._steps_done == job.steps or self._ended_by is not None:
                break
            self._feed()
            self.make(plan.step)
            self._steps_done += not self._ended_in_step
        return Outcome(rows, self._steps_done, self._ended_by, rows > self._steps_done // job.every + 1)

    def _feed(self) -> None:
        if self._plan.fed:
            self._bus[: len(self._plan.fed)] = self._job.feed[self._steps_done].tolist()

    def _call(self, call: Call, instance: Instance, time: float) -> None:
        slave, bus = instance.slave, self._bus
        match call.function:
            case FmiCall.SET:
                given = [bus[slot] for slot in call.slots]
                tables = map(dict, call.tables or [()] * len(given))
                values = (t.get(raw, each) for t, raw, each in zip(tables, given, _scaled(given, call), strict=True))
                instance.set(call.encoding, call.references, [converted(each, call.encoding) for each in values])
            case FmiCall.GET:
                read = instance.get(call.encoding, call.references, len(call.slots))
                values = (float(each != 0) if call.encoding == Encoding.Boolean else each for each in read)
                bus[call.slots[0] : call.slots[-1] + 1] = _scaled(list(values), call)
            case FmiCall.DO_STEP:
                if (reached := _step(instance, time, self._job.step)) is not None:
                    self._ended_by = call.component
                    self._ended_in_step |= reached < time + self._job.step * (1.0 - 1e-6)
            case FmiCall.RESET:
                slave.reset()
            case FmiCall.SETUP_EXPERIMENT:
                slave.setupExperiment(startTime=time)
            case FmiCall.ENTER_INITIALIZATION_MODE:
                slave.enterInitializationMode(**({"startTime": time} if instance.fmu.version == 3 else {}))
            case FmiCall.EXIT_INITIALIZATION_MODE:
                slave.exitInitializationMode()


def _step(instance: Instance, time: float, step: float) -> float | None:
    """The time that the FMU has reached, if it asks to end the run."""
    slave = instance.slave
    if instance.fmu.version == 3:
        _, terminates, _, reached = slave.doStep(time, step)
        return float(reached) if terminates else None
    try:
        slave.doStep(time, step)
    except FMICallException as refusal:
        if refusal.status != fmi2.fmi2Discard or not slave.getBooleanStatus(fmi2.fmi2Terminated):
            raise
        return float(slave.getRealStatus(fmi2.fmi2LastSuccessfulTime))
    return None


def _scaled(values: list[Any], call: Call) -> list[Any]:
    if not call.scaling:
        return values
    return [value * gain + offset for value, (gain, offset) in zip(values, call.scaling, strict=True)]
