"""Checking expressions. None may change state, so C's freedom to reorder them changes nothing."""

import ast
import inspect
from typing import Any

from headway_fmu.translate import arithmetic, calls, ir, layout
from headway_fmu.translate.scope import Scope

ADVICE = {
    ast.ListComp: "there is no heap; fill an array() field in a for loop",
    ast.List: "there is no heap; declare the list as an array() field",
    ast.Tuple: "use a frozen dataclass in place of a tuple, or give a constant one a name at module level",
    ast.Lambda: "use a def at module level",
    ast.NamedExpr: "assign on a line of its own",
}


def expression(scope: Scope, node: ast.expr, *, may_mutate: bool = False) -> ir.Expr:
    """`may_mutate` allows a call that changes state at the top of this expression, though not inside it."""
    if found := scope.static(node):
        return calls.constant(scope, node, found.value, found.name)
    match node:
        case ast.Constant(value):
            return calls.constant(scope, node, value)
        case ast.Name(name):
            return _local(scope, node, name)
        case ast.Attribute(owner, name):
            return _attribute(scope, node, expression(scope, owner), name)
        case ast.Subscript(owner, index):
            return _item(scope, node, expression(scope, owner), expression(scope, index))
        case ast.UnaryOp(ast.Not(), operand):
            return ir.Operation(ir.BOOL, "!", (condition(scope, operand),))
        case ast.UnaryOp(ast.USub(), operand):
            return arithmetic.negate(scope, node, expression(scope, operand))
        case ast.BinOp(left, _, right):
            return arithmetic.binary(scope, node, expression(scope, left), expression(scope, right))
        case ast.BoolOp(how, values):
            symbol = "&&" if isinstance(how, ast.And) else "||"
            return arithmetic.logical(symbol, [condition(scope, value) for value in values])
        case ast.Compare():
            return _comparison(scope, node)
        case ast.IfExp(test, then, otherwise):
            return _conditional(scope, node, condition(scope, test), *(expression(scope, n) for n in (then, otherwise)))
        case ast.Call():
            return _call(scope, node, may_mutate)
    advice = ADVICE.get(type(node), "write it with names, numbers, operators and calls")
    raise scope.source.refuse(node, f"'{ast.unparse(node)}' is outside the model subset: {advice}")


def condition(scope: Scope, node: ast.expr) -> ir.Expr:
    value = expression(scope, node)
    if value.type != ir.BOOL:
        raise scope.source.refuse(node, f"a condition must be a bool, not {value.type}; write the comparison out")
    return value


def _local(scope: Scope, node: ast.expr, name: str) -> ir.Expr:
    if name in scope.assigned:
        return scope.locals[name]
    if name in scope.loop_names:
        raise scope.source.refuse(node, f"'{name}' is used outside its loop; copy it to another name inside")
    raise scope.source.refuse(node, f"'{name}' may have no value here; assign it on every path first")


def _attribute(scope: Scope, node: ast.expr, owner: ir.Expr, name: str) -> ir.Expr:
    if isinstance(owner.type, ir.Record):
        if kind := dict(owner.type.members).get(name):
            return ir.Member(kind, owner, name)
        found = inspect.getattr_static(owner.type.python, name, None)
        if type(found) is property:
            return _pure(scope, node, calls.function_call(scope, node, found.fget, [owner], {}))
    raise scope.source.refuse(node, f"{owner.type} has no field '{name}'")


def _item(scope: Scope, node: ast.expr, array: ir.Expr, index: ir.Expr) -> ir.Expr:
    if not isinstance(array.type, ir.Array) or not ir.is_integer(index.type):
        raise scope.source.refuse(node, f"only a list takes an index, and only an int: not {array.type}[{index.type}]")
    if not 0 <= index.bounds[0] <= index.bounds[1] < array.type.length:
        index = ir.Helper(ir.INT, "index", (index, arithmetic.integer(array.type.length)), scope.may_fail(node))
    return ir.Item(array.type.element, array, index)


def _comparison(scope: Scope, node: ast.Compare) -> ir.Expr:
    left = expression(scope, node.left)
    match node:
        case ast.Compare(ops=[ast.In() | ast.NotIn() as how], comparators=[ast.Tuple(elts=[_, *_] as listed)]):
            options = [expression(scope, option) for option in listed]
            # `in` tries identity first and evaluates every option; with constant ints neither can be noticed.
            if not all(isinstance(option, ir.Literal) and ir.is_integer(option.type) for option in options):
                raise scope.source.refuse(node, "`in` takes a tuple of constant ints or enum members")
            found = arithmetic.logical("||", [arithmetic.compare(scope, node, ast.Eq(), left, o) for o in options])
            return found if isinstance(how, ast.In) else ir.Operation(ir.BOOL, "!", (found,))
    sides = [left, *(expression(scope, side) for side in node.comparators)]
    links = [arithmetic.compare(scope, node, how, *sides[n : n + 2]) for n, how in enumerate(node.ops)]
    return arithmetic.logical("&&", links)


def _conditional(scope: Scope, node: ast.expr, test: ir.Expr, *branches: ir.Expr) -> ir.Expr:
    then, otherwise = branches
    if then.type != otherwise.type or ir.is_reference(then.type):
        reason = f"both branches must be values of one type, not {then.type} and {otherwise.type}"
        raise scope.source.refuse(node, f"{reason}; write 0.0 for 0, or use an if statement")
    bounds = (min(then.bounds[0], otherwise.bounds[0]), max(then.bounds[1], otherwise.bounds[1]))
    return ir.Operation(then.type, "?:", (test, then, otherwise), bounds=bounds)


def _call(scope: Scope, node: ast.Call, may_mutate: bool) -> ir.Expr:
    callee: Any
    arguments: list[ir.Expr] = []
    if found := scope.static(node.func):
        callee = found.value
    elif isinstance(node.func, ast.Attribute):
        arguments.append(owner := expression(scope, node.func.value))
        is_method = isinstance(owner.type, ir.Record) and node.func.attr not in dict(owner.type.members)
        callee = inspect.getattr_static(getattr(owner.type, "python", None), node.func.attr, None)
        if not is_method or not inspect.isfunction(callee):
            raise scope.source.refuse(node, f"{owner.type} has no plain method '{node.func.attr}' in the model subset")
    else:
        raise scope.source.refuse(node, "only a function, method or frozen dataclass can be called, by its name")
    arguments += [expression(scope, argument) for argument in node.args]
    keywords = {keyword.arg or "**": expression(scope, keyword.value) for keyword in node.keywords}

    if inspect.isfunction(callee) and callee not in calls.BUFFER_READS:
        call = calls.function_call(scope, node, callee, arguments, keywords)
        if not may_mutate:
            return _pure(scope, node, call)
        scope.function.mutates |= call.function.mutates
        return call
    if isinstance(record := layout.value_type(callee), ir.Record):
        return calls.construct(scope, node, record, arguments, keywords)
    return calls.builtin_call(scope, node, callee, arguments)


def _pure(scope: Scope, node: ast.expr, call: ir.Call) -> ir.Call:
    if call.function.mutates:
        raise scope.source.refuse(node, "this call changes state, so it needs a statement of its own: x = f(...)")
    if call.type == ir.NONE:
        raise scope.source.refuse(node, "this call returns nothing")
    return call
