"""Ways in which CARLA, esmini and others write the format, or read it otherwise than we do."""

import math

import pytest

import headway
from tests.headway.openscenario.files import (
    EGO,
    LANES,
    OTHER,
    WIDTH,
    at,
    car,
    entity,
    event,
    follow,
    lane,
    played,
    polyline,
    private,
    road,
    scenario,
    speed,
    start,
    state,
    teleport,
    value,
    when,
)  # fmt: skip
from tests.support import written

ACROSS = '<Orientation type="relative" h="1.57"/>'


def edited(file, old, new):
    text = file.read_text("utf-8")
    assert old in text
    return written(file, text.replace(old, new))


def run(runner, file):
    return runner.run(headway.load_scenarios(file)[0])


def first_pose(positions, name):
    return [value(positions, name, each, 0) for each in ("x", "y", "heading")]


def stop_time(tmp_path, condition, **parts):
    return played(tmp_path, stop=f"{condition}</ConditionGroup><ConditionGroup>{at(20)}", **parts).time[-1]


@pytest.mark.parametrize(("description", "sign"), [("CARLA:Test", -1), ("Made for CARLA: a test", 1)])
def test_carlas_prefix_mirrors_y_and_headings(tmp_path, description, sign):
    beside = '<RelativeWorldPosition entityRef="Ego" dx="30" dy="2"><Orientation type="relative" h="1"/>'
    init = start("Ego", '<WorldPosition x="20" y="1.75" h="0.1"/>') + start(
        "Other", f"{beside}</RelativeWorldPosition>"
    )
    file = edited(scenario(tmp_path, init=init), "<FileHeader", f'<FileHeader description="{description}"')
    positions = headway.import_openscenario(file)
    assert first_pose(positions, "Ego") == pytest.approx([20, sign * 1.75, sign * 0.1])
    assert first_pose(positions, "Other") == pytest.approx([50, sign * 3.75, sign * 1.1])
    assert any("axes are CARLA's" in note for note in positions.notes) == (sign < 0)


def on_route(lane_id):
    waypoints = "".join(f"<Waypoint><Position>{lane(s, 1)}</Position></Waypoint>" for s in (500, 100))
    along = f'<InRoutePosition><FromLaneCoordinates pathS="0" laneId="{lane_id}"/></InRoutePosition>'
    return f'<RoutePosition><RouteRef><Route name="r">{waypoints}</Route></RouteRef>{along}</RoutePosition>'


@pytest.mark.parametrize(
    ("position", "advice"),
    [
        (lane(500, 1), "`h` of pi"),
        (lane(500, 1, inside='<Orientation type="relative" h="0"/>'), "`h` of pi"),
        ('<RoadPosition roadId="0" s="500" t="1.75"/>', "`h` of pi"),
        ('<RelativeLanePosition entityRef="Ego" dLane="1" ds="50"/>', "`h` of pi"),
        ('<WorldPosition x="500" y="1.75"/>', "gives no `h`"),
        (on_route(1), 'laneId="-1" puts it in lane 1'),
        (on_route(-1), None),
        (lane(500, 1, inside=f'<Orientation type="relative" h="{math.pi}"/>'), None),
        (lane(500, -1, inside=f'<Orientation type="relative" h="{math.pi}"/>'), None),
        ('<WorldPosition x="500" y="1.75" h="0"/>', None),
        ('<WorldPosition x="500" y="9"/>', None),
    ],
)
def test_a_vehicle_that_faces_against_the_traffic_by_default_is_named(runner, tmp_path, position, advice):
    notes = run(runner, scenario(tmp_path, init=EGO + start("Other", position))).notes
    found = [advice in note for note in notes if note.startswith("Other starts against the traffic")]
    assert found == ([True] if advice else [])


def test_the_wrong_way_depends_on_the_roads_rule_and_is_also_noted_after_init(tmp_path):
    keeps_left = road().replace("<road ", '<road rule="LHT" ')
    init = start("Ego", lane(10, 1)) + start("Other", lane(30, 1))
    assert played(tmp_path, init=init, xodr=keeps_left).notes == ()
    (note,) = played(tmp_path, event("jump", teleport(lane(90)), at(1)), init, xodr=keeps_left).notes
    assert note.startswith("Other starts against the traffic of lane -1")


@pytest.mark.parametrize("ended", ["completeState", "endTransition"])
def test_a_group_that_starts_again_resets_its_events(tmp_path, ended):
    events = event("fast", speed(15, "linear", "rate", 10), at(0, delay=2))
    events += event("slow", speed(5, "linear", "rate", 10), state("fast", ended, delay=2))
    file = edited(scenario(tmp_path, events, stop=24), 'Group name="g"', 'Group name="g" maximumExecutionCount="3"')
    speeds = headway.import_openscenario(file).entities["Other"]["speed"][350::300]
    assert speeds == pytest.approx([15, 5, 15, 5, 15, 5, 5])


def keep(distance, system):
    options = f'distance="{distance}" freespace="false" continuous="true" coordinateSystem="{system}"'
    return private(f'<LongitudinalAction><LongitudinalDistanceAction entityRef="Ego" {options}/></LongitudinalAction>')


@pytest.mark.parametrize("heading", [1.57, -1.0, 2.5])
def test_a_load_across_the_road_keeps_its_distance_along_the_road(tmp_path, heading):
    across = lane(5, inside=f'<Orientation type="relative" h="{heading}"/>')
    positions = played(tmp_path, init=EGO + start("Other", across, 0, keep(8, "road")))
    assert [value(positions, "Other", each, 10) for each in ("x", "y", "heading")] == pytest.approx(
        [102, -1.75, heading]
    )


@pytest.mark.parametrize(
    ("actions", "cause"),
    [
        ([keep(8, "entity")], "faces across the way of Ego"),
        ([follow(polyline((0, 50, -9), (1, 50, 9))), keep(8, "road")], "cannot reach that distance"),
    ],
)
def test_a_distance_that_cannot_be_kept_is_refused(tmp_path, actions, cause):
    with pytest.raises(headway.HeadwayError, match=cause):
        played(tmp_path, init=EGO + start("Other", lane(50, inside=ACROSS), 0, *actions))


@pytest.mark.parametrize("actions", [[], [follow(polyline((0, 100, -9), (1, 100, 9)))]], ids=["freely", "on a line"])
def test_whoever_crosses_the_road_measures_road_distances_along_it(tmp_path, actions):
    options = 'freespace="false" relativeDistanceType="longitudinal" coordinateSystem="road"'
    near = entity(f'<RelativeDistanceCondition entityRef="Ego" rule="lessThan" value="30" {options}/>', "Other")
    init = EGO + start("Other", lane(100, inside=ACROSS), 1, *actions)
    assert stop_time(tmp_path, near, init=init) == pytest.approx(6.0, abs=0.02)


@pytest.mark.parametrize(
    ("direction", "heading", "expected"),
    [("longitudinal", math.pi / 2, 10), ("longitudinal", math.pi, 14), ("lateral", math.pi / 2, -4), ("", math.pi, 6)],
)
def test_a_relative_speed_is_projected_on_the_triggering_entitys_axis(tmp_path, direction, heading, expected):
    axis = f'direction="{direction}"' if direction else ""
    between = "".join(
        entity(f'<RelativeSpeedCondition entityRef="Other" rule="{rule}" value="{expected + margin}" {axis}/>')
        for rule, margin in (("greaterThan", -0.01), ("lessThan", 0.01))
    )
    init = EGO + start("Other", f'<WorldPosition x="300" y="-90" h="{heading}"/>', 4)
    assert stop_time(tmp_path, between, init=init) == 0.0


@pytest.mark.parametrize(
    "position",
    [
        '<RelativeObjectPosition entityRef="Other" dx="-60" dy="3.5"/>',
        '<RelativeWorldPosition entityRef="Other" dx="-60" dy="3.5"/>',
        '<RelativeRoadPosition entityRef="Other" ds="-60" dt="3.5"/>',
        '<RelativeLanePosition entityRef="Other" ds="-60" dLane="1"/>',
    ],
)
@pytest.mark.parametrize(
    "condition",
    [
        '<ReachPositionCondition tolerance="20">{}</ReachPositionCondition>',
        '<DistanceCondition value="20" freespace="false" rule="lessThan">{}</DistanceCondition>',
        '<TimeToCollisionCondition value="2" freespace="false" rule="lessThan">'
        "<TimeToCollisionConditionTarget>{}</TimeToCollisionConditionTarget></TimeToCollisionCondition>",
    ],
    ids=["reach", "distance", "ttc"],
)
def test_a_relative_position_in_a_condition_moves_with_its_entity(tmp_path, position, condition):
    """The point starts 30 m ahead of the ego, which gains 5 m/s on it."""
    reached = entity(condition.format(f"<Position>{position}</Position>"))
    assert stop_time(tmp_path, reached) == pytest.approx(2.0, abs=0.011)


def test_a_condition_whose_position_is_off_the_road_says_so(tmp_path):
    nowhere = '<Position><RelativeLanePosition entityRef="Other" ds="0" dLane="-1"/></Position>'
    reached = entity(f'<ReachPositionCondition tolerance="999">{nowhere}</ReachPositionCondition>')
    positions = played(tmp_path, event("go", speed(9), reached), stop=1)
    assert value(positions, "Other", "speed", 1) == 5 and "has no lane -3" in positions.notes[0]


def test_a_lane_with_no_width_has_none_and_one_with_a_border_is_refused(tmp_path):
    def with_first_lane(inside):
        return road(lanes=LANES.replace(f'<lane id="-1">{WIDTH}', f'<lane id="-1">{inside}'))

    assert value(played(tmp_path, xodr=with_first_lane("")), "Other", "y", 5) == pytest.approx(-1.75)
    with pytest.raises(headway.HeadwayError, match="given by their border"):
        played(tmp_path, xodr=with_first_lane(WIDTH.replace("width", "border")))


def towing(trailer):
    parts = f'<TrailerHitch dx="-1"/><TrailerCoupler dx="3"/><Trailer>{trailer}</Trailer></Vehicle>'
    return car("Ego") + car("Other").replace("</Vehicle>", parts)


@pytest.mark.parametrize("trailer", ["", '<TrailerRef entityRef=""/>', '<EntityRef entityRef=""/>'])
def test_a_hitch_with_no_trailer_changes_nothing(tmp_path, trailer):
    assert value(played(tmp_path, entities=towing(trailer)), "Other", "x", 10) == pytest.approx(150)


@pytest.mark.parametrize("trailer", ['<TrailerRef entityRef="Ego"/>', '<Trailer name="box"/>'])
def test_a_towed_trailer_is_refused(tmp_path, trailer):
    with pytest.raises(headway.HeadwayError, match="a trailer that is towed"):
        played(tmp_path, entities=towing(trailer))


CRITERION = when('<ParameterCondition parameterRef="" value="" rule="lessThan"/>').replace(
    '"c"', '"criteria_Collision"'
)


@pytest.mark.parametrize(("others", "act_stop", "end"), [("", 12, 12.01), ("", 700, 700.01), (at(14), 12, 14)])
def test_carlas_criteria_are_left_out_and_the_act_ends_the_run(runner, tmp_path, others, act_stop, end):
    file = scenario(tmp_path, event("go", speed(6), at(1)), stop=CRITERION + others)
    edited(file, "</Act>", f"<StopTrigger><ConditionGroup>{at(act_stop)}</ConditionGroup></StopTrigger></Act>")
    result, trace = runner.run_with_trace(headway.load_scenarios(file)[0])
    assert result.verdict == "pass" and trace.time[-1] == pytest.approx(end)
    assert any(note.endswith("are not judged: criteria_Collision") for note in result.notes)


def profile(*entries, options='followingMode="position"', constraints=""):
    listed = "".join(
        f'<SpeedProfileEntry speed="{speed}" time="{time}"/>'.replace(' time="None"', "") for time, speed in entries
    )
    action = f"<SpeedProfileAction {options}>{constraints}{listed}</SpeedProfileAction>"
    return private(f"<LongitudinalAction>{action}</LongitudinalAction>")


LIMITED = '<DynamicConstraints maxAcceleration="2" maxSpeed="9"/>'


@pytest.mark.parametrize(
    ("action", "speeds"),
    [
        (profile((0, 10), (4, 2), (2, 6)), {2.5: 9, 6: 2, 7: 4, 8: 6, 10: 6}),
        (profile((2, 9), (0, 1), (1, 1), (1, 3)), {3: 7, 4.5: 1, 5.5: 2}),
        (profile(*[(0.025, 5 + n / 40) for n in range(1, 201)]), {4: 7, 7: 10, 9: 10}),
        (profile((None, 9), (1, 0), constraints=LIMITED), {3: 7, 4: 9, 5: 0}),
        (profile((1, 20), options='followingMode="follow"', constraints=LIMITED), {3: 7, 9: 9}),
        (profile((2, -1), options='followingMode="position" entityRef="Ego"'), {3: 7, 9: 9}),
    ],
)
def test_a_speed_profile_counts_each_time_from_the_entry_before(tmp_path, action, speeds):
    positions = played(tmp_path, event("wave", action, at(2)))
    assert {time: value(positions, "Other", "speed", time) for time in speeds} == pytest.approx(speeds, abs=0.011)


def test_a_speed_profile_ends_with_its_last_entry_or_at_the_next_speed_action(tmp_path):
    wave = event("wave", profile((0, 10), (4, 2), (2, 6)), at(2))
    positions = played(tmp_path, wave, stop=state("wave", "completeState"))
    assert (positions.time[-1], positions.entities["Other"]["x"][-1]) == pytest.approx((8.0, 142.0), abs=0.02)
    assert value(played(tmp_path, wave + event("halt", speed(1), at(3))), "Other", "speed", 10) == 1


def test_the_driver_follows_the_egos_speed_profile(runner, tmp_path):
    file = scenario(tmp_path, init=start("Ego", lane(10), 10, profile((4, 14), (4, 8))) + OTHER, stop=12)
    speeds = runner.simulate(headway.load_scenarios(file)[0])["ego_speed"]
    assert speeds[[200, 600, 1200]] == pytest.approx([12, 11, 8], abs=0.3)
