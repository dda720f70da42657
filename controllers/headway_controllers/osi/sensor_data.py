"""The fields of osi3::SensorData that an object list needs. The numbers are those of OSI 3.8's .proto files."""

from dataclasses import dataclass

from headway_controllers.osi.protobuf import Field, field_at
from headway_controllers.signals import BICYCLE, MAX_HEADING, PEDESTRIAN, UNKNOWN, VEHICLE
from headway_fmu import maths, part
from headway_fmu.buffer import Buffer

MAX_FIELDS = 100_000
"""That are looked at in one message, at all depths together. One with more is refused, which bounds a step's time."""
ID_LIMIT = 2**31 - 1
"""A tracking id is folded into an FMI Integer."""
TIMESTAMP, MOUNTING_POSITION, STATIONARY_OBJECT, MOVING_OBJECT_HEADER, MOVING_OBJECT = 2, 6, 11, 12, 13
"""Fields of SensorData."""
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
    """Negative if the message has none."""
    mounting_position: Vector = Vector()
    mounting_orientation: Vector = Vector()
    found: DetectedObject = part(DetectedObject)

    def begin(self) -> None:
        self.is_bad = False
        self.fields = 0
        self.time = -1.0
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
        field = Field()
        for _ in range(MAX_FIELDS + 1):
            field = self.after(message, field, sensor_data)
            if field.number == 0:
                break
            if field.is_message(TIMESTAMP):
                seconds = self.whole_in(message, field, 1)
                nanos = self.whole_in(message, field, 2)
                self.time = max(seconds, 0) + 1e-9 * max(nanos, 0)
            elif field.is_message(MOUNTING_POSITION):
                self.read_mounting(message, field)
            elif field.is_message(MOVING_OBJECT_HEADER):
                qualifier = self.whole_in(message, field, 3)
                self.is_bad = self.is_bad or qualifier in (NOT_AVAILABLE, BLINDNESS)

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
                value = self.whole_in(message, field, 1)
                # All ones is OSI's "invalid", and becomes our "not supplied".
                self.found.id = self.found.id if value < 0 else value % (ID_LIMIT + 1) % ID_LIMIT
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
                vehicle_type = self.whole_in(message, field, 1)
        if probability > self.found.kind_probability:
            self.found.kind_probability = probability
            self.found.kind = class_of(object_type, vehicle_type)

    def merged(self, message: Buffer, vector: Field, before: Vector) -> Vector:
        first = before.first
        second = before.second
        third = before.third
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
        return Vector(first, second, third, True)

    def whole_in(self, message: Buffer, within: Field, number: int) -> int:
        """The varint of this number; -1 if there is none."""
        value = -1
        field = Field()
        for _ in range(MAX_FIELDS + 1):
            field = self.after(message, field, within)
            if field.number == 0:
                break
            if field.is_whole(number):
                value = field.value
        return value


def class_of(object_type: int, vehicle_type: int) -> int:
    if object_type == OSI_VEHICLE:
        return BICYCLE if vehicle_type == OSI_BICYCLE else VEHICLE
    return PEDESTRIAN if object_type in (OSI_PEDESTRIAN, OSI_ANIMAL) else UNKNOWN
