"""The verdict on how well a simulated run agrees with the recorded one."""

from headway.correlation.comparing import curve_scores, figures_of
from headway.correlation.rerun import crosses
from headway.correlation.track_runs import TrackRun
from headway_fmu.errors import HeadwayError
from headway_scenarios.checks import Check
from headway_scenarios.checks.evidence import end_of_approach
from headway_scenarios.checks.result import CaseResult
from headway_scenarios.format.trace import Trace
from headway_scenarios.standards import STANDARDS


def judge_agreement(run: TrackRun, simulated: Trace) -> CaseResult:
    real, own = (figures_of(each, run.scenario.uses_lsf) for each in (run.track, simulated))
    notes = [*run.track.notes, *simulated.notes]
    metrics: dict[str, float] = {}
    for key in real.keys() & own.keys():
        one, other = real[key], own[key]
        given = {"track": one, "simulated": other, "error": None if one is None or other is None else one - other}
        metrics |= {f"{whose}_{key}": value for whose, value in given.items() if value is not None}
    try:
        metrics |= curve_scores(run.track, simulated, run.scenario.uses_lsf)
    except HeadwayError as error:
        notes.append(f"No ISO/TS 18571 scores: {error}")
    checks = [check for standard in STANDARDS for check in standard.agreement(real, own, crosses(run.scenario))]
    if not run.scenario.uses_lsf and end_of_approach(run.track) is None and real["min_gap"]:
        reason = "the log ends while the car is still closing in"
        checks.append(
            Check("Headway", "end of the test", None, "<=", None, "", False, reason, validity=True, evidence=True)
        )
    title = f"{run.scenario.id}, from {3.6 * run.scenario.ego.speed:.1f} km/h"
    return CaseResult(f"correlate/{run.name}", tuple(checks), dict(sorted(metrics.items())), title, notes=tuple(notes))
