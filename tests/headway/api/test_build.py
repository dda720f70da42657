"""The folder of Headway's FMUs, and the user's own in it."""

import shutil
from dataclasses import dataclass, replace

import pytest

import headway
from headway import HeadwayError
from headway_controllers.aeb import controller, ports
from headway_fmu import part, port
from headway_fmu.build import build_fmu
from headway_plant.odometer import Odometer

CAR = "r152/6.4/m1-laden-60"


@dataclass
class Inputs(ports.Inputs):
    rain_intensity: float = port(0.0, about="An input that no FMU of the bench gives")


@dataclass
class AEB(controller.AEB):
    """The user's own, under our name."""

    inputs: Inputs = part(Inputs)


@pytest.fixture
def folder(fmus, tmp_path):
    return shutil.copytree(fmus["aeb"].parent, tmp_path / "build")


def test_an_fmu_that_the_user_built_is_never_replaced(folder):
    own = build_fmu(AEB, folder)
    before = own.read_bytes()
    for job in (lambda: headway.verify(CAR, setup=headway.Setup(fmus=folder)), lambda: headway.build(folder)):
        with pytest.raises(HeadwayError, match="AEB.fmu is not Headway's own AEB, and was left as it is.*--aeb"):
            job()
    assert own.read_bytes() == before


def test_our_own_are_renewed_whatever_their_back_end(folder, fmus):
    build_fmu(Odometer, folder, "python")
    headway.Setup(fmus=folder, backend="native").rig()
    assert (folder / "Odometer.fmu").read_bytes() == fmus["odometer"].read_bytes()


def test_an_input_that_nothing_feeds_is_named(setup, tmp_path):
    theirs = headway.verify(CAR, setup=replace(setup, aeb=build_fmu(AEB, tmp_path))).provenance["notes"]
    assert len(theirs) == 1 and "inputs of AEB.fmu that nothing feeds:" in theirs[0] and "rain_intensity" in theirs[0]
    assert headway.verify(CAR, setup=setup).provenance["notes"] == []
