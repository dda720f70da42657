"""Parameter bindings, and their values as those of a variable."""

import math
import xml.etree.ElementTree as ET
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TypeVar

from headway.exchange.ssp import parts
from headway.exchange.ssp.parts import Change, Code, UnsupportedError, tag
from headway.exchange.ssp.units import Unit, Units, unit_named, units_in
from headway.master.archive import read_xml
from headway.master.master import Value
from headway.master.ports import Encoding, Port

T = TypeVar("T")


@dataclass(frozen=True)
class Binding:
    """A parameter's value on its way to a variable. It is read only once that is known to exist."""

    name: str
    given: ET.Element
    unit: Unit | None = None
    change: Change = field(default_factory=Change)
    is_mapped: bool = True
    """False if there is a mapping, and that does not name it."""


def bindings_in(binding: ET.Element, archive: zipfile.ZipFile, units: Units) -> Iterator[Binding]:
    """The values of one ParameterBinding, after its prefix and its mapping."""
    values = _content(binding, "{*}ParameterValues/{*}ParameterSet", "application/x-ssp-parameter-set", archive)
    own_units, mappings = units_in(values), binding.findall("{*}ParameterMapping")
    entries = [
        entry
        for mapping in mappings
        for entry in _content(mapping, "{*}ParameterMapping", "application/x-ssp-parameter-mapping", archive)
        if tag(entry) == "MappingEntry"
    ]
    for parameter in values.iterfind("{*}Parameters/{*}Parameter"):
        name = binding.get("prefix", "") + parameter.get("name", "")
        given = next(iter(parameter), parameter)
        unit = unit_named(given.get("unit", ""), own_units, units)
        mapped = [entry for entry in entries if entry.get("source") == name]
        if not mapped:
            yield Binding(name, given, unit, is_mapped=not mappings)
        for entry in mapped:
            its_unit = None if parts.suppresses_units(entry) else unit
            yield Binding(entry.get("target", ""), given, its_unit, parts.transformation(entry))


def _content(owner: ET.Element, inline: str, mime: str, archive: zipfile.ZipFile) -> ET.Element:
    if owner.get("type", mime) != mime:
        raise UnsupportedError(f"a {tag(owner)} of type {owner.get('type')} is not supported")
    if owner.get("sourceBase", "SSD") != "SSD":
        raise UnsupportedError(f"a {tag(owner)} whose source is inside a component is not supported")
    if source := owner.get("source"):
        return ET.fromstring(read_xml(archive, parts.entry_of(source)))
    if (content := owner.find(inline)) is None:
        raise UnsupportedError(f"a {tag(owner)} has neither a source nor content")
    return content


def values_for(ports: list[Port], given: ET.Element, change: Change) -> Iterator[Value]:
    """For a scalar, or for each element of an array."""
    kind = Encoding[tag(given)].type if tag(given) in Encoding.__members__ else tag(given)
    texts = [each.get("value", "") for each in given.iterfind("{*}Value")] or [given.get("value", "")]
    if ports[0].is_number and kind != "Enumeration":
        texts = " ".join(texts).split()
    if len(texts) not in (1, len(ports)):
        raise UnsupportedError(f"it has {len(texts)} values, and the variable {len(ports)}")
    if kind != ports[0].type and (kind, ports[0].type) not in (("Integer", "Real"), ("Enumeration", "Integer")):
        raise UnsupportedError(f"it is {kind}, and the variable is {ports[0].type}")
    for port, text in zip(ports, texts * (len(ports) // len(texts)), strict=True):
        if kind == "String":
            yield text
        elif kind == "Binary":
            yield _parsed(bytes.fromhex, text, "hexadecimal")
        else:
            yield _in_range(port, code_for(port, change(_code(kind, given, text))))


def code_for(port: Port, code: Code) -> float:
    """The number of an enumeration's item."""
    if not isinstance(code, str):
        return code
    if code not in (items := dict(port.items)):
        raise UnsupportedError(f"{port.name} has no item '{code}'; it has {', '.join(items) or 'none'}")
    return items[code]


def _code(kind: str, given: ET.Element, text: str) -> Code:
    if kind == "Real":
        if math.isnan(value := _parsed(float, text, "a number")):
            raise UnsupportedError(f"'{text}' is not a number")
        return value
    return text if kind == "Enumeration" else (parts.whole if kind == "Integer" else parts.truth)(given, text)


def _parsed(read: Callable[[str], T], text: str, what: str) -> T:
    try:
        return read(text)
    except ValueError:
        raise UnsupportedError(f"'{text[:50]}' is not {what}") from None


def _in_range(port: Port, value: float) -> float:
    if port.type == "Integer" and not port.encoding.limits[0] <= value <= port.encoding.limits[1]:
        raise UnsupportedError(f"{value} does not fit an {port.encoding.name}")
    return value
