"""What a standard's folder gives the rest of Headway, which knows no standard by name."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, Literal, Self, TypeVar

from headway_scenarios.checks import Check, Criterion
from headway_scenarios.checks.result import CaseResult
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.format.schema import Table


class Declaration(Table):
    """What a controller states about itself. A key that is left out asks no more of it than the standard does."""

    role: ClassVar[str]
    parameters: ClassVar[tuple[str, ...]]
    """Those of Headway's own controller from which its declaration follows."""

    @classmethod
    def stock(cls) -> Self:
        """That of Headway's own controller with its default parameters."""
        raise NotImplementedError

    @classmethod
    def from_parameters(cls, values: Mapping[str, float], fixed: Collection[str]) -> Self:
        """`fixed` names the parameters that the job has set, which no case may change."""
        raise NotImplementedError

    def describe(self) -> dict[str, str]:
        """For people: each property and its value."""
        raise NotImplementedError


DeclarationType = TypeVar("DeclarationType", bound=Declaration)


@dataclass(frozen=True)
class SystemUnderTest:
    """By default, Headway's own controllers with their default parameters."""

    declarations: tuple[Declaration, ...] = ()

    def declared(self, kind: type[DeclarationType]) -> DeclarationType:
        return next((each for each in self.declarations if isinstance(each, kind)), None) or kind.stock()


@dataclass(frozen=True)
class Approval:
    """The verdict on a set of repeated runs, for one vehicle category and approval mark."""

    category: str
    mark: str
    verdict: Literal["pass", "fail", "incomplete"]
    """Incomplete if runs were left out or could not be assessed in full, and the others do not already fail it."""
    setups: int
    runs: int
    failed_runs: int
    quota: float


class ApprovalRule:
    """How a standard repeats its tests and grants approval from the set of runs."""

    title: str
    key: str
    """Its name in a campaign's summary.json."""
    marks: Mapping[str, str]
    """What each approval mark stands for."""
    campaign_category: str = ""
    """The vehicle category for which a campaign estimates the chance of approval. With one, the rule has a column in
    every runs.csv, which is a stored format."""

    def outcome(self, result: CaseResult) -> bool | None:
        """Whether a run met the standard's own clauses. None if that cannot be said, or it has none of them."""
        raise NotImplementedError

    def repeats(
        self, scenarios: Iterable[Scenario], results: Iterable[CaseResult]
    ) -> Iterator[tuple[Scenario, tuple[str, ...]]]:
        """The further runs that the results call for, each with the ids of the runs that led to it."""
        raise NotImplementedError

    def approvals(self, edition: str, results: Sequence[CaseResult]) -> list[Approval]:
        raise NotImplementedError

    def marks_of(self, scenario: Scenario) -> set[str]:
        """The marks toward which such a run would count."""
        raise NotImplementedError

    def setup_ids(self, edition: str) -> list[str]:
        """Of the first run of each set-up."""
        raise NotImplementedError

    def setups(self, edition: str, mark: str) -> int:
        """How many the campaign category needs for this mark."""
        raise NotImplementedError

    def chance(self, mark: str, setups: int, failure_rate: float) -> float:
        """Of approval, if each run fails independently at this rate."""
        raise NotImplementedError


@dataclass(frozen=True)
class LimitChart:
    """Results against their limits. Each series is a list of x, limit and result."""

    title: str
    x_label: str
    y_label: str
    series: Mapping[str, Sequence[tuple[float, float, float]]]


@dataclass(frozen=True)
class Cell:
    case: str
    text: str
    tone: str
    """passed, incomplete or failed, or a rating's colour."""
    framed: bool = False


@dataclass(frozen=True)
class ColourGrid:
    title: str
    subtitle: str
    columns: Sequence[str]
    rows: Sequence[tuple[str, Sequence[Cell | None]]]


@dataclass(frozen=True)
class Score:
    points: float
    showable: float
    """The most that simulation can show."""
    total: float
    not_shown: Sequence[tuple[str, int]] = ()
    """What the points leave out, and for how many cases."""

    def __str__(self) -> str:
        return f"{self.points:.1f} points predicted, of the {self.showable:.1f} of {self.total:g} that can be shown"


@dataclass(frozen=True)
class Section:
    """A standard's own part of the report."""

    title: str
    note: str
    charts: Sequence[LimitChart] = ()
    grid: Mapping[str, Mapping[float, Cell]] = field(default_factory=dict)
    """By row and column."""
    grid_unit: str = ""
    """Of the columns."""
    tables: Sequence[Sequence[Sequence[str]]] = ()
    """Each begins with its headings."""
    colour_grids: Sequence[ColourGrid] = ()


class Standard:
    suite: str
    """The first part of its cases' ids."""
    title: str
    clause_prefix: str = ""
    """What its checks' clauses begin with; empty if all its limits are Headway's own."""
    editions: tuple[str, ...] = ()
    """The values of `--edition` that it tells apart, the default first."""
    checks: tuple[type[Criterion], ...] = ()
    """The kinds of check that it adds to the scenario format."""
    driving_tests: tuple[str, ...] = ()
    """Patterns of the cases that are exported to other simulators by default."""
    approval: ApprovalRule | None = None
    declaration: type[Declaration] | None = None
    is_rating: bool = False
    """It grades each run and gives points, and sets no limit."""
    always_by_default: bool = True
    """Otherwise a job that names no suite runs it only on Headway's own controllers as they are shipped. A script that
    verifies another's controller then keeps its meaning when a suite is added."""

    def cases(self, edition: str, system: SystemUnderTest) -> Iterable[Scenario]:
        """The cases, each at speeds that suit the system or with the reason why it does not apply. No id varies."""
        raise NotImplementedError

    def section(self, results: Sequence[CaseResult]) -> Section | None:
        return None

    def score(self, results: Sequence[CaseResult]) -> Score | None:
        return None

    def workbook(self, results: Sequence[CaseResult], night_as_day: bool) -> bytes:
        """Of a rating: the prediction, in the form that its body takes."""
        raise NotImplementedError

    def agreement(
        self, track: Mapping[str, float | None], simulated: Mapping[str, float | None], crosses: bool
    ) -> Iterable[Check]:
        """Its limits on how far a simulated run's figures may be from a real one's. None is for what did not happen."""
        return ()
