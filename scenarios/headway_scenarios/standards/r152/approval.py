"""UN R152 6.10: the repeat rule and the quotas, and from them a verdict for each scenario: C, P and B."""

from functools import cache

from headway_scenarios.format.scenario import Scenario
from headway_scenarios.standards.r152 import procedures
from headway_scenarios.standards.r152.checks import ImpactSpeed
from headway_scenarios.standards.r152.declaration import AebDeclaration
from headway_scenarios.standards.repeats import Setups, TwoRunsAndARepeat, setups_among

MARKS = {"C": "car", "P": "pedestrian", "B": "bicycle"}
QUOTAS = {"C": 0.1, "P": 0.1, "B": 0.2}


class Clause610(TwoRunsAndARepeat):
    title = "UN R152 6.10"
    key = "r152_6_10"
    suite = "r152"
    clause_prefix = "R152"
    marks = MARKS
    campaign_category = "M1"
    quotas = QUOTAS

    def prescribed(self, edition: str) -> Setups:
        return _prescribed(edition)

    def marks_of(self, scenario: Scenario) -> set[str]:
        targets = {each.target for each in scenario.expect if isinstance(each, ImpactSpeed)}
        return {mark for mark, target in MARKS.items() if target in targets}


@cache
def _prescribed(edition: str) -> Setups:
    return setups_among(procedures.cases(edition, AebDeclaration()))
