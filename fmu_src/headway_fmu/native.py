"""The native back end: a model's C sources, which need nothing but a C99 compiler and the FMI headers."""

import sys

from headway_fmu.model import TICK, Clock, Model
from headway_fmu.toolchain import shell_file
from headway_fmu.translate import CUnit, Program, ir
from headway_fmu.translate.c_code import string
from headway_fmu.translate.c_names import member_name
from headway_fmu.variables import Variable, range_text, variables_of

MAIN = """\
/* {name}: compile this file alone; it includes the others.

     cc -std=c99 -O2 -ffp-contract=off -I FOLDER_OF_FMI2_HEADERS -c {name}.c

   Link with the maths library for sqrt and fabs. The functions are named {name}_fmi2..., so that several FMUs can
   be linked into one program. For a shared library, define FMI2_OVERRIDE_FUNCTION_PREFIX to get the plain names. */

#if !defined(FMI2_OVERRIDE_FUNCTION_PREFIX) && !defined(FMI2_FUNCTION_PREFIX)
#define FMI2_FUNCTION_PREFIX {name}_
#endif
#define HW_GUID "{guid}"

#include "fmi2Functions.h"

#include "runtime.h"
#include "{name}_model.h"
#include "fmi2_shell.h"
#include "fmi2_state.h"
"""


def model_sources(model: type[Model]) -> dict[str, str]:
    """Every source file but the main one, which holds the GUID and so has to come after them."""
    program, instance, clock = Program(), model(), Clock()
    state, clock_state = program.state(instance), program.state(clock)
    entries = {f"hw_model_{name}": program.entry(state, name) for name in ("initialize", "sample", "tick")}
    entries["hw_clock_advance"] = program.entry(clock_state, "advance", ir.FLOAT)
    unit = CUnit(program)
    glue = [
        "/* ---- What the FMI shell needs to know ---- */\n",
        f"typedef {unit.type(state)} HwModel;",
        f"typedef {unit.type(clock_state)} HwClock;",
        f"#define HW_TICK {TICK!r}",
        *(f"#define {alias} {unit.function_name(function)}" for alias, function in entries.items()),
        f"\nstatic const HwModel hw_start = {unit.initializer(state, instance)};\n",
        *_tables(variables_of(model)),
    ]
    head = f"/* Translated from {model.__module__}.{model.__name__}. Change the Python, not this file. */\n"
    return {
        **{name: shell_file(name) for name in ("runtime.h", "fmi2_shell.h", "fmi2_state.h")},
        f"{model.__name__}_model.h": "\n".join([head, unit.text(), *glue, ""]),
    }


def main_source(model: type[Model], guid: str) -> dict[str, str]:
    return {f"{model.__name__}.c": MAIN.format(name=model.__name__, guid=guid)}


def _tables(variables: tuple[Variable, ...]) -> list[str]:
    rows, ranges = [], []
    buckets = [0] * (4 << len(variables).bit_length())
    for position, variable in enumerate(variables):
        steps = (f"[{step}]" if isinstance(step, int) else f".{member_name(step)}" for step in variable.path)
        offset = f"offsetof(HwModel, {''.join(steps)[1:]})"
        kinds = f"HW_{variable.type.upper()}, HW_{variable.causality.upper()}"
        rows.append(f'    {{{variable.reference}u, {offset}, {kinds}, "{variable.name}"}},')
        if variable.causality == "parameter" and variable.type != "Boolean":
            low, high = variable.declaration.minimum, variable.declaration.maximum
            limits = [-sys.float_info.max if low is None else low, sys.float_info.max if high is None else high]
            ranges.append(
                f"    {{{position}, {float(limits[0])}, {float(limits[1])}, {string(range_text(variable))}}},"
            )
        bucket = variable.reference % len(buckets)
        while buckets[bucket]:
            bucket = (bucket + 1) % len(buckets)
        buckets[bucket] = position + 1
    filled = [f"[{bucket}] = {entry}," for bucket, entry in enumerate(buckets) if entry]
    lines = ("    " + " ".join(filled[start : start + 8]) for start in range(0, len(filled), 8))
    return [
        *("static const HwVariable hw_variables[] = {", *rows, "};\n"),
        *("static const HwRange hw_ranges[] = {", *ranges, "    {0, 0.0, 0.0, NULL}\n};\n"),
        *(f"static const uint16_t hw_buckets[{len(buckets)}] = {{", *lines, "};"),
    ]
