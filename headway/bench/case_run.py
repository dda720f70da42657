"""Running one case and judging it, for a job and for a campaign alike."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

from headway.bench.bench import Bench
from headway.bench.fmu_set import FmuSet
from headway.bench.traffic_sources import StoryTraffic
from headway_fmu.errors import HeadwayError
from headway_scenarios.checks.judging import Goals, judge_trace
from headway_scenarios.checks.result import CaseResult
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.format.trace import Trace


def story_bench(fmu_set: FmuSet) -> Bench:
    """A bench for OpenSCENARIO files."""
    return Bench(fmu_set, StoryTraffic())


class Benches:
    """The two benches of one set of FMUs. That for OpenSCENARIO files is made when the first of them comes."""

    def __init__(self, fmu_set: FmuSet) -> None:
        self.plain = Bench(fmu_set)

    @cached_property
    def _for_files(self) -> Bench:
        return story_bench(self.plain.fmu_set)

    def of(self, scenario: Scenario) -> Bench:
        return self._for_files if scenario.openscenario else self.plain

    def simulate(self, scenario: Scenario, signals: Iterable[str] | None = None) -> Trace:
        return self.of(scenario).simulate(scenario, signals=signals)

    def close(self) -> None:
        self.plain.close()
        if "_for_files" in vars(self):
            self._for_files.close()


class UnmetNeedsError(HeadwayError):
    """Another's FMU lacks a parameter or an input that the case depends on."""


class CaseRun:
    """One case in three stages: it is set up when it is made, then stepped, then judged.

    A campaign takes a group of runs through each stage in turn, which is quicker than one run after another.
    """

    def __init__(
        self,
        bench: Bench,
        scenario: Scenario,
        signals: Sequence[str] | None,
        simulate: Callable[[], Trace] | None = None,
    ) -> None:
        """`simulate` steps the case somewhere else than on this bench, such as in a child process."""
        if unmet := bench.unmet(scenario):
            raise UnmetNeedsError(f"the FMU lacks {', '.join(unmet)}")
        self._as_driven = bench.as_driven(scenario)
        self.step = simulate or bench.set_up(scenario, signals)

    def judge(self, trace: Trace, goals: Goals, brief: bool = False) -> CaseResult:
        return judge_trace(self._as_driven, trace, goals=goals, brief=brief)
