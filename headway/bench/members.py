"""An FMU in the loop, with its ports under our names and in our units."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from headway.mapping.map_file import Alias, ExtraMap, FmuMap
from headway.master.archive import Fmu
from headway.master.ports import Port
from headway.master.system import Terminal
from headway_scenarios.format.units import factor_to, find_unit, nearest

REQUIRED = {
    "vehicle": (("ego_speed",), ("initial_speed",), ("accel_request", "brake_command")),
    "lsf": (("accel_request",), ("range",)),
    "aeb": (("accel_request",), ("range",)),
    "sensor": (("actor1_x",), ("object1_range",), ("object1_valid",)),
    "selector": (("object1_range",), ("aeb_range", "lsf_range")),
    "arbiter": (("aeb_accel_request", "lsf_accel_request"), ("accel_request", "brake_command")),
    "driver": (("accelerator_pedal",),),
    "assist": (("object1_range",), ("accel_request", "brake_command")),
}
"""Of each group, a replacement must have at least one port."""
PEDAL_COMMANDS = {"accelerator_command": "accelerator_pedal", "brake_command": "brake_pedal"}


@dataclass
class WiredFmu:
    fmu: Fmu
    terminals: dict[str, Terminal]
    units: dict[str, str]
    constants: dict[str, float | str] = field(default_factory=dict)

    def ends(self, outputs: bool) -> Iterator[tuple[str, Terminal]]:
        for name, terminal in self.terminals.items():
            causality = terminal.port.causality
            if causality in ("output", "local") if outputs else causality == "input":
                yield name, terminal


def contract_of(role: str, model: Fmu) -> dict[str, Port]:
    """The ports that an FMU in this role may have. `model` is our own."""
    commands = {command: model.ports[pedal] for command, pedal in PEDAL_COMMANDS.items() if role == "vehicle"}
    return model.ports | commands


def own_member(role: str, fmu: Fmu) -> WiredFmu:
    terminals = {name: Terminal(role, port) for name, port in fmu.ports.items()}
    return WiredFmu(fmu, terminals, {name: port.unit for name, port in fmu.ports.items()})


def foreign_member(role: str, fmu: Fmu, model: Fmu, mapping: FmuMap, problems: list[str]) -> WiredFmu:
    contract = contract_of(role, model)
    member = WiredFmu(fmu, {}, {}, dict(mapping.constants))
    taken = {alias.name for alias in mapping.ports.values()} | mapping.constants.keys()
    unmapped = {name: None for name in contract if name in fmu.ports and name not in taken}
    for name, alias in (unmapped | mapping.ports).items():
        port = fmu.ports.get((alias.name if alias else None) or name)
        if name not in contract:
            problems.append(f"{role}.ports.{name}: Headway's {role} has no such port{nearest(name, contract)}")
        elif port is None:
            wanted = (alias.name if alias else None) or name
            problems.append(f"{role}.ports.{name}: {fmu.path.name} has no '{wanted}'{nearest(wanted, fmu.ports)}")
        elif alias or port.causality == contract[name].causality:
            try:
                member.terminals[name] = _terminal(role, port, contract[name], alias)
                member.units[name] = contract[name].unit
            except ValueError as error:
                problems.append(f"{role}: '{port.name}' of {fmu.path.name}, as our {name}: {error}")
    _check_constants(role, member, problems)
    for options in REQUIRED[role]:
        if not set(options) & (unmapped.keys() | mapping.ports.keys()):
            hint = nearest(options[0], fmu.ports) or f"; it has {', '.join(list(fmu.ports)[:12])}"
            problems.append(
                f"{role}: {fmu.path.name} has no {' or '.join(options)}; name it under [{role}.ports]{hint}"
            )
    return member


def _terminal(role: str, port: Port, ours: Port, alias: Alias | None) -> Terminal:
    """A difference of type or unit is bridged only if the map names the port, so none goes unnoticed."""
    fits = {"parameter": port.is_settable, "input": port.causality == "input", "output": port.causality != "input"}
    if not fits[ours.causality]:
        raise ValueError(f"its causality is {port.causality}, and ours is {ours.causality}")
    if not port.is_number or (port.type != ours.type and alias is None):
        raise ValueError(f"it is {port.type}, and ours is {ours.type}; to convert, name it under [{role}.ports]")
    declared, stated = find_unit(port.unit) if port.unit else None, alias.unit if alias else None
    if declared and stated and declared != find_unit(stated):
        raise ValueError(f"the map says {stated}, but the FMU declares {port.unit}")
    unit = stated or (port.unit if ours.unit or declared else "")
    factor = factor_to(ours.unit, unit) if unit else 1.0
    if alias is None:
        if factor != 1.0:
            raise ValueError(f"it is in {unit}, and ours in {ours.unit or 1}; to convert, name it under [{role}.ports]")
        return Terminal(role, port)
    return Terminal(role, port, factor * alias.sign * alias.scale, alias.offset)


def extra_member(name: str, fmu: Fmu, mapping: ExtraMap, signals: Mapping[str, Port], problems: list[str]) -> WiredFmu:
    """Its inputs go by the signals that they take, and its outputs by `NAME_signal` or else `NAME_port`.

    An input that has a signal's name, type and unit takes it with no entry in the map.
    """
    member = WiredFmu(fmu, {}, {}, dict(mapping.constants))
    taken = {alias.name or signal for table in (mapping.inputs, mapping.outputs) for signal, alias in table.items()}
    free = {own: port for own, port in fmu.ports.items() if own not in (*taken, *mapping.constants)}
    by_name: dict[str, Alias | None] = {own: None for own in signals if own in free and free[own].causality == "input"}
    for causality, table in (("input", by_name | mapping.inputs), ("output", mapping.outputs)):
        for signal, alias in table.items():
            place, wanted = f"extra.{name}.{causality}s.{signal}", (alias.name if alias else None) or signal
            key = signal if causality == "input" else f"{name}_{signal}"
            if signal not in signals:
                problems.append(f"{place}: the loop has no such signal{nearest(signal, signals)}")
            elif wanted not in fmu.ports:
                problems.append(f"{place}: {fmu.path.name} has no '{wanted}'{nearest(wanted, fmu.ports)}")
            else:
                try:
                    ours = replace(signals[signal], causality=causality)
                    member.terminals[key], member.units[key] = (
                        _terminal(name, fmu.ports[wanted], ours, alias),
                        ours.unit,
                    )
                except ValueError as error:
                    problems.append(f"{place}: {str(error).replace(f'[{name}.ports]', f'[extra.{name}.inputs]')}")
    for own, port in free.items():
        if port.causality == "output" and port.is_number:
            member.terminals.setdefault(f"{name}_{own}", Terminal(name, port))
            member.units.setdefault(f"{name}_{own}", port.unit)
    _check_constants(f"extra.{name}", member, problems)
    return member


def _check_constants(table: str, member: WiredFmu, problems: list[str]) -> None:
    ports = member.fmu.ports
    for name in (name for name in member.constants if name not in ports or not ports[name].is_settable):
        problems.append(f"{table}.constants.{name}: {member.fmu.path.name} has no such input{nearest(name, ports)}")
