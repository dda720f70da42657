"""The points of a grid, random or Sobol campaign. Each follows from the seed and its own number alone."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from headway.campaign.campaign import Campaign, CampaignScenario
from headway.campaign.variables import Choice

BLOCK = 256
Point = list[Any]


def point_at(part: CampaignScenario, shares: list[float]) -> Point:
    """From a corner or the inside of the unit cube."""
    if part.listed:
        return list(part.listed[min(int(shares[0] * len(part.listed)), len(part.listed) - 1)])
    return [variable.at(share) for variable, share in zip(part.variables, shares, strict=True)]


def points(campaign: Campaign, number: int, start: int) -> Iterator[Point]:
    """Those of one scenario, from its run `start` on."""
    part = campaign.parts[number]
    if campaign.method == "grid" or not part.variables:
        yield from (_grid_point(part, index) for index in range(start, part.runs))
        return
    generator, width = np.random.PCG64([campaign.seed, number]), len(part.variables)
    if campaign.method == "sobol":
        from scipy.stats import qmc  # Slow to import.

        sobol = qmc.Sobol(width, rng=np.random.Generator(generator))
        draw = (sobol.fast_forward(start) if start else sobol).random
    else:
        uniform = np.random.Generator(generator.advance(start * width))

        def draw(count: int) -> Any:
            return uniform.random((count, width))

    for first in range(start, part.runs, BLOCK):
        with warnings.catch_warnings(action="ignore"):  # Sobol points balance best in powers of 2, and scipy says so.
            block = draw(min(BLOCK, part.runs - first))
        yield from (point_at(part, shares) for shares in block.tolist())


def _grid_point(part: CampaignScenario, index: int) -> Point:
    if part.listed:
        return list(part.listed[index % len(part.listed)])
    point = []
    for variable in reversed(part.variables):
        assert isinstance(variable, Choice)
        index, position = divmod(index, len(variable.values))
        point.append(variable.values[position])
    return point[::-1]
