"""The commands that read logs."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import headway
from headway.cli import terminal
from headway.cli.options import (
    GOALS_HELP,
    Edition,
    EgoName,
    OptionalFile,
    Out,
    Parameters,
    Strict,
    Traces,
    deliver,
    finish,
    parameters_from,
    with_setup,
)

app = typer.Typer()
Case = Annotated[
    str | None,
    Option(
        "--as", help="A built-in case or a pattern, or a .toml or .xosc file. By default it is found.", metavar="CASE"
    ),
]
Only = Annotated[str | None, Option(help="Of a file's cases, the one whose id ends so.", metavar="ID")]
DbcFiles = Annotated[
    list[str] | None,
    Option("--dbc", help="For raw CAN frames; may be repeated. By default those beside the log.", metavar="[BUS=]FILE"),
]


@app.command()
def inspect(
    log: Annotated[Path, Argument(help="CSV, MDF, ERG, MAT, VBO, ISO-MME, Excel, Parquet, or CAN as ASC, BLF or TRC.")],
    time: Annotated[str | None, Option(help="By default it is found by its name.", metavar="COLUMN[:UNIT]")] = None,
    out: OptionalFile = None,
    dbc: DbcFiles = None,
) -> None:
    """List a log's channels, units, rates and gaps, and write a first map."""
    found = headway.inspect(log, time, dbc=dbc or ())
    terminal.show_survey(found)
    if not any(channel.samples for channel in found.channels):
        raise headway.HeadwayError(f"{log}: no channel can be read; if the time is another column, give --time")
    deliver(found.map, out, keeps_changes=True)


@app.command()
@with_setup
def replay(
    setup: "headway.Setup",
    files: Annotated[list[Path], Argument(help="Logs, in any format that `inspect` reads.", metavar="FILE...")],
    time: Annotated[str, Option(help="In s unless told. MDF and CAN need none.", metavar="COLUMN[:UNIT]")] = "time",
    lead_speed: Annotated[
        str | None, Option(help="In m/s unless told, as in v_leader:km/h.", metavar="COLUMN[:UNIT]")
    ] = None,
    time_gap: Annotated[float, Option(help="LSF's setting, from 1.0 to 2.2.", metavar="S")] = 1.5,
    out: Out = Path("build/replay"),
    traces: Traces = None,
    strict: Strict = False,
    dbc: DbcFiles = None,
) -> None:
    """Run AEB open loop on recorded object lists or, with --lead-speed, follow recorded leaders."""
    with terminal.progress() as told:
        shared: dict[str, Any] = {"time": time, "setup": setup, "out": out, "traces": traces, "strict": strict}
        shared["dbc"] = dbc or ()
        if lead_speed is None:
            results = headway.replay_objects(*files, progress=told, **shared)
        else:
            results = headway.replay(*files, lead_speed=lead_speed, time_gap=time_gap, progress=told, **shared)
    finish(results)


@app.command()
def judge(
    log: Annotated[Path, Argument(help="A log, or a folder of them.")],
    case: Case = None,
    map: Annotated[
        Path | None, Option("--map", help="The log's column names, units and signs.", metavar="MAP.toml")
    ] = None,
    only: Only = None,
    edition: Edition = "02",
    out: Out = Path("build/judge"),
    strict: Strict = False,
    goals: Annotated[bool, Option("--goals", help=GOALS_HELP)] = False,
    ego: EgoName = None,
    parameters: Parameters = None,
    dbc: DbcFiles = None,
) -> None:
    """Judge runs that were recorded in another tool or on a track."""
    with terminal.progress() as told:
        results = headway.judge(
            log, case, map, only=only, edition=edition, out=out, strict=strict, goals=goals, ego=ego,
            parameters=parameters_from(parameters), progress=told, dbc=dbc or (),
        )  # fmt: skip
    finish(results)


@app.command()
@with_setup
def correlate(
    setup: "headway.Setup",
    logs: Annotated[list[Path], Argument(help="Logs, or folders of them.", metavar="LOG...")],
    case: Case = None,
    fit: Annotated[bool, Option("--fit", help="Fit the vehicle first, and write DIR/settings.toml.")] = False,
    only: Only = None,
    edition: Edition = "02",
    out: Out = Path("build/correlate"),
    traces: Traces = None,
    dbc: DbcFiles = None,
) -> None:
    """Drive a recorded run again in simulation, and compare the two."""
    with terminal.progress() as told:
        found = headway.correlate(
            *logs, case=case, fit=fit, only=only, edition=edition, setup=setup, out=out, traces=traces, progress=told,
            dbc=dbc or (),
        )  # fmt: skip
    terminal.show_correlation(found)
    raise typer.Exit(found.exit_status)
