import pytest

import headway


@pytest.mark.parametrize("seed", range(10))
def test_a_driver_who_enters_the_curve_faster_and_so_steers_later_is_not_warned(runner, seed):
    case = headway.case("r152/false/3-car-right-hand-traffic")
    faster = case.but(ego={"speeds": [case.ego.speeds[0], [3.7, "25 km/h"]]}, expect=[{"check": "silent"}], seed=seed)
    assert runner.run(faster).explain() == ""
