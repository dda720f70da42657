"""An output folder holds one job, and a run may be of any length."""

import json
import os
import signal
import subprocess
import sys
import time
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import headway
from headway import HeadwayError
from headway.bench import recorder
from headway.report import output
from headway_scenarios.format.stored_signals import StoredSignals
from tests.support import EXAMPLES, cli, contents, failing_rename, package, same_bytes, written

ONE, OTHER = "r152/6.4/m1-laden-60", "r152/6.4/m1-laden-20"
THREE = {"report.html", "results.json", "junit.xml"}


def files(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*")}


def test_a_job_removes_the_last_ones_files_and_no_other(setup, tmp_path):
    headway.verify(ONE, OTHER, setup=setup, out=tmp_path, traces="csv")
    written(tmp_path / "traces/mine.csv", "time [s],v\n")
    written(tmp_path / "traces/r152_6.4_m1-laden-20.csv", "edited")
    headway.verify(OTHER, setup=setup, out=tmp_path)
    assert files(tmp_path) == THREE | {"traces", "traces/mine.csv", "traces/r152_6.4_m1-laden-20.csv"}


def test_a_users_file_whose_name_is_needed_is_kept_under_another(setup, tmp_path):
    written(tmp_path / "junit.xml", "pytest's")
    with pytest.warns(UserWarning, match="junit.kept-1.xml"):
        headway.verify(ONE, setup=setup, out=tmp_path)
    assert (tmp_path / "junit.kept-1.xml").read_text() == "pytest's"


def test_traces_that_older_results_do_not_list_go_too_unless_they_are_the_input(setup, tmp_path):
    headway.verify(ONE, OTHER, setup=setup, out=tmp_path, traces="csv")
    stored = json.loads((tmp_path / "results.json").read_text())
    del stored["provenance"]["files"]
    written(tmp_path / "results.json", json.dumps(stored))
    headway.judge(tmp_path / "traces/r152_6.4_m1-laden-60.csv", ONE, out=tmp_path)
    assert files(tmp_path) == THREE | {"traces", "traces/r152_6.4_m1-laden-60.csv"}


def test_a_list_in_the_results_reaches_nothing_outside_the_folder(setup, tmp_path):
    outside = written(tmp_path / "outside", "")
    headway.verify(ONE, setup=setup, out=(out := tmp_path / "out"))
    nothing = "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855"
    listed = json.dumps({"../outside": nothing, str(outside): nothing})
    written(out / "results.json", (out / "results.json").read_text().replace('"files": {}', f'"files": {listed}'))
    headway.verify(ONE, setup=setup, out=out)
    assert outside.exists()


def test_an_interrupt_while_the_files_change_places_leaves_the_last_job_whole(setup, tmp_path):
    headway.verify(ONE, setup=setup, out=tmp_path, traces="csv")
    written(tmp_path / "junit.xml", "pytest's")
    before = contents(tmp_path)
    for number in range(8):
        with pytest.raises(KeyboardInterrupt), failing_rename(number, KeyboardInterrupt()):
            headway.verify(OTHER, setup=setup, out=tmp_path, traces="csv")
        assert contents(tmp_path) == before


@pytest.mark.slow
@pytest.mark.parametrize("command", ["verify", "build"])
def test_a_limit_on_the_size_of_files_leaves_the_last_job_whole(setup, fmus, tmp_path, command):
    resource = package("resource")
    if command == "verify":
        limit = headway.verify(ONE, setup=setup, out=tmp_path).report.stat().st_size // 2
        words = OTHER, "--fmus", setup.fmus
    else:
        limit, words = fmus["assist"].stat().st_size - 1, ()
        written(tmp_path / "LSF.fmu", "an earlier one")
    before = contents(tmp_path)
    limited = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (limit, limit))
    said = cli(command, *words, "--out", tmp_path, status=2, preexec_fn=limited).stderr
    assert "File too large" in said and "Traceback" not in said
    assert contents(tmp_path) == before


def test_a_campaign_is_not_overwritten(setup, tmp_path):
    headway.sweep(EXAMPLES / "campaigns/quick.toml", tmp_path, setup=setup, runs=2, workers=1)
    with pytest.raises(HeadwayError, match="holds a campaign"):
        headway.verify(ONE, setup=setup, out=tmp_path)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_second_job_is_refused_and_a_killed_one_leaves_nothing(setup, tmp_path):
    (temporary := tmp_path / "tmp").mkdir()
    words, env = ["--out", tmp_path / "out", "--fmus", setup.fmus], os.environ | {"TMPDIR": str(temporary)}
    job = subprocess.Popen([sys.executable, "-m", "headway", "verify", "r152", "--traces", "csv", *words], env=env)
    while not list(temporary.glob("*/*/binaries")):
        assert job.poll() is None
        time.sleep(0.05)
    time.sleep(0.5)
    job.send_signal(signal.SIGSTOP)
    with pytest.raises(HeadwayError, match="another job is writing"):
        headway.verify(ONE, setup=setup, out=tmp_path / "out")
    job.kill()
    job.wait()
    assert files(tmp_path / "out") == set()
    cli("verify", ONE, *words, env=env)
    assert files(temporary) == set()


@pytest.fixture
def on_disk(monkeypatch):
    """Every run counts as long, and has many blocks."""
    monkeypatch.setattr(recorder, "MAX_TABLE_BYTES", 0)
    monkeypatch.setattr(recorder, "BLOCK_BYTES", 40_000)
    monkeypatch.setattr(output, "LONG_RUN_STEPS", 0)


@pytest.mark.parametrize("loop", ["compiled", "reference"])
def test_a_run_that_is_kept_on_disk_has_the_same_signals(runner, request, loop):
    case = headway.case(ONE)
    expected = runner.simulate(case)
    request.getfixturevalue("on_disk")
    stored = runner.bench.simulate(case, loop)
    assert isinstance(stored.signals, StoredSignals) and type(runner.simulate(case).signals) is dict
    same_bytes(stored, expected)
    same_bytes(stored.until(333), expected.until(333))


@pytest.mark.parametrize("traces", ["csv", "osi", None])
def test_it_has_the_same_results_and_traces(setup, tmp_path, request, traces):
    given = (headway.case(ONE), headway.case("iso22178/6.8/emergency-braking"), EXAMPLES / "openscenario/cut_in.xosc")
    headway.run(*given, setup=setup, out=tmp_path, traces=traces)
    expected = (tmp_path / "results.json").read_bytes()
    request.getfixturevalue("on_disk")
    headway.run(*given, setup=setup, out=tmp_path, traces=traces)
    assert (tmp_path / "results.json").read_bytes() == expected


@pytest.mark.slow
def test_a_long_run_comes_from_a_child_process_and_goes_into_an_mdf_file(setup, fmus, tmp_path):
    case = headway.case("iso22178/6.8/emergency-braking").but(duration=1200.0)
    headway.run(case, setup=replace(setup, aeb=fmus["aeb"]), out=tmp_path, traces="mf4")
    with headway.Runner(setup) as runner, package("asammdf").MDF(next((tmp_path / "traces").iterdir())) as file:
        assert np.array_equal(file.get("gap").samples, runner.simulate(case)["gap"])
