"""Playing a story on the Player FMU: handing it the entities, and running the storyboard when it asks for that."""

import math
from collections.abc import Iterator, Sequence
from copy import deepcopy
from functools import cache, reduce
from operator import attrgetter
from typing import Any

from headway.master.archive import Fmu
from headway.master.instances import FmuError, Instance
from headway.master.master import StartValue
from headway.master.plan import TYPES
from headway.openscenario import outlook
from headway.openscenario.story import Story
from headway.openscenario.storyboard.scene import Participant, Scene
from headway_fmu import TICK
from headway_fmu.build import build_fmu, guid_of
from headway_fmu.cache import cache_directory
from headway_fmu.errors import HeadwayError
from headway_fmu.model import SNAP
from headway_fmu.toolchain import host_platform
from headway_fmu.variables import Variable, variables_of
from headway_plant.player.entity import Entity
from headway_plant.player.model import Player
from headway_plant.player.nearness import NEAR_DISTANCE
from headway_scenarios.checks.evidence import THREAT_TTC

ATTENTION = "attention"
"""The output at which the master pauses."""
CAME_NEAR = "came_near"
"""The output that is on once another entity has been near the ego's path."""
NOTHING_NEAR = (
    f"Nothing came within {NEAR_DISTANCE:g} m of the ego or of its path ahead, so there was nothing to avoid. "
    "If that is not intended, check the positions with `headway import openscenario`"
)
OVERRUN_DECEL = 2.0
MAX_OVERRUN_TIME = 5.0
OVERRUN_STEP = 0.1
"""m/s2 and s. A driven ego that brakes harder when the stop trigger fires goes on, so that the outcome is known."""
MIN_JUMP = 0.05
"""m by which an action must move an entity at once, to count as putting it elsewhere."""
REMOVAL_HORIZON = 10.0
"""s to a collision up to which it is recorded that an entity was taken out of the ego's way."""


@cache
def player_fmu() -> Fmu:
    """Built on first use. It is of no use to another host, so it is kept in the cache and not among the user's FMUs."""
    folder = cache_directory() / "player" / f"{host_platform().name}-{guid_of(Player, 'native').strip('{}')}"
    return Fmu(build_fmu(Player, folder))


@cache
def _variables() -> tuple[Variable, ...]:
    return variables_of(Player)


class Record:
    """The variables of one of the Player's records, for copying it to and from the FMU in one call for each type."""

    def __init__(self, *path: str | int) -> None:
        self.variables = [variable for variable in _variables() if variable.path[: len(path)] == path]
        self._fields = {each: tuple(map(str, each.path[len(path) :])) for each in self.variables}
        self._getters = {each: attrgetter(".".join(names)) for each, names in self._fields.items()}
        self._groups = []
        for kind in TYPES:
            members = [each for each in self.variables if each.type == kind]
            references = [each.reference for each in members]
            self._groups.append(
                (kind, references, [self._fields[m] for m in members], [self._getters[m] for m in members])
            )

    def start_values(self, role: str, record: object) -> Iterator[StartValue]:
        ports = player_fmu().ports
        for variable, get in self._getters.items():
            if (value := get(record)) != variable.start:
                yield role, ports[variable.name], float(value)

    def send(self, slave: Any, record: object) -> None:
        for kind, references, _, getters in self._groups:
            getattr(slave, f"set{kind}")(references, [get(record) for get in getters])

    def fetch(self, slave: Any, record: object) -> None:
        for kind, references, fields, _ in self._groups:
            values = getattr(slave, f"get{kind}")(references)
            for names, value in zip(fields, map(bool, values) if kind == "Boolean" else values, strict=True):
                setattr(reduce(getattr, names[:-1], record), names[-1], value)


_record = cache(Record)


def _is_solid(entity: Entity) -> bool:
    return entity.present and entity.solid


class Playback:
    """One run. The master is given `start_values`, and calls `goes_on` whenever the Player wants attention."""

    def __init__(self, story: Story, role: str, step: float) -> None:
        self.story, self.role, self.step = story, role, step
        self.board = story.begin()
        self.stop_time: float | None = None
        """When its stop trigger fired."""
        self.removals: dict[int, tuple[float, float]] = {}
        """By an entity's number, when it was taken out of the ego's way and the time to collision then; the least."""
        self._places: dict[int, tuple[float, float]] = {}
        """Of the solid entities that the storyboard has fetched in this step, before it changed them."""
        self._ports = player_fmu().ports
        self._outcomes = [self._ports[f"watch{n + 1}_holds"].reference for n in range(len(story.watches))]

    @property
    def notes(self) -> list[str]:
        """On how the file was read, and on what its actions and conditions have met so far."""
        return [*dict.fromkeys((*self.story.notes, *self.board.scene.notes.values()))]

    def start_values(self) -> Iterator[StartValue]:
        yield self.role, self._ports["ego_is_driven"], self.story.is_driven
        yield self.role, self._ports["watch_count"], len(self.story.watches)
        for number, watch in enumerate(self.story.watches):
            yield from _record("parameters", "watches", number).start_values(self.role, watch)
        for each in self.board.scene.participants:
            each.state.revision += 1
            yield from _record("inputs", "entities", each.number).start_values(self.role, each.state)

    def goes_on(self, instance: Instance, steps_done: int) -> bool:
        slave = instance.slave
        flags = slave.getBoolean([*self._references("contact", "action_ended"), *self._outcomes])
        contact, ended, *outcomes = map(bool, flags)
        if contact:
            return False
        scene = self._scene(instance)
        time = self.time_after(steps_done)
        try:
            if self.stop_time is None and not self.board.advance(time, outcomes, ended or not steps_done):
                self.stop_time = time
        except HeadwayError as error:
            raise FmuError(f"{error} (at t = {time:.10g} s)") from None
        if self.story.is_driven and steps_done > 2:  # Before that, a story is still setting the scene.
            self._record_removals(slave, scene, time)
        if self.stop_time is not None:
            brakes = self.story.is_driven and scene[0].state.accel <= -OVERRUN_DECEL
            if not brakes or time >= self.stop_time + MAX_OVERRUN_TIME:
                return False
            self.board.wake_time = time + OVERRUN_STEP
        for number in scene.fetched:
            state = scene.participants[number].state
            state.revision += 1
            _record("inputs", "entities", number).send(slave, state)
        slave.setReal(self._references("wake_time"), [self.board.wake_time])
        slave.setBoolean(self._references("indicates", "activates"), [bool(scene.indicators), scene.activates])
        return True

    def _record_removals(self, slave: Any, scene: Scene, time: float) -> None:
        """Whichever action deletes, hides or moves an entity. The FMU still has it as it was."""
        for number, place in [*self._places.items()]:
            now = scene[number].state
            if number == 0 or (_is_solid(now) and math.dist(place, (now.x, now.y)) < MIN_JUMP):
                continue
            _record("outputs", "entities", number).fetch(slave, before := deepcopy(now))
            ttc, later = (outlook.time_to_contact(scene[0].state, each, REMOVAL_HORIZON) for each in (before, now))
            if later > ttc + 1.5 * outlook.STEP and ttc < self.removals.get(number, (time, math.inf))[1]:
                self.removals[number] = time, ttc

    def time_to_contact(self, instance: Instance) -> float:
        """At the end of the run: with any other entity."""
        scene = self._scene(instance)
        others = (scene[number].state for number in range(1, len(scene.participants)))
        return min((outlook.time_to_contact(scene[0].state, other, THREAT_TTC) for other in others), default=math.inf)

    def _scene(self, instance: Instance) -> Scene:
        """As it is now in the FMU."""

        def fetch(each: Participant) -> None:
            _record("outputs", "entities", each.number).fetch(instance.slave, each.state)
            if _is_solid(each.state):
                self._places[each.number] = each.state.x, each.state.y

        self._places = {}
        self.board.scene.fetch, self.board.scene.fetched = fetch, set()
        return self.board.scene

    def time_after(self, steps: int) -> float:
        """On the Player's clock, which counts whole ticks."""
        return int(steps * self.step / TICK + SNAP) * TICK

    def _references(self, *names: str) -> Sequence[int]:
        return [self._ports[name].reference for name in names]
