"""The shipped FMUs in hosts that have no Python, and on other platforms."""

import ctypes
import os
import re
import sys
import zipfile
from dataclasses import replace
from pathlib import Path

import fmpy
import numpy as np
import pytest
from fmpy.validation import validate_fmu

import headway
from headway.bench.bench import Bench
from headway.bench.models import MODELS
from headway.bench.port_recording import record_ports
from headway.master.plan import TYPES
from headway_fmu.build import build_fmu
from headway_fmu.instance import Instance
from headway_fmu.toolchain import PLATFORMS, compile_library, fmi_headers, host_platform
from tests.support import BUILD, EXAMPLES, ROOT, execute, missing, tool, written

pytestmark = pytest.mark.skipif(host_platform().name != "linux64", reason="the test hosts are built for x86-64 Linux")
HOST = EXAMPLES / "c_host" / "replay.c"
STRICT = ("-std=c99", "-pedantic", "-Wall", "-Werror", "-O2", "-ffp-contract=off")
SANITIZERS = ("-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-O1")
ROLES = ["lsf", "aeb", "assist", "vehicle", "sensor"]
STANDARD_NAMES = """
#ifdef FMI2_FUNCTION_PREFIX
#define JOIN(a, b) a##b
#define JOINED(a, b) JOIN(a, b)
#define fmi2FullName(name) JOINED(FMI2_FUNCTION_PREFIX, name)
#else
#define fmi2FullName(name) name
#endif
"""
ZIG = (sys.executable, "-m", "ziglang", "cc")


@pytest.fixture(scope="module", params=[2, 3], ids=["fmi2", "fmi3"])
def fmi(request):
    return request.param


@pytest.fixture(scope="module")
def shipped(fmi):
    return headway.build(BUILD / f"all{fmi}", platforms=["all"], fmi=fmi)


@pytest.fixture(scope="module")
def host(fmi, work):
    """What a compiler needs to build the test host."""
    return f"-DFMI{fmi}", "-I", work, HOST


@pytest.fixture(scope="module")
def work(tmp_path_factory, shipped):
    """A folder with the FMI headers and each FMU unpacked."""
    folder = tmp_path_factory.mktemp("hosts")
    for name, text in fmi_headers().items():
        # fmpy's header has been changed to drop the prefix, which the standard's own applies.
        written(folder / name, text.replace("#define fmi2FullName(name) name", STANDARD_NAMES))
    for role, path in shipped.items():
        fmpy.extract(str(path), folder / role)
    return folder


@pytest.fixture(scope="module")
def replays(setup, work, shipped):
    """Checks a host against the Python model, on an emergency stop under LSF in a bend with two objects."""
    case = headway.case("iso22178/6.8/emergency-braking")
    case = case.but(road={"bends": [{"length": 400, "radius": 200}]}, actors=[*case.actors, {"gap": 30, "offset": 3.5}])
    prepared = {}

    def prepare(role):
        run = record_ports(Bench(replace(setup, assist=role == "assist").rig()), case, role)
        inputs, ports = np.column_stack([*run.inputs.values()]), [*run.parameters, *run.inputs, *run.outputs]
        head = [run.step, len(inputs), len(run.parameters), len(run.inputs), len(run.outputs)]
        head += [number for port in ports for number in (TYPES.index(port.type), port.reference)]
        np.concatenate([head, [*run.parameters.values()], inputs.ravel()]).tofile(work / f"{role}.script")
        return fmpy.read_model_description(str(shipped[role])).guid, interpreted(role, run, inputs)

    def check(role, *command, library="-", **options):
        guid, expected = prepared.get(role) or prepared.setdefault(role, prepare(role))
        (work / "result").unlink(missing_ok=True)
        execute(*command, library, guid, f"{role}.script", "result", cwd=work, **options)
        assert (work / "result").read_bytes() == expected

    return check


def interpreted(role, run, inputs):
    model, rows = Instance(MODELS[role]), []
    for port, value in run.parameters.items():
        model.set(model.variable(port.name), value)
    model.start()
    for row in inputs.tolist():
        for port, value in zip(run.inputs, row, strict=True):
            model.set(model.variable(port.name), value)
        model.step(run.step)
        rows.append([float(model.get(model.variable(port.name))) for port in run.outputs])
    assert len(set(map(tuple, rows))) > 50
    return np.array(rows).tobytes()


def library(role, platform, fmi):
    target = PLATFORMS[platform]
    return f"./{role}/binaries/{target.folder_in(fmi)}/{MODELS[role].__name__}{target.suffix}"


@pytest.mark.slow
def test_the_linux_binaries_in_a_plain_c_host(work, replays, host, fmi):
    execute(tool("gcc"), "-std=c99", *host, "-ldl", "-o", work / "host")
    for role in ROLES:
        replays(role, "./host", library=library(role, "linux64", fmi), env={})


@pytest.mark.slow
def test_the_windows_binaries_under_wine(work, replays, host, fmi):
    wine = tool("wine")
    execute(tool("x86_64-w64-mingw32-gcc"), "-std=c99", *host, "-o", work / "host.exe")
    quiet = {"WINEDEBUG": "-all", "WINEDLLOVERRIDES": "mscoree,mshtml=", "WINEPREFIX": str(BUILD / "wine")}
    for role in ROLES:
        replays(role, wine, "host.exe", library=library(role, "win64", fmi).replace("/", "\\"), env=os.environ | quiet)


@pytest.mark.slow
def test_the_aarch64_binaries_under_qemu(work, replays, host, fmi):
    qemu, libc = tool("qemu-aarch64"), Path("/usr/aarch64-linux-gnu")
    if not libc.exists():
        missing("libc6-arm64-cross")
    execute(*ZIG, "-target", "aarch64-linux-gnu.2.17", *host, "-ldl", "-o", work / "host-arm")
    for role in ("assist", "vehicle"):
        if fmi == 2:
            both = build_fmu(MODELS[role], work / "arm", platforms=["linux64", "aarch64-linux"])
            fmpy.extract(str(both), work / role)
        binary = library(role, "aarch64-linux", fmi)
        replays(role, qemu, "-L", libc, "./host-arm", library=binary)


@pytest.mark.slow
@pytest.mark.parametrize("flags", [(), SANITIZERS], ids=["strict", "sanitized"])
def test_the_sources_under_gcc_all_linked_into_one_program(work, replays, host, flags):
    names = {role: MODELS[role].__name__ for role in ROLES}
    sources = [work / role / "sources" / f"{name}.c" for role, name in names.items()]
    execute(tool("gcc"), *STRICT, *flags, "-I", work, "-c", *sources, cwd=work)
    for role, name in names.items():
        objects = [f"{each}.o" for each in names.values()]
        execute("gcc", *STRICT, *flags, f"-DLINKED={name}_", *host, *objects, "-lm", "-o", "linked", cwd=work)
        replays(role, "./linked", env={"ASAN_OPTIONS": "detect_leaks=0"})


@pytest.mark.slow
@pytest.mark.parametrize("role", MODELS)
def test_an_archive_is_valid_and_whole(shipped, role, fmi):
    name = MODELS[role].__name__
    assert validate_fmu(str(shipped[role])) == []
    folders = {
        2: ["linux64", "win64", "darwin64"],
        3: ["x86_64-linux", "x86_64-windows", "x86_64-darwin", "aarch64-linux", "aarch64-darwin"],
    }
    entries = set(zipfile.ZipFile(shipped[role]).namelist())
    assert {entry.split("/")[1] for entry in entries if entry.startswith("binaries/")} == {*folders[fmi]}
    assert {"modelDescription.xml", "documentation/index.html", f"sources/{name}.c"} <= entries
    assert ("sources/buildDescription.xml" in entries) == (fmi == 3)
    description = fmpy.read_model_description(str(shipped[role]))
    assert all(re.fullmatch("[a-z][a-z0-9_]{0,54}", variable.name) for variable in description.modelVariables)
    assert {variable.type for variable in description.modelVariables} <= {
        "Real",
        "Integer",
        "Boolean",
        "Float64",
        "Int32",
    }
    assert all(output.dependencies == [] for output in description.outputs)


@pytest.mark.parametrize("role", MODELS)
def test_start_values_are_safe_and_the_same_in_xml_and_binary(fmus, role):
    given = {v.name: v.start for v in fmpy.read_model_description(str(fmus[role])).modelVariables if v.start}
    result = fmpy.simulate_fmu(str(fmus[role]), stop_time=1.0, output=[*given], apply_default_start_values=False)
    assert {name: float(result[name][-1]) for name in given} == {
        name: float({"true": 1, "false": 0}.get(start, start)) for name, start in given.items()
    }


def test_fmpys_command_line_simulates_an_fmu_as_it_is(fmus, tmp_path):
    execute(sys.executable, "-m", "fmpy", "simulate", fmus["aeb"], "--output-file", tmp_path / "out.csv")
    assert np.genfromtxt(tmp_path / "out.csv", delimiter=",", names=True)["state"][-1] == 1


@pytest.mark.slow
@pytest.mark.parametrize("role", MODELS)
def test_a_binary_exports_the_standards_functions_and_needs_only_an_old_c_library(work, role, fmi):
    binary, dll = work / library(role, "linux64", fmi), work / library(role, "win64", fmi)
    defined = execute(tool("nm"), "-D", "--defined-only", "-j", binary).stdout.split()
    assert len(defined) == {2: 34, 3: 75}[fmi]
    assert all(name.startswith(f"fmi{fmi}") for name in defined)
    headers = execute("objdump", "-p", binary).stdout
    assert set(re.findall(r"NEEDED\s+(\S+)", headers)) <= {"libc.so.6", "libm.so.6"}
    assert all(int(minor) <= 17 for minor in re.findall(r"GLIBC_2\.(\d+)", headers))
    assert not re.search("alloc|fopen" if fmi == 2 else "fopen", execute("nm", "-D", "--undefined-only", binary).stdout)
    ctypes.CDLL(str(binary), os.RTLD_NOW)
    windows = execute("objdump", "-p", dll).stdout
    assert re.findall(r"dll name: (\S+)", windows.lower()) == (["kernel32.dll"] if fmi == 3 else [])
    assert sorted(re.findall(r"\] (fmi\d\w+)", windows)) == sorted(defined)


@pytest.mark.slow
@pytest.mark.parametrize(("platform", "cpu"), [("darwin64", 0x01000007), ("aarch64-darwin", 0x0100000C)])
def test_macos_binaries_are_for_their_processor(tmp_path, platform, cpu):
    binary = zipfile.ZipFile(build_fmu(MODELS["lsf"], tmp_path, platforms=[platform])).read(
        f"binaries/{platform}/LSF.dylib"
    )
    assert np.frombuffer(binary[:8], "<u4").tolist() == [0xFEEDFACF, cpu]


@pytest.mark.slow
def test_an_archive_built_again_from_nothing_has_the_same_bytes(shipped, fmi, tmp_path, monkeypatch):
    monkeypatch.setenv("HEADWAY_CACHE", str(tmp_path / "other cache"))
    assert build_fmu(MODELS["aeb"], tmp_path, platforms=["all"], fmi=fmi).read_bytes() == shipped["aeb"].read_bytes()


@pytest.mark.slow
@pytest.mark.parametrize("platform", ["win64", "aarch64-darwin"])
def test_the_masters_loop_compiles_for_other_hosts(platform):
    source = (ROOT / "headway" / "master" / "step_loop.c").read_text()
    assert b"advance" in compile_library("step_loop", {"step_loop.c": source}, PLATFORMS[platform]).read_bytes()


@pytest.mark.slow
def test_in_fmi_2_an_arm_binary_is_also_where_fmpy_looks_unless_x86_is_there(tmp_path):
    def machine(platforms, folder):
        archive = zipfile.ZipFile(build_fmu(MODELS["odometer"], tmp_path, platforms=platforms))
        return {0x3E: "x86", 0xB7: "arm"}[archive.read(f"binaries/{folder}/Odometer.so")[18]]

    assert [machine(["aarch64-linux"], folder) for folder in ("linux64", "aarch64-linux")] == ["arm", "arm"]
    assert [machine(["aarch64-linux", "linux64"], folder) for folder in ("linux64", "aarch64-linux")] == ["x86", "arm"]
