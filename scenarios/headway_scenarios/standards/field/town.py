"""AEB in town: bends and turns in which it must stay silent, and conflicts in which braking helps or harms."""

import math
from collections.abc import Iterator

from headway_scenarios.checks import Never, NoContact, Signal
from headway_scenarios.checks.base import HEADWAY_CLAUSE
from headway_scenarios.format.catalogue import SHAPES, VEHICLES
from headway_scenarios.format.scenario import Actor, Bend, Ego, LaneChange, Scenario
from headway_scenarios.format.units import kmh
from headway_scenarios.standards.builders import BRAKING, LANE_WIDTH, SIDES, act, crossing, scenario
from headway_scenarios.standards.r152.checks import Silent
from headway_scenarios.standards.r152.declaration import AebDeclaration

MEETING_TIME = 5.0
CAR, OWN = SHAPES["car"], VEHICLES["m1-running"]
SILENT = (Silent(clause=HEADWAY_CLAUSE), NoContact(validity=True))


def cases(aeb: AebDeclaration) -> Iterator[Scenario]:
    for case in (*_turns(), *_crossing_cars(), *_cut_ins()):
        reason = aeb.exclusion("car", 3.6 * case.ego.speed)
        yield case.model_copy(update={"not_applicable": reason}) if reason else case


def _turns() -> Iterator[Scenario]:
    for side, sign in SIDES.items():
        for speed, radius in ((15, 8.0), (25, 14.0)):
            bends = (Bend(length=20.0), Bend(length=radius * math.pi / 2.0, radius=sign * radius))
            ego = Ego(speed=kmh(speed), bends=bends)
            # It faces us in the other lane of the road that we turn into, which our circle would run into.
            place = {"gap": 20.0 + radius - LANE_WIDTH - CAR.width / 2.0, "offset": sign * (radius + 7.0)}
            waiting = Actor(heading=-sign * math.pi / 2.0, **place)
            indicator = (act("turn_indicator", 0.5),)
            title, duration = "A car waits beyond the exit of our turn", round((45.0 + 2.0 * radius) / kmh(speed))
            id = f"field/town/turn-exit-{side}-{speed}"
            yield scenario(id, title, duration, SILENT, ego=ego, actors=(waiting,), actions=indicator)
        ahead = (Bend(length=30.0), Bend(length=40.0, radius=sign * 25.0))
        # It comes round the same bend in the other lane.
        start = 30.0 + (25.0 + LANE_WIDTH) * math.sin(1.6), sign * (25.0 - (25.0 + LANE_WIDTH) * math.cos(1.6))
        oncoming = Actor(
            gap=start[0] - CAR.width / 2.0,
            offset=start[1],
            heading=sign * 1.6 + math.pi,
            speed=kmh(15),
            bends=(Bend(length=1.6 * (25.0 + LANE_WIDTH), radius=-sign * (25.0 + LANE_WIDTH)),),
        )
        ego = Ego(speed=kmh(30), bends=ahead)
        title = "A car comes toward us on the outside of a bend"
        yield scenario(f"field/town/oncoming-in-bend-{side}", title, 12.0, SILENT, ego=ego, actors=(oncoming,))


def _crossing_cars() -> Iterator[Scenario]:
    for side, sign in SIDES.items():
        ego = Ego(speed=kmh(30))
        stops_at = sign * (OWN.width / 2.0 + 1.0 + CAR.length / 2.0)
        slowing = ((1.0, kmh(36)), (MEETING_TIME, 0.0))
        yielding = crossing("car", side, kmh(36), meets_at=MEETING_TIME, offset=stops_at, speeds=slowing)
        title = "A car from the side stops 1 m short of us"
        yield scenario(f"field/town/yields-{side}", title, 8.0, SILENT, ego=ego, actors=(yielding,))

        # It runs into our rear quarter, and comes into view too late for a stop before its path.
        late = crossing(
            "car",
            side,
            kmh(30),
            meets_at=MEETING_TIME,
            gap=-OWN.length - CAR.width + 0.3,
            offset=sign * (OWN.width + CAR.length) / 2.0,
            appears=MEETING_TIME - 1.55,
        )
        expect = [
            Never(name="braking into its path", condition=BRAKING),
            Signal(name="it was seen", signal="subject_reported", statistic="max", at_least=1.0, validity=True),
        ]
        title = "Braking would stop us in the path of a crossing car"
        id = f"field/town/no-stop-in-its-path-{side}"
        yield scenario(id, title, 9.0, expect, ego=ego, actors=(late,), sensor="corner", end_when="clearance < 0.6")


def _cut_ins() -> Iterator[Scenario]:
    for side, sign in SIDES.items():
        for speed, other, ttc in ((50, 20, 2.0), (30, 10, 2.0), (70, 40, 2.2)):
            change = (LaneChange(at=2.0, offset=-sign * LANE_WIDTH, duration=2.5),)
            place = {"placed_at": 2.0 + ttc, "offset": sign * LANE_WIDTH}
            actor = Actor(speed=kmh(other), lane_changes=change, **place)
            title = f"A slower car begins to cut in {ttc:g} s before we would reach it"
            id = f"field/town/cut-in-{side}-{speed}"
            yield scenario(id, title, 9.0, [NoContact()], ego=Ego(speed=kmh(speed)), actors=(actor,))
