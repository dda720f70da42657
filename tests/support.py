"""What several test folders share."""

import importlib.util
import itertools
import os
import shutil
import struct
import subprocess
import sys
import tempfile
import zipfile
from contextlib import contextmanager
from ctypes import byref
from pathlib import Path
from unittest import mock

import fmpy
import pytest
from fmpy import fmi2, fmi3
from fmpy.logging import addLoggerProxy
from lxml import html

ROOT = Path(__file__).parents[1]
BUILD = ROOT / "build" / "tests"
EXAMPLES = ROOT / "examples"
NO_RECORDED_DATA = "the recorded data is not on this machine"
TRICKY = '</script><img src=x onerror="document.title=1"> & "ü" {{7*7}} \x07'


def shared_data(name):
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"{NO_RECORDED_DATA}: {name}")
    return path


def missing(what):
    """A missing tool is a skip on a developer's machine, and a failure in CI."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")


def tool(name):
    return shutil.which(name) or missing(name)


def package(name):
    return importlib.import_module(name) if importlib.util.find_spec(name) else missing(name)


def execute(*command, status=0, **options):
    """The finished process. Any other exit status fails the test, with what it printed."""
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True, timeout=600, **options)
    assert done.returncode == status, done.stdout + done.stderr
    return done


def cli(*words, **options):
    return execute(sys.executable, "-m", "headway", *words, **options)


def pythonfmu_of(script, folder):
    execute(sys.executable, "-m", "pythonfmu", "build", "-f", script, "-d", folder)
    return next(folder.glob("*.fmu"))


def written(path, text):
    path.write_text(text, "utf-8")
    return path


def contents(folder):
    """Of all its files, hidden ones too."""
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@contextmanager
def failing_rename(number, failure):
    """The rename of this number, counted from 0, raises `failure`."""
    numbers, rename = itertools.count(), Path.replace

    def failing(source, target):
        if next(numbers) == number:
            raise failure
        return rename(source, target)

    with mock.patch.object(Path, "replace", failing):
        yield


def rezipped(source, target, changes):
    """A copy of an archive with entries replaced, or dropped where the new content is None."""
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as new:
        for name, content in ({name: old.read(name) for name in old.namelist()} | changes).items():
            if content is not None:
                new.writestr(name, content)
    return target


def same_bytes(one, other):
    """Of two traces: every signal that both have."""
    shared = one.signals.keys() & other.signals.keys()
    assert len(shared) > 20
    assert [name for name in sorted(shared) if one[name].tobytes() != other[name].tobytes()] == []


def failed_clauses(result):
    assert not result.error
    return {check.clause for check in result.failures}


def rendered(page, scratch, anchor=""):
    """The document once its scripts have run, in headless Chromium."""
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
    flags += " disable-sync dump-dom virtual-time-budget=20000"
    if hasattr(os, "geteuid") and not os.geteuid():
        flags += " no-sandbox"
    options = [f"--{flag}" for flag in flags.split()]
    dom = execute(
        tool("chromium"), *options, f"--user-data-dir={scratch / 'profile'}", f"{page.as_uri()}#{anchor}"
    ).stdout
    document = html.fromstring(dom)
    assert document.body.get("data-ready-after"), "the page's script did not finish"
    return document


def load_module(path):
    spec = importlib.util.spec_from_file_location(path.stem, path)
    module = sys.modules[path.stem] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def bits(value):
    """Equal for equal bytes, but for NaN, whose sign and payload IEEE 754 leaves open."""
    return "nan" if value != value else struct.pack("d", value)


class Fmu:
    """A built FMU, driven by port name with nothing but fmpy."""

    def __init__(self, path, **parameters):
        self.description = fmpy.read_model_description(str(path), validate=False)
        self.variables = {variable.name: variable for variable in self.description.modelVariables}
        self._folder = tempfile.TemporaryDirectory()
        self.messages = []
        self.time = 0.0
        self.is_fmi3 = self.description.fmiVersion == "3.0"
        self.raw = (fmi3.FMU3Slave if self.is_fmi3 else fmi2.FMU2Slave)(
            guid=self.description.guid,
            modelIdentifier=self.description.coSimulation.modelIdentifier,
            unzipDirectory=fmpy.extract(str(path), self._folder.name),
            instanceName="under test",
        )
        if self.is_fmi3:
            self.raw.instantiate(logMessage=lambda *call: self.messages.append(call[-1].decode()))
            self.set(**parameters)
            return
        self._logger = fmi2.fmi2CallbackLoggerTYPE(lambda *call: self.messages.append(call[-1].decode()))
        self.callbacks = fmi2.fmi2CallbackFunctions()
        self.callbacks.logger = self._logger
        self.callbacks.allocateMemory = fmi2.fmi2CallbackAllocateMemoryTYPE(fmpy.calloc)
        self.callbacks.freeMemory = fmi2.fmi2CallbackFreeMemoryTYPE(fmpy.free)
        addLoggerProxy(byref(self.callbacks))
        self.raw.instantiate(callbacks=self.callbacks)
        self.set(**parameters)

    def start(self, time=0.0, stop=None):
        self.time = time
        if self.is_fmi3:
            self.raw.enterInitializationMode(startTime=time, stopTime=stop)
        else:
            self.raw.setupExperiment(startTime=time, stopTime=stop)
            self.raw.enterInitializationMode()
        self.raw.exitInitializationMode()
        return self

    def restart(self, **parameters):
        self.raw.reset()
        return self.set(**parameters).start()

    def set(self, **values):
        for name, value in values.items():
            variable = self.variables[name]
            getattr(self.raw, f"set{variable.type}")([variable.valueReference], [value])
        return self

    def __getitem__(self, name):
        variable = self.variables[name]
        value = getattr(self.raw, f"get{variable.type}")([variable.valueReference])[0]
        return bool(value) if variable.type == "Boolean" else value

    def outputs(self):
        return {name: self[name] for name, variable in self.variables.items() if variable.causality == "output"}

    def step(self, step=0.01, count=1):
        for _ in range(count):
            self.raw.doStep(self.time, step)
            self.time += step
        return self

    def run(self, seconds):
        return self.step(0.01, round(seconds / 0.01))

    def press(self, button):
        return self.set(**{button: True}).step().set(**{button: False}).step()
