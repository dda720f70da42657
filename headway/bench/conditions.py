"""Which of a job's parameters change the conditions of a test, and not the system that is tested."""

from collections.abc import Iterable, Mapping
from math import isclose

from headway.bench.members import WiredFmu
from headway.master.master import StartValue

ROLES = ("vehicle", "traffic", "driver")
VEHICLE_CONDITIONS = ("mass", "friction", "grade", "initial_speed", "reverses")
"""The vehicle's other parameters, such as its brakes, describe the car under test."""
CAR_FIGURES = ("ego_length", "ego_width", "full_accelerator", "full_brake", "road_load", "air_drag")
"""These describe that car too. Every other parameter of the traffic and the driver is a condition."""


def changed_conditions(
    members: Mapping[str, WiredFmu], planned: Iterable[StartValue], given: Iterable[StartValue]
) -> list[str]:
    """As ROLE.NAME: those whose value in the run is not the one that the scenario has `planned`."""
    before, after = ({(role, port): value for role, port, value in each} for each in (planned, given))
    changed = []
    for role in (role for role in ROLES if role in members):
        for name, end in members[role].terminals.items():
            is_condition = name in VEHICLE_CONDITIONS if role == "vehicle" else name not in CAR_FIGURES
            if is_condition and end.port.causality == "parameter" and (role, end.port) in after:
                usual = before.get((role, end.port), end.port.start)
                if usual is None or not isclose(float(usual), float(after[role, end.port]), abs_tol=1e-9):
                    changed.append(f"{role}.{name}")
    return changed
