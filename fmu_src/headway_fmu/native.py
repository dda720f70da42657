"""The native back end: a model's C sources, which need nothing but a C99 compiler and the FMI headers."""

import sys

from headway_fmu.errors import BuildError
from headway_fmu.model import TICK, Clock, Model
from headway_fmu.toolchain import shell_file
from headway_fmu.translate import CUnit, Program, ir
from headway_fmu.translate.c_code import string, walk
from headway_fmu.translate.c_names import member_name
from headway_fmu.variables import TIME, Variable, range_text, reference_of, variables_of

MAIN = """\
/* {name}: compile this file alone; it includes the others.

     cc -std=c99 -O2 -ffp-contract=off -I FOLDER_OF_FMI{fmi}_HEADERS -c {name}.c

   Link with the maths library for sqrt and fabs. The functions are named {name}_fmi{fmi}..., so that several FMUs can
   be linked into one program. For a shared library, define FMI{fmi}_OVERRIDE_FUNCTION_PREFIX to get the plain names. */

#if !defined(FMI{fmi}_OVERRIDE_FUNCTION_PREFIX) && !defined(FMI{fmi}_FUNCTION_PREFIX)
#define FMI{fmi}_FUNCTION_PREFIX {name}_
#endif
#define HW_GUID "{guid}"

#include "fmi{fmi}Functions.h"

#include "runtime.h"
#include "{name}_model.h"
#include "fmi{fmi}_shell.h"
"""
SHELL_FILES = {
    2: ("runtime.h", "instance.h", "messages.h", "saved_state.h", "fmi2_shell.h"),
    3: ("runtime.h", "instance.h", "messages.h", "saved_state.h", "fmi3_shell.h", "fmi3_host.h", "fmi3_unsupported.h"),
}
READS_INPUTS = "#define HW_FIRST_OUTPUTS_READ_INPUTS 1"


def model_sources(model: type[Model], fmi: int = 2) -> dict[str, str]:
    """Every source file but the main one, which holds the GUID and so has to come after them."""
    variables = variables_of(model)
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
        READS_INPUTS if _reads_inputs(entries["hw_model_initialize"], state) else READS_INPUTS.replace(" 1", " 0"),
        *(f"#define {alias} {unit.function_name(function)}" for alias, function in entries.items()),
        f"\nstatic const HwModel hw_start = {unit.initializer(state, instance)};\n",
        *_tables(variables if fmi == 2 else tuple(variable for variable in variables if not variable.message)),
        *_message_table(variables),
        f"#define HW_TIME_REFERENCE {reference_of(TIME)}u",
    ]
    head = f"/* Translated from {model.__module__}.{model.__name__}. Change the Python, not this file. */\n"
    return {
        **{name: shell_file(name) for name in SHELL_FILES[fmi]},
        f"{model.__name__}_model.h": "\n".join([head, unit.text(), *glue, ""]),
    }


def main_source(model: type[Model], guid: str, fmi: int = 2) -> dict[str, str]:
    return {f"{model.__name__}.c": MAIN.format(name=model.__name__, guid=guid, fmi=fmi)}


def _reads_inputs(function: ir.Function, state: ir.Record) -> bool:
    """Whether it, or a function that it calls, names the model's inputs."""
    waiting, seen = [function], {function}
    while waiting:
        for node in walk(waiting.pop().body):
            if isinstance(node, ir.Member) and node.name == "inputs" and node.record.type == state:
                return True
            if isinstance(node, ir.Call) and node.function not in seen:
                seen.add(node.function)
                waiting.append(node.function)
    return False


def _offset(path: tuple[str | int, ...]) -> str:
    steps = (f"[{step}]" if isinstance(step, int) else f".{member_name(step)}" for step in path)
    return f"offsetof(HwModel, {''.join(steps)[1:]})"


def _message_table(variables: tuple[Variable, ...]) -> list[str]:
    firsts = [(each.message, each.path) for each in variables if each.message and each.path[-1] == "low"]
    rows = [f"    {{{reference_of(message.name)}u, {_offset(path)}}}," for message, path in firsts]
    return [
        f"\n#define HW_MESSAGE_COUNT {len(rows)}",
        *("static const HwMessagePort hw_message_ports[] = {", *rows, "    {0, 0}\n};"),
    ]


def _tables(variables: tuple[Variable, ...]) -> list[str]:
    if not 0 < len(variables) < 2**16:
        raise BuildError(f"a model has from 1 to {2**16 - 1} ports and parameters, not {len(variables)}")
    rows, ranges = [], []
    buckets = [0] * (4 << len(variables).bit_length())
    for position, variable in enumerate(variables):
        kinds = f"HW_{variable.type.upper()}, HW_{variable.causality.upper()}"
        rows.append(f'    {{{variable.reference}u, {_offset(variable.path)}, {kinds}, "{variable.name}"}},')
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
        *(f"static const uint16_t hw_buckets[{len(buckets)}] = {{", *lines, "};\n"),
        *_shortcuts([variable for variable in variables if variable.causality != "parameter"]),
    ]


def _shortcuts(ports: list[Variable]) -> list[str]:
    """A table that finds a port in one step, by those bits of its value reference which the fewest ports share."""
    size = 4 << len(ports).bit_length()
    tables = [{(port.reference >> shift) % size: port for port in ports} for shift in range(24)]
    shift = max(range(len(tables)), key=lambda each: len(tables[each]))
    rows = [
        f"    [{place}] = {{{port.reference}u, HW_SHORTCUT({_offset(port.path)}, HW_{port.type.upper()}, "
        f"{int(port.causality == 'input')})}},"
        for place, port in tables[shift].items()
    ]
    head = f"#define HW_SHORTCUT_SHIFT {shift}\nstatic const HwShortcut hw_shortcuts[{size}] = {{"
    return [head, *(rows or ["    {0, 0}"]), "};"]
