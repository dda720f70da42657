"""What a campaign found, from one pass over its rows in constant memory."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations, groupby, islice
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from headway.bench.imported import reading_notes
from headway.campaign.campaign import Campaign, CampaignScenario
from headway.campaign.evaluation import NOTHING_NEAR_REASON, columns_of, margin_column
from headway.campaign.variables import Variable, cell
from headway.openscenario.playback import NOTHING_NEAR
from headway_scenarios.format.trace import Series
from headway_scenarios.standards import CAMPAIGN_RULES
from headway_scenarios.standards.standard import ApprovalRule

CONFIDENCE = 0.95
CHUNK = 2000
FAILURES_KEPT = 10
Row = Mapping[str, str]


@dataclass(frozen=True)
class Rate:
    count: int = 0
    of: int = 0
    unknown: int = 0
    """Further runs, which do not show whether they would count."""

    def __add__(self, other: "Rate") -> "Rate":
        return Rate(self.count + other.count, self.of + other.of, self.unknown + other.unknown)

    @property
    def share(self) -> float:
        return self.count / max(self.of, 1)

    @property
    def bounds(self) -> tuple[float, float]:
        """Clopper and Pearson's exact two-sided interval. It holds whatever the unknown runs would have shown."""
        from scipy.special import betaincinv  # Slow to import.

        tail, others = (1.0 - CONFIDENCE) / 2.0, self.of - self.count
        return (
            float(betaincinv(self.count, others + self.unknown + 1, tail)) if self.count else 0.0,
            float(betaincinv(self.count + self.unknown + 1, others, 1.0 - tail)) if others else 1.0,
        )

    def __str__(self) -> str:
        return f"{self.count} of {self.of}"


class Bins:
    """Runs, failures and gaps by the bin of one variable, or of two."""

    def __init__(self, *variables: Variable) -> None:
        self.variables, shape = variables, tuple(len(variable.labels()) for variable in variables)
        self.runs, self.failures, self.gap_sum = np.zeros(shape), np.zeros(shape), np.zeros(shape)
        self.least_gap = np.full(shape, np.inf)

    def add(self, bins: Mapping[str, NDArray[np.int64]], failed: Series, gaps: Series) -> None:
        at = tuple(bins[variable.name] for variable in self.variables)
        for total, values in ((self.runs, 1.0), (self.failures, failed), (self.gap_sum, gaps)):
            np.add.at(total, at, values)
        np.minimum.at(self.least_gap, at, gaps)


class ScenarioSummary:
    def __init__(self, part: CampaignScenario) -> None:
        self.part, self.name = part, part.name
        self.failures = self.contacts = Rate()
        self.breaches = dict.fromkeys(CAMPAIGN_RULES, Rate())
        """By suite: the runs that broke that standard's own clauses."""
        self.errors = 0
        """Runs that could not finish, or could not be judged."""
        self.nothing_near = 0
        """Runs of an OpenSCENARIO file in which nothing came near our path."""
        self.reasons: Counter[str] = Counter()
        self.least: dict[str, tuple[float, Row]] = {}
        """By check: its least margin, and the run that had it."""
        self.first_failures: list[Row] = []
        self.singles = [Bins(variable) for variable in part.variables]
        self.pairs = [Bins(*pair) for pair in combinations(part.variables, 2)]
        self._gap_squares = 0.0

    if not TYPE_CHECKING:

        def __getattr__(self, suite: str) -> Rate:
            """Each entry of `breaches` is an attribute too."""
            if suite in CAMPAIGN_RULES:
                return self.breaches[suite]
            raise AttributeError(suite)

    def add(self, rows: Sequence[Row]) -> None:
        judged = [row for row in rows if row["status"] in ("passed", "failed")]
        undecided = [row for row in rows if row["status"] in ("invalid", "incomplete")]
        failed = np.array([row["status"] != "passed" for row in judged], dtype=float)
        gaps = np.array([row["min_gap"] or 0.0 for row in judged], dtype=float)
        self.errors += len(rows) - len(judged) - len(undecided)
        self.nothing_near += sum(row["reason"].endswith(NOTHING_NEAR_REASON) for row in rows)
        self.failures += Rate(int(failed.sum()), len(judged), len(undecided))
        self.contacts += Rate(sum(row["min_gap"] == "0" for row in judged), len(judged))
        hits = sum(row["min_gap"] == "0" for row in undecided)
        self.contacts += Rate(hits, hits, len(undecided) - hits)
        for suite in self.breaches:
            outcomes = [row[suite] for row in judged if row[suite]]
            self.breaches[suite] += Rate(outcomes.count("failed"), len(outcomes), len(undecided))
        self._gap_squares += float(np.sum(gaps * gaps))
        for row in (row for row in rows if row["status"] != "passed"):
            reason = row["reason"] or row["status"]
            self.reasons[reason if reason in self.reasons or len(self.reasons) < 50 else "other reasons"] += 1
            if len(self.first_failures) < FAILURES_KEPT:
                self.first_failures.append(row)
        for check in self.part.checks:
            self._keep_least(check, judged + undecided)
        bins = {each.name: each.bins([row[cell(each.name)] for row in judged]) for each in self.part.variables}
        for tally in (*self.singles, *self.pairs):
            tally.add(bins, failed, gaps)

    @property
    def notes(self) -> list[str]:
        """For an OpenSCENARIO file: how it was read for its first run, and the runs that met nothing."""
        notes = [*reading_notes(next(self.part.examples()))] if self.part.base.openscenario else []
        if self.nothing_near:
            notes.append(f"{self.nothing_near} of the runs, which runs.csv marks under `reason`: {NOTHING_NEAR}")
        return notes

    def _keep_least(self, check: str, rows: Sequence[Row]) -> None:
        column, kept = margin_column(check), [self.least[check][1]] if check in self.least else []
        if found := [*kept, *(row for row in rows if row[column])]:
            worst = min(found, key=lambda row: (float(row[column]), -float(row["impact_speed_kmh"] or 0.0)))
            self.least[check] = float(worst[column]), worst

    @property
    def explains_failures(self) -> bool:
        """Whether there are enough of both outcomes for `importance` to be about them, and not about the gap."""
        return min(self.failures.count, self.failures.of - self.failures.count) >= 5

    def importance(self) -> list[tuple[Bins, float]]:
        """The share of the variance that each variable explains by itself (epsilon squared), greatest first."""
        count, shares = self.failures.of, []
        for tally in self.singles:
            sums = tally.failures if self.explains_failures else tally.gap_sum
            level = sums.sum() ** 2 / max(count, 1)
            total = (self.failures.count if self.explains_failures else self._gap_squares) - level
            between, used = float(np.sum(sums**2 / np.maximum(tally.runs, 1))) - level, int((tally.runs > 0).sum())
            by_chance = (used - 1) * (total - between) / max(count - used, 1)
            shares.append((tally, max(float((between - by_chance) / total), 0.0) if total > 1e-9 else 0.0))
        return sorted(shares, key=lambda pair: -pair[1])


@dataclass(frozen=True)
class Chance:
    """Of being granted an approval mark, if the test's runs fail as often as the campaign's."""

    rule: ApprovalRule
    mark: str
    setups: int
    failures: Rate

    def at(self, rate: float) -> float:
        return self.rule.chance(self.mark, self.setups, rate)

    def __str__(self) -> str:
        """Rounded down, so that a small risk does not read as none."""
        likely, least = (
            math.floor(1e5 * self.at(rate) + 1e-6) / 1e3 for rate in (self.failures.share, self.failures.bounds[1])
        )
        return f"at least {least:g} %, estimate {likely:g} %"


@dataclass(frozen=True)
class Summary:
    campaign: Campaign
    folder: Path
    parts: Sequence[ScenarioSummary]
    worst_files: dict[str, Path] = field(default_factory=dict)
    """Scenario files, by run."""

    @property
    def failures(self) -> Rate:
        return sum((part.failures for part in self.parts), Rate())

    @property
    def contacts(self) -> Rate:
        return sum((part.contacts for part in self.parts), Rate())

    @property
    def errors(self) -> int:
        return sum(part.errors for part in self.parts)

    @property
    def exit_status(self) -> int:
        return 2 if self.errors else int(self.failures.count + self.failures.unknown > 0)

    def interval(self, rate: Rate) -> str:
        """A search seeks failures, so its share of them is no estimate of anything."""
        low, high = rate.bounds
        return "" if self.campaign.method == "search" else f"{100 * low:.3g} to {100 * high:.3g} %"

    def chances(self) -> Iterator[Chance]:
        """For each approval mark toward which runs were made."""
        for suite, rule in CAMPAIGN_RULES.items() if self.campaign.method != "search" else ():
            for mark in rule.marks:
                rates = (part.breaches[suite] for part in self.parts if mark in rule.marks_of(part.part.base))
                if (rate := sum(rates, Rate())).of:
                    yield Chance(rule, mark, rule.setups(self.campaign.edition, mark), rate)


def summarise(campaign: Campaign, folder: Path, rows: Iterable[Sequence[str]]) -> Summary:
    columns, parts = columns_of(campaign), {cell(part.name): ScenarioSummary(part) for part in campaign.parts}
    for name, own in groupby((dict(zip(columns, row, strict=True)) for row in rows), lambda row: row["scenario"]):
        while chunk := list(islice(own, CHUNK)):
            parts[name].add(chunk)
    return Summary(campaign, folder, list(parts.values()))
