"""The manual against the code."""

import re

import numpy as np
import pytest

from docs.generate import generated
from tests.support import ROOT, Fmu


def test_the_generated_docs_are_up_to_date(setup):
    assert [path.name for path, content in generated(setup.fmus).items() if path.read_bytes() != content] == []


@pytest.mark.parametrize("name", ["LSF", "AEB", "Assist"])
def test_the_reference_traces_are_what_the_binaries_give(fmus, name):
    given, expected = (
        np.genfromtxt(ROOT / f"docs/traces/{name}_{end}.csv", delimiter=",", names=True) for end in ("in", "out")
    )
    fmu = Fmu(fmus[name.lower()]).start()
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
