"""What it costs to leave a port of another's FMU unwired."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping

from headway.bench.needs import needs_of
from headway.bench.wiring import CONTROLLERS, IN_ASSIST
from headway.master.archive import Fmu
from headway.master.ports import Port
from headway_plant.world import Place
from headway_scenarios.checks.judging import judge_trace
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.format.trace import Trace
from headway_scenarios.standards import cases

MAX_NAMED_CHECKS = 4
Simulate = Callable[[Scenario], Trace]


def costs_of(role: str, unwired: Mapping[str, Port], ours: Mapping[str, Fmu], simulate: Simulate) -> dict[str, str]:
    """For each unwired port that costs something, the cases that cannot be run or the checks that cannot be made."""
    outputs = [name for name, port in unwired.items() if port.causality == "output"]
    return _lost_cases(role, unwired, ours) | _lost_checks(role, outputs, simulate)


def _lost_cases(role: str, unwired: Iterable[str], ours: Mapping[str, Fmu]) -> dict[str, str]:
    ports, counts = {name: fmu.ports for name, fmu in ours.items()}, Counter[str]()
    for case in cases():
        needs = needs_of(case, ports, [role])
        held = ((its, name) for its, name in needs if its == role or (role == "assist" and its in IN_ASSIST))
        counts.update({name if name in ports[role] else f"{its}_{name}" for its, name in held})
    return {name: f"{counts[name]} built-in cases cannot be run" for name in unwired if counts[name]}


def _lost_checks(role: str, outputs: list[str], simulate: Simulate) -> dict[str, str]:
    """Found by judging a case of each group again, without the signal."""
    outputs = [name for name in outputs if name not in vars(Place())]  # The odometer gives these.
    lost: dict[str, dict[str, None]] = defaultdict(dict)
    for case in {tuple(case.id.split("/")[:2]): case for case in cases()}.values():
        trace = simulate(case)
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
