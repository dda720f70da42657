"""A first map for another's FMU, from its ports' names, units and descriptions."""

import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence

import tomli_w

from headway.mapping.guessing import Guess, Offer, guesses, one_line
from headway.master.archive import Fmu
from headway.master.ports import Port

LATER_SLOT = re.compile(r"[a-z]+([2-9]|\d\d+)_")


def fmu_map_text(
    theirs: Fmu,
    role: str,
    found: Mapping[str, Guess],
    unwired: Mapping[str, Port],
    required: Iterable[Sequence[str]],
    costs: Mapping[str, str],
) -> str:
    """Of each entry of `required`, one port must be wired. `costs` says what is lost with an unwired port."""
    lines = [f"# A first map for {one_line(theirs.path.name)} as {role}. Check each line that is marked as a guess."]
    lines += ["format = 1", "", f"[{role}.ports]", *(guess.entry(name) for name, guess in found.items()), ""]
    for options in (options for options in required if not found.keys() & set(options)):
        lines.append(f"# NEEDED, and not found: {' or '.join(options)}. Nothing runs without it.")
    used = {guess.offer.name for guess in found.values()}
    loose = [port for name, port in theirs.ports.items() if name not in used]
    lines += [
        "",
        f"[{role}.constants]",
        "# Your inputs that nothing feeds. Each keeps its start value: switch on what has to be on.",
    ]
    lines += (f"# {_constant(port)}" for port in loose if port.causality == "input" and port.is_number)
    lines += [
        "",
        "# Our ports that are unwired, and what that costs:",
        *(f"#   {name}: {costs[name]}" for name in unwired if name in costs),
    ]
    free = (name for name in unwired if name not in costs and unwired[name].causality != "parameter")
    lines += _listed(
        "Also unwired; every check can be made without them, though your FMU may need them",
        (name for name in free if not LATER_SLOT.match(name)),
    )
    lines += _listed("Your outputs that nothing reads", (port.name for port in loose if port.causality == "output"))
    return "\n".join(lines).replace("\n\n\n", "\n\n") + "\n"


def guess_ports(contract: Mapping[str, Port], theirs: Fmu) -> dict[str, Guess]:
    found: dict[str, Guess] = {}
    for causality in ("input", "output", "parameter"):
        wanted = {name: port.unit for name, port in contract.items() if port.causality == causality}
        ports = (port for port in theirs.ports.values() if port.causality == causality and port.is_number)
        found |= guesses(wanted, [Offer(port.name, port.unit, port.about) for port in ports])
    # A switch cannot be a quantity.
    return {
        name: each
        for name, each in found.items()
        if not (contract[name].unit and theirs.ports[each.offer.name].type == "Boolean")
    }


def _constant(port: Port) -> str:
    value = str(bool(port.start)).lower() if port.type == "Boolean" else f"{port.start or 0:g}"
    return one_line(
        f"{tomli_w.dumps({port.name: 0}).rpartition(' = ')[0]} = {value}" + (f" # {port.about}" if port.about else "")
    )


def _listed(title: str, names: Iterable[str]) -> Iterator[str]:
    if text := one_line(", ".join(names)):
        yield from textwrap.wrap(f"{title}: {text}", 118, initial_indent="# ", subsequent_indent="#   ")
