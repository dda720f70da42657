"""AEB's tick: read the situation, find the conflict, assess the threat, ask permission, choose the mode, publish."""

import math
from dataclasses import dataclass

from headway_controllers.aeb.availability import Availability, inputs_plausible
from headway_controllers.aeb.conflict import Conflict, find_conflict
from headway_controllers.aeb.modes import Conditions, Decision, decide
from headway_controllers.aeb.permission import Permission
from headway_controllers.aeb.ports import NO_COLLISION_TTC, NO_TARGET_CLEARANCE, Inputs, Mode, Outputs, Parameters
from headway_controllers.aeb.reasons import Reason, when
from headway_controllers.aeb.situation import Situation
from headway_controllers.aeb.threat import Threat, assess
from headway_controllers.signals import MIN_PEDAL_TRAVEL, STANDSTILL_SPEED
from headway_controllers.tracking.track import BLIND_ZONE_RANGE
from headway_fmu import TICK, Model, part

MIN_WARNING_TIME = 0.5
"""s that a warning lasts even if the threat ends, so that the driver can tell what it was."""
DEMAND_EASING_JERK = 3.0
"""m/s3 at which the demand may fall. Faster, it would swing against the brakes' delay, three times as far
in `r152/6.4/n1-laden-60`."""
AFTER_STOP_DECEL = 3.0
"""m/s2 requested after the stop: enough to hold the car on a slope of 30 %."""


@dataclass
class AEB(Model):
    """Emergency braking, UN R152: warns of, and brakes for, vehicles, pedestrians and bicycles.

    It works with range, range_rate, target_valid, ego_speed and the two pedals wired.
    """

    parameters: Parameters = part(Parameters)
    inputs: Inputs = part(Inputs)
    outputs: Outputs = part(Outputs)
    availability: Availability = part(Availability)
    situation: Situation = part(Situation)
    permission: Permission = part(Permission)
    decision: Decision = Decision()
    demand: float = 0.0
    warned_for: float = 0.0
    held_for: float = 0.0
    has_crept: bool = False
    """This braking began below the speed range: after the last one, the car rolled on with nobody at the controls."""

    @property
    def mode(self) -> Mode:
        return self.decision.mode

    def initialize(self) -> None:
        p = self.parameters
        if p.most_demand < p.least_demand:
            raise ValueError("most_demand must be at least least_demand")
        self.situation.ego.configure(p)

    def sample(self) -> None:
        self.availability.sample(self.inputs)
        self.situation.driver.indicator.sample(self.inputs.turn_indicator)

    def tick(self) -> None:
        p = self.parameters
        self.observe()
        conflict = find_conflict(self.situation, p)
        threat = assess(conflict, self.situation, p)
        self.permission.update(conflict, threat, self.situation, p, self.warned_for)
        decision = decide(self.decision, self.conditions(conflict, threat))
        self.carry_out(decision, threat)
        self.publish_request()
        self.publish_signals()
        self.publish_reasons(conflict, threat)

    def observe(self) -> None:
        now = self.inputs
        tracker = self.situation.target.tracker
        tracker.monitor_signals(now, now.target_length)
        self.availability.update(now, tracker.frozen, self.parameters.has_off_switch)
        if now.ignition and inputs_plausible(now):
            self.situation.update(now, self.parameters, self.mode)
        else:
            self.situation.forget()

    def conditions(self, conflict: Conflict, threat: Threat) -> Conditions:
        permission = self.permission
        return Conditions(
            unavailable=self.unavailability(),
            overridden=self.situation.driver.overrides,
            against_warning=permission.against_warning,
            against_braking=permission.against_braking,
            braking_is_due=threat.against_braking == Reason.NONE,
            braking_rule=threat.rule,
            # A braking belongs to its target. Another one takes it over only if it calls for braking itself.
            release=threat.release if self.situation.braking_for_it else permission.against_taking_over,
            standstill=self.inputs.ego_speed < STANDSTILL_SPEED,
            keeps_warning=self.reason_to_keep_warning(conflict),
            hold=self.reason_to_hold(conflict),
        )

    def unavailability(self) -> Reason:
        if self.availability.failed:
            return Reason.FAILED
        return (
            Reason.DEACTIVATED if self.availability.deactivated else when(not self.availability.ready, Reason.NOT_READY)
        )

    def reason_to_keep_warning(self, conflict: Conflict) -> Reason:
        """A doubt holds a warning back, but does not end one: noise raises doubts (`test_a_doubt_does_not_end_...`)."""
        if self.warned_for == 0.0:
            return Reason.NONE
        return (
            conflict.ruled_out
            if conflict.is_in_doubt
            else when(self.warned_for <= MIN_WARNING_TIME, Reason.SHORTEST_WARNING)
        )

    def reason_to_hold(self, conflict: Conflict) -> Reason:
        now = self.inputs
        if self.held_for < max(self.parameters.hold_time, TICK):
            return Reason.HOLD_TIME
        is_blocked = conflict.exists and conflict.lead.gap < BLIND_ZONE_RANGE and conflict.stands
        would_roll = now.brake_pedal <= MIN_PEDAL_TRAVEL and (
            now.accelerator_pedal > MIN_PEDAL_TRAVEL or self.has_crept
        )
        return when(is_blocked and would_roll, Reason.WOULD_ROLL_INTO_IT)

    def carry_out(self, decision: Decision, threat: Threat) -> None:
        braking = decision.mode == Mode.BRAKING
        if braking and self.mode != Mode.BRAKING:
            self.has_crept = self.situation.rolls_on
        self.decision = decision
        self.demand = max(threat.demand, self.demand - DEMAND_EASING_JERK * TICK) if braking else 0.0
        self.warned_for = self.warned_for + TICK if braking or decision.mode == Mode.WARNING else 0.0
        self.held_for = self.held_for + TICK if decision.mode == Mode.HOLDING else 0.0

    def publish_request(self) -> None:
        out = self.outputs
        out.state = self.mode
        out.accel_request_active = self.mode in (Mode.BRAKING, Mode.HOLDING)
        out.brake_light = out.accel_request_active
        out.accel_request = 0.0
        if out.accel_request_active:
            # A driver who brakes is helped, never weakened.
            pedal = min(self.inputs.brake_pedal, 1.0) * self.parameters.full_brake
            out.accel_request = -max(self.demand if self.mode == Mode.BRAKING else AFTER_STOP_DECEL, pedal)

    def publish_signals(self) -> None:
        """R152 5.5.1 asks for a warning in two modes at least. The third comes with braking."""
        out = self.outputs
        availability = self.availability
        out.collision_warning = self.mode in (Mode.WARNING, Mode.BRAKING)
        out.warning_acoustic = out.collision_warning
        out.warning_optical = out.collision_warning or availability.lamp_check
        out.warning_haptic = self.mode == Mode.BRAKING
        out.failure_warning = availability.failed or availability.lamp_check
        out.off_warning = availability.deactivated or availability.lamp_check
        out.not_ready_warning = availability.slow_to_start or availability.sensor_lost

    def publish_reasons(self, conflict: Conflict, threat: Threat) -> None:
        out = self.outputs
        out.reason = self.decision.reason
        out.fault_reason = self.availability.fault_reason
        out.threat_id = self.situation.target.sensor_id if self.situation.target.is_known else 0
        out.predicted_clearance = min(conflict.clearance, NO_TARGET_CLEARANCE)
        out.time_to_collision = min(conflict.time, NO_COLLISION_TTC) if conflict.exists else NO_COLLISION_TTC
        out.time_to_brake = min(threat.time_to_brake, NO_COLLISION_TTC)
        out.warning_time = threat.warning_time
        out.escape_time = min(threat.escape_time, NO_COLLISION_TTC) if threat.escape_time < math.inf else 0.0
        out.required_decel = threat.required_decel
