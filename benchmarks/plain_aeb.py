"""An emergency brake that meets UN R152 and little more, to show that the suite asks for no more than that."""

from dataclasses import dataclass

from headway_controllers.aeb.ports import Inputs, Mode, Outputs
from headway_fmu import TICK, Model, part

MIN_SPEED = 9.5 / 3.6
MAX_SPEED = 60.5 / 3.6
MAX_BRAKING_TTC = 1.34
"""s. With this cap the car hits the target at the higher speeds, within the regulation's table."""
WARNING_LEAD = 0.9


@dataclass
class Parameters:
    pass


@dataclass
class PlainAeb(Model):
    """Warns and brakes by the time to collision, from 10 to 60 km/h. Only a kick-down interrupts it."""

    parameters: Parameters = part(Parameters)
    inputs: Inputs = part(Inputs)
    outputs: Outputs = part(Outputs)
    on_for: float = 0.0
    unready_for: float = 0.0
    interrupted_left: float = 0.0
    attentive_left: float = 0.0
    warned_for: float = 0.0
    calm_for: float = 0.0
    lateral_speed: float = 0.0
    braking: bool = False
    pedal_was_down: bool = False

    def tick(self) -> None:
        now = self.inputs
        out = self.outputs
        self.on_for = self.on_for + TICK if now.ignition else 0.0
        self.unready_for = 0.0 if now.sensor_ready else self.unready_for + (TICK if now.ego_speed > 10 / 3.6 else 0.0)
        failed = now.fault_sensor or now.fault_brake or now.fault_controller or now.sensor_blind
        self.read_driver()
        armed = now.ignition and now.sensor_ready and not failed
        if armed and self.interrupted_left <= 0.0:
            self.intervene()
        else:
            self.warned_for = 0.0
            self.braking = False
        lamp_check = 0.0 < self.on_for < 4.0
        out.state = Mode.ARMED if armed else Mode.OFF
        out.failure_warning = lamp_check or failed
        out.not_ready_warning = self.unready_for > 12.0
        out.collision_warning = self.warned_for > 0.0
        out.warning_acoustic = out.collision_warning
        out.warning_optical = out.collision_warning or lamp_check
        out.accel_request_active = self.braking
        out.accel_request = -9.0 if self.braking else 0.0

    def read_driver(self) -> None:
        now = self.inputs
        pedal_down = now.accelerator_pedal > 0.95
        self.interrupted_left = 3.0 if pedal_down and not self.pedal_was_down else self.interrupted_left - TICK
        self.attentive_left = 1.5 if now.brake_pedal > 0.05 or abs(now.yaw_rate) > 0.2 else self.attentive_left - TICK
        self.pedal_was_down = pedal_down

    def intervene(self) -> None:
        now = self.inputs
        closing = -now.range_rate
        ttc = max(now.range - 0.4, 0.0) / closing if now.target_valid and closing > 0.3 else 99.0
        self.lateral_speed += (now.lateral_rate + now.yaw_rate * now.range - self.lateral_speed) * TICK / 0.2
        warned = self.warned_for > 0.0
        if self.braking:
            threat = now.target_valid and (closing > -0.3 or now.ego_speed < 0.5)
            self.braking = threat or self.calm_for < 0.1
        else:
            attentive = self.attentive_left > 0.0 and not warned
            braking_ttc = min(0.66 + closing / 15.6, MAX_BRAKING_TTC) - (0.3 if attentive else 0.0)
            lead = 0.0 if attentive or now.target_class >= 2 else WARNING_LEAD
            miss = now.lateral_offset + (self.lateral_speed - now.yaw_rate * now.ego_speed * ttc / 2.0) * ttc
            active = warned or MIN_SPEED <= now.ego_speed <= MAX_SPEED
            threat = active and ttc < braking_ttc + lead and abs(miss) < 0.9 + now.target_width / 2.0
            waits = lead > 0.0 and self.warned_for < 0.81
            self.braking = threat and ttc < braking_ttc - (0.3 if waits else 0.0)
        self.calm_for = 0.0 if threat else self.calm_for + TICK
        self.warned_for = self.warned_for + TICK if threat or (warned and self.calm_for < 0.5) else 0.0
