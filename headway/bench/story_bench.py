"""Running OpenSCENARIO files in closed loop: the bench with the Player FMU in the place of Traffic."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from headway.bench.bench import Bench
from headway.bench.fmu_set import FmuSet
from headway.bench.imported import ImportedScenario, imported
from headway.master.master import Loop, StartValue
from headway.master.plan import Scheme
from headway.openscenario.playback import ATTENTION, CAME_NEAR, NOTHING_NEAR, Playback, player_fmu
from headway_plant.driver import LSF_FOLLOWING
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.format.trace import NO_COLLISION_TIME, Series, Trace, first

ROLE = "traffic"
MAX_SPEED_ERROR = 1.0
"""m/s by which the car may differ from the file's speed, before the notes say so."""
OWN_SIGNALS = (
    ATTENTION,
    CAME_NEAR,
    "guide_offset",
    "guide_speed",
    "lsf_state",
    "aeb_accel_request_active",
    "ego_speed",
)


class StoryBench(Bench):
    plays_files = True

    def __init__(self, fmu_set: FmuSet) -> None:
        super().__init__(replace(fmu_set, fmus={**fmu_set.fmus, ROLE: player_fmu().path}))
        sources = self.wiring.system.sources
        for name in [name for name in sources if name.startswith(("entity", "watch"))]:
            del sources[name]

    def start_values(self, scenario: Scenario) -> list[StartValue]:
        assert isinstance(scenario, ImportedScenario)
        ends = (self.wiring.members[role].terminals.get("reverses") for role in ("vehicle", "driver"))
        gears = ((end.component, end.port, 1.0) for end in ends if end)
        return [*super().start_values(scenario), *(gears if scenario.story.reverses else ())]

    def unmet(self, scenario: Scenario) -> list[str]:
        assert isinstance(scenario, ImportedScenario)
        lacks_gear = scenario.story.reverses and "reverses" not in self.wiring.members["vehicle"].terminals
        return [*super().unmet(scenario), *(["vehicle.reverses"] if lacks_gear else [])]

    def simulate(
        self,
        scenario: Scenario,
        loop: Loop = "compiled",
        scheme: Scheme = "gauss-seidel",
        signals: Iterable[str] | None = None,
    ) -> Trace:
        scenario = imported(scenario)
        assert isinstance(scenario, ImportedScenario)
        playback = Playback(scenario.story, ROLE, scenario.step)
        plain = self.experiment(scenario, None if signals is None else (*signals, *OWN_SIGNALS))
        values = [*plain.start_values, *playback.start_values()]
        goes_on = partial(playback.goes_on, self.master.instances[-1])
        trace = self.record(
            replace(plain, start_values=values, stop_on=ATTENTION, goes_on=goes_on, loop=loop, scheme=scheme)
        )
        recorded: dict[str, Series | None] = {ATTENTION: None, CAME_NEAR: None}
        board, stop = playback.board, playback.stop_time
        if scenario.story.root.stop:
            recorded["stop_trigger"] = (trace.time > (np.inf if stop is None else stop - 1e-9)) * 1.0
        else:
            recorded["stop_trigger"] = np.append(np.zeros(len(trace.time) - 1), board.is_over())
        if not trace["contact"][-1]:
            time_left = min(playback.time_to_contact(self.master.instances[-1]), NO_COLLISION_TIME)
            recorded["final_time_to_contact"] = np.full(len(trace.time), time_left)
            recorded["events_begun"] = np.full(len(trace.time), float(board.has_begun()))
        return trace.but(recorded, (*playback.notes, *_notes(playback, trace)))


def _notes(playback: Playback, trace: Trace) -> Iterator[str]:
    following = trace["lsf_state"] >= LSF_FOLLOWING if "lsf_state" in trace else np.zeros(len(trace.time), bool)
    if not (trace[CAME_NEAR][-1] or trace["contact"][-1]):
        yield NOTHING_NEAR
    if playback.story.reverses:
        yield "The ego reverses, and the sensor looks only ahead"
    if playback.story.activates and "lsf_state" in trace and not following.any():
        yield "The file activates the ego's controller, but LSF did not engage: the driver drove, with AEB"
    if playback.stop_time is not None and trace.time[-1] > playback.stop_time + playback.step:
        yield "The stop trigger fired while the ego braked hard, so the run went on to the end of that braking"
    if events := playback.board.waiting_events():
        yield f"Events that never started: {', '.join(event.name for event in events)}"
    braking = "aeb_accel_request_active" in trace and trace.flag("aeb_accel_request_active")
    error = np.abs(trace["guide_speed"] - trace["ego_speed"])[: first(following | braking)]
    if error.max(initial=0.0) > MAX_SPEED_ERROR:
        yield f"The driver missed the file's speed by {error.max():.1f} m/s at {trace.time[error.argmax()]:.3g} s"


class Benches:
    """The two benches of one set of FMUs. That for OpenSCENARIO files is made when the first of them comes."""

    def __init__(self, fmu_set: FmuSet) -> None:
        self.plain = Bench(fmu_set)

    @cached_property
    def _for_files(self) -> StoryBench:
        return StoryBench(self.plain.fmu_set)

    def of(self, scenario: Scenario) -> Bench:
        return self._for_files if scenario.openscenario else self.plain

    def simulate(self, scenario: Scenario, signals: Iterable[str] | None = None) -> Trace:
        return self.of(scenario).simulate(scenario, signals=signals)

    def close(self) -> None:
        self.plain.close()
        if "_for_files" in vars(self):
            self._for_files.close()
