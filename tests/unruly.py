"""A foreign FMU that misbehaves once it is driven faster than `above`, after 1 s."""

import os
import time

from pythonfmu import Fmi2Causality, Fmi2Slave, Fmi2Variability, Integer, Real

CRASH, HANG, FAIL = 1, 2, 3


class Unruly(Fmi2Slave):
    def __init__(self, **kwargs):
        super().__init__(**kwargs)
        self.vice, self.above, self.range, self.ego_speed, self.accel_request = 0, 10.0, 0.0, 0.0, 0.0
        fixed = {"causality": Fmi2Causality.parameter, "variability": Fmi2Variability.fixed}
        self.register_variable(Integer("vice", **fixed))
        self.register_variable(Real("above", **fixed))
        self.register_variable(Real("range", causality=Fmi2Causality.input))
        self.register_variable(Real("ego_speed", causality=Fmi2Causality.input))
        self.register_variable(Real("accel_request", causality=Fmi2Causality.output))

    def do_step(self, now, step):
        if now >= 1.0 and self.ego_speed > self.above:
            if self.vice == CRASH:
                os.kill(os.getpid(), 9)
            if self.vice == HANG:
                time.sleep(600)
            if self.vice == FAIL:
                return False
        if 0.0 < self.range < 1.5 * self.ego_speed:
            self.accel_request = -8.0
        return True
