"""AEB's tick: check that it may act, judge the threat, choose the mode, demand braking."""

from dataclasses import dataclass

from headway_controllers.aeb.availability import Availability, inputs_plausible
from headway_controllers.aeb.override import DriverOverride
from headway_controllers.aeb.ports import Inputs, Mode, Outputs, Parameters
from headway_controllers.aeb.threat import Threat, ThreatAssessment
from headway_controllers.signals import MIN_PEDAL_TRAVEL, STANDSTILL_SPEED
from headway_fmu import TICK, Model, maths, part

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
HOLD_DECEL = 3.0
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
    assessment: ThreatAssessment = part(ThreatAssessment)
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
        self.assessment.ego.configure(p)

    def sample(self) -> None:
        self.availability.sample(self.inputs)
        self.override.indicator.sample(self.inputs.turn_indicator)

    def tick(self) -> None:
        now = self.inputs
        self.assessment.tracker.monitor_signals(now, now.target_length)
        self.availability.update(now, self.assessment.tracker.frozen, self.parameters.has_off_switch)
        threat = Threat()
        if now.ignition and inputs_plausible(now):
            intervening = self.mode in (Mode.WARNING, Mode.BRAKING, Mode.HOLDING)
            self.override.update(now, intervening, self.mode == Mode.HOLDING)
            self.assessment.observe(now, self.parameters, self.mode in (Mode.BRAKING, Mode.HOLDING))
            threat = self.assessment.assess(self.parameters, intervening, self.mode >= Mode.BRAKING)
        else:
            self.assessment.forget()
        # It counts down, not back to 0, so that one noisy measurement does not start the confirmation anew.
        counted = self.warn_called_for + (TICK if threat.warn else -TICK)
        self.warn_called_for = maths.clamp(counted, 0.0, WARNING_CONFIRMATION_TIME + TICK)
        self.brake_called_for = self.brake_called_for + TICK if threat.brake else 0.0

        mode = self.next_mode(threat)
        self.in_mode_for = self.in_mode_for + TICK if mode == self.mode else 0.0
        if mode == Mode.BRAKING and self.mode != Mode.BRAKING:
            self.crept = self.creeping(threat)
        self.mode = mode
        # What a release has lost is made up first.
        demand = self.parameters.most_demand if self.assessment.returned else threat.demand
        self.demand = max(demand, self.demand - DEMAND_EASING_JERK * TICK) if mode == Mode.BRAKING else 0.0
        self.roll_on_guard_left = (
            ROLL_ON_GUARD_TIME if mode in (Mode.BRAKING, Mode.HOLDING) else self.roll_on_guard_left - TICK
        )
        if self.override.active:
            self.roll_on_guard_left = 0.0
        self.publish(threat)

    def creeping(self, threat: Threat) -> bool:
        slow = MIN_CREEP_SPEED < self.inputs.ego_speed < self.parameters.min_speed
        return self.roll_on_guard_left > 0.0 and slow and threat.blocks and self.inputs.brake_pedal <= MIN_PEDAL_TRAVEL

    def in_speed_range(self) -> bool:
        """5.2.x.3. It bounds where an intervention begins; one that has begun runs to its end."""
        p = self.parameters
        lowest = MIN_CREEP_SPEED if self.roll_on_guard_left > 0.0 else p.min_speed
        highest = p.max_speed_people if self.assessment.is_person else p.max_speed_vehicles
        return lowest <= self.inputs.ego_speed <= highest

    def may_postpone_braking(self, threat: Threat) -> bool:
        """5.2.1.1: if the warning came a little late, braking waits for its 0.8 s, but only while we can still stop."""
        rest = REQUIRED_WARNING_TIME - self.in_mode_for
        warning = self.mode == Mode.WARNING and not (self.assessment.is_person or self.assessment.in_plane)
        affordable = (rest - TRIGGER_RESERVE_TIME) * threat.closing < TRIGGER_RESERVE_GAP
        return warning and 0.0 < rest < MAX_BRAKE_POSTPONEMENT_TIME and (affordable or threat.doubtful)

    def next_mode(self, threat: Threat) -> Mode:
        now = self.inputs
        if self.availability.failed:
            return Mode.FAILED
        if self.availability.deactivated or not self.availability.ready:
            return Mode.OFF
        if self.override.active:
            return Mode.ARMED
        if self.mode == Mode.HOLDING:
            # Letting go would drive the car into the obstacle if the accelerator is still down, or it has crept before.
            would_roll_on = threat.blocks and (now.accelerator_pedal > MIN_PEDAL_TRAVEL or self.crept)
            held_enough = self.in_mode_for + TICK >= self.parameters.hold_time
            return (
                Mode.ARMED
                if held_enough and (now.brake_pedal > MIN_PEDAL_TRAVEL or not would_roll_on)
                else Mode.HOLDING
            )
        if self.mode == Mode.BRAKING:
            if now.ego_speed < STANDSTILL_SPEED:
                return Mode.HOLDING
            # A braking belongs to its target. Another one takes it over only if it calls for braking itself.
            goes_on = threat.takes_over if self.assessment.tracker.replaced else threat.persists
            return Mode.BRAKING if goes_on else Mode.ARMED
        if self.assessment.returned and threat.persists:
            return Mode.BRAKING
        if self.mode != Mode.WARNING and not self.in_speed_range():
            return Mode.ARMED
        confirmed = self.brake_called_for > BRAKE_CONFIRMATION_TIME or (threat.brake and self.assessment.stepped_out)
        if (confirmed and not self.may_postpone_braking(threat)) or self.creeping(threat):
            return Mode.BRAKING
        if self.mode == Mode.WARNING:
            return Mode.WARNING if threat.warn or self.in_mode_for < MIN_WARNING_TIME else Mode.ARMED
        return Mode.WARNING if self.warn_called_for > WARNING_CONFIRMATION_TIME else Mode.ARMED

    def publish(self, threat: Threat) -> None:
        out = self.outputs
        availability = self.availability
        out.state = self.mode
        out.accel_request_active = self.mode in (Mode.BRAKING, Mode.HOLDING)
        out.brake_light = out.accel_request_active
        out.accel_request = 0.0
        if out.accel_request_active:
            # A driver who brakes is helped, never weakened.
            pedal = min(self.inputs.brake_pedal, 1.0) * self.parameters.full_brake
            out.accel_request = -max(self.demand if self.mode == Mode.BRAKING else HOLD_DECEL, pedal)

        # 5.5.1: two modes at least, and the third with braking.
        out.collision_warning = self.mode in (Mode.WARNING, Mode.BRAKING)
        out.warning_acoustic = out.collision_warning
        out.warning_optical = out.collision_warning or availability.lamp_check
        out.warning_haptic = self.mode == Mode.BRAKING
        out.failure_warning = availability.failed or availability.lamp_check
        out.off_warning = availability.deactivated or availability.lamp_check
        out.not_ready_warning = availability.slow_to_start or availability.sensor_lost
        out.time_to_collision = threat.time_to_collision
