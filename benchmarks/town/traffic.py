"""Town traffic from SUMO, as smooth tracks."""

import subprocess
import sys
import tempfile
import xml.etree.ElementTree as ET
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import sumo
from scipy.ndimage import gaussian_filter1d

from headway_scenarios.format.outlines import Outlines
from headway_scenarios.format.trace import Series

STEP = 0.05
SUMO_STEP = 0.1
PATH_STEP = 0.25
PATH_SMOOTHING_LENGTH, TIME_SMOOTHING = 2.5, 0.3
"""m and s, one sigma. SUMO's paths have kinks, and its speeds jump."""
OVERHANG_SHARE, WHEELBASE_SHARE = 0.2, 0.6
"""Of a car's length."""
NETWORKS = {
    "grid": "--grid --grid.number 3 --grid.length 100 --perturb-x 10 --perturb-y 10",
    "narrow": "--grid --grid.number 3 --grid.length 80 --perturb-x 8 --perturb-y 8 --default.lanewidth 3.0 "
    "--default-junction-type right_before_left --default.speed 8.3",
    "signals": "--grid --grid.number 3 --grid.length 120 --default.lanenumber 2 --default-junction-type traffic_light",
    "radial": "--spider --spider.arm-number 5 --spider.circle-number 2 --spider.space-radius 80 --spider.omit-center",
    "left-hand": "--rand --rand.iterations 20 --rand.min-distance 70 --rand.max-distance 130 --rand.min-angle 70 "
    "--lefthand",
}
"""Options of netgenerate."""
JUNCTIONS = (
    "--no-turnarounds --junctions.limit-turn-speed 2.2 --junctions.limit-turn-speed.min-angle 0 "
    "--default.junctions.radius 7 --default.connection.cont-pos 0 --junctions.small-radius 7"
)
"""By default SUMO corners at 5.5 m/s2, and waits to turn with its nose in the oncoming lane. With these, yaw rates stay
under the 0.8 rad/s of real town traffic."""
CARS = {"small": (3.8, 1.65, 0.3), "saloon": (4.6, 1.8, 0.6), "van": (5.6, 2.0, 0.1)}
"""Length, width and share of the traffic."""
DRIVER = (
    'minGap="2" tau="1.3" sigma="0.3" speedDev="0.12" accel="1.6" decel="2.0" lcSigma="0.2" minGapLat="0.8" '
    'lcAssertive="0.7" jmTimegapMinor="3" jmAdvance="0" jmExtraGap="3" jmStoplineGap="1.5"'
)
"""Drivers differ in speed, and drift in their lane. They keep a person's margins, where SUMO's own leave none."""


@dataclass(frozen=True)
class Track:
    """A car at every STEP from the sample `first`. Its place is that of its front bumper."""

    first: int
    length: float
    width: float
    x: Series
    y: Series
    heading: Series
    driven: Series
    """By its rear axle."""

    @property
    def end(self) -> int:
        return self.first + len(self.x)

    @property
    def pivot_distance(self) -> float:
        return (OVERHANG_SHARE + WHEELBASE_SHARE) * self.length

    @property
    def speed(self) -> Series:
        speed: Series = np.gradient(self.driven, STEP)
        return speed

    @property
    def outlines(self) -> Outlines:
        return Outlines.behind_bumper(self.x, self.y, self.heading, self.length, self.width)

    def between(self, start: int, end: int, first: int | None = None) -> "Track":
        """Its samples in that span, by default at their own time."""
        part = slice(max(start - self.first, 0), max(end - self.first, 0))
        columns = (values[part] for values in (self.x, self.y, self.heading, self.driven))
        return Track(max(start, self.first) if first is None else first, self.length, self.width, *columns)

    def redriven(self, driven: Series) -> "Track":
        """This track's path, driven at another pace: `driven` is the distance along it at each sample."""
        x, y, heading = (np.interp(driven, self.driven, values) for values in (self.x, self.y, self.heading))
        return Track(self.first, self.length, self.width, x, y, heading, driven)


def traffic(network: str, seed: int, duration: float = 400.0) -> list[Track]:
    home = Path(sumo.SUMO_HOME)
    types = "".join(
        f'<vType id="{name}" length="{length}" width="{width}" probability="{share}" {DRIVER}/>'
        for name, (length, width, share) in CARS.items()
    )
    commands = (
        [home / "bin/netgenerate", *NETWORKS[network].split(), *JUNCTIONS.split(), "--seed", seed, "-o", "net.xml"],
        [
            *(sys.executable, home / "tools/randomTrips.py", "-n", "net.xml", "-o", "trips.xml", "--seed", seed),
            *("-e", duration, "-p", 5.0 if network == "left-hand" else 3.0, "--min-distance", 150, "--no-validate"),
            # A trip that ended at a junction would reach it at full speed, with no need to give way.
            *("--trip-attributes", 'type="cars" departLane="best" departPos="25" arrivalPos="25"'),
        ],
        [
            *(home / "bin/sumo", "-n", "net.xml", "-r", "trips.xml", "-a", "types.xml", "--seed", seed, "-e", duration),
            *("--step-length", SUMO_STEP, "--lateral-resolution", 0.4, "--time-to-teleport", -1, "--precision", 4),
            *("--collision.action", "none", "--ignore-route-errors", "--xml-validation", "never", "--no-step-log"),
            *("--fcd-output", "fcd.xml", "--fcd-output.attributes", "x,y,type"),
        ],
    )
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "types.xml").write_text(
            f'<additional><vTypeDistribution id="cars">{types}</vTypeDistribution></additional>'
        )
        for command in commands:
            done = subprocess.run([str(word) for word in command], cwd=folder, capture_output=True, text=True)
            if done.returncode:
                raise RuntimeError(done.stderr)
        return _read(Path(folder) / "fcd.xml")


def _read(file: Path) -> list[Track]:
    rows: dict[tuple[str, str], list[tuple[float, float, float]]] = defaultdict(list)
    for _, element in ET.iterparse(file):
        if element.tag == "timestep":
            for car in element:
                place = float(element.attrib["time"]), float(car.attrib["x"]), float(car.attrib["y"])
                rows[car.attrib["id"], car.attrib["type"]].append(place)
            element.clear()
    tracks = (_smoothed(np.array(found), *CARS[kind][:2]) for (_, kind), found in rows.items())
    return [track for track in tracks if track]


def _smoothed(rows: Series, length: float, width: float) -> Track | None:
    """The front axle follows SUMO's smoothed path, and the rear axle trails it, as in a real car."""
    travelled = np.concatenate(([0.0], np.cumsum(np.hypot(*np.diff(rows[:, 1:], axis=0).T))))
    if travelled[-1] < 30.0:
        return None
    along = np.arange(0.0, travelled[-1], PATH_STEP)
    x, y = (_filtered(np.interp(along, travelled, rows[:, n]), PATH_SMOOTHING_LENGTH / PATH_STEP) for n in (1, 2))
    course, steps = np.unwrap(np.arctan2(np.diff(y), np.diff(x))), np.hypot(np.diff(x), np.diff(y))
    heading, driven = [float(course[0])], [0.0]
    for angle, step in zip(course.tolist(), steps.tolist(), strict=True):
        driven.append(driven[-1] + step * np.cos(angle - heading[-1]))
        heading.append(heading[-1] + step * np.sin(angle - heading[-1]) / (WHEELBASE_SHARE * length))
    first = round(rows[0, 0] / STEP)
    time = np.arange(first, round(rows[-1, 0] / STEP)) * STEP
    # SUMO gives the bumper's place, and the axle is behind it.
    at = _filtered(np.interp(time, rows[:, 0], travelled), TIME_SMOOTHING / STEP) - OVERHANG_SHARE * length
    on_path = (at > 0.0) & (at < along[-1])
    x, y, angle, distance = (np.interp(at[on_path], along, values) for values in (x, y, heading, driven))
    bumper = x + OVERHANG_SHARE * length * np.cos(angle), y + OVERHANG_SHARE * length * np.sin(angle)
    return Track(first + int(on_path.argmax()), length, width, *bumper, angle, distance)


def _filtered(values: Series, sigma: float) -> Series:
    """The ends are continued straight, so that they keep their slope."""
    margin = min(round(4.0 * sigma), len(values) - 1)
    smooth: Series = gaussian_filter1d(np.pad(values, margin, "reflect", reflect_type="odd"), sigma)[margin:-margin]
    return smooth
