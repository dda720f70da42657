"""Which FMUs a run uses."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from headway.mapping.map_file import Map
from headway_scenarios.format.scenario import Setting

REPLACEABLE = ("vehicle", "lsf", "aeb", "sensor", "selector", "arbiter", "driver", "assist")


@dataclass(frozen=True)
class FmuSet:
    """Everything that a bench is made from. It is plain data, so another process can make the same bench."""

    fmus: Mapping[str, Path]
    """Headway's own, by role."""
    replacements: Mapping[str, Path] = field(default_factory=dict)
    """Other FMUs, by role."""
    mapping: Map = field(default_factory=Map)
    settings: Mapping[str, Setting] = field(default_factory=dict)
    """Parameters as ROLE.NAME. They win over a scenario's."""
    assist: bool = False
    """Assist.fmu takes the place of Selector, LSF, AEB and Arbiter."""
    extras: Mapping[str, Path] = field(default_factory=dict)
    """FMUs that are added to the loop, by the names that the user gives them."""
    settings_files: Mapping[str, str] = field(default_factory=dict)
    """For each setting that was read from a file, that file."""
    step: float | None = None
    """The communication step, if the user has given one."""
    overridden_settings: tuple[tuple[str, str, Setting], ...] = ()
    """The file, ROLE.NAME and value of each setting that a later one replaces. They are checked all the same."""

    @property
    def foreign(self) -> dict[str, Path]:
        return {**self.replacements, **self.extras}
