"""AssistOSI, on messages from ASAM's own Python bindings."""

import ctypes
import math
import random
import zipfile
from dataclasses import replace

import fmpy
import numpy as np
import pytest
from fmpy.validation import validate_fmu
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import headway
from headway.bench.bench import Bench
from headway.bench.port_recording import record_ports
from headway_controllers.faults import Fault
from headway_controllers.osi.assist import AssistOSI
from headway_fmu.build import build_fmu
from headway_fmu.toolchain import fmi_headers, host_platform
from tests.support import BUILD, ROOT, Fmu, execute, package, tool, written

KINDS = {1: (2, 4), 2: (3, 0), 3: (2, 11), 0: (0, 0)}


def sensor_data():
    package("osi3")
    return package("osi3.osi_sensordata_pb2").SensorData()


def add_object(data, id, x, y, vx=0.0, vy=0.0, size=(4.0, 1.8, 1.5), yaw=0.0, kind=1):
    found = data.moving_object.add()
    found.header.tracking_id.value, base = id, found.base
    base.position.x, base.position.y, base.velocity.x, base.velocity.y, base.orientation.yaw = x, y, vx, vy, yaw
    base.dimension.length, base.dimension.width, base.dimension.height = size
    candidate = found.candidate.add(probability=0.8, type=KINDS[kind][0])
    candidate.vehicle_classification.type = KINDS[kind][1]
    found.candidate.add(probability=0.2, type=1)
    return found


def pointers(encoded):
    """As OSMP's three Integers, with the memory that they point at."""
    memory = ctypes.create_string_buffer(encoded, len(encoded))
    low, high = (ctypes.c_int32(ctypes.addressof(memory) >> shift).value for shift in (0, 32))
    return {
        "OSMPSensorDataIn.base.lo": low,
        "OSMPSensorDataIn.base.hi": high,
        "OSMPSensorDataIn.size": len(encoded),
    }, memory


def decoded(encoded, model=None):
    """The objects that the Python model hands to Assist, and whether it found the message bad."""
    model, memory = model or AssistOSI(), ctypes.create_string_buffer(encoded, len(encoded))
    model.inputs.sensor_data.point_at(ctypes.addressof(memory), len(encoded))
    model.sample()
    return [each for each in model.core.inputs.objects if each.valid], model.outputs.message_fault


@pytest.mark.parametrize("id", ["iso22178/6.8/emergency-braking", "ncap/cpnco/40", "ncap2026/ccftap/20-against60"])
@pytest.mark.parametrize("fmi", [2, 3])
def test_for_the_same_objects_it_gives_assists_outputs(setup, fmus, id, fmi):
    run = record_ports(Bench(replace(setup, assist=True).rig()), headway.case(id), "assist")
    inputs = {port.name: values for port, values in run.inputs.items()}
    settings = {port.name: value for port, value in run.parameters.items()}
    plain = Fmu(fmus["assist"], **settings).start()
    osi = Fmu(
        fmus["assist_osi"]
        if fmi == 2
        else build_fmu(AssistOSI, BUILD / "osi3", platforms=[host_platform().name], fmi=3),
        **settings,
    ).start()
    braked = False
    for index in range(len(inputs["ego_speed"])):
        now = {
            name: values[index] if plain.variables[name].type == "Real" else int(values[index])
            for name, values in inputs.items()
        }
        shared, data, listed = (
            {name: value for name, value in now.items() if not name.startswith("object")},
            sensor_data(),
            {},
        )
        data.timestamp.seconds = 0
        seen = [n for n in range(1, 9) if now[f"object{n}_valid"]]
        for slot, n in enumerate(seen, 1):
            its = {
                name.removeprefix(f"object{n}_"): value for name, value in now.items() if name.startswith(f"object{n}_")
            }
            depth = its["length"] * abs(math.cos(its["heading"])) + its["width"] * abs(math.sin(its["heading"]))
            size = its["length"], its["width"], its["height"]
            add_object(
                data,
                its["id"],
                its["range"] + depth / 2,
                its["lateral_offset"],
                its["range_rate"],
                its["lateral_rate"],
                size,
                its["heading"],
                its["kind"],
            )
            listed |= {f"object{slot}_{name}": value for name, value in its.items()}
        listed |= {f"object{slot}_valid": False for slot in range(len(seen) + 1, 9)}
        ports, _memory = pointers(data.SerializeToString())
        expected = plain.set(**shared, **listed).step().outputs()
        found = (
            osi.set(**shared, **(ports if fmi == 2 else {"OSMPSensorDataIn": data.SerializeToString()}))
            .step()
            .outputs()
        )
        assert found == pytest.approx(expected | {"message_fault": False}, abs=1e-6)
        braked |= found["aeb_accel_request_active"]
    assert braked


@given(
    st.floats(-3, 3),
    st.floats(-1, 1),
    st.floats(8, 90),
    st.floats(-5, 5),
    st.integers(1, 2**30),
    st.sampled_from([*KINDS]),
)
@settings(max_examples=40)
def test_a_mounted_sensors_objects_are_turned_into_the_bumpers_axes(yaw, left, x, y, id, kind):
    data = sensor_data()
    data.sensor_view.add().global_ground_truth.moving_object.add().id.value = 7
    data.mounting_position.position.x, data.mounting_position.position.y, data.mounting_position.orientation.yaw = (
        3.0,
        left,
        yaw,
    )
    seen, moving = complex(x + 0.6, y - left) * np.exp(-1j * yaw), complex(-5, 1) * np.exp(-1j * yaw)
    add_object(data, id, seen.real, seen.imag, moving.real, moving.imag, yaw=-yaw, kind=kind)
    (found,), is_bad = decoded(data.SerializeToString())
    assert (found.range, found.lateral_offset, found.range_rate, found.lateral_rate) == pytest.approx(
        (x - 2, y, -5, 1), abs=1e-9
    )
    assert (found.id, found.kind, is_bad) == (id, kind, False)


def test_it_keeps_the_nearest_and_leaves_out_the_unlikely_and_the_overhead():
    data = sensor_data()
    for id in random.Random(1).sample(range(1, 31), 30):
        found = add_object(data, id, 5.0 * id, 0.0)
        found.header.existence_probability, found.base.position.z = 0.2 if id == 1 else 0.9, 5.0 * (id == 2)
    assert sorted(each.id for each in decoded(data.SerializeToString())[0]) == [*range(3, 11)]


def test_speeds_that_a_message_lacks_are_worked_out():
    model = AssistOSI()
    model.inputs.ego_speed = 12.0
    for n in range(2):
        data = sensor_data()
        data.timestamp.nanos = n * 50_000_000
        add_object(data, 4, 30.0 - 0.25 * n, 0.0).base.ClearField("velocity")
        data.stationary_object.add().base.position.x = 60.0
        objects, _ = decoded(data.SerializeToString(), model)
    assert [each.range_rate for each in objects] == pytest.approx([-12.0, -5.0])


def corrupted(count):
    generator, data = random.Random(2), sensor_data()
    for id in range(3):
        add_object(data, id, 20.0 + id, 1.0)
    whole = data.SerializeToString()
    for _ in range(count):
        changed = bytearray(whole[: generator.choice([len(whole), generator.randrange(1, len(whole))])])
        for _ in range(generator.randrange(3)):
            changed[generator.randrange(len(changed))] = generator.choice(
                [0, 0x7F, 0x80, 0xFF, generator.randrange(256)]
            )
        yield bytes(changed)


def test_it_reads_a_damaged_message_as_the_bindings_do():
    refused = 0
    for encoded in corrupted(1500):
        objects, is_bad = decoded(encoded)
        try:
            (data := sensor_data()).ParseFromString(encoded)
        except package("google.protobuf.message").DecodeError:
            refused += 1
            assert is_bad or len(objects) > 0, "only damage inside a part that is skipped may go unnoticed"
            continue
        positions = [each.base.position.y for each in (*data.moving_object, *data.stationary_object)]
        assert all(each.lateral_offset in positions for each in objects)
    assert refused > 500


@pytest.mark.parametrize("encoded", [b"\x6a\x05\x00", b"\xff" * 30, b"\x6a\x00", b"\x78\x01" * 200_000, None])
def test_a_bad_or_missing_message_is_a_sensor_fault(fmus, encoded):
    fmu, (good, _kept) = Fmu(fmus["assist_osi"], ego_speed=10.0).start(), pointers(b"\x12\x00")
    assert not fmu.set(**good).run(2.0)["aeb_failure_warning"]
    bad, _memory = pointers(encoded or b"")
    fmu.set(**bad).run(0.7)
    assert fmu["message_fault"] and fmu["aeb_failure_warning"] and not fmu["accel_request_active"]
    assert fmu["lsf_fault_reason"] == fmu["aeb_fault_reason"] == Fault.OSI_MESSAGE_FAULT
    assert fmu.set(**good).run(0.3)["lsf_fault_reason"] == Fault.OSI_MESSAGE_FAULT
    assert fmu.restart(fault_sensor=True).run(0.1)["lsf_fault_reason"] == Fault.FAULT_SENSOR


def test_it_is_packaged_as_osmp_asks(fmus):
    text = zipfile.ZipFile(fmus["assist_osi"]).read("modelDescription.xml").decode()
    assert validate_fmu(str(fmus["assist_osi"])) == [] and 'variableNamingConvention="structured"' in text
    assert validate_fmu(str(build_fmu(AssistOSI, BUILD / "osi3", platforms=[host_platform().name], fmi=3))) == []
    for role in ("base.lo", "base.hi", "size"):
        assert (
            f'name="OSMPSensorDataIn" role="{role}" mime-type="application/x-open-simulation-interface; type=SensorData'
            in text
        )


@pytest.mark.slow
def test_the_decoder_survives_fuzzing_under_sanitizers(fmus, tmp_path):
    fmpy.extract(str(fmus["assist_osi"]), tmp_path)
    for name, text in fmi_headers().items():
        written(tmp_path / name, text)
    (tmp_path / "seed").write_bytes(next(each for each in corrupted(50) if not decoded(each)[1] and len(each) > 300))
    flags = ("-std=c99", "-O1", "-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all")
    execute(
        tool("gcc"),
        *flags,
        "-I.",
        "-Isources",
        ROOT / "tests/controllers/fuzz_osi.c",
        "-lm",
        "-o",
        "fuzz",
        cwd=tmp_path,
    )
    good, bad = map(
        int, execute("./fuzz", "seed", 200_000, cwd=tmp_path, env={"ASAN_OPTIONS": "detect_leaks=0"}).stdout.split()
    )
    assert good > 20_000 and bad > 20_000


def test_ground_truth_traces_open_in_another_osi_library(setup, runner, tmp_path):
    case = headway.case("ncap/cpnco/40")
    headway.run(case, setup=setup, out=tmp_path, traces="osi")
    (file,), trace = (tmp_path / "traces").glob("*.osi"), runner.simulate(case)
    frames = list(package("betterosi").read(file, return_ground_truth=True, osi_message_type="GroundTruth"))
    ego, child, *parked = frames[100].moving_object
    assert frames[100].timestamp.seconds == 2 and frames[100].host_vehicle_id.value == ego.id.value and len(parked) == 2
    assert (ego.base.position.x + 2.25, child.base.position.y) == pytest.approx(
        (trace["ego_x"][200], trace["actor1_y"][200])
    )
    assert int(child.type) == 3 and len(frames) == math.ceil((len(trace.time) - 1) / 2) + 1


@pytest.mark.parametrize("angles", [(0.0, 0.26, 0.0), (math.pi, 0.0, 0.0), (0.3, -0.2, 1.0)])
def test_a_sensor_may_be_pitched_or_upside_down(angles):
    data, turn = sensor_data(), Rotation.from_euler("xyz", angles)
    mounting = data.mounting_position
    mounting.position.x, mounting.position.y = 3.6, 0.6
    mounting.orientation.roll, mounting.orientation.pitch, mounting.orientation.yaw = angles
    base = add_object(data, 1, 0.0, 0.0).base
    base.position.x, base.position.y, base.position.z = turn.inv().apply([42.0, 1.8, 0.4])
    base.velocity.x, base.velocity.y, base.velocity.z = turn.inv().apply([-5.0, 1.0, 0.0])
    own = turn.inv().as_euler("xyz")
    base.orientation.roll, base.orientation.pitch, base.orientation.yaw = own
    (found,), _ = decoded(data.SerializeToString())
    figures = found.range, found.lateral_offset, found.range_rate, found.lateral_rate, found.heading
    assert figures == pytest.approx((40.0, 2.4, -5.0, 1.0, 0.0), abs=1e-9)


def test_a_far_car_in_our_path_is_kept_before_near_posts_beside_it():
    data = sensor_data()
    for id in range(1, 21):
        add_object(data, id, 4.0 * (id // 2), 2.5 * (-1) ** id, size=(0.1, 0.1, 1.0))
    add_object(data, 99, 90.0, 0.0)
    assert 99 in [each.id for each in decoded(data.SerializeToString())[0]]


def test_objects_with_neither_ids_nor_speeds_need_a_timestamp():
    model = AssistOSI()
    for n in range(2):
        data = sensor_data()
        for x, y in ((30.0 - 0.25 * n, 0.0), (20.0 + 0.1 * n, 4.0)):
            add_object(data, 0, x, y).base.ClearField("velocity")
        assert decoded(data.SerializeToString())[1]
        data.timestamp.nanos = n * 50_000_000
        objects, _ = decoded(data.SerializeToString(), model)
    assert [each.range_rate for each in objects] == pytest.approx([-5.0, 2.0])


def test_a_sensor_that_says_it_is_blind_or_stalls_on_an_empty_list_has_a_fault(fmus):
    data, fmu = sensor_data(), Fmu(fmus["assist_osi"]).start()
    data.timestamp.seconds = 3
    ports, _memory = pointers(data.SerializeToString())
    assert [fmu.set(**ports).run(0.4)["message_fault"] for _ in range(2)] == [False, True]
    data.moving_object_header.data_qualifier = data.moving_object_header.DATA_QUALIFIER_BLINDNESS
    assert decoded(data.SerializeToString())[1]
