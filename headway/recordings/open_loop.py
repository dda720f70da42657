"""The controllers alone, fed from a recording. What they request changes nothing."""

import math

import numpy as np

from headway.bench.bench import Bench
from headway.bench.fmu_set import FmuSet
from headway.bench.models import slots_of
from headway.master.master import Experiment, StartValue
from headway.recordings.object_log import ObjectLog
from headway_fmu.errors import HeadwayError
from headway_scenarios.format.trace import Trace

ROLES = ("selector", "aeb", "assist")
MAX_STEP = 0.1
"""s. The longest communication step that the controllers are made for."""
RECORDED = (
    "aeb_accel_request", "aeb_accel_request_active", "aeb_collision_warning", "aeb_state",
    "aeb_target_id", "aeb_target_coasting", "aeb_range", "aeb_range_rate", "aeb_lateral_offset",
)  # fmt: skip


class OpenLoop(Bench):
    """A bench without the plant."""

    def __init__(self, fmu_set: FmuSet) -> None:
        super().__init__(fmu_set)
        if fmu_set.extras:
            raise HeadwayError("a replay runs only the controllers, so no FMU can be added to it")
        wiring = self.wiring
        wiring.members = {role: member for role, member in wiring.members.items() if role in ROLES}
        wiring.system = wiring.system.part(ROLES)

    @property
    def slots(self) -> int:
        return max(slots_of(member.fmu.ports) for member in self.wiring.members.values())

    @property
    def given_values(self) -> list[StartValue]:
        return [value for value in (*self._constants, *self.settings) if value[0] in ROLES]

    def replay(self, log: ObjectLog, step: float | None = None, whole: bool = False) -> Trace:
        """By default one step for each list. A row holds the inputs at its time, and the answer to them.

        A `whole` trace has the object list too, and all of AEB's signals.
        """
        step = step or self.declared_step or log.cycle / math.ceil(log.cycle / MAX_STEP - 1e-6)
        time = np.arange(round(log.times[-1] / step) + 1) * step
        system = self.wiring.system
        inputs = log.inputs(time, self.slots)
        fed = {name: values for name, values in inputs.items() if name in dict(system.sinks)}
        recorded = tuple(name for name in system.sources if name in RECORDED or (whole and name.startswith("aeb_")))
        with self.naming_files():
            table = self.master.run(Experiment(step, len(time), recorded, self.given_values, fed=fed))[1][1:]
        signals = (inputs if whole else {name: inputs[name] for name in log.own}) | dict(
            zip(recorded, table.T, strict=True)
        )
        return Trace(time, signals, self.wiring.units)
