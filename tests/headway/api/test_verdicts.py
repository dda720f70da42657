"""The verdict on logs whose truth is known: good runs pass, and no doubtful one does."""

import json
import re
import xml.etree.ElementTree as ET

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import headway
from tests.headway.recordings.track_logs import changed, emergency_stop, noisy, queue_stop
from tests.support import ROOT, cli, package, written

CAR, FAST, MOVING = "r152/6.4/m1-running-42", "r152/6.4/m1-running-60", "r152/6.5/m1-running-60"
CHILD, QUEUE = "r152/6.6/m1-running-42", "iso22178/7.5/radar-12.5-brakes2.25-gap2.2-middle"
GOOD, CRASH, FOLLOWS = emergency_stop(), emergency_stop(final_gap=-3.0), queue_stop()
NO_JOLT = emergency_stop(59, warning_lead=1.25).assign(aeb_warning_haptic=0)
BRAKING, STOPPED = GOOD.aeb_accel_request < 0, GOOD.ego_speed < 0.01
MODES = ("aeb_collision_warning", "aeb_warning_acoustic", "aeb_warning_optical")


@pytest.fixture(scope="module")
def judged(tmp_path_factory):
    file = tmp_path_factory.mktemp("logs") / "run.csv"

    def judge(log, case=CAR, **options):
        log.to_csv(file, index=False, na_rep="nan")
        return headway.judge(file, case, **options)

    return judge


@settings(max_examples=40)
@given(
    st.sampled_from(
        [
            (CAR, 41, 0, 0),
            (FAST, 59, 0, 0),
            (MOVING, 59, 19, 0),
            (CHILD, 41, 0, 4.8),
            ("r152/6.4/n1-laden-20", 21, 0, 0),
        ]
    ),
    st.sampled_from([10, 20, 50, 100]),
    st.floats(0.4, 3.0),
    st.floats(6.0, 10.5),
    st.integers(0, 99),
)
def test_a_good_run_passes_at_any_rate_and_with_noise(judged, test, rate, final_gap, decel, seed):
    case, kmh, target_kmh, crossing_kmh = test
    log = emergency_stop(kmh, target_kmh, rate, final_gap, decel, crossing_kmh=crossing_kmh)
    (result,) = judged(noisy(log, seed), case)
    assert result.verdict == "pass", result.explain()


@settings(max_examples=60)
@given(
    st.sampled_from(["ends", "lost", "freezes", "jumps", "rows", "floor"]),
    st.sampled_from([10, 20, 100]),
    st.floats(0.3, 4.0),
    st.floats(-6.0, -0.6),
    st.integers(0, 99),
)
def test_a_crash_that_the_log_hides_never_passes(judged, how, rate, hidden_from, final_gap, seed):
    log = emergency_stop(rate=rate, final_gap=final_gap)
    near = log.gap < hidden_from
    last = log.gap[~near].iloc[-1]
    hidden = {
        "ends": log[~near],
        "lost": changed(log, near, target_valid=0, gap=0.0),
        "freezes": changed(log, near, gap=last),
        "jumps": changed(log, near, gap=log.gap + 30.0),
        "rows": changed(log, near, gap=0.8 * last)[~near | (log.ego_speed < 0.01)],
        "floor": changed(log, log.gap < 0.04, gap=0.04),
    }[how]
    results = judged(noisy(hidden, seed, gap=0.01, speed=0.01))
    assert results[0].verdict in ("incomplete", "fail")
    assert (results[0].passed, results.exit_status) == (False, 1)


def late(log, name, seconds):
    return changed(log, slice(None), **{name: np.interp(log.time - seconds, log.time, log[name])})


HARD_CRASH, TOUCH = emergency_stop(59, final_gap=-7.0), emergency_stop(final_gap=-0.2)
HITS_CHILD = emergency_stop(final_gap=-3.0, crossing_kmh=4.8)
PUSHED = changed(HARD_CRASH, HARD_CRASH.gap < 0.0, gap=0.0, target_speed=HARD_CRASH.ego_speed)
WITH_RATE = GOOD.assign(range_rate=-GOOD.ego_speed).drop(columns="target_speed")
ONLY_WARNS = (NO_JOLT.aeb_collision_warning > 0) & (NO_JOLT.aeb_accel_request == 0)
WARNED_AT = NO_JOLT.time[NO_JOLT.aeb_collision_warning.idxmax()]
BEEP_IS_OVER = NO_JOLT.time > WARNED_AT + 0.31
BRAKES_AT_ONCE = emergency_stop(final_gap=68.0, crossing_kmh=4.8)
LOGS = {
    "radar noise": (noisy(GOOD, 1, gap=0.15), CAR, "pass"),
    "gap 0.1 s late": (late(GOOD, "gap", 0.1), CAR, "pass"),
    "speed 0.1 s late": (late(GOOD, "ego_speed", 0.1), CAR, "pass"),
    "gap held at 10 Hz": (changed(GOOD, slice(None), gap=GOOD.gap[GOOD.index // 5 * 5].to_numpy()), CAR, "pass"),
    "short dropout far off": (changed(GOOD, GOOD.time.between(4.0, 4.2), target_valid=0, gap=0.0), CAR, "pass"),
    "target found late": (changed(GOOD, GOOD.time < 0.5, target_valid=0, gap=0.0), CAR, "pass"),
    "target lost after the stop": (changed(GOOD, GOOD.time > 9, target_valid=0, gap=0.0), CAR, "pass"),
    "driver holds the car": (changed(GOOD, GOOD.time > 9, brake_pedal=0.3), CAR, "pass"),
    "beeping chime": (changed(GOOD, GOOD.time % 0.2 > 0.1, aeb_warning_acoustic=0), CAR, "pass"),
    "chime 0.1 s late": (late(GOOD, "aeb_warning_acoustic", 0.1), CAR, "pass"),
    "warning jolt": (changed(GOOD, GOOD.time.between(5.3, 5.45), aeb_accel_request=-2.0), CAR, "pass"),
    "short warning, crash avoided": (emergency_stop(warning_lead=0.4), CAR, "pass"),
    "impact within the table": (emergency_stop(59, final_gap=-3.0), FAST, "pass"),
    "impact": (CRASH, CAR, "fail"),
    "child hit": (HITS_CHILD, CHILD, "fail"),
    "short warning at speed": (emergency_stop(59, warning_lead=0.4), FAST, "fail"),
    "chime with the braking": (changed(NO_JOLT, GOOD.time < 5.4, aeb_warning_acoustic=0), FAST, "fail"),
    "warning of 0.1 s": (changed(GOOD, GOOD.time > 4.76, **dict.fromkeys(MODES, 0)), CAR, "fail"),
    "warning long before": (changed(GOOD, slice(None), **dict.fromkeys(MODES, (GOOD.time < 1) * 1)), CAR, "fail"),
    "demand only at rest": (changed(GOOD, BRAKING & ~STOPPED, aeb_accel_request=-4.0), CAR, "fail"),
    "demand for one sample": (changed(GOOD, BRAKING & (GOOD.index != 320), aeb_accel_request=-4.0), CAR, "fail"),
    "NaN request": (changed(GOOD, GOOD.time.between(6.5, 6.6), aeb_accel_request=np.nan), CAR, "fail"),
    "infinite request": (changed(GOOD, GOOD.time.between(6.5, 6.6), aeb_accel_request=-np.inf), CAR, "fail"),
    "stops 40 m short": (emergency_stop(final_gap=40.0), CAR, "fail"),
    "stops at 5 cm": (emergency_stop(final_gap=0.05), CAR, "incomplete"),
    "ends before the warning": (GOOD[GOOD.time < 4.0], CAR, "incomplete"),
    "driver brakes": (changed(GOOD, GOOD.time > 6.5, brake_pedal=0.5), CAR, "invalid"),
    "driver kicks down": (changed(CRASH, GOOD.time > 6.0, accelerator_pedal=1.0), CAR, "invalid"),
    "off centre before": (changed(GOOD, GOOD.time.between(1.5, 2.5), target_offset=0.8), CAR, "invalid"),
    "swerves": (changed(GOOD, GOOD.time > 6.5, target_offset=2.0), CAR, "invalid"),
    "log begins too late": (GOOD[GOOD.time > 2.0], CAR, "incomplete"),
    "idle request with an offset": (GOOD.assign(aeb_accel_request=GOOD.aeb_accel_request - 0.02), CAR, "pass"),
    "brake prefill": (changed(NO_JOLT, ONLY_WARNS, aeb_accel_request=-0.3), FAST, "pass"),
    "range rate 0.1 s late": (late(WITH_RATE, "range_rate", 0.1), CAR, "pass"),
    "impact above the table, gap 0.2 s late": (late(HARD_CRASH, "gap", 0.2), FAST, "fail"),
    "impact above the table, target pushed along": (PUSHED[::5], FAST, "fail"),
    "touch under the sensor's least range": (changed(TOUCH, TOUCH.gap < 0.15, gap=0.15), CAR, "incomplete"),
    "lamp stuck on": (NO_JOLT.assign(aeb_warning_optical=1), FAST, "fail"),
    "one beep, then silence": (changed(NO_JOLT, BEEP_IS_OVER, aeb_warning_acoustic=0), FAST, "fail"),
    "one short warning, then none": (changed(NO_JOLT, BEEP_IS_OVER, **dict.fromkeys(MODES, 0)), FAST, "fail"),
    "chime of 0.9 s": (changed(NO_JOLT, NO_JOLT.time > WARNED_AT + 0.9, aeb_warning_acoustic=0), FAST, "pass"),
    "child test, braked from the start": (BRAKES_AT_ONCE, CHILD, "fail"),
    "hold at speed": (changed(FOLLOWS, FOLLOWS.ego_speed < 5.0, lsf_state=4), QUEUE, "fail"),
    "hold as the car stops": (changed(FOLLOWS, FOLLOWS.ego_speed < 0.2, lsf_state=4), QUEUE, "pass"),
    "warning stuck on": (GOOD.assign(**dict.fromkeys(MODES, 1)), CAR, "fail"),
    "warning too finely timed for 5 Hz": (emergency_stop(59, rate=5, warning_lead=0.75), FAST, "incomplete"),
    "pedal missing in the braking": (changed(GOOD, GOOD.time.between(5, 9), brake_pedal=np.nan), CAR, "incomplete"),
    "speed missing in the approach": (changed(GOOD, GOOD.time.between(3, 5), ego_speed=np.nan), CAR, "incomplete"),
    "tailgates": (queue_stop(time_gap=0.5), QUEUE, "fail"),
    "brakes unlit, and requests nothing": (FOLLOWS.assign(lsf_brake_light=0, lsf_accel_request=0.0), QUEUE, "fail"),
    "stops at 15 m/s2": (emergency_stop(decel=15.0), CAR, "invalid"),
    "wet track": (changed(CRASH, slice(None), road_friction=0.5), CAR, "invalid"),
    "follows": (FOLLOWS, QUEUE, "pass"),
    "follows, with noise": (noisy(queue_stop(11.5, 2.4, 2.4, 100, starts=20.0), 1, speed=0.02), QUEUE, "pass"),
    "engaged late": (changed(FOLLOWS, FOLLOWS.time < 2.0, lsf_state=1, accelerator_pedal=0.2), QUEUE, "pass"),
    "drops out": (changed(FOLLOWS, FOLLOWS.time > 9.0, lsf_state=1), QUEUE, "fail"),
    "gives up before the lead brakes": (changed(FOLLOWS, FOLLOWS.time > 1.0, lsf_state=1), QUEUE, "fail"),
    "driver cancels": (changed(FOLLOWS, FOLLOWS.time > 4.0, lsf_state=1, brake_pedal=0.2), QUEUE, "invalid"),
    "hits the lead": (queue_stop(decel=1.5), QUEUE, "fail"),
    "ends while following": (FOLLOWS[FOLLOWS.time < 10.0], QUEUE, "incomplete"),
    "ends before the lead brakes": (FOLLOWS[FOLLOWS.time < 5.0], QUEUE, "incomplete"),
    "gentle lead": (queue_stop(lead_decel=1.5, decel=1.5), QUEUE, "invalid"),
    "slow lead": (queue_stop(speed=8.0), QUEUE, "invalid"),
    "driver helps": (changed(FOLLOWS, FOLLOWS.time.between(9, 9.15), brake_pedal=0.3), QUEUE, "invalid"),
    "resting foot": (changed(FOLLOWS, slice(None), accelerator_pedal=0.03), QUEUE, "invalid"),
}


@pytest.mark.parametrize("name", LOGS)
def test_each_kind_of_run_gets_its_verdict(judged, name):
    log, case, verdict = LOGS[name]
    results = judged(log, case)
    assert (results[0].verdict, results.exit_status) == (verdict, int(verdict != "pass")), results[0].explain()


@pytest.mark.parametrize(
    ("log", "case", "message"),
    [
        (HITS_CHILD.assign(target_side_gap=HITS_CHILD.target_offset.abs()), CHILD, "from our side to the target's"),
        (changed(GOOD, GOOD.time > 6.5, brake_pedal=-0.5), CAR, "brake_pedal reaches -0.5"),
        (FOLLOWS.assign(lsf_state=255), QUEUE, "lsf_state is 255"),
    ],
    ids=["side gap between the centres", "negative pedal", "unknown state"],
)
def test_a_signal_that_cannot_mean_what_ours_does_is_refused(judged, log, case, message):
    with pytest.raises(headway.HeadwayError, match=message):
        judged(log, case)


@pytest.mark.parametrize("signal", ["aeb_collision_warning", "aeb_warning_optical", "target_offset", "brake_pedal"])
def test_a_signal_that_was_not_recorded_is_no_pass_and_fails_only_a_strict_job(judged, signal, tmp_path):
    lenient, strict = (
        judged(GOOD.drop(columns=signal), strict=each, out=tmp_path / str(each)) for each in (False, True)
    )
    assert [(each[0].verdict, each.exit_status) for each in (lenient, strict)] == [("incomplete", 0), ("incomplete", 1)]
    assert [ET.parse(tmp_path / each / "junit.xml").find(".//testcase")[0].tag for each in ("False", "True")] == [
        "skipped",
        "failure",
    ]
    assert headway.load_results(tmp_path / "True").exit_status == 1


@pytest.mark.slow
def test_the_commands_take_strict_and_goals(tmp_path):
    emergency_stop(59, final_gap=-3.0).drop(columns="brake_pedal").to_csv(tmp_path / "run.csv", index=False)
    for flags, status in (((), 0), (("--strict",), 1), (("--goals",), 1)):
        assert "incomplete" in cli("judge", "run.csv", "--as", FAST, *flags, status=status, cwd=tmp_path).stdout
    assert json.loads((tmp_path / "build/judge/results.json").read_text())["cases"][0]["verdict"] == "incomplete"


@pytest.mark.parametrize(("log", "verdict"), [(GOOD, "pass"), (CRASH, "fail")])
@pytest.mark.parametrize("suffix", [".csv", ".mf4"])
def test_signals_that_are_stored_on_change_hold_to_the_end(tmp_path, log, verdict, suffix):
    asammdf, file = package("asammdf"), tmp_path / f"run{suffix}"
    sparse = log.where(log.diff() != 0).assign(ego_speed=log.ego_speed, gap=log.gap)
    if suffix == ".csv":
        sparse.to_csv(file, index=False)
    else:
        with asammdf.MDF(version="4.10") as stored:
            for name, values in sparse.set_index("time").items():
                stored.append([asammdf.Signal(values.dropna().to_numpy(), values.dropna().index.to_numpy(), "", name)])
            stored.save(file)
    assert headway.judge(file, CAR)[0].verdict == verdict


def test_a_cyclic_signal_that_stops_is_not_held(tmp_path):
    changed(GOOD, GOOD.time > 6.0, brake_pedal=np.nan).to_csv(tmp_path / "run.csv", index=False)
    (result,) = headway.judge(tmp_path / "run.csv", CAR)
    assert (result.verdict, "'brake_pedal' stops 6 s into the log" in result.notes[0]) == ("incomplete", True)


def test_a_value_tables_texts_are_read(judged, tmp_path):
    texts = {name: GOOD[name].map({0: "b'Off'", 1: "b'On'"}) for name in MODES}
    assert judged(GOOD.assign(**texts))[0].verdict == "pass"
    asammdf, table = package("asammdf"), {"val_0": 1000, "text_0": b"NoRequest", "val_1": 1023, "text_1": b"SNA"}
    raw = np.where(GOOD.time.between(1.0, 1.1), 1023, 1000 + 100 * GOOD.aeb_accel_request).astype(np.uint16)
    with asammdf.MDF(version="4.10") as stored:
        stored.append(GOOD.drop(columns="aeb_accel_request").set_index("time"))
        conversion = table | {"default_addr": {"a": 0.01, "b": -10.0}}
        stored.append([asammdf.Signal(raw, GOOD.time.to_numpy(), "", "aeb_accel_request", conversion=conversion)])
        stored.save(tmp_path / "run.mf4")
    assert headway.judge(tmp_path / "run.mf4", CAR)[0].verdict == "pass"


def test_a_logs_declaration_sets_the_tests_speeds(judged, tmp_path):
    declared = written(tmp_path / "map.toml", '[lsf.declaration]\nmax_speed = "30 km/h"\nmin_speed = 0\n')
    assert judged(queue_stop(speed=8.0), QUEUE, map=declared)[0].verdict == "pass"


def test_the_reference_logs_get_their_verdicts():
    folder = ROOT.parent / "shared" / "cases" / "judge"
    if not folder.exists():
        pytest.skip("the reference logs are not on this machine")
    rows = re.findall(
        r"\| `([\w-]+\.csv)` \| `?([^|`]+?)`? \| ([\w-]+) \| (\w+) \|", (folder / "README.md").read_text()
    )
    found = [
        headway.judge(folder / log, case.replace("ISO", QUEUE), folder / f"map-{map}.toml")[0].verdict
        for log, case, map, _ in rows
    ]
    assert len(rows) > 30 and found == [row[3] for row in rows]
