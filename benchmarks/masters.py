"""Our master beside ecos, libcosim and fmpy.ssp, on the same exported SSP.

    python -m benchmarks.masters

Loading is left out. The masters take turns, and each figure is the best of its rounds.
"""

import shutil
import time
from collections.abc import Callable, Iterable
from functools import partial

import numpy as np
from fmpy.ssp.simulation import simulate_ssp

import headway
from benchmarks.other_masters import MASTERS
from benchmarks.recordings import FOLDER
from headway.exchange.ssp.reader import Package
from headway.exchange.ssp.run import experiment_for
from headway.master.compiled import CompiledLoop
from headway.master.job import Job
from headway.master.master import NO_FEED, Master
from headway.master.plan import FmiCall, Plan

STEP = 0.01
STEPS = 40_000
ROUNDS = 7
SLICE = 2000


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def over_the_models(master: Master, package: Package) -> float:
    """The whole loop over the models' own doStep calls, which are the loop less the same loop without them.

    Calling doStep alone would be no measure, as models that are given no inputs have little to do. The two take turns
    every few ms, so that a shared machine slows both alike.
    """
    master.run(experiment_for(package, STEP, STEP, None))
    loops = []
    for with_steps in (True, False):
        plan = Plan(package.system, (), (), "jacobi", frozenset())
        plan.step = [call for call in plan.step if with_steps or call.function != FmiCall.DO_STEP]
        loops.append((plan, CompiledLoop(plan, master.instances)))
    times = np.empty((STEPS // SLICE * ROUNDS, 2))
    for turn, which in np.ndindex(*times.shape):
        (plan, loop), start = loops[which], STEP + turn * SLICE * STEP
        loop.begin(Job(start, STEP, SLICE, SLICE, -1, lambda _: False, NO_FEED, np.empty((2, 0)), np.zeros(2)), {})
        loop.make(plan.gets)
        times[turn, which] = seconds(loop.run)
    return float(np.median(times[:, 0] / (times[:, 0] - times[:, 1])))


def in_fmi_3(roles: Iterable[str], name: str) -> Callable[[], float]:
    """A timer of the master's loop, with the FMUs of these roles in FMI 3.0."""
    folder = FOLDER / name
    newer = headway.build(FOLDER / "fmi3", fmi=3)
    headway.build(folder)
    for role in roles:
        shutil.copy(newer[role], folder)
    package = Package(headway.export_ssp(folder / "loop.ssp", setup=headway.Setup(fmus=folder)))
    assert all(package.system.components[role].version == 3 for role in roles)
    return partial(seconds, partial(Master(package.system).run, experiment_for(package, STEPS * STEP, STEP, 1.0)))


def main() -> None:
    ssp = headway.export_ssp(FOLDER / "loop.ssp", setup=headway.Setup(fmus=FOLDER))
    package = Package(ssp)
    master, experiment = Master(package.system), experiment_for(package, STEPS * STEP, STEP, 1.0)

    def fmpy_ssp(steps: int) -> float:
        return seconds(partial(simulate_ssp, str(ssp), stop_time=steps * STEP, step_size=STEP))

    contenders: dict[str, Callable[[], float]] = {
        "Headway": partial(seconds, partial(master.run, experiment)),
        "in FMI 3.0": in_fmi_3(package.system.components, "newer"),
        "half and half": in_fmi_3([*package.system.components][::2], "mixed"),
        **{name: partial(seconds, partial(other(ssp, STEP).step, STEPS)) for name, other in MASTERS.items()},
        "fmpy.ssp": lambda: (fmpy_ssp(STEPS // 20) - fmpy_ssp(1)) * 20,
    }
    rounds = np.array([[measure() for measure in contenders.values()] for _ in range(ROUNDS)])
    best = rounds.min(axis=0)
    print(f"{len(package.system.components)} FMUs, {len(package.system.sinks)} connections")
    for name, taken in zip(contenders, best, strict=True):
        print(f"{name:<14}{1e6 * taken / STEPS:8.2f} us a step {taken / best[0]:8.2f} x Headway's")
    print(f"Headway takes {over_the_models(master, package):.2f} times as long as the models' own steps")


if __name__ == "__main__":
    main()
