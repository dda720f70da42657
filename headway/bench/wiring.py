"""Connecting FMUs by port name.

A controller's outputs are signals under its role's name, as `lsf_state`; all others keep their own. An input takes
the signal `ROLE_name` if there is one, as AEB's `range` takes the selector's `aeb_range`, and else the signal `name`.
"""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace

from headway.bench.fmu_set import REPLACEABLE
from headway.bench.members import WiredFmu, extra_member, foreign_member, own_member
from headway.mapping.map_file import ExtraMap, Map
from headway.master.archive import Fmu
from headway.master.system import System
from headway_fmu.errors import HeadwayError

SEPARATE = ("sensor", "selector", "lsf", "aeb", "arbiter", "driver", "vehicle", "odometer", "traffic")
COMBINED = ("sensor", "assist", "driver", "vehicle", "odometer", "traffic")
"""The order of stepping. The sensor sees the world at the start of a step; the ground truth is that of its end."""
CONTROLLERS = ("lsf", "aeb")
IN_ASSIST = ("selector", "lsf", "aeb", "arbiter")
GROUND_TRUTH = ("traffic", "odometer")
MAX_LISTED = 20


@dataclass
class Wiring:
    system: System
    members: dict[str, WiredFmu]
    units: dict[str, str]
    """Of each signal."""
    notes: list[str]
    known_signals: set[str] = field(default_factory=set)
    """Also those that one of our FMUs would give, and its replacement does not."""

    def holder_of(self, role: str) -> str:
        """The role of the FMU that does this one's job."""
        return "assist" if role in IN_ASSIST and "assist" in self.members else role


def wire(
    ours: Mapping[str, Fmu], theirs: Mapping[str, Fmu], mapping: Map, assist: bool, extras: Mapping[str, Fmu]
) -> Wiring:
    """Every mistake is collected, and they are raised together."""
    problems: list[str] = []
    members = {role: own_member(role, fmu) for role, fmu in ours.items()}
    for role in (role for role in REPLACEABLE if role in theirs):
        members[role] = foreign_member(role, theirs[role], ours[role], getattr(mapping, role), problems)
    assist = assist or "assist" in theirs
    for role in (role for role in IN_ASSIST if assist and role in theirs):
        problems.append(f"{members['assist'].fmu.path.name} holds all the controllers, so {role} cannot be replaced")
    roles = [*(COMBINED if assist else SEPARATE)]
    if "ego_x" in members["vehicle"].terminals:
        roles.remove("odometer")
    members = {role: members[role] for role in roles}
    wiring = Wiring(System({role: member.fmu for role, member in members.items()}), members, {}, [])
    if "vehicle" in theirs and "mass" not in members["vehicle"].terminals:
        wiring.notes.append(f"{theirs['vehicle'].path.name} takes no mass, so it is the same car in every load case")
    if "sensor" in theirs:
        wiring.notes.append(
            f"{theirs['sensor'].path.name} takes a case's sensor profile only where it has its parameters"
        )
    wiring.notes += _map_notes(mapping, theirs, extras)
    for role in roles:
        _offer_outputs(wiring, role)
    replaced_outputs = {
        f"{role}_{name}" if role in CONTROLLERS else name
        for role in theirs
        for name, port in ours[role].ports.items()
        if port.causality == "output"
    }
    tables = {name: mapping.extra.get(name, ExtraMap()) for name in extras}
    for name, fmu in extras.items():
        _add_extra(wiring, name, fmu, tables[name], problems)
    wiring.known_signals = wiring.system.sources.keys() | replaced_outputs
    _connect_inputs(wiring, {*theirs, *extras}, tables, problems)
    if problems:
        raise HeadwayError("the FMUs cannot be wired:\n" + "\n".join(f"  {problem}" for problem in problems))
    return wiring


def _map_notes(mapping: Map, theirs: Collection[str], extras: Collection[str]) -> Iterator[str]:
    """One map may serve several jobs, so a table whose FMU is not given is no mistake."""
    for role in (role for role in REPLACEABLE if role not in theirs):
        table = getattr(mapping, role)
        flag = "controllers" if role == "assist" else role
        for name in (name for name in ("ports", "constants") if getattr(table, name)):
            yield f"The map's [{role}.{name}] is not used, as no FMU is given with --{flag}"
        if role in CONTROLLERS and table.declaration and "assist" not in theirs:
            keys = ", ".join(table.declaration)
            yield f"The map declares {keys} for Headway's own {role.upper()}. That changes the tests, and no parameter"
    for name in (name for name in mapping.extra if name not in extras):
        yield f"The map's [extra.{name}] is not used, as no FMU is given with --extra {name}=FMU"


def _offer_outputs(wiring: Wiring, role: str) -> None:
    member = wiring.members[role]
    for name, terminal in member.ends(outputs=True):
        signal = f"{role}_{name}" if role in CONTROLLERS else name
        wiring.system.sources.setdefault(signal, terminal)
        wiring.units.setdefault(signal, member.units[name])


def _add_extra(wiring: Wiring, name: str, fmu: Fmu, table: ExtraMap, problems: list[str]) -> None:
    roles = list(wiring.members)
    stands_for = {"odometer": "vehicle"} | dict.fromkeys(IN_ASSIST, "assist")
    after, *feeds = (
        role if role in roles else stands_for.get(role, role) for role in (table.after, *(table.feeds or ()))
    )
    if name in (*SEPARATE, *COMBINED) or not re.fullmatch("[a-z][a-z0-9]*", name):
        problems.append(f"extra.{name}: give it a name in small letters that no role has")
        return
    if after not in roles or after == "traffic":
        problems.append(f"extra.{name}.after: '{after}' is none of {', '.join(roles[:-1])}")
        return
    for role in (role for role in feeds if role not in roles or role in GROUND_TRUTH):
        problems.append(f"extra.{name}.feeds: '{role}' is no role of the loop, or one that gives the ground truth")
    signals = {signal: replace(end.port, unit=wiring.units[signal]) for signal, end in wiring.system.sources.items()}
    wiring.members[name] = extra_member(name, fmu, table, signals, problems)
    for signal in (signal for signal, _ in wiring.members[name].ends(outputs=True) if signal in signals):
        problems.append(f"extra.{name}: its output would be the signal {signal}, which exists; give it another name")
    _offer_outputs(wiring, name)
    roles.insert(roles.index(after) + 1, name)
    wiring.members = {role: wiring.members[role] for role in roles}
    wiring.system.components = {role: member.fmu for role, member in wiring.members.items()}
    if not table.outputs:
        wiring.notes.append(f"{fmu.path.name} ({name}) feeds nothing: [extra.{name}.outputs] is empty")


def _signal_for(role: str, name: str, sources: Collection[str]) -> str:
    candidates = [f"{role}_{name}", name]
    if name.endswith("accel_request_active"):
        # A controller without the flag is active whenever it asks for anything.
        candidates.append(name.removesuffix("_active"))
    if (role, name) == ("driver", "aeb_accel_request_active"):
        # One FMU for all the controllers need not say which of them brakes. The driver must not work against it.
        candidates += ["accel_request_active", "accel_request"]
    return next((signal for signal in candidates if signal in sources), name)


def _through_extras(signal: str, role: str, wiring: Wiring, extras: Mapping[str, ExtraMap]) -> str:
    """The output of the last added FMU that takes this signal's place, for this role."""
    given = signal
    for name in (name for name in wiring.members if name in extras):
        if name == role:
            break
        feeds = extras[name].feeds
        is_fed = feeds is None or role in feeds or (role == "assist" and bool({*feeds} & {*IN_ASSIST}))
        if signal in extras[name].outputs and is_fed and role not in GROUND_TRUTH:
            given = f"{name}_{signal}"
    return given


def _connect_inputs(
    wiring: Wiring, foreign: Collection[str], extras: Mapping[str, ExtraMap], problems: list[str]
) -> None:
    system = wiring.system
    own_signals = {signal for signal, end in system.sources.items() if end.component not in extras}
    for role, member in wiring.members.items():
        connected = set(member.constants)
        for name, terminal in member.ends(outputs=False):
            signal = name if role in extras else _signal_for(role, name, own_signals)
            is_flag = name.endswith("_active") and not signal.endswith("_active")
            if signal in wiring.units and terminal.port.type == "Real" and not is_flag:
                if wiring.units[signal] != member.units[name]:
                    problems.append(
                        f"{role}.{name} is in {member.units[name]}, but its source in {wiring.units[signal]}"
                    )
            system.sinks.append((_through_extras(signal, role, wiring, extras), terminal))
            # Some inputs of ours are there for other hosts, and no FMU of the bench is meant to feed them.
            optional = role not in foreign and not {signal, f"{role}_{name}"} & wiring.known_signals
            connected |= {terminal.port.name} if signal in system.sources or optional else set()
        loose = [n for n, port in member.fmu.ports.items() if port.causality == "input" and n not in connected]
        if loose:
            listed = ", ".join(loose[:MAX_LISTED])
            if len(loose) > MAX_LISTED:
                listed += f" and {len(loose) - MAX_LISTED} more"
            wiring.notes.append(f"inputs of {member.fmu.path.name} that nothing feeds: {listed}")
