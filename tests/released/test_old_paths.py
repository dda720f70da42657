"""Released modules still import. `modules.txt` has a line for each: its path, and then its public names."""

import importlib
import sys
from pathlib import Path

import pytest

import headway
from headway import moves
from headway_controllers import moves as controller_moves
from headway_plant import moves as plant_moves
from tests.support import Fmu, execute, written

RELEASED = [
    line.split()
    for file in Path(__file__).parent.glob("*/modules.txt")
    for line in file.read_text("utf-8").splitlines()
]
MOVED = moves.MODULES | controller_moves.MODULES | plant_moves.MODULES
MODEL = """
from dataclasses import dataclass

from headway_controllers.perception.ports import OBJECT_SLOTS
from headway_controllers.perception.report import Report
from headway_fmu import Model, part, port


@dataclass
class Parameters:
    gain: int = port(1)


@dataclass
class Inputs:
    offset: int = port(0)


@dataclass
class Outputs:
    slots: int = port(0)


@dataclass
class Old(Model):
    parameters: Parameters = part(Parameters)
    inputs: Inputs = part(Inputs)
    outputs: Outputs = part(Outputs)
    report: Report = part(Report)

    def tick(self) -> None:
        self.outputs.slots = OBJECT_SLOTS + self.report.kind
"""


def test_every_released_module_imports_and_a_moved_one_has_its_names():
    assert len(RELEASED) > 250
    modules = {path: importlib.import_module(path) for path, *_ in RELEASED}
    # Of the insides of AEB's old decision, only the paths are kept.
    kept = (line for line in RELEASED if line[0] in MOVED and not line[0].startswith("headway_controllers.aeb."))
    assert [f"{path}.{name}" for path, *names in kept for name in names if not hasattr(modules[path], name)] == []


def test_an_old_name_is_the_new_object_and_an_unknown_one_is_still_missed():
    from headway_controllers.perception.report import Report

    from headway.openscenario.roads import Road

    assert Road is importlib.import_module("headway.openscenario.roads.road").Road
    assert Report is importlib.import_module("headway_controllers.tracking.measurement").Measurement
    assert not hasattr(importlib.import_module("headway.openscenario.roads"), "Motorway")
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("headway_controllers.perception.lidar")


def test_old_paths_import_nothing_until_they_are_asked_for():
    program = "import sys, headway, headway_controllers, headway_plant; print(*sys.modules)"
    loaded = execute(sys.executable, "-c", program).stdout.split()
    ours = {name for name in loaded if name.startswith(("headway.", "headway_controllers.", "headway_plant."))}
    assert ours == {"headway.moves", "headway_controllers.moves", "headway_plant.moves"}


@pytest.mark.parametrize("backend", ["native", "python"])
def test_a_users_model_that_imports_old_paths_builds(tmp_path, backend):
    path = headway.build_model(str(written(tmp_path / f"old_{backend}.py", MODEL)), tmp_path, backend)
    assert Fmu(path).start().step()["slots"] == 8
