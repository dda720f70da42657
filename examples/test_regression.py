"""Each case as one test. A failure prints its clause, value, limit and margin.

pytest examples/test_regression.py
"""

from pathlib import Path

import pytest

import headway

# For example: headway.Setup(vehicle="Car.fmu", map="car.toml", settings={"aeb.stop_margin": 1.2})
SETUP = headway.Setup()
CASES = [
    *headway.cases("r152/6.4/m1-laden-60", "r152/6.6/m1-running-4*", "iso22178/6.3.4"),
    *headway.load_scenarios(Path(__file__).parent / "scenarios" / "cut_in.toml"),
]


@pytest.fixture(scope="module")
def runner():
    with headway.Runner(SETUP) as loaded:
        yield loaded


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.id)
def test_case(runner, case):
    result = runner.run(case)
    assert result.passed, result.explain()
