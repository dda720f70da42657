"""The parameters and inputs that a scenario depends on. A case cannot be run on an FMU that lacks one."""

from collections.abc import Collection, Iterator, Mapping

from headway.bench.plant_setup import plant_parameters
from headway.bench.wiring import CONTROLLERS
from headway_scenarios.format.catalogue import SENSORS
from headway_scenarios.format.scenario import Road, Scenario

PLANNED = ("knot1_time", "bend1_length", "shift1_offset", "action1_control", "reacts")
"""Parameters of our driver that are set when a scenario has speeds, a path, a lane change, actions or a reaction."""


def needs_of(
    scenario: Scenario, our_ports: Mapping[str, Collection[str]], replaced: Collection[str]
) -> Iterator[tuple[str, str]]:
    """As role and name."""
    road = scenario.road
    wanted = {
        "grade": road.grade != 0.0,
        "friction": road.friction != Road().friction,
        "steering_angle": scenario.steers,
    }
    yield from (("vehicle", name) for name, needed in wanted.items() if needed)
    yield from ((role, name) for role, values in scenario.parameters.items() for name in values)
    # A switch or a fault cannot be tested on an FMU that is never told of it.
    judged = {term.signal.partition("_")[0] for term in scenario.terms()}
    controls = [action.control for action in scenario.actions]
    for role in ("sensor", *(role for role in CONTROLLERS if role in judged)):
        yield from ((role, name) for name in controls if name in our_ports[role] and not name.endswith("_pedal"))
    if "assist" in replaced and scenario.uses_lsf:
        yield "lsf", "state"  # Or the driver would not know when to leave the pedals.
    if "sensor" in replaced and scenario.sensor == "poorest":
        yield from (("sensor", name) for name in SENSORS["poorest"])
    if "driver" in replaced:
        plan = plant_parameters(scenario)["driver"]
        yield from (("driver", name) for name in PLANNED if plan.get(name))
        yield from (("driver", name) for name in (*controls, *(["engage"] if scenario.uses_lsf else [])))
        if scenario.steers:
            yield "driver", "steering_angle"
        if scenario.openscenario is not None:
            yield "driver", "guide_speed"
