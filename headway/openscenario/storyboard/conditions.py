"""Reading triggers. What depends on motion becomes a watch of the Player FMU; the rest is tested here."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from headway.openscenario.reading.documents import Element
from headway.openscenario.reading.expressions import Value
from headway.openscenario.reading.nodes import Node
from headway.openscenario.reading.parameters import RULES, compares, like
from headway.openscenario.storyboard.context import Context
from headway.openscenario.storyboard.longitudinal import ALONG_ROAD
from headway.openscenario.storyboard.positions import Position, read_position
from headway.openscenario.storyboard.scene import Scene
from headway_fmu.errors import HeadwayError
from headway_plant.player.measures import Axis, Measure, Rule, Watch, holds, satisfies
from headway_plant.player.model import WATCHES

TIME_TOLERANCE = 1e-6
EDGES: dict[str, Callable[[bool | None, bool], bool]] = {
    "none": lambda before, now: now,
    "rising": lambda before, now: before is False and now,
    "falling": lambda before, now: before is True and not now,
    "risingOrFalling": lambda before, now: before is not None and before != now,
}
"""`before` is None at the first evaluation, which is no edge."""
ELEMENT_TYPES = {name: name for name in ("story", "act", "maneuverGroup", "maneuver", "event", "action")}
STATES = {
    **{f"{name}State": f"{name}State" for name in ("standby", "running", "complete")},
    **{f"{name}Transition": f"{name}Transition" for name in ("start", "end", "stop", "skip")},
}
AXES = {
    "longitudinal": Axis.LONGITUDINAL,
    "lateral": Axis.LATERAL,
    "euclidianDistance": Axis.EUCLIDEAN,
    "cartesianDistance": Axis.EUCLIDEAN,
}
DIRECTIONS = {"longitudinal": Axis.LONGITUDINAL, "lateral": Axis.LATERAL}
OBJECT_TYPES = {"vehicle": "Vehicle", "pedestrian": "Pedestrian", "miscellaneous": "MiscObject"}
COMPARED = {
    "SpeedCondition": Measure.SPEED,
    "RelativeSpeedCondition": Measure.RELATIVE_SPEED,
    "AccelerationCondition": Measure.ACCELERATION,
    "DistanceCondition": Measure.DISTANCE,
    "RelativeDistanceCondition": Measure.DISTANCE,
    "TimeHeadwayCondition": Measure.HEADWAY,
    "TimeToCollisionCondition": Measure.TIME_TO_COLLISION,
}
"""The conditions that have a `rule` and a `value`."""
OTHERS = (
    "CollisionCondition TraveledDistanceCondition StandStillCondition AngleCondition ReachPositionCondition".split()
)


@dataclass(frozen=True)
class Moment:
    """All that conditions are tested on. It is taken before any action of the step runs."""

    time: float
    outcomes: Sequence[bool]
    variables: Mapping[str, Value]
    states: Collection[tuple[str, str]]
    """Elements by their full names, each with its state and with each transition that it has just made."""
    moving_outcomes: Sequence[bool] = ()
    """Of the context's `moving_watches`."""


@dataclass(eq=False)
class ElementReference:
    node: Node
    type: str
    name: str
    """Made the element's full name once all elements are known."""


@dataclass(frozen=True, eq=False)
class Condition:
    test: Callable[[Moment], bool]
    edge: Callable[[bool | None, bool], bool]
    delay: float
    time: float | None = None
    """At which the test changes by itself."""
    is_on_parameter: bool = False
    earliest: float = 0.0
    """Before this time the test, after its edge, cannot be true."""
    is_polled: bool = False
    """The Player FMU does not tell when the test changes, so it is made at every step."""


Trigger = Sequence[Sequence[Condition]]
"""It fires when all conditions of any one group hold."""


def earliest_time(group: Sequence[Condition]) -> float:
    """Before which these conditions cannot all hold."""
    return max(each.earliest + each.delay for each in group)


def read_trigger(
    node: Node | None, context: Context, references: list[ElementReference], left_out: Collection[Element] = ()
) -> Trigger | None:
    def condition(each: Node) -> Condition:
        edge, delay = each.choice("conditionEdge", EDGES), each.number("delay", least=0.0)
        kind = each.one_of(("ByValueCondition", "ByEntityCondition"))
        if kind.tag == "ByEntityCondition":
            known = len(context.moving_watches)
            test = _by_entity(kind, context)
            return Condition(test, edge, delay, is_polled=len(context.moving_watches) > known)
        test, time = _by_value(kind, context, references)
        earliest = 0.0
        if time is not None and time > 0.0 and not edge(None, test(Moment(0.0, (), {}, ()))):
            earliest = time
        return Condition(test, edge, delay, time, bool(kind.find("ParameterCondition")), earliest)

    def conditions(group: Node) -> list[Condition]:
        found = group.each("Condition", lambda each: None if each.element in left_out else condition(each))
        return [each for each in found if each]

    return (
        None if node is None else [found for group in node.children("ConditionGroup") if (found := conditions(group))]
    )


def _by_value(
    parent: Node, context: Context, references: list[ElementReference]
) -> tuple[Callable[[Moment], bool], float | None]:
    node = parent.one_of(
        ("SimulationTimeCondition", "ParameterCondition", "VariableCondition", "StoryboardElementStateCondition")
    )
    if node.tag == "StoryboardElementStateCondition":
        state, kind = node.choice("state", STATES), node.choice("storyboardElementType", ELEMENT_TYPES)
        references.append(element := ElementReference(node, kind, node.text("storyboardElementRef")))
        return lambda now: (element.name, state) in now.states, None
    rule = node.choice("rule", RULES)
    if node.tag == "SimulationTimeCondition":
        time = node.number("value")
        return lambda now: satisfies(round(now.time - time, 6), rule, 0.0), time
    key = context.variable(node)
    limit = node.value("value", like(context.variables[key]))
    return lambda now: compares(now.variables[key], rule, limit), None


def _by_entity(parent: Node, context: Context) -> Callable[[Moment], bool]:
    triggering = parent.child("TriggeringEntities")
    combine = triggering.choice("triggeringEntitiesRule", {"any": any, "all": all})
    entities = [context.entity(each) for each in triggering.children("EntityRef")]
    if not entities:
        raise triggering.refuse("needs an EntityRef")
    node = parent.child("EntityCondition").one_of([*COMPARED, *OTHERS])
    alternatives = list(_watches(node, context))
    if any(watch.measure >= Measure.DISTANCE and watch.other < 0 for watch in alternatives):
        context.referred = set()
        position = read_position((node.find("TimeToCollisionConditionTarget") or node).child("Position"), context)
        if not position.is_fixed:
            first = len(context.moving_watches)
            context.moving_watches += (
                _moving_watch(alternatives[0], each, position, context.referred) for each in entities
            )
            context.referred = set()
            return lambda now: combine(now.moving_outcomes[first : first + len(entities)])
        pose = position.get(Scene([], {})).pose
        alternatives = [replace(watch, x=pose.x, y=pose.y) for watch in alternatives]
    numbers = [
        [_number_of(replace(watch, entity=entity), node, context) for watch in alternatives if watch.other != entity]
        for entity in entities
    ]
    return lambda now: combine(any(now.outcomes[number] for number in each) for each in numbers)


def _moving_watch(watch: Watch, entity: int, position: Position, referred: Collection[int]) -> Callable[[Scene], bool]:
    """`referred` are the entities that the position is relative to. While it does not exist, the test is false."""

    def test(scene: Scene) -> bool:
        if not all(scene[each].state.present for each in referred):
            return False
        try:
            pose = position.get(scene).pose
        except HeadwayError as error:
            scene.notes.setdefault(position, f"A condition was false while its position did not exist: {error}")
            return False
        return holds(replace(watch, x=pose.x, y=pose.y), [scene[entity].state])

    return test


def _number_of(watch: Watch, node: Node, context: Context) -> int:
    if watch not in context.watches:
        if len(context.watches) == WATCHES:
            raise node.refuse(f"the file has more than the limit of {WATCHES} different conditions on entities")
        context.watches.append(watch)
    return context.watches.index(watch)


def _watches(node: Node, context: Context) -> Iterator[Watch]:
    """The condition holds for an entity if any of these does."""
    match node.tag:
        case "CollisionCondition":
            target = node.one_of(("EntityRef", "ByType"))
            if target.tag == "EntityRef":
                others = [context.entity(target)]
            else:
                category = target.choice("type" if target.has("type") else "objectType", OBJECT_TYPES)
                others = [number for number, each in context.categories.items() if each == category]
            yield from (Watch(Measure.COLLISION, other=other) for other in others)
        case "TraveledDistanceCondition":
            yield Watch(Measure.TRAVELED, Rule.GREATER_OR_EQUAL, node.number("value"))
        case "StandStillCondition":
            yield Watch(Measure.REST_TIME, Rule.GREATER_OR_EQUAL, node.number("duration", least=0.0))
        case "AngleCondition":
            node.choice("angleType", {"heading": True})
            node.choice("coordinateSystem", {"world": True}, "world")
            tolerance = node.number("angleTolerance", least=0.0)
            yield Watch(Measure.HEADING_ERROR, Rule.LESS_OR_EQUAL, tolerance, heading=node.number("angle"))
        case "ReachPositionCondition":
            watch = Watch(Measure.DISTANCE, Rule.LESS_OR_EQUAL, node.number("tolerance"), axis=Axis.EUCLIDEAN)
            yield _toward(watch, node, context)
        case _:
            yield _compared(node, context)


def _compared(node: Node, context: Context) -> Watch:
    watch = Watch(COMPARED[node.tag], node.choice("rule", RULES), node.number("value"))
    if watch.measure == Measure.RELATIVE_SPEED:
        watch.axis = node.choice("direction", DIRECTIONS) if node.has("direction") else Axis.EUCLIDEAN
        return replace(watch, other=context.entity(node))
    if watch.measure < Measure.DISTANCE:
        node.choice("direction", {"longitudinal": True}, "longitudinal")
        return watch
    along_route = node.flag("alongRoute", False)
    watch.freespace = node.flag("freespace")
    watch.along_road = node.choice("coordinateSystem", ALONG_ROAD, "road" if along_route else "entity")
    watch.axis = node.choice("relativeDistanceType", AXES, "longitudinal" if along_route else "euclidianDistance")
    node.ignore("routingAlgorithm")
    is_ttc = watch.measure == Measure.TIME_TO_COLLISION
    return _toward(watch, node.child("TimeToCollisionConditionTarget") if is_ttc else node, context)


def _toward(watch: Watch, node: Node, context: Context) -> Watch:
    """Measured against the entity that the node gives. If it gives a position, the caller fills that in."""
    target = node if node.has("entityRef") else node.one_of(("EntityRef", "Position"))
    return watch if target.tag == "Position" else replace(watch, other=context.entity(target))
