"""From the sensor's object list to one target for each controller."""

import math
from dataclasses import dataclass

from headway_controllers.perception.path import EgoPath, LateralState, LateralTracker
from headway_controllers.perception.tracker import MAX_SENSOR_CYCLE_TIME, RANGE_GATE
from headway_controllers.signals import (
    CLASS_CODES,
    MAX_EGO_SPEED,
    MAX_YAW_RATE,
    AebTarget,
    Installation,
    LsfTarget,
    lateral_plausible,
    range_plausible,
)
from headway_fmu import TICK, Model, array, group, part, port, slots, wire

OBJECT_SLOTS = 8
"""Objects that the input list holds; a sensor with more passes on its nearest."""
NO_SLOT = -1
"""The index that stands for no object and no track."""
LANE_PREVIEW_TIME = 0.3
"""s ahead at which a car is judged to be in or out of our lane, so that a cut-in is followed a little early."""
MISS_TIME_PENALTY = 4.0
"""s/m. An object that will miss us by a metre is as urgent as one in our way that is 4 s further off."""
MISS_TOLERANCE = 0.2
"""m of overlap under which the penalty already begins, so that an object squarely in our way ranks first."""
TARGET_SWITCH_HYSTERESIS = 0.3
"""s by which another object must be more urgent to replace AEB's target, so that noise does not switch it."""
MIN_CLOSING_SHARE = 0.25
"""Share of our speed at which any object is taken to close: a lead that keeps its distance can still brake."""
MIN_CLOSING_SPEED = 0.5
"""m/s. The same at a standstill, where it keeps the time to arrival finite."""
FAULT_RANGE = -1000.0
"""m. An impossible range, which is how a fault reaches controllers that have only the target's ports wired."""


@dataclass
class Calibration:
    lane_entry: float = port(0.2, "m", "An object this near to our side is in our lane", minimum=-1.0, maximum=2.0)
    lane_exit: float = port(
        0.6, "m", "It has left when this far off; the difference stops flicker", minimum=-1.0, maximum=3.0
    )
    lowest_obstacle: float = port(0.15, "m", "Anything lower is driven over", minimum=0.0, maximum=1.0)


@dataclass
class Parameters(Calibration, Installation):
    pass


@dataclass
class Object:
    valid: bool = port(False, about="Range and range rate are good")
    range: float = port(0.0, "m", "Own front bumper to its nearest point, along x")
    range_rate: float = port(0.0, "m/s", "Negative when closing")
    lateral_offset: float = port(0.0, "m", "Of its centre, positive to the left")
    lateral_rate: float = port(0.0, "m/s", "Rate of change of the lateral offset")
    width: float = port(1.8, "m", "Its extent across our path")
    height: float = port(1.5, "m", "Of its top above the road")
    kind: int = port(0, about=CLASS_CODES)
    id: int = port(0, about="0: not supplied. With ids, an object may move to another place in the list")
    present: bool = port(False, about="Seen, but too near to range")

    @property
    def plausible(self) -> bool:
        across = lateral_plausible(self.lateral_offset, self.lateral_rate, self.width)
        return range_plausible(self.range, self.range_rate) and across and math.isfinite(self.height)


@dataclass
class ObjectList:
    objects: list[Object] = slots(Object, OBJECT_SLOTS, "object")


@dataclass
class Inputs(ObjectList):
    ego_speed: float = port(0.0, "m/s", "Own speed")
    yaw_rate: float = port(0.0, "rad/s", "Positive to the left")


@dataclass
class Outputs:
    lsf: LsfTarget = group(LsfTarget, "lsf")
    aeb: AebTarget = group(AebTarget, "aeb")
    object_list_fault: bool = port(False, about="An input is NaN, infinite or impossible")


@dataclass
class Track:
    """What is remembered of one object."""

    seen: bool = False
    slot: int = 0
    """In the object list."""
    id: int = 0
    range: float = 0.0
    last_offset: float = 0.0
    held_for: float = 0.0
    lateral: LateralTracker = part(LateralTracker)
    across: LateralState = LateralState()
    in_lane: bool = False


@dataclass
class Selector(Model):
    """Picks LSF's target, the nearest object in our lane, and AEB's, the most urgent one.

    The path is the circle given by yaw rate and speed. An impossible input gives both controllers a range of -1000 m,
    which they take as the sensor fault that it is.
    """

    parameters: Parameters = part(Parameters)
    inputs: Inputs = part(Inputs)
    outputs: Outputs = part(Outputs)
    no_targets: Outputs = part(Outputs)
    path: EgoPath = part(EgoPath)
    tracks: list[Track] = array(Track, OBJECT_SLOTS)
    matched: list[bool] = array(bool, OBJECT_SLOTS)
    most_urgent: int = NO_SLOT

    def initialize(self) -> None:
        if self.parameters.lane_exit < self.parameters.lane_entry:
            raise ValueError("lane_exit must be at least lane_entry")

    def tick(self) -> None:
        out = self.outputs
        wire(self.no_targets, out)
        if not self.inputs_plausible():
            out.object_list_fault = True
            out.lsf.target_valid = True
            out.aeb.target_valid = True
            out.lsf.range = FAULT_RANGE
            out.aeb.range = FAULT_RANGE
            return
        self.path.update(self.inputs.yaw_rate, self.inputs.ego_speed, self.parameters)
        self.associate()
        self.choose_for_lsf()
        self.choose_for_aeb()

    def inputs_plausible(self) -> bool:
        for found in self.inputs.objects:
            if (found.valid or found.present) and not found.plausible:
                return False
        return abs(self.inputs.ego_speed) <= MAX_EGO_SPEED and abs(self.inputs.yaw_rate) <= MAX_YAW_RATE

    def is_obstacle(self, found: Object) -> bool:
        return (found.valid or found.present) and found.height >= self.parameters.lowest_obstacle

    def associate(self) -> None:
        """Give each object its own track: by id where there is one, else by its slot in the list."""
        for slot, found in enumerate(self.inputs.objects):
            self.matched[slot] = not self.is_obstacle(found)
        for track in self.tracks:
            if track.seen:
                slot_now = self.slot_of(track)
                track.seen = slot_now != NO_SLOT
                if track.seen:
                    self.matched[slot_now] = True
                    self.observe(track, slot_now, False)
        for slot in range(OBJECT_SLOTS):
            if not self.matched[slot]:
                for track in self.tracks:
                    if not track.seen:
                        self.observe(track, slot, True)
                        break

    def slot_of(self, track: Track) -> int:
        for slot, found in enumerate(self.inputs.objects):
            if self.matched[slot] or found.id != track.id:
                continue
            if found.id != 0 or (
                slot == track.slot and (not found.valid or abs(found.range - track.range) < RANGE_GATE)
            ):
                return slot
        return NO_SLOT

    def observe(self, track: Track, slot: int, new: bool) -> None:
        p = self.parameters
        found = self.inputs.objects[slot]
        track.seen = True
        track.slot = slot
        track.id = found.id
        track.range = found.range if found.valid else 0.0
        track.held_for += TICK
        track.lateral.predict(self.path, track.range, found.kind, p)
        if new or found.lateral_offset != track.last_offset or track.held_for > MAX_SENSOR_CYCLE_TIME:
            track.lateral.measure(self.path, found.lateral_offset, found.lateral_rate, new)
            track.last_offset = found.lateral_offset
            track.held_for = 0.0
        track.across = track.lateral.relative_to_path(
            self.path, self.inputs.ego_speed + found.range_rate, found.width, p
        )
        # What crosses our lane is in it until it has cleared it, even if the preview has it gone.
        clearance = track.across.clearance(LANE_PREVIEW_TIME)
        stays = track.in_lane and not new and (clearance < p.lane_exit or track.across.clearance(0.0) < 0.0)
        track.in_lane = stays or clearance < p.lane_entry

    def choose_for_lsf(self) -> None:
        """ISO 22178 6.2.4: the nearest in our path."""
        nearest = NO_SLOT
        distance = math.inf
        for track in self.tracks:
            if track.seen and track.in_lane and track.range < distance:
                nearest = track.slot
                distance = track.range
        if nearest != NO_SLOT:
            found = self.inputs.objects[nearest]
            target = self.outputs.lsf
            target.target_valid = found.valid
            target.target_present = not found.valid
            target.target_id = found.id
            if found.valid:
                target.range = found.range
                target.range_rate = found.range_rate

    def choose_for_aeb(self) -> None:
        chosen = NO_SLOT
        least = math.inf
        for number, track in enumerate(self.tracks):
            if track.seen and self.inputs.objects[track.slot].valid:
                time_margin = self.time_margin(track) - (
                    TARGET_SWITCH_HYSTERESIS if number == self.most_urgent else 0.0
                )
                if time_margin < least:
                    chosen = number
                    least = time_margin
        self.most_urgent = chosen
        if chosen != NO_SLOT:
            found = self.inputs.objects[self.tracks[chosen].slot]
            target = self.outputs.aeb
            wire(found, target)
            target.target_valid = True
            target.target_id = found.id
            target.target_width = found.width
            target.target_class = found.kind

    def time_margin(self, track: Track) -> float:
        """Seconds until we reach it, and more for each metre by which we would miss it."""
        found = self.inputs.objects[track.slot]
        closing = max(-found.range_rate, MIN_CLOSING_SHARE * self.inputs.ego_speed, MIN_CLOSING_SPEED)
        arrival = max(found.range, 0.0) / closing
        miss = track.across.clearance(arrival)
        if self.most_urgent != NO_SLOT and self.tracks[self.most_urgent].slot == track.slot:
            # Braking for it makes us arrive later, which is no reason to turn to something else.
            miss = track.across.least_clearance(arrival)
        return arrival + MISS_TIME_PENALTY * max(miss + MISS_TOLERANCE, 0.0)
