"""AEB's tick: check that it may act, judge the threat, choose the mode, demand braking."""

from dataclasses import dataclass

from headway_controllers.aeb.availability import Availability, inputs_plausible
from headway_controllers.aeb.interruption import Interruption
from headway_controllers.aeb.ports import Inputs, Mode, Outputs, Parameters
from headway_controllers.aeb.threat import Assessor, Threat
from headway_controllers.signals import PEDAL_TOUCHED, STANDSTILL
from headway_fmu import TICK, Model, maths, part

WARNING_CONFIRMATION = 0.1
BRAKE_CONFIRMATION = 0.05
"""Seconds that a threat must last: more than one measurement, so that no single one decides."""
SHORTEST_WARNING = 0.5
FULL_WARNING = 0.805
LONGEST_WAIT = 0.25
SPARE_TIME = 0.04
SPARE_GAP = 0.25
"""Seconds and metres of the trigger's reserve that may be spent on completing a warning."""
HOLD_DECEL = 3.0
EPISODE = 10.0
"""Seconds after braking in which AEB also acts below its lowest speed, as the car may be rolling on unattended."""
CREEP_SPEED = 0.1


@dataclass
class AEB(Model):
    """Emergency braking, UN R152: warns of, and brakes for, vehicles, pedestrians and bicycles.

    It works with range, range_rate, target_valid, ego_speed and the two pedals wired.
    """

    parameters: Parameters = part(Parameters)
    inputs: Inputs = part(Inputs)
    outputs: Outputs = part(Outputs)
    availability: Availability = part(Availability)
    assessor: Assessor = part(Assessor)
    interruption: Interruption = part(Interruption)
    mode: Mode = Mode.OFF
    in_mode_for: float = 0.0
    warn_called_for: float = 0.0
    brake_called_for: float = 0.0
    episode_left: float = 0.0
    crept: bool = False
    """The car rolled toward the obstacle after the last release, with nobody at the controls."""

    def initialize(self) -> None:
        p = self.parameters
        if p.most_demand < p.least_demand:
            raise ValueError("most_demand must be at least least_demand")
        self.assessor.tracker.configure(p.sensor_delay, p.lead_agility)

    def sample(self) -> None:
        self.availability.sample(self.inputs)
        self.interruption.indicator.sample(self.inputs.turn_indicator)

    def tick(self) -> None:
        now = self.inputs
        self.availability.update(now)
        threat = Threat()
        if now.ignition and inputs_plausible(now):
            intervening = self.mode in (Mode.WARNING, Mode.BRAKING, Mode.HOLDING)
            self.interruption.update(now, intervening, self.mode == Mode.HOLDING)
            self.assessor.observe(now, self.parameters, self.mode in (Mode.BRAKING, Mode.HOLDING))
            threat = self.assessor.assess(self.parameters, intervening)
        else:
            self.assessor.forget()
        # It counts down, not back to 0, so that one noisy measurement does not start the confirmation anew.
        counted = self.warn_called_for + (TICK if threat.warn else -TICK)
        self.warn_called_for = maths.clamp(counted, 0.0, WARNING_CONFIRMATION + TICK)
        self.brake_called_for = self.brake_called_for + TICK if threat.brake else 0.0

        mode = self.next_mode(threat)
        self.in_mode_for = self.in_mode_for + TICK if mode == self.mode else 0.0
        if mode == Mode.BRAKING and self.mode != Mode.BRAKING:
            self.crept = self.creeping(threat)
        self.mode = mode
        self.episode_left = EPISODE if mode in (Mode.BRAKING, Mode.HOLDING) else self.episode_left - TICK
        if self.interruption.active:
            self.episode_left = 0.0
        self.publish(threat)

    def creeping(self, threat: Threat) -> bool:
        slow = CREEP_SPEED < self.inputs.ego_speed < self.parameters.min_speed
        return self.episode_left > 0.0 and slow and threat.blocks and self.inputs.brake_pedal <= PEDAL_TOUCHED

    def in_speed_range(self) -> bool:
        """5.2.x.3. It bounds where an intervention begins; one that has begun runs to its end."""
        p = self.parameters
        lowest = CREEP_SPEED if self.episode_left > 0.0 else p.min_speed
        highest = p.max_speed_people if self.assessor.is_person else p.max_speed_vehicles
        return lowest <= self.inputs.ego_speed <= highest

    def can_wait(self, threat: Threat) -> bool:
        """5.2.1.1: a warning that has nearly had its time gets the rest, if that is likely to cost next to nothing."""
        rest = FULL_WARNING - self.in_mode_for
        warning = self.mode == Mode.WARNING and not self.assessor.is_person
        affordable = (rest - SPARE_TIME) * threat.closing < SPARE_GAP
        return warning and 0.0 < rest < LONGEST_WAIT and (affordable or threat.doubtful)

    def next_mode(self, threat: Threat) -> Mode:
        now = self.inputs
        if self.availability.failed:
            return Mode.FAILED
        if self.availability.deactivated or not self.availability.ready:
            return Mode.OFF
        if self.interruption.active:
            return Mode.ARMED
        if self.mode == Mode.HOLDING:
            # Letting go would drive the car into the obstacle if the accelerator is still down, or it has crept before.
            would_roll_on = threat.blocks and (now.accelerator_pedal > PEDAL_TOUCHED or self.crept)
            held_enough = self.in_mode_for + TICK >= self.parameters.hold_time
            return (
                Mode.ARMED if held_enough and (now.brake_pedal > PEDAL_TOUCHED or not would_roll_on) else Mode.HOLDING
            )
        if self.mode == Mode.BRAKING:
            if now.ego_speed < STANDSTILL:
                return Mode.HOLDING
            return Mode.BRAKING if threat.persists else Mode.ARMED
        if self.mode != Mode.WARNING and not self.in_speed_range():
            return Mode.ARMED
        if (self.brake_called_for > BRAKE_CONFIRMATION and not self.can_wait(threat)) or self.creeping(threat):
            return Mode.BRAKING
        if self.mode == Mode.WARNING:
            return Mode.WARNING if threat.warn or self.in_mode_for < SHORTEST_WARNING else Mode.ARMED
        return Mode.WARNING if self.warn_called_for > WARNING_CONFIRMATION else Mode.ARMED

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
            out.accel_request = -max(threat.demand if self.mode == Mode.BRAKING else HOLD_DECEL, pedal)

        # 5.5.1: two modes at least, and the third with braking.
        out.collision_warning = self.mode in (Mode.WARNING, Mode.BRAKING)
        out.warning_acoustic = out.collision_warning
        out.warning_optical = out.collision_warning or availability.lamp_check
        out.warning_haptic = self.mode == Mode.BRAKING
        out.failure_warning = availability.failed or availability.lamp_check
        out.off_warning = availability.deactivated or availability.lamp_check
        out.not_ready_warning = availability.slow_to_start
        out.time_to_collision = threat.time_to_collision
