"""What every file format here is built from: strict tables, quantities with units, and readable errors."""

import tomllib
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, WithJsonSchema, model_validator
from pydantic_core import ErrorDetails

from headway_fmu.errors import HeadwayError
from headway_scenarios.format.text import read_text
from headway_scenarios.format.units import nearest, to_si

MAX_FILE_BYTES = 20_000_000
"""Bytes of a scenario, map or campaign file."""
MAX_NESTING = 64


class Table(BaseModel):
    """A table of a file. An unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)

    @model_validator(mode="wrap")
    @classmethod
    def _suggest_keys(cls, data: Any, handler: Any) -> Any:
        try:
            return handler(data)
        except ValidationError as error:
            problems: list[Any] = error.errors()
            for problem in problems:
                if problem["type"] == "extra_forbidden" and len(problem["loc"]) == 1:
                    hint = nearest(str(problem["loc"][0]), cls.model_fields) or f"; use {', '.join(cls.model_fields)}"
                    problem.update(type="value_error", ctx={"error": ValueError(f"unknown key{hint}")})
            raise ValidationError.from_exception_data(error.title, problems) from None


def _quantity(si: str, value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number, not true or false")
    return to_si(value, si) if isinstance(value, str) else value


def _schema(si: str) -> WithJsonSchema:
    return WithJsonSchema({"type": ["number", "string"], "description": f"A number in {si}, or text with a unit"})


Time = Annotated[float, BeforeValidator(partial(_quantity, "s")), _schema("s")]
Length = Annotated[float, BeforeValidator(partial(_quantity, "m")), _schema("m")]
Speed = Annotated[float, BeforeValidator(partial(_quantity, "m/s")), _schema("m/s")]
Accel = Annotated[float, BeforeValidator(partial(_quantity, "m/s2")), _schema("m/s2")]
Angle = Annotated[float, BeforeValidator(partial(_quantity, "rad")), _schema("rad")]
Ratio = Annotated[float, BeforeValidator(partial(_quantity, "")), _schema("no unit")]

TableType = TypeVar("TableType", bound=BaseModel)


def read_toml(path: Path, newest_format: int) -> dict[str, Any]:
    """The file's tables, once its `format` is known to be readable."""
    try:
        data = tomllib.loads(read_text(path, MAX_FILE_BYTES))
    except (ValueError, RecursionError) as error:
        raise HeadwayError(f"{path}: not valid TOML: {error}") from None
    check_bounds(path, data)
    check_format(path, data, newest_format)
    return data


def check_bounds(path: Path, data: Any, keys: tuple[str, ...] = ()) -> None:
    """Refuse what no reader here could follow. A grid's key may also be a dotted name."""
    place = ".".join(keys[:8])[:100]
    if len(keys) + sum(key.count(".") for key in keys) > MAX_NESTING:
        raise HeadwayError(f"{path}: {place}...: nested deeper than the limit of {MAX_NESTING}")
    if isinstance(data, int) and not -(2**63) <= data < 2**63:
        raise HeadwayError(f"{path}: {place}: a whole number must fit into 64 bits")
    items = data.items() if isinstance(data, dict) else enumerate(data, 1) if isinstance(data, list) else ()
    for key, value in items:
        if isinstance(value, dict | list | int):
            check_bounds(path, value, (*keys, str(key)))


def check_format(path: Path, data: Mapping[str, Any], newest: int) -> None:
    version = data.get("format", 1)
    if not isinstance(version, int):
        raise HeadwayError(f"{path}: format: must be a whole number without quotes, such as {newest}")
    if version > newest:
        raise HeadwayError(f"{path}: format {version} needs a newer Headway; this one reads up to {newest}")


def validated(table: type[TableType], data: Mapping[str, Any], origin: object) -> TableType:
    """Every mistake at once, each with its file and key."""
    try:
        return table.model_validate(data)
    except ValidationError as error:
        lines = (
            f"{origin}: {'.'.join(_key(problem, data)) or 'file'}: {_reason(problem)}" for problem in error.errors()
        )
        raise HeadwayError("\n".join(dict.fromkeys(lines)).replace(".[", "[")) from None


def merged(old: Table | Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """The values of `old` with these changes. A nested table keeps the keys that its change does not name."""
    values = dict(old)
    for key, new in changes.items():
        nested = new and isinstance(new, Mapping) and isinstance(values.get(key), Table | Mapping)
        values[key] = merged(values[key], new) if nested else new
    return values


def _key(problem: ErrorDetails, data: Any) -> Iterator[str]:
    """The path as the file has it, without the names that pydantic gives to the members of a union."""
    for position, step in enumerate(problem["loc"], 1):
        if isinstance(data, list | tuple) and isinstance(step, int) and step < len(data):
            data = data[step]
            yield f"[{step + 1}]"
        elif isinstance(data, Mapping) and step in data:
            data = data[step]
            yield str(step)
        elif problem["type"] == "missing" and position == len(problem["loc"]):
            yield f"[{step + 1}]" if isinstance(step, int) else step


def _reason(problem: ErrorDetails) -> str:
    context = problem.get("ctx", {})
    if problem["type"] in ("literal_error", "union_tag_invalid"):
        listed = str(context.get("expected") or context["expected_tags"]).replace(" or ", ", ")
        given = context.get("tag", problem["input"])
        return f"{given!r} is none of {listed}{nearest(str(given), listed.replace(chr(39), '').split(', '))}"
    if problem["type"] == "union_tag_not_found":
        return f"needs the key {context['discriminator']}"
    return "is missing" if problem["type"] == "missing" else problem["msg"].removeprefix("Value error, ")
