"""AEB's tick: check that it may act, judge the threat, choose the mode, demand braking."""

from dataclasses import dataclass

from headway_controllers.aeb.along_path import conflict_along_path
from headway_controllers.aeb.availability import Availability, inputs_plausible
from headway_controllers.aeb.conflict import Conflict
from headway_controllers.aeb.in_plane import conflict_in_plane
from headway_controllers.aeb.modes import Conditions, next_mode
from headway_controllers.aeb.override import DriverOverride
from headway_controllers.aeb.permission import Permission, permission_for
from headway_controllers.aeb.ports import NO_COLLISION_TTC, Inputs, Mode, Outputs, Parameters
from headway_controllers.aeb.situation import Situation
from headway_controllers.aeb.threat import Threat, assess
from headway_controllers.signals import MIN_PEDAL_TRAVEL, STANDSTILL_SPEED
from headway_fmu import TICK, Model, maths, part

MAX_SURPRISE_TIME = 0.1
"""s for which a new track counts as having only just come into view: two sensor cycles."""
WARNING_CONFIRMATION_TIME = 0.1
"""s that a threat must last before the warning: two measurements, so that no single one decides."""
BRAKE_CONFIRMATION_TIME = 0.05
"""s that a threat must last before braking: just over one sensor cycle, as every delay costs distance."""
MIN_WARNING_TIME = 0.5
"""s that a warning lasts even if the threat ends, so that the driver can tell what it was."""
REQUIRED_WARNING_TIME = 0.805
"""s. 5.2.1.1 wants 0.8 s of warning before braking; half a tick more keeps rounding from shortening it."""
MAX_BRAKE_POSTPONEMENT_TIME = 0.25
"""s by which braking may be put off to complete a late warning. A later warning was not foreseeable, and braking
then comes first."""
TRIGGER_RESERVE_TIME = 0.04
"""s of `brake_delay` that are reserve, and may be spent on completing the warning."""
TRIGGER_RESERVE_GAP = 0.25
"""m of `trigger_margin` that may be spent on the same."""
DEMAND_EASING_JERK = 3.0
"""m/s3 at which the demand may fall. Faster, it would swing against the brakes' delay."""
AFTER_STOP_DECEL = 3.0
"""m/s2 requested after the stop: enough to hold the car on a slope of 30 %."""
ROLL_ON_GUARD_TIME = 10.0
"""s after braking in which AEB also acts below `min_speed`, as the car may be rolling on unattended."""
MIN_CREEP_SPEED = 0.1
"""m/s from which the car counts as rolling on; it is above the noise of a speed signal at rest."""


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
    override: DriverOverride = part(DriverOverride)
    mode: Mode = Mode.OFF
    demand: float = 0.0
    in_mode_for: float = 0.0
    warn_called_for: float = 0.0
    brake_called_for: float = 0.0
    roll_on_guard_left: float = 0.0
    crept: bool = False
    """The car rolled toward the obstacle after the last release, with nobody at the controls."""

    def initialize(self) -> None:
        p = self.parameters
        if p.most_demand < p.least_demand:
            raise ValueError("most_demand must be at least least_demand")
        self.situation.ego.configure(p)

    def sample(self) -> None:
        self.availability.sample(self.inputs)
        self.override.indicator.sample(self.inputs.turn_indicator)

    def tick(self) -> None:
        now = self.inputs
        p = self.parameters
        seen = self.situation
        seen.tracker.monitor_signals(now, now.target_length)
        self.availability.update(now, seen.tracker.frozen, p.has_off_switch)
        warning_or_braking = self.mode in (Mode.WARNING, Mode.BRAKING, Mode.HOLDING)
        conflict = Conflict()
        if now.ignition and inputs_plausible(now):
            self.override.update(now, warning_or_braking, self.mode == Mode.HOLDING)
            seen.observe(now, p, self.mode in (Mode.BRAKING, Mode.HOLDING))
            if seen.is_known and seen.in_plane:
                conflict = conflict_in_plane(seen, p, self.mode >= Mode.BRAKING)
            elif seen.is_known:
                conflict = conflict_along_path(seen, p, warning_or_braking)
        else:
            seen.forget()
        threat = assess(conflict, seen, p, warning_or_braking)
        permission = permission_for(conflict, seen, p, warning_or_braking)
        # It counts down, not back to 0, so that one noisy measurement does not start the confirmation anew.
        counted = self.warn_called_for + (TICK if threat.warning_due and permission.may_warn else -TICK)
        self.warn_called_for = maths.clamp(counted, 0.0, WARNING_CONFIRMATION_TIME + TICK)
        self.brake_called_for = self.brake_called_for + TICK if threat.braking_due and permission.may_brake else 0.0

        mode = next_mode(self.mode, self.conditions(conflict, threat, permission))
        self.in_mode_for = self.in_mode_for + TICK if mode == self.mode else 0.0
        if mode == Mode.BRAKING and self.mode != Mode.BRAKING:
            self.crept = self.creeping(conflict)
        self.mode = mode
        # After a release in a dropout, resume at full braking to recover the lost distance.
        demand = p.most_demand if seen.reacquired else threat.demand
        self.demand = max(demand, self.demand - DEMAND_EASING_JERK * TICK) if mode == Mode.BRAKING else 0.0
        self.roll_on_guard_left = (
            ROLL_ON_GUARD_TIME if mode in (Mode.BRAKING, Mode.HOLDING) else self.roll_on_guard_left - TICK
        )
        if self.override.active:
            self.roll_on_guard_left = 0.0
        self.publish(conflict)

    def conditions(self, conflict: Conflict, threat: Threat, permission: Permission) -> Conditions:
        now = self.inputs
        seen = self.situation
        stepped_out = seen.is_person and seen.tracker.track.seen_for < MAX_SURPRISE_TIME
        confirmed = self.brake_called_for > (0.0 if stepped_out else BRAKE_CONFIRMATION_TIME)
        # Letting go would drive the car into the obstacle if the accelerator is still down, or it has crept before.
        would_roll_on = conflict.blocks and (now.accelerator_pedal > MIN_PEDAL_TRAVEL or self.crept)
        held_enough = self.in_mode_for + TICK >= self.parameters.hold_time
        # A braking belongs to its target. Another one takes it over only if it calls for braking itself.
        takes_over = threat.due_after_release and permission.may_take_over
        return Conditions(
            failed=self.availability.failed,
            off=self.availability.deactivated or not self.availability.ready,
            overridden=self.override.active,
            in_speed_range=self.in_speed_range(),
            standstill=now.ego_speed < STANDSTILL_SPEED,
            warning_confirmed=self.warn_called_for > WARNING_CONFIRMATION_TIME,
            warning_goes_on=(threat.warning_due and permission.may_warn) or self.in_mode_for < MIN_WARNING_TIME,
            braking_begins=(confirmed and not self.may_postpone_braking(conflict, threat)) or self.creeping(conflict),
            braking_resumes=seen.reacquired and threat.keep_braking,
            keep_braking=takes_over if seen.tracker.replaced else threat.keep_braking,
            hold_over=held_enough and (now.brake_pedal > MIN_PEDAL_TRAVEL or not would_roll_on),
        )

    def creeping(self, conflict: Conflict) -> bool:
        slow = MIN_CREEP_SPEED < self.inputs.ego_speed < self.parameters.min_speed
        return (
            self.roll_on_guard_left > 0.0 and slow and conflict.blocks and self.inputs.brake_pedal <= MIN_PEDAL_TRAVEL
        )

    def in_speed_range(self) -> bool:
        """5.2.x.3. It bounds where an intervention begins; one that has begun runs to its end."""
        p = self.parameters
        lowest = MIN_CREEP_SPEED if self.roll_on_guard_left > 0.0 else p.min_speed
        highest = p.max_speed_people if self.situation.is_person else p.max_speed_vehicles
        return lowest <= self.inputs.ego_speed <= highest

    def may_postpone_braking(self, conflict: Conflict, threat: Threat) -> bool:
        """5.2.1.1: if the warning came a little late, braking waits for its 0.8 s, but only while we can still stop."""
        rest = REQUIRED_WARNING_TIME - self.in_mode_for
        warning = self.mode == Mode.WARNING and not (self.situation.is_person or self.situation.in_plane)
        affordable = (rest - TRIGGER_RESERVE_TIME) * (
            self.situation.ego.speed - conflict.lead.speed
        ) < TRIGGER_RESERVE_GAP
        return warning and 0.0 < rest < MAX_BRAKE_POSTPONEMENT_TIME and (affordable or threat.doubtful)

    def publish(self, conflict: Conflict) -> None:
        out = self.outputs
        availability = self.availability
        out.state = self.mode
        out.accel_request_active = self.mode in (Mode.BRAKING, Mode.HOLDING)
        out.brake_light = out.accel_request_active
        out.accel_request = 0.0
        if out.accel_request_active:
            # A driver who brakes is helped, never weakened.
            pedal = min(self.inputs.brake_pedal, 1.0) * self.parameters.full_brake
            out.accel_request = -max(self.demand if self.mode == Mode.BRAKING else AFTER_STOP_DECEL, pedal)

        # 5.5.1: two modes at least, and the third with braking.
        out.collision_warning = self.mode in (Mode.WARNING, Mode.BRAKING)
        out.warning_acoustic = out.collision_warning
        out.warning_optical = out.collision_warning or availability.lamp_check
        out.warning_haptic = self.mode == Mode.BRAKING
        out.failure_warning = availability.failed or availability.lamp_check
        out.off_warning = availability.deactivated or availability.lamp_check
        out.not_ready_warning = availability.slow_to_start or availability.sensor_lost
        out.time_to_collision = min(conflict.time, NO_COLLISION_TTC)
