"""The released import path of the Selector model."""

from headway_controllers.perception.selector import Selector

__all__ = ["Selector"]
