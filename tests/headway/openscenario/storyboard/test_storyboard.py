"""Triggers and actions, against values worked out by hand."""

import math

import numpy as np
import pytest

from tests.headway.openscenario.files import (
    EGO,
    at,
    car,
    entity,
    event,
    follow,
    lane,
    lane_change,
    played,
    polyline,
    private,
    road,
    speed,
    start,
    state,
    teleport,
    value,
    when,
)  # fmt: skip

TO_OTHER = 'entityRef="Other" rule="lessThan"'
ALONG = 'relativeDistanceType="longitudinal"'


@pytest.mark.parametrize(
    ("condition", "time"),
    [
        (at(2), 2.0),
        (at(2, "greaterThan"), 2.01),
        (at(2, delay=1.5), 3.5),
        (at(2, "lessThan", edge="falling"), 2.0),
        (at(0, edge="rising"), 600.0),
        (at(1, edge="rising", delay=2) + at(3), 3.0),
        (at(1, edge="rising", delay=2) + at(3.01), 600.0),
        # The reference points are 90 m apart, the boxes 86 m, and we close at 5 m/s.
        (entity(f'<RelativeDistanceCondition {TO_OTHER} {ALONG} value="60" freespace="false"/>'), 6.01),
        (entity(f'<RelativeDistanceCondition {TO_OTHER} {ALONG} value="60" freespace="true"/>'), 5.21),
        (entity(f'<TimeHeadwayCondition {TO_OTHER} {ALONG} value="4" freespace="true"/>'), 9.21),
        (entity('<TraveledDistanceCondition value="30"/>', "Ego", "Other"), 3.0),
        (entity('<TraveledDistanceCondition value="30"/>', "Ego", "Other", rule="all"), 6.0),
        (entity('<RelativeSpeedCondition entityRef="Other" rule="greaterThan" value="4.9"/>'), 0.0),
        (entity('<CollisionCondition><EntityRef entityRef="Other"/></CollisionCondition>'), 600.0),
        (
            entity(f'<ReachPositionCondition tolerance="2"><Position>{lane(52)}</Position></ReachPositionCondition>'),
            4.0,
        ),
        (
            entity(
                f'<TimeToCollisionCondition {ALONG} rule="lessThan" value="3" freespace="true">'
                '<TimeToCollisionConditionTarget><EntityRef entityRef="Other"/></TimeToCollisionConditionTarget>'
                "</TimeToCollisionCondition>"
            ),
            14.21,
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:.*time limit")
def test_a_trigger_fires_when_it_should(tmp_path, condition, time):
    assert played(tmp_path, stop=condition).time[-1] == pytest.approx(time)


@pytest.mark.parametrize(
    ("dynamics", "duration"),
    [
        (("linear", "time", 4), 4.0),
        (("linear", "rate", -2), 5.0),
        (("linear", "distance", 30), 3.0),
        (("sinusoidal", "rate", 2), 2.5 * math.pi),
        (("cubic", "rate", 3), 5.0),
        (("linear", "time", 0.5), 2.5),  # Its Performance allows 4 m/s2.
    ],
)
def test_a_ramp_takes_its_time_and_covers_its_distance(tmp_path, dynamics, duration):
    events, cars = event("up", speed(15, *dynamics), at(1)), car("Ego") + car("Other", accel=4)
    run = played(tmp_path, events, stop=state("up", "endTransition"), entities=cars)
    assert run.time[-1] == pytest.approx(1.0 + duration, abs=0.011)
    assert run.entities["Other"]["x"][-1] == pytest.approx(
        105.0 + 10.0 * duration + 15.0 * (run.time[-1] - 1 - duration), abs=0.01
    )


@pytest.mark.parametrize(
    ("priority", "at_5", "at_9"), [("override", 6.0, 6.0), ("parallel", 9.0, 10.0), ("skip", 9.0, 10.0)]
)
def test_priority_decides_what_becomes_of_a_running_event(tmp_path, priority, at_5, at_9):
    events = event("up", speed(10, "linear", "rate", 1), at(1)) + event("over", lane_change(-1), at(2), priority)
    run = played(tmp_path, events)
    assert [value(run, "Other", "speed", time) for time in (5, 9)] == pytest.approx([at_5, at_9])
    assert value(run, "Other", "y", 5) == pytest.approx(-5.25 if priority == "skip" else -1.75)


def test_an_event_runs_as_often_as_it_may(tmp_path):
    faster = speed('<RelativeTargetSpeed entityRef="Other" value="1" speedTargetValueType="delta" continuous="false"/>')
    assert value(played(tmp_path, event("up", faster, at(1), count=3)), "Other", "speed", 5) == 8.0


def test_a_variable_is_seen_a_step_after_it_is_set(tmp_path):
    head = '<VariableDeclarations><VariableDeclaration name="n" variableType="int" value="2"/></VariableDeclarations>'
    triple = '<ModifyAction><Rule><MultiplyByValue value="3"/></Rule></ModifyAction>'
    events = event(
        "set", f'<GlobalAction><VariableAction variableRef="n">{triple}</VariableAction></GlobalAction>', at(1)
    )
    stop = when('<VariableCondition variableRef="n" rule="equalTo" value="6"/>')
    assert played(tmp_path, events, stop=stop, head=head).time[-1] == pytest.approx(1.01)


def test_a_lane_change_by_rate_keeps_the_speed_over_the_ground(tmp_path):
    other = played(tmp_path, event("over", lane_change(-1, dimension="rate", amount=2), at(1))).entities["Other"]
    assert np.diff(other["y"]).max() == pytest.approx(0.02, rel=1e-3)
    assert np.hypot(np.diff(other["x"]), np.diff(other["y"])) == pytest.approx(0.05, rel=1e-3)
    assert other["heading"].max() == pytest.approx(math.asin(2 / 5), abs=1e-3) and other["y"][-1] == pytest.approx(
        -1.75
    )


def test_speed_in_a_bend_is_along_the_entitys_own_path(tmp_path):
    run = played(tmp_path, xodr=road('<arc curvature="0.02"/>', 300))
    assert value(run, "Other", "heading", 10) == pytest.approx(100 / 50 + 50 / 55.25)
    assert math.hypot(value(run, "Other", "x", 10), value(run, "Other", "y", 10) - 50) == pytest.approx(55.25)


@pytest.mark.parametrize(("minor", "heading"), [(2, 0.1), (3, 2.1)])
def test_an_orientation_with_no_type_is_relative_from_version_1_3(tmp_path, minor, heading):
    init = EGO + start("Other", lane(100, inside='<Orientation h="0.1"/>'))
    run = played(tmp_path, init=init, xodr=road('<arc curvature="0.02"/>', 300), minor=minor)
    assert value(run, "Other", "heading", 1) == pytest.approx(heading)


def test_one_who_faces_across_the_road_walks_straight_ahead(tmp_path):
    run = played(tmp_path, init=EGO + start("Other", lane(100, inside='<Orientation h="${pi/2}"/>'), 1))
    assert (value(run, "Other", "x", 8), value(run, "Other", "y", 8)) == pytest.approx((100, 6.25))


def test_a_timed_trajectory_waits_moves_and_goes_on(tmp_path):
    path = polyline((0, 50, -5), (1, 50, -5), (3, 50, 1))
    timing = '<Timing domainAbsoluteRelative="relative" scale="2" offset="0.5"/>'
    run = played(tmp_path, event("cross", follow(path, timing), at(1)))
    assert [value(run, "Other", "y", time) for time in (3.5, 5.5, 7.5, 9.5)] == pytest.approx([-5, -2, 1, 4])
    assert value(run, "Other", "x", 9.5) == pytest.approx(50)


def test_a_continuous_distance_follows_the_other_entity(tmp_path):
    keys = 'entityRef="Ego" timeGap="2" freespace="true" continuous="true" displacement="leadingReferencedEntity"'
    keep = private(f"<LongitudinalAction><LongitudinalDistanceAction {keys}/></LongitudinalAction>")
    init = EGO + start("Other", lane(100), 0, keep)
    run = played(tmp_path, event("up", speed(20, "linear", "time", 5), at(1)), init, actor="Ego")
    ego, other = run.entities["Ego"], run.entities["Other"]
    assert other["x"] - ego["x"] - 4.0 == pytest.approx(2.0 * ego["speed"])


@pytest.mark.parametrize("first_speed", [0, 3, 12])
def test_synchronized_entities_arrive_together_though_the_master_slows(tmp_path, first_speed):
    targets = (
        f"<TargetPositionMaster>{lane(110)}</TargetPositionMaster><TargetPosition>{lane(160, -2)}</TargetPosition>"
    )
    final = (
        '<FinalSpeed><AbsoluteSpeed value="8"><TargetDistanceSteadyState distance="10"/></AbsoluteSpeed></FinalSpeed>'
    )
    sync = private(f'<SynchronizeAction masterEntityRef="Ego">{targets}{final}</SynchronizeAction>')
    init = EGO + start("Other", lane(100, -2), first_speed, sync)
    run = played(tmp_path, event("slow", speed(7, "linear", "time", 2), at(2)), init, 20, actor="Ego")
    arrival = int(np.argmax(run.entities["Ego"]["x"] >= 110))
    assert run.entities["Other"]["x"][arrival] == pytest.approx(160, abs=0.2)
    assert run.entities["Other"]["speed"][arrival - 100 : arrival] == pytest.approx(8)


def test_a_relative_teleport_uses_the_place_of_that_moment(tmp_path):
    beside = teleport('<RelativeLanePosition entityRef="Ego" dLane="1" ds="20" offset="0.5"/>')
    run = played(tmp_path, event("jump", beside, at(3)))
    assert (value(run, "Other", "x", 4), value(run, "Other", "y", 4)) == pytest.approx((65, 2.25))


def test_init_waits_for_the_entities_that_it_names(tmp_path):
    slower = '<RelativeTargetSpeed entityRef="Ego" value="-3" speedTargetValueType="delta" continuous="false"/>'
    run = played(
        tmp_path, init=start("Other", '<RelativeObjectPosition entityRef="Ego" dx="30" dy="0"/>', slower) + EGO
    )
    assert value(run, "Other", "x", 2) == pytest.approx(54)


def test_an_empty_orientation_is_none(tmp_path):
    init = EGO + start("Other", lane(100, inside="<Orientation/>"))
    run = played(tmp_path, init=init, xodr=road('<arc curvature="0.02"/>', 300), minor=2)
    assert value(run, "Other", "heading", 1) == pytest.approx(2.0)
