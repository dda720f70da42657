import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from headway_fmu import maths
from headway_fmu.noise import Noise


@given(st.floats(-1e4, 1e4))
def test_sine_and_cosine_match_the_hosts(angle):
    assert maths.sin(angle) == pytest.approx(math.sin(angle), abs=4e-16, rel=0)
    assert maths.cos(angle) == pytest.approx(math.cos(angle), abs=4e-16, rel=0)


@given(st.floats(-1e6, 1e6).filter(bool), st.floats(-1e6, 1e6))
def test_atan2_matches_the_hosts(y, x):
    assert maths.atan2(y, x) == pytest.approx(math.atan2(y, x), rel=2e-15, abs=1e-300)


@given(st.floats(-708.0, 709.0))
def test_exp_matches_the_hosts(x):
    assert maths.exp(x) == pytest.approx(math.exp(x), rel=1e-15, abs=0)


@given(st.floats(min_value=5e-324, allow_infinity=False))
def test_log_matches_the_hosts(x):
    assert maths.log(x) == pytest.approx(math.log(x), rel=1e-15, abs=0)


@pytest.mark.parametrize("x", [0.0, -1.0, math.nan, math.inf])
def test_log_refuses_what_has_none(x):
    with pytest.raises(ValueError, match="above 0"):
        maths.log(x)


def seeded(seed):
    noise = Noise()
    noise.seed(seed)
    return noise


def test_generator_is_mrg32k3a():
    # The first value of L'Ecuyer's RngStreams from its default seed, six times 12345.
    assert Noise([12345] * 3, [12345] * 3).uniform() == pytest.approx(0.1270111220, abs=1e-9)


def test_normal_values_are_normal():
    noise = seeded(1)
    assert stats.kstest([noise.normal(2.0, 3.0) for _ in range(20000)], "norm", (2.0, 3.0)).pvalue > 0.01


def test_neighbouring_seeds_give_unrelated_streams():
    firsts = np.array([seeded(seed).uniform() for seed in range(5000)])
    for series in (firsts, np.diff(firsts) % 1.0, np.diff(firsts, 2) % 1.0):
        assert stats.kstest(series, "uniform").pvalue > 0.01
