"""Recorded object lists, and the tracks that the radar itself numbered in them."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from headway_scenarios.format.trace import Series

Rows = NDArray[Any]
"""A structured array with the columns of a recording."""
Motion = Literal["moved", "oncoming", "standing"]

HOLD_OUT_EVERY = 3
"""Every third recording of the index was kept aside while the tracker was designed. Its last false alarms were looked
at, so its figures are not wholly independent."""
RUN_UP_TIME = 3.0
"""s before an event that no longer count as ordinary driving."""
MAX_TRACK_GAP = 0.3
"""s. An id that returns later is another track."""
MEASURED = ("range", "range_rate", "lateral_offset", "lateral_rate")


@dataclass(frozen=True)
class Drive:
    name: str
    step: float
    event: tuple[float, float]
    """From the start of the run-up to the end of the conflict."""
    with_lead: bool
    """The conflict was with the vehicle ahead."""
    held_out: bool
    rows: Rows

    @property
    def cycles(self) -> NDArray[np.int_]:
        """The cycle that each row belongs to."""
        return np.asarray(np.rint((self.rows["time"] - self.rows["time"][0]) / self.step), dtype=int)

    def per_cycle(self, column: str) -> Series:
        return np.asarray(self.rows[column][np.unique(self.cycles, return_index=True)[1]])

    def inputs(self, slots: int) -> dict[str, Series]:
        """A value for each cycle, by port. Objects fill the slots nearest first; width, height and class stay open."""
        cycles = self.cycles
        fed = {name: self.per_cycle(name) for name in ("ego_speed", "yaw_rate")}
        rank = np.arange(len(cycles)) - np.searchsorted(cycles, cycles)
        for slot in range(slots):
            chosen = (rank == slot) & (self.rows["id"] != 0)
            for name in ("valid", "id", *MEASURED):
                values = fed[f"object{slot + 1}_{name}"] = np.zeros(cycles[-1] + 1)
                values[cycles[chosen]] = 1.0 if name == "valid" else self.rows[name][chosen]
        return fed

    def tracks(self) -> Iterator[Rows]:
        for number in np.unique(self.rows["id"][self.rows["id"] != 0]):
            reports = self.rows[self.rows["id"] == number]
            yield from np.split(reports, np.flatnonzero(np.diff(reports["time"]) > MAX_TRACK_GAP + 1e-6) + 1)


def read_drives(folder: Path) -> list[Drive]:
    with (folder / "index.csv").open(newline="", encoding="utf-8") as text:
        return [
            Drive(
                row["recording"],
                float(row["step"]),
                (float(row["event_start"]) - RUN_UP_TIME, float(row["event_end"])),
                row["conflict"] == "lead",
                number % HOLD_OUT_EVERY == HOLD_OUT_EVERY - 1,
                np.genfromtxt(folder / "drives" / f"{row['recording']}.csv", delimiter=",", names=True),
            )
            for number, row in enumerate(csv.DictReader(text))
        ]


def motion_of(track: Rows) -> Motion:
    """It moves once three reports show a speed over the ground above both 2 m/s and 20 % of ours."""
    speed, least = track["ego_speed"] + track["range_rate"], np.maximum(2.0, 0.2 * track["ego_speed"])
    if (speed > least).sum() >= 3:
        return "moved"
    return "oncoming" if (speed < -least).sum() >= 3 else "standing"


def path_offset(reports: Rows) -> Series:
    """How far left of the circle given by yaw rate and speed each report lies."""
    curvature = reports["yaw_rate"] / np.maximum(reports["ego_speed"], 1.0)
    return np.asarray(reports["lateral_offset"] - curvature * reports["range"] ** 2 / 2.0)
