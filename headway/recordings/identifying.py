"""Which test a recorded run is."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from headway.common.paths import file_name
from headway.recordings.recorded_run import as_run_of
from headway_fmu.errors import HeadwayError
from headway_scenarios.checks.judging import judge_trace
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.format.trace import Trace, first
from headway_scenarios.standards import APPROVAL_RULES, cases

APPROACH_TTCS = (2.0, 5.0)
"""s. Between them a run is at its test speed."""
MAX_DIFFERENCES = (1.4, 2.5, 1.3)
"""m/s by which a run may differ from its case: in our speed, and in the target's along and across our path."""
VEHICLE_WORDS = {"unladen": "running", "loaded": "laden", "unloaded": "running"}


@dataclass(frozen=True)
class Speeds:
    ego: float
    along: float
    across: float

    def __str__(self) -> str:
        target = f"{3.6 * self.along:.1f} km/h along our path and {3.6 * self.across:.1f} across it"
        return f"{3.6 * self.ego:.1f} km/h, with the target at {target}"


def candidates(pattern: str | None, edition: str) -> list[Scenario]:
    """The cases that match, but not their variants. By default those of the first approval rule's tests."""
    if pattern is None:
        rule = next(iter(APPROVAL_RULES.values()))
        found = cases(*{id.rpartition("/")[0] for id in rule.setup_ids(edition)}, edition=edition)
    else:
        found = cases(pattern, edition=edition)
    ids = {case.id for case in found}
    return [case for case in found if case.id.rpartition("/")[0] not in ids]


def identified(path: Path, name: str, run: Trace, options: Sequence[Scenario]) -> Scenario:
    """By its speeds. No signal shows the vehicle or its load, so `name` must, where the options differ in that."""
    if len(options) == 1:
        return options[0]
    seen = speeds_in(path, run)
    apart = {case.id: _differences(seen, _speeds_of(case)) for case in options}
    fitting = [case for case in options if max(apart[case.id]) <= 1.0]
    if not fitting:
        raise HeadwayError(f"{path}: no test is driven at {seen}; name one with --as")
    words = {VEHICLE_WORDS.get(word, word) for word in re.findall(r"[mn]1|[a-z]+", name.lower())}
    for place, what in enumerate(("vehicle category", "load")):
        kinds = {case.ego.vehicle.split("-")[place] for case in options}
        if len(named := kinds & words if len(kinds) > 1 else kinds) != 1:
            how = "put one into its name or its folder's, or into --as"
            raise HeadwayError(f"{path}: its {what} may be {' or '.join(sorted(kinds))}; {how}")
        fitting = [case for case in fitting if case.ego.vehicle.split("-")[place] in named]
    if not fitting:
        raise HeadwayError(f"{path}: no test of that vehicle is driven at {seen}; name one with --as")

    def rank(case: Scenario) -> tuple[object, ...]:
        checks = judge_trace(case, as_run_of(path, run, case), brief=True).checks
        invalid = sum(check.validity and check.passed is False for check in checks)
        is_named = bool(re.search(re.escape(file_name(case.id)) + r"(?!\d)", name))
        return (
            not is_named,
            round(sum(apart[case.id][1:])),
            invalid,
            bool(invalid) or "setup" not in case.tags,
            apart[case.id],
        )

    return min(fitting, key=rank)


def speeds_in(path: Path, run: Trace) -> Speeds:
    if "ttc" not in run:
        raise HeadwayError(f"{path}: to find its test, the log needs gap, and target_speed or range_rate")
    begin = first(run["ttc"] < APPROACH_TTCS[1])
    if begin is None:
        raise HeadwayError(f"{path}: has no approach to a target, so its test cannot be found; name it with --as")
    slowed = run["ego_speed"] < run["ego_speed"][begin] - 1.0
    end = first((run["ttc"] < APPROACH_TTCS[0]) | slowed, begin + 1) or len(run.time)
    last = slice(max(end - run.samples(0.5), begin), end)
    across = 0.0
    if "target_lateral_speed" in run:
        across = float(np.median(run["target_lateral_speed"][last]))
    elif "target_offset" in run and end - last.start > 2:
        across = float(np.polyfit(run.time[last], run["target_offset"][last], 1)[0])
    ego, along = (float(np.median(run[name][begin:end])) for name in ("ego_speed", "target_speed"))
    return Speeds(ego, along, abs(across))


def _speeds_of(case: Scenario) -> Speeds:
    if not case.actors:
        return Speeds(case.ego.speed, math.inf, math.inf)
    target = case.actors[0]
    speed = max([target.speed, *(speed for _, speed in target.speeds)])
    return Speeds(case.ego.speed, speed * math.cos(target.heading), speed * abs(math.sin(target.heading)))


def _differences(one: Speeds, other: Speeds) -> tuple[float, ...]:
    """As shares of what is allowed."""
    found = (one.ego - other.ego, one.along - other.along, one.across - other.across)
    return tuple(abs(each) / most for each, most in zip(found, MAX_DIFFERENCES, strict=True))
