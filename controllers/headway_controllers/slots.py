"""Selector and Assist with a longer or shorter object list. These functions run at build time only."""

from dataclasses import dataclass
from functools import cache

from headway_controllers import assist
from headway_controllers.selection import selector
from headway_controllers.selection.ports import Inputs
from headway_controllers.selection.relevance import Relevance
from headway_controllers.tracking.detections import Detection, Scan, Slot
from headway_controllers.tracking.object_list import OBJECT_SLOTS, Object
from headway_controllers.tracking.track import Track
from headway_controllers.tracking.tracker import TRACKS_PER_SLOT, Match, Tracker
from headway_fmu import array, part

MAX_OBJECT_SLOTS = 64
"""Objects in the longest list that usual automotive radars give."""


def _scan(count: int) -> Scan:
    return Scan([Slot() for _ in range(count)], [Detection() for _ in range(count)])


def _tracker(count: int) -> Tracker:
    places = range(TRACKS_PER_SLOT * count)
    return Tracker([Track() for _ in places], [Match() for _ in places])


@cache
def selector_with_slots(count: int) -> type[selector.Selector]:
    if not 1 <= count <= MAX_OBJECT_SLOTS:
        raise ValueError(f"the number of object slots must be from 1 to {MAX_OBJECT_SLOTS}, not {count}")
    if count == OBJECT_SLOTS:
        return selector.Selector

    @dataclass
    class Selector(selector.Selector):
        __doc__ = selector.Selector.__doc__
        made_by = f"selector_with_slots({count})"
        inputs: Inputs = part(lambda: Inputs(objects=[Object() for _ in range(count)]))
        scan: Scan = part(lambda: _scan(count))
        tracker: Tracker = part(lambda: _tracker(count))
        relevance: list[Relevance] = array(Relevance, TRACKS_PER_SLOT * count)

    return Selector


@cache
def assist_with_slots(count: int) -> type[assist.Assist]:
    resized = selector_with_slots(count)
    if count == OBJECT_SLOTS:
        return assist.Assist

    @dataclass
    class Assist(assist.Assist):
        __doc__ = assist.Assist.__doc__
        made_by = f"assist_with_slots({count})"
        inputs: assist.Inputs = part(lambda: assist.Inputs(objects=[Object() for _ in range(count)]))
        selection: selector.Selector = part(lambda: selector.Selector(**vars(resized())))

    return Assist
