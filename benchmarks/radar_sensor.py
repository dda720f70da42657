"""The radar sensor beside the recordings that it is fitted to, both measured by the same functions.

    python -m benchmarks.radar_sensor DATA

DATA holds radar/. The model drives a straight road, at the speeds of the 100-Car recordings.
"""

import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from benchmarks import recordings
from benchmarks.radar.drives import MEASURED, Drive, Rows, motion_of, path_offset, read_drives
from benchmarks.radar.recorded_errors import read_errors
from headway.master.archive import Fmu
from headway.master.master import Experiment, Master
from headway.master.system import System, Terminal
from headway_plant.world import ACTORS, Body
from headway_scenarios.format.catalogue import SENSORS
from headway_scenarios.format.trace import Series

CYCLE = 0.05
FOLLOWED_GAP = 25.0
"""m, of the one vehicle whose errors are measured."""
RANGE_BANDS = ((0.0, 30.0), (30.0, 65.0), (65.0, 200.0))
SLOPE_TIME = 0.3
"""s to each side, over which the recordings' lateral rate is derived."""
ERRORS = {"Range": "range_error", "Range rate": "rate_error", "Lateral": "lateral_error"}
Figures = dict[str, str]


def sensor_rows(fmu: Fmu, speed: Series, seed: int, gap: float | None = None) -> Rows:
    """The model's list in the form of a recording. With `gap`, a car keeps that far ahead."""
    outputs = [f"object{slot + 1}_{name}" for slot in range(ACTORS) for name in ("id", *MEASURED)]
    fed = {"ego_speed": speed}
    if gap is not None:
        car = {"actor1_kind": 1.0, "actor1_present": 1.0, "actor1_x": gap + Body.length / 2}
        fed |= {name: np.full(len(speed), value) for name, value in car.items()} | {"actor1_speed": speed}
    ends = {name: Terminal("sensor", port) for name, port in fmu.ports.items()}
    master = Master(System({"sensor": fmu}, {name: ends[name] for name in outputs}, [(n, ends[n]) for n in fed]))
    values = {**SENSORS["radar"], "seed": seed, "latency": 0.0, "confirmation": 0.0}
    if gap is not None:
        values |= {"radar_clutter_rate": 0.0, "radar_roadside_rate": 0.0}
    settings = [("sensor", fmu.ports[name], float(value)) for name, value in values.items()]
    table = master.run(Experiment(CYCLE, len(speed), tuple(outputs), settings, fed=fed))[1][1:]
    master.close()
    lists = table.reshape(len(speed), ACTORS, -1)
    cycle, slot = np.nonzero((lists[:, :, 0] != 0) | (np.arange(ACTORS) == 0))
    columns = [cycle * CYCLE, speed[cycle], np.zeros(len(cycle)), *lists[cycle, slot].T]
    return _rows(columns, ("time", "ego_speed", "yaw_rate", "id", *MEASURED))


def modelled_drives(fmu: Fmu, drives: Sequence[Drive], repeats: int) -> Iterator[Drive]:
    """An empty road, at each recording's speeds."""
    for seed, drive in enumerate([*drives] * repeats):
        time = drive.per_cycle("time")
        speed = np.interp(np.arange(time[0], time[-1], CYCLE), time, drive.per_cycle("ego_speed"))
        yield Drive(drive.name, CYCLE, drive.event, False, False, sensor_rows(fmu, speed, seed))


def modelled_errors(fmu: Fmu, seconds: float, seed: int = 1) -> Rows:
    """In the form of the recorded errors, and with the lateral rate's."""
    rows = sensor_rows(fmu, np.full(round(seconds / CYCLE), 15.0), seed, FOLLOWED_GAP)
    columns = [rows["time"], rows["id"], rows["range"] - FOLLOWED_GAP, *(rows[name] for name in MEASURED[1:])]
    return _rows(columns, ("time", "id", *ERRORS.values(), "lateral_rate_error"))


def _rows(columns: Sequence[Series], names: Sequence[str]) -> Rows:
    return np.column_stack(columns).ravel().view([(name, float) for name in names])


def list_figures(drives: Sequence[Drive]) -> Figures:
    minutes = sum(len(drive.per_cycle("time")) * drive.step for drive in drives) / 60.0
    tracks = [(drive, track) for drive in drives for track in drive.tracks()]
    standing = [(drive, track) for drive, track in tracks if motion_of(track) == "standing"]
    lives = [np.ptp(track["time"]) + drive.step for drive, track in standing]
    ages, stays = [], []
    for drive, track in standing:
        in_path = (np.abs(path_offset(track)) < 0.9) & (track["range"] < 1.5 * track["ego_speed"])
        if (times := track["time"][in_path & (track["time"] < drive.event[0])]).size:
            ages.append(times[0] - track["time"][0])
            stays.append(len(times) * drive.step)
    ordinary_hours = sum((drive.per_cycle("time") < drive.event[0]).sum() * drive.step for drive in drives) / 3600.0
    gaps = np.concatenate([np.diff(track["time"]) / drive.step for drive, track in tracks])
    track_minutes = sum(np.ptp(track["time"]) for _, track in tracks) / 60.0
    return {
        "New standing tracks a minute": f"{len(standing) / minutes:.0f}",
        "Their life, median and 90th percentile, s": _listed(np.percentile(lives, (50, 90)), 2),
        "Those within 0.9 m of our path and 1.5 s ahead, an hour": f"{len(ages) / ordinary_hours:.0f}",
        "Their median age on entering, and time there, s": _listed([np.median(ages), np.median(stays)] if ages else []),
        "Gaps of up to 0.2 s, per minute of track": f"{(gaps > 1.5).sum() / track_minutes:.1f}",
        "Empty lists of up to 0.1 s, per minute with objects": f"{_empty_list_rate(drives):.1f}",
        **_range_steps([track for _, track in tracks]),
    }


def _empty_list_rate(drives: Sequence[Drive]) -> float:
    filled = [(np.unique(drive.cycles[drive.rows["id"] != 0]), drive.step) for drive in drives]
    short = sum(((np.diff(cycles) > 1) & ((np.diff(cycles) - 1) * step < 0.11)).sum() for cycles, step in filled)
    return float(60.0 * short / sum(len(cycles) * step for cycles, step in filled))


def _range_steps(tracks: Sequence[Rows]) -> Figures:
    """How far each range is from what the report 0.1 s before it implies."""
    spaced = [track[np.rint(track["time"] / CYCLE) % 2 == 0] for track in tracks]
    misses = np.concatenate([np.diff(t["range"]) - t["range_rate"][1:] * np.diff(t["time"]) for t in spaced])
    ranges = np.concatenate([track["range"][1:] for track in spaced])
    bands = [misses[(ranges >= low) & (ranges < high)] for low, high in RANGE_BANDS]
    return {
        "Range off what the rate implies in 0.1 s, sigma: to 30 m, to 65 m, beyond": _listed(
            [band.std() for band in bands], 2
        ),
        "Steps of over 2 m in it per minute of track, the same": _listed(
            [600.0 * (np.abs(band) > 2.0).mean() for band in bands]
        ),
    }


def vehicle_figures(sequences: Sequence[Rows], step: float) -> Figures:
    minutes = sum(np.ptp(rows["time"]) + step for rows in sequences) / 60.0
    seen = [rows[rows["id"] != 0] for rows in sequences]
    tracks = [track for rows in seen for track in _tracks(rows)]
    figures = {}
    for title, column in ERRORS.items():
        errors = np.concatenate([track[column] for track in tracks])
        sizes = [errors.std(), np.percentile(np.abs(errors), 99.9), _correlation_time(tracks, column, step)]
        figures[f"{title} error: sigma, 99.9th percentile, correlation time"] = _listed(sizes, 2)
    figures["Lateral rate error, sigma"] = f"{np.concatenate([_lateral_rates(t) for t in tracks]).std():.2f}"
    lost = np.concatenate([np.diff(np.unique(rows["time"])) - step for rows in seen])
    lost = lost[lost > 0.1 + step / 2]
    figures["Dropouts of over 0.1 s, a minute"] = f"{len(lost) / minutes:.1f}"
    figures["Their median and longest, s"] = _listed([np.median(lost), lost.max()] if lost.size else [])
    first = sum(int((rows["time"] == rows["time"][0]).sum()) for rows in seen)
    figures["New ids on it, a minute"] = f"{(len(tracks) - first) / minutes:.1f}"
    cycles = [cycle for rows in seen for cycle in np.split(rows, np.flatnonzero(np.diff(rows["time"])) + 1)]
    apart = [np.ptp(cycle["range_error"]) for cycle in cycles if len(cycle) > 1]
    figures["Cycles with two or three tracks on it, %"] = f"{100.0 * len(apart) / len(cycles):.0f}"
    figures["Range between them, median and 99th percentile, m"] = _listed(
        np.percentile(apart, (50, 99)) if apart else [], 2
    )
    return figures


def _tracks(rows: Rows) -> Iterator[Rows]:
    for number in np.unique(rows["id"]):
        reports = rows[rows["id"] == number]
        yield from np.split(reports, np.flatnonzero(np.diff(reports["time"]) > 0.3 + 1e-6) + 1)


def _correlation_time(tracks: Sequence[Rows], column: str, step: float) -> float:
    """The lag at which the autocorrelation falls to 1/e."""
    lags = np.arange(round(1.5 / step))
    products = [np.concatenate([t[column][lag:] * t[column][: max(len(t) - lag, 0)] for t in tracks]) for lag in lags]
    correlation = np.minimum.accumulate([product.mean() / products[0].mean() for product in products])
    return float(np.interp(-1.0 / np.e, -correlation, lags * step))


def _lateral_rates(track: Rows) -> Series:
    """The model reports one. That of a recording is the slope of its lateral error."""
    if "lateral_rate_error" in (track.dtype.names or ()):
        return np.asarray(track["lateral_rate_error"])
    windows = (track[np.abs(track["time"] - time) <= SLOPE_TIME + 1e-6] for time in track["time"])
    return np.array([np.polyfit(each["time"], each["lateral_error"], 1)[0] for each in windows if len(each) > 2])


def _listed(values: Sequence[float] | Series, digits: int = 1) -> str:
    return ", ".join(f"{value:.{digits}f}" for value in values) or "none"


def print_table(columns: dict[str, Figures]) -> None:
    print(f"\n| | {' | '.join(columns)} |\n|---|{'--:|' * len(columns)}")
    for title in columns["Model"]:
        print(f"| {title} | {' | '.join(figures[title] for figures in columns.values())} |")


def main(data: Path) -> None:
    fmu = Fmu(recordings.bench().fmu_set.fmus["sensor"])
    drives = [drive for drive in read_drives(data / "radar") if drive.rows["id"].any()]
    by_radar = {name: [drive for drive in drives if drive.name.startswith(name)] for name in ("vtti", "comma")}
    by_radar["Model"] = list(modelled_drives(fmu, by_radar["vtti"], repeats=4))
    print_table({name: list_figures(each) for name, each in by_radar.items()})
    sequences = read_errors(data / "radar" / "errors" / "follow.csv")
    followed = {
        name: vehicle_figures([each.rows for each in sequences if each.name.startswith(name)], step)
        for name, step in (("vtti", 0.1), ("comma", CYCLE), ("caret", CYCLE))
    }
    print_table(followed | {"Model": vehicle_figures([modelled_errors(fmu, 3600.0)], CYCLE)})


if __name__ == "__main__":
    main(Path(sys.argv[1]))
