"""From the sensor's list to one detection for each object: bad reports are dropped, and duplicates merged."""

from dataclasses import dataclass

from headway_controllers.faults import Fault
from headway_controllers.tracking.measurement import (
    MAX_SENSOR_CYCLE_TIME,
    FreezeMonitor,
    Measurement,
    classes_differ,
    repeats,
)
from headway_controllers.tracking.object_list import OBJECT_SLOTS, Object
from headway_fmu import TICK, array, maths, part

MAX_BAD_LIST_TIME = 0.4
"""s by which lists with a bad object may outweigh good ones before the sensor has failed: four slow cycles."""
DUPLICATE_RANGE = 1.5
"""m. A radar's tracks on one car lie within 1.3 m of each other in 99 % of recorded cycles."""
DUPLICATE_PERSON_RANGE = 0.4
"""m. The same for pedestrians and bicycles, two of which can be close together."""
DUPLICATE_RANGE_RATE = 1.0
"""m/s. Tracks on one object agree this well, and what differs by more will soon be apart."""
DUPLICATE_WIDTH_SHARE = 0.6
"""Share of the narrower one's width. Two objects whose centres are nearer than this would overlap."""


def duplicates(one: Measurement, other: Measurement) -> bool:
    depth = DUPLICATE_PERSON_RANGE if one.is_person or other.is_person else DUPLICATE_RANGE
    return (
        abs(one.range - other.range) < depth
        and abs(one.range_rate - other.range_rate) < DUPLICATE_RANGE_RATE
        and abs(one.lateral_offset - other.lateral_offset) < DUPLICATE_WIDTH_SHARE * min(one.width, other.width)
        and not classes_differ(one, other)
    )


@dataclass
class Slot:
    """What one place of the list holds."""

    usable: bool = False
    id: int = 0
    measurement: Measurement = Measurement()
    monitor: FreezeMonitor = part(FreezeMonitor)


@dataclass
class Detection:
    measurement: Measurement = Measurement()
    """The mean of its reports."""
    reports: int = 0
    """0 for no detection."""
    assigned: bool = False

    def add(self, measurement: Measurement) -> None:
        self.reports += 1
        share = 1.0 / self.reports
        mean = self.measurement if self.reports > 1 else measurement
        outline = measurement if measurement.length > mean.length else mean
        self.measurement = Measurement(
            mean.range + share * (measurement.range - mean.range),
            mean.range_rate + share * (measurement.range_rate - mean.range_rate),
            mean.lateral_offset + share * (measurement.lateral_offset - mean.lateral_offset),
            mean.lateral_rate + share * (measurement.lateral_rate - mean.lateral_rate),
            max(mean.width, measurement.width),
            max(mean.kind, measurement.kind),
            min(mean.id, measurement.id),
            outline.length,
            outline.heading,
            outline.body_width,
        )


@dataclass
class Scan:
    slots: list[Slot] = array(Slot, OBJECT_SLOTS)
    detections: list[Detection] = array(Detection, OBJECT_SLOTS)
    """Those in use come first."""
    is_new: bool = False
    """The list has changed in this tick, or has stood for longer than a cycle."""
    held_for: float = 0.0
    bad_for: float = 0.0
    failed: bool = False
    fault: Fault = Fault.NONE
    """Of the last object that was dropped."""

    def read(self, objects: list[Object], lowest_obstacle: float) -> None:
        self.held_for += TICK
        self.is_new = self.held_for > MAX_SENSOR_CYCLE_TIME
        bad = False
        for number, found in enumerate(objects):
            slot = self.slots[number]
            absurd = (found.valid or found.present) and not found.plausible
            same_object = found.id == slot.id
            slot.id = found.id
            slot.monitor.update(found.valid and not absurd and same_object, found.range, found.range_rate)
            dropped = absurd or slot.monitor.frozen
            if dropped:
                bad = True
                self.fault = Fault.BAD_OBJECT_IN_LIST if absurd else Fault.FROZEN_OBJECT_IN_LIST
            self.store(slot, found, found.valid and not dropped and found.is_obstacle(lowest_obstacle))
        self.bad_for = maths.clamp(self.bad_for + (TICK if bad else -TICK), 0.0, MAX_BAD_LIST_TIME)
        self.failed = self.bad_for >= MAX_BAD_LIST_TIME or (self.failed and self.bad_for > 0.0)
        if self.is_new:
            self.held_for = 0.0
            self.merge()

    def store(self, slot: Slot, found: Object, usable: bool) -> None:
        changed = usable != slot.usable
        slot.usable = usable
        if usable:
            changed = changed or not repeats(
                Measurement(found.range, found.range_rate, found.lateral_offset), slot.measurement
            )
            if changed or self.is_new:
                slot.measurement = Measurement(
                    found.range,
                    found.range_rate,
                    found.lateral_offset,
                    found.lateral_rate,
                    found.span,
                    found.kind,
                    found.id,
                    found.length,
                    found.heading,
                    found.width,
                )
        self.is_new = self.is_new or changed

    def merge(self) -> None:
        for detection in self.detections:
            detection.reports = 0
            detection.assigned = False
        for slot in self.slots:
            if slot.usable:
                for detection in self.detections:
                    if detection.reports == 0 or duplicates(detection.measurement, slot.measurement):
                        detection.add(slot.measurement)
                        break
