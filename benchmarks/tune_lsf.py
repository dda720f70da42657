"""Find the figures of LSF's control law: the least jerk that keeps every other requirement.

    python -m benchmarks.tune_lsf DATA [GENERATIONS]

DATA holds ngsim_i80/, openacc/ and cycles/. The search, by CMA-ES, starts from the present figures. Every second NGSIM
recording is kept out of it, and only confirms the result. So that the result does not fit our own car and step, the
waves run on a slower car at a 50 ms step.
"""

import dataclasses
import sys
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path

import numpy as np
from cmaes import CMA

from benchmarks import waves
from benchmarks.baselines import Idm
from benchmarks.following import OTHERS, SLOWER_CAR, leaders_in
from benchmarks.recordings import bench, ngsim_leaders
from headway.bench.bench import Bench
from headway.master.master import Experiment
from headway_controllers.lsf.ports import Tuning
from headway_scenarios.checks.following import driving_quality
from headway_scenarios.checks.judging import JUDGED_SIGNALS, judge_trace
from headway_scenarios.checks.result import CaseResult
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.format.trace import Series, Trace
from headway_scenarios.standards import cases

GUARDS = (
    "field/launch", "field/stop/grade0", "field/stop/grade10", "field/stop/grade-10", "field/nod", "field/cut-in",
    "field/late-braking", "field/step-50ms/late-braking", "field/phantom/0.15s", "field/engage", "field/queue/inch",
    "field/queue/surge", "field/queue/crawl0.6", "iso22178/6.3.2/steady-*", "iso22178/6.3.3/cut-*", "iso22178/6.4.2.5",
    "iso22178/7.5/radar-13.8-brakes2.5-*-middle", "iso22178/7.6/radar-13.8-slow1.4-*-closing",
)  # fmt: skip
NOISY_GUARDS = ("field/late-braking", "field/phantom/0.15s", "field/nod/13.8-brakes2.5")
"""These also run with other noise."""
RESERVE = 0.04
"""Share of each guard's limit that is kept in hand."""
WAVES = (*((period, 1.0, 0.997) for period in (15, 20, 25, 30, 45, 60)), (20, 3.0, 1.005), (35, 3.0, 1.005))
"""Period, amplitude and the greatest gain. The large ones keep the law from being good for small waves alone."""
JERK_GOALS = {"NGSIM": 0.93, "openacc": 0.98, "cycles": 0.98}
JERK_WEIGHTS = {"NGSIM": 0.8, "openacc": 0.15, "cycles": 0.15}
"""The goals are shares of IDM's jerk. NGSIM counts most, as it has 23 of the 26 leaders."""
FIRST_SPREAD = 0.13
"""Of the search, as a share of each figure."""
POPULATION = 16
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


def figures_at(point: Series) -> list[float]:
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
        if not check.validity
    ]
    return max(min(shares), -1.0) - RESERVE


class Problem:
    def __init__(self, data: Path, half: int) -> None:
        self.ours, idm = bench(assist=True), bench(lsf=Idm)
        sets = {"NGSIM": ngsim_leaders(data / "ngsim_i80")[half::2]}
        sets |= {name: list(leaders_in(data / name, *columns)) for name, columns in OTHERS.items()}
        self.guards = cases(*GUARDS) + [case.but(seed=seed) for case in cases(*NOISY_GUARDS) for seed in (1, 2)]
        self.idm = {name: driving_quality(Trial(idm, leaders, QUALITY).run()) for name, leaders in sets.items()}
        self.traffic = {name: Trial(self.ours, leaders, QUALITY) for name, leaders in sets.items()}
        self.guarding = Trial(self.ours, self.guards, JUDGED_SIGNALS)
        swell = [waves.wave(period, 0.05, 100.0, size).but(parameters=SLOWER_CAR) for period, size, _ in WAVES]
        self.swell = Trial(self.ours, swell, QUALITY)

    def measure(self, figures: Sequence[float]) -> tuple[dict[str, float], dict[str, float]]:
        """Jerk as a share of IDM's for each set of leaders, and what is in hand of each requirement."""
        runs = {name: trial.run(figures) for name, trial in self.traffic.items()}
        jerks = {name: driving_quality(runs[name])["rms_jerk"] / self.idm[name]["rms_jerk"] for name in runs}
        traces = runs["NGSIM"]
        quality = driving_quality(traces)
        smooth, abrupt = (
            waves.swing(waves.platoon(lambda case: Trial(self.ours, [case], QUALITY).run(figures)[0], abrupt))
            for abrupt in (False, True)
        )
        kept = {
            "acceleration ratio": 5.0 * (0.957 - quality["accel_ratio"] / self.idm["NGSIM"]["accel_ratio"]),
            "excess gap": 0.55 - quality["excess_gap"],
            "least gap": min(float(trace["clearance"].min()) for trace in traces) - 2.3,
            "platoon": 0.5 * (0.94 - smooth),
            "abrupt platoon": 0.6 * (1.04 - abrupt),
            **{f"jerk, {name}": JERK_WEIGHTS[name] * (goal - jerks[name]) for name, goal in JERK_GOALS.items()},
        }
        for trace, (period, size, most) in zip(self.swell.run(figures), WAVES, strict=True):
            kept[f"wave of {period} s and {size} m/s"] = 5.0 * (most - waves.gain(trace, period))
        for case, trace in zip(self.guards, self.guarding.run(figures), strict=True):
            kept[case.id] = min(spare(judge_trace(case, trace, brief=True)), kept.get(case.id, 1.0))
        return jerks, kept


problem_of = cache(Problem)
"""Each worker process sets it up once."""


def cost(data: Path, point: Series) -> float:
    """The jerk, and whatever is missed of the requirements."""
    jerks, kept = problem_of(data, 0).measure(figures_at(point))
    return 0.1 * sum(jerks.values()) + sum(max(-value, 0.0) for value in kept.values())


def main(data: Path, generations: int) -> None:
    bench(lsf=Idm)  # The workers must not all build it at once.
    search = CMA(np.zeros(len(FIELDS)), FIRST_SPREAD, seed=1, population_size=POPULATION)
    least, point = np.inf, np.zeros(len(FIELDS))
    with ProcessPoolExecutor() as pool:
        for _ in range(generations):
            points = [search.ask() for _ in range(POPULATION)]
            tried = list(zip(points, pool.map(partial(cost, data), points), strict=True))
            search.tell(tried)
            point, least = min([*tried, (point, least)], key=lambda each: each[1])
            print(f"{least:.4f}", *named(figures_at(point)), flush=True)
    for name, half in (("Tuning", 0), ("Confirmation", 1)):
        jerks, kept = Problem(data, half).measure(figures_at(point))
        tight = ", ".join(f"{what} ({value:.3f})" for what, value in kept.items() if value < 0.02)
        shares = ", ".join(f"{jerk:.3f} ({leaders})" for leaders, jerk in jerks.items())
        print(f"{name}: jerk {shares} of IDM's. Least in hand: {tight}")


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 80)
