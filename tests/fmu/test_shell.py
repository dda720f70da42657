"""The FMI behaviour of a built archive."""

import ctypes
import math
from concurrent.futures import ThreadPoolExecutor

import pytest
from fmpy.fmi1 import FMICallException
from hypothesis import given, settings
from hypothesis import strategies as st

from headway_fmu.build import build_fmu
from headway_plant.vehicle import Vehicle
from tests.fmu.sample_model import Sample
from tests.support import Fmu

OK, ERROR = 0, 3


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    return build_fmu(Sample, tmp_path_factory.mktemp("sample"))


@pytest.fixture
def fmu(archive):
    return Fmu(archive)


def refusal(fmu, action):
    with pytest.raises(FMICallException) as failure:
        action()
    assert failure.value.status == ERROR
    return fmu.messages[-1]


@pytest.mark.parametrize("step", [0.0001, 0.001, 0.003, 0.01, 1 / 60, 0.05, 0.1, ctypes.c_float(0.01).value])
def test_three_seconds_are_300_ticks_at_any_step(fmu, step):
    assert fmu.start(255.0).step(step, round(3.0 / step))["ticks"] == 300


@settings(max_examples=20)
@given(st.lists(st.integers(1, 1000), min_size=1, max_size=200))
def test_varying_steps_lose_no_tick(archive, tenths_of_ms):
    fmu = Fmu(archive).start()
    for step in tenths_of_ms:
        fmu.step(step * 1e-4)
    assert fmu["ticks"] == sum(tenths_of_ms) // 100


@pytest.mark.slow
def test_a_day_of_steps_taken_as_differences_of_time_loses_no_tick(fmu):
    do_step, component = fmu.start().raw.dll.fmi2DoStep, fmu.raw.component
    assert not any(do_step(component, n * 0.1, (n + 1) * 0.1 - n * 0.1, 1) for n in range(864_000))
    assert fmu["ticks"] == 8_640_000


def test_a_press_shorter_than_a_tick_counts(fmu):
    fmu.start().set(button=True).step(0.001).set(button=False).step(0.001)
    assert (fmu["presses"], fmu["ticks"]) == (1, 0)


@pytest.mark.parametrize("step", [0.0, -0.01, math.nan, math.inf, 1e9])
def test_an_impossible_step_is_refused(fmu, step):
    assert "communication step" in refusal(fmu.start(), lambda: fmu.step(step))


def test_a_jump_in_time_is_logged_only_with_logging_on(fmu):
    assert fmu.start().raw.fmi2DoStep(fmu.raw.component, 1.0, 1.0, True) == 1 and fmu.messages == []
    fmu.raw.setDebugLogging(True, ["logStatusWarning"])
    fmu.raw.doStep(5.0, 0.01)
    assert fmu.messages == ["a step starts at 5 s, but the last ended at 2 s"]


@pytest.mark.parametrize(
    ("inputs", "cause"),
    [({"divisor": 0.0}, "division by zero"), ({"radicand": -1.0}, "square root"), ({"index": 3}, "index out of range")],
)
def test_a_fault_in_the_model_is_an_error_with_its_line(fmu, inputs, cause):
    message = refusal(fmu.start().set(**inputs), fmu.step)
    assert cause in message
    assert "sample_model.py:" in message
    assert "after an error" in refusal(fmu, fmu.step)
    assert fmu.restart().step()["ticks"] == 1


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"gain": 11.0}, "gain is 11; it must be at least 0 and at most 10 1/s"),
        ({"offset": math.nan}, "it must be a finite number"),
        ({"seed": -1}, "seed is -1"),
        ({"offset": 500.0}, "offset is over 100 % of what the gain allows"),
    ],
)
def test_a_bad_parameter_fails_initialisation(fmu, parameters, cause):
    assert cause in refusal(fmu.set(**parameters), fmu.start)


def test_during_initialisation_everything_can_be_read_and_set_in_any_order(fmu):
    fmu.raw.enterInitializationMode()
    assert fmu.set(offset=500.0, push1_rate=1.0)["position"] == 0.0  # Not allowed at this gain, but more may follow.
    assert fmu.set(gain=5.0)["position"] == 500.0
    assert fmu.set(offset=7.0)["position"] == 7.0
    fmu.raw.exitInitializationMode()
    assert (fmu["position"], fmu["push1_rate"]) == (7.0, 1.0)


CALLS = {
    "setupExperiment": (lambda fmu: fmu.raw.setupExperiment(), {"instantiated"}),
    "enterInitializationMode": (lambda fmu: fmu.raw.enterInitializationMode(), {"instantiated"}),
    "exitInitializationMode": (lambda fmu: fmu.raw.exitInitializationMode(), {"initializing"}),
    "doStep": (lambda fmu: fmu.step(), {"stepping"}),
    "terminate": (lambda fmu: fmu.raw.terminate(), {"stepping"}),
    "get": (lambda fmu: fmu["ticks"], {"initializing", "stepping", "terminated"}),
    "set input": (lambda fmu: fmu.set(index=1), {"instantiated", "initializing", "stepping"}),
    "set parameter": (lambda fmu: fmu.set(gain=1.0), {"instantiated", "initializing"}),
    "set output": (lambda fmu: fmu.set(ticks=1), set()),
    "cancelStep": (lambda fmu: fmu.raw.cancelStep(), set()),
    "reset": (lambda fmu: fmu.raw.reset(), {"instantiated", "initializing", "stepping", "terminated"}),
    "getFMUstate": (lambda fmu: fmu.raw.getFMUstate(), {"instantiated", "initializing", "stepping", "terminated"}),
}


@pytest.mark.parametrize("call", CALLS)
def test_calls_follow_the_standards_state_machine(fmu, call):
    action, legal = CALLS[call]
    way = [fmu.raw.enterInitializationMode, fmu.raw.exitInitializationMode, fmu.raw.terminate]
    for progress, phase in enumerate(["instantiated", "initializing", "stepping", "terminated"]):
        fmu.raw.reset()
        for move in way[:progress]:
            move()
        fmu.messages.clear()
        if phase in legal:
            action(fmu)
            assert not fmu.messages
        else:
            assert refusal(fmu, lambda: action(fmu))


def test_an_unknown_or_mistyped_value_reference_is_refused(fmu):
    assert "value reference 12345" in refusal(fmu.start(), lambda: fmu.raw.getReal([12345]))
    ticks = fmu.restart().variables["ticks"].valueReference
    assert "no variable of this type" in refusal(fmu, lambda: fmu.raw.getReal([ticks]))


def test_null_pointers_are_refused(fmu):
    dll, component = fmu.raw.dll, fmu.raw.component
    for name, arguments in {
        "fmi2GetReal": (None, 1, None),
        "fmi2SetBoolean": (None, 1, None),
        "fmi2GetFMUstate": (None,),
        "fmi2SetFMUstate": (None,),
        "fmi2SerializedFMUstateSize": (None, None),
        "fmi2SerializeFMUstate": (None, None, 0),
        "fmi2DeSerializeFMUstate": (None, 0, None),
        "fmi2GetRealStatus": (2, None),
    }.items():
        fmu.restart()
        assert getattr(dll, name)(component, *arguments) == ERROR
        assert fmu.messages[-1] == f"{name} was given a null pointer"
        assert getattr(dll, name)(None, *arguments) == ERROR
    assert dll.fmi2GetReal(fmu.restart().raw.component, None, 0, None) == OK


def test_a_wrong_guid_is_refused(fmu):
    fmu.raw.guid = "{another}"
    with pytest.raises(Exception, match="instantiate"):
        fmu.raw.instantiate(callbacks=fmu.callbacks)
    assert fmu.description.guid in fmu.messages[-1]


def test_calls_are_logged_only_on_request(fmu):
    fmu.start().step()
    assert fmu.messages == []
    fmu.raw.setDebugLogging(True, ["logCalls"])
    assert fmu.step().messages == ["fmi2DoStep"]


def test_serialized_state_continues_in_another_instance(archive, fmu):
    fmu.set(seed=5).start().set(push1_rate=1.0).step(0.013, 7)
    saved, time = fmu.raw.serializeFMUstate(fmu.raw.getFMUstate()), fmu.time
    expected = fmu.step(0.013, 50).outputs()
    other = Fmu(archive)
    other.raw.setFMUstate(other.raw.deSerializeFMUstate(saved))
    other.time = time
    assert other.step(0.013, 50).outputs() == expected


def test_saved_state_undoes_an_error(fmu):
    saved = fmu.start().raw.getFMUstate()
    refusal(fmu.set(divisor=0.0), fmu.step)
    fmu.raw.setFMUstate(saved)
    assert fmu.step()["ticks"] == 1


def test_cut_damaged_and_foreign_state_is_refused(tmp_path, archive):
    vehicle = Fmu(build_fmu(Vehicle, tmp_path)).start().raw
    foreign = vehicle.serializeFMUstate(vehicle.getFMUstate())
    fmu = Fmu(archive).start()
    own = fmu.raw.serializeFMUstate(fmu.raw.getFMUstate())
    damaged = own[:100] + bytes([own[100] ^ 1]) + own[101:]
    for saved, cause in [(own[:-1], "cut short"), (own[:3], "cut short"), (damaged, "damaged"), (foreign, "another")]:
        assert cause in refusal(fmu, lambda saved=saved: fmu.raw.deSerializeFMUstate(saved))
    assert "another FMU" in refusal(fmu, lambda: fmu.raw.setFMUstate(vehicle.getFMUstate()))


def test_instances_of_one_library_share_nothing_even_across_threads(fmu):
    dll, wobble = fmu.raw.dll, (ctypes.c_uint * 1)(fmu.variables["wobble"].valueReference)
    seed_reference = (ctypes.c_uint * 1)(fmu.variables["seed"].valueReference)

    def run(seed):
        component = dll.fmi2Instantiate(b"one", 1, fmu.description.guid.encode(), b"", fmu.callbacks, 0, 0)
        dll.fmi2SetInteger(component, seed_reference, 1, (ctypes.c_int * 1)(seed))
        dll.fmi2EnterInitializationMode(component)
        dll.fmi2ExitInitializationMode(component)
        dll.fmi2DoStep(component, 0.0, 100.0, 1)
        dll.fmi2GetReal(component, wobble, 1, value := (ctypes.c_double * 1)())
        dll.fmi2FreeInstance(component)
        return value[0]

    with ThreadPoolExecutor(8) as pool:
        together = list(pool.map(run, range(64)))
    assert together == [run(seed) for seed in range(64)]
    assert len(set(together)) == 64


def test_a_second_load_behaves_as_the_first(archive):
    results = []
    for _ in range(3):
        fmu = Fmu(archive).start().run(1.0)
        results.append(fmu.outputs())
        fmu.raw.freeInstance()
    assert results[0] == results[1] == results[2]
