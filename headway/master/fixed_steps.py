"""The communication step for FMUs that declare a fixed one."""

import math
from collections.abc import Iterable, Iterator

from headway.master.archive import Fmu

TOLERANCE = 1e-6
"""Relative. A step may have been written from a float32."""


def common_step(fmus: Iterable[Fmu], usual: float, shortest: float = 0.0, longest: float = math.inf) -> float | None:
    """The shortest multiple of all the declared steps; None if `usual` suits the FMUs, or if it is out of range."""
    declaring = [(fmu, fmu.fixed_step) for fmu in fmus if fmu.fixed_step]
    if all(_suits(fmu, declared, usual) for fmu, declared in declaring):
        return None
    steps = [declared for _, declared in declaring]
    multiples = (float(f"{max(steps) * count:.7g}") for count in range(1, 101))
    found = next((each for each in multiples if all(_is_multiple(each, step) for step in steps)), None)
    return found if found and shortest <= found <= longest else None


def step_notes(fmus: Iterable[Fmu], given: float | None, chosen: float | None, usual: float) -> Iterator[str]:
    """`given` is the user's step, and `chosen` that of `common_step`."""
    step = given or chosen or usual
    for fmu in fmus:
        if not (declared := fmu.fixed_step):
            continue
        head = f"{fmu.path.name} declares a fixed step of {declared:g} s"
        if not math.isclose(step, declared, rel_tol=TOLERANCE):
            yield (
                f"{head}, but is stepped at {step:g} s. If it takes one sample in each call, its results are wrong; "
                "--step sets the step"
            )
        elif not given:
            yield f"{head}, and runs at that; --step sets another"


def _suits(fmu: Fmu, declared: float, step: float) -> bool:
    return _is_multiple(step, declared) and (fmu.takes_variable_steps or round(step / declared) == 1)


def _is_multiple(step: float, of: float) -> bool:
    return math.isclose(step / of, round(step / of), rel_tol=TOLERANCE)
