"""The fields of osi3::SensorData that an object list needs. The numbers are those of OSI 3.8's .proto files."""

from dataclasses import dataclass

from headway_controllers.osi.protobuf import FIXED64, LENGTH_DELIMITED, VARINT, Field, field_at
from headway_controllers.signals import BICYCLE, MAX_HEADING, PEDESTRIAN, UNKNOWN, VEHICLE
from headway_fmu import maths, part
from headway_fmu.buffer import Buffer

MAX_FIELDS = 100_000
"""That are looked at in one message, at all depths together. One with more is refused, which bounds a step's time."""
ID_LIMIT = 2**31 - 1
"""A tracking id is folded into an FMI Integer."""
VERSION, TIMESTAMP, HOST_LOCATION, HOST_LOCATION_RMSE, SENSOR_ID = 1, 2, 3, 4, 5
"""Fields of SensorData, on the message and its sender."""
MOUNTING_POSITION, MOUNTING_RMSE, SENSOR_VIEW, LAST_MEASUREMENT_TIME = 6, 7, 8, 9
"""Fields of SensorData, on how it was measured."""
STATIONARY_OBJECT_HEADER, STATIONARY_OBJECT, MOVING_OBJECT_HEADER, MOVING_OBJECT = 10, 11, 12, 13
"""Fields of SensorData that hold the object lists."""
LAST_FIELD = 29
"""Of SensorData. All up to this one are messages."""
FIRST_SPECIFIC_VIEW, LAST_SPECIFIC_VIEW = 1000, 1004
"""Fields that only SensorView and its configuration have."""
BOUNDING_BOX_SECTION, LAST_HOST_VEHICLE_FIELD = 9, 14
"""The one field of BaseMoving that is no vector, and the last field of HostVehicleData."""
NOT_AVAILABLE, BLINDNESS = 4, 5
"""Data qualifiers."""
OSI_VEHICLE, OSI_PEDESTRIAN, OSI_ANIMAL, OSI_BICYCLE = 2, 3, 4, 11
"""Three types of object, and one of vehicle."""


@dataclass(frozen=True)
class Vector:
    """Any of OSI's messages of three doubles: x, y, z; length, width, height; or roll, pitch, yaw."""

    first: float = 0.0
    second: float = 0.0
    third: float = 0.0
    is_given: bool = False
    has_third: bool = False


def rotated(vector: Vector, angles: Vector) -> Vector:
    """From axes that are turned by these angles into the plain ones."""
    roll = angles.first
    pitch = angles.second
    y = vector.second * maths.cos(roll) - vector.third * maths.sin(roll)
    z = vector.second * maths.sin(roll) + vector.third * maths.cos(roll)
    x = vector.first * maths.cos(pitch) + z * maths.sin(pitch)
    z = z * maths.cos(pitch) - vector.first * maths.sin(pitch)
    cos = maths.cos(angles.third)
    sin = maths.sin(angles.third)
    return Vector(x * cos - y * sin, x * sin + y * cos, z, vector.is_given)


def is_sane(angles: Vector) -> bool:
    return abs(angles.first) < MAX_HEADING and abs(angles.second) < MAX_HEADING and abs(angles.third) < MAX_HEADING


@dataclass
class DetectedObject:
    id: int = 0
    existence: float = 1.0
    dimension: Vector = Vector()
    position: Vector = Vector()
    orientation: Vector = Vector()
    velocity: Vector = Vector()
    kind: int = UNKNOWN
    kind_probability: float = -1.0

    def clear(self) -> None:
        self.id = 0
        self.existence = 1.0
        self.dimension = Vector()
        self.position = Vector()
        self.orientation = Vector()
        self.velocity = Vector()
        self.kind = UNKNOWN
        self.kind_probability = -1.0


@dataclass
class Decoder:
    """Each method reads one kind of message, and skips the fields that it does not know."""

    is_bad: bool = False
    fields: int = 0
    time: float = -1.0
    """When the objects were measured, or else when the message was sent. Negative if it gives neither."""
    has_view: bool = False
    has_mounting: bool = False
    mounting_position: Vector = Vector()
    mounting_orientation: Vector = Vector()
    found: DetectedObject = part(DetectedObject)

    def begin(self) -> None:
        self.is_bad = False
        self.fields = 0
        self.time = -1.0
        self.has_view = False
        self.has_mounting = False
        self.mounting_position = Vector()
        self.mounting_orientation = Vector()

    def after(self, message: Buffer, before: Field, within: Field) -> Field:
        """The next field of `within`, or one of number 0 at its end. `Field()` is before the first."""
        start = max(before.end, within.start)
        if self.is_bad or start >= within.end:
            return Field()
        self.fields += 1
        found = field_at(message, start, within.end)
        self.is_bad = found.number == 0 or self.fields > MAX_FIELDS
        return Field() if self.is_bad else found

    def read_frame(self, message: Buffer, sensor_data: Field) -> None:
        """The time and the mounting, which may come after the objects."""
        measured = 0.0
        listed = 0.0
        field = Field()
        for _ in range(MAX_FIELDS + 1):
            field = self.after(message, field, sensor_data)
            if field.number == 0:
                break
            self.check_shape(message, field)
            if field.is_message(TIMESTAMP):
                self.time = self.seconds_in(message, field)
            elif field.is_message(LAST_MEASUREMENT_TIME):
                measured = self.seconds_in(message, field)
            elif field.is_message(MOUNTING_POSITION):
                self.has_mounting = True
                self.read_mounting(message, field)
            elif field.is_message(SENSOR_VIEW):
                self.has_view = True
            elif field.is_message(MOVING_OBJECT_HEADER):
                qualifier = self.last_in(message, field, 3, VARINT)
                self.is_bad = self.is_bad or qualifier.value in (NOT_AVAILABLE, BLINDNESS)
                stamp = self.last_in(message, field, 1, LENGTH_DELIMITED)
                listed = self.seconds_in(message, stamp)
        # A time of measurement of 0 is most often one that the sensor never fills in.
        if measured > 0.0 or listed > 0.0:
            self.time = measured if measured > 0.0 else listed

    def check_shape(self, message: Buffer, field: Field) -> None:
        """A message does not state its type, but OSI's other types hold other things under SensorData's numbers."""
        number = field.number
        if FIRST_SPECIFIC_VIEW <= number <= LAST_SPECIFIC_VIEW:
            self.is_bad = True
        elif number <= LAST_FIELD and field.wire_type != LENGTH_DELIMITED:
            self.is_bad = True
        elif number in (VERSION, TIMESTAMP, SENSOR_ID, LAST_MEASUREMENT_TIME):
            self.expect(message, field, 3, VARINT)
        elif number in (HOST_LOCATION, HOST_LOCATION_RMSE, MOUNTING_POSITION, MOUNTING_RMSE):
            self.expect_vectors(message, field)
        elif number == SENSOR_VIEW:
            self.expect(message, field, 8, LENGTH_DELIMITED)
        elif number in (STATIONARY_OBJECT_HEADER, MOVING_OBJECT_HEADER):
            self.expect(message, field, 1, LENGTH_DELIMITED)
            in_place_of_counter = self.last_in(message, field, 2, LENGTH_DELIMITED)
            self.is_bad = self.is_bad or in_place_of_counter.number != 0

    def expect(self, message: Buffer, within: Field, last_number: int, wire_type: int) -> None:
        """The message is bad unless the fields of `within`, up to this number, are of this wire type."""
        field = Field()
        for _ in range(MAX_FIELDS + 1):
            field = self.after(message, field, within)
            if field.number == 0:
                break
            if field.number <= last_number and field.wire_type != wire_type:
                self.is_bad = True

    def expect_vectors(self, message: Buffer, within: Field) -> None:
        """BaseMoving and MountingPosition are made of vectors. Ids, objects and a host vehicle's data are not."""
        field = Field()
        for _ in range(MAX_FIELDS + 1):
            field = self.after(message, field, within)
            if field.number == 0:
                break
            if field.number <= LAST_HOST_VEHICLE_FIELD and field.number != BOUNDING_BOX_SECTION:
                self.is_bad = self.is_bad or field.wire_type != LENGTH_DELIMITED
                self.expect(message, field, LAST_HOST_VEHICLE_FIELD, FIXED64)

    def seconds_in(self, message: Buffer, timestamp: Field) -> float:
        seconds = self.last_in(message, timestamp, 1, VARINT)
        nanos = self.last_in(message, timestamp, 2, VARINT)
        return seconds.value + 1e-9 * nanos.value

    def read_mounting(self, message: Buffer, mounting: Field) -> None:
        field = Field()
        for _ in range(MAX_FIELDS + 1):
            field = self.after(message, field, mounting)
            if field.number == 0:
                break
            if field.is_message(1):
                self.mounting_position = self.merged(message, field, self.mounting_position)
            elif field.is_message(2):
                self.mounting_orientation = self.merged(message, field, self.mounting_orientation)

    def read_object(self, message: Buffer, detected: Field) -> None:
        """A DetectedMovingObject or a DetectedStationaryObject, into `found`."""
        self.found.clear()
        moves = detected.number == MOVING_OBJECT
        field = Field()
        for _ in range(MAX_FIELDS + 1):
            field = self.after(message, field, detected)
            if field.number == 0:
                break
            if field.is_message(1):
                self.read_header(message, field)
            elif field.is_message(2):
                self.read_base(message, field, moves)
            elif field.is_message(8) and moves:
                self.read_candidate(message, field)

    def read_header(self, message: Buffer, header: Field) -> None:
        field = Field()
        for _ in range(MAX_FIELDS + 1):
            field = self.after(message, field, header)
            if field.number == 0:
                break
            if field.is_message(1):
                given = self.last_in(message, field, 1, VARINT)
                # All ones is OSI's "invalid", and becomes our "not supplied".
                self.found.id = self.found.id if given.number == 0 else given.value % (ID_LIMIT + 1) % ID_LIMIT
            elif field.is_real(3):
                self.found.existence = message.real(field.start)

    def read_base(self, message: Buffer, base: Field, moves: bool) -> None:
        found = self.found
        field = Field()
        for _ in range(MAX_FIELDS + 1):
            field = self.after(message, field, base)
            if field.number == 0:
                break
            if field.is_message(1):
                found.dimension = self.merged(message, field, found.dimension)
            elif field.is_message(2):
                found.position = self.merged(message, field, found.position)
            elif field.is_message(3):
                found.orientation = self.merged(message, field, found.orientation)
            elif field.is_message(4) and moves:
                found.velocity = self.merged(message, field, found.velocity)

    def read_candidate(self, message: Buffer, candidate: Field) -> None:
        """Of several, the most probable gives the class."""
        probability = 0.0
        object_type = 0
        vehicle_type = 0
        field = Field()
        for _ in range(MAX_FIELDS + 1):
            field = self.after(message, field, candidate)
            if field.number == 0:
                break
            if field.is_real(1):
                probability = message.real(field.start)
            elif field.is_whole(2):
                object_type = field.value
            elif field.is_message(3):
                given = self.last_in(message, field, 1, VARINT)
                vehicle_type = given.value
        if probability > self.found.kind_probability:
            self.found.kind_probability = probability
            self.found.kind = class_of(object_type, vehicle_type)

    def merged(self, message: Buffer, vector: Field, before: Vector) -> Vector:
        first = before.first
        second = before.second
        third = before.third
        has_third = before.has_third
        field = Field()
        for _ in range(MAX_FIELDS + 1):
            field = self.after(message, field, vector)
            if field.number == 0:
                break
            if field.is_real(1):
                first = message.real(field.start)
            elif field.is_real(2):
                second = message.real(field.start)
            elif field.is_real(3):
                third = message.real(field.start)
                has_third = True
        return Vector(first, second, third, True, has_third)

    def last_in(self, message: Buffer, within: Field, number: int, wire_type: int) -> Field:
        """The last field of this number and type; an empty one of number 0 if there is none."""
        found = Field()
        field = Field()
        for _ in range(MAX_FIELDS + 1):
            field = self.after(message, field, within)
            if field.number == 0:
                break
            if field.number == number and field.wire_type == wire_type:
                found = field
        return found


def class_of(object_type: int, vehicle_type: int) -> int:
    if object_type == OSI_VEHICLE:
        return BICYCLE if vehicle_type == OSI_BICYCLE else VEHICLE
    return PEDESTRIAN if object_type in (OSI_PEDESTRIAN, OSI_ANIMAL) else UNKNOWN
