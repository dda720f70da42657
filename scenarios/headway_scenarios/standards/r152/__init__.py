"""UN Regulation No. 152, emergency braking for categories M1 and N1."""

from collections.abc import Iterable, Sequence
from itertools import chain

from headway_scenarios.checks.result import CaseResult
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.standards.iso22178.declaration import LsfDeclaration
from headway_scenarios.standards.r152 import behaviour, failures, false_reactions, procedures
from headway_scenarios.standards.r152.approval import Clause610
from headway_scenarios.standards.r152.charts import impact_section
from headway_scenarios.standards.r152.checks import EmergencyBraking, ImpactSpeed, Silent
from headway_scenarios.standards.r152.declaration import AebDeclaration
from headway_scenarios.standards.r152.validity import ValidTest
from headway_scenarios.standards.standard import Section, Standard, SystemUnderTest


class R152(Standard):
    suite = "r152"
    title = "UN R152"
    clause_prefix = "R152"
    editions = ("02", "01-draft")
    checks = (ValidTest, ImpactSpeed, EmergencyBraking, Silent)
    driving_tests = ("r152/6.[4-7]", "r152/false")
    approval = Clause610()
    declaration = AebDeclaration

    def cases(self, edition: str, system: SystemUnderTest) -> Iterable[Scenario]:
        aeb = system.declared(AebDeclaration)
        return chain(
            procedures.cases(edition, aeb),
            failures.cases(aeb),
            behaviour.cases(aeb, system.declared(LsfDeclaration)),
            false_reactions.cases(),
        )

    def section(self, results: Sequence[CaseResult]) -> Section | None:
        return impact_section(results)
