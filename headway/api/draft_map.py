"""A first map for another's FMU."""

import re
import textwrap
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import tomli_w

from headway.api.runner import Runner
from headway.api.setup import Setup
from headway.bench.fmu_set import REPLACEABLE
from headway.bench.members import REQUIRED, contract_of
from headway.bench.needs import needs_of
from headway.bench.wiring import CONTROLLERS, IN_ASSIST
from headway.mapping.guessing import Guess, Offer, guesses, one_line
from headway.master.archive import Fmu
from headway.master.ports import Port
from headway_fmu.errors import HeadwayError
from headway_plant.world import Place
from headway_scenarios.checks.judging import judge_trace
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.format.trace import Trace
from headway_scenarios.standards import cases

MAX_NAMED_CHECKS = 4
LATER_SLOT = re.compile(r"[a-z]+([2-9]|\d\d+)_")


def draft_map(fmu: str | Path, role: str, *, fmus: str | Path = "build") -> str:
    """The text of a map file. Its comments mark each guess, and say what is unwired and which checks that costs."""
    role = "assist" if role == "controllers" else role
    if role not in REPLACEABLE:
        raise HeadwayError(f"there is no role '{role}'; they are {', '.join(REPLACEABLE)}")
    theirs = Fmu(Path(fmu), needs_binary=False)
    with Runner(Setup(fmus=fmus, assist=role == "assist")) as runner:
        ours = {name: Fmu(path) for name, path in runner.bench.fmu_set.fmus.items()}
        contract = contract_of(role, ours[role])
        found = _guesses(contract, theirs)
        unwired = [name for name in contract if name not in found]
        costs = _lost_cases(role, unwired, ours) | _lost_checks(
            role, [n for n in unwired if contract[n].causality == "output"], runner
        )
    lines = [f"# A first map for {one_line(theirs.path.name)} as {role}. Check each line that is marked as a guess."]
    lines += ["format = 1", "", f"[{role}.ports]", *(guess.entry(name) for name, guess in found.items()), ""]
    for options in (options for options in REQUIRED[role] if not found.keys() & set(options)):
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
    free = (name for name in unwired if name not in costs and contract[name].causality != "parameter")
    lines += _listed(
        "Also unwired; every check can be made without them, though your FMU may need them",
        (name for name in free if not LATER_SLOT.match(name)),
    )
    lines += _listed("Your outputs that nothing reads", (port.name for port in loose if port.causality == "output"))
    return "\n".join(lines).replace("\n\n\n", "\n\n") + "\n"


def _guesses(contract: Mapping[str, Port], theirs: Fmu) -> dict[str, Guess]:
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


def _lost_cases(role: str, unwired: Iterable[str], ours: Mapping[str, Fmu]) -> dict[str, str]:
    ports, counts = {name: fmu.ports for name, fmu in ours.items()}, Counter[str]()
    for case in cases():
        needs = needs_of(case, ports, [role])
        held = ((its, name) for its, name in needs if its == role or (role == "assist" and its in IN_ASSIST))
        counts.update({name if name in ports[role] else f"{its}_{name}" for its, name in held})
    return {name: f"{counts[name]} built-in cases cannot be run" for name in unwired if counts[name]}


def _lost_checks(role: str, outputs: list[str], runner: Runner) -> dict[str, str]:
    """Found by judging a case of each group again, without the signal."""
    outputs = [name for name in outputs if name not in vars(Place())]  # The odometer gives these.
    lost: dict[str, dict[str, None]] = defaultdict(dict)
    for case in {tuple(case.id.split("/")[:2]): case for case in cases()}.values():
        trace = runner.simulate(case)
        assessed = _assessed(case, trace)
        for name in outputs:
            # Any one mode of warning may be missing, but not all.
            gone = [each for each in outputs if each == name or ("warning_" in each and "warning_" in name)]
            signals = {f"{role}_{each}" if role in CONTROLLERS else each for each in gone}
            if signals & trace.signals.keys():
                kept = {key: values for key, values in trace.signals.items() if key not in signals}
                still = _assessed(case, Trace(trace.time, kept, trace.units))
                lost[name] |= dict.fromkeys(clause for clause, check in assessed if (clause, check) not in still)
    return {name: f"not assessed: checks of {_some(list(clauses))}" for name, clauses in lost.items() if clauses}


def _assessed(case: Scenario, trace: Trace) -> list[tuple[str, str]]:
    return [
        (check.clause, check.name) for check in judge_trace(case, trace, brief=True).checks if check.passed is not None
    ]


def _some(names: list[str]) -> str:
    more = len(names) - MAX_NAMED_CHECKS
    return ", ".join(names[:MAX_NAMED_CHECKS]) + (f" and {more} more" if more > 0 else "")


def _constant(port: Port) -> str:
    value = str(bool(port.start)).lower() if port.type == "Boolean" else f"{port.start or 0:g}"
    return one_line(
        f"{tomli_w.dumps({port.name: 0}).rpartition(' = ')[0]} = {value}" + (f" # {port.about}" if port.about else "")
    )


def _listed(title: str, names: Iterable[str]) -> Iterator[str]:
    if text := one_line(", ".join(names)):
        yield from textwrap.wrap(f"{title}: {text}", 118, initial_indent="# ", subsequent_indent="#   ")
