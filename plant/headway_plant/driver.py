"""A test driver: keeps to a speed profile and a path, follows a script, and answers prompts and warnings."""

from dataclasses import dataclass

from headway_fmu import TICK, Model, array, group, maths, part, port, slots, wire
from headway_plant.route import Progress, Route, Sample
from headway_plant.script import ACTIONS, CUES, Action, Control, Controls, Cue
from headway_plant.world import GRAVITY, EgoPose, frame

LSF_FOLLOWING = 2
"""LSF's states from this one up are its active ones."""
BUTTON_PRESS_TIME = 0.1
"""Seconds that a button is held."""
SPEED_GAIN = 1.0
TRIM_GAIN = 0.25
MAX_CORRECTION_ACCEL = 1.5
"""m/s2 that the driver adds to the plan, to get back to its speed."""
PEDAL_PREVIEW_TIME = 0.25
STEERING_PREVIEW_TIME = 0.1
"""Seconds by which the driver leads the plan, as the car answers late."""
ENGAGE_PERIOD = 0.5
MAX_ENGAGE_TIME = 3.1
"""Seconds between presses of engage that LSF does not accept, and after which the driver gives up."""
STEERING_GAIN = 0.75
OFFSET_GAIN = 1.5
ROBOT_OFFSET_GAIN = 3.0
ROBOT_PREVIEW_TIME = 0.02
FRONT_OVERHANG = 0.9
FRONT_STIFFNESS = 12.0
"""What the steering robot takes the car to have, in m and in side force over axle load per radian."""
WHEELBASE = 2.7
REAR_STIFFNESS = 16.0
"""What a guided driver takes the car to have, in m and in side force over rear axle load per radian."""
GUIDED_FREQUENCY = 2.0
GUIDED_DAMPING = 0.9
"""rad/s and damping ratio with which a guided driver returns to the path."""


@dataclass
class Parameters(Route):
    time_gap_setting: float = port(1.5, "s", "LSF's gap setting, unless the script changes it")
    says_go: bool = port(True, about="Presses engage after LSF's prompt")
    go_delay: float = port(0.5, "s", "From the prompt to the press", minimum=0.0)
    resumes: bool = port(False, about="Goes back to the planned speed after emergency braking; else the pedals stay")
    reacts: bool = port(False, about="Brakes on a collision or takeover warning, as UN R157's reference driver")
    reaction_time: float = port(0.75, "s", "From the warning to the brake", minimum=0.0)
    reaction_decel: float = port(7.6, "m/s2", "How hard", minimum=0.0)
    reaction_jerk: float = port(12.65, "m/s3", "How quickly", minimum=0.1)
    full_accelerator: float = port(4.0, "m/s2", "The drive that the driver expects at 1", minimum=0.1)
    full_brake: float = port(10.0, "m/s2", "The braking that the driver expects at 1", minimum=0.1)
    road_load: float = port(0.11772, "m/s2", "The rolling resistance and grade that the driver expects")
    air_drag: float = port(0.00028, "1/m", "The drag that the driver expects, over speed squared", minimum=0.0)
    actions: list[Action] = slots(Action, ACTIONS, "action")
    repeats_engage: bool = port(False, about="Presses engage again for up to 3 s, if LSF had no target the first time")
    steers_precisely: bool = port(False, about="Keeps the front axle on the path, as a steering robot does")
    reverses: bool = port(False, about="The car is in reverse gear")


@dataclass
class Guidance:
    """A plan that comes step by step, as from an OpenSCENARIO storyboard."""

    active: bool = port(False, about="Follow this, and not the speeds and the path of the parameters")
    speed: float = port(0.0, "m/s", "Planned for now; negative in reverse")
    accel: float = port(0.0, "m/s2", "Planned for a moment from now")
    offset: float = port(0.0, "m", "Of the path, to the left of our rear axle")
    heading: float = port(0.0, "rad", "Of the path, from ours")
    curvature: float = port(0.0, "1/m", "Of the path")
    indicates: bool = port(False, about="Set the turn indicator")
    activates: bool = port(False, about="Engage LSF, when this turns true; cancel it when this turns false")


@dataclass
class Inputs(EgoPose):
    lsf_state: int = port(0, about="The driver's feet leave the pedals once LSF is active, and stay off")
    lsf_go_prompt: bool = port(False, about="The lead has left")
    lsf_takeover_warning: bool = port(False, about="LSF asks the driver to take over")
    aeb_collision_warning: bool = port(False, about="AEB warns")
    aeb_accel_request_active: bool = port(False, about="AEB brakes")
    guide: Guidance = group(Guidance, "guide")


@dataclass
class Driver(Model):
    """A test driver who works pedals, steering and switches, and the box that injects faults."""

    parameters: Parameters = part(Parameters)
    inputs: Inputs = part(Inputs)
    outputs: Controls = part(Controls)
    at_rest: Controls = part(Controls)
    progress: Progress = part(Progress)
    cued: list[bool] = array(bool, CUES)
    cue_times: list[float] = array(float, CUES)
    ticks: int = 0
    effort: float = 0.0
    """m/s2 asked of the pedals: drive if positive, braking if negative."""
    trim: float = 0.0
    handed_over: bool = False
    prompted_for: float = 0.0
    warned_for: float = 0.0
    activated_for: float = 0.0

    def initialize(self) -> None:
        p = self.parameters
        self.at_rest.time_gap = p.time_gap_setting
        self.effort = self.load(p.initial_speed) if p.initial_speed > 0.0 else -1.0
        self.note(Cue.START, True)
        self.press_pedals()

    def tick(self) -> None:
        now = self.inputs
        self.note(Cue.WARNING, now.aeb_collision_warning)
        self.note(Cue.EMERGENCY_BRAKING, now.aeb_accel_request_active)
        self.note(Cue.STANDSTILL, abs(now.ego_speed) < 0.01)
        self.note(Cue.GO_PROMPT, now.lsf_go_prompt)
        self.keep_speed()
        self.press_pedals()
        if now.guide.active:
            self.steer_rear_axle()
        elif self.parameters.steers_precisely:
            self.steer_front_axle()
        else:
            self.steer()
        self.react()
        if now.guide.active:
            self.work_switches()
        for action in self.parameters.actions:
            if action.control == 0:
                break
            # Half a tick on, so that a time in whole ticks never hangs on rounding.
            elapsed = self.time + TICK / 2.0 - self.cue_times[action.cue] - action.time
            if self.cued[action.cue] and 0.0 <= elapsed < action.duration:
                if action.control == Control.ENGAGE and not self.cued[Cue.STANDSTILL]:
                    # Downhill the foot is on the brake, and LSF would refuse to engage.
                    self.outputs.brake_pedal = 0.0
                self.outputs.work(
                    action.control, action.value * (elapsed / action.rise if elapsed < action.rise else 1.0)
                )
            if self.cued[action.cue] and action.control == Control.ENGAGE and self.presses_again(elapsed):
                self.outputs.engage = True
        self.ticks += 1

    @property
    def time(self) -> float:
        return self.ticks * TICK

    def presses_again(self, elapsed: float) -> bool:
        waiting = self.parameters.repeats_engage and not self.handed_over and 0.0 < elapsed < MAX_ENGAGE_TIME
        return waiting and elapsed - int(elapsed / ENGAGE_PERIOD) * ENGAGE_PERIOD < BUTTON_PRESS_TIME

    def note(self, cue: Cue, happening: bool) -> None:
        if happening and not self.cued[cue]:
            self.cued[cue] = True
            self.cue_times[cue] = self.time

    def load(self, speed: float) -> float:
        return self.parameters.road_load + self.parameters.air_drag * speed * speed

    def keep_speed(self) -> None:
        p = self.parameters
        now = self.inputs
        self.handed_over = self.handed_over or now.lsf_state >= LSF_FOLLOWING
        if self.handed_over:
            self.effort = 0.0
            return
        # UN R152 6.4: the driver adjusts no control. Nor does one who has not noticed the braking.
        if now.aeb_accel_request_active or (self.cued[Cue.EMERGENCY_BRAKING] and not p.resumes):
            return
        ahead = p.speed_at(self.time + PEDAL_PREVIEW_TIME)
        error = p.speed_at(self.time).value - now.ego_speed
        if now.guide.active:
            gear = -1.0 if p.reverses else 1.0
            ahead = Sample(max(gear * now.guide.speed, 0.0), gear * now.guide.accel)
            error = ahead.value - gear * now.ego_speed
        if ahead.value == 0.0 and ahead.rate == 0.0:
            self.effort = min(self.effort, -1.0 - abs(p.road_load))
            return
        correction = maths.clamp(SPEED_GAIN * error, -MAX_CORRECTION_ACCEL, MAX_CORRECTION_ACCEL)
        if abs(correction) < MAX_CORRECTION_ACCEL:
            self.trim += TRIM_GAIN * error * TICK
        self.effort = ahead.rate + self.load(now.ego_speed) + correction + self.trim

    def press_pedals(self) -> None:
        """Put every control back to rest, and the feet on the pedals."""
        wire(self.at_rest, self.outputs)
        self.outputs.accelerator_pedal = maths.clamp(self.effort / self.parameters.full_accelerator, 0.0, 1.0)
        self.outputs.brake_pedal = maths.clamp(-self.effort / self.parameters.full_brake, 0.0, 1.0)

    def steer(self) -> None:
        """Stanley's rule for the front bumper: turn toward the path's heading, and toward the path."""
        p = self.parameters
        now = self.inputs
        self.progress.advance(p, self.progress.place.local(now.ego_x, now.ego_y).x)
        lane = p.offset_at(self.time)
        lateral_error = lane.value - self.progress.place.local(now.ego_x, now.ego_y).y
        heading = p.turn_at(self.progress.distance + now.ego_speed * STEERING_PREVIEW_TIME).value
        sideways = (lane.rate + OFFSET_GAIN * lateral_error) / max(now.ego_speed, 2.0)
        self.outputs.steering_angle = maths.clamp(STEERING_GAIN * (heading + sideways - now.ego_heading), -0.6, 0.6)

    def steer_front_axle(self) -> None:
        """Stanley's rule as it is meant: the wheels point along the path, and further in by the slip of their tyres."""
        p = self.parameters
        now = self.inputs
        axle = frame(now.ego_x, now.ego_y, now.ego_heading).point(-FRONT_OVERHANG, 0.0)
        self.progress.advance(p, max(self.progress.place.local(axle.x, axle.y).x, 0.0))
        lane = p.offset_at(self.time)
        lateral_error = lane.value - self.progress.place.local(axle.x, axle.y).y
        turn = p.turn_at(self.progress.distance + now.ego_speed * ROBOT_PREVIEW_TIME)
        slip = now.ego_speed * now.ego_speed * turn.rate / (FRONT_STIFFNESS * GRAVITY)
        sideways = (lane.rate + ROBOT_OFFSET_GAIN * lateral_error) / max(now.ego_speed, 2.0)
        self.outputs.steering_angle = maths.clamp(turn.value + slip + sideways - now.ego_heading, -0.7, 0.7)

    def steer_rear_axle(self) -> None:
        """The path's curvature, and as much more as takes the rear axle back to the path like a damped spring."""
        guide = self.inputs.guide
        speed = self.inputs.ego_speed
        cornering = speed * speed * guide.curvature / GRAVITY
        course_error = guide.heading + cornering / REAR_STIFFNESS
        reach = max(abs(speed), 2.0) / GUIDED_FREQUENCY
        turn = 2.0 * GUIDED_DAMPING * (course_error if speed >= 0.0 else -course_error)
        curvature = guide.curvature + (turn + guide.offset / reach) / reach
        understeer = speed * speed * curvature / GRAVITY * (1.0 / FRONT_STIFFNESS - 1.0 / REAR_STIFFNESS)
        self.outputs.steering_angle = maths.clamp(maths.atan2(WHEELBASE * curvature, 1.0) + understeer, -0.7, 0.7)

    def work_switches(self) -> None:
        guide = self.inputs.guide
        self.outputs.turn_indicator = guide.indicates
        if guide.activates:
            self.activated_for += TICK
            if self.presses_again(self.activated_for):
                self.outputs.brake_pedal = 0.0
                self.outputs.engage = True
        elif self.activated_for > 0.0:
            self.outputs.cancel = True
            if self.inputs.lsf_state < LSF_FOLLOWING:
                self.activated_for = 0.0
                self.handed_over = False

    def react(self) -> None:
        p = self.parameters
        now = self.inputs
        out = self.outputs
        self.prompted_for = self.prompted_for + TICK if now.lsf_go_prompt and p.says_go else 0.0
        out.engage = self.prompted_for > p.go_delay
        if self.prompted_for > p.go_delay + BUTTON_PRESS_TIME:
            self.prompted_for = 0.0
        if p.reacts and (self.warned_for > 0.0 or now.aeb_collision_warning or now.lsf_takeover_warning):
            self.warned_for += TICK
        if self.warned_for > p.reaction_time:
            braking = min((self.warned_for - p.reaction_time) * p.reaction_jerk, p.reaction_decel)
            out.accelerator_pedal = 0.0
            out.brake_pedal = min(braking / p.full_brake, 1.0)
