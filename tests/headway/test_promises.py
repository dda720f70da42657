"""What users rely on from one release to the next: ports, value references, and the files that they have stored."""

import shutil
from pathlib import Path

import fmpy
import pytest

import headway
from headway.bench.mapping import load_map

STORED = Path(__file__).parents[1] / "stored"
BOTH = {
    "input": "range range_rate target_valid ego_speed accelerator_pedal brake_pedal target_id ignition fault_sensor "
    "fault_brake fault_controller",
    "output": "accel_request accel_request_active brake_light failure_warning state",
}
CONTRACT = {
    "lsf": {
        "input": "main_switch engage cancel time_gap target_present aeb_active acc_active fault_engine",
        "output": "ready target_detected hold_request go_prompt takeover_warning",
        "parameter": "system_type hold_enabled standstill_gap min_speed max_speed",
    },
    "aeb": {
        "input": "lateral_offset lateral_rate target_width target_class yaw_rate turn_indicator off_switch off_confirm "
        "esc_off auto_off_condition sensor_ready sensor_blind automated_driving",
        "output": "collision_warning warning_acoustic warning_optical warning_haptic off_warning not_ready_warning "
        "time_to_collision",
    },
}


def variables(fmu):
    return {variable.name: variable for variable in fmpy.read_model_description(str(fmu)).modelVariables}


@pytest.mark.parametrize("role", CONTRACT)
def test_the_controllers_keep_their_ports(fmus, role):
    found = variables(fmus[role])
    for causality, names in (*BOTH.items(), *CONTRACT[role].items()):
        assert {found[name].causality for name in names.split()} == {causality}


def test_value_references_do_not_move(fmus):
    found = variables(fmus["assist"])
    assert [found[name].valueReference for name in ("object8_range", "ego_speed", "brake_command")] == [
        422470846,
        1676801570,
        413372584,
    ]


def test_scenarios_and_maps_of_format_1_open():
    assert len(headway.load_scenarios(STORED / "format1" / "scenario.toml")) == 6
    assert load_map(STORED / "format1" / "map.toml").aeb.ports["range_rate"].sign == -1


def test_results_of_format_1_open_whole():
    (case,) = headway.load_results(STORED / "format1").cases
    assert (case.id, case.passed, len(case.checks), case.checks[4].limit) == ("r152/6.4/m1-laden-60", True, 11, 35.0)


def test_a_campaign_of_format_1_runs(setup, tmp_path):
    campaign = shutil.copy(STORED / "format1" / "campaign.toml", tmp_path)
    assert headway.sweep(campaign, tmp_path / "out", setup=setup, workers=1).failures.of == 16
