"""What a job changes in every scenario."""

from collections.abc import Iterable
from dataclasses import dataclass

from headway.master.archive import Fmu
from headway.master.fixed_steps import common_step
from headway_scenarios.format.catalogue import SENSORS, SensorProfile
from headway_scenarios.format.scenario import Scenario

SHORTEST_STEP, USUAL_STEP, LONGEST_STEP = 1e-4, 0.01, 0.1
"""s. The controllers are made for this range of communication steps."""


def declared_step(fmus: Iterable[Fmu]) -> float | None:
    """The step that these FMUs ask for, if the usual one does not suit them."""
    return common_step(fmus, USUAL_STEP, SHORTEST_STEP, LONGEST_STEP)


@dataclass(frozen=True)
class Overrides:
    step: float | None = None
    """The communication step, in the place of each scenario's."""
    seed: int = 0
    """Gives every scenario other noise; 0 leaves it as it is."""
    sensor: SensorProfile | None = None
    """In the place of each scenario's. One that is written for the poorest sensor keeps its blind zone."""

    def apply(self, scenario: Scenario) -> Scenario:
        if self.sensor not in (None, scenario.sensor):
            parameters = dict(scenario.parameters)
            if scenario.sensor == "poorest":
                parameters["sensor"] = {**SENSORS["poorest"], **parameters.get("sensor", {})}
            scenario = scenario.model_copy(update={"sensor": self.sensor, "parameters": parameters})
        if self.step is None and not self.seed:
            return scenario
        return scenario.but(step=self.step or scenario.step, seed=scenario.seed ^ self.seed)
