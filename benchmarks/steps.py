"""The mean and the worst doStep of each controller, and the size of its state.

    python -m benchmarks.steps [FOLDER]

Each replays what it was given in closed loop, with eight objects in view and an emergency stop: once in a queue, and
once at a junction. A step's time is the least of several replays, which leaves out the operating system's
interruptions; the worst is the greatest of those after the first. The FMUs in FOLDER, such as an earlier release's,
take turns with ours on the same inputs.
"""

import ctypes
import math
import sys
from collections.abc import Callable
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.recordings import bench
from headway.bench.port_recording import PortRecording, record_ports
from headway.master.archive import Fmu
from headway.master.instances import Instance
from headway.master.ports import Port
from headway_fmu.toolchain import compile_library, host_platform
from headway_scenarios.format.scenario import Actor, Bend, Ego, Road, Scenario
from headway_scenarios.standards.builders import LANE_WIDTH, act, following, lead, stopping

REPLAYS = 9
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
CROSSING = [
    Actor(
        gap=46.0 + 3.5 * (n % 2), offset=(-1) ** n * (22.0 + 9.0 * n), heading=(-1) ** (n + 1) * math.pi / 2, speed=4.0
    )
    for n in range(4)
]
ONCOMING = [Actor(gap=gap, offset=LANE_WIDTH, heading=math.pi, speed=9.0) for gap in (96.0, 50.0, 125.0, 150.0)]
JUNCTION = Scenario(
    id="junction",
    duration=9.0,
    ego=Ego(
        speed=6.0,
        bends=(Bend(length=28.0), Bend(length=6.0, radius=12.0, clothoid=True), Bend(length=16.0, radius=12.0)),
    ),
    actors=(*ONCOMING, *CROSSING),
    actions=(act("turn_indicator", 0.5),),
    sensor="corner",
)
"""We turn left across oncoming traffic, with cars coming from both sides."""


def replay(fmu: Fmu, run: PortRecording, timed: Callable[..., float]) -> tuple[list[float], int]:
    """Microseconds for each step, and the bytes of saved state."""
    instance = Instance("timed", fmu)
    slave, times, given = instance.slave, [], dict[Port, float]()
    slave.setupExperiment()
    slave.enterInitializationMode()
    slave.exitInitializationMode()
    do_step = ctypes.cast(slave.dll.fmi2DoStep, ctypes.c_void_p)
    for index, row in enumerate(zip(*run.inputs.values(), strict=True)):
        for port, value in zip(run.inputs, row, strict=True):
            if given.get(port) != value and port.name in fmu.ports:
                getattr(slave, f"set{port.type}")([port.reference], [value if port.type == "Real" else int(value)])
                given[port] = value
        times.append(timed(do_step, slave.component, index * run.step, run.step))
    size = len(slave.serializeFMUstate(slave.getFMUstate()))
    instance.close()
    return times, size


def main(others: Path | None) -> None:
    timed = ctypes.CDLL(str(compile_library("timer", {"timer.c": TIMER}, host_platform()))).timed
    timed.argtypes, timed.restype = (ctypes.c_void_p,) * 2 + (ctypes.c_double,) * 2, ctypes.c_double
    for scenario, role in product((BUSY, JUNCTION), ("lsf", "aeb", "selector", "arbiter", "assist")):
        run = record_ports(bench(assist=role == "assist"), scenario, role)
        if role == "aeb" and not any(port.name == "accel_request" and out.any() for port, out in run.outputs.items()):
            raise RuntimeError(f"AEB does not brake in '{scenario.id}', so its slowest steps would be left out")
        fmus = [run.fmu, Fmu(others / run.fmu.path.name)] if others else [run.fmu]
        rounds = [[replay(fmu, run, timed) for fmu in fmus] for _ in range(REPLAYS)]
        least = np.min([[times for times, _ in each] for each in rounds], axis=0)
        mean, worst = least.mean(axis=1), least[:, 1:].max(axis=1)
        line = f"{scenario.id:<9}{run.fmu.path.name:<14} mean {mean[0]:.2f} us, worst {worst[0]:.2f} us"
        ratios = f"; {mean[0] / mean[1]:.2f} and {worst[0] / worst[1]:.2f} of the other's" if others else ""
        print(f"{line}, state {rounds[0][0][1]} bytes{ratios}")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else None)
