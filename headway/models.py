"""The models that Headway ships, and building them."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from headway.master.archive import Fmu
from headway_controllers.aeb.controller import AEB
from headway_controllers.arbiter import Arbiter
from headway_controllers.assist import Assist
from headway_controllers.lsf.controller import LSF
from headway_controllers.selector import Selector
from headway_fmu import Model
from headway_fmu.build import Backend, build_fmu, guid_of
from headway_fmu.errors import HeadwayError
from headway_fmu.toolchain import host_platform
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


def provide(folder: Path, backend: Backend | None = None) -> dict[str, Path]:
    """The FMUs in `folder`, after building those that are missing, out of date or not of the back end asked for."""
    paths = {role: folder / f"{model.__name__}.fmu" for role, model in MODELS.items()}

    def renew(role: str) -> None:
        if not paths[role].exists():
            build_fmu(MODELS[role], folder, backend or "native")
            return
        advice = "`headway build` replaces it; an FMU of your own is given with --vehicle, --lsf or --aeb"
        try:
            fmu = Fmu(paths[role])
        except HeadwayError as error:
            raise HeadwayError(f"{error}\n{advice}") from None
        if not fmu.is_ours:
            raise HeadwayError(f"{fmu.path} was not built by Headway\n{advice}")
        wanted: Backend = backend or ("native" if fmu.is_native else "python")
        if fmu.guid != guid_of(MODELS[role], wanted):
            portable = wanted == "native" and fmu.is_native and len(fmu.platforms) > 1
            build_fmu(MODELS[role], folder, wanted, ("all", host_platform().name) if portable else ())

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(renew, MODELS))
    return paths
