"""The prediction workbook: the template of Euro NCAP's own calculator, filled in."""

import importlib.util
import io
import logging
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from headway_fmu.errors import HeadwayError
from headway_scenarios.standards.ncap2026.score import NIGHT_CONDITION, Prediction
from headway_scenarios.standards.ncap2026.tables import GRIDS, Cell, Grid, Layer, all_runs

LAYER_ROWS: dict[str, Layer] = {
    "Driver input": "driver",
    "Speed": "speed",
    "Acceleration": "acceleration",
    "Initial position": "position",
    "Trajectory": "heading",
}
"""By how the workbook's name for each begins. The others are about perception, which is never claimed."""
PARTS = ("Car & PTW", "Ped & Cyc")


def calculator(folder: Path, *arguments: str) -> None:
    """Run one of its commands. It writes into its working folder, so it gets a process of its own."""
    if importlib.util.find_spec("euroncap_rating_2026") is None:
        raise HeadwayError('this needs euroncap-rating-2026: in Headway\'s folder, run pip install ".[ncap]"')
    start = (
        "from importlib.metadata import entry_points as e; e(group='console_scripts')['euroncap_rating_2026'].load()()"
    )
    done = subprocess.run(
        [sys.executable, "-c", start, "crash_avoidance", *arguments], cwd=folder, capture_output=True, text=True
    )
    if done.returncode:
        raise HeadwayError(
            f"Euro NCAP's calculator failed in {arguments[0]}: {(done.stderr or done.stdout).strip()[-500:]}"
        )


def workbook_bytes(prediction: Prediction) -> bytes:
    if missing := [id for id, _, _ in all_runs() if id not in prediction.colours]:
        raise HeadwayError(
            f"{len(missing)} runs have no colour, such as {missing[0]}; "
            "a workbook needs valid results of the whole of `headway verify ncap2026`"
        )
    for warning in _warnings(prediction):
        logging.getLogger("headway").warning(warning)
    with tempfile.TemporaryDirectory() as folder:
        calculator(Path(folder), "generate-template")
        import openpyxl

        book = openpyxl.load_workbook(Path(folder) / "ca_template.xlsx")
    for (entry,) in book["Input parameters"]["G2:G43"]:
        entry.value = "VTA"
    for part in PARTS:
        _fill_grids(book[f"FC - {part} pred."], prediction)
        _fill_layers(book[f"FC - {part} robust. pred."], prediction)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _warnings(prediction: Prediction) -> Iterator[str]:
    """Version 5.4.9 of the calculator skips the condition on CPNA, so it gives points where the rule gives none."""
    for id in prediction.broken_conditions():
        yield f"Warning: {id} is not green, so the rule gives no points, whatever the calculator says."
    claim = "claims the day's colour there" if prediction.night_as_day else "has red there, so the rule gives no points"
    yield f"Warning: {NIGHT_CONDITION}. The workbook {claim}."


def _choices(entry: Any) -> str:
    lists = entry.parent.data_validations.dataValidation
    return next((str(each.formula1).strip('"') for each in lists if entry.coordinate in each.sqref), "")


def _fill_grids(sheet: Any, prediction: Prediction) -> None:
    """The template lists a grid's rows and columns in the order of our cells."""
    cells: Iterator[Cell] = iter(())
    dark = False
    for row in sheet.iter_rows():
        title = str(row[0].value or "")
        if title.startswith("C"):
            grid = next(GRIDS[name] for name in sorted(GRIDS, key=len, reverse=True) if title.startswith(name))
            cells, dark = _cells_under(title, grid), title.endswith("night") and not prediction.night_as_day
        for entry in row:
            choices = _choices(entry)
            if choices.startswith("N/A,Green"):
                cell = next(cells)
                assert title == f"{cell.speed_kmh} km/h", "the template is not that of version 5.4.9"
                entry.value = "Red" if dark else prediction.colour(cell).title()
            elif choices in ("AEB,FCW", "FCW,AEB"):
                entry.value = "FCW" if choices.startswith("FCW") else "AEB"


def _cells_under(title: str, grid: Grid) -> Iterator[Cell]:
    """A turn into a person has two grids, the second for one who comes toward us."""
    return (cell for cell in grid.cells if "&" not in title or cell.opposite == title.endswith("o"))


def _fill_layers(sheet: Any, prediction: Prediction) -> None:
    """A layer that is left blank would count as not applicable, and raise the score."""
    for row in sheet.iter_rows(min_row=2):
        layer = next((ours for name, ours in LAYER_ROWS.items() if str(row[1].value).startswith(name)), None)
        for entry in row:
            if "YES" in _choices(entry):
                grid = GRIDS[sheet.cell(1, entry.column).value]
                entry.value = "YES" if layer in prediction.layers_met(grid) else "NO"
