"""What a result came from."""

import importlib.metadata
import platform
import shlex
from collections.abc import Iterable
from typing import Any

from headway.bench.bench import Bench
from headway.bench.under_test import system_on
from headway_fmu.version import __version__
from headway_scenarios.standards.declarations import descriptions


def command_line(*words: object) -> str:
    return shlex.join(["headway", *map(str, words)])


def flags_of(**options: object) -> list[object]:
    """The words of the options that are set: `flags_of(map="a.toml", only=None, fit=True)` is --map a.toml --fit."""
    words: list[object] = []
    for name, value in options.items():
        if value is True:
            words.append(f"--{name}")
        elif value:
            words += [f"--{name}", value]
    return words


def provenance(
    command: str, bench: Bench | None = None, notes: Iterable[str] = (), declared: bool = True, **more: object
) -> dict[str, Any]:
    libraries = {name: importlib.metadata.version(name) for name in ("fmpy", "numpy", "ziglang")}
    members = bench.wiring.members if bench else {}
    return {
        "command": command,
        **({"declarations": descriptions(system_on(bench))} if bench and declared else {}),
        **more,
        "versions": {"headway": __version__, "python": platform.python_version(), **libraries},
        "host": f"{platform.system()} {platform.machine()}",
        "fmus": {
            role: {
                "file": member.fmu.path.name,
                "sha256": member.fmu.sha256(),
                "tool": member.fmu.tool,
                "stock": bool(bench and bench.is_stock(role)),
            }
            for role, member in members.items()
        },
        "parameters": dict(bench.fmu_set.settings) if bench else {},
        "notes": [*(bench.wiring.notes if bench else ()), *notes],
    }
