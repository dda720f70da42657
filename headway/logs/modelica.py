"""The result files of Dymola and OpenModelica: MAT files with a matrix of names and others of values."""

import re
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from headway.logs.array_table import Stored

UNIT = re.compile(r"\[([^\[\]|:]*)[^\[\]]*\]$")
"""A description ends in [unit], or in [unit|the unit for display]."""


def is_result(variables: Mapping[str, Any]) -> bool:
    return "Aclass" in variables and (
        {"name", "dataInfo", "data_2"} <= {*variables} or {"names", "data"} <= {*variables}
    )


def trajectories(variables: Mapping[str, Any]) -> dict[str, Stored]:
    """`variables` has each text as a matrix of letters. A parameter becomes a constant channel."""
    is_transposed = "binTrans" in _texts(variables["Aclass"])
    matrices = {name: value.T if is_transposed else value for name, value in variables.items() if name[:2] != "__"}
    if "dataInfo" not in matrices:
        columns = zip(_texts(matrices["names"]), matrices["data"].T, strict=True)
        return {name: Stored(partial(np.asarray, column)) for name, column in columns}
    names, rows = _texts(matrices["name"]), len(matrices["data_2"])
    descriptions = _texts(matrices["description"]) if "description" in matrices else [""] * len(names)
    arrays = {}
    for name, about, (block, place, *_) in zip(names, descriptions, matrices["dataInfo"].astype(int), strict=True):
        # Block 0 is the time. A negative place marks a variable that is another one's negative.
        column = matrices["data_1"][:1, abs(place) - 1] if block == 1 else matrices["data_2"][:, abs(place) - 1]
        if column.dtype.kind not in "iuf":
            raise ValueError("its values are no numbers")
        unit = UNIT.search(about)
        arrays[name] = Stored(
            partial(np.multiply, np.broadcast_to(column, rows), np.sign(place)), unit[1] if unit else ""
        )
    return arrays


def _texts(letters: NDArray[Any]) -> list[str]:
    return ["".join(row).strip("\0 ") for row in letters.tolist()]
