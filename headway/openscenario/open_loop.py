"""Playing a story with no controller: every entity, the ego too, does just what the file says."""

import csv
import io
from contextlib import closing
from dataclasses import dataclass
from functools import partial

import numpy as np

from headway.logs.writing import as_text
from headway.master.master import Experiment, Master
from headway.master.system import Series, System, Terminal
from headway.openscenario.playback import ATTENTION, CAME_NEAR, NOTHING_NEAR, Playback, player_fmu
from headway.openscenario.story import Story
from headway_fmu import TICK
from headway_fmu.errors import HeadwayError

QUANTITIES = ("x", "y", "heading", "speed", "present")
ROW_STEPS = 10
MAX_PLAY_TIME = 10_000.0
"""s. Every step of every entity is kept in memory, which for nine entities is then 380 MB."""


@dataclass(frozen=True)
class Positions:
    """Of each entity's reference point in the file's world, at every step of 0.01 s."""

    time: Series
    entities: dict[str, dict[str, Series]]
    """By name: `x`, `y`, `heading`, `speed` and `present`."""
    has_stopped: bool
    """By the stop trigger, and not at the time limit."""
    notes: tuple[str, ...] = ()
    """On how the file was read, and on what happened in the run."""


def play(story: Story, time_limit: float) -> Positions:
    fmu, playback = player_fmu(), Playback(story, "player", TICK)
    names = [ATTENTION, CAME_NEAR]
    names += (f"entity{n + 1}_{each}" for n in range(len(story.entities)) for each in QUANTITIES)
    with closing(
        Master(System({"player": fmu}, {name: Terminal("player", fmu.ports[name]) for name in names}))
    ) as master:
        goes_on = partial(playback.goes_on, master.instances[0])
        steps = round(min(time_limit, MAX_PLAY_TIME) / TICK)
        time, table = master.run(
            Experiment(TICK, steps, tuple(names), playback.start_values(), stop_on=ATTENTION, goes_on=goes_on)
        )
    if playback.stop_time is None and time_limit > MAX_PLAY_TIME:
        raise HeadwayError(
            f"{story.path}: has not stopped after {MAX_PLAY_TIME:g} s, the limit for playing with no controller. "
            "Let it stop sooner, or give a time limit up to that"
        )
    columns, notes = iter(table.T[2:]), playback.notes
    if not table[-1, 1]:
        notes.append(NOTHING_NEAR)
    entities = {each.name: dict(zip(QUANTITIES, columns, strict=False)) for each in story.entities}
    for signals in entities.values():
        signals["heading"] = np.angle(np.exp(1j * signals["heading"]))
    return Positions(np.round(time, 9), entities, playback.stop_time is not None, tuple(notes))


def positions_csv(played: Positions) -> bytes:
    """A row for each entity that is present, every 0.1 s and at the end."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(("time", "entity", *QUANTITIES[:-1]))
    for index in sorted({*range(0, len(played.time), ROW_STEPS), len(played.time) - 1}):
        for name, signals in played.entities.items():
            *values, present = (round(float(signals[quantity][index]), 6) + 0.0 for quantity in QUANTITIES)
            if present:
                writer.writerow((float(played.time[index]), as_text(name), *values))
    return text.getvalue().encode(errors="replace")
