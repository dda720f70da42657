"""Units as people write them, and quantities such as "50 km/h"."""

import difflib
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Unit:
    si: str
    factor: float
    """SI units in one of it."""


_TABLE: dict[str, dict[str, float]] = {
    "s": {
        "s sec secs second seconds": 1.0,
        "ms msec millisecond milliseconds": 1e-3,
        "us µs": 1e-6,
        "ns": 1e-9,
        "min minute minutes": 60.0,
        "h hour hours": 3600.0,
        "d day days": 86_400.0,
    },
    "m": {"m metre metres meter meters": 1.0, "cm": 0.01, "mm": 1e-3, "km": 1e3, "ft feet": 0.3048, "mi": 1609.344},
    "m/s": {
        "m/s mps m.s-1 m/sec": 1.0,
        "km/h kmh kph km.h-1 km/hr kmph": 1 / 3.6,
        "kn kt kts knot knots": 1852 / 3600,
        "ft/s fps ft/sec": 0.3048,
        "mph mi/h": 0.44704,
        "cm/s": 0.01,
    },
    "m/s2": {"m/s2 m/s/s m.s-2 mps2 m/(s*s) m/sec2": 1.0, "ft/s2": 0.3048, "g": 9.80665},
    "m/s3": {"m/s3 m.s-3": 1.0},
    "rad": {"rad": 1.0, "deg ° degree degrees": math.pi / 180},
    "rad/s": {"rad/s rad.s-1 rad/sec radps": 1.0, "deg/s °/s deg/sec °/sec degps dps": math.pi / 180},
    "kg": {"kg": 1.0, "t": 1e3},
    "W": {"w": 1.0, "kw": 1e3},
    "m2": {"m2": 1.0},
    "m2/sr": {"m2/sr": 1.0},
    "1/m": {"1/m": 1.0},
    "1/m2": {"1/m2": 1.0},
    "lx": {"lx lux": 1.0},
    "1/s": {"1/s hz": 1.0},
    "1/s2": {"1/s2": 1.0},
    "": {"1 -": 1.0, "%": 0.01},
}
UNITS = {
    name: Unit(si, factor) for si, row in _TABLE.items() for names, factor in row.items() for name in names.split()
}
SPELLED_OUT = (
    ("_?per_?|_", "/"), ("kilo", "k"), ("met(?:er|re)s?", "m"), ("miles?", "mi"), ("degrees?", "deg"),
    ("radians?", "rad"), ("hours?", "h"), ("seconds?", "s"), ("/?squared?", "2"),
)  # fmt: skip
"""As in Unit_KiloMeterPerHour and km_h."""
MAX_QUANTITY = 1e100
QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*")


def nearest(name: str, known: Iterable[str]) -> str:
    """A hint to append to an error about `name`; empty if nothing is like it."""
    by_lower = {option.lower(): option for option in known}
    close = difflib.get_close_matches(name.lower(), by_lower, n=3, cutoff=0.55)
    return f"; did you mean {' or '.join(repr(by_lower[option]) for option in close)}?" if close else ""


def find_unit(text: str) -> Unit | None:
    plain = re.sub(r"[ ^]|\*\*", "", text.strip().lower()).replace("²", "2").replace("³", "3")
    if plain in UNITS or not plain:
        return None if text.strip() == "kN" else UNITS[plain or "1"]
    plain = plain.strip("[]{}<>").removeprefix("unit_")
    for spelled, symbol in SPELLED_OUT:
        plain = re.sub(spelled, symbol, plain)
    return UNITS.get(plain)


def factor_to(si: str, text: str) -> float:
    """What turns a value in the unit `text` into the SI unit `si`."""
    unit = find_unit(text)
    if unit is None or unit.si != si:
        fitting = ", ".join(names.split()[0] for names in _TABLE.get(si, {}))
        raise ValueError(f"'{text}' is not a unit for a value in {si or 'no unit'}; use one of {fitting}")
    return unit.factor


def to_si(text: str, si: str) -> float:
    """A number with or without a unit; without one it is in SI already."""
    found = QUANTITY.fullmatch(text)
    if not found:
        raise ValueError(f"'{text}' is not a number with a unit, such as '1.5 {si}'")
    if abs(float(found[1])) > MAX_QUANTITY:
        raise ValueError(f"'{text[:40]}' is beyond the limit of {MAX_QUANTITY:g}")
    return float(found[1]) * (factor_to(si, found[2]) if found[2] else 1.0)


def kmh(speed: float) -> float:
    """km/h in m/s."""
    return speed / 3.6
