"""The commands as a user runs them: those of the README, the examples, and an installed copy."""

import os
import re
import shlex
import shutil
import sys
import sysconfig
from pathlib import Path

import pytest

import headway
from tests.support import EXAMPLES, ROOT, cli, execute, package, tool

WALL = "r152/6.4/m1-laden-60"


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    """A folder with the examples, and this environment's commands on the path."""
    folder = tmp_path_factory.mktemp("user")
    shutil.copytree(EXAMPLES, folder / "examples")
    return {
        "cwd": folder,
        "env": os.environ | {"PATH": sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]},
    }


@pytest.mark.slow
def test_every_command_in_the_readme_works_and_uses_every_example(clone):
    package("vehiclemodels")
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)
    lines = [line for block in blocks for line in block.replace("\\\n", "").splitlines()]
    commands = [line for line in lines if not line.startswith(("make ", "pip ", "#"))]
    assert len(commands) > 12
    commands.remove("headway verify")  # The suites' tests run it, and read its results.
    for line in filter(None, commands):
        execute(*shlex.split(line, comments=True), status=int("exits 1" in line), **clone)
    for example in ("plain_fmpy.py", "test_regression.py", "scenarios", "logs/queue.csv", "logs/track.toml", "foreign"):
        assert any(f"examples/{example}" in line for line in commands)


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(file.name for file in (EXAMPLES / "campaigns").iterdir()))
def test_each_example_campaign_runs_in_small(setup, tmp_path, name):
    summary = headway.sweep(
        EXAMPLES / "campaigns" / name, tmp_path, setup=setup, runs=1 if name == "limits.toml" else 64, workers=1
    )
    assert summary.errors == 0
    if name == "radar.toml":  # Its longest dropouts outlast an emergency stop.
        assert summary.failures.count <= 3
    else:
        assert (summary.failures.count > 0) == (name in ("quick.toml", "limits.toml"))


@pytest.mark.parametrize(
    ("words", "status", "printed"),
    [
        (("verify", WALL), 0, "impact speed"),
        (("verify", WALL, "--set", "vehicle.friction=0.3"), 1, "R152 5.2.1.4, impact speed"),
        (("verify", WALL, "--set", "aeb.warning_led=1"), 2, "did you mean 'warning_lead'"),
        (("verify", WALL, "--set", "aeb.warning_lead=0.1"), 2, "it must be at least 0.8"),
        (("verify", "r125"), 2, "did you mean 'r152'"),
        (("run", "absent.toml"), 2, "absent.toml: No such file"),
    ],
)
def test_exit_status_and_message(setup, tmp_path, words, status, printed):
    done = cli(*words, "--fmus", setup.fmus, status=status, cwd=tmp_path)
    assert printed in done.stdout + done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.slow
def test_the_first_verify_says_what_it_builds_and_the_second_builds_nothing(tmp_path):
    first, second = (cli("verify", WALL, cwd=tmp_path).stderr for _ in range(2))
    assert ("Building AEB.fmu (2 of 10)" in first, second) == (True, "")


def test_help_imports_nothing_heavy():
    imported = execute(sys.executable, "-X", "importtime", "-m", "headway", "--help").stderr
    assert not re.search(r"\| +(numpy|scipy|fmpy|pydantic|plotly)$", imported, re.MULTILINE)


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_verifies_and_writes_nothing_into_itself(tmp_path, source):
    copy, site, work = tmp_path / "copy", tmp_path / "site", tmp_path / "work"
    shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".*", "build", "__pycache__", "tests"))
    if source == "wheel":
        execute(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, copy)
        origin = next(tmp_path.glob("*.whl"))
    else:
        git = (tool("git"), "-C", copy, "-c", "user.name=Test", "-c", "user.email=test@example.invalid")
        for words in (("init", "-q"), ("add", "."), ("commit", "-qm", "Copy")):
            execute(*git, *words)
        origin = f"git+{copy.as_uri()}"
    execute(
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-index",
        "--no-deps",
        "--no-build-isolation",
        "--target",
        site,
        origin,
    )
    shutil.rmtree(copy)
    work.mkdir()

    def installed():
        return {file: file.stat().st_mtime_ns for file in site.rglob("*") if file.is_file()}

    before, env = installed(), os.environ | {"PYTHONPATH": str(site)}
    where = "import headway, headway_fmu, headway_plant as p; print(headway.__file__, headway_fmu.__file__, p.__file__)"
    assert all(
        Path(file).is_relative_to(site)
        for file in execute(sys.executable, "-c", where, cwd=work, env=env).stdout.split()
    )
    cli("verify", WALL, "iso22178/6.3.4", cwd=work, env=env)
    assert (work / "build" / "verify" / "report.html").is_file()
    assert installed() == before
