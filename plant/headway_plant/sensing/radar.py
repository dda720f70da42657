"""Turning a clean object list into one that a production radar would give.

The defaults are fitted to recordings of three radars: each fault has the rate of the radar that shows it most.
`benchmarks/radar_sensor.py` measures the model and the recordings with the same statistics.
"""

from dataclasses import dataclass

from headway_fmu import array, maths, part, port, wire
from headway_fmu.noise import Noise
from headway_plant.sensing.clutter import Clutter, ClutterRates
from headway_plant.sensing.errors import Errors, ErrorSizes, Memory
from headway_plant.sensing.object_list import Detection, Scan
from headway_plant.world import ACTORS, EgoMotion

CLUTTER_TRACKS = 8
TRACKS_PER_VEHICLE = 3
VEHICLE = 1
MAX_ID = 255
"""Ids run from 1 to this, and then begin again."""
MAX_GAP_WITH_SAME_ID = 0.2
"""s. After a longer dropout the object has a new id."""
SHARED_ERROR = 0.98
OWN_ERROR = 0.2
"""Tracks on one object share most of their error. The squares add up to 1."""
DEEP_TRACK_SHARE = 0.1
MAX_TRACK_DEPTH = 1.8
"""That share of the duplicates begins up to this many metres beyond the vehicle's nearest point."""
CLUTTER_ERROR = 1.3
"""The errors of clutter, as a multiple of a vehicle's."""
UNWIRED_WIDTH = 1.8
UNWIRED_HEIGHT = 1.5
"""m. The start values of the controllers' ports, which is what a radar without width and height leaves them at."""
SEED_OFFSET = 1000003
"""Keeps these random numbers apart from those of the sensor's white noise."""


@dataclass
class RadarFaults(ErrorSizes, ClutterRates):
    faults: bool = port(False, about="Report as a real radar does. The other radar_ rates and errors act only with it")
    dropout_rate: float = port(0.05, "1/s", "How often an object is lost", minimum=0.0)
    shortest_dropout: float = port(0.1, "s", "The logarithm of a dropout's duration is evenly spread", minimum=0.01)
    longest_dropout: float = port(2.6, "s", "From the shortest to this", minimum=0.01)
    empty_list_rate: float = port(0.103, "1/s", "How often the whole list is empty", minimum=0.0)
    empty_list_duration: float = port(0.1, "s", "Each time", minimum=0.0)
    duplicate_rate: float = port(2.4, "1/s", "How often a vehicle gets a second or third track", minimum=0.0)
    duplicate_life: float = port(1.6, "s", "Mean life of a track, while its vehicle has another", minimum=0.01)


@dataclass
class RadarTrack:
    id: int = 0
    """0 while it is not in use."""
    depth: float = 0.0
    """m beyond the object's nearest point. It fades as the range error does."""
    errors: Errors = part(Errors)


@dataclass
class Target:
    """The radar's view of one real object."""

    source_id: int = 0
    """Its id in the clean list."""
    dropout_left: float = 0.0
    errors: Errors = part(Errors)
    tracks: list[RadarTrack] = array(RadarTrack, TRACKS_PER_VEHICLE)

    def end_tracks(self) -> None:
        for track in self.tracks:
            track.id = 0

    def track_count(self) -> int:
        count = 0
        for track in self.tracks:
            count += 1 if track.id != 0 else 0
        return count


@dataclass
class Radar:
    noise: Noise = part(Noise)
    memory: Memory = part(Memory)
    targets: list[Target] = array(Target, ACTORS)
    clutter: list[Clutter] = array(Clutter, CLUTTER_TRACKS)
    listed: list[Detection] = array(Detection, ACTORS)
    origins: list[int] = array(int, ACTORS)
    """Of each entry of `listed`: its place in the clean list, or -1 for clutter."""
    count: int = 0
    report: Detection = part(Detection)
    nothing: Detection = part(Detection)
    ghost_slot: int = 0
    cycle: float = 0.0
    empty_left: float = 0.0
    last_id: int = 0

    def prepare(self, faults: RadarFaults, seed: int, cycle: float) -> None:
        if faults.shortest_dropout > faults.longest_dropout:
            raise ValueError("radar_shortest_dropout must not be above radar_longest_dropout")
        self.noise.seed(seed + SEED_OFFSET)
        self.memory.prepare(faults, cycle)
        self.cycle = cycle

    def distort(self, faults: RadarFaults, scan: Scan, ego: EgoMotion) -> None:
        """Replace the clean list by the radar's: its nearest entries, nearest first."""
        self.count = 0
        for slot, found in enumerate(scan.objects):
            if found.valid or found.present:
                self.observe(faults, self.targets[slot], found, slot)
        self.add_clutter(faults, ego)
        empties = self.happens(faults.empty_list_rate)
        self.empty_left = faults.empty_list_duration if empties else self.empty_left - self.cycle
        if self.empty_left > 0.5 * self.cycle:
            self.count = 0
        subject = False
        ghost = False
        for slot, entry in enumerate(scan.objects):
            if slot < self.count:
                listed = self.listed[slot]
                wire(listed, entry)
                subject = subject or self.origins[slot] == 0
                ghost = ghost or self.origins[slot] == self.ghost_slot
            else:
                wire(self.nothing, entry)
        scan.subject_reported = scan.subject_reported and subject
        scan.ghost_reported = scan.ghost_reported and ghost

    def observe(self, faults: RadarFaults, target: Target, found: Detection, slot: int) -> None:
        if found.id != target.source_id:
            target.source_id = found.id
            target.dropout_left = 0.0
            target.end_tracks()
            target.errors.begin(self.noise)
        target.errors.advance(self.noise, self.memory)
        target.errors.step_at_random(self.noise, found.range, faults.range_step_rate * self.cycle)
        self.drop_out(faults, target)
        if target.dropout_left > 0.5 * self.cycle:
            return
        self.renew_tracks(faults, target, found.kind == VEHICLE)
        for track in target.tracks:
            if track.id != 0:
                track.errors.advance(self.noise, self.memory)
                track.depth *= self.memory.range
                wire(found, self.report)
                self.report.id = track.id
                self.report.range += track.depth if found.valid else 0.0
                target.errors.add_to(self.report, faults, SHARED_ERROR)
                track.errors.add_to(self.report, faults, OWN_ERROR)
                self.insert_report(slot)

    def drop_out(self, faults: RadarFaults, target: Target) -> None:
        target.dropout_left -= self.cycle
        lost = self.happens(faults.dropout_rate)
        if lost and target.dropout_left <= 0.5 * self.cycle:
            draw = self.noise.uniform()
            spread = maths.log(faults.longest_dropout / faults.shortest_dropout)
            target.dropout_left = faults.shortest_dropout * maths.exp(draw * spread)
            if target.dropout_left > MAX_GAP_WITH_SAME_ID:
                target.end_tracks()

    def renew_tracks(self, faults: RadarFaults, target: Target, is_vehicle: bool) -> None:
        """Tracks on a vehicle come and go, the oldest as readily as the newest, but one always stays."""
        for track in target.tracks:
            ends = self.happens(1.0 / faults.duplicate_life)
            if ends and target.track_count() > 1:
                track.id = 0
        splits = self.happens(faults.duplicate_rate)
        if target.track_count() == 0 or (splits and is_vehicle):
            for track in target.tracks:
                if track.id == 0:
                    draw = self.noise.uniform()
                    deep = draw < DEEP_TRACK_SHARE and target.track_count() > 0
                    track.depth = MAX_TRACK_DEPTH * draw / DEEP_TRACK_SHARE if deep else 0.0
                    track.id = self.new_id()
                    track.errors.begin(self.noise)
                    break

    def add_clutter(self, faults: RadarFaults, ego: EgoMotion) -> None:
        on_road = self.happens(faults.clutter_rate)
        at_roadside = self.happens(faults.roadside_rate)
        for clutter in self.clutter:
            if not clutter.alive and (on_road or at_roadside):
                clutter.id = self.new_id()
                clutter.begin(self.noise, faults, ego, not on_road)
                at_roadside = at_roadside and on_road
                on_road = False
            if clutter.alive:
                clutter.report_and_move(self.report, ego, self.cycle)
                clutter.errors.advance(self.noise, self.memory)
                clutter.errors.step_at_random(self.noise, clutter.x, faults.range_step_rate * self.cycle)
                clutter.errors.add_to(self.report, faults, CLUTTER_ERROR)
                self.report.actor = 0
                self.insert_report(-1)

    def insert_report(self, origin: int) -> None:
        """In order of range. A full list loses its farthest entry."""
        self.report.kind = 0
        self.report.length = 0.0
        self.report.heading = 0.0
        self.report.width = UNWIRED_WIDTH
        self.report.height = UNWIRED_HEIGHT
        place = self.count
        for step in range(ACTORS):
            slot = ACTORS - 1 - step
            if slot < self.count and self.listed[slot].range > self.report.range:
                place = slot
                self.move_back(slot)
        if place < ACTORS:
            entry = self.listed[place]
            wire(self.report, entry)
            self.origins[place] = origin
        self.count = min(self.count + 1, ACTORS)

    def move_back(self, slot: int) -> None:
        if slot + 1 < ACTORS:
            entry = self.listed[slot]
            behind = self.listed[slot + 1]
            wire(entry, behind)
            self.origins[slot + 1] = self.origins[slot]

    def happens(self, rate: float) -> bool:
        draw = self.noise.uniform()
        return draw < rate * self.cycle

    def new_id(self) -> int:
        """The next one that no track has."""
        for _ in range(MAX_ID):
            self.last_id = self.last_id % MAX_ID + 1
            if not self.in_use(self.last_id):
                break
        return self.last_id

    def in_use(self, number: int) -> bool:
        for target in self.targets:
            for track in target.tracks:
                if track.id == number:
                    return True
        for clutter in self.clutter:
            if clutter.alive and clutter.id == number:
                return True
        return False
