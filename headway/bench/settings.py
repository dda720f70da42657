"""From settings as the user writes them to start values of the FMUs' ports."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

from headway.bench.wiring import Wiring
from headway.master.instances import FmuError
from headway.master.master import StartValue
from headway.master.ports import Port
from headway_fmu.errors import HeadwayError
from headway_scenarios.format.scenario import Setting
from headway_scenarios.format.units import nearest, to_si

WORDS = {"true": True, "false": False, "on": True, "off": False, "1": True, "0": False}
GivenSetting = tuple[str, str, str, Setting]
"""Where it was given, a role, a name and a value."""


@dataclass(frozen=True)
class SettingResolver:
    wiring: Wiring
    our_ports: Mapping[str, Mapping[str, Port]]
    """Those of Headway's own FMUs, by role."""

    def resolve(
        self, settings: Iterable[GivenSetting], of_scenario: bool = False, own_names: bool = False
    ) -> list[StartValue]:
        """Two names for one port must agree."""
        values: list[StartValue] = []
        problems = []
        firsts: dict[tuple[str, str], tuple[object, str]] = {}
        for origin, role, name, value in settings:
            try:
                for holder, port, converted in self._setting(role, name, value, of_scenario, own_names):
                    source = f"{role}.{name} = {value} ({origin})"
                    first, first_source = firsts.setdefault((holder, port.name), (converted, source))
                    if source != first_source and not _agree(first, converted):
                        fmu = self.wiring.members[holder].fmu.path.name
                        raise ValueError(f"it is {value}, but {first_source} sets the same {port.name} of {fmu}")
                    values.append((holder, port, converted))
            except ValueError as error:
                problems.append(f"{origin}: {role}.{name}: {error}")
        if problems:
            raise HeadwayError("\n".join(problems))
        return values

    def _setting(
        self, role: str, name: str, value: Setting, of_scenario: bool, own_names: bool
    ) -> Iterator[StartValue]:
        members = self.wiring.members
        if (holder := self.wiring.holder_of(role)) != role:
            has_plain_name = name in self.our_ports[holder] or name in members[holder].fmu.ports
            role, name = holder, name if has_plain_name else f"{role}_{name}"
        if role not in members:
            raise ValueError(f"there is no FMU with the role '{role}'; the roles are {', '.join(members)}")
        member = members[role]
        end = None if own_names else member.terminals.get(name)
        port = end.port if end else member.fmu.ports.get(name)
        if port is None or not port.is_settable or (port.causality == "input" and not own_names):
            if of_scenario and port is None and name in self.our_ports.get(role, ()):
                return  # A replacement lacks this parameter of ours; `unmet` says so in the result.
            raise ValueError(
                f"{member.fmu.path.name} has no such parameter{nearest(name, _parameters(member.fmu.ports))}"
            )
        converted = _convert(value, port, member.units[name] if end else port.unit)
        yield role, port, (converted - end.offset) / end.gain if end and not isinstance(converted, str) else converted

    @contextmanager
    def naming_files(self, from_files: Iterable[GivenSetting]) -> Iterator[None]:
        """An FMU that refuses its parameters does not know which files they came from, so that is added."""
        try:
            yield
        except FmuError as error:
            text = str(error)
            suspects = {
                f"{file} sets {role}.{name}": re.search(rf"\b{re.escape(port.name)}\b", text)
                for file, role, name, value in from_files
                for holder, port, _ in self._setting(role, name, value, False, False)
                if f"({holder}) failed at t = 0 s" in text
            }
            if not suspects:
                raise
            named = [each for each, is_named in suspects.items() if is_named]
            raise FmuError("; ".join([text, *(named or suspects)])) from None


def _agree(one: object, other: object) -> bool:
    return math.isclose(one, other) if isinstance(one, float) and isinstance(other, float) else one == other


def _parameters(ports: Mapping[str, Port]) -> list[str]:
    return [name for name, port in ports.items() if port.causality == "parameter"]


def _convert(value: Setting, port: Port, unit: str) -> float | str:
    if port.type == "Binary":
        raise ValueError("a Binary variable cannot be set here")
    if value in (items := dict(port.items)):
        return items[str(value)]
    if port.type == "String":
        return str(value)
    if port.type == "Boolean":
        if (word := str(value).lower().removesuffix(".0")) not in WORDS:
            raise ValueError(f"'{value}' is not true or false")
        return float(WORDS[word])
    number = to_si(value, unit) if isinstance(value, str) else value
    low, high = port.encoding.limits if port.type == "Integer" else (0, 0)
    if isinstance(number, bool) or (high and not (low <= number <= high and number == int(number))):
        raise ValueError(f"'{value}' is not {'a whole number' if port.type == 'Integer' else 'a number'}")
    return float(number)
