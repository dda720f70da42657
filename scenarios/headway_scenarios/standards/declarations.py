"""The system under test, from what each of its controllers declares."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from headway_scenarios.format.schema import validated
from headway_scenarios.standards import STANDARDS
from headway_scenarios.standards.standard import Declaration, SystemUnderTest

KINDS = {standard.declaration.role: standard.declaration for standard in STANDARDS if standard.declaration}


@dataclass(frozen=True)
class Controller:
    """What is known of the controller in one role."""

    table: Mapping[str, Any] = field(default_factory=dict)
    """The declaration in the map file."""
    parameters: Mapping[str, float] = field(default_factory=dict)
    fixed: Collection[str] = ()
    """The parameters that the job has set."""
    is_ours: bool = False
    """Its parameters then say whatever the table leaves out."""


def system_of(controllers: Mapping[str, Controller]) -> SystemUnderTest:
    declared = (_declared(KINDS[role], controller) for role, controller in controllers.items())
    return SystemUnderTest(tuple(each for each in declared if each != each.stock()))


def descriptions(system: SystemUnderTest) -> dict[str, dict[str, str]]:
    """By role."""
    return {role: system.declared(kind).describe() for role, kind in KINDS.items()}


def _declared(kind: type[Declaration], controller: Controller) -> Declaration:
    origin = f"the map's [{kind.role}.declaration]"
    if (controller.table and not controller.is_ours) or not controller.parameters.keys() >= set(kind.parameters):
        return validated(kind, controller.table, origin)
    # No case may set an option to another value than the declared one.
    derived = kind.from_parameters(controller.parameters, {*controller.fixed, *controller.table})
    return validated(kind, {**dict(derived), **controller.table}, origin) if controller.table else derived
