"""The cells are those of the protocol, and without braking each target meets us where its cell says."""

import math
from dataclasses import replace

import numpy as np
import pytest

import headway
from headway_scenarios.format.paths import Pose, pose_along
from headway_scenarios.format.scenario import pieces_of
from headway_scenarios.standards.ncap2026.tables import GRIDS
from headway_scenarios.standards.ncap2026.turns import turn_bends


def test_there_are_412_standard_and_500_extended_cells():
    counts = [
        sum((1 + grid.has_night) * sum(cell.standard == usual for cell in grid.cells) for grid in GRIDS.values())
        for usual in (True, False)
    ]
    assert counts == [412, 500]


@pytest.mark.parametrize(
    ("side", "speed", "reach"),
    [("left", 10, 12.380), ("left", 15, 16.216), ("left", 25, 20.577), ("right", 10, -11.351)],
)
def test_each_turn_is_a_right_angle_of_the_protocols_size(side, speed, reach):
    pieces = pieces_of(turn_bends(side, speed, 1.0))
    end = pose_along(Pose(-1.0), pieces, sum(piece.length for piece in pieces))[0]
    assert (end.x, end.y, abs(end.heading)) == pytest.approx((abs(reach), reach, math.pi / 2), abs=0.002)


@pytest.mark.parametrize(
    ("id", "reference", "point"),
    [
        ("ccrs/50-at-25", (-2.0115, 0.0), (0.0, -1.35)),
        ("ccrs/50-at75/heading+20", (-2.0115, 0.0), (0.0, 0.45)),
        ("ccfhol/60-at75", (2.0115, 0.0), (0.0, 0.45)),
        ("ccftap/15-against45", (2.0115, 0.856), (0.0, 0.0)),
        ("cmftap/25-against80", (1.04, 0.0), (0.0, 0.0)),
        ("cccscp/40-against50-from-left", (1.006, -0.856), (0.0, 0.0)),
        ("cmcscp/40-against50-from-right", (1.04, 0.0), (-0.45, -0.9)),
        ("cpta/20left-same-at10", (-0.06, 0.0), (0.0, -0.72)),
        ("cpta/10right-opposite-at75", (-0.06, 0.0), (0.0, 0.45)),
        ("cbta/15left-same-at75", (0.945, 0.0), (-1.125, 0.9)),
        ("cbta/10left-opposite-at50", (0.945, 0.0), (0.0, 0.0)),
        ("cpfa/30-at25", (-0.06, -0.25), (0.0, -0.45)),
        ("cbnao/60-at75/heading-10", (0.015, 0.25), (0.0, 0.45)),
    ],
)
def test_the_reference_point_meets_the_impact_location(runner, id, reference, point):
    """The target is made so flat that we drive over it, so that neither braking nor a first touch ends the run."""
    case = headway.case(f"ncap2026/{id}")
    trace = runner.simulate(case.but(actors=[case.actors[0].model_copy(update={"height": 0.01})], step=0.01))

    def place(name, ahead, left):
        return (
            trace[f"{name}_x"] + 1j * trace[f"{name}_y"] + (ahead + 1j * left) * np.exp(1j * trace[f"{name}_heading"])
        )

    assert np.abs(place("actor1", *reference) - place("ego", *point)).min() < 0.2


def test_without_aeb_every_kind_of_run_is_valid_and_ends_in_an_impact(setup):
    blind = replace(setup, settings={"sensor.confirmation": 100.0})
    rows = ("c?r?/50-at50", "ccfho?/50-at50", "c?ftap/20-against60", "c?cscp/60-against20-from-*t", "c?la/60*at25")
    results = headway.verify(*(f"ncap2026/{row}" for row in (*rows, "c?ta/10*at?5", "c[pb][nf]*/60-at50")), setup=blind)
    assert {case.id: case.explain() for case in results if case.rating not in ("brown", "red")} == {}
    assert {case.verdict for case in results} == {"not_applicable"}
    assert (results.exit_status, results.standards()[0].score.points) == (0, 0.0)
