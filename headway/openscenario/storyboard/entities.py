"""Reading the ScenarioObjects."""

from headway.openscenario.reading.nodes import Node
from headway.openscenario.storyboard.context import Context
from headway.openscenario.storyboard.scene import Declared, Performance
from headway_plant.player.entity import ENTITIES
from headway_plant.traffic import GROUND_CLEARANCE
from headway_scenarios.format.catalogue import SHAPES, ActorType

DEFAULT_EGO = "Ego"
MAX_SIZE = 100.0
MAX_HEIGHT = 20.0
CHILD_HEIGHT = 1.4
"""m. A smaller pedestrian reflects as a child does."""
VEHICLE_TYPES: dict[str, ActorType] = {
    **dict.fromkeys(("car", "van", "truck", "bus", "trailer", "semitrailer", "train", "tram"), "car"),
    "bicycle": "bicycle",
    "motorbike": "motorcycle",
}


def read_entities(node: Node, context: Context, ego: str | None) -> list[Declared]:
    """With the ego first. They are numbered in `context` even if they are refused, so that they can be referred to."""
    objects: dict[str, Node] = {}
    for each in node.children("ScenarioObject"):
        if objects.setdefault(each.text("name"), each) is not each:
            each.report(f"two entities are called '{each.text('name')}'")
    alike = [name for name in objects if ego is None and name.lower() == DEFAULT_EGO.lower()]
    first = next((name for name in (ego or DEFAULT_EGO, *alike) if name in objects), None)
    if not objects or (first is None and (context.is_driven or ego)):
        names = ", ".join(objects) or "none"
        node.report(f"no entity is called '{ego or DEFAULT_EGO}'; name the ego with --ego. The file has {names}")
    if len(objects) > ENTITIES:
        node.report(f"{len(objects)} entities; the limit is the ego and {ENTITIES - 1} others")
    context.entities = {name: n for n, name in enumerate(sorted(objects, key=lambda name: name != first))}
    declared = []
    for name, number in context.entities.items():
        with objects[name].attempt():
            declared.append(_entity(objects[name], name, number, context))
    return declared


def _entity(parent: Node, name: str, number: int, context: Context) -> Declared:
    for controller in parent.children("ObjectController"):
        controller.ignore()
        if number and context.is_driven and controller.element.children:
            controller.report(f"only the ego can have a controller, and {name} would not move as its own makes it")
    node = context.catalogs.resolve(parent, ("Vehicle", "Pedestrian", "MiscObject"))
    node.ignore("mass", "model", "model3d", "role", "Axles", "pedestrianCategory", "miscObjectCategory")
    context.categories[number] = node.tag
    centre, size = (node.child("BoundingBox", tag) for tag in ("Center", "Dimensions"))
    length, width, height = (max(size.number(each, least=0.0), 0.01) for each in ("length", "width", "height"))
    elevation = max(centre.number("z") - height / 2.0, 0.0)
    if max(length, width) > MAX_SIZE or max(height, elevation) > MAX_HEIGHT:
        raise size.refuse(f"a box is at most {MAX_SIZE:g} m long and wide, and {MAX_HEIGHT:g} m high")
    kind: ActorType = "plate" if elevation + height <= GROUND_CLEARANCE else "sign"
    performance = Performance()
    if node.tag == "Pedestrian":
        kind = "child" if height < CHILD_HEIGHT else "adult"
    elif node.tag == "Vehicle":
        _refuse_towing(node)
        kind, limits = node.choice("vehicleCategory", VEHICLE_TYPES), node.child("Performance")
        limits.ignore("maxAccelerationRate", "maxDecelerationRate")  # They limit only followingMode="follow".
        performance = Performance(
            *(abs(limits.number(f"max{each}")) for each in ("Speed", "Acceleration", "Deceleration"))
        )
    shape = SHAPES[kind]
    body = {"kind": shape.kind, "cross_section": shape.cross_section, "lidar_coefficient": shape.lidar_coefficient}
    body |= {"length": length, "width": width, "height": height, "elevation": elevation}
    return Declared(name, kind, body | {"centre_x": centre.number("x"), "centre_y": centre.number("y")}, performance)


def _refuse_towing(vehicle: Node) -> None:
    """A hitch or a coupler moves nothing. Catalogs give cars a Trailer that by default names no entity."""
    vehicle.ignore("TrailerHitch", "TrailerCoupler")
    for trailer in vehicle.children("Trailer"):
        for towed in trailer.children():
            if towed.tag not in ("TrailerRef", "EntityRef") or towed.text("entityRef", "").strip():
                raise trailer.refuse("a trailer that is towed is not supported")
