"""Building Headway's own FMUs."""

import zipfile
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path

from headway.bench.models import MODELS, with_slots
from headway.bench.stock_fmus import Recipe, build_all, model_module_of, refuse_users_fmu
from headway_controllers.tracking.object_list import OBJECT_SLOTS
from headway_fmu import Model
from headway_fmu.build import Backend
from headway_fmu.errors import HeadwayError
from headway_fmu.loading import loaded_model


def build(
    out: str | Path = "build",
    backend: Backend = "native",
    platforms: Sequence[str] = (),
    slots: int = OBJECT_SLOTS,
    fmi: int = 2,
) -> dict[str, Path]:
    """Build every FMU into `out`, and return their paths by role. What is unchanged is not compiled again.

    `slots` is the length of the object list of Selector and Assist, up to 64. `fmi` is 2 or 3.
    """
    models = with_slots(slots)
    for model in models.values():
        refuse_users_fmu(Path(out, f"{model.__name__}.fmu"))
    return build_all(Path(out), {role: Recipe(model, backend, platforms, fmi) for role, model in models.items()})


def build_model(
    model: type[Model] | str,
    out: str | Path = "build",
    backend: Backend = "native",
    platforms: Sequence[str] = (),
    fmi: int = 2,
) -> Path:
    """Build a model of your own: the class, or its place as `FILE.py:CLASS`. It is written to `out/CLASS.fmu`."""
    with loaded_model(model) if isinstance(model, str) else nullcontext(model) as found:
        path = Path(out, f"{found.__name__}.fmu")
        if path.is_file() and zipfile.is_zipfile(path) and not model_module_of(path):
            raise HeadwayError(f"{path} was not built by Headway, and was left as it is; give another --out")
        if found.__name__.lower() in MODELS and Path(out).resolve() == Path("build").resolve():
            raise HeadwayError(f"Headway keeps its own {path.name} in build/; rename the class, or give another --out")
        return build_all(Path(out), {"": Recipe(found, backend, platforms, fmi)})[""]
