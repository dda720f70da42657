"""The grids, points and robustness layers of Frontal Collisions, as Euro NCAP's calculator 5.4.9 has them."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from headway_scenarios.format.catalogue import ActorType
from headway_scenarios.standards.builders import Side

Band = Literal["impact", "reduction", "avoidance", "warning"]
"""How a run gets its colour (5.2): by impact speed, speed taken off, avoiding contact, or the warning's TTC."""
Kind = Literal["ahead", "braking", "head-on", "turn", "crossing"]
Layer = Literal["driver", "speed", "acceleration", "position", "heading"]

COLOURS = {"green": 1.0, "yellow": 0.75, "orange": 0.5, "brown": 0.25, "red": 0.0}
"""What a standard cell of each colour is worth."""
EXTRA_SHARE = 0.125
"""Of a scenario's points, that the extended range adds, and robustness again."""
TOTAL_POINTS = 60.0


@dataclass(frozen=True)
class Cell:
    scenario: str
    row: str
    """It begins with our speed."""
    column: int
    """The impact location in %, or for a turning or crossing vehicle its speed."""
    speed_kmh: int
    target_kmh: int
    location: int
    standard: bool
    band: Band
    turn: Side | None = None
    opposite: bool = False
    """In a turn, the target comes toward us."""

    @property
    def column_is_speed(self) -> bool:
        return self.scenario.endswith(("tap", "scp"))

    @property
    def id(self) -> str:
        column = "against" if self.column_is_speed else "at"
        return f"ncap2026/{self.scenario.lower()}/{self.row}-{column}{self.column}"


@dataclass(frozen=True)
class Variation:
    """One run of a robustness layer."""

    layer: Layer
    amount: float = 0.0
    """km/h more, m/s2, s more of time gap, m aside, a share of the run-up, or degrees."""
    lenient: bool = False
    """The cell need not keep its colour, and must only not turn red."""

    @property
    def name(self) -> str:
        return f"{self.layer}{self.amount:+g}" if self.amount else self.layer


@dataclass(frozen=True)
class Grid:
    """One of the protocol's scenarios."""

    name: str
    title: str
    kind: Kind
    target: ActorType
    points: float
    """Of the standard range, with the night's."""
    layers: int
    """That apply, with those on perception."""
    cells: Sequence[Cell] = field(repr=False)
    variations: Sequence[Variation] = ()
    has_night: bool = False
    """A second grid repeats it in the dark, for half the points."""

    @property
    def shown_layers(self) -> list[Layer]:
        return list(dict.fromkeys(variation.layer for variation in self.variations))


def _by_location(
    name: str, rows: Mapping[int, int], locations: Iterable[int], is_standard: Callable[[int, int], bool],
    band: Band = "impact", suffix: str = "",
) -> list[Cell]:  # fmt: skip
    """`rows` gives the target's speed for each of ours."""
    return [
        Cell(name, f"{speed}{suffix}", at, speed, target, at, is_standard(speed, at), band)
        for speed, target in rows.items()
        for at in locations
    ]


def _speeds(low: int, high: int) -> range:
    return range(low, high + 1, 10)


def _varied(layer: Layer, *amounts: float, lenient: Sequence[float] = ()) -> list[Variation]:
    return [*(Variation(layer, amount) for amount in amounts), *(Variation(layer, amount, True) for amount in lenient)]


DRIVER = Variation("driver")
BOTH_HEADINGS = _varied("heading", -10, 20)
FIVE_LOCATIONS = (90, 75, 50, 25, 10)
TURNS: tuple[tuple[Side, int], ...] = (("left", 10), ("left", 15), ("left", 20), ("left", 25), ("right", 10))
NEARER = -0.25
"""A person starts so much nearer to the point of impact."""


def _rear_end() -> Iterator[Grid]:
    standing, same = dict.fromkeys(_speeds(10, 80), 0), {speed: speed for speed in _speeds(30, 130)}
    braking = [DRIVER, *_varied("acceleration", 2, lenient=[6]), *_varied("position", lenient=[-0.5, 0.5])]
    locations = range(125, -26, -25)
    cells = _by_location("CCRs", standing, locations, lambda _, at: 0 <= at <= 100)
    yield Grid("CCRs", "Standing car", "ahead", "car", 1.2, 8, cells, [DRIVER, *BOTH_HEADINGS])
    cells = _by_location(
        "CCRm", {speed: max(speed - 60, 20) for speed in same}, locations, lambda _, at: 0 <= at <= 100
    )
    yield Grid("CCRm", "Slower car", "ahead", "car", 2.4, 7, cells, [DRIVER])
    cells = _by_location("CCRb", same, locations, lambda speed, at: 0 <= at <= 100 and speed <= 80)
    yield Grid("CCRb", "Braking car", "braking", "car", 1.6, 9, cells, braking)
    cells = _by_location("CMRs", standing, FIVE_LOCATIONS, lambda _, at: 25 <= at <= 75)
    yield Grid("CMRs", "Standing motorcycle", "ahead", "motorcycle", 1.2, 8, cells, [DRIVER, *BOTH_HEADINGS])
    cells = _by_location("CMRb", same, FIVE_LOCATIONS, lambda speed, at: 25 <= at <= 75 and speed <= 80)
    yield Grid("CMRb", "Braking motorcycle", "braking", "motorcycle", 1.6, 9, cells, braking)


def _head_on() -> Iterator[Grid]:
    rows = {speed: 50 if speed <= 50 else max(70, speed * (speed > 80)) for speed in _speeds(30, 100)}
    for name, title in (("CCFhos", "Head-on"), ("CCFhol", "Head-on after a lane change")):
        cells = _by_location(name, rows, (100, 75, 50, 25), lambda speed, at: at <= 75 and speed <= 80, "reduction")
        yield Grid(name, title, "head-on", "car", 2.0, 6, cells, _varied("speed", lenient=[-5, 5]))


def _junctions() -> Iterator[Grid]:
    targets: dict[str, ActorType] = {"C": "car", "M": "motorcycle"}
    varied = [DRIVER, *_varied("speed", -5, 5)]
    for letter, target in targets.items():
        name = f"C{letter}Ftap"
        cells = [
            Cell(name, f"{speed}", other, speed, other, 50, speed <= 20 and other <= 60, "avoidance", "left", True)
            for speed in (10, 15, 20, 25)
            for other in (30, 45, 60, 80)
        ]
        shifted = _varied("position", -0.5, 0.5)
        yield Grid(name, f"We turn across an oncoming {target}", "turn", target, 4.0, 8, cells, varied + shifted)
    for letter, target in targets.items():
        name, at = f"C{letter}Cscp", 50 if target == "car" else 90
        cells = [
            Cell(name, f"{speed}", other, speed, other, at, max(speed, other) <= 60, "avoidance")
            for speed in _speeds(20, 80)
            for other in _speeds(20, 80 if speed <= 30 else 60 if speed <= 60 else 30)
        ]
        yield Grid(name, f"Crossing {target}", "crossing", target, 6.0, 8, cells, varied)


def _people_ahead() -> Iterator[Grid]:
    def cells(name: str, lowest: int, speed: int, speed_if_warned: int) -> list[Cell]:
        braked, warned = dict.fromkeys(_speeds(lowest, 60), speed), dict.fromkeys(_speeds(50, 80), speed_if_warned)
        return [
            *_by_location(name, braked, FIVE_LOCATIONS[1:], lambda _, at: at == 50),
            *_by_location(name, warned, FIVE_LOCATIONS[1:], lambda _, at: at == 25, "warning", "fcw"),
        ]

    yield Grid("CPLA", "Adult ahead", "ahead", "adult", 2.0, 7, cells("CPLA", 10, 5, 5), [DRIVER], has_night=True)
    yield Grid("CBLA", "Bicycle ahead", "ahead", "bicycle", 2.0, 7, cells("CBLA", 20, 15, 20), [DRIVER])


def _people_in_turns() -> Iterator[Grid]:
    def cells(name: str, target_kmh: int, locations: Callable[[Side, bool], Sequence[int]]) -> Iterator[Cell]:
        for opposite in (False, True):
            for turn, speed in TURNS:
                row = f"{speed}{turn}-{'opposite' if opposite else 'same'}"
                for at in locations(turn, opposite):
                    usual = at in (0, 50, 100) and speed <= 20
                    yield Cell(name, row, at, speed, target_kmh, at, usual, "avoidance", turn, opposite)

    def of_a_bicycle(turn: Side, opposite: bool) -> Sequence[int]:
        if opposite:
            return FIVE_LOCATIONS if turn == "left" else FIVE_LOCATIONS[1:4]
        return (100, 75) if turn == "left" else (75, 0)

    varied = [DRIVER, *_varied("speed", 3), *_varied("position", NEARER)]
    walking = list(cells("CPTA", 5, lambda _, __: FIVE_LOCATIONS))
    yield Grid("CPTA", "We turn into an adult", "turn", "adult", 2.0, 9, walking, varied)
    varied = [DRIVER, *_varied("speed", 5), *_varied("position", -0.5, 0.5)]
    yield Grid(
        "CBTA", "We turn into a bicycle", "turn", "bicycle", 2.0, 9, list(cells("CBTA", 15, of_a_bicycle)), varied
    )


def _people_crossing() -> Iterator[Grid]:
    def grid(
        name: str, title: str, target: ActorType, speed: int, points: float, usual: Sequence[int], *turned: int
    ) -> Grid:
        locations = FIVE_LOCATIONS[1:4] if target == "child" else FIVE_LOCATIONS
        cells = _by_location(name, dict.fromkeys(_speeds(10, 60), speed), locations, lambda _, at: at in usual)
        slower, faster = (-3, 5) if target == "bicycle" else (-2, 3)
        varied = [DRIVER, *_varied("speed", slower, lenient=[faster]), *_varied("position", lenient=[NEARER])]
        varied += _varied("heading", *turned)
        return Grid(name, title, "crossing", target, points, 10, cells, varied, has_night=target != "bicycle")

    yield grid("CPNA", "Adult from the right", "adult", 5, 1.0, (25, 50, 75), -10, 20)
    yield grid("CPFA", "Adult from the left", "adult", 8, 1.0, (50,), -10, 20)
    yield grid("CPNCO", "Child from behind parked cars", "child", 5, 2.0, (50,), 20)
    yield grid("CBNA", "Bicycle from the right", "bicycle", 15, 1.0, (50, 75), 20)
    yield grid("CBNAO", "Bicycle from behind parked cars", "bicycle", 10, 2.0, (50, 75), -10, 20)
    yield grid("CBFA", "Bicycle from the left", "bicycle", 20, 1.0, (25, 50), -20)


GROUPS = (_rear_end, _head_on, _junctions, _people_ahead, _people_in_turns, _people_crossing)
GRIDS = {grid.name: grid for group in GROUPS for grid in group()}


def run_ids(cell: Cell, variation: Variation | None = None) -> list[str]:
    """A vehicle crosses from the side that the laboratory chooses, so both are run and the worse counts."""
    sides = ("-from-left", "-from-right") if cell.scenario.endswith("scp") else ("",)
    return [cell.id + side + (f"/{variation.name}" if variation else "") for side in sides]


def all_runs() -> Iterator[tuple[str, Cell, Variation | None]]:
    """With its id. Only the standard range has robustness layers."""
    for grid in GRIDS.values():
        for cell in grid.cells:
            for variation in (None, *grid.variations) if cell.standard else (None,):
                yield from ((id, cell, variation) for id in run_ids(cell, variation))
