"""Printing one checked function as C."""

import dataclasses
from collections.abc import Iterator
from typing import Any, Protocol

from headway_fmu.translate import ir
from headway_fmu.translate.c_names import Names, member_name

INT32 = 2**31 - 1
TIGHTNESS = {"*": 5, "/": 5, "+": 4, "-": 4, **dict.fromkeys(("<", "<=", ">", ">=", "==", "!="), 3), "&&": 2, "||": 2}
UNARY, PRIMARY = 6, 7


class Unit(Protocol):
    """What a function needs of the file around it."""

    names: Names

    def type(self, kind: ir.Type) -> str: ...
    def literal(self, literal: ir.Literal) -> str: ...
    def function_name(self, function: ir.Function) -> str: ...


def string(text: str) -> str:
    plain = (chr(byte) if 32 <= byte < 127 and chr(byte) not in '"\\?' else f"\\{byte:03o}" for byte in text.encode())
    return f'"{"".join(plain)}"'


def comment(text: str) -> list[str]:
    safe = text.encode("ascii", "replace").decode().replace("*/", "* /").replace("/*", "/ *").replace("??", "? ?")
    return [line.rstrip() for line in ("/* " + safe.replace("\\", "/").replace("\n", "\n   ") + " */").split("\n")]


def walk(node: Any) -> Iterator[Any]:
    """A tree's nodes, without entering types or the functions that it calls."""
    if isinstance(node, tuple):
        for item in node:
            yield from walk(item)
    elif isinstance(node, ir.Expr | ir.Statement):
        yield node
        if not isinstance(node, ir.Literal | ir.Local):
            for member in dataclasses.fields(node):
                if member.name not in ("type", "bounds"):
                    yield from walk(getattr(node, member.name))


def _locals(node: Any) -> dict[str, ir.Local]:
    return {found.name: found for found in walk(node) if isinstance(found, ir.Local)}


class FunctionPrinter:
    def __init__(self, unit: Unit, function: ir.Function) -> None:
        self._unit, self._function = unit, function
        self._names = Names(unit.names)

    def lines(self) -> list[str]:
        function = self._function
        # Everything global is named first, so that no local can hide it.
        for node in walk((function.parameters, function.body)):
            if isinstance(node, ir.Expr):
                self._unit.type(node.type)
            if isinstance(node, ir.Literal):
                self._unit.literal(node)
        name = self._unit.function_name(function)
        parameters = [self._declaration(local) for local in function.parameters]
        if function.can_fail:
            parameters.append("HwFault *fault")
        head = f"static {self._unit.type(function.returns)} {name}({', '.join(parameters) or 'void'})"
        body = self._block(function.body, {local.name for local in function.parameters})
        return [*(comment(function.about) if function.about else ()), head, "{", *body, "}"]

    def _declaration(self, local: ir.Local) -> str:
        constant, pointer = "const " if ir.is_table(local.type) else "", "*" if ir.is_reference(local.type) else ""
        return f"{constant}{self._unit.type(local.type)} {pointer}{self._local(local)}"

    def _local(self, local: ir.Local) -> str:
        # A name in capitals could be one of the host's macros.
        return self._names.of(local.name, local.name if local.name.islower() else f"py_{local.name}")

    def _zero(self, kind: ir.Type) -> str:
        return f"({self._unit.type(kind)}){{0}}" if isinstance(kind, ir.Record) and kind.frozen else "0"

    def _block(self, body: ir.Block, outer: set[str]) -> list[str]:
        """Each local is declared in the innermost block that holds all its uses."""
        declared, lines = set(outer), []
        mentions = [_locals(statement) for statement in body]
        for position, statement in enumerate(body):
            fresh = None
            for name, local in mentions[position].items():
                if name in declared:
                    continue
                if isinstance(statement, ir.Assign) and statement.target == local:
                    fresh = local
                elif not local.of_loop and any(name in later for later in mentions[position + 1 :]):
                    lines.append(f"{self._declaration(local)} = {self._zero(local.type)};")
                else:
                    continue
                declared.add(name)
            lines += self._statement(statement, declared, fresh)
        return [f"    {line}" for line in lines]

    def _statement(self, statement: ir.Statement, declared: set[str], fresh: ir.Local | None) -> list[str]:
        match statement:
            case ir.Assign(target, value):
                place = self._declaration(fresh) if fresh else self._value(target)
                return [f"{place} = {self._value(value)};"]
            case ir.Evaluate(call):
                return [f"{self._value(call)};"]
            case ir.If(condition, then, otherwise):
                lines = [f"if ({self._value(condition)}) {{", *self._block(then, declared)]
                if len(otherwise) == 1 and isinstance(otherwise[0], ir.If):
                    first, *rest = self._statement(otherwise[0], declared, None)
                    return [*lines, f"}} else {first}", *rest]
                return [*lines, *(("} else {", *self._block(otherwise, declared)) if otherwise else ()), "}"]
            case ir.For(counter, values, body):
                i = self._local(counter)
                test = f"{i} {'<' if values.step > 0 else '>'} {values.stop}"
                advance = f"{i}++" if values.step == 1 else f"{i} += {values.step}"
                head = f"for (int64_t {i} = {values.start}; {test}; {advance}) {{"
                return [head, *self._block(body, declared | {counter.name}), "}"]
            case ir.Return(result):
                return [f"return {self._value(result)};" if result else "return;"]
            case ir.Raise(message):
                returns = self._function.returns
                leave = "return;" if returns == ir.NONE else f"return {self._zero(returns)};"
                return [f"hw_fail(fault, {string(message)}, NULL);", leave]
            case ir.Jump(keyword):
                return [f"{keyword};"]
            case ir.Comment(text):
                return comment(text)

    def _value(self, value: ir.Expr) -> str:
        """A value as it is passed or assigned: state by its address."""
        by_address = isinstance(value.type, ir.Record) and not value.type.frozen and not isinstance(value, ir.Local)
        return ("&" if by_address else "") + self._expression(value)[0]

    def _operand(self, value: ir.Expr, tightness: int) -> str:
        text, own = self._expression(value)
        return text if own >= tightness else f"({text})"

    def _expression(self, value: ir.Expr) -> tuple[str, int]:
        """The text, and how tightly it binds."""
        match value:
            case ir.Literal():
                text = self._unit.literal(value)
                return text, UNARY - 1 if text.startswith("-") else PRIMARY
            case ir.Local():
                return self._local(value), PRIMARY
            case ir.Member(record=record, name=name):
                arrow = isinstance(record, ir.Local) and ir.is_reference(record.type)
                return f"{self._operand(record, PRIMARY)}{'->' if arrow else '.'}{member_name(name)}", PRIMARY
            case ir.Item(array=array, index=index):
                return f"{self._operand(array, PRIMARY)}[{self._value(index)}]", PRIMARY
            case ir.Helper(name=name, arguments=arguments, place=place):
                extra = ["fault", string(place)] if place else []
                return f"hw_{name}({', '.join([*map(self._value, arguments), *extra])})", PRIMARY
            case ir.Call(function=function, arguments=arguments):
                passed = [*map(self._value, arguments), *(["fault"] if function.can_fail else [])]
                return f"{self._unit.function_name(function)}({', '.join(passed)})", PRIMARY
            case ir.Construct(type=ir.Record() as record, values=values):
                pairs = zip(record.members, values, strict=True)
                inside = ", ".join(f".{member_name(name)} = {self._value(item)}" for (name, _), item in pairs)
                return f"({self._unit.type(record)}){{{inside or 0}}}", UNARY
        assert isinstance(value, ir.Operation)
        return self._operation(value)

    def _operation(self, value: ir.Operation) -> tuple[str, int]:
        symbol, operands = value.operator, value.operands
        if symbol == "?:":
            return "{} ? {} : {}".format(*(self._operand(operand, 2) for operand in operands)), 1
        if len(operands) == 1:
            prefix = {"float": "(double)", "int": "(int64_t)"}.get(symbol, symbol)
            # `!a == b` draws a warning, and `--a` is another operator.
            return prefix + self._operand(operands[0], PRIMARY), UNARY if symbol != "!" else 3
        own = TIGHTNESS[symbol]
        # Only arithmetic leans left without brackets; mixed logic and nested comparisons get them all.
        first = self._operand(operands[0], own if own > 3 else own + 1)
        if value.type == ir.INT and max(map(abs, value.bounds)) > INT32:
            first = f"(int64_t){self._operand(operands[0], UNARY)}"  # A small C literal has only 32 bits.
        return f" {symbol} ".join([first, *(self._operand(operand, own + 1) for operand in operands[1:])]), own
