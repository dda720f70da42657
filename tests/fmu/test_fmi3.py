"""FMI 3.0, and the rules on which it and FMI 2.0 differ."""

import ctypes
from dataclasses import dataclass, replace

import fmpy
import pytest
from fmpy.fmi1 import FMICallException

import headway
from headway_fmu import Model, part, port
from headway_fmu.build import build_fmu
from headway_fmu.instance import Instance
from tests.fmu.sample_model import Sample
from tests.support import BUILD, Fmu, cli, same_bytes


@pytest.fixture(scope="module")
def archives(tmp_path_factory):
    return {fmi: build_fmu(Sample, tmp_path_factory.mktemp("sample"), fmi=fmi) for fmi in (2, 3)}


@pytest.fixture
def fmu(archives):
    return Fmu(archives[3])


def refusal(fmu, action):
    with pytest.raises(FMICallException):
        action()
    return fmu.messages[-1]


@pytest.mark.slow
def test_the_closed_loop_is_the_same_bit_for_bit_alone_or_mixed_with_fmi_2(setup, runner):
    built = headway.build(BUILD / "fmi3", fmi=3)
    for other in (replace(setup, fmus=BUILD / "fmi3"), replace(setup, aeb=built["aeb"], vehicle=built["vehicle"])):
        with headway.Runner(other) as newer:
            assert newer.bench.wiring.members["aeb"].fmu.version == 3
            for case in map(headway.case, ("iso22178/6.8/emergency-braking", "ncap/cpnco/40")):
                same_bytes(runner.simulate(case), newer.simulate(case))


def test_names_and_value_references_are_those_of_fmi_2(archives):
    old, new = (
        {each.name: each.valueReference for each in fmpy.read_model_description(str(path)).modelVariables}
        for path in archives.values()
    )
    assert new.pop("time") not in old.values()
    assert new == old


def test_start_values_and_time_can_be_read_but_time_cannot_be_set(fmu):
    assert fmu["gain"] == float(fmu.variables["gain"].start)
    assert fmu.start(4.0).step(0.25, 2)["time"] == 4.5
    assert refusal(fmu, lambda: fmu.set(time=1.0))


def test_a_step_past_the_stop_time_is_refused_in_fmi_3_and_logged_once_in_fmi_2(archives):
    old, new = (Fmu(path).start(stop=1.0).step(0.01, 100) for path in archives.values())
    assert old.messages == new.messages == []
    old.raw.setDebugLogging(True, ["logStatusWarning"])
    assert refusal(new, new.step) == "a step passes the stop time of 1 s"
    assert old.step(0.01, 100)["ticks"] == 200
    assert len(old.messages) == 1 and "stop time" in old.messages[0]


@pytest.mark.parametrize(
    ("action", "cause"),
    [
        (lambda fmu: fmu.set(gain=11.25).start(), "gain is 11.25; it must be at least 0 and at most 10 1/s"),
        (lambda fmu: fmu.set(gain=-1.5e-9).start(), "gain is -1.5e-9;"),
        (lambda fmu: fmu.start().set(divisor=0.0).step(), "division by zero"),
        (lambda fmu: fmu.start().raw.getFloat64([12345]), "value reference 12345"),
        (lambda fmu: fmu.start().raw.getInt32([fmu.variables["ticks"].valueReference], 2), "one value"),
        (lambda fmu: fmu.start().raw.getUInt8([fmu.variables["ticks"].valueReference]), "fmi3GetUInt8"),
        (lambda fmu: fmu.start().raw.enterEventMode(), "fmi3EnterEventMode"),
        (lambda fmu: fmu.step(), "fmi3DoStep"),
    ],
)
def test_a_refusal_says_why(fmu, action, cause):
    assert cause in refusal(fmu, lambda: action(fmu))


def test_a_step_with_nowhere_to_put_its_results_is_refused(fmu):
    step = fmu.start().raw.dll.fmi3DoStep
    assert step(fmu.raw.component, 0.0, 0.01, ctypes.c_bool(True), None, None, None, None) == 3


def test_serialized_state_continues_in_another_instance(archives, fmu):
    fmu.set(seed=5).start().set(push1_rate=1.0).step(0.013, 7)
    saved, other = fmu.raw.serializeFMUState(fmu.raw.getFMUState()), Fmu(archives[3])
    other.raw.setFMUState(other.raw.deserializeFMUState(saved))
    other.time = fmu.time
    assert other.step(0.013, 50).outputs() == fmu.step(0.013, 50).outputs()


def test_the_python_back_end_is_fmi_2_only(tmp_path):
    assert "FMI 2.0" in cli("build", "--fmi", 3, "--backend", "python", "--out", tmp_path, status=2).stderr


@dataclass
class Nothing:
    pass


@dataclass
class Given:
    u: float = port(0.0)


@dataclass
class Echoed:
    y: float = port(0.0)


@dataclass
class Echo(Model):
    parameters: Nothing = part(Nothing)
    inputs: Given = part(Given)
    outputs: Echoed = part(Echoed)

    def initialize(self) -> None:
        self.outputs.y = self.inputs.u

    def tick(self) -> None:
        pass


@pytest.mark.parametrize("fmi", [2, 3])
def test_a_first_output_that_reads_an_input_follows_it_and_says_so(tmp_path, fmi):
    fmu = Fmu(build_fmu(Echo, tmp_path, fmi=fmi))
    (first,) = fmu.description.initialUnknowns
    assert first.dependencies is None or "u" in [each.name for each in first.dependencies]
    fmu.raw.enterInitializationMode()
    assert (fmu["y"], fmu.set(u=5.0)["y"]) == (0.0, 5.0)


@dataclass
class Rescaling(Model):
    parameters: Given = part(Given)
    inputs: Nothing = part(Nothing)
    outputs: Echoed = part(Echoed)

    def initialize(self) -> None:
        self.parameters.u /= 2.0

    def tick(self) -> None:
        self.outputs.y = self.parameters.u


def test_reading_in_initialization_mode_does_not_initialize_twice(tmp_path):
    native, python = Fmu(build_fmu(Rescaling, tmp_path), u=8.0), Instance(Rescaling)
    native.raw.enterInitializationMode()
    python.set(python.variable("u"), 8.0)
    assert native["y"] == python.get(python.variable("y")) == 0.0
    native.raw.exitInitializationMode()
    python.start()
    python.step(0.01)
    assert native.step()["y"] == python.get(python.variable("y")) == 4.0
