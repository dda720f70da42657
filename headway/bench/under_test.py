"""What the controllers on a bench declare, and what Headway's goals mean for them."""

from collections.abc import Collection

from headway.bench.bench import Bench
from headway.bench.wiring import CONTROLLERS
from headway.mapping.map_file import Map
from headway_scenarios.checks.judging import Goals
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.standards import SUITES
from headway_scenarios.standards.declarations import Controller, system_of
from headway_scenarios.standards.standard import SystemUnderTest


def system_on(bench: Bench) -> SystemUnderTest:
    """Where the controller is our own, a key that the map leaves out follows from its parameters."""
    fmu_set = bench.fmu_set
    return system_of(
        {
            role: Controller(
                getattr(fmu_set.mapping, role).declaration,
                *bench.parameters(role),
                is_ours=bench.holder_of(role) not in fmu_set.replacements,
            )
            for role in CONTROLLERS
        }
    )


def system_in_log(mapping: Map) -> SystemUnderTest:
    return system_of({role: Controller(getattr(mapping, role).declaration) for role in CONTROLLERS})


def bound_roles(bench: Bench, asked: bool) -> frozenset[str]:
    """The controllers for which Headway's goals are binding: its own, or all if the user has asked for that."""
    return frozenset(role for role in CONTROLLERS if asked or bench.is_stock(role))


def goals_for(scenario: Scenario, bound: Collection[str], chosen: bool = True) -> Goals:
    """In a case that belongs to no standard the goals are all there is, so to choose it is to ask for them."""
    suite = SUITES.get(scenario.id.partition("/")[0])
    if suite and suite.is_rating:
        return "advice"
    binding = "aeb" in bound and ("lsf" in bound or not scenario.uses_lsf)
    if not (suite and suite.clause_prefix) and (binding or chosen):
        return "required"
    return "binding" if binding else "advice"
