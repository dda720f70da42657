"""Running the built-in suites."""

from pathlib import Path

from headway.api.jobs import run_tasks
from headway.api.runner import Runner
from headway.api.setup import Setup
from headway.bench.tasks import Task
from headway.common.progress import Progress
from headway.report.output import Output, TraceFormat
from headway.results.model import Results
from headway.results.provenance import command_line, flags_of, provenance
from headway_scenarios.standards import APPROVAL_RULES, DEFAULT_EDITION, STANDARDS, cases


def verify(
    *patterns: str,
    edition: str = DEFAULT_EDITION,
    setup: Setup | None = None,
    out: str | Path | None = None,
    traces: TraceFormat | None = None,
    progress: Progress | None = None,
    strict: bool = False,
) -> Results:
    """Run the built-in cases that match the patterns, as `cases` takes them; with none, all.

    With another's FMU or other settings, the suites that are not `always_by_default` are run only if named.
    With `out`, results.json, junit.xml and report.html are written there, and with `traces` each case's signals too.
    With `strict`, a case that lacks a signal does not pass the job.
    """
    defaults = () if (setup or Setup()).is_as_shipped else (s.suite for s in STANDARDS if s.always_by_default)
    scenarios = cases(*patterns or defaults, edition=edition)
    with Runner(setup) as runner, Output(out, traces) as output:
        scenarios = [runner.suited(scenario) for scenario in scenarios]
        tasks = [Task(each, ("verify", each.id, "--edition", edition), chosen=bool(patterns)) for each in scenarios]
        results = run_tasks(runner, tasks, output, progress)
        repeats = [
            Task(again, ("verify", *earlier, "--edition", edition))
            for rule in APPROVAL_RULES.values()
            for again, earlier in rule.repeats(scenarios, results)
        ]
        results += run_tasks(runner, repeats, output, None)
        approvals = [approval for rule in APPROVAL_RULES.values() for approval in rule.approvals(edition, results)]
        command = command_line(
            "verify", *patterns, "--edition", edition, *runner.setup.flags(), *flags_of(strict=strict)
        )
        return output.write(
            Results(results, approvals, provenance(command, runner.bench, edition=edition), strict=strict)
        )
