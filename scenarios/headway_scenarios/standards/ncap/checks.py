"""What is asked of a grid's cell in which contact is allowed."""

from typing import Literal, Self

import numpy as np

from headway_scenarios.checks.base import HEADWAY_CLAUSE, Check, Criterion, Measured, judged
from headway_scenarios.checks.braking import impact_speed_kmh
from headway_scenarios.format.catalogue import VEHICLES, VehicleName
from headway_scenarios.format.conditions import Term
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.format.schema import Time
from headway_scenarios.format.trace import Trace, first


class Mitigation(Criterion):
    """No contact, or at least 20 km/h taken off. Reports the best that full braking from first sight would reach."""

    check: Literal["mitigation"] = "mitigation"
    vehicle: VehicleName | None = None
    """By default the scenario's."""
    sensor_lag: Time = 0.25
    """From first sight to the sensor's first report."""
    dead_time: Time = 0.15
    covers_contact = True
    allows_contact = True

    @property
    def is_headways(self) -> bool:
        return True

    def bound_to(self, scenario: Scenario) -> Self:
        return self if self.vehicle else self.model_copy(update={"vehicle": scenario.ego.vehicle})

    def terms(self) -> list[Term]:
        return [Term("subject_reported", "!=", 0.0)]

    def assess(self, trace: Trace) -> list[Check]:
        def measure() -> Measured:
            best = "".join(f"at best {speed:.1f} km/h" for speed in self.metrics(trace).values())
            limit = max(3.6 * trace["ego_speed"][0] - 20.0, 0.0)
            return Measured(impact_speed_kmh(trace, relative=False), "km/h", at_most=limit, note=best)

        return [judged(HEADWAY_CLAUSE, "impact speed", measure, safety=True)]

    def metrics(self, trace: Trace) -> dict[str, float]:
        # Another's sensor need not put the subject first, so in a simulation only the ground truth tells.
        names = ("subject_reported",) if trace.is_ground_truth else ("subject_reported", "object1_valid")
        flags = [name for name in names if name in trace]
        reported = first(trace.flag(flags[0])) if flags else None
        if reported is None:
            return {}
        car, seen = VEHICLES[self.vehicle or "m1-running"], max(reported - trace.samples(self.sensor_lag), 0)
        time = np.arange(0.0, 10.0, 0.001)
        decel = np.clip((time - self.dead_time) * car.brake_buildup, 0.0, car.peak_decel)
        speed = np.maximum(trace["closing_speed"][seen] - np.cumsum(decel) * 0.001, 0.0)
        arrival = first(np.cumsum(speed) * 0.001 >= trace["gap"][seen])
        return {"best_impact_speed_kmh": 0.0 if arrival is None else 3.6 * speed[arrival]}
