"""One run of a scenario file, read and checked, and ready to be played."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from pathlib import Path

from headway.openscenario.reading.catalogs import Catalogs
from headway.openscenario.reading.documents import beside, read_document
from headway.openscenario.reading.expressions import Value
from headway.openscenario.reading.nodes import Node, Reading
from headway.openscenario.reading.parameters import TYPES, enter
from headway.openscenario.roads.network import LanePath, Network
from headway.openscenario.roads.opendrive import read_network
from headway.openscenario.storyboard.action import Action
from headway.openscenario.storyboard.actions import read_action
from headway.openscenario.storyboard.conditions import ElementReference, earliest_time, read_trigger
from headway.openscenario.storyboard.context import Context
from headway.openscenario.storyboard.entities import read_entities
from headway.openscenario.storyboard.scene import Declared, Participant, Scene
from headway.openscenario.storyboard.state_machine import Storyboard, StoryElement
from headway.openscenario.storyboard.stop_trigger import read_stop_trigger
from headway_fmu.errors import HeadwayError
from headway_plant.player.entity import Entity
from headway_plant.player.measures import Watch
from headway_scenarios.format.units import nearest

NEWEST_MINOR_VERSION = 3
PRIORITIES = {"override": "override", "overwrite": "override", "skip": "skip", "parallel": "parallel"}
CARLA_PREFIX = "CARLA:"
CARLA_NOTE = (
    f'The description begins with "{CARLA_PREFIX}", so the axes are CARLA\'s: y, dy and h are read with the other sign'
)
ACTIONS = ("PrivateAction", "GlobalAction")


@dataclass
class Story:
    path: Path
    title: str
    network: Network
    entities: Sequence[Declared]
    """The ego comes first."""
    variables: Mapping[str, Value]
    watches: Sequence[Watch]
    moving_watches: Sequence[Callable[[Scene], bool]]
    init: Sequence[tuple[Action, int]]
    root: StoryElement
    is_driven: bool
    notes: Sequence[str]
    friction_scale: float
    reverses: bool
    activates: bool
    """At some time, the ego's controller."""
    files: Collection[Path]
    """All that it was read from."""
    start: Sequence[Participant] = ()
    """The entities after Init."""

    @property
    def stop_times(self) -> list[float]:
        """For each group of the stop trigger, the time before which it cannot fire."""
        return [earliest_time(group) for group in self.root.stop or ()]

    def begin(self) -> Storyboard:
        """A new run, with the actions of Init done."""
        participants = []
        for number, declared in enumerate(self.entities):
            participants.append(Participant(number, declared, self.network, Entity()))
            vars(participants[-1].state).update(declared.body)
        scene = Scene(participants, dict(self.variables), fetched=set(range(len(participants))))
        board = Storyboard(self.root, scene, self.moving_watches)
        for action, actor in self.init:
            board.start_action(action, actor)
        scene.aim_synchronizations()
        scene.note_wrong_ways()
        participants[0].is_driven, participants[0].reverses = self.is_driven, self.reverses
        return board


def read_story(path: Path, parameters: Mapping[str, Value], ego: str | None, is_driven: bool) -> Story:
    """All that is wrong or not supported is raised together. `is_driven`: the ego will be run in closed loop."""
    reading = Reading()
    root = Node(read_document(path, "OpenSCENARIO"), {}, reading)
    if root.element.find("Storyboard") is None:
        raise root.refuse("has no Storyboard, so it is no scenario")
    header = root.child("FileHeader")
    header.ignore()
    major, minor = header.integer("revMajor"), header.integer("revMinor")
    if major != 1 or not 0 <= minor <= NEWEST_MINOR_VERSION:
        raise header.refuse(f"version {major}.{minor}; Headway reads 1.0 to 1.{NEWEST_MINOR_VERSION}")
    enter(root, parameters)
    title = header.element.attributes.get("description", "")
    context = Context(minor, Catalogs(root.find("CatalogLocations")), is_driven, title.startswith(CARLA_PREFIX))
    if context.is_carla:
        header.note(CARLA_NOTE)
    with root.attempt():
        context.network = _network(root.child("RoadNetwork"))
    reading.excused.discard(root.element)
    if variables := root.find("VariableDeclarations"):
        context.variables |= variables.each("VariableDeclaration", _variable)
    entities = read_entities(root.child("Entities"), context, ego)
    reader, board = StoryReader(context), root.child("Storyboard")
    init, elements = reader.init(board.child("Init", "Actions")), reader.storyboard(board)
    reading.refuse_unread()
    reading.raise_problems()
    story = Story(
        path, title, context.roads, entities, context.variables, context.watches, context.moving_watches,
        init, elements, is_driven, (*context.roads.notes, *reading.notes), reader.friction_scale,
        reader.gear < 0.0, reader.activates, {*(element.file for element in reading.read), *context.roads.files},
    )  # fmt: skip
    scene = story.begin().scene
    story.start = started = scene.participants
    story.notes = (*story.notes, *scene.notes.values())
    for number in sorted(reader.acting | (reader.moved - reader.placed) | ({0} if is_driven else set())):
        if started[number].table is None:
            board.child("Init").report(f"gives {entities[number].name} no position")
    reading.raise_problems()
    story.reverses |= started[0].state.speed < 0.0
    if context.roads.roads and not (started[0].on_trajectory or isinstance(started[0].table, LanePath)):
        story.notes = (*story.notes, "The ego starts across its lane or off the road, and so drives straight ahead")
    return story


def _variable(node: Node) -> tuple[str, Value]:
    return node.text("name"), node.value("value", node.choice("variableType", TYPES))


def _network(node: Node) -> Network:
    node.ignore("SceneGraphFile", "UsedArea")
    if signals := node.find("TrafficSignals"):
        signals.ignore()  # They move nothing, and a condition on one is refused.
    if (file := node.find("LogicFile")) is None or not (name := file.text("filepath")):
        return Network({})
    try:
        document = read_document(beside(node.element.file, name), "OpenDRIVE")
    except HeadwayError as error:
        raise file.refuse(str(error)) from None
    return read_network(document)


@dataclass
class StoryReader:
    context: Context
    friction_scale: float = 1.0
    gear: float = 0.0
    """The sign of the speeds that the ego is given."""
    activates: bool = False
    acting: set[int] = field(default_factory=set)
    """The entities that Init has a private action for."""
    placed: set[int] = field(default_factory=set)
    moved: set[int] = field(default_factory=set)
    """The entities that any action gives a position, and that any action moves."""
    _references: list[ElementReference] = field(default_factory=list)
    _numbers: "count[int]" = field(default_factory=count)

    def init(self, node: Node) -> list[tuple[Action, int]]:
        """In the file's order, except that an entity's actions wait for those of the entities that they name."""
        blocks: list[tuple[int | None, set[int], list[Action]]] = []
        for child in node.children():
            with child.attempt():
                if child.tag not in ("Private", "GlobalAction"):
                    raise child.refuse("is not supported")
                actor = self.context.entity(child) if child.tag == "Private" else None
                self.context.referred = named = set[int]()
                if actor is None:
                    blocks.append((actor, named, [self._action(child, (), in_init=True)]))
                else:
                    read = partial(self._action, actors=[actor], in_init=True)
                    blocks.append((actor, named, child.each("PrivateAction", read)))
        self.context.referred = set()
        actions = []
        while blocks:
            actor, _, found = blocks.pop(_first_ready([(actor, named) for actor, named, _ in blocks]))
            actions += [(action, actor or 0) for action in found]
            self.acting |= {actor} if found and actor is not None else set()
        return actions

    def storyboard(self, node: Node) -> StoryElement:
        root = self._element("storyboard", node, "", node.each("Story", self._story))
        root.stop = read_stop_trigger(node, root, self.context, self._references)
        paths = dict(_paths(root, ""))
        for reference in self._references:
            candidates = [each for each in paths if each.type == reference.type]
            found = [each for each in candidates if paths[each].endswith(f"::{reference.name}")]
            if len(found) == 1:
                reference.name = found[0].full_name
            elif found:
                reference.node.report(f"{len(found)} of type {reference.type} are called '{reference.name}'")
            elif not node.reading.problems:
                hint = nearest(reference.name, [each.name for each in candidates])
                reference.node.report(f"no {reference.type} is called '{reference.name}'{hint}")
        return root

    def _element(self, type: str, node: Node, name: str | None, children: Sequence[StoryElement]) -> StoryElement:
        name = node.text("name") if name is None else name
        return StoryElement(type, name, f"{next(self._numbers)} {name}", children)

    def _story(self, node: Node) -> StoryElement:
        return self._element("story", node, None, enter(node).each("Act", self._act))

    def _act(self, node: Node) -> StoryElement:
        act = self._element("act", node, None, node.each("ManeuverGroup", self._group))
        act.start = read_trigger(node.find("StartTrigger"), self.context, self._references)
        act.stop = read_trigger(node.find("StopTrigger"), self.context, self._references)
        return act

    def _group(self, node: Node) -> StoryElement:
        listed = node.child("Actors")
        if listed.flag("selectTriggeringEntities"):
            listed.report('selectTriggeringEntities="true" is not supported')
        actors, maneuvers = listed.each("EntityRef", self.context.entity), []
        for child in node.children():
            if child.tag != "Actors":
                with child.attempt():
                    if child.tag not in ("Maneuver", "CatalogReference"):
                        raise child.refuse("is not supported")
                    found = (
                        enter(child) if child.tag == "Maneuver" else self.context.catalogs.entry(child, ["Maneuver"])
                    )
                    events = found.each("Event", lambda event: self._event(event, actors))
                    maneuvers.append(self._element("maneuver", found, None, events))
        group = self._element("maneuverGroup", node, None, maneuvers)
        group.executions = node.integer("maximumExecutionCount", 1, least=1)
        return group

    def _event(self, node: Node, actors: Sequence[int]) -> StoryElement:
        def action(each: Node) -> StoryElement:
            element, kind = self._element("action", each, None, ()), each.one_of(ACTIONS)
            if kind.tag == "PrivateAction" and not actors and not node.reading.problems:
                kind.report("its ManeuverGroup names no actor")
            element.action = self._action(kind, actors if kind.tag == "PrivateAction" else ())
            element.actors = actors if kind.tag == "PrivateAction" else [0]
            return element

        event = self._element("event", node, None, node.each("Action", action))
        event.start = read_trigger(node.find("StartTrigger"), self.context, self._references)
        event.priority = node.choice("priority", PRIORITIES)
        event.executions = node.integer("maximumExecutionCount", 1, least=1)
        return event

    def _action(self, node: Node, actors: Sequence[int], in_init: bool = False) -> Action:
        action = read_action(node, self.context)
        self.placed |= {*actors} if action.places else {action.adds} if action.adds is not None else set()
        self.moved |= {*actors} if action.moves else set()
        if not self.context.is_driven:
            return action
        if action.assigns_controller and any(actors):
            raise node.refuse("only the ego can have a controller")
        if action.friction_scale is not None:
            if not in_init and action.friction_scale != self.friction_scale:
                raise node.refuse("the road's friction cannot change during a closed-loop run")
            self.friction_scale = action.friction_scale
        if 0 in actors:
            if action.jumps and (not in_init or action.never_ends):
                raise node.refuse("would put the ego somewhere at once, which closed loop allows only at the start")
            if action.target_speed * self.gear < 0.0:
                raise node.refuse("the ego cannot change between forward and reverse in closed loop")
            self.gear, self.activates = action.target_speed or self.gear, self.activates or action.activates
        return action


def _first_ready(blocks: Sequence[tuple[int | None, set[int]]]) -> int:
    """Each block has its actor and the entities that it names. Where those form a circle, the first."""
    actors = [actor for actor, _ in blocks]
    ready = (
        n for n, (actor, named) in enumerate(blocks) if actors.index(actor) == n and not (named - {actor}) & {*actors}
    )
    return next(ready, 0)


def _paths(element: StoryElement, above: str) -> list[tuple[StoryElement, str]]:
    """With the names that lead to each, as in `Story::Act::Group`. A reference may give any end of that."""
    path = f"{above}::{element.name}"
    return [(element, path), *(pair for child in element.children for pair in _paths(child, path))]
