"""The mean and the worst doStep of each controller, and the size of its state.

    python -m benchmarks.steps

Each replays what it was given in closed loop, with eight objects in view and an emergency stop. A step's time is the
least of several replays, which leaves out the operating system's interruptions; the worst is the greatest of those.
"""

import ctypes
from collections.abc import Callable

import numpy as np

from benchmarks.recordings import bench
from headway.bench.port_recording import PortRecording, record_ports
from headway.master.instances import Instance
from headway_fmu.toolchain import compile_library, host_platform
from headway_scenarios.format.scenario import Actor, Bend, Road
from headway_scenarios.standards.builders import LANE_WIDTH, following, lead, stopping

REPLAYS = 5
TIMER = """
#define _POSIX_C_SOURCE 199309L
#include <time.h>
#include "fmi2Functions.h"

FMI2_Export double timed(fmi2DoStepTYPE *do_step, fmi2Component instance, double time, double step)
{
    struct timespec before, after;
    clock_gettime(CLOCK_MONOTONIC, &before);
    do_step(instance, time, step, fmi2True);
    clock_gettime(CLOCK_MONOTONIC, &after);
    return (after.tv_sec - before.tv_sec) * 1e6 + (after.tv_nsec - before.tv_nsec) / 1e3;
}
"""
BESIDE = [Actor(gap=12.0 + 9.0 * n, speed=13.0, offset=LANE_WIDTH * (-1) ** n) for n in range(7)]
BUSY = following(
    "busy", "", 15.0, [lead(13.0, *stopping(13.0, 6.0, 9.0), time_gap=1.0), *BESIDE], [],
    ego={"time_gap": 1.0}, road=Road(bends=(Bend(length=500.0, radius=300.0),)),
)  # fmt: skip


def replay(run: PortRecording, timed: Callable[..., float]) -> tuple[list[float], int]:
    """Microseconds for each step, and the bytes of saved state."""
    instance = Instance("timed", run.fmu)
    slave, times = instance.slave, []
    slave.setupExperiment()
    slave.enterInitializationMode()
    slave.exitInitializationMode()
    do_step = ctypes.cast(slave.dll.fmi2DoStep, ctypes.c_void_p)
    for index, row in enumerate(zip(*run.inputs.values(), strict=True)):
        for port, value in zip(run.inputs, row, strict=True):
            getattr(slave, f"set{port.type}")([port.reference], [value if port.type == "Real" else int(value)])
        times.append(timed(do_step, slave.component, index * run.step, run.step))
    size = len(slave.serializeFMUstate(slave.getFMUstate()))
    instance.close()
    return times, size


def main() -> None:
    timed = ctypes.CDLL(str(compile_library("timer", {"timer.c": TIMER}, host_platform()))).timed
    timed.argtypes, timed.restype = (ctypes.c_void_p,) * 2 + (ctypes.c_double,) * 2, ctypes.c_double
    for role in ("lsf", "aeb", "selector", "arbiter", "assist"):
        run = record_ports(bench(assist=role == "assist"), BUSY, role)
        times, sizes = zip(*(replay(run, timed) for _ in range(REPLAYS)), strict=True)
        least = np.min(times, axis=0)
        print(f"{run.fmu.path.name:<14} mean {least.mean():.2f} us, worst {least.max():.2f} us, state {sizes[0]} bytes")


if __name__ == "__main__":
    main()
