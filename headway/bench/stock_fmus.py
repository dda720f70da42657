"""Keeping a folder of Headway's own FMUs up to date, without replacing a file of the user's."""

import itertools
import logging
import re
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from headway.bench.fmu_set import REPLACEABLE
from headway.bench.models import MODELS, slots_of, with_slots
from headway.bench.stock_guids import stock_guid
from headway.common.paths import moved_aside
from headway.master.archive import Fmu, edits_in, open_zip
from headway_controllers.tracking.object_list import OBJECT_SLOTS
from headway_fmu import Model
from headway_fmu.build import Backend, fmu_bytes
from headway_fmu.errors import HeadwayError
from headway_fmu.files import write_together
from headway_fmu.seal import SEAL
from headway_fmu.toolchain import PLATFORMS

STOCK_PACKAGES = ("headway_controllers.", "headway_plant.")


@dataclass(frozen=True)
class Recipe:
    model: type[Model]
    backend: Backend
    platforms: Sequence[str] = ()
    fmi: int = 2


logger = logging.getLogger(__name__)


def provide(
    folder: Path, backend: Backend | None = None, slots: int = OBJECT_SLOTS, roles: Iterable[str] = MODELS
) -> dict[str, Path]:
    """The FMUs in `folder`, after building those that are missing, out of date or not of the back end asked for.

    One that is there keeps its FMI version, its platforms and its number of slots.
    """
    paths = {role: folder / f"{MODELS[role].__name__}.fmu" for role in roles}
    recipes = {role: _renewal(role, path, backend, slots) for role, path in paths.items()}
    build_all(folder, {role: recipe for role, recipe in recipes.items() if recipe})
    return paths


def model_module_of(path: Path) -> str:
    """The Python module that an FMU of Headway's toolchain was built from; empty for any other FMU."""
    with open_zip(path) as archive:
        for name in archive.namelist():
            if name == f"sources/{path.stem}_model.h" or name.endswith("_entry.py"):
                with archive.open(name) as file:
                    found = re.search(rb"(?:Translated from |model = headway_\w+?\.)([\w.]+)", file.read(2000))
                return found[1].decode() if found else ""
    return ""


def _renewal(role: str, path: Path, backend: Backend | None, slots: int) -> Recipe | None:
    """How to build the FMU at `path`, if that is needed."""
    if not path.exists():
        return Recipe(with_slots(slots)[role], backend or "native")
    refuse_users_fmu(path)
    try:
        fmu = Fmu(path)
    except HeadwayError as error:
        raise HeadwayError(f"{error}\n`headway build` replaces it") from None
    if fmu.edits:
        raise HeadwayError(
            f"{path} was edited since Headway built it ({', '.join(fmu.edits)}), and was left as it is. "
            f"{_how_to_keep(path)}, or build Headway's own again with `headway build --out {path.parent}`"
        )
    wanted: Backend = backend or ("native" if fmu.is_native else "python")
    slots = slots_of(fmu.ports) or slots
    model = with_slots(slots)[role]
    fmi = fmu.version if wanted == "native" else 2
    if fmu.guid == stock_guid(model, slots, wanted, fmi):
        if not fmu.is_sealed:
            raise HeadwayError(f"{path} was edited since Headway built it: {SEAL} is gone. {_how_to_keep(path)}")
        return None
    platforms = [name for name, each in PLATFORMS.items() if each.folder_in(fmi) in fmu.platforms]
    return Recipe(model, wanted, platforms if wanted == "native" and fmu.is_native else (), fmi)


def refuse_users_fmu(path: Path) -> None:
    """Only Headway's own models are ever replaced, and a file that is no archive at all."""
    if path.is_file() and zipfile.is_zipfile(path) and not model_module_of(path).startswith(STOCK_PACKAGES):
        raise HeadwayError(
            f"{path} is not Headway's own {path.stem}, and was left as it is. {_how_to_keep(path)}, or give Headway's "
            "FMUs another folder with --fmus (--out for `build`)"
        )


def _how_to_keep(path: Path) -> str:
    role = path.stem.lower()
    if role not in REPLACEABLE:
        return "Move it away"
    return f"To test it, move it and give it with --{'controllers' if role == 'assist' else role}"


def _is_edited(path: Path) -> bool:
    try:
        return bool(edits_in(path))
    except HeadwayError:
        return False  # It is missing or damaged, so nothing is lost with it.


def build_all(folder: Path, recipes: Mapping[str, Recipe]) -> dict[str, Path]:
    """The folder gets all of them or none. An FMU that was edited is kept under another name."""

    def build_one(number: int, recipe: Recipe) -> bytes:
        logger.info("Building %s.fmu (%d of %d)", recipe.model.__name__, number, len(recipes))
        return fmu_bytes(recipe.model, recipe.backend, recipe.platforms, recipe.fmi)

    paths = {role: folder / f"{recipe.model.__name__}.fmu" for role, recipe in recipes.items()}
    with ThreadPoolExecutor(4) as pool:
        contents = list(pool.map(build_one, itertools.count(1), recipes.values()))
    with moved_aside(filter(_is_edited, paths.values())) as kept:
        write_together(folder, {path.name: each for path, each in zip(paths.values(), contents, strict=True)}, kept)
    return paths
