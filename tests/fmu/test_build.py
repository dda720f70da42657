"""Archives, the cache and the Python back end."""

import subprocess
import sys
import zipfile
from dataclasses import dataclass

import pytest
from fmpy.validation import validate_fmu

from headway_fmu import Model, cache, part, port, toolchain
from headway_fmu.build import build_fmu
from headway_fmu.errors import BuildError
from headway_fmu.variables import variables_of
from tests.fmu.sample_model import Sample
from tests.support import ROOT, load_module

SAMPLE = (ROOT / "tests/fmu/sample_model.py").read_text()


def python(script, *arguments):
    command = [sys.executable, "-c", script, *map(str, arguments)]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)


def variant(folder, old, new):
    folder.mkdir()
    (folder / "variant.py").write_text(SAMPLE.replace(old, new))
    return load_module(folder / "variant.py").Sample


@pytest.mark.parametrize("backend", ["native", "python"])
def test_an_archive_is_valid_and_tidy(tmp_path, backend):
    archive = build_fmu(Sample, tmp_path, backend)
    assert validate_fmu(str(archive)) == []
    assert not [name for name in zipfile.ZipFile(archive).namelist() if "\\" in name or name.startswith((".", "/"))]


def test_value_references_follow_from_names_alone():
    references = {variable.name: variable.reference for variable in variables_of(Sample)}
    assert (references["gain"], references["push2_rate"]) == (1351953664, 942203164)


def test_a_second_build_does_not_compile_and_a_changed_model_does(tmp_path, monkeypatch):
    first = build_fmu(Sample, tmp_path / "a").read_bytes()
    monkeypatch.setattr(toolchain, "_run", lambda *_: pytest.fail("compiled"))
    assert build_fmu(Sample, tmp_path / "b").read_bytes() == first
    with pytest.raises(pytest.fail.Exception, match="compiled"):
        build_fmu(variant(tmp_path / "c", "out.ticks += 1", "out.ticks += 3"), tmp_path)


def test_a_damaged_cache_entry_is_made_again(tmp_path, monkeypatch):
    monkeypatch.setenv("HEADWAY_CACHE", str(tmp_path))
    cache.cached("ab", ".so", lambda: b"whole").write_bytes(b"wh")
    assert cache.cached("ab", ".so", lambda: b"whole").read_bytes() == b"whole"


@pytest.mark.slow
def test_builds_that_race_from_a_cold_cache_all_give_the_same_bytes(tmp_path, monkeypatch):
    expected = build_fmu(Sample, tmp_path / "alone").read_bytes()
    monkeypatch.setenv("HEADWAY_CACHE", str(tmp_path / "cache"))
    script = (
        "import sys, pathlib; from headway_fmu.build import build_fmu; from tests.fmu.sample_model import Sample;"
        "build_fmu(Sample, pathlib.Path(sys.argv[1]))"
    )
    racers = [subprocess.Popen([sys.executable, "-c", script, tmp_path / "out"], cwd=ROOT) for _ in range(3)]
    assert [racer.wait() for racer in racers] == [0, 0, 0]
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["Sample.fmu"]
    assert (tmp_path / "out/Sample.fmu").read_bytes() == expected
    assert build_fmu(Sample, tmp_path / "after").read_bytes() == expected


def test_two_python_fmus_in_one_process_each_run_their_own_code(tmp_path):
    builds = [
        build_fmu(variant(tmp_path / name, "out.ticks += 1", f"out.ticks += {name}"), tmp_path / name, "python")
        for name in ("1", "5")
    ]
    script = "import sys; from tests.support import Fmu; both = [Fmu(p).start() for p in sys.argv[1:]];"
    assert python(script + "print([fmu.run(1.0)['ticks'] for fmu in both])", *builds).stdout == "[100, 500]\n"


def test_a_python_fmu_matches_the_native_one_across_saved_state(tmp_path):
    script = """
import sys
from tests.support import Fmu
fmu = Fmu(sys.argv[1], seed=9, offset=2.0).start().set(push2_rate=0.3).step(0.013, 20)
saved, time = fmu.raw.serializeFMUstate(fmu.raw.getFMUstate()), fmu.time
print(fmu.step(0.013, 20).outputs())
fmu.restart().raw.setFMUstate(fmu.raw.deSerializeFMUstate(saved))
fmu.time = time
print(fmu.step(0.013, 20).outputs())
"""
    lines = [python(script, build_fmu(Sample, tmp_path / b, b)).stdout.splitlines() for b in ("native", "python")]
    assert lines[0] == lines[1] == [lines[0][0]] * 2
    assert "'ticks': 52" in lines[0][0]


@pytest.mark.parametrize(("values", "cause"), [("divisor=0.0", "division by zero"), ("gain=11.0", "gain is 11")])
def test_a_python_fmu_that_fails_stops_the_host_and_says_why(tmp_path, values, cause):
    script = f"import sys, fmpy; fmpy.simulate_fmu(sys.argv[1], start_values=dict({values}))"
    done = python(script, build_fmu(Sample, tmp_path, "python"))
    assert done.returncode == 1
    assert cause in done.stderr


def test_a_field_that_is_no_port_is_refused(tmp_path):
    @dataclass
    class Ports:
        declared: float = port(0.0)
        forgotten: float = 0.0

    @dataclass
    class Careless(Model):
        parameters: Ports = part(Ports)
        inputs: Ports = part(Ports)
        outputs: Ports = part(Ports)

    with pytest.raises(BuildError, match=r"Ports\.forgotten must be declared by port"):
        build_fmu(Careless, tmp_path)


def test_an_unknown_platform_is_refused(tmp_path):
    with pytest.raises(BuildError, match="unknown platform 'win32'"):
        build_fmu(Sample, tmp_path, platforms=["win32"])
