"""Connecting FMUs by port name.

A controller's outputs are signals under its role's name, as `lsf_state`; all others keep their own. An input takes
the signal `ROLE_name` if there is one, as AEB's `range` takes the selector's `aeb_range`, and else the signal `name`.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field

from headway.bench.mapping import Alias, FmuMap, Map
from headway.master.archive import Fmu, Port
from headway.master.system import System, Terminal
from headway_fmu.errors import HeadwayError
from headway_scenarios.format.units import factor_to, find_unit, nearest

SEPARATE = ("sensor", "selector", "lsf", "aeb", "arbiter", "driver", "vehicle", "odometer", "traffic")
COMBINED = ("sensor", "assist", "driver", "vehicle", "odometer", "traffic")
"""The order of stepping. The sensor sees the world at the start of a step; the ground truth is that of its end."""
CONTROLLERS = ("lsf", "aeb")
REQUIRED = {
    "vehicle": (("ego_speed",), ("initial_speed",), ("accel_request", "brake_command")),
    "lsf": (("accel_request",), ("range",)),
    "aeb": (("accel_request",), ("range",)),
}
"""Of each group, a replacement must have at least one port."""
PEDAL_COMMANDS = {"accelerator_command": "accelerator_pedal", "brake_command": "brake_pedal"}


@dataclass
class WiredFmu:
    """An FMU in the loop, with its ports under our names."""

    fmu: Fmu
    terminals: dict[str, Terminal]
    units: dict[str, str]
    constants: dict[str, float | str] = field(default_factory=dict)


@dataclass
class Wiring:
    system: System
    members: dict[str, WiredFmu]
    units: dict[str, str]
    """Of each signal."""
    notes: list[str]
    known_signals: set[str] = field(default_factory=set)
    """Also those that one of our FMUs would give, and its replacement does not."""


def wire(ours: Mapping[str, Fmu], theirs: Mapping[str, Fmu], mapping: Map, assist: bool) -> Wiring:
    """Every mistake is collected, and they are raised together."""
    problems: list[str] = []
    members = {role: _own_member(role, fmu) for role, fmu in ours.items()}
    for role in REQUIRED:
        if role in theirs:
            members[role] = _foreign_member(role, theirs[role], ours[role], getattr(mapping, role), problems)
    if assist and theirs.keys() & set(CONTROLLERS):
        problems.append("Assist.fmu holds both controllers, so neither can be replaced while it is used")
    roles = [*(COMBINED if assist else SEPARATE)]
    if "ego_x" in members["vehicle"].terminals:
        roles.remove("odometer")
    members = {role: members[role] for role in roles}
    wiring = Wiring(System({role: member.fmu for role, member in members.items()}), members, {}, [])
    if "vehicle" in theirs and "mass" not in members["vehicle"].terminals:
        wiring.notes.append(f"{theirs['vehicle'].path.name} takes no mass, so it is the same car in every load case")
    _offer_outputs(wiring)
    replaced_outputs = {
        f"{role}_{name}" if role in CONTROLLERS else name
        for role in theirs
        for name, port in ours[role].ports.items()
        if port.causality == "output"
    }
    wiring.known_signals = wiring.system.sources.keys() | replaced_outputs
    _connect_inputs(wiring, theirs.keys(), problems)
    if problems:
        raise HeadwayError("the FMUs cannot be wired:\n" + "\n".join(f"  {problem}" for problem in problems))
    return wiring


def _own_member(role: str, fmu: Fmu) -> WiredFmu:
    terminals = {name: Terminal(role, port) for name, port in fmu.ports.items()}
    return WiredFmu(fmu, terminals, {name: port.unit for name, port in fmu.ports.items()})


def _foreign_member(role: str, fmu: Fmu, model: Fmu, mapping: FmuMap, problems: list[str]) -> WiredFmu:
    """`model` is our own FMU of that role: it says which names there are, and their types and units."""
    contract = dict(model.ports)
    if role == "vehicle":
        contract |= {command: model.ports[pedal] for command, pedal in PEDAL_COMMANDS.items()}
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
    for name in mapping.constants.keys() - {name for name, port in fmu.ports.items() if port.has_start}:
        problems.append(f"{role}.constants.{name}: {fmu.path.name} has no such input{nearest(name, fmu.ports)}")
    for options in REQUIRED[role]:
        if not set(options) & (unmapped.keys() | mapping.ports.keys()):
            hint = nearest(options[0], fmu.ports) or f"; it has {', '.join(list(fmu.ports)[:12])}"
            problems.append(
                f"{role}: {fmu.path.name} has no {' or '.join(options)}; name it under [{role}.ports]{hint}"
            )
    return member


def _terminal(role: str, port: Port, ours: Port, alias: Alias | None) -> Terminal:
    """A difference of type or unit is bridged only if the map names the port, so none goes unnoticed."""
    fits = {"parameter": port.has_start, "input": port.causality == "input", "output": port.causality != "input"}
    if not fits[ours.causality]:
        raise ValueError(f"its causality is {port.causality}, and ours is {ours.causality}")
    if port.type == "String" or (port.type != ours.type and alias is None):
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


def _ports(member: WiredFmu, outputs: bool) -> Iterator[tuple[str, Terminal]]:
    for name, terminal in member.terminals.items():
        causality = terminal.port.causality
        if causality in ("output", "local") if outputs else causality == "input":
            yield name, terminal


def _offer_outputs(wiring: Wiring) -> None:
    sources = wiring.system.sources
    for role, member in wiring.members.items():
        for name, terminal in _ports(member, outputs=True):
            signal = f"{role}_{name}" if role in CONTROLLERS else name
            sources.setdefault(signal, terminal)
            wiring.units.setdefault(signal, member.units[name])


def _connect_inputs(wiring: Wiring, replaced: Collection[str], problems: list[str]) -> None:
    system = wiring.system
    for role, member in wiring.members.items():
        connected = set(member.constants)
        for name, terminal in _ports(member, outputs=False):
            signal = f"{role}_{name}" if f"{role}_{name}" in system.sources else name
            if name.endswith("_accel_request_active") and signal not in system.sources:
                # A controller without the flag is active whenever it asks for anything.
                signal = name.removesuffix("_active")
            if signal in wiring.units and terminal.port.type == "Real" and wiring.units[signal] != member.units[name]:
                problems.append(f"{role}.{name} is in {member.units[name]}, but its source in {wiring.units[signal]}")
            system.sinks.append((signal, terminal))
            # Some inputs of ours are there for other hosts, and no FMU of the bench is meant to feed them.
            optional = role not in replaced and not {signal, f"{role}_{name}"} & wiring.known_signals
            connected |= {terminal.port.name} if signal in system.sources or optional else set()
        loose = [n for n, port in member.fmu.ports.items() if port.causality == "input" and n not in connected]
        if loose:
            wiring.notes.append(f"inputs of {member.fmu.path.name} that nothing feeds: {', '.join(loose)}")
