"""Seeded settings that the standards allow, none of which may get the verdict `fail`.

python -m benchmarks.legal_settings COUNT
"""

import random
import sys
from collections import Counter

import headway


def lsf_settings(seed: int) -> dict[str, float]:
    draw = random.Random(seed)
    hold = draw.random() < 0.5
    values = {
        "system_type": draw.choice((1, 2)),
        "hold_enabled": hold,
        "min_speed": 0.0 if hold else draw.choice((0.0, round(draw.uniform(0.3, 1.39), 2))),
        "max_speed": round(draw.triangular(2.0, 13.9, 13.9), 1),
        "follow_stationary": draw.random() < 0.5,
        "standstill_gap": round(draw.triangular(2.0, 10.0, 2.0), 1),
    }
    return {f"lsf.{name}": value for name, value in values.items()}


def aeb_settings(seed: int) -> dict[str, float]:
    """The timing stays near the default: far from it, AEB is too late for the tables or too early for annex 3."""
    draw = random.Random(seed)
    ranges = {
        "min_speed": (0.0, 2.77),
        "max_speed_vehicles": (16.7, 70.0),
        "max_speed_people": (16.7, 70.0),
        "brake_delay": (0.5, 0.58),
        "stop_margin": (0.5, 2.0),
        "least_demand": (5.0, 9.0),
        "warning_lead": (0.9, 1.0),
        "warning_lead_people": (0.0, 0.5),
        "hold_time": (0.0, 10.0),
    }
    return {f"aeb.{name}": round(draw.uniform(*ends), 2) for name, ends in ranges.items()}


def main(count: int) -> None:
    for suite, settings in (("iso22178", lsf_settings), ("r152", aeb_settings)):
        verdicts: Counter[str] = Counter()
        for seed in range(count):
            results = headway.verify(suite, setup=headway.Setup(settings=settings(seed), seed=seed))
            verdicts.update(case.verdict for case in results)
            for case in [case for case in results if case.verdict not in ("pass", "not_applicable")][:5]:
                print(seed, settings(seed), case.id, case.verdict, case.explain(), sep="\n  ")
        print(suite, dict(verdicts))


if __name__ == "__main__":
    main(int(sys.argv[1]))
