"""Find the figures of LSF's control law: the least jerk that keeps every other requirement.

    python -m benchmarks.tune_lsf NGSIM_FOLDER [EVALUATIONS]

Every second recording is used for tuning, and the others only to confirm. So that the result does not fit our own
car and step, the wave gain must also hold on a slower car at a 50 ms step.
"""

import dataclasses
import sys
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
from scipy.optimize import NonlinearConstraint, OptimizeResult, minimize

from benchmarks import waves
from benchmarks.baselines import Idm
from benchmarks.recordings import bench, ngsim_leaders
from headway.bench.bench import Bench
from headway.master.master import Experiment
from headway_controllers.lsf.ports import Tuning
from headway_scenarios.checks.following import driving_quality
from headway_scenarios.judging import CaseResult, judge_trace
from headway_scenarios.scenario import Scenario
from headway_scenarios.suites import cases
from headway_scenarios.trace import Trace

GUARDS = (
    "field/launch", "field/stop", "field/nod", "field/late-braking", "field/cut-in", "field/phantom/0.15s",
    "field/engage", "field/queue/inch", "field/queue/surge", "field/queue/crawl0.6", "field/step-50ms/late-braking",
    "field/step-50ms/queue/inch", "iso22178/6.3.2/steady-*", "iso22178/6.3.3/cut-*", "iso22178/6.4.2.5",
    "iso22178/7.5/radar-13.8-brakes2.5-*-middle", "iso22178/7.6/radar-13.8-slow1.4-*-closing",
)  # fmt: skip
RESERVE = 0.04
"""Share of each guard's limit that is kept in hand."""
PERIODS = (10, 15, 20, 30, 60)
CARS = 3
SLOWER_CAR = {"vehicle": {"dead_time": 0.2, "drive_lag": 0.4}}
QUALITY = ("ego_speed", "target_speed", "gap", "time_gap", "clearance")
FIELDS = dataclasses.fields(Tuning)
START = np.array([field.default for field in FIELDS])
LOW, HIGH = (np.array([getattr(f.metadata["port"], end) for f in FIELDS]) for end in ("minimum", "maximum"))


class Trial:
    """Scenarios that are run again and again with other figures."""

    def __init__(self, on: Bench, scenarios: Sequence[Scenario], signals: Sequence[str] | None = None) -> None:
        self.bench = on
        self.experiments = [on.experiment(scenario, signals) for scenario in scenarios]

    def run(self, figures: Sequence[float] = ()) -> list[Trace]:
        ports = self.bench.wiring.members["assist"].fmu.ports if figures else {}
        values = [("assist", ports[f"lsf_{field.name}"], figure) for field, figure in zip(FIELDS, figures, strict=False)]

        def tuned(experiment: Experiment) -> Experiment:
            return dataclasses.replace(experiment, start_values=[*experiment.start_values, *values])

        return [self.bench.record(tuned(experiment)) for experiment in self.experiments]


def figures_at(point: Sequence[float]) -> list[float]:
    """The search moves in shares of each figure, or by adding where a figure may be 0."""
    moved = np.where(LOW > 0.0, START * np.exp(point), START + np.array(point) * 0.3)
    return [float(figure) for figure in np.clip(moved, LOW, HIGH)]


def named(figures: Sequence[float]) -> list[str]:
    return [f"{field.name}={figure:.3g}" for field, figure in zip(FIELDS, figures, strict=True)]


def spare(result: CaseResult) -> float:
    """The thinnest margin of a case, as a share of its limit."""
    shares = [
        (check.margin or 0.0) / max(abs(check.limit or 0.0), 0.5) if check.margin or not check.passed else 1.0
        for check in result.checks
    ]
    return max(min(shares), -1.0) - RESERVE


def main(folder: Path, evaluations: int) -> None:
    ours, idm, leaders, guards = bench(assist=True), bench(lsf=Idm), ngsim_leaders(folder), cases(*GUARDS)
    halves = {"tuning": leaders[::2], "confirmation": leaders[1::2]}
    baseline = {name: driving_quality(Trial(idm, half, QUALITY).run()) for name, half in halves.items()}
    traffic, guarding = Trial(ours, halves["tuning"], QUALITY), Trial(ours, guards)
    swell = Trial(ours, [waves.wave(p, 0.05, 60.0).but(parameters=SLOWER_CAR) for p in PERIODS], QUALITY)

    @cache
    def measure(*point: float) -> tuple[float, list[float]]:
        figures = figures_at(point)
        traces = traffic.run(figures)
        quality = driving_quality(traces)
        kept = [
            5.0 * (0.96 - quality["accel_ratio"] / baseline["tuning"]["accel_ratio"]),
            0.45 - quality["excess_gap"],
            min(float(trace["clearance"].min()) for trace in traces) - 2.3,
            *(5.0 * (0.998 - waves.gain(*run)) for run in zip(swell.run(figures), PERIODS, strict=True)),
            min(waves.platoon(lambda case: Trial(ours, [case], QUALITY).run(figures)[0], CARS)[-1]) - 0.3,
            *(spare(judge_trace(*run)) for run in zip(guards, guarding.run(figures), strict=True)),
        ]
        return quality["rms_jerk"] / baseline["tuning"]["rms_jerk"], kept

    def show(intermediate_result: OptimizeResult) -> None:
        if (count := measure.cache_info().currsize) % 100 == 0:
            jerk, kept = measure(*intermediate_result.x)
            print(f"{count}: jerk {jerk:.3f}, guards {min(kept):.3f}:", *named(figures_at(intermediate_result.x)), flush=True)

    found = minimize(
        lambda point: measure(*point)[0],
        np.zeros(len(FIELDS)),
        method="COBYQA",
        callback=show,
        constraints=NonlinearConstraint(lambda point: measure(*point)[1], 0.0, np.inf),
        options={"maxfev": evaluations, "initial_tr_radius": 0.3, "final_tr_radius": 0.002, "feasibility_tol": 0.005},
    )
    figures = figures_at(found.x)
    print(*named(figures))
    names = [
        "acceleration ratio",
        "excess gap",
        "least gap",
        *(f"wave {p} s" for p in PERIODS),
        "platoon",
        *(g.id for g in guards),
    ]
    print("Binding:", *(f"{n} ({v:.3f})," for n, v in zip(names, measure(*found.x)[1], strict=True) if v < 0.01))
    for name, half in halves.items():
        quality = driving_quality(Trial(ours, half, QUALITY).run(figures))
        jerk, accel = (quality[key] / baseline[name][key] for key in ("rms_jerk", "accel_ratio"))
        print(
            f"{name}: jerk {jerk:.3f} and acceleration {accel:.3f} of IDM's, excess gap {quality['excess_gap']:.2f} m"
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 400)
