"""Reading triggers. What depends on motion becomes a watch of the Player FMU; the rest is tested here."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from headway.openscenario.context import Context
from headway.openscenario.expressions import Value
from headway.openscenario.longitudinal import ALONG_ROAD
from headway.openscenario.nodes import Node
from headway.openscenario.parameters import RULES, compares, like
from headway.openscenario.positions import read_position
from headway.openscenario.scene import Scene
from headway_plant.player.measures import Axis, Measure, Rule, Watch, satisfies
from headway_plant.player.model import WATCHES

TIME_TOLERANCE = 1e-6
EDGES = {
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


Trigger = Sequence[Sequence[Condition]]
"""It fires when all conditions of any one group hold."""


def read_trigger(node: Node | None, context: Context, references: list[ElementReference]) -> Trigger | None:
    def condition(each: Node) -> Condition:
        edge, delay = each.choice("conditionEdge", EDGES), each.number("delay", least=0.0)
        kind = each.one_of(("ByValueCondition", "ByEntityCondition"))
        test, time = _by_value(kind, context, references) if kind.tag == "ByValueCondition" else (None, None)
        return Condition(test or _by_entity(kind, context), edge, delay, time, bool(kind.find("ParameterCondition")))

    if node is None:
        return None
    return [found for group in node.children("ConditionGroup") if (found := group.each("Condition", condition))]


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
    numbers = [
        [_number_of(replace(watch, entity=entity), node, context) for watch in alternatives if watch.other != entity]
        for entity in entities
    ]
    return lambda now: combine(any(now.outcomes[number] for number in each) for each in numbers)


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
    if watch.measure < Measure.DISTANCE:
        node.choice("direction", {"longitudinal": True}, "longitudinal")
        return _toward(watch, node, context) if watch.measure == Measure.RELATIVE_SPEED else watch
    along_route = node.flag("alongRoute", False)
    watch.freespace = node.flag("freespace")
    watch.along_road = node.choice("coordinateSystem", ALONG_ROAD, "road" if along_route else "entity")
    watch.axis = node.choice("relativeDistanceType", AXES, "longitudinal" if along_route else "euclidianDistance")
    node.ignore("routingAlgorithm")
    is_ttc = watch.measure == Measure.TIME_TO_COLLISION
    return _toward(watch, node.child("TimeToCollisionConditionTarget") if is_ttc else node, context)


def _toward(watch: Watch, node: Node, context: Context) -> Watch:
    """Measured against the entity or the position that the node gives."""
    target = node if node.has("entityRef") else node.one_of(("EntityRef", "Position"))
    if target.tag != "Position":
        return replace(watch, other=context.entity(target))
    position = read_position(target, context)
    if not position.is_fixed:
        raise target.refuse("in a condition, a position that is relative to an entity is not supported")
    pose = position.get(Scene([], {})).pose
    return replace(watch, x=pose.x, y=pose.y)
