import math

from tests.support import Fmu


def test_on_a_curve_the_car_in_our_lane_is_chosen_over_the_one_straight_ahead(fmus):
    selector = Fmu(fmus["selector"]).start().set(ego_speed=12.5, yaw_rate=0.1)
    for n, (ahead, left) in enumerate([(25.0, 0.0), (30.0, 4.9)], 1):
        selector.set(
            **{f"object{n}_{k}": v for k, v in {"valid": True, "id": n, "range": ahead, "lateral_offset": left}.items()}
        )
    assert selector.run(0.5)["lsf_target_id"] == 2


def test_a_bad_object_reaches_both_controllers_as_a_fault(fmus):
    assist = Fmu(fmus["assist"]).start().run(2.0).set(object8_valid=True, object8_range=math.nan).step()
    assert assist["lsf_failure_warning"] and assist["aeb_failure_warning"]
