"""How closely a simulation must match the track: Virtual Testing for Safe Driving and Crash Avoidance 1.0, 5.3.

The limits are second-hand, and the protocol marks them as provisional.
"""

from collections.abc import Iterator, Mapping

from headway_scenarios.checks.base import Check, Measured, judged
from headway_scenarios.format.conditions import NeverHappenedError
from headway_scenarios.format.trace import MissingSignalError

CLAUSE = "Euro NCAP virtual testing 5.3"
LIMITS = {
    "warning_ttc": ("TTC at the warning", "s", 0.2, 0.5),
    "braking_ttc": ("TTC as braking begins", "s", 0.2, 0.25),
    "impact_speed": ("impact speed", "m/s", 1.0, 1.0),
    "min_gap": ("remaining distance", "m", 1.0, None),
}
"""Name, unit, and the greatest error in a longitudinal and in a crossing test."""
Figures = Mapping[str, float | None]


def agreement(track: Figures, simulated: Figures, crosses: bool) -> Iterator[Check]:
    for key, (name, unit, *limits) in LIMITS.items():

        def error(key: str = key, unit: str = unit, limit: float | None = limits[crosses]) -> Measured:
            if key not in track or key not in simulated:
                raise MissingSignalError("aeb_collision_warning")
            if (real := track[key]) is None or (own := simulated[key]) is None:
                raise NeverHappenedError(f"there is none {'on the track' if real is None else 'in the simulation'}")
            return Measured(real - own, unit, at_least=-(limit or 0.0), at_most=limit)

        if limits[crosses] and (track.get(key, 0.0), simulated.get(key, 0.0)) != (None, None):
            yield judged(CLAUSE, f"error in {name}", error)
