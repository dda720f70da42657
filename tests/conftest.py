import os
from dataclasses import replace
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings

import headway

pytest.register_assert_rewrite("tests.support")
from tests.support import BUILD, NO_RECORDED_DATA, ROOT, cli, pythonfmu_of  # noqa: E402

# Tests leave the user's own cache alone.
os.environ.setdefault("HEADWAY_CACHE", str(BUILD / "cache"))

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_terminal_summary(terminalreporter):
    """A green run must not be taken for one that has checked the figures on recorded data."""
    yield
    if count := sum(NO_RECORDED_DATA in str(each.longrepr) for each in terminalreporter.stats.get("skipped", ())):
        terminalreporter.write_sep("=", "THE TESTS ON RECORDED DATA DID NOT RUN", yellow=True, bold=True)
        terminalreporter.write_line(
            f"Skipped: {count}. They need their files in {ROOT.parent / 'shared'}. "
            "This run has not checked the figures on real traffic, radar and logs."
        )


@pytest.fixture(scope="session")
def fmus():
    """The built native FMUs, by role."""
    return headway.build(BUILD / "native")


@pytest.fixture(scope="session")
def setup(fmus):
    return headway.Setup(fmus=BUILD / "native")


@pytest.fixture(scope="session")
def runner(setup):
    with headway.Runner(setup) as loaded:
        yield loaded


@pytest.fixture(scope="session")
def verified(fmus, tmp_path_factory, worker_id):
    """The results of a bare `headway verify`, which runs once for all the workers. Called with a suite, those of it."""
    own = tmp_path_factory.getbasetemp()
    out = (own if worker_id == "master" else own.parent) / "verified"
    with FileLock(out.with_suffix(".lock")):
        if not (out / "results.json").exists():
            cli("verify", "--fmus", BUILD / "native", "--out", out)
    results = replace(headway.load_results(out), report=out / "report.html")
    return lambda suite: replace(results, cases=[case for case in results if case.id.startswith(f"{suite}/")])


@pytest.fixture(scope="session")
def unruly(tmp_path_factory):
    """An emergency brake that crashes, hangs or fails, as its parameter `vice` says."""
    return pythonfmu_of(Path(__file__).with_name("unruly.py"), tmp_path_factory.mktemp("unruly"))


@pytest.fixture(scope="session")
def threshold_brake(tmp_path_factory):
    return pythonfmu_of(ROOT / "examples/foreign/threshold_brake.py", tmp_path_factory.mktemp("brake"))
