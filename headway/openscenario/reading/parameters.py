"""Declarations of parameters and variables, and their constraints."""

from collections.abc import Callable, Mapping

from headway.openscenario.reading.expressions import SIGNED_NUMBER, Value, as_flag, as_number, as_text, evaluate
from headway.openscenario.reading.nodes import Node
from headway_plant.player.measures import Rule, satisfies
from headway_scenarios.format.units import nearest

RULES = {
    "equalTo": Rule.EQUAL_TO,
    "notEqualTo": Rule.NOT_EQUAL_TO,
    "lessThan": Rule.LESS_THAN,
    "lessOrEqual": Rule.LESS_OR_EQUAL,
    "greaterThan": Rule.GREATER_THAN,
    "greaterOrEqual": Rule.GREATER_OR_EQUAL,
}


def _whole(value: Value) -> float:
    if not (number := as_number(value)).is_integer():
        raise ValueError(f"'{value}' is not a whole number")
    return number


TYPES: dict[str, Callable[[Value], Value]] = {
    "double": as_number,
    **dict.fromkeys(("int", "integer", "unsignedInt", "unsignedShort"), _whole),
    "boolean": as_flag,
    "string": as_text,
    "dateTime": as_text,
}


def like(example: Value) -> Callable[[Value], Value]:
    """What turns a value into one of this type."""
    return as_flag if isinstance(example, bool) else as_text if isinstance(example, str) else as_number


def compares(value: Value, rule: Rule, limit: Value) -> bool:
    """Texts that are numbers compare as numbers: files declare lane ids as strings."""
    if isinstance(value, str) and isinstance(limit, str) and not all(map(SIGNED_NUMBER.fullmatch, (value, limit))):
        return satisfies(float((value > limit) - (value < limit)), rule, 0.0)
    return satisfies(float(value), rule, float(limit))


def declare(node: Node, given: Mapping[str, Value], asker: Node | None = None) -> list[str]:
    """Put the node's own parameters into its scope, and return the constraints that they break.

    They are evaluated in order, so later ones derive from a given value. `asker` is where the values came from.
    """
    declarations = node.find("ParameterDeclarations")
    if declarations is None and not given:
        return []
    node.scope = scope = dict(node.scope)
    listed = declarations.children("ParameterDeclaration") if declarations else []
    names = []
    for declaration in listed:
        declaration.scope = scope
        with declaration.attempt():
            names.append(name := declaration.element.attributes.get("name", "").removeprefix("$"))
            try:
                scope[name] = _declared(declaration, name, given)
            except BaseException:
                scope[name] = None
                raise
    for name in given:
        if name not in names:
            (asker or node).report(f"no parameter '{name}' is declared{nearest(name, names)}")
    broken = []
    for name, declaration in zip(names, listed, strict=True):
        if declaration.element.children and (value := scope[name]) is not None:
            with declaration.attempt():
                groups = [_allows(group, value) for group in declaration.children("ConstraintGroup")]
                if groups and not any(groups):
                    broken.append(str(declaration.refuse(f"{name} is {as_text(value)}, which its constraints forbid")))
    return broken


def enter(node: Node, given: Mapping[str, Value] | None = None, asker: Node | None = None) -> Node:
    """The node with its own parameters declared. A broken constraint is a problem."""
    node.reading.problems |= dict.fromkeys(declare(node, given or {}, asker))
    return node


def _declared(declaration: Node, name: str, given: Mapping[str, Value]) -> Value:
    convert = declaration.choice("parameterType", TYPES)
    if name not in given:
        return declaration.value("value", convert)
    declaration.ignore("value")
    try:
        value = given[name]
        return convert(evaluate(value, declaration.scope) if isinstance(value, str) else value)
    except ValueError as error:
        raise declaration.refuse(f"the value given for {name}: {error}") from None


def _allows(group: Node, value: Value) -> bool:
    outcomes = [
        compares(value, constraint.choice("rule", RULES), constraint.value("value", like(value)))
        for constraint in group.children("ValueConstraint")
    ]
    return all(outcomes)
