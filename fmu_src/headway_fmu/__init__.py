"""Write a model once in Python and ship it as an FMI co-simulation FMU.

This module holds what a model needs. `headway_fmu.build` turns models into archives.
"""

from headway_fmu.model import TICK, Model
from headway_fmu.ports import array, group, part, port, slots, wire

__all__ = ["TICK", "Model", "array", "group", "part", "port", "slots", "wire"]
