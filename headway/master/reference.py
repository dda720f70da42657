"""The plain loop, in nothing but fmpy's own calls. It is slow, and the measure for the compiled one."""

import math
from collections.abc import Sequence

from fmpy.fmi1 import FMICallException

from headway.master.instances import Instance
from headway.master.job import Job, RefusedError
from headway.master.plan import TYPES, Call, FmiCall, Plan


def _to_integer(value: float) -> int:
    return 0 if math.isnan(value) else int(min(max(value + math.copysign(0.5, value), -(2**31)), 2**31 - 1))


class ReferenceLoop:
    def __init__(self, plan: Plan, instances: Sequence[Instance]) -> None:
        self._plan, self._instances = plan, instances

    def run(self, job: Job) -> int:
        """Fill the job's table, and return the number of rows."""
        plan = self._plan
        for function, component, reference, value in job.preparation:
            self._make([Call(FmiCall(function), component, (reference,), (0,))], [value], job, 0)
        bus = [0.0] * len(plan.slots)
        rows = 0
        for done in range(job.steps + 1):
            step = max(done - 1, 0)
            if plan.fed:
                bus[: len(plan.fed)] = job.feed[step].tolist()
            self._make(plan.step if done else plan.start, bus, job, step)
            if done % job.every == 0:
                job.table[rows] = [bus[plan.slots[name]] for name in plan.recorded]
                rows += 1
                if job.stop_slot >= 0 and bus[job.stop_slot] != 0.0 and not job.goes_on(done):
                    break
        return rows

    def _make(self, calls: list[Call], bus: list[float], job: Job, steps_done: int) -> None:
        time = job.start_time + steps_done * job.step
        for call in calls:
            job.current_call[:] = call.component, time
            try:
                self._call(call, bus, time, job.step)
            except FMICallException as refusal:
                raise RefusedError(call.component, call.function, refusal.status, steps_done) from None

    def _call(self, call: Call, bus: list[float], time: float, step: float) -> None:
        slave = self._instances[call.component].slave
        match call.function:
            case FmiCall.SET_REAL | FmiCall.SET_INTEGER | FmiCall.SET_BOOLEAN:
                values = _scaled([bus[slot] for slot in call.slots], call)
                convert = (float, _to_integer, bool)[call.function]
                getattr(slave, f"set{TYPES[call.function]}")(call.references, [convert(value) for value in values])
            case FmiCall.GET_REAL | FmiCall.GET_INTEGER | FmiCall.GET_BOOLEAN:
                read = getattr(slave, f"get{TYPES[call.function - FmiCall.GET_REAL]}")(call.references)
                values = [float(value != 0 if call.function == FmiCall.GET_BOOLEAN else value) for value in read]
                bus[call.slots[0] : call.slots[-1] + 1] = _scaled(values, call)
            case FmiCall.DO_STEP:
                slave.doStep(time, step)
            case FmiCall.RESET:
                slave.reset()
            case FmiCall.SETUP_EXPERIMENT:
                slave.setupExperiment(startTime=time)
            case FmiCall.ENTER_INITIALIZATION_MODE:
                slave.enterInitializationMode()
            case FmiCall.EXIT_INITIALIZATION_MODE:
                slave.exitInitializationMode()


def _scaled(values: list[float], call: Call) -> list[float]:
    if not call.scaling:
        return values
    return [value * gain + offset for value, (gain, offset) in zip(values, call.scaling, strict=True)]
