"""One request for the car, out of LSF's, AEB's and the driver's."""

import math
from dataclasses import dataclass
from enum import IntEnum

from headway_controllers.lsf.ports import Mode
from headway_controllers.signals import MIN_PEDAL_TRAVEL, STANDSTILL_SPEED, Driving, Installation, Request
from headway_fmu import TICK, Model, group, maths, part, port

STANDSTILL_BRAKE_DECEL = 2.5
"""m/s2 of braking at a standstill: enough for a slope of 25 %."""
MAX_TRIM_ACCEL = 2.0
"""m/s2 that the pedal commands may learn for grade and load: a slope of 20 %. The bound prevents wind-up."""


class Source(IntEnum):
    NONE = 0
    LSF = 1
    AEB = 2
    DRIVER = 3


@dataclass
class Calibration:
    road_load: float = port(0.15, "m/s2", "Drive that keeps the speed on a level road", minimum=0.0, maximum=1.0)
    pedal_lag: float = port(0.4, "s", "How late the car answers its pedals", minimum=0.05, maximum=2.0)
    trim_gain: float = port(1.0, "1/s", "How quickly the pedal commands learn grade and load", minimum=0.0, maximum=5.0)


@dataclass
class Parameters(Calibration, Installation):
    pass


@dataclass
class LsfRequest(Request):
    hold_request: bool = port(False, about="Keep the car at a standstill")
    state: int = port(0, about="LSF's state")


@dataclass
class Inputs(Driving):
    lsf: LsfRequest = group(LsfRequest, "lsf")
    aeb: Request = group(Request, "aeb")


@dataclass
class Outputs(Request):
    hold_request: bool = port(False, about="Keep the car at a standstill")
    request_source: Source = port(
        Source.NONE, about="Whose request won: 0 nobody's, 1 LSF, 2 AEB, 3 the driver's brake"
    )
    accelerator_command: float = port(
        0.0, about="0 to 1, for a car that takes pedals; the driver's own when no request"
    )
    brake_command: float = port(0.0, about="0 to 1, for a car that takes pedals; never less than the driver's own")
    aeb_active: bool = port(False, about="For LSF: emergency braking is under way")
    automated_driving: bool = port(False, about="For AEB: LSF is driving")


@dataclass
class Arbiter(Model):
    """The lowest request wins, and the output says whose it was. Also gives the request as pedal positions."""

    parameters: Parameters = part(Parameters)
    inputs: Inputs = part(Inputs)
    outputs: Outputs = part(Outputs)
    expected: float = 0.0
    """The acceleration that the requests so far should be giving now."""
    trim: float = 0.0
    last_speed: float = 0.0

    def tick(self) -> None:
        now = self.inputs
        out = self.outputs
        plausible = now.driving_plausible
        accelerator = maths.clamp(now.accelerator_pedal, 0.0, 1.0) if plausible else 0.0
        brake = maths.clamp(now.brake_pedal, 0.0, 1.0) if plausible else 0.0
        was_active = out.accel_request_active

        out.request_source = Source.NONE
        out.accel_request = 0.0
        self.consider(Source.LSF, now.lsf.accel_request_active, now.lsf.accel_request)
        self.consider(Source.AEB, now.aeb.accel_request_active, now.aeb.accel_request)
        out.accel_request_active = out.request_source != Source.NONE
        # A request must not weaken the driver's braking, even in a car that lets requests replace the pedals.
        driver_brakes = out.accel_request_active and brake > MIN_PEDAL_TRAVEL
        self.consider(Source.DRIVER, driver_brakes, -brake * self.parameters.full_brake)

        out.brake_light = now.lsf.brake_light or now.aeb.brake_light or brake > MIN_PEDAL_TRAVEL
        out.hold_request = now.lsf.hold_request
        out.aeb_active = now.aeb.accel_request_active
        out.automated_driving = now.lsf.state >= Mode.FOLLOWING
        self.command_pedals(accelerator, brake, now.ego_speed if plausible else self.last_speed, was_active)

    def consider(self, source: Source, active: bool, accel: float) -> None:
        out = self.outputs
        if active and math.isfinite(accel) and (out.request_source == Source.NONE or accel < out.accel_request):
            out.request_source = source
            out.accel_request = accel

    def command_pedals(self, accelerator: float, brake: float, speed: float, was_active: bool) -> None:
        """Feed the request forward, and trim it by the speed that went missing."""
        p = self.parameters
        out = self.outputs
        gained = speed - self.last_speed
        self.last_speed = speed
        out.accelerator_command = accelerator
        out.brake_command = brake
        if not out.accel_request_active:
            self.expected = 0.0
            return
        self.expected += (out.accel_request - self.expected) * TICK / p.pedal_lag
        moving = speed > STANDSTILL_SPEED
        # Only LSF's gentle requests say something about grade and load; in hard braking the brakes are at their limit.
        if was_active and out.request_source == Source.LSF and (moving or out.accel_request > 0.0):
            self.trim = maths.clamp(
                self.trim + p.trim_gain * (self.expected * TICK - gained), -MAX_TRIM_ACCEL, MAX_TRIM_ACCEL
            )
        effort = out.accel_request + p.road_load + self.trim
        if out.request_source == Source.AEB:
            effort = min(effort, out.accel_request)
        if not moving and out.accel_request < 0.0:
            effort = min(effort, -STANDSTILL_BRAKE_DECEL)
            self.expected = 0.0
        drive = maths.clamp(effort / p.full_accelerator, 0.0, 1.0)
        out.accelerator_command = drive if out.accel_request < 0.0 else max(drive, accelerator)
        out.brake_command = maths.clamp(-effort / p.full_brake, brake, 1.0)
