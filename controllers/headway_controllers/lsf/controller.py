"""LSF's tick: sense, choose the mode, plan, limit, tell the driver."""

from dataclasses import dataclass

from headway_controllers.faults import Fault
from headway_controllers.lsf import law
from headway_controllers.lsf.brake_light import BrakeLight
from headway_controllers.lsf.failure import Failure, Health, implausible_input
from headway_controllers.lsf.limiter import Limiter, decel_limit
from headway_controllers.lsf.modes import Conditions, Decision, against_activation, decide
from headway_controllers.lsf.override import AcceleratorOverride
from headway_controllers.lsf.ports import MAX_TIME_GAP, MIN_TIME_GAP, Inputs, Mode, Outputs, Parameters
from headway_controllers.lsf.reasons import Reason
from headway_controllers.lsf.target import FollowedTarget
from headway_controllers.lsf.trim import Trim
from headway_controllers.signals import MIN_PEDAL_TRAVEL, STANDSTILL_SPEED, Button
from headway_controllers.tracking.ego import EgoState
from headway_fmu import TICK, Model, maths, part

SPEED_TOLERANCE = 0.02
"""m/s by which the speed may read above v_max before LSF drops out, to allow for measuring error."""
GO_TIMEOUT = 2.0
"""s for which a 'go' lasts if the car does not move off. A later start would surprise the driver."""
STANDBY_DELAY_WITHOUT_HOLD = 1.5
"""s from the stop to standby, where hold is disabled: half of the 3 s that 6.3.5 allows."""
REST_SPEED = 0.01
"""m/s under which hold begins. Its braking would jolt a car that still rolls."""
REST_PREVIEW_TIME = 0.05
"""s. A car that will stand so soon counts as standing: the brakes answer later, and the next step may be that long."""
MAX_ROLL_OUT_TIME = 0.6
"""s under STANDSTILL_SPEED after which hold begins all the same, for a speed signal that never reads 0."""
HOLD_DECEL = 1.0
"""m/s2 requested in hold. It is net of the slope, so it is the reserve against rolling."""
HOLD_JERK = 2.0
"""m/s3 at which that braking builds up: quickly enough to be there before the driver could notice."""
LAUNCH_JERK = 6.0
"""m/s3 at which the request rises after 'go'. The usual smoothing would make the start feel late."""
LAUNCH_ACCEL = 0.35
"""m/s2 that are requested at least after 'go', behind a lead that is leaving, so that the car moves off promptly."""
LAUNCH_END_SPEED = 0.3
"""m/s at which the car has moved off, and the control law takes over."""
LAUNCH_GAP_TOLERANCE = 0.5
"""m by which the gap may be short of `standstill_gap` at a launch, since stops scatter by that much."""
TRACK_CONFIRMATION_TIME = 0.18
"""s. A younger target may be a ghost; radar ghosts last up to three cycles."""
UNCONFIRMED_TARGET_DECEL = 2.0
"""m/s2. No harder braking begins for such a target, so that a ghost costs little speed."""
TOO_NEAR_DECEL = 0.2
"""m/s2 of braking, at least, behind a target that has come too near to be ranged (6.2.3), so that the gap opens."""
UNRANGED_DECEL = 1.5
"""m/s2 behind such a target if it was never ranged: firmer, as its speed is unknown."""
RELEASE_JERK = 1.5
"""m/s3 at which braking fades when LSF gives up control: 6.5 forbids a sudden release."""
RETARGETING_RESERVE_TIME = 0.15
"""s by which retargeting ends before tau_max (6.3.5), since the loss of the target was noticed that late."""
HANDOVER_TIME = 1.0
"""s for which braking is kept whole while the driver's foot takes over (6.4.2.1)."""
TAKEOVER_WARNING_TIME = 2.0
"""s for which the driver is warned after LSF has shut down by itself: long enough to be noticed."""
END_REASON_TIME = 2.0
"""s for which `reason` keeps what ended automatic driving, so that a slow host or a display can show it."""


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
    ego: EgoState = part(EgoState)
    target: FollowedTarget = part(FollowedTarget)
    limiter: Limiter = part(Limiter)
    override: AcceleratorOverride = part(AcceleratorOverride)
    trim: Trim = part(Trim)
    light: BrakeLight = part(BrakeLight)
    decision: Decision = Decision()
    request: float = 0.0
    """Carried from tick to tick, through every change of mode."""
    rule: Reason = Reason.NONE
    """In following: the part of the law, or the limit, that set the request."""
    in_mode_for: float = 0.0
    retargeting_distance: float = 0.0
    stopped_for: float = 0.0
    go_left: float = 0.0
    handover_left: float = 0.0
    warning_left: float = 0.0
    end_reason_left: float = 0.0

    def initialize(self) -> None:
        p = self.parameters
        if p.hold_enabled and p.min_speed > 0.0:
            raise ValueError("ISO 22178 6.3.4: hold needs a min_speed of 0; set hold_enabled to false")
        self.ego.configure(p)

    def sample(self) -> None:
        self.engage.sample(self.inputs.engage)
        self.cancel.sample(self.inputs.cancel)

    def tick(self) -> None:
        self.sense()
        now = self.conditions()
        decision = decide(self.decision, now)
        if decision.mode != self.mode:
            self.prepare_for(decision.mode, now)
        self.decision = decision
        self.plan(now)
        top_speed = max(self.speed, self.parameters.max_speed)
        self.request = self.limiter.limit(self.request, top_speed)
        if self.limiter.reason != Reason.NONE:
            self.rule = self.limiter.reason
        in_control = self.mode == Mode.FOLLOWING and not (now.accelerating or self.inputs.aeb_active)
        self.trim.learn(self.request, self.ego.accel, self.speed, in_control)
        self.publish(now)
        self.engage.clear()
        self.cancel.clear()

    @property
    def mode(self) -> Mode:
        return self.decision.mode

    @property
    def speed(self) -> float:
        """The last plausible one."""
        return self.ego.speed

    def sense(self) -> None:
        now = self.inputs
        self.target.tracker.monitor_signals(now, 0.0)
        self.health.update(now, self.target.tracker.frozen)
        self.ego.update(now.ego_speed if now.driving_plausible else self.speed, 0.0)
        if implausible_input(now) == Fault.NONE and self.health.on_for > 0.0 and self.health.failure <= Failure.ENGINE:
            self.outputs.active_time_gap = maths.clamp(now.time_gap, MIN_TIME_GAP, MAX_TIME_GAP)
            self.target.update(now, self.ego, self.parameters, self.mode == Mode.HOLD)
        else:
            self.target.forget()
        self.in_mode_for += TICK
        self.end_reason_left -= TICK
        self.retargeting_distance += self.speed * TICK
        resting = self.speed < REST_SPEED or (self.speed < STANDSTILL_SPEED and self.request <= 0.0)
        self.stopped_for = self.stopped_for + TICK if resting else 0.0
        self.go_left = max(self.go_left - TICK, 0.0) if self.speed < LAUNCH_END_SPEED else 0.0

    def conditions(self) -> Conditions:
        p = self.parameters
        now = self.inputs
        accelerating = now.driving_plausible and now.accelerator_pedal > MIN_PEDAL_TRAVEL
        standstill = self.speed < STANDSTILL_SPEED
        stopping = standstill and self.speed + min(self.ego.accel, 0.0) * REST_PREVIEW_TIME < REST_SPEED
        at_rest = stopping or self.stopped_for > MAX_ROLL_OUT_TIME
        stopped = at_rest and self.go_left == 0.0 and not accelerating
        return Conditions(
            unavailable=self.health.unavailable,
            may_retarget=p.system_type == 2,
            may_hold=p.hold_enabled,
            engage=self.engage.pressed,
            cancel=self.cancel.pressed,
            accelerating=accelerating,
            braking=now.driving_plausible and now.brake_pedal > MIN_PEDAL_TRAVEL,
            acc_active=now.acc_active,
            out_of_speed_range=self.out_of_speed_range(),
            standstill=standstill,
            stopped=stopped,
            stopped_too_long=stopped and min(self.stopped_for, self.in_mode_for) >= STANDBY_DELAY_WITHOUT_HOLD,
            lacks_target=self.target.absence,
            target_replaced=self.target.replaced,
            retargeting_over=self.retargeting_over(),
            has_just_ended=self.end_reason_left > 0.0,
        )

    def out_of_speed_range(self) -> Reason:
        p = self.parameters
        if self.speed > p.max_speed + SPEED_TOLERANCE:
            return Reason.ABOVE_MAX_SPEED
        return Reason.BELOW_MIN_SPEED if p.min_speed > 0.0 and self.speed < p.min_speed else Reason.NONE

    def retargeting_over(self) -> Reason:
        if self.in_mode_for >= MAX_TIME_GAP - RETARGETING_RESERVE_TIME:
            return Reason.RETARGETING_TIME_IS_UP
        return Reason.REACHED_PLACE_OF_LOSS if self.retargeting_distance >= self.target.last_ranged_gap else Reason.NONE

    def prepare_for(self, mode: Mode, now: Conditions) -> None:
        """The change from the present mode to this one."""
        self.end_reason_left = END_REASON_TIME if self.mode >= Mode.FOLLOWING and mode == Mode.STANDBY else 0.0
        if self.mode >= Mode.FOLLOWING and mode <= Mode.STANDBY:
            by_driver = now.braking or now.cancel or now.acc_active or self.health.on_for == 0.0
            self.warning_left = 0.0 if by_driver else TAKEOVER_WARNING_TIME
            self.handover_left = HANDOVER_TIME if now.braking else 0.0
        if self.mode == Mode.HOLD and mode == Mode.FOLLOWING:
            self.go_left = GO_TIMEOUT
            self.request = max(self.request, -law.MIN_STOP_DECEL)
        if self.mode == Mode.STANDBY and mode >= Mode.FOLLOWING:
            self.warning_left = 0.0
        self.in_mode_for = 0.0
        # The loss is known only once the sensor has reported it, and the dropout is no longer bridged.
        self.retargeting_distance = self.speed * (self.ego.delay + self.target.tracker.track.unseen_for)

    def plan(self, now: Conditions) -> None:
        """Move the request on."""
        before = self.request
        match self.decision.mode:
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
            self.adopt(law.Goal(self.request, self.rule).at_most(0.0, Reason.AEB_ACTIVE))
        pedal = self.inputs.accelerator_pedal if now.accelerating and self.mode != Mode.HOLD else 0.0
        controlling = self.mode >= Mode.FOLLOWING or (self.mode == Mode.STANDBY and self.outputs.accel_request_active)
        drive = pedal * self.parameters.full_accelerator
        self.override.update(drive, self.request, self.speed, self.ego.accel, controlling)
        if self.override.wins:
            # 6.4.2.2: automatic braking is released at once.
            self.request = max(self.request, min(self.override.demand(drive), 0.0))
            self.rule = Reason.DRIVER_ACCELERATES
        if self.inputs.aeb_active or now.braking:
            # Others' braking would be taken for a hill.
            self.override.won_for = 0.0

    def adopt(self, goal: law.Goal) -> None:
        self.request = goal.accel
        self.rule = goal.reason

    def hold(self) -> None:
        # The brakes tighten only once the wheels have stopped, so that nobody feels it.
        settled = self.stopped_for > law.RESPONSE_TIME or self.speed > STANDSTILL_SPEED
        goal = -HOLD_DECEL if settled else -law.MIN_STOP_DECEL
        self.request = min(self.request, maths.approach(min(self.request, -law.MIN_STOP_DECEL), goal, HOLD_JERK * TICK))

    def follow(self) -> None:
        p = self.parameters
        target = self.target
        track = target.tracker.track
        lead = track.lead
        candidate = law.follow(lead, target.trend, self.speed, self.ego.accel, self.outputs.active_time_gap, p)
        goal = law.Goal(candidate.goal.accel + self.trim.at(self.speed), candidate.goal.reason)
        if target.too_near and track.exists:
            goal = goal.at_most(-TOO_NEAR_DECEL, Reason.TARGET_TOO_NEAR)
        elif target.too_near:
            goal = law.Goal(-UNRANGED_DECEL, Reason.TARGET_TOO_NEAR)
        urgency = 1.0 if target.too_near else candidate.urgency
        if track.seen_for < TRACK_CONFIRMATION_TIME and not target.too_near:
            goal = goal.at_least(min(self.request, -UNCONFIRMED_TARGET_DECEL), Reason.TARGET_UNCONFIRMED)
            urgency = 0.0
        goal = law.Goal(law.smooth(self.request, goal.accel, urgency, self.speed, p), goal.reason)
        goal = goal.at_most(law.keep_under_top_speed(self.speed, self.ego.accel, p), Reason.KEEPING_UNDER_MAX_SPEED)
        if p.min_speed > 0.0 and lead.speed > p.min_speed and not target.too_near:
            lowest = law.keep_above_min_speed(lead, self.speed, self.ego.accel, candidate.needed_decel, p)
            goal = goal.at_least(lowest, Reason.KEEPING_ABOVE_MIN_SPEED)
        leaving = lead.speed > law.LEAD_REST_SPEED and lead.gap > p.standstill_gap - LAUNCH_GAP_TOLERANCE
        if self.go_left > 0.0 and leaving and not target.too_near:
            launch = min(goal.accel + LAUNCH_JERK * TICK, LAUNCH_ACCEL, lead.speed - self.speed)
            goal = goal.at_least(launch, Reason.LAUNCH)
        if not self.inputs.target_measured:
            # 6.2.3: without a measured range there is no acceleration.
            goal = goal.at_most(0.0, Reason.TARGET_NOT_MEASURED)
        self.adopt(goal)
        confirmed = target.ranged and track.seen_for > law.RESPONSE_TIME
        if confirmed and candidate.needed_decel > decel_limit(p.max_speed) and self.speed > law.FINAL_APPROACH_SPEED:
            self.warning_left = max(self.warning_left, TAKEOVER_WARNING_TIME / 2.0)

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

    def publish(self, now: Conditions) -> None:
        out = self.outputs
        wanted = self.mode >= Mode.FOLLOWING or self.request < 0.0
        out.accel_request_active = self.override.prevents_rollback or (wanted and not self.override.wins)
        out.accel_request = self.request if out.accel_request_active else 0.0
        # After a failure LSF is off only when it has stopped braking too.
        out.state = Mode.STANDBY if self.mode == Mode.OFF and out.accel_request_active else self.mode
        out.hold_request = self.mode == Mode.HOLD or (self.mode == Mode.OFF and self.request < 0.0 and now.standstill)
        out.ready = self.mode == Mode.STANDBY and against_activation(now) == Reason.NONE
        out.target_detected = now.has_target
        out.go_prompt = self.mode == Mode.HOLD and (out.go_prompt or self.target.has_left) and now.has_target
        out.reason = self.rule if self.mode == Mode.FOLLOWING else self.decision.reason
        out.fault_reason = self.health.fault_reason
        out.failure_warning = out.fault_reason != Fault.NONE

        self.light.update(-out.accel_request, self.inputs.service_braking if out.accel_request_active else 0.0)
        out.brake_light = self.light.lit
        self.warning_left = 0.0 if now.braking or self.health.on_for == 0.0 else self.warning_left - TICK
        out.takeover_warning = self.warning_left > 0.0 or (self.mode == Mode.OFF and out.accel_request_active)
