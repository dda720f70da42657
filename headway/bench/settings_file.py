"""Settings as a file: a table for each role."""

from pathlib import Path
from typing import Any

from headway_fmu.errors import HeadwayError
from headway_scenarios.format.scenario import Setting
from headway_scenarios.format.schema import read_toml

FORMAT = 1


class Settings(dict[str, Setting]):
    """Parameters by ROLE.NAME, which know the files that they came from. `|` keeps that knowledge."""

    def __init__(self, *values: Any) -> None:
        super().__init__(*values)
        self.read: dict[str, tuple[Setting, str]] = {}
        """Each value that a file gave, and that file."""
        self.overridden: tuple[tuple[str, str, Setting], ...] = ()
        """The file, ROLE.NAME and value of each that a later file or value has replaced."""

    def __or__(self, other: Any) -> Any:
        merged = Settings({**self, **other})
        merged.read = {key: each for key, each in self.read.items() if key not in other} | getattr(other, "read", {})
        replaced = ((file, key, value) for key, (value, file) in self.read.items() if key in other)
        merged.overridden = (*self.overridden, *replaced, *getattr(other, "overridden", ()))
        return merged

    def files(self) -> dict[str, str]:
        """Of the values that are still as they were read."""
        return {
            key: file for key, (value, file) in self.read.items() if self.get(key) is value or self.get(key) == value
        }


def load_settings(path: str | Path, *later: str | Path) -> dict[str, Setting]:
    """As `Setup` takes them, by ROLE.NAME. Of several files, a later one's value wins."""
    settings = Settings()
    for file in (path, *later):
        layer = Settings(_values_in(file))
        layer.read = {key: (value, str(file)) for key, value in layer.items()}
        settings = settings | layer
    return settings


def _values_in(path: str | Path) -> dict[str, Setting]:
    settings: dict[str, Setting] = {}
    for role, table in read_toml(Path(path), FORMAT).items():
        if role == "format":
            continue
        if not isinstance(table, dict) or not all(isinstance(value, float | int | str) for value in table.values()):
            raise HeadwayError(
                f"{path}: {role}: must be a role's table of parameters, such as [vehicle] dead_time = 0.1"
            )
        settings |= {f"{role}.{name}": value for name, value in table.items()}
    return settings
