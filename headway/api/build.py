"""Building Headway's own FMUs."""

import itertools
import logging
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from headway.bench.models import MODELS
from headway.master.archive import Fmu
from headway_fmu.build import Backend, build_fmu, guid_of
from headway_fmu.errors import HeadwayError
from headway_fmu.toolchain import host_platform

Recipe = tuple[Backend, Sequence[str]]
"""The back end and the platforms."""

logger = logging.getLogger(__name__)


def build(out: str | Path = "build", backend: Backend = "native", platforms: Sequence[str] = ()) -> dict[str, Path]:
    """Build every FMU into `out`, and return their paths by role. What is unchanged is not compiled again."""
    return _build_all(Path(out), dict.fromkeys(MODELS, (backend, platforms)))


def provide(folder: Path, backend: Backend | None = None) -> dict[str, Path]:
    """The FMUs in `folder`, after building those that are missing, out of date or not of the back end asked for."""
    paths = {role: folder / f"{model.__name__}.fmu" for role, model in MODELS.items()}
    _build_all(folder, {role: recipe for role, path in paths.items() if (recipe := _renewal(role, path, backend))})
    return paths


def _renewal(role: str, path: Path, backend: Backend | None) -> Recipe | None:
    """How to build the FMU at `path`, if that is needed."""
    if not path.exists():
        return backend or "native", ()
    advice = "`headway build` replaces it; an FMU of your own is given with --vehicle, --lsf or --aeb"
    try:
        fmu = Fmu(path)
    except HeadwayError as error:
        raise HeadwayError(f"{error}\n{advice}") from None
    if not fmu.is_ours:
        raise HeadwayError(f"{fmu.path} was not built by Headway\n{advice}")
    wanted: Backend = backend or ("native" if fmu.is_native else "python")
    if fmu.guid == guid_of(MODELS[role], wanted):
        return None
    portable = wanted == "native" and fmu.is_native and len(fmu.platforms) > 1
    return wanted, ("all", host_platform().name) if portable else ()


def _build_all(folder: Path, recipes: Mapping[str, Recipe]) -> dict[str, Path]:
    def build_one(number: int, role: str) -> Path:
        logger.info("Building %s.fmu (%d of %d)", MODELS[role].__name__, number, len(recipes))
        return build_fmu(MODELS[role], folder, *recipes[role])

    with ThreadPoolExecutor(4) as pool:
        return dict(zip(recipes, pool.map(build_one, itertools.count(1), recipes), strict=True))
