"""Checking statements: every local has one type and a value before use, and every loop has constant bounds."""

import ast
from collections.abc import Iterator
from enum import IntEnum
from typing import Any

from headway_fmu.ports import wire
from headway_fmu.translate import arithmetic, calls, ir, layout
from headway_fmu.translate.expressions import condition, expression
from headway_fmu.translate.scope import Scope

ADVICE = {
    ast.While: "use for over constant bounds, with break",
    ast.Global: "keep what changes in the model's fields",
    ast.Try: "test for the problem with if",
    ast.Assert: "use if and raise ValueError",
    ast.FunctionDef: "move it to module level",
}


def block(scope: Scope, nodes: list[ast.stmt]) -> ir.Block:
    done: list[ir.Statement] = []
    for node in nodes:
        if leaves(tuple(done)):
            raise scope.source.refuse(node, "this statement can never run")
        if comment := scope.source.comment_above(node):
            done.append(ir.Comment(comment))
        done += _statement(scope, node)
    return tuple(done)


def leaves(body: ir.Block) -> bool:
    """Whether control never reaches the end of this block."""
    last = body[-1] if body else None
    if isinstance(last, ir.If):
        return leaves(last.then) and leaves(last.otherwise)
    return isinstance(last, ir.Return | ir.Raise | ir.Jump)


def _statement(scope: Scope, node: ast.stmt) -> ir.Block:
    match node:
        case ast.Pass() | ast.Expr(ast.Constant(str())):
            return ()
        case ast.Expr(ast.Call() as call):
            return _call(scope, call)
        case ast.Assign([target], value) | ast.AnnAssign(target, _, ast.expr() as value):
            return (_assign(scope, node, target, expression(scope, value, may_mutate=True)),)
        case ast.AugAssign(target, _, value):
            result = arithmetic.binary(scope, node, expression(scope, target), expression(scope, value))
            return (_assign(scope, node, target, result),)
        case ast.If(test, then, otherwise):
            return _branches(scope, [(condition(scope, test), then)], otherwise)
        case ast.Match():
            return _match(scope, node)
        case ast.For(orelse=[]):
            return (_loop(scope, node),)
        case ast.Break() | ast.Continue():
            return (ir.Jump(ast.unparse(node)),)
        case ast.Return(None):
            scope.convert(node, ir.Literal(ir.NONE, None), scope.function.returns)
            return (ir.Return(None),)
        case ast.Return(ast.expr() as value) if scope.function.returns != ir.NONE:
            return (ir.Return(scope.convert(node, expression(scope, value, may_mutate=True), scope.function.returns)),)
        case ast.Raise(ast.Call(kind, [ast.Constant(str(message))], []), None) if _means(scope, kind, ValueError):
            return (ir.Raise(f"{message} ({scope.may_fail(node)})"),)
        case ast.Raise():
            raise scope.source.refuse(node, 'write raise ValueError("a fixed message")')
    advice = ADVICE.get(type(node), "use single assignments, calls, if, match, for, return and raise")
    raise scope.source.refuse(node, f"'{ast.unparse(node).splitlines()[0]}' is outside the model subset: {advice}")


def _means(scope: Scope, node: ast.expr, value: Any) -> bool:
    found = scope.static(node)
    return found is not None and found.value is value


def _call(scope: Scope, node: ast.Call) -> ir.Block:
    if _means(scope, node.func, wire) and len(node.args) == 2 and not node.keywords:
        scope.function.mutates = True
        ends = [expression(scope, argument) for argument in node.args]
        if not all(map(_is_named, ends)):
            raise scope.source.refuse(node, "wire() takes records by name; give each a local name first")
        if copies := tuple(_wire(scope, node, *ends)):
            return copies
        raise scope.source.refuse(node, "these records have no field in common")
    call = expression(scope, node, may_mutate=True)
    if not isinstance(call, ir.Call):
        raise scope.source.refuse(node, "the result of this call is not used")
    return (ir.Evaluate(call),)


def _wire(scope: Scope, node: ast.Call, *ends: ir.Expr, depth: int = 0) -> Iterator[ir.Statement]:
    source, destination = ends
    if not (isinstance(source.type, ir.Record) and isinstance(destination.type, ir.Record)) or destination.type.frozen:
        raise scope.source.refuse(node, f"wire() cannot copy {source.type} into {destination.type}")
    offered = dict(source.type.members)
    for name, kind in destination.type.members:
        if name not in offered:
            continue
        old, new = ir.Member(kind, destination, name), ir.Member(offered[name], source, name)
        if not ir.is_reference(kind) or not ir.is_reference(new.type):
            yield ir.Assign(old, scope.convert(node, new, kind))
        elif isinstance(kind, ir.Array) and isinstance(new.type, ir.Array) and kind.length == new.type.length:
            counter = ir.Local(ir.INT, f"{name} slot{depth or ''}", of_loop=True)
            items = ir.Item(new.type.element, new, counter), ir.Item(kind.element, old, counter)
            yield ir.For(counter, range(kind.length), tuple(_wire(scope, node, *items, depth=depth + 1)))
        else:
            yield from _wire(scope, node, new, old, depth=depth)


def _is_named(place: ir.Expr) -> bool:
    """With no index and no call, so that reading it again gives the same."""
    return isinstance(place, ir.Local) or (isinstance(place, ir.Member) and _is_named(place.record))


def _is_last(body: list[ast.stmt], node: ast.stmt) -> bool:
    """Nothing of the function can run after it."""
    last = body[-1]
    branches = (
        [last.body, last.orelse] if isinstance(last, ast.If) else [each.body for each in getattr(last, "cases", ())]
    )
    return last is node or any(branch and _is_last(branch, node) for branch in branches)


def _has_index(place: ir.Expr) -> bool:
    return isinstance(place, ir.Item) or (isinstance(place, ir.Member) and _has_index(place.record))


def _assign(scope: Scope, node: ast.stmt, target: ast.expr, value: ir.Expr) -> ir.Assign:
    if value.type == ir.NONE:
        raise scope.source.refuse(node, "this call returns nothing")
    if isinstance(target, ast.Name):
        if target.id in scope.loop_names:
            raise scope.source.refuse(node, f"'{target.id}' belongs to a loop and cannot be assigned")
        calls.refuse_whole_grid(scope, node, value)
        if target.id in scope.locals and ir.is_reference(value.type):
            raise scope.source.refuse(node, f"'{target.id}' can name a record or list only once; use a new name")
        local = scope.locals.setdefault(target.id, ir.Local(value.type, target.id))
        scope.assigned.add(target.id)
        return ir.Assign(local, scope.convert(node, value, local.type))
    place = expression(scope, target)
    owner = place.record if isinstance(place, ir.Member) else place.array if isinstance(place, ir.Item) else None
    if owner is None or not ir.is_reference(owner.type) or ir.is_table(owner.type):
        raise scope.source.refuse(node, f"'{ast.unparse(target)}' cannot be assigned: it is frozen or not a field")
    if ir.is_reference(place.type):
        raise scope.source.refuse(node, "Python would share this and C copy it; use wire(), or a frozen dataclass")
    if isinstance(value, ir.Call) and value.function.mutates and _has_index(place):
        raise scope.source.refuse(node, "this call could change the index; assign its result to a local first")
    scope.function.mutates = True
    return ir.Assign(place, scope.convert(node, value, place.type))


def _branches(scope: Scope, guarded: list[tuple[ir.Expr, list[ast.stmt]]], otherwise: list[ast.stmt]) -> ir.Block:
    before = scope.assigned
    bodies, assigned = _bodies(scope, [*(nodes for _, nodes in guarded), otherwise])
    scope.assigned = before if assigned is None else assigned
    return _chained([test for test, _ in guarded], bodies[:-1], bodies[-1])


def _bodies(scope: Scope, branches: list[list[ast.stmt]]) -> tuple[list[ir.Block], set[str] | None]:
    """With the locals that have a value after any of them; None if control never gets past them."""
    before, after, bodies = scope.assigned, [], []
    for nodes in branches:
        scope.assigned = set(before)
        bodies.append(block(scope, nodes))
        if not leaves(bodies[-1]):
            after.append(scope.assigned)
    return bodies, set.intersection(*after) if after else None


def _chained(tests: list[ir.Expr], bodies: list[ir.Block], otherwise: ir.Block) -> ir.Block:
    for test, body in reversed(list(zip(tests, bodies, strict=True))):
        otherwise = (ir.If(test, body, otherwise),)
    return otherwise


def _match(scope: Scope, node: ast.Match) -> ir.Block:
    subject = expression(scope, node.subject)
    named = isinstance(subject, ir.Local | ir.Member) and not _has_index(subject)
    if not (named and isinstance(subject.type, ir.Scalar) and issubclass(members := subject.type.python, IntEnum)):
        raise scope.source.refuse(node, "match takes an IntEnum, held in a local or a field")
    uncovered = set(members)
    guarded: list[tuple[ir.Expr, list[ast.stmt]]] = []
    for case in node.cases:
        if case.guard is None and ast.unparse(case.pattern) == "_":
            return _branches(scope, guarded, case.body)
        tests = []
        for pattern in case.pattern.patterns if isinstance(case.pattern, ast.MatchOr) else [case.pattern]:
            value = expression(scope, pattern.value) if isinstance(pattern, ast.MatchValue) else None
            if case.guard or not isinstance(value, ir.Literal) or value.type != subject.type:
                raise scope.source.refuse(pattern, f"a case lists members of {subject.type}, with no guard")
            uncovered.discard(value.value)
            tests.append(ir.Operation(ir.BOOL, "==", (subject, value)))
        guarded.append((arithmetic.logical("||", list(tests)), case.body))
    before = set(scope.assigned)
    chain, assigned = _bodies(scope, [nodes for _, nodes in guarded])
    # A host can set a port to a code that is no member's, and Python then takes no case. Where that would leave a
    # function without its result, or a local without its value, it is an error here too.
    gives_result = scope.function.returns != ir.NONE and _is_last(scope.source.tree.body, node)
    needs_a_case = gives_result if assigned is None else assigned != before
    otherwise: ir.Block = ()
    if needs_a_case and not uncovered:
        otherwise = (ir.Raise(f"a code that is no member of {subject.type} ({scope.may_fail(node)})"),)
    scope.assigned = assigned if otherwise and assigned is not None else before
    return _chained([test for test, _ in guarded], chain, otherwise)


def _loop(scope: Scope, node: ast.For) -> ir.For:
    array, index, item = None, "", ""
    match node:
        case ast.For(ast.Name(index), ast.Call(callee, limits, [])) if _means(scope, callee, range):
            values = _range(scope, node, limits)
        case ast.For(ast.Tuple([ast.Name(index), ast.Name(item)]), ast.Call(callee, [listed], [])) if _means(
            scope, callee, enumerate
        ):
            array = expression(scope, listed)
        case ast.For(ast.Name(item), listed):
            array, index = expression(scope, listed), f"{item} index"
        case _:
            raise scope.source.refuse(node, "for runs over range(), a list, or enumerate() of a list")
    if array is not None:
        if not isinstance(array.type, ir.Array) or _has_index(array):
            raise scope.source.refuse(node, "for runs over range(), or over a list that is named without an index")
        values = range(array.type.length)
    ends = (values[0], values[-1]) if values else (0, 0)
    counter = ir.Local(ir.INT, index, of_loop=True, bounds=(min(ends), max(ends)))
    own = [counter]
    first: list[ir.Statement] = []
    if array is not None and isinstance(array.type, ir.Array) and item:
        own.append(ir.Local(array.type.element, item, of_loop=True))
        first.append(ir.Assign(own[1], ir.Item(array.type.element, array, counter)))

    before = set(scope.assigned)
    for local in own:
        if local.name in scope.locals:
            raise scope.source.refuse(node, f"'{local.name}' is already in use; a loop needs a name of its own")
        scope.locals[local.name] = local
        scope.assigned.add(local.name)
        scope.loop_names.add(local.name)
    body = (*first, *block(scope, node.body))
    for local in own:
        del scope.locals[local.name]
    scope.assigned = before
    return ir.For(counter, values, body)


def _range(scope: Scope, node: ast.For, limits: list[ast.expr]) -> range:
    values = [expression(scope, limit) for limit in limits]
    if not 1 <= len(values) <= 3 or not all(_is_constant(value) for value in values):
        raise scope.source.refuse(node, "range() needs constant ints; loop over the most there can be, and break")
    numbers = [value.bounds[0] for value in values]
    if numbers[2:] == [0] or not layout.holds(ir.INT, sum(map(abs, numbers))):
        raise scope.source.refuse(node, "range() needs a step other than 0, and bounds well within 2**53")
    return range(*numbers)


def _is_constant(value: ir.Expr) -> bool:
    if isinstance(value, ir.Operation) and value.operator in ("+", "-", "*"):
        return all(map(_is_constant, value.operands))
    return isinstance(value, ir.Literal) and value.type == ir.INT
