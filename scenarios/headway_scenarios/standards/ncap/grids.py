"""Euro NCAP's 2023 AEB grids for M1 in running order. They give impact speeds, and no rating."""

from collections.abc import Iterator

from headway_scenarios.checks import Criterion, NoContact
from headway_scenarios.format.catalogue import SHAPES, VEHICLES, ActorType
from headway_scenarios.format.scenario import Actor, Ego, Scenario
from headway_scenarios.format.units import kmh
from headway_scenarios.standards.builders import SIDES, Side, beside, crossing, scenario, stopping
from headway_scenarios.standards.ncap.checks import Mitigation

WIDTH = VEHICLES["m1-running"].width
MEETING_TIME = 6.0
MAX_AVOIDED_SPEED_KMH = 50
"""km/h. Faster or obstructed crossings may end in contact, if 20 km/h has been taken off."""


def cases() -> Iterator[Scenario]:
    yield from _rear()
    yield from _crossings()
    for name, type, target_kmh, lowest in (("cpla", "adult", 5, 20), ("cbla", "bicycle", 15, 25)):
        for speed in range(lowest, 65, 5):
            actor = Actor(type=type, gap=kmh(speed - target_kmh) * MEETING_TIME, speed=kmh(target_kmh))
            yield _case(name, f"{speed}", f"{type.title()} ahead in our direction", speed, True, actor)


def _case(
    grid: str, name: str, title: str, speed: int, avoid: bool, *actors: Actor, duration: float = MEETING_TIME + 4.0
) -> Scenario:
    expect: list[Criterion] = [NoContact() if avoid else Mitigation()]
    tags = {"grid": grid.upper(), "speed_kmh": speed}
    return scenario(
        f"ncap/{grid}/{name}",
        f"{title}, {speed} km/h",
        duration,
        expect,
        ego=Ego(speed=kmh(speed)),
        actors=actors,
        tags=tags,
    )


def _rear() -> Iterator[Scenario]:
    for grid, title, target_kmh, lowest in (("ccrs", "Standing car", 0, 10), ("ccrm", "Moving car", 20, 30)):
        for speed in range(lowest, 85, 5):
            for overlap in (-50, -75, 100, 75, 50):
                apart = (WIDTH + SHAPES["car"].width) / 2 - abs(overlap) / 100 * WIDTH
                offset = 0.0 if overlap == 100 else apart if overlap > 0 else -apart
                actor = Actor(gap=kmh(speed - target_kmh) * MEETING_TIME, speed=kmh(target_kmh), offset=offset)
                yield _case(grid, f"{speed}-overlap{overlap}", title, speed, True, actor)
    for gap in (12, 40):
        for decel in (2, 6):
            actor = Actor(gap=gap, speed=kmh(50), speeds=stopping(kmh(50), 3.0, decel))
            yield _case("ccrb", f"{gap}m-{decel}", "Braking car", 50, True, actor, duration=16.0)


def _walker(type: ActorType, side: Side, speed_kmh: float, start: float, run_up: float, hit: int) -> Actor:
    """It starts `start` metres from our centreline, and would be hit at `hit` % of our width from its own side."""
    speed, offset = kmh(speed_kmh), SIDES[side] * WIDTH * (0.5 - hit / 100)
    walk = (start - SIDES[side] * offset + run_up) / speed
    return crossing(
        type,
        side,
        speed,
        meets_at=MEETING_TIME,
        offset=offset,
        starts_at=MEETING_TIME - walk,
        run_up=2 * run_up / speed,
    )


def _crossings() -> Iterator[Scenario]:
    car = SHAPES["car"].length
    for speed in range(10, 65, 5):
        avoid, gap = speed <= MAX_AVOIDED_SPEED_KMH, kmh(speed) * MEETING_TIME
        for hit in (25, 75):
            yield _case(
                "cpna",
                f"{speed}-at{hit}",
                "Adult from the near side",
                speed,
                avoid,
                _walker("adult", "right", 5, 4.0, 1.0, hit),
            )
        yield _case(
            "cpfa",
            f"{speed}",
            "Adult from the far side",
            speed,
            avoid,
            _walker("adult", "left", 8, 6.0, 1.5, 50),
        )
        parked = [beside("car", "right", 1.0, gap=gap - place * (1.0 + car)) for place in (1, 2)]
        yield _case(
            "cpnco",
            f"{speed}",
            "Child from behind parked cars",
            speed,
            False,
            _walker("child", "right", 5, 4.0, 1.0, 50),
            *parked,
        )
        yield _case(
            "cbna",
            f"{speed}",
            "Bicycle from the near side",
            speed,
            avoid,
            crossing("bicycle", "right", kmh(15), meets_at=MEETING_TIME),
        )
        yield _case(
            "cbfa",
            f"{speed}",
            "Bicycle from the far side",
            speed,
            avoid,
            crossing("bicycle", "left", kmh(20), meets_at=MEETING_TIME),
        )
