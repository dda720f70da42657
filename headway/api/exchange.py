"""Files for other simulators, and running theirs."""

import warnings
from collections.abc import Mapping
from contextlib import closing
from functools import partial
from pathlib import Path

from headway.api.setup import Setup
from headway.bench.bench import Bench
from headway.bench.imported import story_of, time_limit_of
from headway.bench.scenario_files import FileOptions, is_openscenario, one_scenario
from headway.common.progress import Progress
from headway.exchange.openscenario.export import write_openscenario
from headway.exchange.ssp.export import STOP_AND_GO, write_ssp
from headway.exchange.ssp.reader import Package
from headway.exchange.ssp.run import Simulator, experiment_for
from headway.logs.writing import check_trace_path, write_trace
from headway.master.child_process import CALL_TIMEOUT
from headway.master.fixed_steps import common_step, step_notes
from headway.master.host import host_for
from headway.master.plan import Scheme
from headway.openscenario.open_loop import Positions, play, positions_csv
from headway.results.model import Results
from headway.results.store import load_results
from headway_fmu.errors import HeadwayError
from headway_fmu.files import write_atomically
from headway_scenarios.format.scenario import Scenario, Setting
from headway_scenarios.format.trace import Trace
from headway_scenarios.standards import DEFAULT_EDITION, STANDARDS, cases


def export_openscenario(
    out: str | Path, *patterns: str, edition: str = DEFAULT_EDITION, progress: Progress | None = None
) -> list[Path]:
    """Write an .xosc file for each case, and the .xodr files that they share. By default, the driving tests.

    Each kind of thing that the files cannot carry, such as an injected fault, gives a warning.
    """
    driving_tests = (pattern for standard in STANDARDS for pattern in standard.driving_tests)
    return write_openscenario(Path(out), cases(*patterns or driving_tests, edition=edition), progress)


def import_openscenario(
    file: str | Path,
    positions: str | Path | None = None,
    *,
    parameters: Mapping[str, Setting] | None = None,
    only: str | None = None,
    time_limit: float | None = None,
) -> Positions:
    """Play an OpenSCENARIO file with no controller, and write where each entity is to the CSV file `positions`.

    Of a distribution, `only` picks the run whose id ends so.
    """
    if not is_openscenario(file):
        raise HeadwayError(f"{file}: an OpenSCENARIO file's name ends in .xosc")
    if positions is not None and Path(positions).suffix.lower() != ".csv":
        raise HeadwayError(f"{positions}: the positions go into a .csv file")
    scenario = one_scenario(file, DEFAULT_EDITION, only, FileOptions(None, parameters or {}, time_limit))
    story = story_of(scenario, is_driven=False)
    played = play(story, time_limit_of(scenario, story))
    if not played.has_stopped:
        cause = "its stop trigger did not fire" if story.root.stop else "it has no stop trigger"
        warnings.warn(f"{file}: {cause}, so it ended at the time limit of {played.time[-1]:g} s", stacklevel=2)
    if positions is not None:
        write_atomically(Path(positions), positions_csv(played))
    return played


def export_workbook(results: Results | str | Path, out: str | Path, *, night_as_day: bool = False) -> Path:
    """Write the prediction workbook of a rating, from the results of its whole suite or their folder.

    The night grids cannot be simulated, and are red unless `night_as_day` claims that sensing is as good as by day.
    """
    if Path(out).suffix.lower() != ".xlsx":
        raise HeadwayError(f"{out}: a workbook's name ends in .xlsx")
    found = results if isinstance(results, Results) else load_results(results)
    rating = next(standard for standard in STANDARDS if standard.is_rating)
    write_atomically(Path(out), rating.workbook(found.cases, night_as_day))
    return Path(out)


def export_ssp(
    out: str | Path,
    case: Scenario | str | Path | None = None,
    *,
    edition: str = DEFAULT_EDITION,
    setup: Setup | None = None,
) -> Path:
    """Write the FMUs, wiring and parameters of a built-in case or a scenario file; by default, endless stop-and-go."""
    if Path(out).suffix.lower() != ".ssp":
        raise HeadwayError(f"{out}: a package's name ends in .ssp")
    setup = setup or Setup()
    scenario = setup.adapt(STOP_AND_GO if case is None else one_scenario(case, edition))
    write_ssp(Path(out), Bench(setup.rig()), scenario)
    return Path(out)


def simulate(
    system: str | Path,
    stop_time: float | None = None,
    *,
    step: float | None = None,
    output_interval: float | None = None,
    out: str | Path | None = None,
    scheme: Scheme = "jacobi",
    timeout: float = CALL_TIMEOUT,
    on_disk: bool = False,
) -> Trace:
    """Run an SSP package, and record every output connector, a component's as `component.name`.

    `out` is a .csv or .mf4 file. What the FMUs warn of comes as Python warnings. With `on_disk`, the signals of a
    long run stay in a temporary file, and each is read when it is asked for.
    """
    if out is not None:
        check_trace_path(Path(out))
    package = Package(Path(system))
    fmus, notes = package.system.components, [*package.notes]
    chosen = None if step is not None or package.has_step else common_step(fmus.values(), package.step)
    if step is None and not package.has_step:
        notes.append(f"the package states no step, so {chosen or package.step:g} s is taken")
    experiment = experiment_for(
        package, stop_time, (chosen or package.step) if step is None else step, output_interval, scheme
    )
    for note in (*notes, *step_notes(fmus.values(), experiment.step, None, package.step)):
        warnings.warn(note, stacklevel=2)
    here, in_child = partial(Simulator, package), partial(Simulator, Path(system).absolute())
    with closing(host_for(fmus, here, in_child, timeout, foreign=False)) as host:
        trace: Trace = host.call("run", experiment)
    for note in trace.notes:
        warnings.warn(note, stacklevel=2)
    if out is not None:
        write_trace(trace, out, units_in_header=False)
    return trace if on_disk else trace.in_memory()
