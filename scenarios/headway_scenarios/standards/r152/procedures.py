"""UN R152's warning and activation tests, 6.4 to 6.7, at every speed of its tables and at its tolerances' limits."""

from collections.abc import Iterator
from dataclasses import dataclass

from headway_scenarios.checks import NoContact, NotEarly
from headway_scenarios.format.catalogue import BICYCLE_CRANK_OFFSET, VEHICLES, VehicleName
from headway_scenarios.format.scenario import Actor, Ego, Scenario
from headway_scenarios.format.units import kmh
from headway_scenarios.standards.builders import SIDES, Side, crossing, scenario
from headway_scenarios.standards.r152.checks import EmergencyBraking, ImpactSpeed
from headway_scenarios.standards.r152.declaration import AebDeclaration
from headway_scenarios.standards.r152.tables import Target, max_impact_speed, prescribed_speeds, table
from headway_scenarios.standards.r152.validity import ValidTest

FUNCTIONAL_START = 2.5
MEETING_TIME = FUNCTIONAL_START + 4.0
"""Seconds: after a straight approach, the functional part begins at a TTC of 4 s."""


@dataclass(frozen=True)
class Procedure:
    clause: str
    title: str
    target: Target
    approval: str
    target_kmh: float
    target_range: tuple[float, float]
    offset: float
    """The greatest that is allowed, to either side."""


@dataclass(frozen=True)
class Variant:
    name: str
    ego_kmh: float
    target_kmh: float
    offset: float
    side: Side


def procedures(edition: str) -> list[Procedure]:
    return [
        Procedure("6.4", "Stationary car", "car", "C", 0.0, (0.0, 0.0), 0.2),
        Procedure("6.5", "Moving car", "car", "C", 20.0, (18.0, 20.0), 0.2),
        Procedure("6.6", "Crossing child", "pedestrian", "P", 5.0, (4.6, 5.0), 0.1),
        Procedure(
            "6.7", "Crossing bicycle", "bicycle", "B", 15.0, (14.0, 15.0) if edition == "02" else (14.5, 15.5), 0.1
        ),
    ]


def cases(edition: str, aeb: AebDeclaration) -> Iterator[Scenario]:
    for test in procedures(edition):
        for vehicle in VEHICLES:
            prescribed = prescribed_speeds(edition, test.clause, vehicle)
            along = int(test.target_kmh) if test.target == "car" else 0
            for speed in sorted({*prescribed, *(row + along for row in table(edition, test.target, vehicle))}):
                tolerance = (speed, speed + 2) if edition == "02" and speed <= prescribed[0] else (speed - 2, speed)
                for variant in _variants(test, speed, tolerance, speed in prescribed):
                    case = _case(edition, test, vehicle, speed, tolerance, variant, speed in prescribed)
                    reason = aeb.exclusion(test.target, variant.ego_kmh, vehicle, edition)
                    yield case.model_copy(update={"not_applicable": reason}) if reason else case


def _variants(test: Procedure, speed: int, tolerance: tuple[int, int], prescribed: bool) -> Iterator[Variant]:
    yield Variant("", speed, test.target_kmh, 0.0, "right")
    if prescribed:
        yield Variant("/run2", speed, test.target_kmh, 0.0, "left")
    for side, sign in SIDES.items():
        # Each of our speed limits meets each of the target's, and each offset.
        yield Variant(f"/slow-{side}", tolerance[0], test.target_range[sign > 0], sign * test.offset, side)
        yield Variant(
            f"/fast-{side}",
            tolerance[1],
            test.target_range[sign < 0],
            (1 if test.target == "car" else -1) * sign * test.offset,
            side,
        )
        if test.target == "bicycle":
            yield Variant(f"/10kmh-{side}", speed, 10.0, 0.0, side)


def _case(
    edition: str, test: Procedure, vehicle: VehicleName, speed: int, tolerance: tuple[int, int], run: Variant,
    prescribed: bool,
) -> Scenario:  # fmt: skip
    setup = f"r152/{test.clause}/{vehicle}-{speed}"
    row = speed - test.target_kmh if test.target == "car" else speed
    # 5.2.3.4 holds for bicycles from 10 km/h, which is slower than the test of 6.7 has them.
    allowed = (run.target_kmh, run.target_kmh) if run.target_kmh < test.target_range[0] else test.target_range
    tags: dict[str, str | float] = {"target": test.title, "vehicle": vehicle, "speed_kmh": row}
    tags["limit_kmh"] = max_impact_speed(edition, test.target, vehicle, row)
    if prescribed and run.name in ("", "/run2"):
        tags |= {"approval": test.approval, "setup": setup}
    return scenario(
        setup + run.name,
        f"{test.title}, {run.ego_kmh:g} km/h",
        MEETING_TIME + 3.5,
        [
            ValidTest(
                clause=f"R152 {test.clause}",
                target=test.target,
                ego_speed=(kmh(tolerance[0]), kmh(tolerance[1])),
                target_speed=(kmh(allowed[0]), kmh(allowed[1])),
            ),
            ImpactSpeed(target=test.target, edition=edition, test_speed=kmh(row)),
            EmergencyBraking(target=test.target, avoidable=test.target == "car" and not tags["limit_kmh"]),
            NoContact(),
            NotEarly(),
        ],
        ego=Ego(vehicle=vehicle, speed=kmh(run.ego_kmh)),
        actors=(target_of(test.target, run),),
        tags=tags,
    )


def target_of(target: Target, run: Variant) -> Actor:
    speed = kmh(run.target_kmh)
    if target == "car":
        return Actor(placed_at=MEETING_TIME, speed=speed, offset=run.offset)
    if target == "pedestrian":
        return crossing(
            "child",
            run.side,
            speed,
            meets_at=MEETING_TIME,
            offset=run.offset,
            starts_at=FUNCTIONAL_START,
            run_up=0.5,
        )
    # The bicycle is hidden while it gathers speed, and it is its crank that meets our centreline.
    offset = run.offset + SIDES[run.side] * BICYCLE_CRANK_OFFSET
    return crossing(
        "bicycle",
        run.side,
        speed,
        meets_at=MEETING_TIME,
        offset=offset,
        starts_at=FUNCTIONAL_START,
        run_up=1.0,
        appears=FUNCTIONAL_START + 1.0,
    )
