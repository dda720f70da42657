"""The storyboard's stop trigger, which in CARLA's files holds pass criteria and does not end the run."""

from headway.openscenario.reading.nodes import Node
from headway.openscenario.storyboard.conditions import (
    EDGES,
    Condition,
    ElementReference,
    Trigger,
    earliest_time,
    read_trigger,
)
from headway.openscenario.storyboard.context import Context
from headway.openscenario.storyboard.state_machine import COMPLETE, StoryElement

CRITERION_PREFIX = "criteria_"


def read_stop_trigger(
    board: Node, root: StoryElement, context: Context, references: list[ElementReference]
) -> Trigger | None:
    node = board.find("StopTrigger")
    conditions = [each for group in node.children("ConditionGroup") for each in group.children()] if node else []
    criteria = [each for each in conditions if _is_criterion(each, context)]
    for each in criteria:
        each.ignore()
    if criteria:
        names = ", ".join(each.element.attributes["name"] for each in criteria)
        board.note(f"CARLA's criteria in the stop trigger are left out, and are not judged: {names}")
    trigger = read_trigger(node, context, references, left_out={each.element for each in criteria})
    if trigger or not (criteria or context.is_carla):
        return trigger
    return _end_of_acts(root)


def _is_criterion(condition: Node, context: Context) -> bool:
    """CARLA writes one as a ParameterCondition, mostly on no parameter at all."""
    by_value = condition.element.find("ByValueCondition")
    test = by_value.find("ParameterCondition") if by_value else None
    if test is None or not condition.element.attributes.get("name", "").startswith(CRITERION_PREFIX):
        return False
    return context.is_carla or test.attributes.get("parameterRef", "").removeprefix("$") not in condition.scope


def _end_of_acts(root: StoryElement) -> Trigger:
    """Fires once every act that has a stop trigger has been stopped by it."""
    acts = [each for each in root.walk() if each.type == "act" and each.stop]
    for act in acts:
        act.awaits_stop = True
    earliest = max((min(map(earliest_time, act.stop or ())) for act in acts), default=0.0)
    ends = {(act.full_name, COMPLETE) for act in acts}
    ended = Condition(lambda now: ends.issubset(now.states), EDGES["none"], 0.0, earliest=earliest)
    return [[ended]] if acts else []
