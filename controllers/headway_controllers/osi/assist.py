"""Assist with one OSI input in the place of its object list."""

import math
from dataclasses import dataclass

from headway_controllers import assist
from headway_controllers.aeb import ports as aeb_ports
from headway_controllers.faults import Fault
from headway_controllers.lsf import ports as lsf_ports
from headway_controllers.osi.protobuf import LENGTH_DELIMITED, Field
from headway_controllers.osi.sensor_data import (
    MAX_FIELDS,
    MOVING_OBJECT,
    STATIONARY_OBJECT,
    Decoder,
    Vector,
    is_sane,
    rotated,
)
from headway_controllers.signals import MAX_RANGE, Car, lowest_range
from headway_controllers.tracking.measurement import MAX_SENSOR_CYCLE_TIME
from headway_controllers.tracking.object_list import OBJECT_SLOTS, Object
from headway_fmu import TICK, Model, array, maths, part, port, wire
from headway_fmu.buffer import Buffer, message

SENSOR_DATA = "application/x-open-simulation-interface; type=SensorData; version=3.8.0"
"""The MIME type that OSMP prescribes."""
MAX_SILENCE_TIME = 0.5
"""s without a message after which the sensor has failed."""
MAX_RESEND_TIME = 0.255
"""s for which an object without a velocity may keep its position, and count as one measurement that is sent again."""
MAX_POSITION_STEP = 1.05
"""m. An object that kept its position for longer, and then leaps by more, is measured too seldom to have rates."""
MAX_RELATIVE_SPEED = 70.0
"""m/s along our heading at which an object may have moved, and be the same one under a new tracking id."""
MAX_SIDE_STEP = 0.5
"""m across our heading by which such an object may have moved."""
AXLE_HEIGHT = 0.3
"""m of the rear axle above the road. A mounting position counts from there."""
SIDE_WEIGHT = 100.0
"""Where there are more objects than slots, a metre beside our path counts as so many ahead."""
LOOK_AHEAD_TIME = 3.0
"""s. An object that would enter our path so soon counts as in it."""


@dataclass
class Parameters(assist.Parameters):
    bumper_distance: float = port(
        3.6, "m", "From the middle of the rear axle to the front bumper", minimum=0.0, maximum=20.0
    )
    least_existence: float = port(0.5, about="An object that is less probable is left out", minimum=0.0, maximum=1.0)
    clearance_height: float = port(2.5, "m", "We pass under an object whose underside is higher", minimum=0.0)


@dataclass
class Inputs(aeb_ports.Controls, lsf_ports.Controls, Car):
    yaw_rate: float = port(0.0, "rad/s", "Positive to the left")
    sensor_data: Buffer = message("OSMPSensorDataIn", SENSOR_DATA)


@dataclass
class Outputs(assist.Outputs):
    message_fault: bool = port(False, about="The last message was bad, or there has been no usable one for 0.5 s")


@dataclass(frozen=True)
class Sighting:
    """Of an object whose sensor gives no velocity."""

    id: int = -1
    time: float = 0.0
    x: float = 0.0
    y: float = 0.0
    x_rate: float = 0.0
    y_rate: float = 0.0
    has_rates: bool = False
    is_derived: bool = False
    """Its rates come from its positions."""
    is_held: bool = False
    """Its position has stayed the same for longer than MAX_RESEND_TIME."""


@dataclass
class AssistOSI(Model):
    """Assist for any OSI sensor model: it takes osi3::SensorData, by the rules of OSI Sensor Model Packaging.

    For the same objects it gives Assist's outputs. A message that cannot be read is a fault of the sensor.
    """

    parameters: Parameters = part(Parameters)
    inputs: Inputs = part(Inputs)
    outputs: Outputs = part(Outputs)
    core: assist.Assist = part(assist.Assist)
    decoder: Decoder = part(Decoder)
    candidate: Object = part(Object)
    blank: Object = part(Object)
    sightings: list[Sighting] = array(Sighting, OBJECT_SLOTS)
    earlier: list[Sighting] = array(Sighting, OBJECT_SLOTS)
    count: int = 0
    has_objects: bool = False
    needs_time: bool = False
    """An object of the last message has no velocity."""
    position_sum: float = 0.0
    """Over the objects of the last message. It tells a new measurement from one that is sent again."""
    silent_for: float = 0.0
    has_message: bool = False
    lacks_rates: bool = False
    """The last message has objects without a velocity, and the positions give rates to none of them."""
    lacks_rates_for: float = 0.0

    def initialize(self) -> None:
        wire(self.parameters, self.core.parameters)
        self.core.initialize()
        wire(self.core.outputs, self.outputs)

    def sample(self) -> None:
        data = self.inputs.sensor_data
        self.has_message = data.size != 0 and (data.low != 0 or data.high != 0)
        if self.has_message:
            time = self.decoder.time
            position_sum = self.position_sum
            self.read(data)
            self.has_message = self.decoder.time != time or self.is_alive_without_time(position_sum)
            self.silent_for = 0.0 if self.has_message else self.silent_for
        elif self.silent_for > MAX_SENSOR_CYCLE_TIME:
            for slot in self.core.inputs.objects:
                wire(self.blank, slot)
        self.outputs.message_fault = (
            self.decoder.is_bad or max(self.silent_for, self.lacks_rates_for) > MAX_SILENCE_TIME
        )
        wire(self.inputs, self.core.inputs)
        self.core.inputs.fault_sensor = self.inputs.fault_sensor or self.outputs.message_fault
        self.core.sample()

    def tick(self) -> None:
        if not self.has_message:
            self.silent_for += TICK
        self.lacks_rates_for = self.lacks_rates_for + TICK if self.lacks_rates else 0.0
        self.core.tick()
        lsf_fault = self.cause_of(self.core.outputs.lsf.fault_reason, self.outputs.lsf.fault_reason)
        aeb_fault = self.cause_of(self.core.outputs.aeb.fault_reason, self.outputs.aeb.fault_reason)
        wire(self.core.outputs, self.outputs)
        self.outputs.lsf.fault_reason = lsf_fault
        self.outputs.aeb.fault_reason = aeb_fault

    def cause_of(self, fault: Fault, shown: Fault) -> Fault:
        """A message fault reaches the controllers as `fault_sensor`. What it was at its beginning stays shown."""
        if fault != Fault.FAULT_SENSOR:
            return fault
        if shown in (Fault.FAULT_SENSOR, Fault.OSI_MESSAGE_FAULT):
            return shown
        return Fault.FAULT_SENSOR if self.inputs.fault_sensor else Fault.OSI_MESSAGE_FAULT

    def is_alive_without_time(self, last_position_sum: float) -> bool:
        """Whether a message whose time has not moved on can still come from a working sensor."""
        if self.needs_time:
            return False
        if self.position_sum != last_position_sum:
            return True
        if self.decoder.time > 0.0:
            return False
        # Assist notices objects that stand still against their rates. An empty list needs at least a timestamp.
        return self.has_objects or (self.decoder.time == 0.0 and not self.decoder.has_view)

    def read(self, data: Buffer) -> None:
        decoder = self.decoder
        whole = Field(1, LENGTH_DELIMITED, 0, data.size)
        for i, sighting in enumerate(self.sightings):
            self.earlier[i] = sighting
        self.count = 0
        self.has_objects = False
        self.needs_time = False
        self.position_sum = 0.0
        decoder.begin()
        decoder.is_bad = data.size < 0
        decoder.read_frame(data, whole)
        field = Field()
        for _ in range(MAX_FIELDS + 1):
            field = decoder.after(data, field, whole)
            if field.number == 0:
                break
            if field.is_message(MOVING_OBJECT) or field.is_message(STATIONARY_OBJECT):
                decoder.read_object(data, field)
                self.add(field.number == MOVING_OBJECT)
        waiting = False
        derived = False
        for i, slot in enumerate(self.core.inputs.objects):
            if i >= self.count or decoder.is_bad:
                wire(self.blank, slot)
                self.sightings[i] = Sighting()
            else:
                waiting = waiting or not self.sightings[i].has_rates
                derived = derived or self.sightings[i].is_derived
        self.lacks_rates = waiting and not derived

    def add(self, moves: bool) -> None:
        """The decoder's object, in the axes of our front bumper. With no mounting position the sensor is there."""
        p = self.parameters
        found = self.decoder.found
        mount = self.decoder.mounting_position
        angles = self.decoder.mounting_orientation
        total = found.position.first + found.position.second + found.position.third + found.existence
        total += found.velocity.first + found.velocity.second + mount.first + mount.second + mount.third
        total += found.dimension.first + found.dimension.second + found.dimension.third
        total += found.velocity.third
        has_motion = found.velocity.is_given or not moves or self.decoder.time >= 0.0
        is_turned_sanely = is_sane(angles) and is_sane(found.orientation)
        if not (found.position.is_given and math.isfinite(total) and is_turned_sanely and has_motion):
            self.decoder.is_bad = True
            return
        position = rotated(found.position, angles)
        x = position.first + (mount.first - p.bumper_distance if self.decoder.has_mounting else 0.0)
        y = position.second + mount.second
        self.has_objects = True
        self.position_sum += x + y
        sighting = Sighting(found.id, self.decoder.time, x, y)
        if not moves:
            rate = self.inputs.yaw_rate
            sighting = with_rates(sighting, rate * y - self.inputs.ego_speed, -rate * (x + p.pivot_distance))
        elif found.velocity.is_given:
            velocity = rotated(found.velocity, angles)
            sighting = with_rates(sighting, velocity.first, velocity.second)
        else:
            self.needs_time = True
            sighting = self.with_rates_from_before(sighting)
        facing = rotated(rotated(Vector(1.0), found.orientation), angles)
        is_upright = angles.first == 0.0 and angles.second == 0.0
        self.describe(
            sighting, found.orientation.third + angles.third if is_upright else maths.atan2(facing.second, facing.first)
        )
        underside = AXLE_HEIGHT + mount.third + position.third - found.dimension.third / 2.0
        if found.position.has_third and found.dimension.third > 0.0:
            # The port is the height of the top above the road. Downhill a box may seem to lie under the road.
            self.candidate.height += max(underside, 0.0)
        is_in_range = lowest_range(self.candidate.length) <= self.candidate.range and abs(x) + abs(y) <= MAX_RANGE
        if found.existence >= p.least_existence and underside <= p.clearance_height and is_in_range:
            self.keep(sighting)

    def with_rates_from_before(self, now: Sighting) -> Sighting:
        """A sighting keeps the time at which its position was new, as some sensors stamp each sending anew."""
        last = self.last_sighting(now)
        if last.id < 0 or now.time < last.time:
            return now
        elapsed = now.time - last.time
        is_too_slow = last.is_held and not last.has_rates
        if elapsed == 0.0 or (apart(last, now) == 0.0 and (elapsed <= MAX_RESEND_TIME or is_too_slow)):
            return last
        if apart(last, now) == 0.0:
            return Sighting(now.id, last.time, now.x, now.y, 0.0, 0.0, True, True, True)
        if last.is_held and elapsed > MAX_RESEND_TIME and apart(last, now) > MAX_POSITION_STEP:
            return Sighting(now.id, now.time, now.x, now.y, 0.0, 0.0, False, False, True)
        x_rate = (now.x - last.x) / elapsed
        return Sighting(now.id, now.time, now.x, now.y, x_rate, (now.y - last.y) / elapsed, True, True)

    def last_sighting(self, now: Sighting) -> Sighting:
        """The nearest of its id, since objects without ids all have one. For a new id, the nearest within reach."""
        same = Sighting()
        near = Sighting()
        for before in self.earlier:
            if before.id == now.id and (same.id < 0 or apart(before, now) < apart(same, now)):
                same = before
            reach = MAX_RELATIVE_SPEED * (now.time - before.time)
            is_in_reach = before.id >= 0 and abs(now.x - before.x) <= reach and abs(now.y - before.y) <= MAX_SIDE_STEP
            if is_in_reach and (near.id < 0 or apart(before, now) < apart(near, now)):
                near = before
        return same if same.id >= 0 else near

    def describe(self, sighting: Sighting, heading: float) -> None:
        found = self.decoder.found
        new = self.candidate
        new.valid = sighting.has_rates
        new.length = found.dimension.first
        new.width = found.dimension.second if found.dimension.second != 0.0 else self.blank.width
        new.height = found.dimension.third if found.dimension.third != 0.0 else self.blank.height
        new.heading = heading if new.length > 0.0 else 0.0
        depth = new.length * abs(maths.cos(new.heading)) + new.width * abs(maths.sin(new.heading))
        new.range = sighting.x - depth / 2.0
        new.range_rate = sighting.x_rate
        new.lateral_offset = sighting.y
        new.lateral_rate = sighting.y_rate
        new.kind = found.kind
        new.id = found.id

    def keep(self, sighting: Sighting) -> None:
        """In the next free slot, or else in the place of an object that is further off."""
        place = self.count
        if self.count < OBJECT_SLOTS:
            self.count += 1
        else:
            furthest = self.remoteness(self.candidate)
            for i, held in enumerate(self.core.inputs.objects):
                if self.remoteness(held) > furthest:
                    furthest = self.remoteness(held)
                    place = i
        if place < OBJECT_SLOTS:
            slot = self.core.inputs.objects[place]
            wire(self.candidate, slot)
            self.sightings[place] = sighting

    def remoteness(self, found: Object) -> float:
        """What is behind us matters less than anything ahead."""
        behind = SIDE_WEIGHT * MAX_RANGE if found.range + found.length < 0.0 else 0.0
        curvature = self.inputs.yaw_rate / max(self.inputs.ego_speed, 1.0)
        now = found.lateral_offset - curvature * found.range * found.range / 2.0
        soon = now + (found.lateral_rate + self.inputs.yaw_rate * found.range) * LOOK_AHEAD_TIME
        nearest = 0.0 if now * soon < 0.0 else min(abs(now), abs(soon))
        beside = max(nearest - (found.width + self.parameters.own_width) / 2.0, 0.0)
        return abs(found.range) + SIDE_WEIGHT * beside + behind


def with_rates(sighting: Sighting, x_rate: float, y_rate: float) -> Sighting:
    return Sighting(sighting.id, sighting.time, sighting.x, sighting.y, x_rate, y_rate, True)


def apart(one: Sighting, other: Sighting) -> float:
    return abs(one.x - other.x) + abs(one.y - other.y)
