"""The manual against the code."""

import re
import shlex

import numpy as np
import pytest

import headway
from docs.generate import generated
from tests.support import ROOT, Fmu, cli, written


def test_the_generated_docs_are_up_to_date(setup):
    assert [path.name for path, content in generated(setup.fmus).items() if path.read_bytes() != content] == []


@pytest.mark.parametrize("rounding", [0.0, 1e-12])
@pytest.mark.parametrize("name", ["LSF", "AEB", "Assist"])
def test_the_reference_traces_are_what_the_binaries_give_also_in_a_host_that_rounds(fmus, name, rounding):
    given, expected = (
        np.genfromtxt(ROOT / f"docs/traces/{name}_{end}.csv", delimiter=",", names=True) for end in ("in", "out")
    )
    fmu = Fmu(fmus[name.lower()]).start()
    given[next(port for port in given.dtype.names if port.endswith("range"))][1::2] += rounding
    header, *rows = (line.split(",") for line in (ROOT / f"docs/traces/{name}_in.csv").read_text().splitlines())
    whole = [n for n, port in enumerate(header) if n and fmu.variables[port].type != "Real"]
    assert all(row[n].isdigit() for row in rows for n in whole)
    for inputs, outputs in zip(given, expected, strict=True):
        fmu.set(
            **{
                port: inputs[port] if fmu.variables[port].type == "Real" else int(inputs[port])
                for port in given.dtype.names[1:]
            }
        )
        fmu.step()
        assert [fmu[port] for port in expected.dtype.names[1:]] == pytest.approx([*outputs][1:], abs=1e-6)
    assert expected["accel_request"].min() < -3.0


def test_links_in_the_manual_lead_somewhere():
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for link in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text("utf-8")):
            assert (page.parent / link).exists(), f"{page.name}: {link}"


@pytest.mark.slow
def test_the_tutorial_goes_from_an_empty_file_to_a_judged_brake(setup, tmp_path):
    page = (ROOT / "docs/own-models.md").read_text("utf-8")
    written(tmp_path / "my_brake.py", "\n\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)))
    verdicts = []
    for line in "".join(re.findall(r"```sh\n(.*?)```", page, re.DOTALL)).splitlines():
        words = shlex.split(line, comments=True)[1:]
        cli(*words, *(("--fmus", setup.fmus) if "verify" in words else ()), cwd=tmp_path, status=int("exits 1" in line))
        if "verify" in words:
            results = headway.load_results(tmp_path / "build/verify")
            verdicts.append(({case.verdict for case in results}, {c.clause for case in results for c in case.failures}))
    assert verdicts == [({"pass"}, set()), ({"pass", "fail"}, {"R152 5.2.1.1"})]
