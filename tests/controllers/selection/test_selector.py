"""Tracking and the choice of targets, through the built FMUs."""

import math
import random

import pytest

import headway
from tests.support import BUILD, Fmu

CYCLE = 0.05


def show(fmu, *objects, slots=8):
    """One list. Each object is a dict of its ports; None leaves a slot empty."""
    for n in range(slots):
        found = objects[n] if n < len(objects) else None
        fmu.set(**{f"object{n + 1}_{name}": value for name, value in {"valid": bool(found), **(found or {})}.items()})
    return fmu.run(CYCLE)


def drive(fmu, seconds, scene, slots=8):
    """`scene` gives the list at a time. Yields that time after each cycle."""
    for cycle in range(round(seconds / CYCLE)):
        show(fmu, *scene(cycle * CYCLE), slots=slots)
        yield cycle * CYCLE


def car(gap, rate=0.0, left=0.0, id=1, **rest):
    return {"range": gap, "range_rate": rate, "lateral_offset": left, "id": id, **rest}


def first_braking(assist, scene, seconds=5.0, slots=8):
    return next((time for time in drive(assist, seconds, scene, slots) if assist["aeb_state"] == 3), None)


def standing(time, **rest):
    return car(80.0 - 16.0 * time, -16.0, **rest)


@pytest.fixture
def selector(fmus):
    return Fmu(fmus["selector"]).start().set(ego_speed=12.0)


@pytest.fixture
def assist(fmus):
    return Fmu(fmus["assist"]).start().set(ego_speed=16.0)


def test_on_a_curve_the_car_in_our_lane_is_chosen_over_the_one_straight_ahead(selector):
    selector.set(ego_speed=12.5, yaw_rate=0.1)
    assert show(selector, car(25.0), car(30.0, left=4.9, id=2)).run(0.5)["lsf_target_id"] == 2


@pytest.mark.parametrize("seed", range(5))
def test_neither_ids_nor_slots_nor_duplicates_change_the_target(selector, seed):
    draw = random.Random(seed)

    def scene(time):
        reports = [car(20.0 + draw.gauss(0.0, 0.2), id=draw.randint(1, 255)) for _ in range(draw.randint(1, 3))]
        reports += [car(18.0, left=3.5, id=draw.randint(1, 255)), None, None]
        return draw.sample(reports, len(reports))

    chosen = [(selector["lsf_target_id"], selector["lsf_range"]) for time in drive(selector, 10.0, scene) if time > 0.5]
    assert len({id for id, _ in chosen}) == 1
    assert all(abs(gap - 20.0) < 1.0 for _, gap in chosen)


def test_an_id_that_passes_to_another_object_does_not_carry_its_history(selector):
    list(drive(selector, 3.0, lambda time: [car(20.0)]))
    show(selector, car(60.0, -12.0, left=5.0))
    assert (selector["lsf_range"], selector["lsf_target_coasting"]) == (pytest.approx(20.0, abs=0.2), True)


@pytest.mark.parametrize(("kind", "kept"), [(0, 2.6), (1, 0.15)], ids=["bare radar", "classifying sensor"])
def test_a_lead_is_predicted_through_a_dropout_and_then_given_up(selector, kind, kept):
    list(drive(selector, 3.0, lambda time: [car(20.0 + time, 1.0, kind=kind)]))
    list(drive(selector, kept, lambda time: []))
    assert (selector["lsf_target_valid"], selector["lsf_range"]) == (True, pytest.approx(23.0 + kept, abs=0.3))
    assert not selector.run(0.6)["lsf_target_valid"]


@pytest.mark.parametrize("ground_speed", [0.0, 8.0, -8.0])
def test_only_what_drives_our_way_has_moved(selector, ground_speed):
    list(drive(selector, 1.0, lambda time: [car(60.0 + (ground_speed - 12.0) * time, ground_speed - 12.0)]))
    assert selector["aeb_target_has_moved"] is (ground_speed > 0.0)


@pytest.mark.parametrize(("kind", "brakes"), [(0, False), (1, True)])
def test_what_stands_and_has_no_class_needs_more_evidence(assist, kind, brakes):
    def scene(time):
        return [standing(time, kind=kind)] if 3.0 < time < 4.2 else []

    assert (first_braking(assist, scene) is not None) is brakes


@pytest.mark.parametrize(("allowed", "kind", "brakes"), [(True, 0, True), (False, 0, False), (False, 1, True)])
def test_braking_for_unclassified_standing_objects_can_be_forbidden(fmus, allowed, kind, brakes):
    assist = Fmu(fmus["assist"], brake_for_unclassified_standing=allowed).start().set(ego_speed=16.0)
    assert (first_braking(assist, lambda time: [standing(time, kind=kind)]) is not None) is brakes


def test_a_standing_object_is_doubted_while_the_lead_drives_on_toward_it(assist):
    assert first_braking(assist, lambda time: [car(25.0, id=2), standing(time)]) is None


def test_a_braking_ends_with_its_track(assist):
    began = first_braking(assist, lambda time: [standing(time, kind=1)])

    def swerved(time):
        return [
            standing(began + time + CYCLE, kind=1, left=6.0 * time, lateral_rate=6.0),
            car(70.0, -3.0, id=2, kind=1),
        ]

    assert [assist["aeb_state"] for _ in drive(assist, 0.8, swerved)][-1] == 1


def test_rounding_between_two_measurements_does_not_delay_braking(fmus):
    def onset(jitter):
        aeb = Fmu(fmus["aeb"]).start().set(ego_speed=16.0, target_valid=True, range_rate=-16.0)
        ranges = (80.0 - 0.8 * (tick // 5) + jitter * tick for tick in range(500))
        return [aeb.set(range=each).step()["state"] for each in ranges].index(3)

    assert onset(1e-12) == onset(0.0)


@pytest.mark.parametrize("absurd", [{"range": math.nan}, {"range_rate": 796.0}, {"lateral_offset": math.inf}], ids=str)
def test_an_absurd_object_is_dropped_and_only_a_list_that_stays_bad_is_a_fault(assist, absurd):
    list(drive(assist, 2.0, lambda time: [car(30.0)]))
    show(assist, car(30.0), car(50.0, id=2) | absurd)
    assert (assist["lsf_failure_warning"], assist["aeb_failure_warning"], assist["lsf_range"]) == (False, False, 30.0)
    assist.run(0.5)
    assert assist["lsf_failure_warning"] and assist["aeb_failure_warning"]


@pytest.mark.parametrize("role", ["lsf", "aeb"])
@pytest.mark.parametrize(("rate", "fails"), [(-2.5, True), (0.0, False)])
def test_a_range_that_stands_still_against_its_rate_is_a_failure(fmus, role, rate, fails):
    fmu = Fmu(fmus[role]).start().set(ego_speed=10.0, target_valid=True, range=30.0).run(3.0)
    assert fmu.set(range_rate=rate).run(2.0)["failure_warning"] is fails


@pytest.mark.slow
def test_a_longer_list_is_a_build_option_and_outlasts_a_run(fmus):
    folder = BUILD / "slots"
    assist = Fmu(headway.build(folder, slots=64)["assist"]).start().set(ego_speed=16.0)

    def scene(time):
        posts = [car(10.0 + 3.0 * n - 16.0 * time % 3.0, -16.0, 6.0, id=n + 2) for n in range(63)]
        return [*posts, standing(time)]

    short = Fmu(fmus["assist"]).start().set(ego_speed=16.0)
    assert first_braking(assist, scene, slots=64) == first_braking(short, lambda time: [standing(time)]) is not None
    assert headway.verify("r152/6.4/m1-laden-60", setup=headway.Setup(fmus=folder, assist=True)).passed
    assert "object64_range" in Fmu(folder / "Assist.fmu").variables
    with pytest.raises(headway.HeadwayError, match="from 1 to 64, not 65"):
        headway.build(folder, slots=65)


def test_a_track_that_has_long_been_unseen_does_not_take_the_place_of_one_that_is_measured(selector):
    """By its prediction, we would reach the lost object before the lead."""

    def scene(time):
        lost = car(60.0 - 12.0 * time, -12.0, id=2, kind=1)
        return car(10.0, kind=1), lost if time < 1.6 else None

    chosen = [(selector["aeb_target_id"], selector["aeb_target_valid"]) for _ in drive(selector, 5.0, scene)]
    assert set(chosen) == {(1, True)}
