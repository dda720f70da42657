"""Reading elements with their parameters filled in. Whatever is never read is refused, so nothing is ignored."""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from itertools import islice
from typing import TypeVar

from headway.openscenario.reading.documents import Element
from headway.openscenario.reading.expressions import (
    AlreadyRefusedError,
    Scope,
    Value,
    as_flag,
    as_number,
    as_text,
    evaluate,
)
from headway_fmu.errors import HeadwayError
from headway_scenarios.format.units import nearest

T = TypeVar("T")
MAX_NODES = 2_000_000
"""Elements read for one run, with each use of a catalog entry counted anew."""
MAX_NUMBER = 1e9
MAX_PROBLEMS = 200


class LimitError(HeadwayError):
    """Reading cannot go on."""


class Reading:
    """One pass over a file and what it refers to."""

    def __init__(self) -> None:
        self.problems: dict[str, None] = {}
        self.notes: dict[str, None] = {}
        self.read: dict[Element, set[str]] = {}
        self.excused: set[Element] = set()
        self.count = 0

    def raise_problems(self) -> None:
        if self.problems:
            more = len(self.problems) - MAX_PROBLEMS
            raise HeadwayError(
                "\n".join([*islice(self.problems, MAX_PROBLEMS), *([f"and {more} more"] if more > 0 else [])])
            )

    def refuse_unread(self) -> None:
        for element, names in self.read.items():
            if element in self.excused:
                continue
            for name in element.attributes:
                if name not in names and name != "name" and not name.startswith(("xmlns", "xsi:")):
                    self.problems[_message(element, f"the attribute {name} is not supported")] = None
            for child in element.children:
                if child not in self.read and child.tag not in ("Properties", "License"):
                    self.problems[_message(child, f"is not supported in {element.tag}")] = None


def _message(element: Element, reason: str) -> str:
    return f"{element.file}:{element.line}: {element.tag}: {reason}"


class Node:
    __slots__ = ("_read", "depth", "element", "reading", "scope", "tag")

    def __init__(self, element: Element, scope: Scope, reading: Reading, depth: int = 0) -> None:
        """`depth` counts the catalog references that have led here."""
        self.element, self.tag, self.scope, self.reading, self.depth = element, element.tag, scope, reading, depth
        self._read = reading.read.setdefault(element, set())
        reading.count += 1
        if reading.count > MAX_NODES:
            raise LimitError(_message(element, f"with its catalog entries the file exceeds {MAX_NODES} elements"))

    def refuse(self, reason: str) -> HeadwayError:
        return HeadwayError(_message(self.element, reason))

    def report(self, reason: str) -> None:
        """A problem after which reading can go on."""
        self.reading.problems[_message(self.element, reason)] = None

    def note(self, text: str) -> None:
        self.reading.notes[text] = None

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """Keeps a problem in reading this element for later, so that all are told at once."""
        reading, known = self.reading, len(self.reading.read)
        try:
            yield
        except LimitError:
            raise
        except (HeadwayError, AlreadyRefusedError) as error:
            reading.problems |= dict.fromkeys(str(error).splitlines())
            reading.excused |= {self.element, *islice(reversed(reading.read), len(reading.read) - known)}

    def each(self, tag: str, read: Callable[["Node"], T]) -> list[T]:
        """What can be read of the children with this tag."""
        found = []
        for child in self.children(tag):
            with child.attempt():
                found.append(read(child))
        return found

    def ignore(self, *names: str) -> None:
        """These attributes and children do not affect motion. Without names: all that is in this element."""
        self._read.update(names)
        if not names:
            self.reading.excused.add(self.element)
        for child in self.element.children:
            if child.tag in names:
                self._node(child).ignore()

    def has(self, name: str) -> bool:
        return name in self.element.attributes

    def children(self, tag: str | None = None) -> list["Node"]:
        return [self._node(child) for child in self.element.children if tag in (None, child.tag)]

    def find(self, tag: str) -> "Node | None":
        child = self.element.find(tag)
        return None if child is None else self._node(child)

    def child(self, *tags: str) -> "Node":
        """Down through each of these."""
        node = self
        for tag in tags:
            if (found := node.find(tag)) is None:
                raise node.refuse(f"needs a {tag}")
            node = found
        return node

    def one_of(self, tags: Collection[str]) -> "Node":
        """The first child with one of these tags."""
        for child in self.element.children:
            if child.tag in tags:
                return self._node(child)
        if self.element.children:
            raise self._node(self.element.children[0]).refuse("is not supported")
        raise self.refuse(f"needs one of {', '.join(tags)}")

    def value(self, name: str, convert: Callable[[Value], T], default: T | None = None) -> T:
        self._read.add(name)
        text = self.element.attributes.get(name)
        if text is None:
            if default is None:
                raise self.refuse(f"needs the attribute {name}")
            return default
        try:
            return convert(evaluate(text, self.scope))
        except ValueError as error:
            raise self.refuse(f'{name}="{text[:100]}": {error}') from None

    def text(self, name: str, default: str | None = None) -> str:
        return self.value(name, as_text, default)

    def flag(self, name: str, default: bool | None = None) -> bool:
        return self.value(name, as_flag, default)

    def number(self, name: str, default: float | None = None, least: float = -MAX_NUMBER) -> float:
        number = self.value(name, as_number, default)
        if not least <= number <= MAX_NUMBER:
            raise self.refuse(f"{name} is {number:g}, and must be from {least:g} to {MAX_NUMBER:g}")
        return number

    def integer(self, name: str, default: int | None = None, least: float = -MAX_NUMBER) -> int:
        if (number := self.number(name, default, least)) != int(number):
            raise self.refuse(f"{name} is {number:g}, and must be a whole number")
        return int(number)

    def choice(self, name: str, options: Mapping[str, T], default: str | None = None) -> T:
        if (word := self.text(name, default)) not in options:
            hint = nearest(word, options) or f"; Headway takes {', '.join(islice(options, 12)) or 'none here'}"
            raise self.refuse(f'{name}="{word[:100]}" is unknown or not supported{hint}')
        return options[word]

    def _node(self, element: Element) -> "Node":
        return Node(element, self.scope, self.reading, self.depth)
