"""UN R152's greatest impact speeds (5.2.1.4, 5.2.2.4, 5.2.3.4) and its test speeds (6.4 to 6.7), all in km/h."""

from typing import Literal

from headway_scenarios.format.catalogue import VEHICLES, VehicleName

Edition = Literal["02", "01-draft"]
Target = Literal["car", "pedestrian", "bicycle"]
Rows = dict[int, tuple[int, int]]
"""Speed: (at maximum mass, in running order)."""


def _avoided(*speeds: int) -> Rows:
    return dict.fromkeys(speeds, (0, 0))


_M1: Rows = {40: (0, 0), 42: (10, 0), 45: (15, 15), 50: (25, 25), 55: (30, 30), 60: (35, 35)}
_N1: Rows = {38: (0, 0), 40: (10, 0), 42: (15, 0), 45: (20, 15), 50: (30, 25), 55: (35, 30), 60: (40, 35)}
_BICYCLE_M1: Rows = {45: (25, 25), 50: (30, 30), 55: (35, 35), 60: (40, 40)}
_BICYCLE_N1: Rows = {45: (30, 25), 50: (35, 30), 55: (40, 35), 60: (45, 40)}

TABLES: dict[tuple[str, str], Rows] = {
    ("car", "M1"): _avoided(10, 15, 20, 25, 30, 35) | _M1,
    ("car", "N1"): _avoided(10, 15, 20, 25, 30, 32, 35) | _N1,
    ("pedestrian", "M1"): _avoided(20, 25, 30, 35) | _M1,
    ("pedestrian", "N1"): _avoided(20, 25, 30, 35) | _N1,
    ("bicycle", "M1"): _avoided(20, 25, 30, 35, 38) | {40: (10, 0)} | _BICYCLE_M1,
    ("bicycle", "N1"): _avoided(20, 25, 30, 35, 36) | {38: (15, 0), 40: (25, 0)} | _BICYCLE_N1,
    ("draft bicycle", "M1"): _avoided(30, 35, 38) | {40: (10, 10)} | _BICYCLE_M1,
    ("draft bicycle", "N1"): _avoided(30, 35) | {38: (15, 0), 40: (25, 10)} | _BICYCLE_N1,
}

_TEST_SPEEDS: dict[str, dict[VehicleName, tuple[int, ...]]] = {
    clause: dict(zip(("m1-laden", "m1-running", "n1-laden", "n1-running"), speeds, strict=True))
    for clause, speeds in {
        "6.4": ((20, 40, 60), (20, 42, 60), (20, 38, 60), (20, 42, 60)),
        "6.5": ((30, 60), (30, 60), (30, 58), (30, 60)),
        "6.6": ((20, 40, 60), (20, 42, 60), (20, 38, 60), (20, 42, 60)),
        "6.7": ((20, 38, 60), (20, 40, 60), (20, 36, 60), (20, 40, 60)),
        "6.7 draft": ((30, 38, 60), (30, 38, 60), (30, 35, 60), (30, 38, 60)),
    }.items()
}


def table(edition: str, target: Target, vehicle: VehicleName) -> dict[int, int]:
    data = VEHICLES[vehicle]
    rows = TABLES["draft bicycle" if (edition, target) == ("01-draft", "bicycle") else target, data.category]
    return {speed: limits[0 if data.laden else 1] for speed, limits in rows.items()}


def max_impact_speed(edition: str, target: Target, vehicle: VehicleName, speed_kmh: float) -> int:
    """Between rows the next higher one applies. The speed is relative for cars, and our own otherwise."""
    rows = table(edition, target, vehicle)
    speed_kmh = round(float(speed_kmh), 6)
    for row, limit in rows.items():
        if speed_kmh <= row:
            return limit
    raise ValueError(f"the regulation's table ends at {max(rows)} km/h, below {speed_kmh:.4g} km/h")


def prescribed_speeds(edition: str, clause: str, vehicle: VehicleName) -> tuple[int, ...]:
    return _TEST_SPEEDS["6.7 draft" if (edition, clause) == ("01-draft", "6.7") else clause][vehicle]
