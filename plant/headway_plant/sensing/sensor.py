"""An object sensor: cyclic, late, noisy, and now and then wrong."""

import math
from dataclasses import dataclass

from headway_fmu import TICK, Model, array, group, maths, part, port, slots, wire
from headway_fmu.noise import Noise
from headway_plant.sensing.object_list import Detection, Origins, Scan
from headway_plant.sensing.radar import Radar, RadarFaults
from headway_plant.sensing.visibility import Optics, View
from headway_plant.world import ACTORS, ActorState, EgoMotion, Frame, Outline, Point, frame, outline_of

BUFFERED_SCANS = 8
NEVER = 1e9
MIN_GHOST_RANGE = 5.0
MAX_GHOST_RANGE = 50.0


@dataclass
class Parameters(Optics):
    seed: int = port(1, about="Of noise, dropouts and ghosts", minimum=0)
    cycle: float = port(0.05, "s", "Between scans", minimum=TICK, maximum=1.0)
    latency: float = port(0.1, "s", "From a scan to its report; under 8 cycles", minimum=0.0)
    confirmation: float = port(0.15, "s", "In view before a new track is reported", minimum=0.0)
    ranging_from: float = port(0.0, "m", "What is nearer is reported as present, without range", minimum=0.0)
    range_noise: float = port(0.15, "m", "One sigma", minimum=0.0)
    range_rate_noise: float = port(0.1, "m/s", "One sigma", minimum=0.0)
    lateral_noise: float = port(0.1, "m", "One sigma", minimum=0.0)
    lateral_rate_noise: float = port(0.25, "m/s", "One sigma", minimum=0.0)
    dropout_rate: float = port(0.0, "1/s", "How often a track goes unreported, at random", minimum=0.0)
    dropout_duration: float = port(0.1, "s", "Of each dropout", minimum=0.0)
    ghost_rate: float = port(0.0, "1/s", "How often a false standing target shows, 5 to 50 m ahead", minimum=0.0)
    ghost_duration: float = port(0.1, "s", "Of each ghost", minimum=0.0)
    ghost_time: float = port(NEVER, "s", "When one scripted ghost shows", minimum=0.0)
    ghost_range: float = port(15.0, "m", "Of the scripted ghost", minimum=0.0)
    misread_actor: int = port(1, about="Whose speed is misread", minimum=1, maximum=ACTORS)
    misread_time: float = port(NEVER, "s", "When the misreading begins", minimum=0.0)
    misread_duration: float = port(0.3, "s", "Of the misreading", minimum=0.0)
    misread_error: float = port(1.0, "m/s", "Added to the range rate, while the range stays true")
    reports_outline: bool = port(False, about="Gives length and heading, and a range under 0 for what is beside us")
    heading_noise: float = port(0.0, "rad", "One sigma, of that heading", minimum=0.0)
    radar: RadarFaults = group(RadarFaults, "radar")


@dataclass
class Inputs(EgoMotion):
    actors: list[ActorState] = slots(ActorState, ACTORS, "actor")


@dataclass
class Outputs(Origins):
    objects: list[Detection] = slots(Detection, ACTORS, "object")


@dataclass
class Track:
    id: int = 0
    """0 until it is confirmed."""
    scans_in_view: int = 0
    silent_until: float = 0.0


@dataclass
class Sensor(Model):
    """A forward object sensor with a field of view, occlusion, latency, noise, dropouts and ghosts.

    Actor n is reported as object n. A ghost takes the first place that no actor has. With
    `radar_faults`, the list is in order of range instead, and has clutter and duplicates.
    """

    parameters: Parameters = part(Parameters)
    inputs: Inputs = part(Inputs)
    outputs: Outputs = part(Outputs)
    view: View = part(View)
    noise: Noise = part(Noise)
    radar: Radar = part(Radar)
    tracks: list[Track] = array(Track, ACTORS)
    scans: list[Scan] = array(Scan, BUFFERED_SCANS)
    nothing: Detection = part(Detection)
    ticks: int = 0
    cycle_ticks: int = 1
    latency_ticks: int = 0
    last_id: int = 0
    ghost_id: int = 0
    ghost_until: float = 0.0
    ghost_distance: float = 0.0
    scripted_ghost_shown: bool = False

    def initialize(self) -> None:
        p = self.parameters
        self.cycle_ticks = maths.nearest(p.cycle / TICK)
        self.latency_ticks = maths.nearest(p.latency / TICK)
        if self.latency_ticks >= BUFFERED_SCANS * self.cycle_ticks:
            raise ValueError("latency must be under 8 cycles")
        self.noise.seed(p.seed)
        self.view.prepare(p)
        if p.radar.faults:
            self.radar.prepare(p.radar, p.seed, self.cycle_ticks * TICK)

    def tick(self) -> None:
        if self.ticks % self.cycle_ticks == 0:
            self.scan(self.scans[self.ticks // self.cycle_ticks % BUFFERED_SCANS])
        scanned = self.ticks - self.latency_ticks
        if scanned >= 0 and scanned % self.cycle_ticks == 0:
            due = self.scans[scanned // self.cycle_ticks % BUFFERED_SCANS]
            wire(due, self.outputs)
        self.ticks += 1

    @property
    def time(self) -> float:
        # Half a tick on, so that comparisons with times in whole ticks never hang on rounding.
        return (self.ticks + 0.5) * TICK

    def scan(self, scan: Scan) -> None:
        p = self.parameters
        now = self.inputs
        ego = frame(now.ego_x, now.ego_y, now.ego_heading)
        for i, actor in enumerate(now.actors):
            blocks_beam = actor.elevation <= p.mounting_height <= actor.elevation + actor.height
            self.view.hides[i] = actor.present and blocks_beam
            if actor.present:
                self.view.outlines[i] = outline_of(actor, ego, now.ego_heading)
        for i, actor in enumerate(now.actors):
            detection = scan.objects[i]
            wire(self.nothing, detection)
            reported = self.update_track(self.tracks[i], actor.present and self.view.sees(p, i, actor))
            if reported:
                self.measure(detection, self.view.outlines[i], actor.speed)
                detection.id = self.tracks[i].id
                detection.actor = i + 1
                detection.kind = actor.kind if actor.kind <= 3 else 0
                detection.height = actor.elevation + actor.height
                if p.reports_outline and actor.kind <= 3:
                    self.describe(detection, self.view.outlines[i])
                misread = i + 1 == p.misread_actor and 0.0 <= self.time - p.misread_time < p.misread_duration
                if misread and detection.valid:
                    detection.range_rate += p.misread_error
        scan.subject_reported = scan.objects[0].valid and now.actors[0].kind != 0
        scan.ghost_reported = False
        self.add_ghost(scan)
        if p.radar.faults:
            self.radar.distort(p.radar, scan, now)

    def update_track(self, track: Track, in_view: bool) -> bool:
        """Confirm, drop out and lose a track. Returns whether it is reported in this scan."""
        p = self.parameters
        if not in_view:
            track.id = 0
            track.scans_in_view = 0
            return False
        if track.id == 0 and (track.scans_in_view * self.cycle_ticks + 0.5) * TICK >= p.confirmation:
            self.last_id += 1
            track.id = self.last_id
        track.scans_in_view += 1
        drops_out = self.happens(p.dropout_rate)
        if drops_out:
            track.silent_until = self.ticks * TICK + p.dropout_duration
        return track.id != 0 and self.time >= track.silent_until

    def happens(self, rate: float) -> bool:
        if rate == 0.0:
            return False
        draw = self.noise.uniform()
        return draw < rate * self.cycle_ticks * TICK

    def measure(self, detection: Detection, outline: Outline, speed: float) -> None:
        p = self.parameters
        ego = self.inputs
        centre = outline.centre
        distance = max(centre.x - outline.half_depth, 0.0)
        # Our own turning sweeps everything across the sensor.
        range_rate = speed * centre.cos - ego.ego_speed + ego.yaw_rate * centre.y
        lateral_rate = speed * centre.sin - ego.ego_lateral_speed - ego.yaw_rate * centre.x
        nearest = outline.nearest_to(Point())
        detection.valid = math.sqrt(nearest.x * nearest.x + nearest.y * nearest.y) >= p.ranging_from
        detection.present = not detection.valid
        detection.width = 2.0 * outline.half_span
        detection.lateral_offset = self.noise.normal(centre.y, p.lateral_noise)
        detection.lateral_rate = self.noise.normal(lateral_rate, p.lateral_rate_noise)
        if detection.valid:
            detection.range = self.noise.normal(distance, p.range_noise)
            detection.range_rate = self.noise.normal(range_rate, p.range_rate_noise)

    def describe(self, detection: Detection, outline: Outline) -> None:
        detection.length = 2.0 * outline.half_length
        detection.width = 2.0 * outline.half_width
        detection.heading = maths.atan2(outline.centre.sin, outline.centre.cos)
        if self.parameters.heading_noise > 0.0:
            detection.heading = self.noise.normal(detection.heading, self.parameters.heading_noise)
        if detection.valid:
            detection.range += min(outline.centre.x - outline.half_depth, 0.0)

    def add_ghost(self, scan: Scan) -> None:
        p = self.parameters
        scripted = self.time >= p.ghost_time and not self.scripted_ghost_shown
        random = self.happens(p.ghost_rate)
        if scripted or (random and self.time >= self.ghost_until):
            draw = self.noise.uniform()
            self.scripted_ghost_shown = self.scripted_ghost_shown or scripted
            self.ghost_distance = (
                p.ghost_range if scripted else MIN_GHOST_RANGE + draw * (MAX_GHOST_RANGE - MIN_GHOST_RANGE)
            )
            self.ghost_until = self.ticks * TICK + p.ghost_duration
            self.last_id += 1
            self.ghost_id = self.last_id
        if self.time >= self.ghost_until:
            return
        for i, actor in enumerate(self.inputs.actors):
            if actor.kind == 0:
                ghost = scan.objects[i]
                self.measure(ghost, Outline(Frame(self.ghost_distance, 0.0), 0.0, 0.9), 0.0)
                ghost.id = self.ghost_id
                ghost.height = 1.5
                scan.ghost_reported = True
                self.radar.ghost_slot = i
                break
        self.ghost_distance -= self.inputs.ego_speed * self.cycle_ticks * TICK
