"""The models that Headway ships, and building them."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from headway_controllers.aeb.controller import AEB
from headway_controllers.arbiter import Arbiter
from headway_controllers.assist import Assist
from headway_controllers.lsf.controller import LSF
from headway_controllers.selector import Selector
from headway_fmu import Model
from headway_fmu.build import Backend, build_fmu
from headway_plant.driver import Driver
from headway_plant.odometer import Odometer
from headway_plant.sensor import Sensor
from headway_plant.traffic import Traffic
from headway_plant.vehicle import Vehicle

MODELS: dict[str, type[Model]] = {
    model.__name__.lower(): model
    for model in (LSF, AEB, Assist, Selector, Arbiter, Vehicle, Sensor, Traffic, Driver, Odometer)
}
"""By role: the name that an FMU has in the loop."""


def build(out: str | Path = "build", backend: Backend = "native", platforms: Sequence[str] = ()) -> dict[str, Path]:
    """Build every FMU into `out`, and return their paths by role. What is unchanged is not compiled again."""
    with ThreadPoolExecutor(4) as pool:
        paths = pool.map(lambda model: build_fmu(model, Path(out), backend, platforms), MODELS.values())
        return dict(zip(MODELS, paths, strict=True))
