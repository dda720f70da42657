"""A storyboard that takes the other car away, or stops, before an approach is decided."""

import pytest

import headway
from headway.bench.imported import imported
from headway_scenarios.format.files import tables_of
from tests.headway.openscenario.files import EGO, at, car, event, lane, private, scenario, start, teleport
from tests.support import written

BLIND = [{"control": "fault_sensor"}]
STANDING = EGO + start("Other", lane(70))
REMOVALS = {
    "deleted": '<GlobalAction><EntityAction entityRef="Other"><DeleteEntityAction/></EntityAction></GlobalAction>',
    "hidden": private('<VisibilityAction graphics="false" traffic="false" sensors="false"/>'),
    "put into the next lane": teleport(lane(70, -2)),
    "put far ahead": teleport(lane(900)),
}


def run(runner, file, actions=BLIND):
    return runner.run(headway.load_scenarios(file)[0].but(actions=actions))


@pytest.mark.parametrize("how", REMOVALS)
def test_a_car_that_is_taken_away_just_before_the_crash_leaves_the_run_open(runner, tmp_path, how):
    def taken_at(time, actions=BLIND):
        return run(runner, scenario(tmp_path, event("away", REMOVALS[how], at(time)), STANDING), actions)

    late, early, after_the_stop = taken_at(5.4), taken_at(1), taken_at(9, [])
    assert late.verdict == "incomplete" and "takes actor 1 away at 5.4 s" in late.explain()
    assert early.verdict == "pass" and "still closing in" in "".join(early.notes)
    assert after_the_stop.verdict == "pass" and "still closing in" not in "".join(after_the_stop.notes)


def test_a_stop_trigger_that_fires_while_we_close_on_any_entity(runner, tmp_path):
    init = EGO + start("Beside", lane(10, -2), 10) + start("Other", lane(70))
    file = scenario(tmp_path, init=init, stop=2.5, entities=car("Ego") + car("Beside") + car("Other"))
    assert run(runner, file).verdict == "incomplete"
    early = run(runner, scenario(tmp_path, init=STANDING, stop=1))
    assert early.verdict == "pass" and "still closing in when the storyboard ends" in "".join(early.notes)


@pytest.mark.parametrize(("line", "limit"), [("", 705.0), ("duration = 600", 600.0)])
def test_only_a_time_limit_that_is_not_given_gives_way_to_the_files_stop(tmp_path, line, limit):
    scenario(tmp_path, stop=700)
    (case,) = headway.load_scenarios(written(tmp_path / "a.toml", f'{line}\n[openscenario]\nfile = "test.xosc"'))
    assert case.duration == 600.0 and ("duration" in tables_of(case)) == bool(line)
    assert imported(case).duration == imported(case.but(seed=2)).duration == limit
    assert imported(case.but(duration=600)).duration == 600.0
