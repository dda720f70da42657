"""Running one scenario after another on the same FMUs."""

import dataclasses
from collections.abc import Sequence
from functools import partial
from typing import Self

from headway.bench.bench import WITH_OBJECT_LIST
from headway.bench.case_run import Benches, CaseRun, UnmetNeedsError
from headway.bench.fmu_set import FmuSet
from headway.bench.imported import ImportedScenario, imported
from headway.bench.overrides import Overrides
from headway.bench.under_test import bound_roles, goals_for, system_on
from headway.master.child_process import ChildProcess, ProcessLostError
from headway.master.host import host_for
from headway.master.instances import FmuError
from headway_fmu.errors import HeadwayError
from headway_scenarios.checks.judging import judged_part, unassessed_checks
from headway_scenarios.checks.result import CaseResult
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.format.trace import Trace
from headway_scenarios.standards import suited


class CaseRunner:
    """Runs and judges cases on one set of FMUs, which stay loaded. `goals` and `timeout` are as in `Setup`."""

    def __init__(self, fmu_set: FmuSet, overrides: Overrides, goals: bool, timeout: float) -> None:
        self._benches, self._overrides = Benches(fmu_set), overrides
        self.bench = self._benches.plain
        self.system = system_on(self.bench)
        """What the controllers declare."""
        self.was_lost = False
        """In the last run, an FMU crashed or hung."""
        self._bound = bound_roles(self.bench, goals)
        here, in_child = lambda: self._benches, partial(Benches, fmu_set)
        self._host = host_for(self.bench.fmus, here, in_child, timeout, bool(fmu_set.foreign))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._host.close()
        self._benches.close()

    def suited(self, scenario: Scenario) -> Scenario:
        """A built-in case at the speeds and gaps that suit the controllers. Any other scenario stays as it is."""
        return suited(scenario, self.system)

    def prepared(self, scenario: Scenario) -> Scenario:
        """As it is run, and checked: suited, with the setup's step, seed and sensor, and its OpenSCENARIO file read."""
        if not isinstance(scenario, ImportedScenario):
            scenario = imported(self._overrides.apply(self.suited(scenario)))
        self._benches.of(scenario).check(scenario)
        return scenario

    def simulate(self, scenario: Scenario) -> Trace:
        """The signals, with the sensor's object list. An FMU that fails, crashes or hangs raises HeadwayError."""
        scenario = self.prepared(scenario)
        if scenario.openscenario and "vehicle.reverses" in self._benches.of(scenario).unmet(scenario):
            raise HeadwayError(f"{scenario.id}: the ego reverses, and the vehicle has no parameter `reverses`")
        return self._simulate(scenario, WITH_OBJECT_LIST).in_memory()

    def _simulate(self, scenario: Scenario, signals: Sequence[str] | None = None) -> Trace:
        if isinstance(self._host, ChildProcess) and isinstance(scenario, ImportedScenario):
            scenario = scenario.source  # A storyboard cannot be pickled, so the child reads the file again.
        trace: Trace = self._host.call("simulate", scenario, signals)
        return trace

    def run(self, scenario: Scenario) -> CaseResult:
        """An FMU that fails, crashes or hangs gives a result with an `error`, and the runner stays usable."""
        return self.run_prepared(self.prepared(scenario), True)[0]

    def run_with_trace(self, scenario: Scenario, *, chosen: bool = True) -> tuple[CaseResult, Trace | None]:
        """`chosen` is false for a case that is run only because all are, which does not ask for Headway's goals."""
        result, trace = self.run_prepared(self.prepared(scenario), chosen, WITH_OBJECT_LIST)
        return result, None if trace is None else trace.in_memory()

    def run_prepared(
        self, scenario: Scenario, chosen: bool, signals: Sequence[str] | None = None
    ) -> tuple[CaseResult, Trace | None]:
        """`signals` are recorded beside those that the scenario names; by default all but the object list."""
        bench, self.was_lost = self._benches.of(scenario), False
        empty = CaseResult(scenario.id, title=scenario.title, seed=scenario.seed, tags=scenario.tags)
        if scenario.not_applicable:
            return dataclasses.replace(empty, not_applicable=scenario.not_applicable), None
        try:
            run = CaseRun(bench, scenario, signals, partial(self._simulate, scenario, signals))
            trace = judged_part(scenario, run.step())
        except UnmetNeedsError as error:
            return dataclasses.replace(empty, checks=unassessed_checks(scenario, str(error))), None
        except (FmuError, ProcessLostError) as error:
            self.was_lost = isinstance(error, ProcessLostError)
            return dataclasses.replace(empty, error=str(error)), None
        return run.judge(trace, goals_for(scenario, self._bound, chosen)), trace
