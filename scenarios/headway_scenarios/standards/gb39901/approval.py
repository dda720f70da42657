"""GB 39901 5.3: two runs of each set-up, one repeat, and a share of good runs for each kind of target."""

from functools import cache

from headway_scenarios.standards.gb39901 import procedures
from headway_scenarios.standards.r152.declaration import AebDeclaration
from headway_scenarios.standards.repeats import Setups, TwoRunsAndARepeat, setups_among

MARKS = {"6.5-6.7": "car", "6.8": "child", "6.9": "bicycle", "6.10": "scooter"}
QUOTAS = {"6.5-6.7": 0.1, "6.8": 0.1, "6.9": 0.2, "6.10": 0.2}


class Clause53(TwoRunsAndARepeat):
    title = "GB 39901 5.3"
    key = "gb39901_5_3"
    suite = "gb39901"
    clause_prefix = "GB 39901"
    marks = MARKS
    quotas = QUOTAS

    def prescribed(self, edition: str) -> Setups:
        return _prescribed()


@cache
def _prescribed() -> Setups:
    return setups_among(procedures.cases(AebDeclaration()))
