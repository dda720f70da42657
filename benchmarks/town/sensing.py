"""One car's view of the others, through Sensor.fmu into Assist.fmu. LSF is off, and the pedals are unwired."""

from collections.abc import Sequence

import numpy as np

from benchmarks.town.traffic import STEP, Track
from headway.bench.bench import Bench
from headway.bench.fmu_set import FmuSet
from headway.master.master import Experiment, Master
from headway_plant.world import ACTORS
from headway_scenarios.checks.filters import stretches
from headway_scenarios.format.trace import Series, Trace

ROLES = ("sensor", "assist")
RECORDED = ("aeb_accel_request", "aeb_accel_request_active", "aeb_collision_warning", "subject_reported")
INDICATOR_DISTANCE, MIN_INDICATED_TURN = 25.0, 0.2
"""m and rad. The indicator is on while the heading will change by so much within that distance."""
SLOT_SIGNALS = ("present", "kind", "x", "y", "heading", "speed", "length", "width")


class Observer:
    def __init__(self, fmu_set: FmuSet, indicates: bool = False) -> None:
        """With `indicates`, the indicator is wired and the driver uses it before each turn."""
        self.indicates = indicates
        bench = Bench(fmu_set)
        self.system = bench.wiring.system.part(ROLES)
        self.master = Master(self.system)
        self.settings = [value for value in bench.settings if value[0] in ROLES]

    def observe(self, ego: Track, others: Sequence[Track], seed: int, recorded: tuple[str, ...] = RECORDED) -> Trace:
        """A row holds the answer to the world at its own time."""
        yaw_rate = np.gradient(ego.heading, STEP)
        fed = {"ego_x": ego.x, "ego_y": ego.y, "ego_heading": ego.heading, "ego_speed": ego.speed, "yaw_rate": yaw_rate}
        fed |= {"ego_lateral_speed": yaw_rate * ego.pivot_distance, **_nearest_ahead(ego, others)}
        if self.indicates:
            turning = np.abs(np.interp(ego.driven + INDICATOR_DISTANCE, ego.driven, ego.heading) - ego.heading)
            fed["turn_indicator"] = 1.0 * (turning > MIN_INDICATED_TURN)
        own = {"own_width": ego.width, "own_length": ego.length, "pivot_distance": ego.pivot_distance}
        given: dict[str, dict[str, float]] = {"assist": own, "sensor": {"seed": seed, "reports_outline": True}}
        ports = {role: fmu.ports for role, fmu in self.system.components.items()}
        values = [
            (role, ports[role][name], value)
            for role in ROLES
            for name, value in given[role].items()
            if name in ports[role]
        ]
        table = self.master.run(Experiment(STEP, len(ego.x), recorded, [*values, *self.settings], fed=fed))[1][1:]
        return Trace(np.arange(len(ego.x)) * STEP, fed | dict(zip(recorded, table.T, strict=True)))


def _nearest_ahead(ego: Track, others: Sequence[Track]) -> dict[str, Series]:
    """Each car keeps its slot for as long as it is among the nearest."""
    parts = [part for other in others if len((part := other.between(ego.first, ego.end)).x) > 1]
    distances = np.full((max(len(parts), ACTORS), len(ego.x)), np.inf)
    for row, part in zip(distances, parts, strict=False):
        span, centre = slice(part.first - ego.first, part.end - ego.first), part.outlines
        x, y = centre.x - ego.x[span], centre.y - ego.y[span]
        ahead = x * np.cos(ego.heading[span]) + y * np.sin(ego.heading[span]) > -part.length / 2.0
        row[span] = np.where(ahead, np.hypot(x, y), np.inf)
    chosen = np.isfinite(distances) & (distances <= np.sort(distances, axis=0)[ACTORS - 1])
    table, free_from = np.zeros((ACTORS, len(SLOT_SIGNALS), len(ego.x))), [0] * ACTORS
    table[:, -2:] = 1.0
    for begin, end, number in sorted((*span, n) for n, row in enumerate(chosen) for span in stretches(row)):
        slot = 0 if len(parts) == 1 else int(np.argmin(free_from))
        if (begin := max(begin, free_from[slot])) < end:
            part, centre = parts[number], parts[number].outlines
            own = slice(begin + ego.first - part.first, end + ego.first - part.first)
            columns = (
                1.0,
                1.0,
                centre.x[own],
                centre.y[own],
                part.heading[own],
                part.speed[own],
                part.length,
                part.width,
            )
            for row, values in zip(table[slot], columns, strict=True):
                row[begin:end] = values
            free_from[slot] = end + 1  # One empty scan ends the sensor's track.
    return {f"actor{n + 1}_{name}": table[n, row] for n in range(ACTORS) for row, name in enumerate(SLOT_SIGNALS)}
