"""Small OpenSCENARIO and OpenDRIVE files, put together from text."""

import headway
from tests.support import written

WIDTH = '<width sOffset="0" a="3.5" b="0" c="0" d="0"/>'
LANES = (
    f'<laneSection s="0"><left><lane id="1">{WIDTH}</lane></left>'
    f'<right><lane id="-1">{WIDTH}</lane><lane id="-2">{WIDTH}</lane></right></laneSection>'
)


def road(shape="<line/>", length=2000, lanes=LANES, more=""):
    plan = f'<planView><geometry s="0" x="0" y="0" hdg="0" length="{length}">{shape}</geometry></planView>'
    return f'<OpenDRIVE><road id="0" length="{length}">{plan}{more}<lanes>{lanes}</lanes></road></OpenDRIVE>'


def car(name, accel=10):
    """4 m long, with its front 3 m ahead of the reference point."""
    return (
        f'<ScenarioObject name="{name}"><Vehicle name="car" vehicleCategory="car"><BoundingBox>'
        '<Center x="1" y="0" z="0.7"/><Dimensions length="4" width="1.8" height="1.4"/></BoundingBox>'
        f'<Performance maxSpeed="70" maxAcceleration="{accel}" maxDeceleration="10"/></Vehicle></ScenarioObject>'
    )


def private(action):
    return f"<PrivateAction>{action}</PrivateAction>"


def lane(s, id=-1, offset=0, inside=""):
    return f'<LanePosition roadId="0" laneId="{id}" s="{s}" offset="{offset}">{inside}</LanePosition>'


def teleport(position):
    return private(f"<TeleportAction><Position>{position}</Position></TeleportAction>")


def speed(value, shape="step", dimension="time", amount=0):
    dynamics = f'<SpeedActionDynamics dynamicsShape="{shape}" dynamicsDimension="{dimension}" value="{amount}"/>'
    target = value if str(value).startswith("<") else f'<AbsoluteTargetSpeed value="{value}"/>'
    action = f"<SpeedAction>{dynamics}<SpeedActionTarget>{target}</SpeedActionTarget></SpeedAction>"
    return private(f"<LongitudinalAction>{action}</LongitudinalAction>")


def lane_change(to, shape="sinusoidal", dimension="time", amount=3):
    dynamics = f'<LaneChangeActionDynamics dynamicsShape="{shape}" dynamicsDimension="{dimension}" value="{amount}"/>'
    target = f'<LaneChangeTarget><AbsoluteTargetLane value="{to}"/></LaneChangeTarget>'
    return private(f"<LateralAction><LaneChangeAction>{dynamics}{target}</LaneChangeAction></LateralAction>")


def follow(shape, timing="<None/>"):
    trajectory = (
        f'<TrajectoryRef><Trajectory name="t" closed="false"><Shape>{shape}</Shape></Trajectory></TrajectoryRef>'
    )
    rest = f'<TimeReference>{timing}</TimeReference><TrajectoryFollowingMode followingMode="position"/>'
    return private(
        f"<RoutingAction><FollowTrajectoryAction>{trajectory}{rest}</FollowTrajectoryAction></RoutingAction>"
    )


def polyline(*points):
    vertex = '<Vertex time="{}"><Position><WorldPosition x="{}" y="{}"/></Position></Vertex>'
    return f"<Polyline>{''.join(vertex.format(*point) for point in points)}</Polyline>"


def start(name, position, value=0, *more):
    return f'<Private entityRef="{name}">{teleport(position)}{speed(value)}{"".join(more)}</Private>'


def when(test, edge="none", delay=0):
    kind = "ByEntityCondition" if test.startswith("<Triggering") else "ByValueCondition"
    return f'<Condition name="c" delay="{delay}" conditionEdge="{edge}"><{kind}>{test}</{kind}></Condition>'


def at(time, rule="greaterOrEqual", **options):
    return when(f'<SimulationTimeCondition value="{time}" rule="{rule}"/>', **options)


def state(name, state, type="event", **options):
    names = f'storyboardElementType="{type}" storyboardElementRef="{name}"'
    return when(f'<StoryboardElementStateCondition {names} state="{state}"/>', **options)


def entity(test, *names, rule="any", **options):
    listed = "".join(f'<EntityRef entityRef="{name}"/>' for name in names or ["Ego"])
    who = f'<TriggeringEntities triggeringEntitiesRule="{rule}">{listed}</TriggeringEntities>'
    return when(f"{who}<EntityCondition>{test}</EntityCondition>", **options)


def event(name, action, conditions, priority="parallel", count=1):
    return (
        f'\n<Event name="{name}" priority="{priority}" maximumExecutionCount="{count}"><Action name="{name}">{action}'
        f"</Action><StartTrigger><ConditionGroup>{conditions}</ConditionGroup></StartTrigger></Event>"
    )


EGO = start("Ego", lane(10), 10)
OTHER = start("Other", lane(100, -2), 5)


def scenario(folder, events="", init=EGO + OTHER, stop=10, *, actor="Other", head="", **parts):
    """With the entities Ego and Other on a straight road, unless `entities` or `xodr` says otherwise."""
    written(folder / "road.xodr", parts.get("xodr", road()))
    actors = f'<Actors selectTriggeringEntities="false"><EntityRef entityRef="{actor}"/></Actors>'
    group = f'<ManeuverGroup name="g">{actors}<Maneuver name="m">{events}</Maneuver></ManeuverGroup>'
    story = f'<Story name="s"><Act name="a">{group}</Act></Story>' if events else ""
    end = f"<StopTrigger><ConditionGroup>{stop if isinstance(stop, str) else at(stop)}</ConditionGroup></StopTrigger>"
    return written(
        folder / "test.xosc",
        f'<OpenSCENARIO><FileHeader revMajor="1" revMinor="{parts.get("minor", 3)}"/>{head}\n'
        '<RoadNetwork><LogicFile filepath="road.xodr"/></RoadNetwork>\n'
        f"<Entities>{parts.get('entities', car('Ego') + car('Other'))}</Entities>\n"
        f"<Storyboard><Init><Actions>{init}</Actions></Init>{story}\n{end}</Storyboard></OpenSCENARIO>",
    )


def played(*arguments, **parts):
    return headway.import_openscenario(scenario(*arguments, **parts))


def value(positions, name, quantity, time):
    return positions.entities[name][quantity][round(time * 100)]
