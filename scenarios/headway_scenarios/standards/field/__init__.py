"""Headway's own cases, from what drivers and integrators report of other systems."""

from collections.abc import Iterable
from itertools import chain

from headway_scenarios.format.scenario import Scenario
from headway_scenarios.standards.field import complaints, town
from headway_scenarios.standards.iso22178.declaration import LsfDeclaration
from headway_scenarios.standards.r152.declaration import AebDeclaration
from headway_scenarios.standards.standard import Standard, SystemUnderTest


class FieldCases(Standard):
    suite = "field"
    title = "Field cases"

    def cases(self, edition: str, system: SystemUnderTest) -> Iterable[Scenario]:
        aeb = system.declared(AebDeclaration)
        return chain(complaints.cases(system.declared(LsfDeclaration), aeb), town.cases(aeb))
