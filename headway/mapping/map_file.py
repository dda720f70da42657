"""Map files: how another FMU's ports, or a log's columns, relate to our names."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_serializer, model_validator

from headway.logs.can.dbc import Dbc
from headway.logs.columns import forms_of, plain
from headway.logs.value_tables import Switch
from headway_fmu.errors import HeadwayError
from headway_scenarios.format.scenario import Setting
from headway_scenarios.format.schema import Table, read_toml, validated

FORMAT = 1
Bounded = Annotated[float, Field(ge=-1e40, le=1e40)]
REACTIONS = re.compile(r"collision_warning$|_warning_|accel_request|brake_light$")
FLAGS = re.compile(r"warning|(active|light|valid|braking)$")
"""Both are matched against our signals' names. See `Switch`."""


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


class Alias(Table):
    """Our signal is their value x unit x sign x scale + offset."""

    name: str | None = None
    """Theirs; by default the same as ours."""
    unit: str | None = None
    """Theirs; by default the one that they declare, else ours."""
    sign: Literal[1, -1] = 1
    scale: Annotated[float, Field(ge=1e-30, le=1e30)] = 1.0
    offset: Bounded = 0.0
    inactive: float | None = None
    """In a log: a value that means "none", such as CarMaker's -99999. It is read as 0."""
    constant: Bounded | None = None
    """In a log: the value of a signal that was not recorded, such as a standing target's speed."""
    minus: str | None = None
    """In a log: a column that is subtracted, as where a gap is the difference of two positions."""
    on: Annotated[tuple[str, ...], BeforeValidator(_listed)] = ()
    """In a log: the texts of its value table that are read as 1. Any other is read as 0, or as missing."""

    @model_serializer(mode="wrap")
    def _without_unused_on(self, handler: Any) -> Any:
        """A stored campaign resumes only if its map gives the same text as before."""
        return {key: value for key, value in handler(self).items() if key != "on" or value}

    def switch_for(self, signal: str, si: str) -> Switch:
        """How the texts of the column's value table are read, for this signal of ours."""
        if self.on and si:
            raise HeadwayError(f"log.{signal}: `on` is for a signal that is on or off, and this one is in {si}")
        is_plain = (self.sign, self.scale, self.offset) == (1, 1.0, 0.0)
        return Switch(self.on, bool(REACTIONS.search(signal)), is_plain and bool(FLAGS.search(signal)), self.inactive)


def _named(value: Any) -> Any:
    return {"name": value} if isinstance(value, str) else value


Aliases = dict[str, Annotated[Alias, BeforeValidator(_named)]]


class FmuMap(Table):
    ports: Aliases = Field(default_factory=dict)
    """Our name of an input, output or parameter, and theirs."""
    constants: dict[str, Setting] = Field(default_factory=dict)
    """Their inputs and parameters that get a fixed value."""

    @model_validator(mode="after")
    def _only_what_an_fmu_has(self) -> "FmuMap":
        for name, alias in self.ports.items():
            if alias.inactive is not None or alias.constant is not None or alias.minus or alias.on:
                raise ValueError(
                    f"ports.{name}: inactive, constant, minus and on are for logs; fixed values go under constants"
                )
        return self


class ControllerMap(FmuMap):
    declaration: dict[str, Any] = Field(default_factory=dict)
    """What the controller is: its keys are those of the controller's standard."""


class ExtraMap(Table):
    """An FMU that is added to the loop, such as an actuator between the arbiter and the vehicle."""

    after: str = "arbiter"
    """The role, or the added FMU, after which it is stepped."""
    inputs: Aliases = Field(default_factory=dict)
    """A signal of the loop, and the input that takes it."""
    outputs: Aliases = Field(default_factory=dict)
    """A signal of the loop, and the output that other FMUs take in its place."""
    feeds: list[str] | None = None
    """The roles that take those outputs. By default all but traffic and odometer, which give the ground truth."""
    constants: dict[str, Setting] = Field(default_factory=dict)


class Map(Table):
    format: Literal[1] = 1
    vehicle: FmuMap = FmuMap()
    lsf: ControllerMap = ControllerMap()
    aeb: ControllerMap = ControllerMap()
    sensor: FmuMap = FmuMap()
    selector: FmuMap = FmuMap()
    arbiter: FmuMap = FmuMap()
    driver: FmuMap = FmuMap()
    assist: FmuMap = FmuMap()
    """One FMU for all the controllers. What it is goes under [lsf.declaration] and [aeb.declaration]."""
    extra: dict[str, ExtraMap] = Field(default_factory=dict)
    log: Aliases = Field(default_factory=dict)
    """Our name of a signal, and the log's column."""
    dbc: Annotated[list[str], BeforeValidator(_listed)] = Field(default_factory=list)
    """For logs of raw CAN frames: FILE or BUS=FILE, from the map's folder."""


def load_map(path: str | Path) -> Map:
    found = validated(Map, read_toml(Path(path), FORMAT), path)
    return found.model_copy(update={"dbc": [str(Dbc.named(name, Path(path).absolute().parent)) for name in found.dbc]})


def columns_in_use(
    present: Iterable[str], respelled: Mapping[str, str], aliases: Mapping[str, Alias]
) -> tuple[dict[str, Alias], list[str]]:
    """A log's column for each of our signals, and a note on those that were found under another spelling."""
    mapped = {plain(name) for alias in aliases.values() for name in (alias.name, alias.minus) if name}
    found = {
        name: heading
        for name, heading in respelled.items()
        if name not in aliases or not (aliases[name].name or aliases[name].constant is not None)
        if mapped.isdisjoint(forms_of(heading))
    }
    used = dict.fromkeys(["ego_speed", *present], Alias()) | {n: a for n, a in aliases.items() if n != "time"}
    used |= {name: used.get(name, Alias()).model_copy(update={"name": heading}) for name, heading in found.items()}
    pairs = [f"'{heading}' as {name}" for name, heading in found.items()]
    return used, [f"read {', '.join(pairs[:12])}{' and so on' if len(pairs) > 12 else ''}"] if pairs else []
