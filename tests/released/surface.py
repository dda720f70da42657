"""What programs can rely on, a line for each item.

`python -m tests.released.surface > tests/released/COMMIT/surface.txt` records a release. With `--fmi3` it prints the
ports of the FMI 3.0 FMUs, for `fmi3.txt`.
"""

import inspect
import sys

import fmpy
import typer.main

import headway
from headway.cli import app


def surface(fmus):
    return {
        *(line for name in headway.__all__ for line in api_lines(name, getattr(headway, name))),
        *command_lines("headway", typer.main.get_command(app)),
        *(line for path in fmus for line in port_lines(path)),
        *(f"case {case.id}" for case in headway.cases()),
    }


def api_lines(name, item):
    yield f"api {name}"
    if not callable(item) or item is headway.HeadwayError:
        return
    for position, (argument, parameter) in enumerate(inspect.signature(item).parameters.items()):
        positional, optional = parameter.kind == parameter.POSITIONAL_OR_KEYWORD, parameter.default != parameter.empty
        facts = ["", *([f" at {position}"] if positional else []), *([" is optional"] if optional else [])]
        yield from (f"api {name}({argument}){fact}" for fact in facts)
    for base in getattr(item, "__mro__", ()):
        if base.__module__.startswith("headway"):
            members = vars(base).keys() | inspect.get_annotations(base).keys()
            yield from (f"api {name}.{member}" for member in members if not member.startswith(("_", "model_")))


def command_lines(words, command):
    flags = [flag for option in command.params for flag in option.opts + option.secondary_opts if flag.startswith("-")]
    yield from (f"cli {words} {flag}".rstrip() for flag in ("", *flags))
    for word, inner in getattr(command, "commands", {}).items():
        yield from command_lines(f"{words} {word}", inner)


def port_lines(path):
    description = fmpy.read_model_description(str(path))
    yield f"fmu {path.name} FMI {description.fmiVersion}"
    for port in description.modelVariables:
        yield f"fmu {path.name} {port.causality} {port.name} {port.type} [{port.unit or ''}] #{port.valueReference}"


if __name__ == "__main__":
    if "--fmi3" in sys.argv:
        lines = {line for path in headway.build("build/fmi3", fmi=3).values() for line in port_lines(path)}
    else:
        lines = surface(headway.build().values())
    print(*sorted(lines), sep="\n")
