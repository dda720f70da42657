"""The released import path of the Selector model."""

from headway_controllers.selection.selector import Selector

__all__ = ["Selector"]
