"""A first map for another's FMU."""

from pathlib import Path

from headway.api.runner import Runner
from headway.api.setup import Setup
from headway.bench.fmu_set import REPLACEABLE
from headway.bench.members import REQUIRED, contract_of
from headway.bench.unwired import costs_of
from headway.mapping.fmu_draft import fmu_map_text, guess_ports
from headway.master.archive import Fmu
from headway_fmu.errors import HeadwayError


def draft_map(fmu: str | Path, role: str, *, fmus: str | Path = "build") -> str:
    """The text of a map file. Its comments mark each guess, and say what is unwired and which checks that costs."""
    role = "assist" if role == "controllers" else role
    if role not in REPLACEABLE:
        raise HeadwayError(f"there is no role '{role}'; they are {', '.join(REPLACEABLE)}")
    theirs = Fmu(Path(fmu), needs_binary=False)
    with Runner(Setup(fmus=fmus, assist=role == "assist")) as runner:
        ours = {name: Fmu(path) for name, path in runner.bench.fmu_set.fmus.items()}
        contract = contract_of(role, ours[role])
        found = guess_ports(contract, theirs)
        unwired = {name: port for name, port in contract.items() if name not in found}
        costs = costs_of(role, unwired, ours, runner.simulate)
    return fmu_map_text(theirs, role, found, unwired, REQUIRED[role], costs)
