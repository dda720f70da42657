"""The storyboard's state machine. It is run only at the steps at which something can have changed."""

import math
from collections import Counter, deque
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace

from headway.openscenario.storyboard.action import Action, Domain
from headway.openscenario.storyboard.conditions import TIME_TOLERANCE, Condition, Moment, Trigger
from headway.openscenario.storyboard.scene import Participant, Scene
from headway_fmu.errors import HeadwayError
from headway_plant.player.entity import SpeedLaw

STANDBY, RUNNING, COMPLETE = "standbyState", "runningState", "completeState"
MAX_EVALUATIONS = 100_000
"""Of one run's storyboard. That is 1,000 s of a storyboard that has something to do at every step."""


@dataclass(eq=False)
class StoryElement:
    type: str
    name: str
    full_name: str
    """Unlike that of any other."""
    children: Sequence["StoryElement"] = ()
    start: Trigger | None = None
    """With none, it starts with its parent."""
    stop: Trigger | None = None
    executions: int = 1
    priority: str = "parallel"
    action: Action | None = None
    actors: Sequence[int] = ()
    awaits_stop: bool = False
    """It runs until its stop trigger fires, even when all its children are complete."""

    @property
    def moves(self) -> bool:
        """It is an event that moves an entity."""
        return any(each.action and each.action.moves for each in self.children)

    @property
    def moves_others(self) -> bool:
        moving = (each for each in self.children if each.action and each.action.moves)
        return any(any(each.actors) or (each.action and each.action.adds) for each in moving)

    def walk(self) -> Iterator["StoryElement"]:
        yield self
        for child in self.children:
            yield from child.walk()


@dataclass(frozen=True, eq=False)
class RunningAction:
    action: Action
    actor: int
    element: StoryElement | None
    """None for an action of Init."""


@dataclass
class History:
    """Of one condition, since its element began to wait for it."""

    tested: bool | None = None
    changes: deque[tuple[float, bool]] = field(default_factory=deque)
    """Of its value after the edge, each with the time at which the delay lets it show."""
    latest: bool = False
    shown: bool = False


class Storyboard:
    def __init__(self, root: StoryElement, scene: Scene, moving_watches: Sequence[Callable[[Scene], bool]]) -> None:
        self.root, self.scene, self._moving_watches = root, scene, moving_watches
        self._evaluations = 0
        self.states: dict[StoryElement, str] = {root: RUNNING, **dict.fromkeys(root.children, STANDBY)}
        self.wake_time = 0.0
        """When `advance` is next needed, unless a watch changes or an action ends before."""
        self._running: list[RunningAction] = []
        self._transitions: set[tuple[str, str]] = set()
        self._executions = Counter[StoryElement]()
        self._started: set[StoryElement] = set()
        self._histories: dict[Condition, History] = {}
        self._now = Moment(0.0, (), scene.variables, ())

    def start_action(self, action: Action, number: int, element: StoryElement | None = None) -> None:
        for other in list(self._running):
            if other.actor == number and set(other.action.domains) & set(action.domains):
                self._cancel(other)
                if other.element and not any(each.element is other.element for each in self._running):
                    self._stop(other.element)
        action.start(self.scene, self.scene[number], self._now.time)
        if action.domains:
            self._running.append(RunningAction(action, number, element))

    def advance(self, time: float, outcomes: Sequence[bool], action_ended: bool) -> bool:
        """Evaluate the triggers and start what they start. False once the stop trigger has fired."""
        self.wake_time = math.inf
        self._evaluations += 1
        if self._evaluations > MAX_EVALUATIONS:
            raise HeadwayError(
                f"the storyboard has had work to do at more than the limit of {MAX_EVALUATIONS} steps; "
                "an event may repeat without end, or a condition on a relative position may never come true"
            )
        if action_ended:
            self._end_finished(range(len(self.scene.participants)), time)
        states = {(element.full_name, state) for element, state in self.states.items()} | self._transitions
        moving_outcomes = [test(self.scene) for test in self._moving_watches]
        self._now = Moment(time, outcomes, dict(self.scene.variables), states, moving_outcomes)
        had_transitions, self._transitions = bool(self._transitions), set()
        if self.root.stop and self._fires(self.root.stop):
            return False
        self._visit(self.root)
        self._end_finished(self.scene.fetched, time)
        self.scene.note_wrong_ways()
        self.scene.aim_synchronizations()
        if had_transitions or self._transitions:
            self._wake_at(time)
        return True

    def waiting_events(self) -> list[StoryElement]:
        """Those that would have moved an entity, and have never started. What only parameters rule out is left out."""
        return [event for event in _possible(self.root, self._now) if event.moves and event not in self._started]

    def has_begun(self) -> bool:
        """False if events wait to move the ego, or the others, and none that does has started."""
        started = {event.moves_others for event in self._started if event.moves}
        return {event.moves_others for event in self.waiting_events()} <= started

    def is_over(self) -> bool:
        """No event that moves an entity is still to start, or to end."""
        return not self.waiting_events() and all(e.element is None or e.action.never_ends for e in self._running)

    def _wake_at(self, time: float) -> None:
        self.wake_time = min(self.wake_time, time)

    def _fires(self, trigger: Trigger) -> bool:
        """Every condition is evaluated, since each has its own edge and delay to keep track of."""
        values = [[self._value(condition) for condition in group] for group in trigger]
        return any(map(all, values))

    def _value(self, condition: Condition) -> bool:
        history, time = self._histories.setdefault(condition, History()), self._now.time
        tested = condition.test(self._now)
        value, history.tested = condition.edge(history.tested, tested), tested
        if value != history.latest:
            history.changes.append((time + condition.delay, value))
            history.latest = value
        if condition.is_polled or value != condition.edge(tested, tested):  # An edge lasts for one step.
            self._wake_at(time)
        if history.changes and history.changes[0][0] <= time + TIME_TOLERANCE:
            history.shown = history.changes.popleft()[1]
        if history.changes:
            self._wake_at(history.changes[0][0])
        if condition.time is not None and time <= condition.time + TIME_TOLERANCE:
            self._wake_at(condition.time)
        return history.shown

    def _visit(self, parent: StoryElement) -> None:
        for element in parent.children:
            if self.states.get(parent) != RUNNING:
                return
            now = self._now
            if self.states[element] == STANDBY and (element.start is None or self._fires(element.start)):
                self._start(element, parent)
            if self.states[element] == RUNNING and element.stop and self._fires(element.stop):
                self._stop(element)
            if self.states[element] == RUNNING:
                self._visit(element)
            self._now = now

    def _start(self, element: StoryElement, parent: StoryElement) -> None:
        if element.priority != "parallel":
            others = [each for each in parent.children if self.states[each] == RUNNING]
            if others and element.priority == "skip":
                self._transitions.add((element.full_name, "skipTransition"))
                return
            for other in others:
                self._stop(other)
        self._change(element, RUNNING, "startTransition")
        self._executions[element] += 1
        self._started.add(element)
        if self._executions[element] > 1:
            self._forget_last_run(element)
        for child in element.children:
            self.states[child], self._executions[child] = STANDBY, 0
        for condition in (each for group in element.start or () for each in group):
            self._histories.pop(condition, None)
        if element.action:
            for actor in element.actors:
                self.start_action(element.action, actor, element)

    def _forget_last_run(self, element: StoryElement) -> None:
        """Triggers inside an element that starts again find all in it waiting. Others see that a step later."""
        names = set()
        for inner in element.walk():
            if inner is not element:
                names.add(inner.full_name)
                self.states[inner] = STANDBY
                for condition in (each for group in inner.start or () for each in group):
                    self._histories.pop(condition, None)
        kept = {(name, state) for name, state in self._now.states if name not in names or state.endswith("Transition")}
        self._now = replace(self._now, states=kept | {(name, STANDBY) for name in names})

    def _stop(self, stopped: StoryElement) -> None:
        for element in stopped.walk():
            if self.states.get(element) != COMPLETE:
                self._change(element, COMPLETE, "stopTransition")
            for each in [each for each in self._running if each.element is element]:
                self._cancel(each)

    def _change(self, element: StoryElement, state: str, transition: str) -> None:
        self.states[element] = state
        self._transitions.add((element.full_name, transition))

    def _cancel(self, running: RunningAction) -> None:
        self._running.remove(running)
        actor = self.scene[running.actor]
        if Domain.LONGITUDINAL in running.action.domains:
            actor.stop_longitudinal()
        if Domain.LATERAL in running.action.domains:
            actor.stop_lateral()

    def _end_finished(self, entities: Collection[int], time: float) -> None:
        for each in [each for each in self._running if each.actor in entities]:
            actor = self.scene[each.actor]
            actor.continue_profile(time)
            if not actor.state.present or not (each.action.never_ends or _is_moved_by(each.action, actor)):
                present = actor.state.present
                self._cancel(each)
                actor.state.present = present
        for participant in self.scene.participants:
            if participant.number in entities and participant.state.path_end and not participant.on_trajectory:
                state = self.scene[participant.number].state
                if state.distance >= state.path_end:
                    participant.renew_lane()
        self._end_children(self.root)

    def _end_children(self, parent: StoryElement) -> None:
        for element in parent.children:
            if self.states.get(element) == RUNNING:
                self._end_children(element)
                busy = element.awaits_stop or any(self.states[child] != COMPLETE for child in element.children)
                if not busy and not any(each.element is element for each in self._running):
                    again = self._executions[element] < element.executions
                    self._change(element, STANDBY if again else COMPLETE, "endTransition")


def _possible(element: StoryElement, now: Moment) -> Iterator[StoryElement]:
    groups = [[]] if element.start is None else element.start
    if any(all(each.test(now) for each in group if each.is_on_parameter) for group in groups):
        yield element
        for child in element.children:
            yield from _possible(child, now)


def _is_moved_by(action: Action, actor: Participant) -> bool:
    state = actor.state
    if action.domains == (Domain.LATERAL,):
        return state.shift.span > 0.0 or (actor.on_trajectory and state.distance < state.path_end)
    return state.speed_law != SpeedLaw.KEEP and (len(action.domains) == 1 or actor.on_trajectory)
