"""Assist.fmu, open loop, on recorded object lists: false alarms in ordinary driving, and true leads warned of.

    python -m benchmarks.radar.false_alarms DATA [ASSIST.fmu]

DATA holds radar/. Another Assist.fmu, such as an earlier release's, may be given in the place of ours.
"""

import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks import recordings
from benchmarks.radar.drives import Drive, Rows, motion_of, path_offset, read_drives
from headway.master.archive import Fmu
from headway.master.master import Experiment, Master
from headway.master.system import System, Terminal
from headway_controllers.aeb.ports import Mode
from headway_scenarios.format.trace import Series

OUTPUTS = ("aeb_state", "aeb_range", "aeb_lateral_offset", "aeb_target_id", "lsf_failure_warning")
MAX_PAUSE_TIME = 1.0
"""s. A shorter pause does not start a new alarm."""
Outputs = dict[str, Series]


@dataclass(frozen=True)
class Score:
    hours: float
    brakings: int
    warnings: int
    leads: int
    leads_warned_of: int
    failures: int
    """Recordings in which AEB reports a failure."""

    def __str__(self) -> str:
        return (
            f"{self.hours:.2f} h: {self.brakings} false brakings ({self.brakings / self.hours:.1f} an hour), "
            f"{self.warnings} false warnings ({self.warnings / self.hours:.1f} an hour), "
            f"{self.leads_warned_of} of {self.leads} true leads warned of, {self.failures} failures"
        )


def replay(path: Path, drives: Sequence[Drive], parameters: Mapping[str, float] | None = None) -> list[Outputs]:
    """Each recording starts from a reset, and takes one step a cycle."""
    fmu = Fmu(path)
    inputs = [(name, Terminal("assist", port)) for name, port in fmu.ports.items() if port.causality == "input"]
    master = Master(System({"assist": fmu}, {name: Terminal("assist", fmu.ports[name]) for name in OUTPUTS}, inputs))
    settings = [("assist", fmu.ports[name], value) for name, value in (parameters or {}).items()]
    slots = sum(name.startswith("object") and name.endswith("_valid") for name in fmu.ports)
    runs = []
    for drive in drives:
        fed = drive.inputs(slots)
        _, table = master.run(Experiment(drive.step, len(fed["ego_speed"]), OUTPUTS, settings, fed=fed))
        runs.append({"time": drive.per_cycle("time"), **dict(zip(OUTPUTS, table[1:].T, strict=True))})
    master.close()
    return runs


def onsets(drive: Drive, run: Outputs, modes: Sequence[Mode]) -> Series:
    """When alarms begin in ordinary driving."""
    times = run["time"][np.isin(run["aeb_state"], modes) & (run["time"] < drive.event[0])]
    return times[np.diff(times, prepend=-np.inf) > MAX_PAUSE_TIME + drive.step + 1e-6]


def true_leads(drive: Drive) -> Iterator[Rows]:
    """Tracks with five reports in the event that are under 50 m ahead and within 1.5 m of our path."""
    time, speed = drive.per_cycle("time"), drive.per_cycle("ego_speed")
    for track in drive.tracks():
        in_event = (track["time"] >= drive.event[0]) & (track["time"] <= drive.event[1])
        ahead = track[in_event & (track["range"] < 50.0) & (np.abs(path_offset(track)) < 1.5)]
        if len(ahead) < 5 or motion_of(track) == "oncoming":
            continue
        later = speed[time >= ahead["time"][-1]]
        stopped_short = ((later < 0.5) & (np.cumsum(later) * drive.step < ahead["range"][-1] + 1.0)).any()
        if motion_of(track) == "moved" or stopped_short:
            yield track


def warned_of(drive: Drive, run: Outputs, lead: Rows) -> bool:
    """AEB warns in the event, and its target is where the lead was reported, closing, at most 0.3 s off."""
    in_event = (run["time"] >= drive.event[0]) & (run["time"] <= drive.event[1])
    warning = in_event & np.isin(run["aeb_state"], (Mode.WARNING, Mode.BRAKING))
    closing = lead[lead["range"] < -5.0 * lead["range_rate"]]
    near = [
        np.abs(run[output][warning, None] - closing[column]) <= most
        for output, column, most in (
            ("time", "time", 0.3 + 1e-6),
            ("aeb_range", "range", 3.0),
            ("aeb_lateral_offset", "lateral_offset", 2.0),
        )
    ]
    return bool(np.all(near, axis=0).any())


def score(drives: Sequence[Drive], runs: Sequence[Outputs]) -> Score:
    pairs = list(zip(drives, runs, strict=True))
    conflicts = [[warned_of(drive, run, lead) for lead in true_leads(drive)] for drive, run in pairs if drive.with_lead]
    return Score(
        hours=sum(float((run["time"] < drive.event[0]).sum()) * drive.step for drive, run in pairs) / 3600.0,
        brakings=sum(len(onsets(*pair, (Mode.BRAKING, Mode.HOLDING))) for pair in pairs),
        warnings=sum(len(onsets(*pair, (Mode.WARNING, Mode.BRAKING))) for pair in pairs),
        leads=sum(map(bool, conflicts)),
        leads_warned_of=sum(map(any, conflicts)),
        failures=sum(bool((run["aeb_state"] == Mode.FAILED).any()) for run in runs),
    )


def main(data: Path, assist: Path | None) -> None:
    path, drives = assist or recordings.bench().fmu_set.fmus["assist"], read_drives(data / "radar")
    settings: dict[str, dict[str, float]] = {"Default": {}}
    if "brake_for_unclassified_standing" in Fmu(path).ports:
        settings["brake_for_unclassified_standing false"] = {"brake_for_unclassified_standing": 0.0}
    parts = {
        "All": drives,
        "Used in the design": [drive for drive in drives if not drive.held_out],
        "Held out": [drive for drive in drives if drive.held_out],
    }
    for title, parameters in settings.items():
        print(title)
        for name, part in parts.items():
            print(f"  {name}, {score(part, replay(path, part, parameters))}")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]) if len(sys.argv) > 2 else None)
