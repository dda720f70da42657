"""FMVSS No. 127, automatic emergency braking for light vehicles in the USA."""

from collections.abc import Iterable
from itertools import chain

from headway_scenarios.format.scenario import Scenario
from headway_scenarios.standards.fmvss127 import behaviour, procedures
from headway_scenarios.standards.fmvss127.checks import Avoidance, FalseActivation
from headway_scenarios.standards.fmvss127.validity import BrakeRobot, Darkness, SteadyPass
from headway_scenarios.standards.r152.declaration import AebDeclaration
from headway_scenarios.standards.standard import Standard, SystemUnderTest


class Fmvss127(Standard):
    suite = "fmvss127"
    title = "FMVSS 127"
    clause_prefix = "FMVSS 127"
    checks = (Avoidance, BrakeRobot, Darkness, FalseActivation, SteadyPass)
    driving_tests = ("fmvss127/s[7-9]*",)
    always_by_default = False

    def cases(self, edition: str, system: SystemUnderTest) -> Iterable[Scenario]:
        """The rule sets the speeds and the targets, so a narrower declaration excuses nothing."""
        aeb = system.declared(AebDeclaration)
        return chain(procedures.cases(aeb.vehicle(laden=False)), behaviour.cases(aeb))
