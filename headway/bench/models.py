"""The models that Headway ships."""

import re
from collections.abc import Iterable

from headway_controllers.aeb.controller import AEB
from headway_controllers.arbiter import Arbiter
from headway_controllers.assist import Assist
from headway_controllers.lsf.controller import LSF
from headway_controllers.osi.assist import AssistOSI
from headway_controllers.selection.selector import Selector
from headway_controllers.slots import assist_with_slots, selector_with_slots
from headway_fmu import Model
from headway_fmu.errors import HeadwayError
from headway_plant.driver import Driver
from headway_plant.odometer import Odometer
from headway_plant.sensing.sensor import Sensor
from headway_plant.traffic import Traffic
from headway_plant.vehicle import Vehicle

MODELS: dict[str, type[Model]] = {
    model.__name__.lower(): model
    for model in (LSF, AEB, Assist, Selector, Arbiter, Vehicle, Sensor, Traffic, Driver, Odometer)
}
"""By role: the name that an FMU has in the loop."""


OSI_ROLE = "assist_osi"
SHIPPED = MODELS | {OSI_ROLE: AssistOSI}
"""With those that are for other hosts, and have no place in the loop."""


def with_slots(count: int) -> dict[str, type[Model]]:
    """`SHIPPED`, with an object list of `count` slots in Selector and Assist."""
    try:
        return SHIPPED | {"selector": selector_with_slots(count), "assist": assist_with_slots(count)}
    except ValueError as error:
        raise HeadwayError(str(error)) from None


def slots_of(ports: Iterable[str]) -> int:
    """The length of the object list in an FMU with these ports."""
    return sum(bool(re.fullmatch(r"object\d+_valid", name)) for name in ports)
