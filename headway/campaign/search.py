"""The worst case: differential evolution on the margin of each check in turn.

It needs no gradient, bears with noise and with choices, and asks for a whole generation at once. It is seeded, so a
resumed search asks again for the very points whose rows are already on disk.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from headway.campaign.campaign import MIN_POPULATION, Campaign, CampaignScenario
from headway.campaign.evaluation import margin_column
from headway.campaign.sampling import Point, point_at
from headway_scenarios.format.trace import Series

Evaluate = Callable[[int, Sequence[Point]], Iterable[Mapping[str, str]]]
"""From a scenario's number and points to their rows."""

NO_MARGIN = 1e9


def _budget(part: CampaignScenario) -> tuple[Sequence[str], int, int]:
    """The checks, and for each the size of a generation and their number."""
    checks = part.searched_checks or part.checks
    share = part.runs // len(checks)
    population = max(min(8 * len(part.variables), share // 8), MIN_POPULATION)
    return checks, population, max(share // population, 1)


def planned_runs(part: CampaignScenario) -> int:
    checks, population, generations = _budget(part)
    return len(checks) * population * generations


def search(campaign: Campaign, evaluate: Evaluate) -> None:
    from scipy.optimize import differential_evolution  # Slow to import.

    for number, part in enumerate(campaign.parts):
        checks, population, generations = _budget(part)
        for position, check in enumerate(checks):
            random, width = np.random.default_rng([campaign.seed, number, position]), len(part.variables)
            differential_evolution(
                _margins,
                [(0.0, 1.0)] * width,
                (number, part, check, evaluate),
                init=random.random((population, width)),
                maxiter=generations - 1,
                tol=0.0,
                atol=-1.0,  # Never done before its budget is spent.
                polish=False,
                rng=random,
                vectorized=True,
                updating="deferred",
            )


def _margins(shares: Series, number: int, part: CampaignScenario, check: str, evaluate: Evaluate) -> Any:
    rows = evaluate(number, [point_at(part, column) for column in shares.T.tolist()])
    return np.array([_objective(row, check) for row in rows])


def _objective(row: Mapping[str, str], check: str) -> float:
    if margin := row[margin_column(check)]:
        # A gap cannot fall below 0, so the impact speed leads on from there.
        return float(margin) - 0.01 * float(row["impact_speed_kmh"] or 0.0)
    return -NO_MARGIN if row["status"] == "failed" and check in row["reason"] else NO_MARGIN
