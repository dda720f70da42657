"""`headway import`: other tools' files, played by themselves."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import headway
from headway.cli.options import Parameters, TimeLimit, parameters_from
from headway.cli.single_flags import SingleFlags

imports = typer.Typer(cls=SingleFlags, no_args_is_help=True, help="See how Headway reads another tool's file.")


@imports.command()
def openscenario(
    file: Annotated[Path, Argument(metavar="FILE.xosc")],
    positions: Annotated[Path, Option(help="Of each entity's reference point, every 0.1 s.", metavar="OUT.csv")],
    parameters: Parameters = None,
    only: Annotated[str | None, Option(help="Of a distribution, the run whose id ends so.", metavar="ID")] = None,
    time_limit: TimeLimit = None,
) -> None:
    """Play an OpenSCENARIO file with no controller."""
    played = headway.import_openscenario(
        file, positions, parameters=parameters_from(parameters), only=only, time_limit=time_limit
    )
    print(f"{positions}: {', '.join(played.entities)}, for {played.time[-1]:g} s")
    for note in played.notes:
        print(f"Note: {note}")
