"""Every built-in case, exported as OpenSCENARIO and played again, against where the Traffic FMU has its actors."""

import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np

import headway
from headway.bench.bench import Bench
from headway.exchange.openscenario.export import CATEGORIES, REAR_AXLE_SHARE
from headway.master.master import Experiment, Master
from headway_scenarios.format.placement import size_of
from headway_scenarios.format.scenario import Scenario


def greatest_error(bench: Bench, traffic: Master, case: Scenario, file: Path) -> float:
    """In m, over the whole run, of any actor's centre or reference point. `traffic` steps that FMU alone."""
    played, case = headway.import_openscenario(file), case.but(step=0.01)
    names = tuple(f"actor{n}_{name}" for n in range(1, len(case.actors) + 1) for name in ("x", "y", "heading"))
    whole = bench.experiment(case)
    values = [value for value in whole.start_values if value[0] == "traffic"]
    _, table = traffic.run(Experiment(case.step, case.steps, names, values, fed=whole.fed))
    errors = [0.0]
    for number, actor in enumerate(case.actors):
        (x, y, heading), entity = table.T[3 * number : 3 * number + 3], played.entities[f"Target{number + 1}"]
        its = {name: signal[: len(x)] for name, signal in entity.items()}
        back = REAR_AXLE_SHARE * size_of(actor)[0] * (actor.type in CATEGORIES)
        at_reference = x + 1j * y - back * np.exp(1j * heading) - (its["x"] + 1j * its["y"])
        at_centre = x + 1j * y - back * np.exp(1j * its["heading"]) - (its["x"] + 1j * its["y"])
        errors += [float(np.abs(at_reference).max()), float(np.abs(at_centre).max())]
    return max(errors)


def main() -> None:
    warnings.simplefilter("ignore")
    patterns = sys.argv[1:] or ["*"]
    cases, bench = headway.cases(*patterns), Bench(headway.Setup().rig())
    traffic = Master(bench.wiring.system.part(["traffic"]))
    with tempfile.TemporaryDirectory() as folder:
        files = headway.export_openscenario(folder, *patterns)
        errors = sorted((greatest_error(bench, traffic, c, file), c.id) for c, file in zip(cases, files, strict=True))
    print(f"{len(errors)} cases, {sum(error > 0.05 for error, _ in errors)} beyond 0.05 m. The greatest errors:")
    for error, id in errors[:-9:-1]:
        print(f"  {error:.4f} m  {id}")


if __name__ == "__main__":
    main()
