"""The small parts of SSP's XML: numbers, units, transformations and parameter bindings."""

import math
import posixpath
import xml.etree.ElementTree as ET
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from urllib.parse import unquote, urlsplit

from headway.master.archive import reaches_outside, read_xml
from headway_scenarios.format.units import find_unit

BASES = ("kg", "m", "s", "A", "K", "mol", "cd")
TRUTH = {"true": 1.0, "1": 1.0, "false": 0.0, "0": 0.0}


class UnsupportedError(ValueError):
    """Something in a package that is wrong, or that this master cannot do. They are collected and shown together."""


@dataclass(frozen=True)
class Linear:
    factor: float = 1.0
    offset: float = 0.0

    def __call__(self, value: float) -> float:
        return value * self.factor + self.offset

    def then(self, after: "Linear") -> "Linear":
        return Linear(self.factor * after.factor, after(self.offset))


@dataclass(frozen=True)
class Value:
    """A parameter's value on its way to a variable."""

    name: str
    type: str
    value: float | str
    unit: str = ""
    transformation: Linear = Linear()


def tag(element: ET.Element) -> str:
    return element.tag.rpartition("}")[2]


def number(element: ET.Element, attribute: str, default: float | None = None) -> float:
    try:
        value = float(element.get(attribute, default))  # type: ignore[arg-type]
    except (TypeError, ValueError):
        value = math.nan
    if math.isnan(value):
        raise UnsupportedError(f"{tag(element)}: its {attribute} '{element.get(attribute, '')}' is not a number")
    return value


def entry_of(source: str) -> str:
    """The entry of the package that a URI names."""
    parts = urlsplit(source)
    name = posixpath.normpath(unquote(parts.path))
    if parts.scheme or parts.netloc or reaches_outside(name):
        raise UnsupportedError(f"'{source}' is outside the package")
    return name


def transformation(owner: ET.Element) -> Linear:
    for child in owner:
        if tag(child) == "LinearTransformation":
            return Linear(number(child, "factor", 1.0), number(child, "offset", 0.0))
        if tag(child).endswith("Transformation"):
            raise UnsupportedError(f"{tag(child)} is not supported")
    return Linear()


def suppresses_units(owner: ET.Element) -> bool:
    return TRUTH.get(owner.get("suppressUnitConversion", "")) == 1.0


class Units:
    """Those that the package defines, and else those that Headway knows by name."""

    def __init__(self) -> None:
        self._defined: dict[str, tuple[object, Linear]] = {}

    def learn(self, document: ET.Element) -> None:
        for unit in document.iterfind("{*}Units/{*}Unit"):
            for base in unit.iterfind("{*}BaseUnit"):
                to_si = Linear(number(base, "factor", 1.0), number(base, "offset", 0.0))
                self._defined[unit.get("name", "")] = [number(base, name, 0.0) for name in BASES], to_si

    def conversion(self, given: str, wanted: str) -> Linear:
        if not given or not wanted or given == wanted:
            return Linear()
        known = {name: (unit.si, Linear(unit.factor)) for name in (given, wanted) if (unit := find_unit(name))}
        table = self._defined if {given, wanted} <= self._defined.keys() else known
        if not {given, wanted} <= table.keys() or table[given][0] != table[wanted][0] or not table[wanted][1].factor:
            raise UnsupportedError(f"{given} cannot be converted to {wanted}")
        back = table[wanted][1]
        return table[given][1].then(Linear(1.0 / back.factor, -back.offset / back.factor))


def bound_values(binding: ET.Element, archive: zipfile.ZipFile, units: Units) -> Iterator[Value]:
    """The values of one ParameterBinding, after its prefix and its mapping."""
    values = _content(binding, "{*}ParameterValues/{*}ParameterSet", "application/x-ssp-parameter-set", archive)
    units.learn(values)
    entries = [
        entry
        for mapping in binding.iterfind("{*}ParameterMapping")
        for entry in _content(mapping, "{*}ParameterMapping", "application/x-ssp-parameter-mapping", archive)
        if tag(entry) == "MappingEntry"
    ]
    for parameter in values.iterfind("{*}Parameters/{*}Parameter"):
        name = binding.get("prefix", "") + parameter.get("name", "")
        given = next(iter(parameter), parameter)
        kind, unit, value = tag(given), given.get("unit", ""), _value(name, given)
        mapped = [entry for entry in entries if entry.get("source") == name]
        if not mapped:
            yield Value(name, kind, value, unit)
        for entry in mapped:
            yield Value(
                entry.get("target", ""), kind, value, unit * (not suppresses_units(entry)), transformation(entry)
            )


def _content(owner: ET.Element, inline: str, mime: str, archive: zipfile.ZipFile) -> ET.Element:
    if owner.get("type", mime) != mime:
        raise UnsupportedError(f"a {tag(owner)} of type {owner.get('type')} is not supported")
    if owner.get("sourceBase", "SSD") != "SSD":
        raise UnsupportedError(f"a {tag(owner)} whose source is inside a component is not supported")
    if source := owner.get("source"):
        return ET.fromstring(read_xml(archive, entry_of(source)))
    if (content := owner.find(inline)) is None:
        raise UnsupportedError(f"a {tag(owner)} has neither a source nor content")
    return content


def _value(name: str, given: ET.Element) -> float | str:
    text = given.get("value", "")
    match tag(given):
        case "Integer" if number(given, "value").is_integer():
            return number(given, "value")
        case "Real":
            return number(given, "value")
        case "Boolean" if text in TRUTH:
            return TRUTH[text]
        case "String":
            return text
    raise UnsupportedError(f"the parameter {name}, {tag(given)} '{text}', is not supported")
