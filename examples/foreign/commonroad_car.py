"""CommonRoad's kinematic single-track BMW 320i as an FMU, with port names and units of its own.

    pythonfmu build -f examples/foreign/commonroad_car.py -d build

The equations and the car's data are those of commonroad-vehicle-models (TU Munich, BSD licence). That model takes
an acceleration at once, so an actuator with a dead time, a lag and a friction limit is put before it.
"""

import math
from collections import deque
from typing import Any

from pythonfmu import Boolean, Fmi2Causality, Fmi2Slave, Fmi2Variability, Real
from vehiclemodels.parameters_vehicle2 import parameters_vehicle2
from vehiclemodels.vehicle_dynamics_ks import vehicle_dynamics_ks

DEAD_TIME = 0.1
LAG = 0.2
GRIP = 0.9 * 9.81
CAR = parameters_vehicle2()


class CommonRoadCar(Fmi2Slave):  # type: ignore[misc]
    description = "CommonRoad vehicle 2 behind a simple actuator"

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.v0_kmh = self.ax_des = self.brake_pct = self.delta_deg = self.v_kmh = self.psi_dot_deg = self.ax = 0.0
        self.ax_des_on = False
        self.register_variable(Real("v0_kmh", causality=Fmi2Causality.parameter, variability=Fmi2Variability.fixed))
        self.register_variable(
            Boolean("ax_des_on", causality=Fmi2Causality.input, variability=Fmi2Variability.discrete)
        )
        for name in ("ax_des", "brake_pct", "delta_deg"):
            self.register_variable(Real(name, causality=Fmi2Causality.input))
        for name in ("v_kmh", "psi_dot_deg", "ax"):
            self.register_variable(Real(name, causality=Fmi2Causality.output))
        self.pending: deque[tuple[float, float]] = deque()
        self.command = self.actuator = 0.0

    def exit_initialization_mode(self) -> None:
        self.state = [0.0, 0.0, 0.0, self.v0_kmh / 3.6, 0.0]  # x, y, steering angle, speed, heading
        self.v_kmh = self.v0_kmh

    def do_step(self, time: float, step: float) -> bool:
        wanted = self.ax_des if self.ax_des_on else 0.0
        self.pending.append((time + DEAD_TIME, min(wanted, -self.brake_pct / 10.0) if self.brake_pct else wanted))
        while self.pending and self.pending[0][0] <= time + 1e-9:
            self.command = max(self.pending.popleft()[1], -GRIP)
        self.actuator += (self.command - self.actuator) * (1.0 - math.exp(-step / LAG))

        steering_rate = (math.radians(self.delta_deg) - self.state[2]) / step
        rates = vehicle_dynamics_ks(self.state, [steering_rate, self.actuator], CAR)
        speed = self.state[3]
        self.state = [value + rate * step for value, rate in zip(self.state, rates, strict=True)]
        self.state[3] = max(self.state[3], 0.0)  # Brakes do not drive backward.
        self.v_kmh, self.psi_dot_deg = 3.6 * self.state[3], math.degrees(rates[4])
        self.ax = (self.state[3] - speed) / step
        return True
