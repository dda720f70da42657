"""Libraries that only some jobs need."""

import importlib
from typing import Any

from headway_fmu.errors import HeadwayError


def extra(module: str, name: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise HeadwayError(
            f'this needs {module}: in Headway\'s folder, run pip install ".[{name}]", or pip install ".[all]" for '
            f"every extra; with a wheel, put its file name in the place of the dot ({error})"
        ) from None
