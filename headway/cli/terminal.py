"""Tables and the progress bar. Markup is off, so that a user's text stays text."""

import logging
import re
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

if TYPE_CHECKING:
    from headway.api.correlate import Correlation
    from headway.campaign.summary import ScenarioSummary, Summary
    from headway.logs.survey import Channel, Survey
    from headway.results.comparison import Comparison
    from headway.results.model import Results

MAX_ROWS = 20
COLOURS = {"pass": "green", "passed": "green", "fail": "red", "failed": "red", "error": "red", "regression": "red"}
PIPE_WIDTH = 160
QUIET_INTERVAL = 10.0
"""Seconds between lines of progress, where there is no terminal to redraw."""


def _console(stderr: bool = False) -> Console:
    console = Console(markup=False, highlight=False, emoji=False, stderr=stderr)
    if not console.is_terminal:
        console.width = PIPE_WIDTH
    return console


def _text(value: object) -> Text:
    """A control character could move the cursor, so it is spelled out."""
    text = re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda found: ascii(found[0])[1:-1], str(value))
    return Text(text, COLOURS.get(text, ""))


def _table(headings: Sequence[str], rows: Iterable[Sequence[object]], most: int = MAX_ROWS) -> None:
    table, listed = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False), list(rows)
    for heading in headings:
        table.add_column(_text(heading), overflow="fold")
    for row in listed[:most]:
        table.add_row(*map(_text, row))
    if listed:
        _console().print(table, f"and {len(listed) - most} more\n" if len(listed) > most else "")


class StatusLines(logging.Handler):
    """Shows what takes a while before the first case, such as compiling."""

    def emit(self, record: logging.LogRecord) -> None:
        print(record.getMessage(), file=sys.stderr, flush=True)  # The progress bar replaces sys.stderr while it runs.


@contextmanager
def progress() -> Iterator[Callable[[int, int], None]]:
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    console = _console(stderr=True)
    columns = BarColumn(), MofNCompleteColumn(), TimeRemainingColumn(), "left"
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task, last_line = bar.add_task("", total=None), bar.get_time()

        def tell(done: int, total: int) -> None:
            nonlocal last_line
            if bar.tasks[0].total is None:  # What a resumed campaign had already done says nothing of its speed.
                bar.reset(task, total=total, completed=done)
            bar.update(task, completed=done, total=total)
            if not console.is_terminal and bar.get_time() - last_line > QUIET_INTERVAL:
                last_line = bar.get_time()
                console.print(f"{done} of {total} done, {bar.tasks[0].time_remaining or 0:.0f} s left")

        yield tell


def show_results(results: "Results") -> None:
    from headway.results.rates import rates

    cases = results.cases
    if len(cases) == 1:
        checks = sorted(cases[0].checks, key=lambda check: not check.validity)
        _table(("", cases[0].id), ((check.outcome, check) for check in checks), len(checks))
    elif results.passed:
        _table(("Thinnest safety margins", "Case"), ((check, case.id) for case, check in results.thinnest_margins(5)))
    noted = defaultdict(list)
    for case in cases:
        for note in case.notes:
            noted[note].append(case.id)
    notes = ((ids[0] if len(ids) == 1 else f"{len(ids)} cases", note) for note, ids in noted.items())
    _table(("Case", "Note"), notes, 3 * MAX_ROWS)
    contacts = ((case.id, f"{speed:.1f} km/h", case.rating or case.verdict) for case, speed in results.contacts())
    _table(("Contact", "Impact speed", "Verdict"), contacts, MAX_ROWS // 2)
    _table(("", "Case", "Why"), ((case.status, case.id, case.explain()) for case in results.problems()))
    _table(("Not shown", "Cases"), results.omissions())
    if "logs" in results.provenance:
        _table(("", "Run"), ((case.verdict, case.id) for case in cases), len(cases))
    for rule, approvals in results.approvals_by_rule():
        runs = ((a.verdict, f"{a.category} {a.mark}", f"{a.failed_runs} of {a.runs} failed") for a in approvals)
        _table(("", rule.title, "Runs"), runs)
    if len(cases) == 1:
        _table(("Verdict", "Case"), [(cases[0].rating or cases[0].verdict, cases[0].id)])
    else:
        suites = ((suite.outcome, suite.name, suite, suite.goals) for suite in results.standards())
        _table(("Verdict", "Suite", "Cases", "Headway's goals"), suites)
    hourly = (
        (rate.name, rate.count, f"{rate.hours:.3g}", f"{rate.per_hour:.1f}", rate.interval) for rate in rates(cases)
    )
    _table(("", "Count", "Hours", "An hour", "95 % interval"), hourly)
    for line in (*(f"Note: {note}" for note in results.provenance["notes"]), f"Report: {results.report}"):
        _console().print(_text(line), soft_wrap=True)


def show_text(value: object) -> None:
    _console().print(_text(value), soft_wrap=True)


def show_comparison(comparison: "Comparison") -> None:
    changes = comparison.changes
    rows = (
        ("regression" if change.regression else "", change.case, change.what, change.before, change.after)
        for change in changes
    )
    _table(("", "Case", "What", "Old", "New"), rows, 5 * MAX_ROWS)
    worse = len(comparison.regressions)
    print(f"{comparison.compared} cases compared; regressions: {worse}; other changes: {len(changes) - worse}")


def show_campaign(summary: "Summary") -> None:
    parts = summary.parts
    margins = (
        (part.name, check, f"{margin:.3g}", row["run"]) for part in parts for check, (margin, row) in part.least.items()
    )
    _table(("Scenario", "Check", "Least margin", "Run"), margins, 3 * MAX_ROWS)
    reasons = ((part.name, reason, count) for part in parts for reason, count in part.reasons.most_common(5))
    _table(("Scenario", "Did not pass", "Runs"), reasons)
    _table(("Scenario", "Note"), ((part.name, note) for part in parts for note in part.notes))
    chances = ((c.rule.title, f"{c.rule.campaign_category} {c.mark}", c) for c in summary.chances())
    _table(("Approval", "Mark", "Chance of passing"), chances)
    named: list[tuple[str, ScenarioSummary | Summary]] = [(part.name, part) for part in parts]
    if len(parts) > 1:
        named.append(("All", summary))
    rows = (
        (name, of.failures, summary.interval(of.failures), of.contacts.count, of.failures.unknown, of.errors)
        for name, of in named
    )
    headings = ("Scenario", "Failed", "95 % interval", "Contacts", "Incomplete or invalid", "Not judged")
    _table(headings, rows, len(named))
    for what, name in (("Runs", "runs.csv"), ("Worst cases", "worst"), ("Report", "report.html")):
        _console().print(_text(f"{what}: {summary.folder / name}"), soft_wrap=True)


def show_survey(survey: "Survey") -> None:
    time = f"its time is '{survey.time.column}'" if survey.time else "each channel has its own time"
    _console().print(_text(f"{survey.format}; {time}\n"), soft_wrap=True)
    headings = ("Channel", "Unit", "Samples", "Rate", "Lasts", "Gaps", "Lowest", "Highest", "Problem")
    _table(headings, map(_channel_row, survey.channels), len(survey.channels))
    for note in survey.notes:
        _console().print(_text(f"Note: {note}"), soft_wrap=True)


def _channel_row(channel: "Channel") -> Sequence[object]:
    if not channel.samples:
        return channel.name, channel.unit, *[""] * 6, channel.problem
    rate = f"{channel.rate:.4g} Hz" if channel.is_regular else "uneven"
    gaps = f"{channel.gaps}, up to {channel.longest_gap:.3g} s" if channel.gaps else ""
    figures = f"{channel.duration:.5g} s", gaps, f"{channel.lowest:.5g}", f"{channel.highest:.5g}"
    return channel.name, channel.unit, channel.samples, rate, *figures, channel.problem


def show_correlation(found: "Correlation") -> None:
    from headway.report.overlay import FIGURES

    for case in found:
        figures = {key: f"{value:.2f}" for key, value in case.metrics.items()}
        rows = [
            (f"{title}, {unit}", *(figures.get(f"{whose}_{key}", "") for whose in ("track", "simulated", "error")))
            for key, (title, unit) in FIGURES.items()
        ]
        scores = (("acceleration", "iso18571_accel"), ("speed", "iso18571_speed"))
        rows += [(f"ISO/TS 18571 score of the {name}", "", figures[key], "") for name, key in scores if key in figures]
        _table((case.id, "Track", "Simulation", "Difference"), rows)
    if found.fit:
        estimates = (
            (e.name, f"{e.value:g} {e.unit}" if e.is_kept else "", e.interval, e.quality) for e in found.fit.estimates
        )
        _table(("Fitted", "Value", "95 % interval", ""), estimates)
    _table(("Case", "Note"), ((case.id, note) for case in found for note in case.notes))
    words = {"pass": "agrees", "fail": "differs"}
    reasons = ((case, "\n".join(str(check) for check in case.checks if not check.passed)) for case in found)
    _table(("", "Run", "Why"), ((words.get(c.verdict, c.verdict), c.id, why) for c, why in reasons), len(found))
    lines = [f"Note: {note}" for note in found.provenance["notes"]]
    if found.fit and found.report:
        lines.append(f"Settings: {found.report.with_name('settings.toml')}")
    for line in (*lines, f"Report: {found.report}"):
        _console().print(_text(line), soft_wrap=True)
