"""LSF's tick: sense, choose the mode, plan, limit, tell the driver."""

from dataclasses import dataclass

from headway_controllers.lsf import law
from headway_controllers.lsf.brake_light import BrakeLight
from headway_controllers.lsf.failure import Failure, Health, inputs_plausible
from headway_controllers.lsf.limiter import Limiter, decel_limit
from headway_controllers.lsf.modes import Conditions, may_activate, next_mode
from headway_controllers.lsf.ports import LONGEST_TIME_GAP, SHORTEST_TIME_GAP, Inputs, Mode, Outputs, Parameters
from headway_controllers.lsf.target import BRIDGE, Quarry
from headway_controllers.lsf.trim import Trim
from headway_controllers.signals import PEDAL_TOUCHED, STANDSTILL, Button
from headway_controllers.tracking import History
from headway_fmu import TICK, Model, maths, part

SPEED_TOLERANCE = 0.02
"""m/s of measuring error allowed on v_max."""
GO_WINDOW = 2.0
"""Seconds for which a 'go' lasts if the car does not move off."""
STOP_WITHOUT_HOLD = 1.5
"""Seconds. 6.3.5 allows 3."""
AT_REST = 0.01
LONGEST_ROLL = 0.6
"""m/s, and the seconds under STANDSTILL that will do as well, for a speed signal that never reads 0."""
HOLD_DECEL = 1.0
LAUNCH_JERK = 6.0
LAUNCH_ACCEL = 0.35
LAUNCH_SPEED = 0.3
"""After 'go', behind a lead that is leaving: at least that acceleration, up to this speed."""
DOUBTFUL_AGE = 0.18
DOUBTFUL_DECEL = 2.0
"""A target younger than the first may be a ghost, so no braking beyond the second begins for it."""
NEAR_DECEL = 0.2
UNRANGED_DECEL = 1.5
"""m/s2 behind a target too near to range: at least the first, and the second if it was never ranged."""
RELEASE_JERK = 1.5
"""m/s3. 6.5: no sudden release of the brakes."""
HANDOVER = 1.0
"""Seconds for which braking is kept whole while the driver's foot takes over (6.4.2.1)."""
WARNING_STAY = 2.0


@dataclass
class LSF(Model):
    """Low speed following, ISO 22178: follows a vehicle in congested traffic, stops behind it and holds.

    It works with range, range_rate, target_valid, ego_speed, the two pedals and engage wired.
    """

    parameters: Parameters = part(Parameters)
    inputs: Inputs = part(Inputs)
    outputs: Outputs = part(Outputs)
    engage: Button = part(Button)
    cancel: Button = part(Button)
    health: Health = part(Health)
    own_speed: History = part(History)
    quarry: Quarry = part(Quarry)
    limiter: Limiter = part(Limiter)
    trim: Trim = part(Trim)
    light: BrakeLight = part(BrakeLight)
    mode: Mode = Mode.OFF
    request: float = 0.0
    """Carried from tick to tick, through every change of mode."""
    in_mode_for: float = 0.0
    searched: float = 0.0
    """Metres covered while retargeting."""
    stopped_for: float = 0.0
    go_left: float = 0.0
    handover_left: float = 0.0
    warning_left: float = 0.0

    def initialize(self) -> None:
        p = self.parameters
        if p.hold_enabled and p.min_speed > 0.0:
            raise ValueError("ISO 22178 6.3.4: hold needs a min_speed of 0; set hold_enabled to false")
        self.quarry.tracker.configure(p.sensor_delay, p.lead_agility)

    def sample(self) -> None:
        self.engage.sample(self.inputs.engage)
        self.cancel.sample(self.inputs.cancel)

    def tick(self) -> None:
        self.sense()
        now = self.conditions()
        self.change_mode(next_mode(self.mode, now), now)
        overridden = self.plan(now)
        top_speed = max(self.speed, self.parameters.max_speed)
        self.request = self.limiter.limit(self.request, top_speed)
        in_control = self.mode == Mode.FOLLOWING and not (now.accelerating or self.inputs.aeb_active)
        self.trim.learn(self.request, self.own_speed.rate, self.speed, in_control)
        self.publish(now, overridden)
        self.engage.clear()
        self.cancel.clear()

    @property
    def speed(self) -> float:
        """The last plausible one."""
        return self.own_speed.ago(0)

    def sense(self) -> None:
        now = self.inputs
        self.health.update(now)
        self.own_speed.add(now.ego_speed if now.driving_plausible else self.speed)
        if inputs_plausible(now) and self.health.on_for > 0.0 and self.health.failure <= Failure.ENGINE:
            self.outputs.active_time_gap = maths.clamp(now.time_gap, SHORTEST_TIME_GAP, LONGEST_TIME_GAP)
            self.quarry.update(now, self.own_speed, self.parameters, self.mode == Mode.HOLD)
        else:
            self.quarry.forget()
        self.in_mode_for += TICK
        self.searched += self.speed * TICK
        resting = self.speed < AT_REST or (self.speed < STANDSTILL and self.request <= 0.0)
        self.stopped_for = self.stopped_for + TICK if resting else 0.0
        self.go_left = max(self.go_left - TICK, 0.0) if self.speed < LAUNCH_SPEED else 0.0

    def conditions(self) -> Conditions:
        p = self.parameters
        now = self.inputs
        accelerating = now.driving_plausible and now.accelerator_pedal > PEDAL_TOUCHED
        standstill = self.speed < STANDSTILL
        # The hold would jolt a car that still rolls, however slowly.
        at_rest = self.speed < AT_REST or self.stopped_for > LONGEST_ROLL
        stopped = at_rest and self.go_left == 0.0 and not accelerating
        slow_enough = self.speed <= p.max_speed + SPEED_TOLERANCE
        return Conditions(
            healthy=self.health.healthy,
            may_retarget=p.system_type == 2,
            may_hold=p.hold_enabled,
            engage=self.engage.pressed,
            cancel=self.cancel.pressed,
            accelerating=accelerating,
            braking=now.driving_plausible and now.brake_pedal > PEDAL_TOUCHED,
            acc_active=now.acc_active,
            in_speed_range=slow_enough and (p.min_speed == 0.0 or self.speed >= p.min_speed),
            standstill=standstill,
            stopped=stopped,
            stopped_too_long=stopped and min(self.stopped_for, self.in_mode_for) >= STOP_WITHOUT_HOLD,
            has_target=self.quarry.exists,
            target_replaced=self.quarry.tracker.replaced,
            search_over=self.in_mode_for >= LONGEST_TIME_GAP - 0.15 or self.searched >= self.quarry.lost_at,
        )

    def change_mode(self, mode: Mode, now: Conditions) -> None:
        if mode == self.mode:
            return
        if self.mode >= Mode.FOLLOWING and mode <= Mode.STANDBY:
            by_driver = now.braking or now.cancel or now.acc_active or self.health.on_for == 0.0
            self.warning_left = 0.0 if by_driver else WARNING_STAY
            self.handover_left = HANDOVER if now.braking else 0.0
        if self.mode == Mode.HOLD and mode == Mode.FOLLOWING:
            self.go_left = GO_WINDOW
            self.request = max(self.request, -law.SOFTEST_STOP)
        if self.mode == Mode.STANDBY and mode >= Mode.FOLLOWING:
            self.warning_left = 0.0
        self.mode = mode
        self.in_mode_for = 0.0
        # The loss is known only once the sensor has reported it, and the bridge has run out.
        self.searched = self.speed * (self.parameters.sensor_delay + BRIDGE)

    def plan(self, now: Conditions) -> bool:
        """Move the request on. Returns whether the driver's accelerator overrides it."""
        before = self.request
        match self.mode:
            case Mode.FOLLOWING:
                self.follow()
            case Mode.RETARGETING:
                # 6.3.3: no acceleration. Braking eases off, unless the new target is already there.
                self.request = min(before + (0.0 if now.has_target else RELEASE_JERK * TICK), 0.0)
            case Mode.HOLD:
                self.hold()
            case Mode.STANDBY:
                self.handover_left -= TICK
                self.request = min(before + (0.0 if self.handover_left > 0.0 else RELEASE_JERK * TICK), 0.0)
            case Mode.OFF:
                self.fail_safe(now)
        if self.inputs.aeb_active:
            # 6.8: no drive against emergency braking.
            self.request = min(self.request, 0.0)
        # 6.4.2.2: the greater drive demand wins, and automatic braking is released at once.
        if now.accelerating and self.mode != Mode.HOLD:
            overridden = self.inputs.accelerator_pedal * self.parameters.full_accelerator > self.request
            if overridden:
                self.request = max(self.request, 0.0)
            return overridden
        return False

    def hold(self) -> None:
        # The brakes tighten only once the wheels have stopped, so that nobody feels it.
        settled = self.stopped_for > law.RESPONSE_TIME or self.speed > STANDSTILL
        goal = -HOLD_DECEL if settled else -law.SOFTEST_STOP
        self.request = min(self.request, maths.approach(min(self.request, -law.SOFTEST_STOP), goal, 2.0 * TICK))

    def follow(self) -> None:
        p = self.parameters
        quarry = self.quarry
        lead = quarry.tracker.lead
        wish = law.follow(lead, quarry.trend, self.speed, self.own_speed.rate, self.outputs.active_time_gap, p)
        goal = wish.accel + self.trim.at(self.speed)
        if quarry.near:
            goal = min(goal, -NEAR_DECEL) if quarry.tracker.exists else -UNRANGED_DECEL
        urgency = 1.0 if quarry.near else wish.urgency
        if quarry.tracker.age < DOUBTFUL_AGE and not quarry.near:
            goal = max(goal, min(self.request, -DOUBTFUL_DECEL))
            urgency = 0.0
        self.request = law.ease(self.request, goal, urgency, p)
        self.request = min(self.request, law.keep_under_top_speed(self.speed, self.own_speed.rate, p))
        leaving = lead.speed > law.LEAD_AT_REST and lead.gap > p.standstill_gap - 0.5
        if self.go_left > 0.0 and leaving and not quarry.near:
            launch = min(self.request + LAUNCH_JERK * TICK, LAUNCH_ACCEL, lead.speed - self.speed)
            self.request = max(self.request, launch)
        if not self.inputs.target_valid:
            # 6.2.3: without a measured range there is no acceleration.
            self.request = min(self.request, 0.0)
        confirmed = quarry.ranged and quarry.tracker.age > law.RESPONSE_TIME
        if confirmed and wish.need > decel_limit(p.max_speed) and self.speed > law.FINAL_SPEED:
            self.warning_left = max(self.warning_left, WARNING_STAY / 2.0)

    def fail_safe(self, now: Conditions) -> None:
        """6.7: what is left of braking, until the driver uses a pedal or a switch."""
        failure = self.health.failure
        driver_acts = now.accelerating or now.braking or now.cancel
        if failure in (Failure.NONE, Failure.BRAKE_OR_CONTROLLER) or driver_acts or self.request >= 0.0:
            self.request = 0.0
        elif now.standstill:
            self.hold()
        elif failure == Failure.ENGINE:
            # The present manoeuvre is finished: braking follows the law until the law wants none.
            if now.has_target:
                self.follow()
            self.request = min(self.request + (0.0 if now.has_target else RELEASE_JERK * TICK), 0.0)

    def publish(self, now: Conditions, overridden: bool) -> None:
        out = self.outputs
        out.accel_request_active = not overridden and (self.mode >= Mode.FOLLOWING or self.request < 0.0)
        out.accel_request = self.request if out.accel_request_active else 0.0
        # After a failure LSF is off only when it has stopped braking too.
        out.state = Mode.STANDBY if self.mode == Mode.OFF and out.accel_request_active else self.mode
        out.hold_request = self.mode == Mode.HOLD or (self.mode == Mode.OFF and self.request < 0.0 and now.standstill)
        out.ready = self.mode == Mode.STANDBY and may_activate(now)
        out.target_detected = now.has_target
        out.go_prompt = self.mode == Mode.HOLD and (out.go_prompt or self.quarry.has_left) and now.has_target
        out.failure_warning = self.health.lamp

        # 6.6. Downhill the car brakes even for a request of 0, which only its own signal can tell us.
        self.light.update(max(-out.accel_request, self.inputs.service_braking) if out.accel_request_active else 0.0)
        out.brake_light = self.light.lit
        self.warning_left = 0.0 if now.braking or self.health.on_for == 0.0 else self.warning_left - TICK
        out.takeover_warning = self.warning_left > 0.0 or (self.mode == Mode.OFF and out.accel_request_active)
