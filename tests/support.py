"""What several test folders share."""

import importlib.util
import os
import shutil
import struct
import sys
import tempfile
from ctypes import byref
from pathlib import Path

import fmpy
import pytest
from fmpy import fmi2
from fmpy.logging import addLoggerProxy

ROOT = Path(__file__).parents[1]


def shared_data(name):
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"the recorded traffic ({name}) is not on this machine")
    return path


def missing(what):
    """A missing tool is a skip on a developer's machine, and a failure in CI."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")


def tool(name):
    return shutil.which(name) or missing(name)


def package(name):
    return importlib.import_module(name) if importlib.util.find_spec(name) else missing(name)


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
        self.raw = fmi2.FMU2Slave(
            guid=self.description.guid,
            modelIdentifier=self.description.coSimulation.modelIdentifier,
            unzipDirectory=fmpy.extract(str(path), self._folder.name),
            instanceName="under test",
        )
        self._logger = fmi2.fmi2CallbackLoggerTYPE(lambda *call: self.messages.append(call[-1].decode()))
        self.callbacks = fmi2.fmi2CallbackFunctions()
        self.callbacks.logger = self._logger
        self.callbacks.allocateMemory = fmi2.fmi2CallbackAllocateMemoryTYPE(fmpy.calloc)
        self.callbacks.freeMemory = fmi2.fmi2CallbackFreeMemoryTYPE(fmpy.free)
        addLoggerProxy(byref(self.callbacks))
        self.raw.instantiate(callbacks=self.callbacks)
        self.set(**parameters)

    def start(self, time=0.0):
        self.time = time
        self.raw.setupExperiment(startTime=time)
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
