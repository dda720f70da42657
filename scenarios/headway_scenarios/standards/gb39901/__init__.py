"""GB 39901-2025, emergency braking for categories M1 and N1 in China."""

from collections.abc import Iterable
from itertools import chain

from headway_scenarios.format.scenario import Scenario
from headway_scenarios.standards.gb39901 import behaviour, false_reactions, procedures
from headway_scenarios.standards.gb39901.approval import Clause53
from headway_scenarios.standards.gb39901.checks import Performance
from headway_scenarios.standards.iso22178.declaration import LsfDeclaration
from headway_scenarios.standards.r152.declaration import AebDeclaration
from headway_scenarios.standards.standard import Standard, SystemUnderTest


class Gb39901(Standard):
    suite = "gb39901"
    title = "GB 39901"
    clause_prefix = "GB 39901"
    checks = (Performance,)
    approval = Clause53()
    driving_tests = ("gb39901/6.*",)
    always_by_default = False

    def cases(self, edition: str, system: SystemUnderTest) -> Iterable[Scenario]:
        aeb = system.declared(AebDeclaration)
        return chain(
            procedures.cases(aeb), false_reactions.cases(aeb), behaviour.cases(aeb, system.declared(LsfDeclaration))
        )
