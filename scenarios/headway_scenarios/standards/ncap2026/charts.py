"""The report's coloured grids and its table of points."""

from collections.abc import Iterator, Mapping, Sequence

from headway_scenarios.checks.result import CaseResult
from headway_scenarios.standards import standard
from headway_scenarios.standards.ncap2026.score import NIGHT_CONDITION, Prediction
from headway_scenarios.standards.ncap2026.tables import COLOURS, GRIDS, Cell, Grid

NOTE = (
    "A prediction from object-level simulation. It shows nothing of darkness, weather, glare or a target's looks, so "
    "the night grids and the perception layers earn nothing here. Rows are our speed in km/h. Framed cells are the "
    "standard range. A cell that is not green gives its impact speed, its speed taken off, or its warning's TTC."
)


def section(results: Sequence[CaseResult]) -> standard.Section | None:
    by_id = {case.id: case for case in results if case.id.startswith("ncap2026/")}
    prediction = Prediction.of(results)
    grids = [grid for grid in GRIDS.values() if any(case.tags.get("scenario") == grid.name for case in by_id.values())]
    if not grids:
        return None
    fallen = "".join(f" All points fall, as {id} is not green." for id in prediction.broken_conditions()[:1])
    tables = [list(_points(prediction, grids)), list(_not_green(prediction, grids, by_id))]
    return standard.Section(
        "Euro NCAP 2026, Frontal Collisions",
        f"{NOTE} {NIGHT_CONDITION}.{fallen}",
        tables=[table for table in tables if len(table) > 1],
        colour_grids=[_drawn(prediction, grid, by_id) for grid in grids],
    )


def _points(prediction: Prediction, grids: Sequence[Grid]) -> Iterator[Sequence[str]]:
    yield "Scenario", "Standard", "Extended", "Robustness", "Points", "Can be shown", "Layers not met"
    best = Prediction.all_green()
    for grid in grids:
        points, met = prediction.points(grid), prediction.layers_met(grid)
        figures = (points.standard, points.extended, points.robustness, points.total, best.points(grid).total)
        missed = ", ".join(layer for layer in grid.shown_layers if layer not in met)
        yield f"{grid.name}, {grid.title.lower()}", *(f"{figure:.3f}" for figure in figures), missed


def _not_green(
    prediction: Prediction, grids: Sequence[Grid], by_id: Mapping[str, CaseResult]
) -> Iterator[Sequence[str]]:
    yield "Cell that is not green", "Colour", "Result", "With perfect knowledge from first sight"
    names = {worth: colour for colour, worth in COLOURS.items()}
    for cell in (cell for grid in grids for cell in grid.cells if prediction.colour(cell) not in ("", "green")):
        case = by_id[prediction.worst_run(cell)]
        best, speed = names.get(case.metrics.get("best_worth", -1.0), ""), case.metrics.get("best_impact_speed_kmh")
        check = case.missed_goals[0]
        yield case.id, case.rating, f"{check.value:g} {check.unit}", best + (f", {speed:.0f} km/h" if speed else "")


def _drawn(prediction: Prediction, grid: Grid, by_id: Mapping[str, CaseResult]) -> standard.ColourGrid:
    def drawn(cell: Cell) -> standard.Cell:
        id, colour = prediction.worst_run(cell), prediction.colour(cell)
        missed = by_id[id].missed_goals if colour else []
        text = f"{missed[0].value:.{1 if cell.band == 'warning' else 0}f}" if missed else ""
        return standard.Cell(id, text, colour or "incomplete", cell.standard)

    by_speed = grid.cells[0].column_is_speed
    columns = sorted({cell.column for cell in grid.cells}, reverse=not by_speed)
    rows: dict[str, dict[int, standard.Cell]] = {}
    for cell in grid.cells:
        label = f"{cell.speed_kmh}" + (" FCW" if cell.band == "warning" else "")
        if cell.turn and not by_speed:
            label += f" {cell.turn[0].upper()} {'opp.' if cell.opposite else 'same'}"
        rows.setdefault(label, {})[cell.column] = drawn(cell)
    return standard.ColourGrid(
        grid.name,
        f"{grid.title}; by {'its speed, km/h' if by_speed else 'impact location, %'}",
        [str(column) for column in columns],
        [(label, [cells.get(column) for column in columns]) for label, cells in rows.items()],
    )
