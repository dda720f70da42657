"""`headway export`: files for other tools, and to start from."""

import json
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import headway
from headway.cli import terminal
from headway.cli.commands import Patterns
from headway.cli.options import Edition, OptionalFile, deliver, with_setup
from headway.cli.single_flags import SingleFlags

export = typer.Typer(cls=SingleFlags, no_args_is_help=True, help="Write files for other simulators, or to start from.")


@export.command()
@with_setup
def ssp(
    setup: "headway.Setup",
    out: Annotated[Path, Option(metavar="FILE.ssp")],
    case: Annotated[
        str | None, Option(help="A built-in id or a scenario file. By default endless stop-and-go.")
    ] = None,
    edition: Edition = "02",
) -> None:
    """A self-contained SSP 1.0 closed loop."""
    print(headway.export_ssp(out, case, edition=edition, setup=setup))


@export.command()
def openscenario(
    out: Annotated[Path, Option(metavar="DIR")], patterns: Patterns = None, edition: Edition = "02"
) -> None:
    """OpenSCENARIO and OpenDRIVE files; by default of every standard's driving tests."""
    with terminal.progress() as told:
        files = headway.export_openscenario(out, *patterns or (), edition=edition, progress=told)
    print(f"{out}: {len(files)} scenarios")


@export.command()
def workbook(
    results: Annotated[Path, Argument(help="The folder that `headway verify ncap2026` wrote, or its results.json.")],
    out: Annotated[Path, Option(metavar="FILE.xlsx")],
    night_as_day: Annotated[
        bool, Option("--night-as-day", help="Claim the day's colours for the night grids, which are otherwise red.")
    ] = False,
) -> None:
    """The prediction workbook that Euro NCAP's calculator reads."""
    print(headway.export_workbook(results, out, night_as_day=night_as_day))


@export.command()
def scenario(
    case: Annotated[str, Argument(help="A built-in case's id.")], out: OptionalFile = None, edition: Edition = "02"
) -> None:
    """A built-in case as a scenario file."""
    from headway_scenarios.format.files import scenario_text

    deliver(scenario_text(headway.case(case, edition)), out, keeps_changes=True)


@export.command()
def schema(out: OptionalFile = None) -> None:
    """The JSON Schema of scenario files, for editors."""
    from headway_scenarios.format.files import json_schema

    deliver(json.dumps(json_schema(), indent=1) + "\n", out)
