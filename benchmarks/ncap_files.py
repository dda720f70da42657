"""The `ncap2026` suite against Vector's public OpenSCENARIO files of the same protocol.

    python -m benchmarks.ncap_files FOLDER_OF_CA-FC_2026

Both are driven with a blind sensor, so that the car meets its target. They are compared at that contact.
"""

import math
import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import headway
from headway_plant.world import frame
from headway_scenarios.format.scenario import Scenario

BLIND = [{"control": "sensor_blind"}]


@dataclass(frozen=True)
class Difference:
    """The suite's value less the file's. Places are seen from our front bumper."""

    ahead: float
    left: float
    heading_deg: float
    speed_kmh: float
    target_speed_kmh: float
    parked: float
    """The greatest distance between a parked car and its counterpart; infinite if their numbers differ."""


def pairs(folder: Path) -> Iterator[tuple[Scenario, Scenario, str]]:
    """Each day run of the files, the suite's case for it, and the range in which the files have it."""
    ours = {case.id: case for case in headway.cases("ncap2026")}
    for file in sorted(folder.glob("Variations/*Range/*.xosc")):
        for run in headway.load_scenarios(file):
            tags, name = run.tags, str(run.tags["Scenario_ID"]).lower()
            row = f"{tags['Ego_speed_kph']}{'fcw' if file.stem in ('CPLA_FCW', 'CBLA_FCW') else ''}"
            column = f"against{tags.get('Target_final_speed_kph')}"
            if "ImpactLocation" in tags:
                # The protocol counts from our right. The file for CPFA counts from the left.
                location = int(tags["ImpactLocation"])
                column = f"at{100 - location if name == 'cpfa' else location}"
            side = {"1": "-from-left", "-1": "-from-right", "": ""}[str(tags.get("ImpactSide", ""))]
            if tags.get("LightingConditions") != "Night":
                yield run, ours[f"ncap2026/{name}/{row}-{column}{side}"], file.parent.name.removesuffix("Range").lower()


def at_contact(runner: headway.Runner, scenario: Scenario) -> list[tuple[complex, float, float]]:
    """Place, heading and speed: ours, and then each actor's that is present."""
    trace = runner.simulate(scenario.but(actions=BLIND))
    if not trace["contact"][-1]:
        raise headway.HeadwayError(f"{scenario.id}: the car misses its target")
    last = {name: float(values[-1]) for name, values in trace.signals.items()}
    ego, found = frame(last["ego_x"], last["ego_y"], last["ego_heading"]), [(0j, 0.0, last["ego_speed"])]
    for actor in (f"actor{n}_" for n in range(1, 9) if last.get(f"actor{n}_present")):
        place = ego.local(last[actor + "x"], last[actor + "y"])
        found.append((complex(place.x, place.y), last[actor + "heading"] - last["ego_heading"], last[actor + "speed"]))
    return found


def difference(runner: headway.Runner, run: Scenario, case: Scenario) -> Difference:
    (ego, target, *parked), (its_ego, its_target, *its_parked) = at_contact(runner, case), at_contact(runner, run)
    misses = [min(abs(one[0] - other[0]) for other in its_parked) for one in parked if its_parked]
    return Difference(
        (target[0] - its_target[0]).real,
        (target[0] - its_target[0]).imag,
        math.degrees(math.remainder(target[1] - its_target[1], math.tau)),
        3.6 * (ego[2] - its_ego[2]),
        3.6 * (target[2] - its_target[2]),
        max(misses, default=0.0) if len(parked) == len(its_parked) else math.inf,
    )


def main() -> None:
    found = defaultdict(list)
    with headway.Runner() as runner:
        for run, case, its_range in pairs(Path(sys.argv[1])):
            found[case.tags["scenario"]].append((difference(runner, run, case), case.tags["range"] == its_range))
    names = list(Difference.__dataclass_fields__)
    print("| Scenario | Runs | In the same range | " + " | ".join(names) + " |")
    for scenario, rows in found.items():
        columns = ([getattr(each, name) for each, _ in rows] for name in names)
        spans = " | ".join(f"{min(values):+.2f} to {max(values):+.2f}" for values in columns)
        print(f"| {scenario} | {len(rows)} | {sum(same for _, same in rows)} | {spans} |")


if __name__ == "__main__":
    main()
