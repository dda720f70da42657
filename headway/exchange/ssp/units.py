"""Units in a package. A name means what the file that uses it defines, and else what Headway knows by it."""

import xml.etree.ElementTree as ET
from collections.abc import Mapping
from dataclasses import dataclass

from headway.exchange.ssp.parts import Change, UnsupportedError, number
from headway.master.archive import Fmu
from headway_fmu.description import BASE_UNITS
from headway_scenarios.format.units import find_unit

BASES = ("kg", "m", "s", "A", "K", "mol", "cd", "rad")


@dataclass(frozen=True)
class Unit:
    name: str
    exponents: tuple[float, ...] | None = None
    """None if only its name is known."""
    factor: float = 1.0
    offset: float = 0.0


Units = Mapping[str, Unit]


def units_in(document: ET.Element) -> Units:
    found = {}
    for unit in document.iterfind("{*}Units/{*}Unit"):
        for base in unit.iterfind("{*}BaseUnit"):
            exponents, name = tuple(number(base, each, 0.0) for each in BASES), unit.get("name", "")
            found[name] = Unit(name, exponents, number(base, "factor", 1.0), number(base, "offset", 0.0))
    return found


def units_of(fmu: Fmu) -> Units:
    return {
        name: Unit(name, tuple(float(getattr(base, each)) for each in BASES), base.factor, base.offset)
        for name, base in fmu.units.items()
    }


def unit_named(name: str, *scopes: Units) -> Unit | None:
    if not name:
        return None
    for scope in scopes:
        if name in scope:
            return scope[name]
    if (known := find_unit(name)) and (known.si in BASE_UNITS or not known.si):
        return Unit(name, tuple(float(BASE_UNITS.get(known.si, {}).get(each, 0)) for each in BASES), known.factor)
    return Unit(name)


def conversion(given: Unit | None, wanted: Unit | None, is_relative: bool) -> Change:
    """`is_relative`: the value is a difference, so offsets do not apply."""
    if given is None or wanted is None or given == wanted:
        return Change()
    if given.name == wanted.name and None in (given.exponents, wanted.exponents):
        return Change()
    if given.exponents is None or given.exponents != wanted.exponents or not wanted.factor:
        raise UnsupportedError(f"{given.name} cannot be converted to {wanted.name}")
    return Change(given.factor / wanted.factor, 0.0 if is_relative else (given.offset - wanted.offset) / wanted.factor)
