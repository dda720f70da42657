"""ISO 22178:2009, low speed following."""

from collections.abc import Iterable
from itertools import chain

from headway_scenarios.format.scenario import Scenario
from headway_scenarios.standards.iso22178 import behaviour, handover, procedures
from headway_scenarios.standards.iso22178.checks import LsfLimits
from headway_scenarios.standards.iso22178.declaration import LsfDeclaration
from headway_scenarios.standards.iso22178.validity import CurveResponse, SteadyClearance, ValidLsfTest
from headway_scenarios.standards.standard import Standard, SystemUnderTest


class Iso22178(Standard):
    suite = "iso22178"
    title = clause_prefix = "ISO 22178"
    checks = (LsfLimits, ValidLsfTest, SteadyClearance, CurveResponse)
    declaration = LsfDeclaration
    driving_tests = ("iso22178/7.[4-7]",)

    def cases(self, edition: str, system: SystemUnderTest) -> Iterable[Scenario]:
        lsf = system.declared(LsfDeclaration)
        return chain(procedures.cases(lsf), behaviour.cases(lsf), handover.cases(lsf))
