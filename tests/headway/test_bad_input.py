"""Every reader that we wrote, on damaged files. Each ends in a result or in a HeadwayError, and in nothing else."""

import os
import random
import re
import shutil
import zipfile
from contextlib import suppress

import numpy as np
import pytest

import headway
from headway import HeadwayError
from headway.bench.imported import imported
from headway.campaign.campaign import load_campaign
from headway.exchange.ssp.reader import Package
from headway.logs.reading import ColumnRequest
from headway.mapping.map_file import load_map
from headway.recordings.object_log import read_object_log
from tests.headway.exchange.ssp import witness
from tests.headway.logs.writers import CAN_LOGS, write
from tests.support import EXAMPLES, ROOT, rezipped, written

ROUNDS = int(os.environ.get("HEADWAY_FUZZ", "60"))
STORED = ROOT / "tests/released/9ee4ec3"
NUMBERS = [
    b"0",
    b"-1",
    b"1e308",
    b"1e999",
    b"-1e-320",
    b"nan",
    b"inf",
    b"9" * 30,
    b"9" * 400,
    b"9" * 5000,
    b"0x10",
    b"",
    b"1e9",
]
WORDS = [
    b'""',
    b"[]",
    b"{}",
    b"[[]]",
    b"true",
    b"null",
    b'"\\u0000"',
    b"\xff\xfe",
    b"\0",
    "²".encode(),
    b"1979-05-27",
    b"$x",
]
WORDS += [b"a." * 3000 + b"a", b"[" * 2000, b"(" * 2000, b"12:61:00", b'"', b"\n", b"-"]
pytestmark = pytest.mark.filterwarnings("ignore")


def damaged(content, generator):
    """One or two changes: a number or a word replaced, a line dropped, doubled or moved, or the end cut off."""
    for _ in range(generator.choice([1, 1, 2])):
        lines, kind = content.splitlines(True) or [b""], generator.randrange(8)
        pattern, choices = (rb"-?\d+(\.\d+)?", NUMBERS) if kind < 3 else (rb'"[^"\n]*"|[A-Za-z_]+', WORDS + NUMBERS)
        found = [*re.finditer(pattern, content[:20_000])]
        if kind < 5 and found:
            one = generator.choice(found)
            new = generator.choice([*choices, generator.choice(found)[0]])
            quote = b'"' if one[0][:1] == b'"' and generator.random() < 0.7 else b""
            content = content[: one.start()] + quote + new + quote + content[one.end() :]
        elif kind == 5:
            content = content[: generator.randrange(len(content) + 1)]
        else:
            line = lines.pop(generator.randrange(min(len(lines), 200)))
            for _ in range(generator.randrange(3)):
                lines.insert(generator.randrange(min(len(lines), 200) + 1), line)
            content = b"".join(lines)
    return content


def fuzz(file, read, rounds=ROUNDS):
    whole, refused = file.read_bytes(), 0
    read(file)
    for seed in range(rounds):
        file.write_bytes(damaged(whole, random.Random(seed)))
        try:
            read(file)
        except HeadwayError:
            refused += 1
        except Exception as error:
            error.add_note(f"seed {seed}, in {file}")
            raise
    assert refused


@pytest.fixture
def examples(tmp_path):
    return shutil.copytree(EXAMPLES, tmp_path / "examples")


@pytest.mark.parametrize("name", ["cut_in.toml", "wet_crossing.toml"])
def test_scenarios(runner, examples, name):
    def read(file):
        for scenario in headway.load_scenarios(file)[:2]:
            runner.run(scenario.but(duration=min(scenario.duration, 30.0), step=max(scenario.step, 0.01)))

    fuzz(examples / "scenarios" / name, read)


@pytest.mark.parametrize("name", ["quick.toml", "limits.toml"])
def test_campaigns(examples, name):
    fuzz(examples / "campaigns" / name, lambda file: load_campaign(file, headway.Setup().overrides()))


@pytest.mark.parametrize("name", ["cut_in.xosc", "cut_in_speeds.xosc", "bend.xodr"])
def test_openscenario(examples, name):
    first = examples / "openscenario" / name.replace("bend.xodr", "cut_in.xosc")
    fuzz(examples / "openscenario" / name, lambda _: imported(headway.load_scenarios(first)[0]))


def test_maps_results_and_settings(examples, tmp_path):
    fuzz(examples / "foreign/map.toml", load_map)
    fuzz(
        examples / "logs/track.toml",
        lambda file: headway.judge(EXAMPLES / "logs/track.csv", "r152/6.4/m1-running-42", file),
    )
    fuzz(
        shutil.copy(STORED / "results.json", tmp_path / "r.json"),
        lambda file: headway.compare(STORED / "results.json", file),
    )
    fuzz(written(tmp_path / "s.toml", 'format = 1\n[vehicle]\ndead_time = 0.1\nmass = "1 t"'), headway.load_settings)


def test_packages(tmp_path):
    parts = witness.part("a", "out:km/h base", {"base": 2}) + witness.part("b", "in:m/s out")
    link = witness.link("a>out", "b>in", '<LinearTransformation factor="3" offset="1"/>')
    package = witness.package(tmp_path, witness.system(parts, link), {"w": witness.witness(3)})
    text = zipfile.ZipFile(package).read("SystemStructure.ssd").decode().replace("><", ">\n<")
    fuzz(
        written(tmp_path / "a.ssd", text),
        lambda file: Package(rezipped(package, tmp_path / "b.ssp", {"SystemStructure.ssd": file.read_bytes()})),
    )


def test_object_lists(examples):
    fuzz(examples / "logs/objects.csv", lambda file: read_object_log(file, {}, ColumnRequest("time", "s")))


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        *CAN_LOGS,
        "can.dbc",
        "v4.mat",
        "dymola.mat",
        "log.csv",
        "log.vbo",
        "log.erg",
        "log.erg.info",
        "RUN.CHN",
        "RUN.001",
    ],
)
def test_logs(tmp_path, name):
    time = np.arange(30) * 0.1
    columns = {"ego_speed": 40.0 - time, "gap": 50.0 - 11.0 * time, "target_speed": 0.0 * time}
    units = {"ego_speed": "km/h", "gap": "m", "target_speed": "m/s"}
    log = write(
        "mme.zip" if name.isupper() else name.removesuffix(".info").replace(".dbc", ".asc"),
        tmp_path,
        time,
        columns,
        units,
    )
    if name.isupper():
        shutil.unpack_archive(log, tmp_path)
        log = tmp_path / "Run"

    def read(_):
        with suppress(HeadwayError):
            headway.inspect(log)
        headway.judge(log, "r152/6.4/m1-running-42")

    # asammdf takes long to give up a damaged file.
    fuzz(next(tmp_path.rglob(name)), read, ROUNDS // 20 if name == "can.mf4" else ROUNDS)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("grid." + "a." * 5000 + "b = [1]", "nested"),
        ('grid."' + "a." * 5000 + 'b" = [1]', "nested"),
        ("seed = " + "9" * 5000, "not valid TOML"),
        ("parameters.vehicle.mass = " + "9" * 400, "64 bits"),
        ("grid.ego.speed = [0x" + "f" * 5000 + "]", "64 bits"),
    ],
    ids=["deep key", "deep name", "digits", "huge", "huge in a grid"],
)
def test_deep_keys_and_huge_integers(setup, tmp_path, text, cause):
    with pytest.raises(HeadwayError, match=cause):
        headway.run(written(tmp_path / "a.toml", f"duration = 1\n{text}"), setup=setup)
