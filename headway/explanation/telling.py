"""All the events of one run, in order."""

from collections.abc import Iterator

from headway.bench.bench import Bench
from headway.explanation.aeb_events import aeb_events
from headway.explanation.car_events import driver_events, lamp_events
from headway.explanation.ground_truth import closing_events
from headway.explanation.lsf_events import lsf_events
from headway.explanation.run import Run
from headway.explanation.timeline import Event


def events_of(run: Run, every_change: bool = False) -> tuple[Event, ...]:
    """Within one sample, a cause comes before its effect."""
    trace, closing = run.trace, list(closing_events(run))
    events = [
        *closing[:-1],
        *driver_events(trace),
        *(event for role in ("aeb", "lsf") for event in lamp_events(trace, role)),
        *aeb_events(run, every_change),
        *lsf_events(run, every_change),
        closing[-1],
    ]
    return tuple(sorted(events, key=lambda event: event.time))


def notes_on_fmus(bench: Bench, run: Run) -> Iterator[str]:
    """What cannot be told of another's FMU."""
    for role in ("aeb", "lsf"):
        member = bench.wiring.members.get(bench.holder_of(role))
        if member is None or bench.is_stock(role) or (role == "lsf" and run.scenario is None):
            continue
        if f"{role}_reason" in run.trace:
            yield f"{member.fmu.path.name} is not Headway's own {role.upper()}; its `reason` is read as Headway's codes"
        else:
            yield (
                f"{member.fmu.path.name} has no `reason` port for {role.upper()}, so the timeline shows what its other "
                "outputs did and for which object, but not why"
            )
    if run.scenario and run.scenario.actors and "object1_actor" not in run.trace:
        yield "The sensor has no `object1_actor` port, so objects are named by their tracks"
