"""A signal that stops is missing evidence. One that is stored only when it changes holds."""

import numpy as np
import pytest

import headway
from tests.headway.recordings.track_logs import changed, emergency_stop, queue_stop
from tests.support import package

CAR, QUEUE = "r152/6.4/m1-running-42", "iso22178/7.5/radar-12.5-brakes2.25-gap2.2-middle"
GOOD = emergency_stop()
NOISE = np.abs(np.random.default_rng(1).normal(0.0, 0.003, len(GOOD)))
PEDALS = {"clean": 0.0 * NOISE, "noisy": NOISE, "rounded": NOISE.round(3), "drifting": 0.001 + GOOD.time / 5000.0}


def judged(log, folder, case=CAR):
    log.to_csv(folder / "run.csv", index=False)
    return headway.judge(folder / "run.csv", case)[0]


@pytest.mark.parametrize("kind", PEDALS)
@pytest.mark.parametrize("span", [(0.3, 99), (2, 99), (6.5, 99), (5, 9)], ids=str)
def test_a_pedal_that_is_silent_in_the_test_leaves_it_open(tmp_path, kind, span):
    log = GOOD.assign(brake_pedal=PEDALS[kind])
    assert judged(log, tmp_path).verdict == "pass"
    result = judged(changed(log, log.time.between(*span), brake_pedal=np.nan), tmp_path)
    assert (result.verdict, result.passed) == ("incomplete", False) and "brake_pedal" in "".join(result.notes)


def test_a_pedal_may_die_after_the_test_but_not_after_a_few_samples(tmp_path):
    assert (
        judged(changed(GOOD.assign(brake_pedal=NOISE), GOOD.time > 10, brake_pedal=np.nan), tmp_path).verdict == "pass"
    )
    assert judged(changed(GOOD, GOOD.time > 0.1, brake_pedal=np.nan), tmp_path).verdict == "incomplete"


def test_an_earlier_hole_does_not_excuse_the_last(tmp_path):
    log = queue_stop(starts=20.0)
    silent = log.time.between(1, 14) | (log.time > 22)
    assert "stops 22 s into the log" in "".join(judged(changed(log, silent, brake_pedal=np.nan), tmp_path, QUEUE).notes)


@pytest.mark.parametrize(
    "accelerator",
    [np.interp(GOOD.time, *points) for points in (([0, 6.3, 6.5], [0.16, 0.15, 0]), ([1, 2], [0.14, 0.15]))],
    ids=["moves until it is released", "rests, moves and rests"],
)
def test_signals_that_are_stored_on_change_hold(tmp_path, accelerator):
    log = GOOD.assign(accelerator_pedal=accelerator, aeb_accel_request=np.interp(GOOD.time, [5.85, 6.15], [0, -9]))
    held = log.columns[3:]
    sparse = log.assign(**{name: log[name].where(log[name].diff() != 0) for name in held})
    whole, result = judged(log, tmp_path), judged(sparse, tmp_path)
    assert result.verdict == "pass" and result.checks == whole.checks
    assert "brake_pedal has no sample after 0 s" in "".join(result.notes)


@pytest.mark.parametrize(("times", "codes"), [([0, 4], [0, 3]), ([0, 4, 9], [0, 3, 0])])
def test_a_pedal_that_is_stored_on_change_is_missing_while_it_says_so(tmp_path, times, codes):
    asammdf, table = package("asammdf"), {"val_0": 0, "text_0": "Released", "val_1": 3, "text_1": "SNA"}
    with asammdf.MDF(version="4.10") as file:
        names = GOOD.columns.drop(["time", "brake_pedal"])
        file.append([asammdf.Signal(GOOD[name].to_numpy(), GOOD.time.to_numpy(), name=name) for name in names])
        file.append(
            [asammdf.Signal(np.array(codes, "u1"), np.array(times, float), name="brake_pedal", conversion=table)]
        )
        file.save(tmp_path / "a.mf4")
    assert headway.judge(tmp_path / "a.mf4", CAR)[0].verdict == "incomplete"


@pytest.mark.parametrize("name", ["brake_pedal", "aeb_warning_optical", "gap"])
@pytest.mark.parametrize(
    ("begins", "verdict"), [(0.5, "pass"), (2, "incomplete"), (6, "incomplete"), (9, "incomplete")]
)
def test_a_signal_that_begins_too_late_leaves_the_test_open(tmp_path, name, begins, verdict):
    assert judged(changed(GOOD, GOOD.time < begins, **{name: np.nan}), tmp_path).verdict == verdict
