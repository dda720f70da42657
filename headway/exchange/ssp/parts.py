"""The small parts of SSP's XML: numbers, sources and transformations."""

import math
import posixpath
import re
import xml.etree.ElementTree as ET
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from urllib.parse import unquote, urlsplit

from headway.master.archive import reaches_outside

TRUTH = {"true": 1, "1": 1, "false": 0, "0": 0}
Code = float | str
"""A whole number, or the name of an enumeration's item."""


class UnsupportedError(ValueError):
    """Something in a package that is wrong, or that this master cannot do. They are collected and shown together."""


@dataclass(frozen=True)
class Change:
    """What happens to a value on its way. A number is scaled, and a code is looked up."""

    factor: float = 1.0
    offset: float = 0.0
    table: Mapping[Code, Code] = field(default_factory=dict)
    """What it does not list stays as it is."""

    def __call__(self, value: Code) -> Code:
        if value in self.table or isinstance(value, str):
            return self.table.get(value, value)
        return value if (self.factor, self.offset) == (1.0, 0.0) else value * self.factor + self.offset

    def then(self, after: "Change") -> "Change":
        table = {**after.table, **{code: after(result) for code, result in self.table.items()}}
        return Change(self.factor * after.factor, self.offset * after.factor + after.offset, table)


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


def whole(owner: ET.Element, text: str) -> int:
    if not (found := re.fullmatch(r"\s*([-+]?\d{1,20})(\.0*)?\s*", text, re.ASCII)):
        raise UnsupportedError(f"{tag(owner)}: '{text[:50]}' is not a whole number")
    return int(found[1])


def truth(owner: ET.Element, text: str) -> int:
    if text not in TRUTH:
        raise UnsupportedError(f"{tag(owner)}: '{text[:50]}' is not true or false")
    return TRUTH[text]


def transformation(owner: ET.Element) -> Change:
    readers: dict[str, Callable[[ET.Element, str], Code]] = {
        "Integer": whole,
        "Boolean": truth,
        "Enumeration": lambda _, text: text,
    }
    for child in owner:
        if tag(child) == "LinearTransformation":
            return Change(number(child, "factor", 1.0), number(child, "offset", 0.0))
        if read := readers.get(tag(child).removesuffix("MappingTransformation")):
            entries = child.iterfind("{*}MapEntry")
            return Change(table={read(e, e.get("source", "")): read(e, e.get("target", "")) for e in entries})
        if tag(child).endswith("Transformation"):
            raise UnsupportedError(f"{tag(child)} is not supported")
    return Change()


def suppresses_units(owner: ET.Element) -> bool:
    return TRUTH.get(owner.get("suppressUnitConversion", "")) == 1
