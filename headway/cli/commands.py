"""The commands. Each turns its arguments into one call of the public API, and shows what comes back."""

from pathlib import Path
from typing import Annotated, Literal

import typer
from typer import Argument, Option

import headway
from headway.cli import terminal
from headway.cli.options import (
    Edition,
    EgoName,
    OptionalFile,
    Out,
    Parameters,
    Strict,
    TimeLimit,
    Timeout,
    Traces,
    deliver,
    finish,
    parameters_from,
    with_setup,
)
from headway.cli.single_flags import SingleFlags

app = typer.Typer(
    cls=SingleFlags,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
)
Patterns = Annotated[
    list[str] | None,
    Argument(
        help="iso22178, r152, ncap, field, ncap2026, fmvss127, gb39901, or cases such as r152/6.4 or 'ncap/cp*'. "
        "By default all; with your own FMU or settings, the first four.",
        metavar="[SUITE]...",
    ),
]


def _version(asked: bool) -> None:
    if asked:
        print(f"headway {headway.__version__}")
        raise typer.Exit


@app.callback()
def about(
    version: Annotated[bool, Option("--version", callback=_version, is_eager=True, help="Show the version.")] = False,
) -> None:
    """Low speed following (ISO 22178) and emergency braking (UN R152) as FMUs, with their test bench.

    Exit status: 0 all passed, 1 a check failed, 2 the input was refused or a run could not finish.
    """


@app.command()
def build(
    model: Annotated[
        str | None, Argument(help="A model of your own. By default, Headway's.", metavar="[FILE.py:CLASS]")
    ] = None,
    out: Annotated[Path, Option(help="The folder for the FMUs.", metavar="DIR")] = Path("build"),
    backend: Annotated[Literal["native", "python"], Option(help="Native FMUs need no Python.")] = "native",
    platform: Annotated[
        list[str] | None,
        Option(
            help="all, linux64, win64, darwin64, aarch64-linux or aarch64-darwin; repeatable. By default this host."
        ),
    ] = None,
    slots: Annotated[int, Option(help="Objects that Assist and Selector take, up to 64.", metavar="N")] = 8,
    fmi: Annotated[Literal["2", "3"], Option(help="The version of FMI. 3 is for both x86-64 and ARM.")] = "2",
) -> None:
    """Build the FMUs."""
    if model:
        print(headway.build_model(model, out, backend, platform or (), int(fmi)))
    else:
        print(*headway.build(out, backend, platform or (), slots, int(fmi)).values(), sep="\n")


@app.command("map")
def draft_map(
    fmu: Annotated[Path, Argument(metavar="THEIR.fmu")],
    role: Annotated[
        Literal["aeb", "lsf", "vehicle", "sensor", "selector", "arbiter", "driver", "controllers", "assist"],
        Option(help="That it is to take. controllers and assist are the same."),
    ],
    out: OptionalFile = None,
    fmus: Annotated[
        Path, Option(help="Headway's FMUs; what is missing or out of date there is built.", metavar="DIR")
    ] = Path("build"),
) -> None:
    """Write a first map for an FMU, with what was guessed and what is left unwired."""
    deliver(headway.draft_map(fmu, role, fmus=fmus), out, keeps_changes=True)


@app.command()
@with_setup
def verify(
    setup: "headway.Setup",
    patterns: Patterns = None,
    edition: Edition = "02",
    out: Out = Path("build/verify"),
    traces: Traces = None,
    strict: Strict = False,
) -> None:
    """Run the standards' tests."""
    with terminal.progress() as told:
        results = headway.verify(
            *patterns or (), edition=edition, setup=setup, out=out, traces=traces, progress=told, strict=strict
        )
    finish(results)


@app.command("list")
def list_cases(patterns: Patterns = None, edition: Edition = "02") -> None:
    """List the built-in cases."""
    for case in headway.cases(*patterns or (), edition=edition):
        print(f"{case.id:<56} {case.title}")


@app.command()
@with_setup
def run(
    setup: "headway.Setup",
    scenarios: Annotated[list[Path], Argument(help="Headway's .toml, or OpenSCENARIO's .xosc.", metavar="FILE...")],
    only: Annotated[
        str | None, Option(help="Of a grid or a distribution, the cases whose id matches.", metavar="PATTERN")
    ] = None,
    out: Out = Path("build/run"),
    traces: Traces = None,
    strict: Strict = False,
    ego: EgoName = None,
    parameters: Parameters = None,
    time_limit: TimeLimit = None,
) -> None:
    """Run scenarios of your own."""
    with terminal.progress() as told:
        results = headway.run(
            *scenarios, only=only, setup=setup, out=out, traces=traces, progress=told, strict=strict, ego=ego,
            parameters=parameters_from(parameters), time_limit=time_limit,
        )  # fmt: skip
    finish(results)


@app.command()
def compare(
    old: Annotated[Path, Argument(help="A results.json, or its folder.")],
    new: Path,
    tolerance: Annotated[float, Option(help="The share of itself that a margin may lose.", metavar="SHARE")] = 0.1,
) -> None:
    """Show changed verdicts and shrunken margins; exit 1 on a regression."""
    comparison = headway.compare(old, new, tolerance)
    terminal.show_comparison(comparison)
    raise typer.Exit(1 if comparison.regressions else 0)


@app.command()
@with_setup
def sweep(
    setup: "headway.Setup",
    campaign: Annotated[Path, Argument(help="A campaign's .toml, or an OpenSCENARIO distribution.", metavar="FILE")],
    out: Out = Path("build/sweep"),
    method: Annotated[
        Literal["grid", "random", "sobol", "search"] | None, Option(help="In the place of the file's.")
    ] = None,
    runs: Annotated[int | None, Option(help="Of each scenario, in the place of the file's.", metavar="N")] = None,
    workers: Annotated[int | None, Option(help="Local processes. By default one for each core.", metavar="N")] = None,
    scheduler: Annotated[str | None, Option(help="Run on dask.distributed instead.", metavar="ADDRESS")] = None,
    resume: Annotated[bool, Option("--resume", help="Go on with the campaign that is in DIR.")] = False,
    overwrite: Annotated[bool, Option("--overwrite", help="Discard the campaign that is in DIR.")] = False,
    ego: EgoName = None,
    parameters: Parameters = None,
    time_limit: TimeLimit = None,
) -> None:
    """Run a Monte Carlo campaign, or search for the worst case."""
    with terminal.progress() as told:
        summary = headway.sweep(
            campaign, out, setup=setup, method=method, runs=runs, workers=workers, scheduler=scheduler, resume=resume,
            overwrite=overwrite, progress=told, ego=ego, parameters=parameters_from(parameters), time_limit=time_limit,
        )  # fmt: skip
    terminal.show_campaign(summary)
    raise typer.Exit(summary.exit_status)


@app.command()
def simulate(
    system: Annotated[Path, Argument(metavar="SYSTEM.ssp")],
    *,
    stop_time: Annotated[float | None, Option(help="By default the package's own.", metavar="S")] = None,
    step: Annotated[float | None, Option(help="By default the package's own, or else 0.01.", metavar="S")] = None,
    output_interval: Annotated[float | None, Option(help="By default every step.", metavar="S")] = None,
    out: Annotated[Path, Option(help="A .csv or .mf4 file.", metavar="FILE")],
    scheme: Annotated[Literal["jacobi", "gauss-seidel"], Option(help="The order of stepping.")] = "jacobi",
    timeout: Timeout = 10.0,
) -> None:
    """Run an SSP of FMI 2.0 and 3.0 co-simulation FMUs with Headway's master."""
    trace = headway.simulate(
        system, stop_time, step=step, output_interval=output_interval, out=out, scheme=scheme, timeout=timeout,
        on_disk=True,
    )  # fmt: skip
    print(f"{out}: {len(trace.time)} rows of {len(trace.signals)} signals")
