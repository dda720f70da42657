"""python -m benchmarks.town [FIRST_SEED [SEEDS]] [--indicator] [ROLE.NAME=VALUE]..."""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import headway
from benchmarks.town.conflicts import KINDS, closed_loop, conflicts
from benchmarks.town.false_alarms import Alarms, false_alarms
from benchmarks.town.sensing import Observer
from benchmarks.town.traffic import NETWORKS, traffic

CONFLICTS_OF_EACH_KIND = 15
"""In each network and seed."""


def measure(
    network: str, seed: int, indicates: bool, settings: dict[str, str]
) -> tuple[Alarms, Counter[tuple[str, bool]]]:
    observer, tracks = Observer(headway.Setup(assist=True, settings=settings).rig(), indicates), traffic(network, seed)
    found = conflicts(observer, tracks, CONFLICTS_OF_EACH_KIND, seed)
    return false_alarms(observer, tracks), Counter((c.kind, c.is_avoided(closed_loop(observer, c))) for c in found)


def main(first_seed: int = 1, seeds: int = 4, *, indicates: bool, settings: dict[str, str]) -> None:
    headway.Setup().rig()  # The workers must not all build at once.
    runs = list(product(NETWORKS, range(first_seed, first_seed + seeds), [indicates], [settings]))
    with ProcessPoolExecutor() as pool:
        results = list(pool.map(measure, *zip(*runs, strict=True)))
    print(
        f"{'':10} {'hours':>6} {'left out':>8} {'brakings/h':>12} {'warnings/h':>12}  avoided: all, {', '.join(KINDS)}"
    )
    for name in (*NETWORKS, "all"):
        own = [result for run, result in zip(runs, results, strict=True) if name in (run[0], "all")]
        alarms, outcomes = [each for each, _ in own], sum((each for _, each in own), Counter[tuple[str, bool]]())
        hours = sum(each.hours for each in alarms)
        counts = sum(len(each.brakings) for each in alarms), sum(len(each.warnings) for each in alarms)
        groups = [[sum(outcomes[kind, ok] for kind in kinds) for ok in (True, False)] for kinds in (KINDS, *zip(KINDS))]
        shares = (f"{100 * good / max(good + bad, 1):.0f} % of {good + bad}" for good, bad in groups)
        rates = " ".join(f"{count / hours:6.2f} ({count:3})" for count in counts)
        print(f"{name:10} {hours:6.1f} {sum(each.left_out for each in alarms):8} {rates}  {', '.join(shares)}")


if __name__ == "__main__":
    pairs = (word.partition("=")[::2] for word in sys.argv[1:] if "=" in word)
    main(
        *(int(word) for word in sys.argv[1:] if word.isdigit()),
        indicates="--indicator" in sys.argv,
        settings=dict(pairs),
    )
