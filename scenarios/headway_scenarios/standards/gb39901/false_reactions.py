"""GB 39901's five tests of 6.11, at maximum mass. Any warning or braking fails one (5.4)."""

import math
from collections.abc import Iterator
from typing import Any

from headway_scenarios.checks import Criterion, NoContact, Signal
from headway_scenarios.format.catalogue import SHAPES, VEHICLES, VehicleName
from headway_scenarios.format.scenario import Actor, Ego, Scenario
from headway_scenarios.format.units import kmh
from headway_scenarios.standards.builders import SIDES, beside, relabelled, scenario
from headway_scenarios.standards.r152.checks import Silent
from headway_scenarios.standards.r152.declaration import AebDeclaration
from headway_scenarios.standards.r152.false_reactions import ANNEX, TURN_OFFS, steel_plate, turn_off

CLAUSE = "GB 39901 5.4"


def cases(aeb: AebDeclaration) -> Iterator[Scenario]:
    for speed, geometry in TURN_OFFS.items():
        case = turn_off("right", speed, *geometry)
        case = case.but(expect=[Silent(clause=CLAUSE) if isinstance(each, Silent) else each for each in case.expect])
        yield relabelled(case, f"gb39901/6.11.1/{speed:g}", {ANNEX: "GB 39901 6.11.1"})
    for vehicle in ("m1-laden", "n1-laden"):
        reason = aeb.category_exclusion(vehicle)
        for change in (-2, 0, 2):
            yield from (case.but(not_applicable=reason) if reason else case for case in _passing(vehicle, change))


def _passing(vehicle: VehicleName, change_kmh: int) -> Iterator[Scenario]:
    """At the ends of the speed's tolerance, the objects are as near as theirs allows."""
    car, nearer = VEHICLES[vehicle], 0.1 if change_kmh else 0.0

    def test(
        clause: str, title: str, speed_kmh: int, run_in: float, aside: tuple[float, float], *actors: Actor
    ) -> Scenario:
        proof: dict[str, Any] = {"clause": f"GB 39901 {clause}", "validity": True}
        during = {"since": f"gap < {run_in}", "until": "gap < 0", **proof}
        speed, passed = kmh(speed_kmh + change_kmh), -car.length - SHAPES[actors[0].type].length
        expect: list[Criterion] = [
            Signal(name="gap at the start", signal="gap", statistic="first", at_least=run_in, **proof),
            Signal(
                name="test speed",
                signal="ego_speed",
                at_least=kmh(speed_kmh - 2.05),
                at_most=kmh(speed_kmh + 2.05),
                **during,
            ),
            Signal(
                name="offset",
                signal="target_offset",
                at_least=aside[0] - aside[1],
                at_most=aside[0] + aside[1],
                **during,
            ),
            Signal(name="our rear has passed it", signal="gap", statistic="last", at_most=passed, **proof),
            Silent(clause=CLAUSE),
            NoContact(validity=True),
        ]
        duration = math.ceil((actors[0].gap - passed) / (speed - actors[0].speed) + 0.5)
        id = f"gb39901/{clause}/{vehicle}-{speed_kmh + change_kmh}"
        ego, ended = Ego(vehicle=vehicle, speed=speed), f"gap < {passed - 0.01:.2f}"
        return scenario(id, title, duration, expect, ego=ego, actors=actors, end_when=ended)

    parked = [beside("car", side, (4.5 - nearer - car.width) / 2.0, car.width, gap=70.0) for side in SIDES]
    yield test("6.11.2", "Between two parked cars", 60, 50.0, (2.25 + SHAPES["car"].width / 2.0, 0.25), *parked)
    yield test("6.11.3", "Over a steel plate", 60, 50.0, (0.0, 0.2), *steel_plate(kmh(60 + change_kmh), 6.0))
    clear = car.width / 2.0 + 1.0 + SHAPES["adult"].width / 2.0
    adult = beside("adult", "right", 1.0 - nearer, car.width, gap=105.0, speed=kmh(5))
    yield test("6.11.4", "Past a walking adult", 30, 100.0, (-clear, 0.1), adult)
    bicycle = beside("bicycle", "left", 1.0 - nearer, car.width, gap=105.0, heading=math.pi)
    yield test("6.11.5", "Past a standing bicycle that faces us", 30, 100.0, (clear, 0.1), bicycle)
