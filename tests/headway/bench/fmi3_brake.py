"""An emergency brake as pythonfmu3 exports it: FMI 3.0, from a tool that is not ours."""

from pythonfmu3 import Boolean, Float64, Fmi3Causality, Fmi3Slave, Fmi3Variability


class Fmi3Brake(Fmi3Slave):
    def __init__(self, **kwargs):
        super().__init__(**kwargs)
        self.time = self.range = self.range_rate = self.accel_request = 0.0
        self.target_valid = False
        self.register_variable(
            Float64("time", causality=Fmi3Causality.independent, variability=Fmi3Variability.continuous)
        )
        for name in ("range", "range_rate"):
            self.register_variable(Float64(name, causality=Fmi3Causality.input))
        self.register_variable(
            Boolean("target_valid", causality=Fmi3Causality.input, variability=Fmi3Variability.discrete)
        )
        self.register_variable(Float64("accel_request", causality=Fmi3Causality.output))

    def do_step(self, current_time, step_size):
        if self.target_valid and self.range < -1.6 * self.range_rate:
            self.accel_request = -9.0
        return True
