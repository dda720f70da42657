"""What one FMU was given and gave in a closed-loop run, so that it can be run again alone, in any host."""

from dataclasses import dataclass, replace

from headway.bench.bench import Bench
from headway.master.archive import Fmu
from headway.master.ports import Port
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.format.trace import Series


@dataclass(frozen=True)
class PortRecording:
    fmu: Fmu
    step: float
    parameters: dict[Port, float]
    inputs: dict[Port, Series]
    """Set before each step."""
    outputs: dict[Port, Series]
    """Read after each step."""


def record_ports(bench: Bench, scenario: Scenario, role: str) -> PortRecording:
    """The loop is stepped by Jacobi's scheme, in which each FMU is given exactly the row that was recorded last."""
    system = bench.wiring.system
    experiment = replace(bench.experiment(scenario, system.sources), scheme="jacobi", unused=frozenset())
    trace = bench.record(experiment)
    return PortRecording(
        system.components[role],
        scenario.step,
        {port: float(value) for owner, port, value in experiment.start_values if owner == role},
        {end.port: trace[name][:-1] for name, end in system.sinks if end.component == role and name in trace.signals},
        {end.port: trace[name][1:] for name, end in system.sources.items() if end.component == role},
    )
