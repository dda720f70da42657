"""Somebody else's emergency brake: two thresholds on the time to collision, with ports of its own.

pythonfmu build -f examples/foreign/threshold_brake.py -d build
"""

from typing import Any

from pythonfmu import Boolean, Fmi2Causality, Fmi2Slave, Fmi2Variability, Real


class ThresholdBrake(Fmi2Slave):  # type: ignore[misc]
    description = "Warns, and then brakes to a stop"

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.ObjDist = self.ObjClosing = self.DecelReq = 0.0
        self.ObjValid = self.Enable = self.Fcw = False
        self.WarnTtc, self.BrakeTtc = 2.3, 1.25
        discrete = Fmi2Variability.discrete
        for name in ("WarnTtc", "BrakeTtc"):
            self.register_variable(Real(name, causality=Fmi2Causality.parameter, variability=Fmi2Variability.fixed))
        for name in ("ObjDist", "ObjClosing"):
            self.register_variable(Real(name, causality=Fmi2Causality.input))
        for name in ("ObjValid", "Enable"):
            self.register_variable(Boolean(name, causality=Fmi2Causality.input, variability=discrete))
        self.register_variable(Real("DecelReq", causality=Fmi2Causality.output))
        self.register_variable(Boolean("Fcw", causality=Fmi2Causality.output, variability=discrete))

    def do_step(self, time: float, step: float) -> bool:
        if self.Enable and self.ObjValid:
            closing = self.ObjClosing / 3.6
            self.Fcw = self.ObjDist < self.WarnTtc * closing
            if self.ObjDist < self.BrakeTtc * closing:
                self.DecelReq = 9.0
        return True
