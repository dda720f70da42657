"""Runs that a campaign once showed to fail."""

from pathlib import Path

import headway


def test_what_campaigns_once_found_stays_mended(setup):
    results = headway.run(*sorted(Path(__file__).with_name("found").iterdir()), setup=setup)
    assert {case.id: case.explain() for case in results if not case.passed} == {}
