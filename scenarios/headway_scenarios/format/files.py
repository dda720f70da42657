"""Scenario files: reading one with its grid, writing one, and the format's JSON Schema."""

import itertools
import math
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import tomli_w

from headway_fmu.errors import HeadwayError
from headway_scenarios.format.scenario import FORMAT, Scenario
from headway_scenarios.format.schema import read_toml, validated

MAX_GRID_POINTS = 100_000
Key = tuple[str | int, ...]


def load_scenarios(path: str | Path) -> list[Scenario]:
    """The file's scenario; or, if it has a [grid], one for each combination of that grid's values."""
    data = {"id": Path(path).stem, **read_toml(Path(path), FORMAT)}
    grid = dotted(data.pop("grid", {}), f"{path}: grid")
    for name, values in grid.items():
        if not isinstance(values, list) or not values:
            raise HeadwayError(f"{path}: grid.{name}: must be a list of at least one value")
        if len(set(map(_label, values))) < len(values):
            raise HeadwayError(f"{path}: grid.{name}: lists a value twice")
    if (size := math.prod(map(len, grid.values()))) > MAX_GRID_POINTS:
        raise HeadwayError(f"{path}: the grid has {size} points; the limit is {MAX_GRID_POINTS}. Use a campaign.")
    points = (dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values()))
    return [_at_point(path, data, point) for point in points]


def _at_point(path: str | Path, data: dict[str, Any], point: dict[str, Any]) -> Scenario:
    label = ",".join(f"{name}={_label(value)}" for name, value in point.items())
    for name, value in point.items():
        try:
            data = replaced(data, parse_key(name), value)
        except ValueError as error:
            raise HeadwayError(f"{path}: grid.{name}: {error}") from None
    scenario = anchored(validated(Scenario, data, f"{path} at {label}" if point else path), Path(path))
    return scenario.model_copy(update={"id": f"{scenario.id}/{label}"}) if point else scenario


def anchored(scenario: Scenario, origin: Path) -> Scenario:
    """With the OpenSCENARIO file that it names looked for beside the file `origin`."""
    if (source := scenario.openscenario) is None:
        return scenario
    file = str(origin.absolute().parent / source.file)
    return scenario.model_copy(update={"openscenario": source.model_copy(update={"file": file})})


def _label(value: object) -> str:
    return str(value).replace(" ", "")


def dotted(table: Any, origin: str, leaf_keys: Iterable[str] = ()) -> dict[str, Any]:
    """TOML reads an unquoted `ego.speed` as nested tables. This makes it one key again.

    A table that has any of `leaf_keys` is a value, and stays whole.
    """
    if not isinstance(table, dict):
        raise HeadwayError(f"{origin}: must be a table")
    flat: dict[str, Any] = {}
    for name, value in table.items():
        nested = isinstance(value, dict) and value and value.keys().isdisjoint(leaf_keys)
        inner = dotted(value, origin, leaf_keys) if nested else {"": value}
        flat |= {f"{name}.{rest}" if rest else name: leaf for rest, leaf in inner.items()}
    return flat


def parse_key(text: str) -> Key:
    """`ego.speed`, or `actors[1].gap` for the first of a list; `actors.1.gap` is the same."""
    steps = re.sub(r"\[(\d+)\]", r".\1", text).split(".")
    return tuple(int(step) - 1 if step.isdecimal() and len(step) < 10 else step for step in steps)


def replaced(data: Any, key: Key, value: Any) -> Any:
    """A copy of nested tables and lists with one value set. What is untouched is shared."""
    if not key:
        return value
    step = key[0]
    if isinstance(step, int):
        if not isinstance(data, list | tuple) or not 0 <= step < len(data):
            raise ValueError(f"there is no entry [{step + 1}]; entries count from 1")
        return [*data[:step], replaced(data[step], key[1:], value), *data[step + 1 :]]
    if not isinstance(data, Mapping):
        raise ValueError(f"what comes before '{step}' is no table; an entry of a list is named as in actors[1]")
    return {**data, step: replaced(data.get(step, {}), key[1:], value)}


def tables_of(scenario: Scenario) -> dict[str, Any]:
    """As a file has them: in SI units, and without what is at its default."""
    data = scenario.model_dump(mode="json", exclude_defaults=True)
    if not scenario.is_duration_given:
        del data["duration"]
    if scenario.actors:
        data["actors"] = [{"gap": 0.0, **actor} for actor in data["actors"]]
    if scenario.actions:  # A pedal at 1 equals the default, true, and must be written all the same.
        data["actions"] = [keys | {"value": a.value} for a, keys in zip(scenario.actions, data["actions"], strict=True)]
    if scenario.expect:
        pairs = zip(scenario.expect, data["expect"], strict=True)
        data["expect"] = [{"check": dict(expectation)["check"], **keys} for expectation, keys in pairs]
    return {"format": FORMAT, **data}


def scenario_text(scenario: Scenario) -> str:
    return '# Numbers are in SI units. Text such as "50 km/h" works too.\n' + tomli_w.dumps(tables_of(scenario))


def json_schema() -> dict[str, Any]:
    schema = Scenario.model_json_schema()
    del schema["required"]
    schema["anyOf"] = [{"required": ["duration"]}, {"required": ["openscenario"]}]
    schema["properties"]["grid"] = {
        "description": "Keys such as 'ego.speed' or 'actors[1].gap', each with a list of values. All combinations run.",
        "type": "object",
        "additionalProperties": {"type": ["array", "object"]},
    }
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}
