"""What moves the other road users on a bench: the scenario's plan, or the storyboard of an OpenSCENARIO file."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from headway.bench.fmu_set import FmuSet
from headway.bench.imported import ImportedScenario
from headway.bench.wiring import Wiring
from headway.master.master import Experiment, Master, StartValue
from headway.openscenario.playback import ATTENTION, CAME_NEAR, NOTHING_NEAR, Playback, player_fmu
from headway_fmu.errors import HeadwayError
from headway_plant.driver import LSF_FOLLOWING
from headway_scenarios.checks.cut_short import REMOVAL_TTC
from headway_scenarios.format.scenario import Scenario
from headway_scenarios.format.trace import NO_COLLISION_TIME, Series, Trace, first

ROLE = "traffic"
MAX_SPEED_ERROR = 1.0
"""m/s by which the car may differ from the file's speed, before the notes say so."""
OWN_SIGNALS = (
    ATTENTION, CAME_NEAR, "guide_offset", "guide_speed", "lsf_state", "aeb_accel_request_active", "ego_speed",
)  # fmt: skip
Record = Callable[[Experiment], Trace]


class TrafficSource:
    """The Traffic FMU, which follows the plan that it gets as parameters and needs nothing more during a run."""

    own_signals: tuple[str, ...] = ()
    """Those that `run` reads, and that are therefore always recorded."""

    def with_its_fmu(self, fmu_set: FmuSet) -> FmuSet:
        return fmu_set

    def hide_own_ports(self, wiring: Wiring) -> None:
        """Keep the outputs that only steer the run out of the traces."""

    def start_values(self, scenario: Scenario, wiring: Wiring) -> list[StartValue]:
        if scenario.openscenario:
            raise HeadwayError(f"{scenario.id}: an OpenSCENARIO file runs only in Headway's own master")
        return []

    def unmet(self, scenario: Scenario, wiring: Wiring) -> list[str]:
        """The parameters that this traffic needs and an FMU lacks, as ROLE.NAME."""
        return []

    def run(self, scenario: Scenario, experiment: Experiment, master: Master, record: Record) -> Trace:
        return record(experiment)


class StoryTraffic(TrafficSource):
    """The Player FMU, which pauses the loop whenever the file's storyboard has something to decide."""

    own_signals = OWN_SIGNALS

    def with_its_fmu(self, fmu_set: FmuSet) -> FmuSet:
        return replace(fmu_set, fmus={**fmu_set.fmus, ROLE: player_fmu().path})

    def hide_own_ports(self, wiring: Wiring) -> None:
        sources = wiring.system.sources
        for name in [name for name in sources if name.startswith(("entity", "watch"))]:
            del sources[name]

    def start_values(self, scenario: Scenario, wiring: Wiring) -> list[StartValue]:
        assert isinstance(scenario, ImportedScenario)
        if not scenario.story.reverses:
            return []
        ends = (wiring.members[role].terminals.get("reverses") for role in ("vehicle", "driver"))
        return [(end.component, end.port, 1.0) for end in ends if end]

    def unmet(self, scenario: Scenario, wiring: Wiring) -> list[str]:
        assert isinstance(scenario, ImportedScenario)
        lacks_gear = scenario.story.reverses and "reverses" not in wiring.members["vehicle"].terminals
        return ["vehicle.reverses"] if lacks_gear else []

    def run(self, scenario: Scenario, experiment: Experiment, master: Master, record: Record) -> Trace:
        assert isinstance(scenario, ImportedScenario)
        playback = Playback(scenario.story, ROLE, scenario.step)
        values = [*experiment.start_values, *playback.start_values()]
        goes_on = partial(playback.goes_on, master.instances[-1])
        trace = record(replace(experiment, start_values=values, stop_on=ATTENTION, goes_on=goes_on))
        recorded: dict[str, Series | None] = {ATTENTION: None, CAME_NEAR: None}
        board, stop = playback.board, playback.stop_time
        if scenario.story.root.stop:
            recorded["stop_trigger"] = (trace.time > (np.inf if stop is None else stop - 1e-9)) * 1.0
        else:
            recorded["stop_trigger"] = np.append(np.zeros(len(trace.time) - 1), board.is_over())
        if not trace["contact"][-1]:
            time_left = min(playback.time_to_contact(master.instances[-1]), NO_COLLISION_TIME)
            recorded["final_time_to_contact"] = np.full(len(trace.time), time_left)
            recorded["events_begun"] = np.full(len(trace.time), float(board.has_begun()))
        for number, (time, ttc) in playback.removals.items():
            at = min(int(np.searchsorted(trace.time, time - 1e-9)), len(trace.time) - 1)
            recorded[REMOVAL_TTC.format(number)] = np.where(np.arange(len(trace.time)) == at, ttc, NO_COLLISION_TIME)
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
