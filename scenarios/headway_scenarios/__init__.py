"""Scenarios as data, the checks that judge a recorded run, and the standards' suites. Nothing here runs a model.

`standards` imports `checks`, and both import `format`. A scenario file may name any standard's checks, so the format is
told here which kinds there are, and need not know a standard itself.
"""

from headway_scenarios.checks import GENERAL_CHECKS
from headway_scenarios.format.expectation import KINDS
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.standards import STANDARDS

KINDS.extend((*GENERAL_CHECKS, *(kind for standard in STANDARDS for kind in standard.checks)))
Scenario.model_rebuild()
