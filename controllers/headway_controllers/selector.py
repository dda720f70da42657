"""From the sensor's object list to one target for each controller."""

import math
from dataclasses import dataclass

from headway_controllers.aeb.ports import AebTarget
from headway_controllers.lsf.ports import LsfTarget
from headway_controllers.path import Across, LateralTracker, Path
from headway_controllers.signals import CLASSES, Installation
from headway_controllers.tracking import LONGEST_HOLD, RANGE_JUMP
from headway_fmu import TICK, Model, array, group, part, port, slots, wire

OBJECTS = 8
NONE = -1
LANE_PREVIEW = 0.3
"""Seconds ahead that a car is judged to be in or out of our lane."""
SECONDS_PER_METRE = 4.0
"""An object that will miss us by a metre is as urgent as one in our way that is this much further off."""
LOYALTY = 0.3
"""Seconds by which another object must be more urgent to displace AEB's target."""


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
    kind: int = port(0, about=CLASSES)
    id: int = port(0, about="0: not supplied. With ids, an object may move to another place in the list")
    present: bool = port(False, about="Seen, but too near to range")

    @property
    def plausible(self) -> bool:
        ahead = -2.0 <= self.range <= 2000.0 and abs(self.range_rate) <= 200.0
        across = abs(self.lateral_offset) <= 2000.0 and abs(self.lateral_rate) <= 2000.0
        return ahead and across and 0.0 <= self.width <= 200.0 and math.isfinite(self.height)


@dataclass
class ObjectList:
    objects: list[Object] = slots(Object, OBJECTS, "object")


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
class Watch:
    """What is remembered of one object."""

    seen: bool = False
    place: int = 0
    """In the object list."""
    id: int = 0
    range: float = 0.0
    last_offset: float = 0.0
    held_for: float = 0.0
    lateral: LateralTracker = part(LateralTracker)
    across: Across = Across()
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
    path: Path = part(Path)
    watches: list[Watch] = array(Watch, OBJECTS)
    matched: list[bool] = array(bool, OBJECTS)
    most_urgent: int = NONE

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
            out.lsf.range = -1000.0
            out.aeb.range = -1000.0
            return
        self.path.update(self.inputs.yaw_rate, self.inputs.ego_speed, self.parameters)
        self.associate()
        self.choose_for_lsf()
        self.choose_for_aeb()

    def inputs_plausible(self) -> bool:
        for found in self.inputs.objects:
            if (found.valid or found.present) and not found.plausible:
                return False
        return abs(self.inputs.ego_speed) <= 150.0 and abs(self.inputs.yaw_rate) <= 10.0

    def is_obstacle(self, found: Object) -> bool:
        return (found.valid or found.present) and found.height >= self.parameters.lowest_obstacle

    def associate(self) -> None:
        """Give each object its own watch: by id where there is one, else by its place in the list."""
        for place, found in enumerate(self.inputs.objects):
            self.matched[place] = not self.is_obstacle(found)
        for watch in self.watches:
            if watch.seen:
                place_now = self.place_of(watch)
                watch.seen = place_now != NONE
                if watch.seen:
                    self.matched[place_now] = True
                    self.observe(watch, place_now, False)
        for place in range(OBJECTS):
            if not self.matched[place]:
                for watch in self.watches:
                    if not watch.seen:
                        self.observe(watch, place, True)
                        break

    def place_of(self, watch: Watch) -> int:
        for place, found in enumerate(self.inputs.objects):
            if self.matched[place] or found.id != watch.id:
                continue
            if found.id != 0 or (
                place == watch.place and (not found.valid or abs(found.range - watch.range) < RANGE_JUMP)
            ):
                return place
        return NONE

    def observe(self, watch: Watch, place: int, new: bool) -> None:
        p = self.parameters
        found = self.inputs.objects[place]
        watch.seen = True
        watch.place = place
        watch.id = found.id
        watch.range = found.range if found.valid else 0.0
        watch.held_for += TICK
        watch.lateral.predict(self.path, watch.range, found.kind, p)
        if new or found.lateral_offset != watch.last_offset or watch.held_for > LONGEST_HOLD:
            watch.lateral.measure(self.path, found.lateral_offset, found.lateral_rate, new)
            watch.last_offset = found.lateral_offset
            watch.held_for = 0.0
        watch.across = watch.lateral.across(self.path, self.inputs.ego_speed + found.range_rate, found.width, p)
        # What crosses our lane is in it until it has cleared it, even if the preview has it gone.
        clearance = watch.across.clearance(LANE_PREVIEW)
        stays = watch.in_lane and not new and (clearance < p.lane_exit or watch.across.clearance(0.0) < 0.0)
        watch.in_lane = stays or clearance < p.lane_entry

    def choose_for_lsf(self) -> None:
        """ISO 22178 6.2.4: the nearest in our path."""
        nearest = NONE
        distance = math.inf
        for watch in self.watches:
            if watch.seen and watch.in_lane and watch.range < distance:
                nearest = watch.place
                distance = watch.range
        if nearest != NONE:
            found = self.inputs.objects[nearest]
            target = self.outputs.lsf
            target.target_valid = found.valid
            target.target_present = not found.valid
            target.target_id = found.id
            if found.valid:
                target.range = found.range
                target.range_rate = found.range_rate

    def choose_for_aeb(self) -> None:
        chosen = NONE
        least = math.inf
        for number, watch in enumerate(self.watches):
            if watch.seen and self.inputs.objects[watch.place].valid:
                slack = self.slack(watch) - (LOYALTY if number == self.most_urgent else 0.0)
                if slack < least:
                    chosen = number
                    least = slack
        self.most_urgent = chosen
        if chosen != NONE:
            found = self.inputs.objects[self.watches[chosen].place]
            target = self.outputs.aeb
            wire(found, target)
            target.target_valid = True
            target.target_id = found.id
            target.target_width = found.width
            target.target_class = found.kind

    def slack(self, watch: Watch) -> float:
        """Seconds until we reach it, and more for each metre by which we would miss it."""
        found = self.inputs.objects[watch.place]
        # A lead that keeps its distance can still brake, so it never counts as infinitely far off.
        arrival = max(found.range, 0.0) / max(-found.range_rate, 0.25 * self.inputs.ego_speed, 0.5)
        miss = watch.across.clearance(arrival)
        if self.most_urgent != NONE and self.watches[self.most_urgent].place == watch.place:
            # Braking for it makes us arrive later, which is no reason to turn to something else.
            miss = watch.across.least_clearance(arrival)
        return arrival + SECONDS_PER_METRE * max(miss + 0.2, 0.0)
