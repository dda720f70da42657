"""From the runs' colours to points (5.1 and 5.3)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from headway_scenarios.checks.result import CaseResult
from headway_scenarios.standards.ncap2026.tables import (
    COLOURS,
    EXTRA_SHARE,
    GRIDS,
    Cell,
    Grid,
    Layer,
    Variation,
    all_runs,
    run_ids,
)

CONDITIONS = tuple(f"ncap2026/conditions/{name}" for name in ("acts-from-10", "slow-walker", "one-press"))
WALKER_CELL = "ncap2026/cpna/10-at75"
"""The calculator wants this cell green, by day and by night, for any points at all."""
NIGHT_CONDITION = (
    "Every point also rests on CPNA at 10 km/h and 75 % being green at night, which simulation does not show"
)


@dataclass(frozen=True)
class Points:
    standard: float
    extended: float
    robustness: float

    @property
    def total(self) -> float:
        return self.standard + self.extended + self.robustness


class Prediction:
    """A run without a colour, as one that is missing or invalid, earns nothing."""

    def __init__(self, colours: Mapping[str, str], night_as_day: bool = False) -> None:
        """`colours` is by the id of each run."""
        self.colours, self.night_as_day = colours, night_as_day

    @classmethod
    def of(cls, results: Sequence[CaseResult], night_as_day: bool = False) -> "Prediction":
        return cls({case.id: case.rating for case in results if case.rating in COLOURS}, night_as_day)

    @classmethod
    def all_green(cls) -> "Prediction":
        return cls(dict.fromkeys([*CONDITIONS, *(id for id, _, _ in all_runs())], "green"))

    def worst_run(self, cell: Cell, variation: Variation | None = None) -> str:
        return min(run_ids(cell, variation), key=lambda id: COLOURS.get(self.colours.get(id, ""), -1.0))

    def colour(self, cell: Cell, variation: Variation | None = None) -> str:
        """Empty if a run is missing."""
        return self.colours.get(self.worst_run(cell, variation), "")

    def worth(self, cell: Cell, variation: Variation | None = None) -> float:
        return COLOURS.get(self.colour(cell, variation), 0.0)

    def misses(self, grid: Grid, layer: Layer) -> list[str]:
        """The runs that keep this layer from being met."""
        return [
            self.worst_run(cell, each)
            for cell in grid.cells
            for each in grid.variations
            if cell.standard and each.layer == layer and self.worth(cell) > 0.0
            if self.worth(cell, each) < (COLOURS["brown"] if each.lenient else self.worth(cell))
        ]

    def layers_met(self, grid: Grid) -> list[Layer]:
        return [layer for layer in grid.shown_layers if not self.misses(grid, layer)]

    def points(self, grid: Grid) -> Points:
        """Each direction of a person in a turn is a grid of its own, with half the points. So are day and night."""
        parts = ([cell for cell in grid.cells if cell.opposite == way] for way in (False, True))
        standard, extended = np.array([self._shares(cells) for cells in parts if cells]).T
        lit, extra = 0.5 if grid.has_night and not self.night_as_day else 1.0, EXTRA_SHARE * grid.points
        robust = np.mean(standard.round(9) >= 0.5) * len(self.layers_met(grid)) / grid.layers
        return Points(
            float(lit * standard.mean() * grid.points), float(lit * extended.mean() * extra), float(robust * extra)
        )

    def _shares(self, cells: Sequence[Cell]) -> tuple[float, float]:
        """Of the standard range, and of the extended one, which counts in steps."""
        usual = [self.worth(cell) for cell in cells if cell.standard]
        further = [self.worth(cell) > 0.0 for cell in cells if not cell.standard]
        step = max(step for step in (0.0, 0.5, 0.75, 1.0) if step * len(further) <= sum(further))
        return sum(usual) / len(usual), step

    def broken_conditions(self) -> list[str]:
        """The runs for which all the points fall."""
        slow = (cell.id for cell in GRIDS["CCRs"].cells if cell.standard and cell.speed_kmh <= 20)
        return [id for id in (*slow, WALKER_CELL, *CONDITIONS) if self.colours.get(id, "green") != "green"]

    @property
    def total(self) -> float:
        return 0.0 if self.broken_conditions() else sum(self.points(grid).total for grid in GRIDS.values())
