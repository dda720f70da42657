"""ISO 22178:2009, low speed following."""

from collections.abc import Iterable
from itertools import chain

from headway_scenarios.format.scenario import Scenario
from headway_scenarios.standards.iso22178 import behaviour, handover, procedures
from headway_scenarios.standards.iso22178.checks import LsfLimits
from headway_scenarios.standards.standard import Standard


class Iso22178(Standard):
    suite = "iso22178"
    title = clause_prefix = "ISO 22178"
    checks = (LsfLimits,)
    driving_tests = ("iso22178/7.[4-7]",)

    def cases(self, edition: str) -> Iterable[Scenario]:
        return chain(procedures.cases(), behaviour.cases(), handover.cases())
