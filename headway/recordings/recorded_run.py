"""A log from another tool or a track, as a trace that the checks can judge."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from headway.bench.models import MODELS
from headway.logs.can.dbc import Dbc
from headway.logs.reading import ColumnRequest, Log, Samples, check_speed, present_columns, read_log
from headway.mapping.map_file import Alias, columns_in_use
from headway_fmu.errors import HeadwayError
from headway_fmu.variables import variables_of
from headway_plant.traffic import GROUND_CLEARANCE
from headway_scenarios.checks.evidence import MAX_HOLE_TIME
from headway_scenarios.format.catalogue import SHAPES
from headway_scenarios.format.outlines import Outlines, separation
from headway_scenarios.format.placement import size_of
from headway_scenarios.format.scenario import MAX_STEPS, Scenario
from headway_scenarios.format.trace import NO_TARGET_GAP, Series, Trace, first
from headway_scenarios.format.units import nearest

MIN_STEP = 1e-4
CONTINUOUS = ("ego_speed", "gap", "clearance", "range_rate")
"""These say where a log ends. Any other signal may be stored only when it changes."""
PEDALS = ("brake_pedal", "accelerator_pedal")
MAX_SAMPLE_GAP = 0.25
"""s between two samples of the gap beyond which it is unknown in between."""
MAX_GAP_STEP = 2.0
"""Metres by which a gap may fall in one sample, beyond what the speed explains."""
MAX_PEDAL_ERROR = 0.1
"""Share of its travel by which a pedal at rest may read under 0."""
MIN_HALF_WIDTH_SHARE = 0.75
"""The real car is no narrower than this share of the case's."""
LSF_STATES = range(5)
MAX_WARNING_LEVEL = 100
"""A lamp may be logged in volts or in percent."""


def known_signals() -> dict[str, tuple[str, bool]]:
    """The unit of each, and whether it moves smoothly between samples rather than in steps."""
    known = {"range_rate": ("m/s", True), "target_valid": ("", False), "road_friction": ("", False)}
    known["illuminance"] = ("lx", False)
    for role, model in MODELS.items():
        for variable in variables_of(model):
            if variable.causality == "output":
                name = f"{role}_{variable.name}" if role in ("lsf", "aeb") else variable.name
                smooth = variable.type == "Real" and role in ("vehicle", "traffic")
                known.setdefault(name, (variable.declaration.unit, smooth))
    return known


def read_run(path: Path, aliases: Mapping[str, Alias], dbc: Sequence[Dbc] = ()) -> Trace:
    """The log's signals at even steps, with notes on the reading. Columns that have our names need no alias."""
    known = known_signals()
    if unknown := [name for name in aliases if name not in (*known, "time")]:
        raise HeadwayError("\n".join(f"log.{n}: Headway has no such signal{nearest(n, known)}" for n in unknown))
    clock = aliases.get("time", Alias())
    time = ColumnRequest(clock.name or "time", "s", clock.unit)
    taken = {alias.name for alias in aliases.values()}
    unmapped, respelled = present_columns(path, time.column, {n: known[n][0] for n in known if n not in taken}, dbc)
    # Where a map or our own name gives the speed, a column such as "YawRate" may have been left out on purpose.
    if "ego_speed" not in respelled or "ego_speed" in aliases:
        respelled = {}
    used, spelling_notes = columns_in_use(unmapped, respelled, aliases)
    wanted = {
        name: ColumnRequest(
            alias.name or name,
            known[name][0],
            alias.unit,
            alias.inactive,
            may_hold=name not in CONTINUOUS,
            keeps_nan=name.endswith("accel_request"),
            is_measured=known[name][1] or name in PEDALS,
            switch=alias.switch_for(name, known[name][0]),
        )
        for name, alias in used.items()
        if alias.constant is None
    }
    if "ego_speed" not in wanted:
        raise HeadwayError("log.ego_speed: must be a column, not a constant")
    others = {
        name: dataclasses.replace(wanted[name], column=a.minus)
        for name, a in used.items()
        if a.minus and name in wanted
    }
    log = read_log(path, time, wanted | {f"-{name}": want for name, want in others.items()}, dbc)
    for name in others:
        own, other = log.signals[name], log.signals.pop(f"-{name}")
        log.signals[name] = Samples(
            own.time, own.values - _at(own.time, other, known[name][1]), (*own.holes, *other.holes)
        )
    for name in ("ego_speed", "target_speed") & wanted.keys():
        check_speed(path, wanted[name], log.signals[name], in_a_map=True)

    regular = (samples for name, samples in log.signals.items() if name in CONTINUOUS or len(samples.time) > 10)
    step = max(min(float(np.median(np.diff(samples.time))) for samples in regular), MIN_STEP)
    steps = min(max(round(log.duration / step), 1), MAX_STEPS)
    grid = np.arange(steps + 1) * (log.duration / steps)
    signals = {
        name: np.full(len(grid), alias.constant)
        if alias.constant is not None
        else _at(grid, log.signals[name], known[name][1]) * alias.sign * alias.scale + alias.offset
        for name, alias in used.items()
    }
    _check_flags(path, signals)
    levels = _levels(path, signals)
    units, notes = (
        {name: known[name][0] for name in signals},
        (*log.notes, *spelling_notes, *levels, *_held_pedals(log)),
    )
    if "gap" in signals and not Trace(grid, signals).is_ground_truth:
        signals |= _measured_gap(path, grid, signals, log.signals.get("gap"))
        signals.pop("contact", None)
        if holes := {name: samples.holes for name, samples in log.signals.items() if samples.holes and name != "gap"}:
            signals["all_recorded"] = np.ones(len(grid))
            for name, found in holes.items():
                for begin, end in found:
                    signals["all_recorded"][(grid > begin) & (grid < end)] = 0.0
                notes += (f"{name} is missing from {found[0][0]:.4g} to {found[0][1]:.4g} s",)
    if log.late_start:
        signals["late_start"] = np.full(len(grid), log.late_start)
    return Trace(grid, signals, units, notes=notes)


def as_run_of(path: Path, run: Trace, scenario: Scenario) -> Trace:
    """With the distance between the outlines that this scenario's bodies have, and up to the first contact."""
    signals = dict(run.signals)
    if "gap" in signals and not run.is_ground_truth:
        signals.setdefault("clearance", _clearance(scenario, signals))
        _check_side_gap(path, scenario, signals)
    whole = Trace(run.time, signals, run.units, notes=run.notes)
    contact = first(whole["clearance"] <= 0.0) if "clearance" in whole else None
    return whole.until(None if contact is None else max(contact, 1) + 1)


def _at(grid: Series, samples: Samples, smooth: bool) -> Series:
    moments = np.round(grid, 6)
    if smooth:
        return np.interp(moments, samples.time, samples.values)
    return samples.values[np.maximum(np.searchsorted(samples.time, moments + 2e-6) - 1, 0)]


def _held_pedals(log: Log) -> list[str]:
    """No rule can tell a pedal that is stored on change from one that died after its first sample."""
    last = {name: float(log.signals[name].time[-1]) for name in PEDALS if name in log.signals}
    return [
        f"{name} has no sample after {max(time, 0.0):.4g} s; it was taken to be stored only when it changes"
        for name, time in last.items()
        if log.duration - time > MAX_HOLE_TIME
    ]


def _check_side_gap(path: Path, scenario: Scenario, signals: Mapping[str, Series]) -> None:
    """One that is measured between the centres would hide a contact."""
    if "target_side_gap" in signals and "target_offset" in signals:
        beside = (signals["target_side_gap"] > 0.0) & (signals["target_side_gap"] < NO_TARGET_GAP)
        widths = (np.abs(signals["target_offset"]) - signals["target_side_gap"])[beside]
        if len(widths) and np.median(widths) < MIN_HALF_WIDTH_SHARE * scenario.ego_size[1] / 2.0:
            raise HeadwayError(
                f"{path}: target_side_gap is too large for target_offset; it is from our side to the target's outline"
            )


def _levels(path: Path, signals: Mapping[str, Series]) -> list[str]:
    """Notes on warnings that have more values than off and on. A high one is a bus's code for no value."""
    notes = []
    for name in (name for name in signals if "warning" in name):
        if (highest := signals[name].max()) > MAX_WARNING_LEVEL:
            how = "if that means no value, map it as `inactive`, and if it means on, give a `scale`"
            raise HeadwayError(f"{path}: {name} reaches {highest:g}; {how}")
        if highest > 1.0:
            notes.append(f"{name} reaches {highest:g}, and counts as on from 0.5 up")
    return notes


def _check_flags(path: Path, signals: Mapping[str, Series]) -> None:
    """A demand or a pedal with the other sign would read as no braking at all."""
    for name in PEDALS:
        if name in signals and signals[name].min() < -MAX_PEDAL_ERROR:
            raise HeadwayError(
                f"{path}: {name} reaches {signals[name].min():g}, and must be from 0 to 1; check its sign"
            )
    if "lsf_state" in signals and (odd := first(~np.isin(signals["lsf_state"], LSF_STATES))) is not None:
        raise HeadwayError(
            f"{path}: lsf_state is {signals['lsf_state'][odd]:g}, and must be from 0 to 4; "
            "if that means no value, map it as `inactive`"
        )
    request = signals.get("aeb_accel_request")
    if request is not None and request.max() > 1.0 and request.min() >= 0.0:
        raise HeadwayError(
            f"{path}: aeb_accel_request is never negative; if it is a deceleration, map it with sign = -1"
        )
    if request is not None and request.min() < -100.0:
        raise HeadwayError(
            f"{path}: aeb_accel_request reaches {request.min():g}; if that means no request, map it as `inactive`"
        )


def _measured_gap(path: Path, time: Series, signals: Mapping[str, Series], stored: Samples | None) -> dict[str, Series]:
    """The target's signals with short losses bridged, and `gap_known`, which says where they were really measured.

    Many tools report 0 for no target, which must not be taken for a contact.
    """
    gap = signals["gap"]
    valid = signals["target_valid"] > 0.5 if "target_valid" in signals else gap < NO_TARGET_GAP
    before = np.append(np.inf, np.where(valid, gap, np.inf)[:-1])
    lost = valid & (gap == 0.0) & (before > MAX_GAP_STEP + np.abs(signals["ego_speed"]) * (time[1] - time[0]))
    if (index := first(lost)) is not None and "target_valid" not in signals:
        raise HeadwayError(
            f"{path}: the gap is suddenly 0 at {time[index]:.6g} s; if that means no target, map target_valid too"
        )
    known = valid = valid & ~lost
    if stored is not None:
        following = np.clip(np.searchsorted(stored.time, time + 2e-6), 1, len(stored.time) - 1)
        on_a_sample = np.minimum(time - stored.time[following - 1], stored.time[following] - time) < 2e-6
        known = valid & (on_a_sample | (np.diff(stored.time)[following - 1] <= MAX_SAMPLE_GAP))
    if not valid.any():
        return {"gap": np.full_like(gap, NO_TARGET_GAP), "gap_known": known * 1.0}
    names = ("gap", "range_rate", "target_speed", "target_offset", "target_lateral_speed", "target_side_gap")
    bridged = {name: np.interp(time, time[valid], signals[name][valid]) for name in names if name in signals}
    bridged["gap"][: first(valid)] = NO_TARGET_GAP
    return bridged | {"gap_known": known * 1.0}


def _clearance(scenario: Scenario, signals: dict[str, Series]) -> Series:
    """From the gap and the side gap. For a target that crosses or is passed, the offset gives the side gap too."""
    if not scenario.actors:
        return signals["gap"]
    actor, (length, width) = scenario.actors[0], scenario.ego_size
    if (actor.height or SHAPES[actor.type].height) + actor.elevation <= GROUND_CLEARANCE:
        return np.full_like(signals["gap"], NO_TARGET_GAP)
    if scenario.turns_off and signals.keys() >= {"target_offset", "target_speed", "target_lateral_speed"}:
        return _clearance_in_a_turn(scenario, signals)
    crosses = abs(math.sin(actor.heading)) > 0.5
    depth, span = size_of(actor)[:: -1 if crosses else 1]
    if "target_offset" in signals and (crosses or abs(actor.offset) > (width + span) / 2.0):
        signals.setdefault("target_side_gap", np.abs(signals["target_offset"]) - (width + span) / 2.0)
    if "target_side_gap" not in signals:
        return signals["gap"]
    along, side = np.maximum(signals["gap"], -signals["gap"] - length - depth), signals["target_side_gap"]
    return np.where((along > 0) & (side > 0), np.hypot(along, side), np.maximum(along, side))


def _clearance_in_a_turn(scenario: Scenario, signals: dict[str, Series]) -> Series:
    """The target's heading is that of its motion."""
    (length, width), zero = scenario.ego_size, np.zeros_like(signals["gap"])
    heading = np.arctan2(signals["target_lateral_speed"], signals["target_speed"])
    target = Outlines(zero, signals["target_offset"], heading, *size_of(scenario.actors[0]))
    signals.setdefault("target_side_gap", np.abs(target.y) - target.half_extent(np.pi / 2.0) - width / 2.0)
    placed = dataclasses.replace(target, x=signals["gap"] + target.half_extent(0.0))
    return separation(Outlines.behind_bumper(zero, zero, zero, length, width), placed)
