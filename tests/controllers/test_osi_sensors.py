"""AssistOSI.fmu with messages as real sensors fill them, and with memory as real hosts keep it."""

import ctypes

import pytest

from headway_controllers.osi.assist import AssistOSI
from headway_fmu.build import build_fmu
from headway_fmu.instance import Instance
from headway_fmu.toolchain import host_platform
from tests.controllers.test_osi import add_object, decoded, pointers, sensor_data
from tests.support import BUILD, Fmu, package

BUMPER = 3.6


@pytest.fixture(scope="module", params=[2, 3])
def archive(request, fmus):
    if request.param == 2:
        return fmus["assist_osi"]
    return build_fmu(AssistOSI, BUILD / "osi3", platforms=[host_platform().name], fmi=3)


def send(fmu, data):
    encoded = data if isinstance(data, bytes) else data.SerializeToString()
    ports, fmu.memory = pointers(encoded)
    return fmu.set(**({"OSMPSensorDataIn": encoded} if fmu.is_fmi3 else ports))


def stamp(timestamp, time):
    timestamp.seconds, timestamp.nanos = divmod(round(time * 1e9), 10**9)


def frame(time):
    stamp((data := sensor_data()).timestamp, time)
    return data


def approach(fmus, message_at):
    """From 50 km/h toward what stands 35 m ahead: the gap that is left, and whether a fault was shown."""
    fmu, speed, gap, accel, fault = Fmu(fmus["assist_osi"], sensor_delay=0.0).start(), 50 / 3.6, 35.0, 0.0, False
    while gap > 0.0 and speed > 0.0:
        send(fmu.set(ego_speed=speed), message_at(fmu.time, gap)).step()
        fault |= fmu["message_fault"]
        accel += (max(fmu["accel_request"], -8.8) - accel) * 0.05
        speed += accel * 0.01
        gap -= speed * 0.01
    return gap, fault


def resending(cycle, time_of_measurement):
    """A sensor that gives no velocity, and sends its last measurement in each step."""
    held = {}

    def message_at(time, gap):
        if round(time * 100) % cycle == 0:
            held.update(time=time, gap=gap)
        add_object(data := frame(time), 1, held["gap"] + 2.0, 0.0).base.ClearField("velocity")
        time_of_measurement(data, held["time"])
        return data

    return message_at


TIMES = {
    "last": lambda data, time: stamp(data.last_measurement_time, time),
    "header": lambda data, time: stamp(data.moving_object_header.measurement_time, time),
    "never filled": lambda data, time: stamp(data.last_measurement_time, 0.0),
    "none": lambda data, time: None,
    "of each sending": lambda data, time: data.last_measurement_time.CopyFrom(data.timestamp),
}


@pytest.mark.parametrize("cycle", [5, 10, 15, 25])
@pytest.mark.parametrize("given", TIMES)
def test_a_measurement_that_is_sent_again_changes_nothing(fmus, given, cycle):
    expected, _ = approach(fmus, resending(cycle, lambda data, time: stamp(data.timestamp, time)))
    assert expected > 1.0
    assert approach(fmus, resending(cycle, TIMES[given])) == (pytest.approx(expected, abs=0.01), False)


@pytest.mark.parametrize("cycle", [30, 60, 100])
def test_positions_that_are_measured_too_seldom_are_a_fault(fmus, cycle):
    assert approach(fmus, resending(cycle, TIMES["none"]))[1]


@pytest.mark.parametrize("cycle", [1, 5, 12])
def test_an_object_whose_id_changes_in_each_message_is_braked_for(fmus, cycle):
    def with_a_new_id(data, _):
        data.moving_object[0].header.tracking_id.value = 1 + data.timestamp.nanos // 10**6

    gap, fault = approach(fmus, resending(cycle, with_a_new_id))
    assert gap > 0.5 and not fault


def test_objects_that_never_get_rates_are_a_fault_and_one_that_keeps_its_distance_is_none(fmus):
    for leaps in (True, False):
        fmu = Fmu(fmus["assist_osi"], ego_speed=10.0).start()
        for n in range(100):
            add_object(data := frame(fmu.time), 1 + n * leaps, 30.0, n % 2 * leaps).base.ClearField("velocity")
            assert send(fmu, data).step()["message_fault"] == (leaps and n > 50) or n == 50


@pytest.mark.parametrize(
    "stop",
    [lambda data, _: stamp(data.timestamp, 0.0), lambda data, time: stamp(data.last_measurement_time, min(time, 0.2))],
)
def test_positions_without_a_time_that_runs_are_a_fault(fmus, stop):
    assert approach(fmus, resending(5, stop))[1]


def test_a_stalled_sensor_is_a_fault_even_if_its_objects_keep_their_distance(archive):
    fmu = Fmu(archive, ego_speed=10.0).start()
    for _ in range(60):
        assert not fmu["message_fault"] or fmu.time > 0.5
        add_object(data := frame(1.0 + fmu.time), 1, 30.0, 0.0)
        stamp(data.last_measurement_time, 1.0)
        send(fmu, data).step()
    assert fmu["message_fault"]


@pytest.mark.parametrize(
    ("height", "underside", "brakes"),
    [(1.0, 0.0, True), (0.1, 0.9, True), (1.0, -2.0, True), (0.05, 0.0, False), (0.05, None, False), (1, 4.5, False)],
)
def test_the_height_is_that_of_the_top_above_the_road(fmus, height, underside, brakes):
    def message_at(time, gap):
        data = frame(time)
        data.mounting_position.position.z = 0.2
        base = data.stationary_object.add().base
        base.dimension.length, base.dimension.width, base.dimension.height = 0.1, 4.0, height
        base.position.x = BUMPER + gap + 0.05
        if underside is not None:
            base.position.z = underside + height / 2 - 0.5
        return data

    gap, fault = approach(fmus, message_at)
    assert (gap > 1.0, fault) == (brakes, False)


@pytest.mark.parametrize("part", ["mounting_position", "orientation", "position"])
def test_what_a_mounting_leaves_out_is_0(part):
    add_object(data := frame(1.0), 1, BUMPER + 32.0, 0.0)
    getattr(data if part == "mounting_position" else data.mounting_position, part).SetInParent()
    assert [each.range for each in decoded(data.SerializeToString())[0]] == [pytest.approx(30.0)]


@pytest.mark.parametrize(("time", "fault"), [(None, True), (lambda now: 0.0, True), (lambda now: now, False)])
def test_a_message_with_only_a_view_needs_a_timestamp_that_runs(archive, time, fault):
    fmu = Fmu(archive).start()
    for _ in range(60):
        data = frame(time(fmu.time)) if time else sensor_data()
        data.sensor_view.add().global_ground_truth.moving_object.add().base.position.x = 30.0 - fmu.time
        send(fmu, data).step()
    assert fmu["message_fault"] == fault


def fill(message, field, depth):
    """Gives the field a value, and a message all of its own, down to this depth."""
    if field.message_type is None:
        if not hasattr(getattr(message, field.name), "append"):
            is_free = field.type not in (field.TYPE_STRING, field.TYPE_BYTES, field.TYPE_ENUM)
            setattr(message, field.name, type(field.default_value)(1) if is_free else field.default_value)
        return
    inner = getattr(message, field.name)
    inner = inner.add() if hasattr(inner, "add") else inner
    inner.SetInParent()
    for each in field.message_type.fields if depth else ():
        fill(inner, each, depth - 1)


def message_of(kind, fields):
    package("osi3")
    message = getattr(package(f"osi3.osi_{kind.lower()}_pb2"), kind)()
    for field in message.DESCRIPTOR.fields:
        if fields is None or field.name in ("version", "timestamp", *fields.split()):
            fill(message, field, 3)
    return message


@pytest.mark.parametrize(
    ("kind", "fields"),
    [
        *(
            ("SensorView", each)
            for each in ("sensor_id", "global_ground_truth", "host_vehicle_id", "host_vehicle_data")
        ),
        *(("SensorView", each) for each in ("radar_sensor_view", "mounting_position global_ground_truth")),
        *(("GroundTruth", each) for each in ("host_vehicle_id", "moving_object", "stationary_object", "lane")),
        *(("GroundTruth", each) for each in ("traffic_sign", "lane_boundary", "environmental_conditions")),
        ("TrafficUpdate", "update"),
        ("TrafficUpdate", "internal_state"),
        ("TrafficCommand", "action"),
        ("TrafficCommandUpdate", "dismissed_action"),
        ("MotionRequest", "desired_state"),
        ("MotionRequest", "desired_trajectory"),
        ("StreamingUpdate", "moving_object_update"),
        ("HostVehicleData", "vehicle_motion"),
        ("SensorViewConfiguration", "range"),
        ("FeatureData", "radar_sensor"),
    ],
)
def test_another_type_of_message_is_a_fault(fmus, kind, fields):
    fmu = Fmu(fmus["assist_osi"]).start()
    assert send(fmu, message_of(kind, fields)).step()["message_fault"]
    assert send(fmu, message_of(kind, None)).step()["message_fault"]


def test_no_field_of_sensor_data_is_taken_for_another_type(fmus):
    data = message_of("SensorData", None)
    of_a_later_release = b"\xf0\x01\x01"
    assert not send(Fmu(fmus["assist_osi"]).start(), data.SerializeToString() + of_a_later_release).step()[
        "message_fault"
    ]


def test_the_hosts_memory_is_read_only_in_the_step_after_it_was_set(archive):
    fmu = send(Fmu(archive).start(), frame(1.0)).step()
    ctypes.memset(fmu.memory, 0xFF, len(fmu.memory))
    assert not fmu.run(0.3)["message_fault"]
    if not fmu.is_fmi3:
        assert fmu["OSMPSensorDataIn.base.lo"] == ctypes.c_int32(ctypes.addressof(fmu.memory)).value
        assert fmu.set(**{"OSMPSensorDataIn.size": len(fmu.memory)}).step()["message_fault"]


@pytest.mark.parametrize("is_bad", [False, True])
def test_a_saved_and_a_serialized_state_hold_the_message(archive, is_bad):
    saved, later = (b"\xff" * 300, frame(1.0)) if is_bad else (frame(1.0), b"\xff" * 300)
    fmu, other = Fmu(archive).start(), Fmu(archive).start()
    get, put, serialize, deserialize = (
        ("getFMUState", "setFMUState", "serializeFMUState", "deserializeFMUState")
        if fmu.is_fmi3
        else ("getFMUstate", "setFMUstate", "serializeFMUstate", "deSerializeFMUstate")
    )
    state = getattr(send(fmu, saved).raw, get)()
    assert fmu.step()["message_fault"] == is_bad
    ctypes.memset(fmu.memory, 0, len(fmu.memory))
    getattr(send(fmu, later).raw, put)(state)
    getattr(other.raw, put)(getattr(other.raw, deserialize)(getattr(fmu.raw, serialize)(state)))
    fmu.time = 0.0
    assert fmu.step()["message_fault"] == other.step()["message_fault"] == is_bad


def test_the_python_back_end_keeps_and_saves_a_message_too():
    instance, other = Instance(AssistOSI), Instance(AssistOSI)
    instance.start()
    add_object(data := frame(1.0), 1, 32.0, 0.0)
    ports, memory = pointers(data.SerializeToString())
    for name, value in ports.items():
        instance.set(instance.variable(name), value)
    other.restore(instance.save())
    instance.step(0.01)
    ctypes.memset(memory, 0xFF, len(memory))
    for each in (instance, other):
        each.step(0.01)
        assert each.model.core.inputs.objects[0].range == 30.0
        assert {name: each.get(each.variable(name)) for name in ports} == ports
