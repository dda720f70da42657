"""The fast loop: step_loop.c, compiled on first use and called through ctypes."""

import ctypes
import weakref
from array import array
from collections.abc import Mapping, Sequence
from ctypes import c_double, c_int32, c_int64, c_void_p
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Any

import fmpy

from headway.master.archive import Fmu
from headway.master.instances import Instance
from headway.master.job import Job, Outcome, RefusedError, Setting
from headway.master.plan import Call, FmiCall, Plan
from headway.master.ports import Encoding
from headway_fmu.toolchain import compile_library, host_platform

STEPS_AT_A_TIME = 20_000
SET_REALS, GET_REALS, SET_FLAGS, GET_WHOLES = range(1, 5)


def _fields(**groups: str) -> list[tuple[str, Any]]:
    kinds = {"pointers": c_void_p, "counts": c_int64, "reals": c_double}
    return [(name, kinds[kind.rstrip("_")]) for kind, names in groups.items() for name in names.split()]


class _Component(ctypes.Structure):
    _fields_ = _fields(pointers="instance boolean_status real_status", counts="version")


class _Call(ctypes.Structure):
    _fields_ = _fields(
        pointers="address references slots scaling tables",
        counts="function component encoding reference_count count plain",
    )


class _Cell(ctypes.Structure):
    _fields_ = _fields(pointers="bytes", counts="size capacity whole")


class _Run(ctypes.Structure):
    _fields_ = _fields(
        pointers="components step_calls recorded bus cells values sizes allocate release feed table current_call",
        counts="step_count recorded_count fed_count steps every stop_slot",
        reals="start_time step",
        counts_="steps_done rows stopped ended_by ended_in_step",
        counts__="status failed_function failed_component failed_encoding",
    )


@cache
def _library() -> ctypes.CDLL:
    source = Path(__file__).with_name("step_loop.c").read_text("utf-8")
    library = ctypes.CDLL(str(compile_library("step_loop", {"step_loop.c": source}, host_platform())))
    run = ctypes.POINTER(_Run)
    library.make_calls.argtypes = (run, c_void_p, c_int64)
    library.apply.argtypes, library.apply.restype = (run, c_void_p, c_void_p, c_int64, c_int32), None
    library.record.argtypes, library.record.restype = (run,), None
    library.advance.argtypes, library.advance.restype = (run, c_int64), None
    return library


def _plain_kind(call: Call, fmu: Fmu) -> int:
    """Most calls change no value and have no array, and the loop has a short way for each kind of them."""
    if call.scaling or call.tables or len(call.references) != len(call.slots):
        return 0
    is_set, is_get = call.function == FmiCall.SET, call.function == FmiCall.GET
    is_flag = call.encoding == Encoding.Boolean and fmu.version == 2  # It is then an int, and in ours 0 or 1.
    if call.encoding == Encoding.Float64:
        return SET_REALS if is_set else GET_REALS if is_get else 0
    is_whole = call.encoding == Encoding.Int32 or (is_flag and fmu.is_native)
    if is_set and is_flag:
        return SET_FLAGS
    return GET_WHOLES if is_get and is_whole else 0


def _release(cells: Any) -> None:
    for cell in cells:
        if cell.bytes:
            fmpy.free(cell.bytes)


class CompiledLoop:
    def __init__(self, plan: Plan, instances: Sequence[Instance]) -> None:
        self._plan, self._instances = plan, instances
        self._kept: list[object] = []
        self._components = (_Component * len(instances))()
        for component, instance in zip(self._components, instances, strict=True):
            component.version = instance.fmu.version
            component.boolean_status = instance.address_of("fmi2GetBooleanStatus")
            component.real_status = instance.address_of("fmi2GetRealStatus")
        lists = (plan.set_up, plan.enter, plan.gets, plan.exchange, plan.exit, plan.step)
        self._tables = {id(calls): self._calls(calls) for calls in lists}
        widest = max((len(call.slots) for calls in lists for call in calls), default=0) + 1
        self._bus = array("d", [0.0] * (len(plan.slots) + 1))
        self._cells = (_Cell * len(self._bus))()
        weakref.finalize(self, _release, self._cells)
        self._run = _Run(
            components=ctypes.addressof(self._components),
            step_calls=self._tables[id(plan.step)],
            step_count=len(plan.step),
            recorded=self._array("i", [plan.slots[name] for name in plan.recorded]),
            recorded_count=len(plan.recorded),
            fed_count=len(plan.fed),
            bus=self._bus.buffer_info()[0],
            cells=ctypes.addressof(self._cells),
            values=self._array("d", [0.0] * widest),
            sizes=self._array("Q", [0] * widest),
            allocate=ctypes.cast(fmpy.calloc, c_void_p),
            release=ctypes.cast(fmpy.free, c_void_p),
        )

    def begin(self, job: Job, held: Mapping[int, float]) -> None:
        run, self._job = self._run, job
        for component, instance in zip(self._components, self._instances, strict=True):
            component.instance = instance.slave.component
        run.start_time, run.step, run.steps, run.every = job.start_time, job.step, job.steps, job.every
        run.stop_slot, run.feed, run.table = job.stop_slot, job.feed.ctypes.data, job.table.ctypes.data
        run.current_call = job.current_call.ctypes.data
        run.steps_done = run.rows = run.stopped = run.ended_in_step = run.status = 0
        run.ended_by = -1
        ctypes.memset(run.bus, 0, 8 * len(self._bus))
        for slot, value in chain(enumerate(job.feed[0].tolist()), held.items()):
            self._bus[slot] = value

    def apply(self, settings: Sequence[Setting]) -> None:
        if settings:
            addresses = array("Q", [self._instances[each[1]].function(each[0], each[2]) for each in settings])
            rows = array("d", chain.from_iterable(settings))
            pointers = (each.buffer_info()[0] for each in (addresses, rows))
            _library().apply(self._run, *pointers, len(settings), len(self._bus) - 1)
            self._check()

    def make(self, calls: list[Call]) -> None:
        _library().make_calls(self._run, self._tables[id(calls)], len(calls))
        self._check()

    def snapshot(self) -> object:
        return self._bus.tobytes()

    def run(self) -> Outcome:
        run, job, library = self._run, self._job, _library()
        library.record(run)
        drained, most = 0, STEPS_AT_A_TIME
        while (not run.stopped or job.goes_on(run.steps_done)) and run.steps_done < job.steps and run.ended_by < 0:
            if job.drain:
                if run.rows == len(job.table):
                    job.drain(job.table)
                    drained, run.rows = drained + run.rows, 0
                most = min(len(job.table) - run.rows, STEPS_AT_A_TIME)
            run.stopped = False
            library.advance(run, most)
            self._check()
        ended_by, rows = None if run.ended_by < 0 else run.ended_by, drained + run.rows
        return Outcome(rows, run.steps_done, ended_by, rows > run.steps_done // job.every + 1)

    def _check(self) -> None:
        if (run := self._run).status:
            call = Call(FmiCall(run.failed_function), run.failed_component, Encoding(run.failed_encoding))
            raise RefusedError(call, run.status, run.steps_done)

    def _array(self, code: str, values: Sequence[Any]) -> int | None:
        self._kept.append(kept := array(code, values))
        return kept.buffer_info()[0] if values else None

    def _calls(self, calls: list[Call]) -> int:
        table = (_Call * len(calls))()
        for number, call in enumerate(calls):
            pairs = [self._array("d", [len(each), *chain.from_iterable(each)]) for each in call.tables]
            table[number] = _Call(
                self._instances[call.component].function(call.function, call.encoding),
                self._array("I", call.references),
                self._array("i", call.slots),
                self._array("d", list(chain.from_iterable(call.scaling))),
                self._array("Q", pairs),
                *(call.function, call.component, call.encoding, len(call.references), len(call.slots)),
                _plain_kind(call, self._instances[call.component].fmu),
            )
        self._kept.append(table)
        return ctypes.addressof(table)
