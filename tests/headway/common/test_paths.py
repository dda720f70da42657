"""Every path may be text."""

import headway
from headway_fmu.build import build_fmu
from headway_plant.odometer import Odometer
from tests.support import EXAMPLES


def test_paths_may_be_text(fmus, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    setup = headway.Setup(fmus=str(fmus["aeb"].parent), aeb=str(fmus["aeb"]))
    assert build_fmu(Odometer, "own").resolve() == tmp_path / "own" / "Odometer.fmu"
    assert headway.run(str(EXAMPLES / "scenarios/wet_crossing.toml"), setup=setup, out="run", traces="csv").report
    assert headway.compare("run", "run/results.json").regressions == []
    headway.write_trace(headway.simulate(str(headway.export_ssp("loop.ssp", setup=setup)), 1.0, out="a.csv"), "b.csv")
    assert {"a.csv", "b.csv", "loop.ssp"} < {file.name for file in tmp_path.iterdir()}
