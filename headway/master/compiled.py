"""The fast loop: step_loop.c, compiled on first use and called through ctypes."""

import ctypes
from array import array
from collections.abc import Sequence
from ctypes import c_double, c_int64, c_void_p
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Any

from headway.master.instances import Instance
from headway.master.job import Job, RefusedError
from headway.master.plan import Call, FmiCall, Plan
from headway_fmu.toolchain import compile_library, host_platform

STEPS_AT_A_TIME = 20_000


def _fields(**groups: str) -> list[tuple[str, Any]]:
    kinds = {"pointers": c_void_p, "counts": c_int64, "reals": c_double}
    return [(name, kinds[kind.rstrip("_")]) for kind, names in groups.items() for name in names.split()]


class _Component(ctypes.Structure):
    _fields_ = (("instance", c_void_p), ("functions", c_void_p * len(FmiCall)))


class _Call(ctypes.Structure):
    _fields_ = _fields(counts="function component count", pointers="references slots scaling")


class _Run(ctypes.Structure):
    _fields_ = _fields(
        pointers="components start step_calls recorded bus reals integers preparation feed table current_call",
        counts="start_count step_count recorded_count fed_count preparation_count steps every stop_slot",
        reals="start_time step",
        counts_="steps_done rows stopped status failed_function failed_component",
    )


@cache
def _library() -> ctypes.CDLL:
    source = Path(__file__).with_name("step_loop.c").read_text("utf-8")
    library = ctypes.CDLL(str(compile_library("step_loop", {"step_loop.c": source}, host_platform())))
    library.begin.argtypes, library.begin.restype = (ctypes.POINTER(_Run),), None
    library.advance.argtypes, library.advance.restype = (ctypes.POINTER(_Run), c_int64), None
    return library


class CompiledLoop:
    def __init__(self, plan: Plan, instances: Sequence[Instance]) -> None:
        self._instances = instances
        self._kept: list[object] = []
        self._components = (_Component * len(instances))()
        for component, instance in zip(self._components, instances, strict=True):
            component.functions[:] = [
                ctypes.cast(instance.slave.dll[function.c_name], c_void_p) for function in FmiCall
            ]
        widest = max((len(call.references) for call in (*plan.start, *plan.step)), default=0) + 1
        self._run = _Run(
            components=ctypes.addressof(self._components),
            start=self._calls(plan.start),
            start_count=len(plan.start),
            step_calls=self._calls(plan.step),
            step_count=len(plan.step),
            recorded=self._array("i", [plan.slots[name] for name in plan.recorded]),
            recorded_count=len(plan.recorded),
            fed_count=len(plan.fed),
            bus=self._array("d", [0.0] * (len(plan.slots) + 1)),
            reals=self._array("d", [0.0] * widest),
            integers=self._array("i", [0] * widest),
        )

    def run(self, job: Job) -> int:
        """Fill the job's table, and return the number of rows."""
        run, library = self._run, _library()
        for component, instance in zip(self._components, self._instances, strict=True):
            component.instance = instance.slave.component
        preparation = array("d", chain.from_iterable(job.preparation))
        run.preparation, run.preparation_count = preparation.buffer_info()[0], len(job.preparation)
        run.start_time, run.step, run.steps, run.every = job.start_time, job.step, job.steps, job.every
        run.stop_slot, run.feed, run.table = job.stop_slot, job.feed.ctypes.data, job.table.ctypes.data
        run.current_call = job.current_call.ctypes.data
        library.begin(run)
        while not run.status and (not run.stopped or job.goes_on(run.steps_done)) and run.steps_done < job.steps:
            run.stopped = False
            library.advance(run, STEPS_AT_A_TIME)
        if run.status:
            raise RefusedError(run.failed_component, FmiCall(run.failed_function), run.status, run.steps_done)
        return int(run.rows)

    def _array(self, code: str, values: Sequence[Any]) -> int | None:
        self._kept.append(kept := array(code, values))
        return kept.buffer_info()[0] if values else None

    def _calls(self, calls: list[Call]) -> int:
        table = (_Call * len(calls))()
        for number, call in enumerate(calls):
            scaling = self._array("d", list(chain.from_iterable(call.scaling)))
            arrays = self._array("I", call.references), self._array("i", call.slots), scaling
            table[number] = _Call(call.function, call.component, len(call.references), *arrays)
        self._kept.append(table)
        return ctypes.addressof(table)
