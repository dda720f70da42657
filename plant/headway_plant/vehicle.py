"""Our own car. Forces are per unit of mass, so they read as accelerations."""

import math
from dataclasses import dataclass

from headway_fmu import TICK, Model, array, maths, part, port
from headway_plant.world import GRAVITY, EgoMotion, Frame, frame

AIR_DENSITY = 1.2
REFERENCE_FRICTION = 0.9
DELAY_TICKS = 64
CREEP_SPEED = 0.3
"""m/s. Below it the inner loop holds the car against the slope until the drive has built up."""
HOLD_RESERVE_DECEL = 1.0
"""m/s2 of braking beyond what the slope needs, while the car is held."""


@dataclass
class Parameters:
    initial_speed: float = port(0.0, "m/s", "The car starts in balance at this speed", minimum=0.0, maximum=100.0)
    mass: float = port(1500.0, "kg", "Scales drag and the power limit", minimum=100.0)
    peak_decel: float = port(8.8, "m/s2", "With ABS, on a level road of friction 0.9", minimum=0.1, maximum=20.0)
    brake_buildup: float = port(20.0, "m/s3", "Fastest growth of braking", minimum=0.1)
    dead_time: float = port(0.15, "s", "Before a request or pedal has any effect", minimum=0.0, maximum=0.6)
    brake_lag: float = port(0.08, "s", "Time constant of the brakes", minimum=0.001)
    drive_lag: float = port(0.35, "s", "Time constant of the drive", minimum=0.001)
    power: float = port(100e3, "W", "At the wheels", minimum=1.0)
    friction: float = port(0.9, about="Peak braking coefficient of the road", minimum=0.01, maximum=2.0)
    reports_friction: bool = port(False, about="Supply the true friction as road_friction, like a perfect estimator")
    driven_share: float = port(0.5, about="Of the weight, on the driven wheels", minimum=0.1, maximum=1.0)
    grade: float = port(0.0, about="Rise over run; positive uphill", minimum=-0.5, maximum=0.5)
    drag_area: float = port(0.7, "m2", "Drag coefficient times frontal area", minimum=0.0)
    rolling_resistance: float = port(0.012, about="Force over weight", minimum=0.0, maximum=0.5)
    full_accelerator: float = port(4.0, "m/s2", "Drive asked for by the accelerator at 1", minimum=0.1)
    full_brake: float = port(10.0, "m/s2", "Braking asked for by the brake pedal at 1", minimum=0.1)
    front_overhang: float = port(0.9, "m", "From the front bumper to the front axle", minimum=0.0)
    front_arm: float = port(1.2, "m", "From the centre of gravity to the front axle", minimum=0.1)
    rear_arm: float = port(1.5, "m", "From the centre of gravity to the rear axle", minimum=0.1)
    front_stiffness: float = port(12.0, about="Side force over axle load, per radian of slip", minimum=1.0)
    rear_stiffness: float = port(16.0, about="Side force over axle load, per radian of slip", minimum=1.0)
    reverses: bool = port(False, about="In reverse gear: the initial speed, requests and the drive count backward")


@dataclass
class Inputs:
    accel_request: float = port(0.0, "m/s2", "Net acceleration; drag and grade are made up for")
    accel_request_active: bool = port(False, about="Apply the request. A braking request cuts the drive")
    hold_request: bool = port(False, about="Keep the car at a standstill")
    accelerator_pedal: float = port(0.0, about="0 to 1; the greater of pedal and request drives")
    brake_pedal: float = port(0.0, about="0 to 1; the greater of pedal and request brakes")
    steering_angle: float = port(0.0, "rad", "Of the front wheels, positive to the left")


@dataclass
class Outputs(EgoMotion):
    ego_accel: float = port(0.0, "m/s2", "Rate of change of ego_speed")
    ego_distance: float = port(0.0, "m", "Travelled; it falls when rolling back")
    service_braking: float = port(0.0, "m/s2", "What the brakes apply")
    road_friction: float = port(0.0, about="The peak braking coefficient if reports_friction is set; else 0")


@dataclass(frozen=True)
class Demand:
    """What travels through the dead time. Its default keeps the speed, so a run starts in balance."""

    accel: float = 0.0
    active: bool = True
    hold: bool = False
    pedal_drive: float = 0.0
    pedal_brake: float = 0.0


@dataclass(frozen=True)
class Forces:
    drive: float
    brake: float


@dataclass
class Vehicle(Model):
    """A car with delayed, friction-limited brakes and drive, true standstill, and single-track steering."""

    parameters: Parameters = part(Parameters)
    inputs: Inputs = part(Inputs)
    outputs: Outputs = part(Outputs)
    pending: list[Demand] = array(Demand, DELAY_TICKS)
    newest: int = 0
    delay: int = 0
    drive: float = 0.0
    brake: float = 0.0
    side_speed: float = 0.0
    slope_pull: float = 0.0
    """The part of gravity that acts against the gear's direction."""
    drive_share: float = 0.0
    brake_share: float = 0.0
    """Of the way to its goal that each lag covers in a tick."""
    facing: Frame = Frame()
    gear: float = 1.0

    def initialize(self) -> None:
        p = self.parameters
        self.delay = maths.nearest(p.dead_time / TICK)
        self.gear = -1.0 if p.reverses else 1.0
        self.slope_pull = self.gear * GRAVITY * p.grade / maths.hypot(1.0, p.grade)
        self.drive_share = 1.0 - maths.exp(-TICK / p.drive_lag)
        self.brake_share = 1.0 - maths.exp(-TICK / p.brake_lag)
        self.outputs.ego_speed = self.gear * p.initial_speed
        self.outputs.road_friction = p.friction if p.reports_friction else 0.0
        balance = self.goal(Demand())
        self.drive = balance.drive
        self.brake = self.goal(Demand()).brake

    def tick(self) -> None:
        p = self.parameters
        now = self.inputs
        if not math.isfinite(now.accel_request + now.accelerator_pedal + now.brake_pedal + now.steering_angle):
            raise ValueError("a request, pedal or steering angle is NaN or infinite")
        self.newest = (self.newest + 1) % DELAY_TICKS
        self.pending[self.newest] = Demand(
            now.accel_request,
            now.accel_request_active,
            now.hold_request,
            maths.clamp(now.accelerator_pedal, 0.0, 1.0) * p.full_accelerator,
            maths.clamp(now.brake_pedal, 0.0, 1.0) * p.full_brake,
        )
        goal = self.goal(self.pending[(self.newest - self.delay) % DELAY_TICKS])
        before = Forces(self.drive, self.brake)
        self.drive += (goal.drive - self.drive) * self.drive_share
        self.brake += min((goal.brake - self.brake) * self.brake_share, p.brake_buildup * TICK)
        self.brake = min(self.brake, self.max_braking())
        # A lag never quite arrives, and arithmetic on the vanishing rest would be slow.
        if self.drive < 1e-9:
            self.drive = 0.0
        if self.brake < 1e-9:
            self.brake = 0.0
        self.outputs.service_braking = self.brake
        travel = self.roll(Forces((before.drive + self.drive) / 2.0, (before.brake + self.brake) / 2.0))
        self.steer(travel)

    def resistance(self) -> float:
        """Rolling resistance and air drag, both against the motion."""
        p = self.parameters
        speed = self.outputs.ego_speed
        return p.rolling_resistance * GRAVITY + 0.5 * AIR_DENSITY * p.drag_area * speed * speed / p.mass

    def max_braking(self) -> float:
        """ABS: the peak deceleration follows friction, less what cornering uses of it."""
        p = self.parameters
        grip = p.peak_decel * p.friction / REFERENCE_FRICTION
        cornering = self.outputs.ego_speed * self.outputs.yaw_rate
        return max(math.sqrt(max(grip * grip - cornering * cornering, 0.0)) - self.resistance() + self.drive, 0.0)

    def goal(self, demand: Demand) -> Forces:
        """The car's inner loop: the drive and braking that meet the request and the pedals."""
        p = self.parameters
        speed = self.gear * self.outputs.ego_speed
        drive = demand.pedal_drive
        brake = demand.pedal_brake
        if demand.active:
            needed = demand.accel + self.resistance() + self.slope_pull
            if demand.accel < 0.0:
                drive = 0.0
            if demand.pedal_brake == 0.0:
                drive = max(drive, needed)
            if drive == 0.0 or drive == needed:
                # The brakes are quicker than the drive, so they also take up the drive that has yet to fade.
                fading = self.drive if demand.accel < 0.0 else 0.0
                brake = max(brake, fading - needed)
            if speed < CREEP_SPEED and demand.accel >= 0.0:
                brake = max(brake, self.slope_pull - self.drive)
        if demand.hold or (demand.active and demand.accel < 0.0 and speed <= 0.0):
            drive = 0.0
            brake = max(brake, abs(self.slope_pull) + (HOLD_RESERVE_DECEL if demand.hold else -demand.accel))
        traction = p.driven_share * p.friction * GRAVITY
        return Forces(min(drive, traction, p.power / (p.mass * max(speed, 1.0))), brake)

    def roll(self, forces: Forces) -> float:
        """Advance the speed, and return the distance covered. Brakes and resistance never reverse the car."""
        out = self.outputs
        speed = out.ego_speed
        push = self.gear * (forces.drive - self.slope_pull)
        friction = forces.brake + self.resistance()
        direction = speed if speed != 0.0 else push
        accel = push - friction if direction > 0.0 else push + friction
        after = speed + accel * TICK
        travel = (speed + after) / 2.0 * TICK
        if after * direction <= 0.0:
            after = 0.0
            travel = 0.0 if speed == 0.0 else -speed * speed / (2.0 * accel)
        out.ego_accel = (after - speed) / TICK
        out.ego_speed = after
        out.ego_distance += travel
        return travel

    def steer(self, travel: float) -> None:
        p = self.parameters
        out = self.outputs
        if self.inputs.steering_angle != 0.0 or out.yaw_rate != 0.0 or self.side_speed != 0.0:
            self.corner()
        out.ego_lateral_speed = self.side_speed + out.yaw_rate * (p.front_arm + p.front_overhang)
        out.ego_heading += out.yaw_rate * TICK
        before = self.facing
        if out.yaw_rate != 0.0:
            self.facing = frame(0.0, 0.0, out.ego_heading)
        mean = Frame(out.ego_x, out.ego_y, (before.cos + self.facing.cos) / 2.0, (before.sin + self.facing.sin) / 2.0)
        bumper = mean.point(travel, out.ego_lateral_speed * TICK)
        out.ego_x = bumper.x
        out.ego_y = bumper.y

    def corner(self) -> None:
        """The linear single-track model, by implicit Euler and multiplied through by speed: stable down to rest."""
        p = self.parameters
        out = self.outputs
        speed = out.ego_speed
        abs_speed = abs(speed)
        wheelbase = p.front_arm + p.rear_arm
        front = p.front_stiffness * GRAVITY * p.rear_arm / wheelbase
        rear = p.rear_stiffness * GRAVITY * p.front_arm / wheelbase
        inertia = p.front_arm * p.rear_arm
        moment = front * p.front_arm - rear * p.rear_arm
        steering = front * speed * maths.clamp(self.inputs.steering_angle, -0.7, 0.7)
        # Side force and yaw moment, as two linear equations in the new side speed and yaw rate.
        side_side = abs_speed / TICK + front + rear
        side_yaw = moment + abs_speed * speed
        side_rest = abs_speed / TICK * self.side_speed + steering
        yaw_yaw = inertia * abs_speed / TICK + front * p.front_arm * p.front_arm + rear * p.rear_arm * p.rear_arm
        yaw_rest = inertia * abs_speed / TICK * out.yaw_rate + p.front_arm * steering
        yaw_rate = (side_side * yaw_rest - moment * side_rest) / (side_side * yaw_yaw - moment * side_yaw)
        side_speed = (side_rest - side_yaw * yaw_rate) / side_side
        # The tyres give no more than the road's friction.
        most = p.friction * GRAVITY / max(abs_speed, 1.0)
        share = most / abs(yaw_rate) if abs(yaw_rate) > most else 1.0
        out.yaw_rate = yaw_rate * share
        self.side_speed = side_speed * share
