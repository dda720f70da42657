"""GB 39901's tests 6.5 to 6.10: each set-up twice, and at the limits of its tolerances."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

from headway_scenarios.checks import NoContact, ValidApproach
from headway_scenarios.format.catalogue import BICYCLE_CRANK_OFFSET, VEHICLES, ActorType, VehicleName
from headway_scenarios.format.scenario import Actor, Ego, Scenario
from headway_scenarios.format.units import kmh
from headway_scenarios.standards.builders import SIDES, Side, crossing, scenario, stopping
from headway_scenarios.standards.gb39901.checks import Performance, Target
from headway_scenarios.standards.r152.declaration import AebDeclaration

START = 2.5
MEETING_TIME = START + 4.0
"""s. After a straight approach, the test begins at a TTC of 4 s."""
MIN_FRICTION = 0.8
NONE = (0, 0, 0, 0)
Limits = tuple[int, ...]
"""The greatest impact speed in km/h: M1 in running order and laden, then N1 if it is tested."""


@dataclass(frozen=True)
class Procedure:
    clause: str
    title: str
    target: Target
    target_kmh: tuple[float, float]
    """The lowest and the highest."""
    limits: Mapping[int, Limits]


FAST = {20: NONE, 40: (0, 10, 0, 25), 60: (40, 40, 40, 45)}
PROCEDURES = (
    Procedure(
        "6.5",
        "Stationary car",
        "car",
        (0, 0),
        {10: NONE, 20: NONE, 40: (0, 0, 0, 10), 60: (35, 35, 35, 40), 80: (50, 50)},
    ),
    Procedure("6.6", "Moving car", "car", (18, 20), {30: NONE, 60: (0, 0, 0, 10), 80: (35, 35)}),
    Procedure("6.7", "Braking car", "car", (48, 50), {50: (0, 0, 0, 10)}),
    Procedure("6.8", "Crossing child", "child", (4.8, 5.2), {20: NONE, 40: (0, 0, 0, 10), 60: (35, 35, 35, 40)}),
    Procedure("6.9", "Crossing bicycle", "bicycle", (14, 15), FAST),
    Procedure("6.10", "Crossing scooter", "scooter", (19, 20), FAST),
)
VARIANTS: dict[str, tuple[Side, int]] = {
    "": ("right", 0), "/run2": ("left", 0), "/slow-left": ("left", -1), "/slow-right": ("right", -1),
    "/fast-left": ("left", 1), "/fast-right": ("right", 1),
}  # fmt: skip
"""The side, and the end of our speed's tolerance; 0 is the nominal speed."""


def cases(aeb: AebDeclaration) -> Iterator[Scenario]:
    """All four kinds of target are mandatory, so only the vehicle category can exclude a case."""
    for test in PROCEDURES:
        for speed, limits in test.limits.items():
            for (vehicle, limit), variant in product(zip(VEHICLES, limits, strict=False), VARIANTS):
                case, reason = case_of(test, vehicle, speed, limit, variant), aeb.category_exclusion(vehicle)
                yield case.model_copy(update={"not_applicable": reason}) if reason else case


def case_of(test: Procedure, vehicle: VehicleName, speed: int, limit: int, variant: str = "") -> Scenario:
    side, end = VARIANTS[variant]
    own = (speed, speed + 2) if speed <= 30 else (speed - 2, speed)
    other = (20, 22) if (test.clause, speed) == ("6.6", 30) else test.target_kmh
    nominal = {"child": 5}.get(test.target, 20 if test.clause == "6.6" else other[1])
    ego_kmh, target_kmh = (own[end > 0], other[(end > 0) == (side == "left")]) if end else (speed, nominal)
    tolerance = 0.2 if test.target == "car" else 0.1
    stray = tolerance * SIDES[side] * end
    keys: dict[str, Any] = {}
    if test.clause == "6.7":
        decel = 4.0 + 0.5 * end
        # Where the speeds differ, the gap is planned for the moment at which the lead brakes.
        speeds = stopping(kmh(target_kmh), START + 0.5, decel)
        actor = Actor(gap=40.0 - 0.5 * end, placed_at=START + 0.5, offset=stray, speed=kmh(target_kmh), speeds=speeds)
        keys = {"motion": "braking", "start": 0.0, "lead_gap": (39.0, 41.0), "lead_decel": (3.5, 4.5)}
    elif test.target == "car":
        actor = Actor(placed_at=MEETING_TIME, speed=kmh(target_kmh), offset=stray)
    else:
        aim = SIDES[side] * BICYCLE_CRANK_OFFSET * (test.target == "bicycle")
        actor = _crossing(test.target, side, kmh(target_kmh), aim + stray)
        keys = {"motion": "crossing", "offset": aim}
    validity = ValidApproach(
        clause=f"GB 39901 {test.clause}",
        run_in=2.0,
        ego_speed=(kmh(own[0]), kmh(own[1])),
        target_speed=(kmh(other[0]), kmh(other[1])),
        offset_tolerance=tolerance,
        min_friction=MIN_FRICTION,
        **keys,
    )
    setup = f"gb39901/{test.clause}/{vehicle}-{speed}"
    mark = "6.5-6.7" if test.target == "car" else test.clause
    return scenario(
        setup + variant,
        f"{test.title}, {ego_kmh:g} km/h",
        MEETING_TIME + 4.0,
        [validity, Performance(target=test.target, at_most=kmh(limit), needs_peak=speed > 10), NoContact()],
        ego=Ego(vehicle=vehicle, speed=kmh(ego_kmh)),
        actors=(actor,),
        tags={"limit_kmh": limit} | ({} if end else {"approval": mark, "setup": setup}),
    )


def _crossing(target: Target, side: Side, speed: float, offset: float) -> Actor:
    """The child sets off as the test starts. The others gather speed before it, out of sight."""
    if target == "child":
        return crossing("child", side, speed, meets_at=MEETING_TIME, offset=offset, starts_at=START, run_up=0.5)
    type: ActorType = "bicycle" if target == "bicycle" else "motorcycle"
    return crossing(type, side, speed, meets_at=MEETING_TIME, offset=offset, appears=START)
