"""Find the figures of LSF's control law: the least jerk that keeps every other requirement.

    python -m benchmarks.tune_lsf NGSIM_FOLDER [EVALUATIONS]

Every second recording is used for tuning, and the others only to confirm. So that the result does not fit our own
car and step, the wave gain must hold at a 50 ms step, which adds to the car's delay.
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
    "field/launch", "field/stop/grade0", "field/stop/grade10", "field/stop/grade-10", "field/nod", "field/late-braking", "field/cut-in", "field/phantom/0.15s",
    "field/engage", "field/queue/inch", "field/queue/surge", "field/queue/crawl0.6", "field/step-50ms/late-braking",
    "iso22178/6.3.2/steady-*", "iso22178/6.3.3/cut-*", "iso22178/6.4.2.5",
    "iso22178/7.5/radar-13.8-brakes2.5-*-middle", "iso22178/7.6/radar-13.8-slow1.4-*-closing",
)  # fmt: skip
NOISY_GUARDS = ("field/late-braking", "field/phantom/0.15s")
"""These also run with other noise."""
RESERVE = 0.04
"""Share of each guard's limit that is kept in hand."""
WAVES = (*((period, 1.0, 0.998) for period in (12, 20, 30, 45, 60)), (20, 3.0, 1.03), (35, 3.0, 1.03))
"""Period, amplitude and the greatest gain. The large ones keep the law from being good for small waves alone."""
CARS = 3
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
        values = [
            ("assist", ports[f"lsf_{field.name}"], figure) for field, figure in zip(FIELDS, figures, strict=False)
        ]

        def tuned(experiment: Experiment) -> Experiment:
            return dataclasses.replace(experiment, start_values=[*experiment.start_values, *values])

        return [self.bench.record(tuned(experiment)) for experiment in self.experiments]


def figures_at(point: Sequence[float]) -> list[float]:
    """The search moves in shares of each figure."""
    return [float(figure) for figure in np.clip(START * np.exp(point), LOW, HIGH)]


def named(figures: Sequence[float]) -> list[str]:
    return [f"{field.name}={figure:.3g}" for field, figure in zip(FIELDS, figures, strict=True)]


def spare(result: CaseResult) -> float:
    """The thinnest margin of a case, as a share of its limit."""
    shares = [
        (check.margin or 0.0) / max(abs(check.limit or 0.0), 0.5)
        if (abs(check.value or 0.0) > 0.01 and check.unit) or check.passed is False
        else 1.0
        for check in result.checks
    ]
    return max(min(shares), -1.0) - RESERVE


def main(folder: Path, evaluations: int) -> None:
    ours, idm, leaders, guards = bench(assist=True), bench(lsf=Idm), ngsim_leaders(folder), cases(*GUARDS)
    guards += [case.but(seed=seed) for case in cases(*NOISY_GUARDS) for seed in (1, 2, 3)]
    halves = {"tuning": leaders[::2], "confirmation": leaders[1::2]}
    baseline = {name: driving_quality(Trial(idm, half, QUALITY).run()) for name, half in halves.items()}
    traffic, guarding = Trial(ours, halves["tuning"], QUALITY), Trial(ours, guards)
    swell = Trial(ours, [waves.wave(period, 0.05, 100.0, amplitude) for period, amplitude, _ in WAVES], QUALITY)

    @cache
    def measure(*point: float) -> tuple[float, list[float]]:
        figures = figures_at(point)
        traces = traffic.run(figures)
        quality = driving_quality(traces)
        kept = [
            5.0 * (0.955 - quality["accel_ratio"] / baseline["tuning"]["accel_ratio"]),
            0.49 - quality["excess_gap"],
            min(float(trace["clearance"].min()) for trace in traces) - 2.3,
            *(
                5.0 * (most - waves.gain(run, period))
                for run, (period, _, most) in zip(swell.run(figures), WAVES, strict=True)
            ),
            min(waves.platoon(lambda case: Trial(ours, [case], QUALITY).run(figures)[0], CARS)[-1]) - 0.15,
            *(spare(judge_trace(*run)) for run in zip(guards, guarding.run(figures), strict=True)),
        ]
        return quality["rms_jerk"] / baseline["tuning"]["rms_jerk"], kept

    def show(intermediate_result: OptimizeResult) -> None:
        if (count := measure.cache_info().currsize) % 100 == 0:
            jerk, kept = measure(*intermediate_result.x)
            print(
                f"{count}: jerk {jerk:.3f}, guards {min(kept):.3f}:",
                *named(figures_at(intermediate_result.x)),
                flush=True,
            )

    found = minimize(
        lambda point: measure(*point)[0],
        np.zeros(len(FIELDS)),
        method="COBYQA",
        callback=show,
        constraints=NonlinearConstraint(lambda point: measure(*point)[1], 0.0, np.inf),
        options={"maxfev": evaluations, "initial_tr_radius": 0.2, "final_tr_radius": 0.002, "feasibility_tol": 0.005},
    )
    figures = figures_at(found.x)
    print(*named(figures))
    names = [
        "acceleration ratio",
        "excess gap",
        "least gap",
        *(f"wave of {period} s, {amplitude} m/s" for period, amplitude, _ in WAVES),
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
