"""What the readers of positions, actions and conditions share."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from headway.openscenario.reading.catalogs import Catalogs
from headway.openscenario.reading.expressions import AlreadyRefusedError, Value
from headway.openscenario.reading.nodes import Node
from headway.openscenario.roads.network import Network
from headway.openscenario.roads.road import Road
from headway.openscenario.storyboard.scene import Scene
from headway_plant.player.measures import Watch

T = TypeVar("T", covariant=True)
U = TypeVar("U")


@dataclass
class Context:
    minor_version: int
    catalogs: Catalogs
    is_driven: bool
    """The ego has a driver and controllers."""
    is_carla: bool = False
    """The file is written for CARLA's ScenarioRunner, whose y and headings have the other sign."""
    network: Network | None = None
    """None if it was refused."""
    entities: dict[str, int] = field(default_factory=dict)
    """The ego has the number 0."""
    categories: dict[int, str] = field(default_factory=dict)
    """Vehicle, Pedestrian or MiscObject."""
    variables: dict[str, Value] = field(default_factory=dict)
    """Their first values. A parameter, which older files change in the same way, is here as `$name`."""
    watches: list[Watch] = field(default_factory=list)
    moving_watches: list[Callable[[Scene], bool]] = field(default_factory=list)
    """Comparisons with a position that is relative to an entity. They are made here, and not in the Player FMU."""
    referred: set[int] = field(default_factory=set)
    """The entities that have been named since this was last emptied."""

    @property
    def y_sign(self) -> float:
        """Of a y or a heading as the file gives it."""
        return -1.0 if self.is_carla else 1.0

    @property
    def roads(self) -> Network:
        if self.network is None:
            raise AlreadyRefusedError
        return self.network

    def road(self, node: Node) -> Road:
        if not self.roads.roads:
            raise node.refuse("needs a road, and the RoadNetwork names no LogicFile that has one")
        return node.choice("roadId", self.roads.roads)

    def entity(self, node: Node, name: str = "entityRef") -> int:
        self.referred.add(number := node.choice(name, self.entities))
        return number

    def variable(self, node: Node) -> str:
        """The key of the variable or the parameter that the node names."""
        if not node.has("parameterRef"):
            return node.choice("variableRef", {name: name for name in self.variables if not name.startswith("$")})
        node.ignore("parameterRef")
        key = "$" + node.element.attributes["parameterRef"].removeprefix("$")
        if key[1:] not in node.scope:
            raise node.refuse(f"no parameter '{key[1:]}' has been declared")
        if (value := node.scope[key[1:]]) is None:
            raise AlreadyRefusedError
        if self.variables.setdefault(key, value) != value:
            raise node.refuse(f"two parameters called '{key[1:]}' are used in conditions or actions")
        return key


@contextmanager
def blamed_on(node: Node) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise node.refuse(str(error)) from None


@dataclass(frozen=True)
class Deferred(Generic[T]):
    """A place, a route or a trajectory. One that refers to an entity is known only when its action starts."""

    get: Callable[[Scene], T]
    is_fixed: bool = False


def deferred(node: Node, make: Callable[[Scene], U], parts: Iterable[Deferred[object]] | None = None) -> Deferred[U]:
    """With `parts` that are all fixed, it is made at once, so that a mistake shows before anything runs."""

    def get(scene: Scene) -> U:
        with blamed_on(node):
            return make(scene)

    if parts is None or not all(part.is_fixed for part in parts):
        return Deferred(get)
    value = get(Scene([], {}))
    return Deferred(lambda _: value, is_fixed=True)
