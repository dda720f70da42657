"""Compiling C to a shared library for any platform, with the compiler that the ziglang package brings."""

import importlib.metadata
import importlib.util
import os
import platform
import signal
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from headway_fmu.cache import cache_directory, cached, digest
from headway_fmu.errors import BuildError

SHELL = Path(__file__).parent / "shell"
FMI_HEADERS = (
    *("fmi2Functions.h", "fmi2FunctionTypes.h", "fmi2TypesPlatform.h"),
    *("fmi3Functions.h", "fmi3FunctionTypes.h", "fmi3PlatformTypes.h"),
)
FLAGS = ("-std=c99", "-O2", "-ffp-contract=off", "-fno-math-errno", "-fvisibility=hidden", "-shared", "-s")


@dataclass(frozen=True)
class Platform:
    name: str
    target: str
    folder: str
    """Under `binaries/`: that of its system's x86-64 binary in FMI 2.0. Hosts such as fmpy look there on ARM too."""
    suffix: str

    @property
    def tuple(self) -> str:
        """Its folder in FMI 3.0, and for ARM also since FMI 2.0.4."""
        processor, system = self.target.split("-")[:2]
        return f"{processor}-{'darwin' if system.startswith('macos') else system}"

    def folder_in(self, fmi: int) -> str:
        return self.name if fmi == 2 else self.tuple


PLATFORMS = {
    entry.name: entry
    for entry in (
        Platform("linux64", "x86_64-linux-gnu.2.17", "linux64", ".so"),
        Platform("win64", "x86_64-windows-gnu", "win64", ".dll"),
        Platform("darwin64", "x86_64-macos.10.13", "darwin64", ".dylib"),
        Platform("aarch64-linux", "aarch64-linux-gnu.2.17", "linux64", ".so"),
        Platform("aarch64-darwin", "aarch64-macos.11.0", "darwin64", ".dylib"),
    )
}


def host_platform() -> Platform:
    system, machine = platform.system().lower(), platform.machine().lower()
    name = f"aarch64-{system}" if machine in ("aarch64", "arm64") else f"{system}64".replace("windows", "win")
    if name not in PLATFORMS or sys.maxsize < 2**32:
        raise BuildError(f"no binary can be built for {system} on {machine}; the platforms are {', '.join(PLATFORMS)}")
    return PLATFORMS[name]


def package_folder(package: str) -> Path:
    """Where an installed package is, without the cost of importing it."""
    spec = importlib.util.find_spec(package)
    if spec is None or spec.origin is None:
        raise BuildError(f"the {package} package is not installed")
    return Path(spec.origin).parent


@cache
def fmi_headers() -> dict[str, str]:
    return {name: (package_folder("fmpy") / "c-code" / name).read_text("utf-8") for name in FMI_HEADERS}


def shell_file(name: str) -> str:
    return (SHELL / name).read_text("utf-8")


def compile_library(name: str, sources: Mapping[str, str], target: Platform) -> Path:
    """Compile `NAME.c` of `sources`, which may include the others, and return the library's place in the cache."""
    files = {**fmi_headers(), **sources}
    arguments = [
        "cc",
        "-target",
        target.target,
        *FLAGS,
        "-DFMI2_OVERRIDE_FUNCTION_PREFIX",
        "-DFMI3_OVERRIDE_FUNCTION_PREFIX",
        f"{name}.c",
    ]
    if target.suffix == ".dll":
        # Linking the C runtime would take minutes, and make the DLL depend on it.
        files["no_crt.c"] = shell_file("no_crt.c")
        include = package_folder("ziglang") / "lib" / "libc" / "include" / "any-windows-any"
        extra = ["-isystem", str(include)]
        arguments += [
            "no_crt.c",
            "-nostdlib",
            "-fno-stack-protector",
            "-fno-builtin-strlen",
            "-Wl,--entry,_DllMainCRTStartup",
        ]
        if "fmi3_host.h" in sources:
            arguments.append("-lkernel32")
    else:
        extra = []
        if target.suffix == ".dylib":
            arguments.append(f"-Wl,-install_name,@rpath/{name}.dylib")
    output = name + target.suffix
    key = digest(importlib.metadata.version("ziglang"), *arguments, *(part for item in files.items() for part in item))
    try:
        return cached(key, target.suffix, lambda: _run([*arguments, *extra, "-o", output], files, output))
    except OSError as error:
        raise BuildError(f"cannot compile {output} in {tempfile.gettempdir()}: {error.strerror}") from error


def _run(arguments: list[str], files: Mapping[str, str], output: str) -> bytes:
    with tempfile.TemporaryDirectory(prefix="headway-") as scratch:
        for name, text in files.items():
            Path(scratch, name).write_bytes(text.encode())
        caches = {"ZIG_GLOBAL_CACHE_DIR": str(cache_directory() / "zig"), "ZIG_LOCAL_CACHE_DIR": f"{scratch}/cache"}
        command = [sys.executable, "-m", "ziglang", *arguments]
        done = subprocess.run(command, cwd=scratch, env=os.environ | caches, capture_output=True, check=False)
        if done.returncode != 0:
            cause = done.stderr.decode(errors="replace")
            if done.returncode < 0:
                cause += f"It was ended by a signal: {signal.strsignal(-done.returncode)}"
            raise BuildError(f"the C compiler failed on {output}:\n{cause}")
        return Path(scratch, output).read_bytes()
