"""What a result came from."""

import importlib.metadata
import platform
import shlex
from collections.abc import Iterable
from typing import Any

from headway.bench.bench import Bench
from headway_fmu.version import __version__


def command_line(*words: object) -> str:
    return shlex.join(["headway", *map(str, words)])


def provenance(command: str, bench: Bench | None = None, notes: Iterable[str] = (), **more: object) -> dict[str, Any]:
    libraries = {name: importlib.metadata.version(name) for name in ("fmpy", "numpy", "ziglang")}
    members = bench.wiring.members if bench else {}
    return {
        "command": command,
        **more,
        "versions": {"headway": __version__, "python": platform.python_version(), **libraries},
        "host": f"{platform.system()} {platform.machine()}",
        "fmus": {
            role: {"file": member.fmu.path.name, "sha256": member.fmu.sha256(), "tool": member.fmu.tool}
            for role, member in members.items()
        },
        "parameters": dict(bench.fmu_set.settings) if bench else {},
        "notes": [*(bench.wiring.notes if bench else ()), *notes],
    }
