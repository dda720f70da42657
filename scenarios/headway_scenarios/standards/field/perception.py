"""Cases in which the right object must be chosen, and kept. The figures are ours, and no standard's."""

from collections.abc import Iterator

from headway_scenarios.checks import NoContact, Signal
from headway_scenarios.checks.base import HEADWAY_CLAUSE
from headway_scenarios.format.scenario import Actor, Bend, Ego, Road, Scenario
from headway_scenarios.format.units import kmh
from headway_scenarios.standards.builders import LANE_WIDTH, following, lead, scenario
from headway_scenarios.standards.r152.checks import Silent


def cases() -> Iterator[Scenario]:
    unbraked = Signal(name="braking for a car beside our lane", signal="ego_accel", statistic="min", at_least=-1.0)
    yield following(
        "field/perception/bend-entry",
        "A car stands in the next lane, outside a bend that only the lead has entered",
        14.0,
        [lead(13.0, time_gap=2.2), Actor(gap=100.0, offset=-LANE_WIDTH)],
        [NoContact(), unbraked, Silent(clause=HEADWAY_CLAUSE)],
        ego={"time_gap": 2.2},
        road=Road(bends=(Bend(length=80.0), Bend(length=200.0, radius=125.0))),
    )
    yield following(
        "field/perception/parked-row",
        "We follow the lead past parked cars, with 0.44 m to spare",
        16.0,
        [lead(10.0), *(Actor(gap=50.0 + 9.0 * n, offset=-2.2) for n in range(7))],
        [NoContact(), unbraked],
    )
    yield scenario(
        "field/perception/dropouts",
        "A standing car is lost for 0.3 s at a time, with a parked one in view",
        9.0,
        [NoContact()],
        ego=Ego(speed=kmh(60)),
        actors=(Actor(placed_at=5.0), Actor(placed_at=5.0, gap=10.0, offset=-LANE_WIDTH)),
        parameters={"sensor": {"dropout_rate": 0.5, "dropout_duration": 0.3}},
    )
