"""What a job changes in every scenario."""

from dataclasses import dataclass

from headway_scenarios.format.scenario import Scenario


@dataclass(frozen=True)
class Overrides:
    step: float | None = None
    """The communication step, in the place of each scenario's."""
    seed: int = 0
    """Gives every scenario other noise; 0 leaves it as it is."""

    def apply(self, scenario: Scenario) -> Scenario:
        if self.step is None and not self.seed:
            return scenario
        return scenario.but(step=self.step or scenario.step, seed=scenario.seed ^ self.seed)
