"""The command that tells why."""

from typing import Annotated

import typer
from typer import Argument, Option

import headway
from headway.cli import terminal
from headway.cli.log_commands import DbcFiles
from headway.cli.options import Edition, EgoName, Parameters, TimeLimit, parameters_from, with_setup

app = typer.Typer()


@app.command()
@with_setup
def explain(
    setup: "headway.Setup",
    subject: Annotated[
        str, Argument(help="A built-in case, a .toml or .xosc file, or a recorded object list.", metavar="CASE-OR-FILE")
    ],
    only: Annotated[
        str | None, Option(help="Of several runs, those whose id matches or ends so.", metavar="PATTERN")
    ] = None,
    every_change: Annotated[bool, Option("--every-change", help="Fold no flicker.")] = False,
    edition: Edition = "02",
    ego: EgoName = None,
    parameters: Parameters = None,
    time_limit: TimeLimit = None,
    time: Annotated[str, Option(help="Of an object list; in s unless told.", metavar="COLUMN[:UNIT]")] = "time",
    dbc: DbcFiles = None,
) -> None:
    """Show one run as a timeline: each decision, its object, and the value against its threshold."""
    explanation = headway.explain(
        subject, only=only, setup=setup, edition=edition, every_change=every_change, ego=ego,
        parameters=parameters_from(parameters), time_limit=time_limit, time=time, dbc=dbc or (),
    )  # fmt: skip
    terminal.show_text(explanation)
