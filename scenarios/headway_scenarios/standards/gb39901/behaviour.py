"""GB 39901's rules on lamps, deactivation and interruption. Where they say what UN R152 says, its cases serve."""

from collections.abc import Iterator

from headway_scenarios.checks import Always
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.standards.builders import RESPONSE_TIME, act, relabelled, scenario
from headway_scenarios.standards.gb39901.procedures import PROCEDURES, case_of
from headway_scenarios.standards.iso22178.declaration import LsfDeclaration
from headway_scenarios.standards.r152 import behaviour, failures
from headway_scenarios.standards.r152.declaration import AebDeclaration

SAME_RULES = {
    "5.1.4.1": "4.3.2.2", "5.1.4.1.2": "4.3.2.1", "5.5": "4.3.2.3", "6.9": "4.3.1.1", "5.4.1": "4.3.1.1",
    "5.4.2": "4.3.1.2", "5.4.3": "4.3.1.3", "5.3": "4.4",
}  # fmt: skip
"""GB 39901's clause for each of UN R152's."""
NOT_SHARED = ("sensor-stops", "esc-off")
"""Cases under those clauses on which GB 39901 is silent."""


def cases(aeb: AebDeclaration, lsf: LsfDeclaration) -> Iterator[Scenario]:
    clauses = {f"R152 {theirs}": f"GB 39901 {ours}" for theirs, ours in SAME_RULES.items()}
    for case in (*failures.cases(aeb), *behaviour.cases(aeb, lsf)):
        _, clause, name = [*case.id.split("/", 2), ""][:3]
        stated = {getattr(each, "clause", "") for each in case.expect if not each.goal}
        if clause in SAME_RULES and not name.startswith(NOT_SHARED) and stated & clauses.keys():
            yield relabelled(case, f"gb39901/{SAME_RULES[clause]}/{name}", clauses)
    yield from _faults_in_a_test(aeb)
    for clause, part in (("6.12", "the warning"), ("6.13", "braking")):
        reason = f"no port switches off {part} alone; a system that has such a switch needs this test on a track"
        yield scenario(f"gb39901/{clause}/partly-off", f"With {part} switched off", 1.0, [], not_applicable=reason)


def _faults_in_a_test(aeb: AebDeclaration) -> Iterator[Scenario]:
    """The one fault injection of table A.2 that can be simulated. Only the lamp is judged, so the target leaves."""
    test = case_of(PROCEDURES[0], aeb.vehicle(laden=False), 40, 0)
    for fault in failures.FAULTS:
        for phase, action in (("before", act(fault, 4.0)), ("during", act(fault, 0.2, after="emergency_braking"))):
            lit = Always(
                clause="GB 39901 A.2", name="lamp dark", condition=failures.LAMP, since=f"{fault} + {RESPONSE_TIME} s"
            )
            yield test.but(
                id=f"gb39901/a.2/{fault.removeprefix('fault_')}-{phase}-braking",
                title=f"A fault {phase} braking",
                actors=[test.actors[0].model_copy(update={"vanishes": 6.3})],
                actions=[action],
                expect=[lit],
                tags={},
            )
