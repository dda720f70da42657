"""Campaigns: their results, their statistics, and surviving the loss of any process."""

import json
import signal
import socket
import subprocess
import sys
import time
from dataclasses import replace

import pytest
from scipy.stats import binomtest

import headway
from headway import HeadwayError
from headway.campaign.summary import Rate
from tests import unruly as vices
from tests.support import package, rendered, written

WALL = 'scenario = "r152/6.4/m1-laden-60"\n'
VARY = """[vary]
ego.speed = { min = "20 km/h", max = "60 km/h" }
road.friction = { min = 0.4, max = 1.0 }
parameters.sensor.lateral_noise = { mean = 0.1, sd = 0.01, min = 0 }
ego.vehicle = ["m1-running", "n1-laden"]
"""


@pytest.fixture
def sweep(setup, tmp_path):
    def run(text, out="out", **options):
        return headway.sweep(
            written(tmp_path / "c.toml", text), tmp_path / out, **{"setup": setup, "workers": 1} | options
        )

    return run


def runs(summary):
    return (summary.folder / "runs.csv").read_bytes()


def test_a_grid_runs_every_point_and_pandas_opens_the_results(sweep):
    text = 'method = "grid"\nruns = 2\n[vary]\nego.speed = ["36 km/h", 15]\n'
    text += "road.friction = { min = 0.3, max = 0.9, steps = 3 }"
    summary = sweep('name = "=1+1, <b>"\n' + WALL + text)
    table = package("pandas").read_csv(summary.folder / "runs.csv")
    assert table.groupby(["ego.speed", "road.friction"]).size().to_dict() == {
        (v, f): 2 for v in (10, 15) for f in (0.3, 0.6, 0.9)
    }
    assert table.groupby("road.friction").status.agg(set).tolist() == [{"failed"}, {"failed", "passed"}, {"passed"}]
    assert (table.seed.nunique(), set(table.scenario), summary.exit_status) == (12, {"'=1+1, <b>"}, 1)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["random", "sobol", "search"])
def test_results_depend_on_neither_workers_nor_interruptions(sweep, method):
    text = f'method = "{method}"\nruns = 300\n{WALL}{VARY}'
    whole, other = sweep(text), sweep(text, "other", workers=3)
    assert runs(whole) == runs(other)
    (other.folder / "runs.csv").write_bytes(runs(whole)[: len(runs(whole)) // 3])
    assert runs(sweep(f"# A comment changes nothing.\n{text}", "other", resume=True)) == runs(whole)
    assert runs(sweep(f"seed = 2\n{text}", "other", overwrite=True)) != runs(whole)


@pytest.mark.slow
def test_the_report_names_what_matters_and_the_worst_case_repeats(sweep, setup, tmp_path):
    summary = sweep(f'title = "<img src=x>"\nmethod = "sobol"\nruns = 512\n{WALL}{VARY}')
    stored = json.loads((summary.folder / "summary.json").read_text())
    (part,) = stored["scenarios"]
    assert next(iter(part["importance"])) == "road.friction"
    assert part["importance"]["parameters.sensor.lateral_noise"] < 0.02
    assert stored["failures"]["bounds"][0] < stored["failures"]["count"] / 512 < stored["failures"]["bounds"][1]
    assert stored["r152_6_10"]["C"]["at_least"] < stored["r152_6_10"]["C"]["estimate"] < 0.5

    worst = part["least_margins"]["impact speed"]
    (again,) = headway.run(summary.folder / "worst" / f"run-{worst['run']}.toml", setup=setup).cases
    assert again.checks[0].margin == pytest.approx(worst["margin"], rel=1e-4)
    page = rendered(summary.folder / "report.html", tmp_path)
    assert (len(page.get_element_by_id("maps0").find_class("js-plotly-plot")), page.findall(".//img")) == (6, [])


@pytest.mark.slow
def test_a_search_finds_the_worst_corner(sweep):
    text = f'method = "search"\nruns = 400\nchecks = ["least gap"]\n{WALL}{VARY}'
    _, row = sweep(text).parts[0].least["least gap"]
    assert float(row["road.friction"]) < 0.43
    assert float(row["ego.speed"]) > 15.5
    assert row["ego.vehicle"] == "n1-laden"


@pytest.mark.parametrize(("count", "of"), [(0, 1000), (7, 50), (50, 50)])
def test_bounds_are_clopper_and_pearsons(count, of):
    assert Rate(count, of).bounds == pytest.approx(tuple(binomtest(count, of).proportion_ci(0.95, "exact")))


def test_formulas_tie_keys_together(sweep):
    text = 'runs = 3\n[vary]\nx = [2]\n[set]\n"actors[1].speed" = "max(x, 1) * 3 - -1"\nego.speed = "x / 4 + 9"'
    (case,) = headway.load_scenarios(next(iter(sweep(WALL + text).worst_files.values())))
    assert (case.actors[0].speed, case.ego.speed) == (7.0, 9.5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("runs = 5\nvary.ego.sped = [1]", "ego.sped: unknown key; did you mean 'speed'"),
        ("runs = 5\nvary.raod.friction = [1]", "did you mean 'road'"),
        ("runs = 5\nvary.parameters.sensor.latenc = [1]", "did you mean 'latency'"),
        ('runs = 5\nvary.ego.speed = { min = "1 kg", max = "2 kg" }', "'kg' is not a unit"),
        ("runs = 5\nvary.ego.speed = { min = 2, max = 1 }", "min must be below max"),
        ("runs = 5\nvary.ego.speed = { min = 2, mx = 3 }", "did you mean 'max'"),
        ('runs = 5\nset.ego.speed = "open(1)"', "is no formula"),
        ('method = "grid"\nvary.ego.speed = { min = 1, max = 2 }', "a grid needs a list"),
        (
            'method = "grid"\n'
            + "".join(f"vary.road.{k} = {{ min = 0.1, max = 0.2, steps = 10000 }}\n" for k in ("grade", "friction"))
            + "runs = 2",
            "the limit is",
        ),
        ('method = "search"\nruns = 50\nchecks = ["gap"]\nvary.ego.speed = [5, 6]', "has no check 'gap'"),
        ("vary.ego.speed = [1]", "runs: is missing"),
        ('method = "search"\nruns = 8\nvary.ego.speed = [5, 6]', "needs at least 35"),
        ('runs = 5\nvary.ego.speed = { min = 20, max = "60 km/h" }', "others none"),
        ("runs = 5\nset.seed = 3", "set by the campaign"),
    ],
)
def test_a_mistake_is_refused_before_anything_is_written(sweep, tmp_path, text, message):
    with pytest.raises(HeadwayError, match=rf"(?s)c\.toml.*{message}"):
        sweep(WALL + text)
    assert not (tmp_path / "out").exists()


def test_stored_runs_are_never_mixed_or_lost(sweep, setup):
    text = f"runs = 4\n{WALL}{VARY}"
    before = runs(first := sweep(text))
    attempts = [
        (text, {}, "holds a campaign"),
        (text.replace("0.4", "0.5"), {"resume": True}, "has changed.*the campaign"),
        (text, {"resume": True, "setup": replace(setup, assist=True)}, "has changed.*the FMUs"),
        (text, {"resume": True, "setup": replace(setup, settings={"aeb.hold_time": 1})}, "has changed.*the parameters"),
    ]
    for changed, options, message in attempts:
        with pytest.raises(HeadwayError, match=message):
            sweep(changed, **options)
    assert runs(first) == before


def test_a_varied_parameter_cannot_also_be_fixed(sweep, setup):
    with pytest.raises(HeadwayError, match="--set would fix it"):
        sweep(
            f"{WALL}runs = 2\nvary.parameters.aeb.hold_time = [1]", setup=replace(setup, settings={"aeb.hold_time": 2})
        )


def test_files_that_are_not_the_campaigns_are_left_alone(sweep, tmp_path):
    notes = written(sweep(f"{WALL}runs = 1").folder / "worst" / "notes.txt", "mine")
    sweep(f"{WALL}runs = 1", overwrite=True)
    assert notes.read_text() == "mine"
    written(tmp_path / "results.json", "{}")
    with pytest.raises(HeadwayError, match="results of another command"):
        sweep(f"{WALL}runs = 1", ".")


def test_checks_can_be_varied_and_the_table_does_not_judge_beyond_its_end(sweep):
    summary = sweep(f'{WALL}method = "grid"\nvary.ego.speed = [10, 20]\nvary."expect[4].at_least" = [0.1, 5]')
    assert (summary.failures, summary.parts[0].r152) == (Rate(2, 4), Rate(0, 2))


def test_an_fmu_that_crashes_costs_only_its_own_run(sweep, setup, unruly):
    theirs = replace(setup, aeb=unruly, settings={"aeb.vice": vices.CRASH})
    summary = sweep(f'{WALL}method = "grid"\nvary.ego.speed = [5, 12, 6, 7]', setup=theirs)
    assert [b"crashed" in line for line in runs(summary).splitlines()[1:]] == [False, True, False, False]
    assert (summary.errors, summary.exit_status) == (1, 2)


LONG = f"runs = 2500\n{WALL}{VARY}"


@pytest.fixture(scope="module")
def undisturbed(setup, tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed")
    return runs(headway.sweep(written(folder / "c.toml", LONG), folder, setup=setup))


@pytest.fixture
def start():
    processes = []

    def started(*words):
        # A shell makes its background jobs ignore Ctrl-C, and their children would too.
        before = signal.signal(signal.SIGINT, signal.default_int_handler)
        processes.append(subprocess.Popen([sys.executable, "-m", *map(str, words)], stderr=subprocess.DEVNULL))
        signal.signal(signal.SIGINT, before)
        return processes[-1]

    yield started
    for process in processes:
        process.kill()
        process.wait()


def wait_for_runs(process, file, count):
    while not file.exists() or file.read_bytes().count(b"\n") <= count:
        assert process.poll() is None
        time.sleep(0.02)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_resuming_after_ctrl_c_and_kill_9_loses_and_doubles_nothing(setup, sweep, tmp_path, start, undisturbed):
    command = "headway", "sweep", written(tmp_path / "c.toml", LONG), "--out", tmp_path / "out", "--fmus", setup.fmus
    for how, count in ((signal.SIGINT, 100), (signal.SIGKILL, 900)):
        process = start(*command, "--resume", "--workers", 1)
        wait_for_runs(process, tmp_path / "out" / "runs.csv", count)
        process.send_signal(signal.SIGSTOP)
        with pytest.raises(HeadwayError, match="is writing"):
            sweep(LONG, resume=True)
        process.send_signal(how)
        process.send_signal(signal.SIGCONT)
        assert process.wait() != 0
        assert not (tmp_path / "out" / "report.html").exists()
    assert runs(sweep(LONG, resume=True, workers=2)) == undisturbed


@pytest.mark.slow
def test_dask_gives_the_same_results_though_a_worker_is_killed(setup, tmp_path, start, undisturbed):
    distributed = package("distributed")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    address, local = (
        f"tcp://127.0.0.1:{port}",
        ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"),
    )
    start("distributed.cli.dask_scheduler", "--port", port, *local)
    workers = [start("distributed.cli.dask_worker", address, "--nthreads", 1, "--no-nanny", *local) for _ in range(2)]
    with distributed.Client(address, timeout=120) as client:
        client.wait_for_workers(2, 120)

    own = tmp_path / "fmus"
    headway.build(own)
    process = start(
        "headway",
        "sweep",
        written(tmp_path / "c.toml", LONG),
        "--out",
        tmp_path / "out",
        "--fmus",
        own,
        "--scheduler",
        address,
    )
    wait_for_runs(process, tmp_path / "out" / "runs.csv", 0)
    own.rename(tmp_path / "out of reach")
    wait_for_runs(process, tmp_path / "out" / "runs.csv", 300)
    workers[0].kill()
    assert process.wait() == 1
    assert (tmp_path / "out" / "runs.csv").read_bytes() == undisturbed


def test_an_incomplete_run_is_neither_a_failure_nor_a_pass(sweep):
    summary = sweep(f'method = "grid"\nruns = 2\n{WALL}[vary]\nduration = [3, 10]')
    assert (summary.failures, summary.errors, summary.exit_status) == (Rate(0, 2, unknown=2), 0, 1)
    assert summary.failures.bounds == (0.0, pytest.approx(binomtest(2, 4).proportion_ci().high))
    assert next(summary.chances()).failures.unknown == 2
    stored = json.loads((summary.folder / "summary.json").read_text())
    assert (stored["failures"]["count"], stored["incomplete_or_invalid"]) == (0, 2)
    assert runs(summary).count(b",incomplete,") == 2
